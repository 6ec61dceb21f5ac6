"""Wells' runs as the availability estimate takes them, each with its last oil rate."""

from collections.abc import Iterable, Iterator

from runlife.economics import Costs
from runlife.equipment import RunSpan
from runlife.monitor.offline.production import Span, has_oil
from runlife.monitor.state.well import NEVER, KnownRun, Well

OIL_WINDOW_DAYS = 60
_IN_TONNES = Costs().for_well("", {})  # at the usual density


def run_spans(wells: Iterable[Well]) -> Iterator[RunSpan]:
    """Of a well's history, only the `oil_window` of each run is read."""
    for well in wells:
        for run in well.runs:
            yield RunSpan(
                well.well_id,
                run.start,
                None if run.end == NEVER else run.end,
                run.outcome == "failed",
                run.component,
                run.cause,
                _oil_rate(well, run),
            )


def oil_window(well: Well, run: KnownRun) -> range:
    """The run's last days, as far as they are recorded with an oil rate."""
    if not has_oil(well):
        return range(0)
    first, last = well.recorded_span(run)
    end = last if run.end == NEVER else run.end
    return range(max(first, end - OIL_WINDOW_DAYS + 1), last + 1)


def _oil_rate(well: Well, run: KnownRun) -> float | None:
    """In tonnes: the median, which a dying pump's last few days do not drag down."""
    days = oil_window(well, run)
    rates = Span(well, days).rates() if days else None
    return _IN_TONNES.oil(rates) if rates else None
