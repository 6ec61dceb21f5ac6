"""Wells' runs as the availability estimate takes them, each with its last oil rate."""

import math
from collections.abc import Iterable, Iterator
from statistics import median

from runlife.equipment import RunSpan
from runlife.monitor.history import split_rows
from runlife.monitor.well import NEVER, KnownRun, Well

OIL_CHANNEL = "oil_rate_td"
OIL_WINDOW_DAYS = 60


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
    if OIL_CHANNEL not in well.history.channels:
        return range(0)
    first, last = well.recorded_span(run)
    end = last if run.end == NEVER else run.end
    return range(max(first, end - OIL_WINDOW_DAYS + 1), last + 1)


def _oil_rate(well: Well, run: KnownRun) -> float | None:
    """The median, which a dying pump's last few days do not drag down."""
    days = oil_window(well, run)
    if not days:
        return None
    running, values = split_rows(well.history.rows(days[0], days[-1]))
    rates = values[running == 1, well.history.channels.index(OIL_CHANNEL)].tolist()
    known = [rate for rate in rates if not math.isnan(rate)]
    return float(f"{median(known):.6g}") if known else None  # the history holds 32-bit floats
