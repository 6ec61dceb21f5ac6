"""A well's rates of failure and repair, and the availability observed, from a fleet's runs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats
from runlife.equipment.availability import Element, System
from runlife.equipment.checks import check_positive

RETIRED_AFTER_DAYS = 180
TUBING, UNSPECIFIED, PLANNED_PULL = "tubing", "unspecified", "planned pull"
_SAME_DATE_DAYS = 0.5  # the length of a run, or of a repair, that starts and ends on one date


class RunSpan(NamedTuple):
    """One pump's stay in a well. Days are numbered as by `date.toordinal()`.

    Attributes:
        well_id: The well.
        start_day: The run's first day.
        end_day: Its last, or None while it runs.
        failed: False for a planned pull.
        component: The unit that failed.
        cause: Why the run ended.
        oil_rate_td: Tonnes a day, towards its end.

    Example:
        >>> runs = [RunSpan("487", 738_000, 738_090, True, "pump"), RunSpan("487", 738_100)]
        >>> estimate_fleet(runs, as_of_day=738_200).observed().availability
        0.95
    """

    well_id: str
    start_day: int
    end_day: int | None = None
    failed: bool = False
    component: str | None = None
    cause: str | None = None
    oil_rate_td: float | None = None


class Stop(NamedTuple):
    """A pull, and the gap after it."""

    element: str
    failed: bool
    day: int
    days: float  # so far; 0 where the gap is not counted
    # repaired: a run follows. waiting: none yet. retired: none is expected. overlap: unknown.
    state: str
    oil_rate_td: float | None


class Observed(NamedTuple):
    running_days: float
    stopped_days: float
    oil_deferred_t: float | None  # None where no stop has a known rate
    stopped_days_with_oil_rate: float

    @property
    def availability(self) -> float | None:
        total = self.running_days + self.stopped_days
        return self.running_days / total if total else None


def is_tubing_failure(cause: str | None, component: str | None) -> bool:
    return cause == "tubing_leak" or (component or "").casefold() in (TUBING, "нкт")


@dataclass(frozen=True)
class FleetEstimate:
    as_of_day: int
    wells: int
    stops: list[Stop]
    system: System | None  # of one well; None until some pull has been followed by a run
    borrowed: list[str]  # elements with no finished gap of their own, which take the fleet's mean
    oil_rates_td: list[float]  # the latest of each well in service, where it is known
    _running: Floats  # a row a run: its first day and its length
    _stopped: Floats  # a row a stop: the same, and its oil rate or NaN

    @property
    def first_day(self) -> int:
        return int(self._running[:, 0].min(initial=self.as_of_day))

    def observed(self, from_day: float = 0, to_day: float = np.inf) -> Observed:
        running, stopped = (
            np.clip(rows[:, 0] + rows[:, 1], from_day, to_day)
            - np.clip(rows[:, 0], from_day, to_day)
            for rows in (self._running, self._stopped)
        )
        rates = self._stopped[:, 2]
        known = ~np.isnan(rates)
        days, known_days = float(stopped.sum()), float(stopped[known].sum())
        is_known = known_days > 0 or (not days and bool(self.oil_rates_td))
        deferred = float(stopped[known] @ rates[known]) if is_known else None
        return Observed(float(running.sum()), days, deferred, known_days)


def estimate_fleet(
    runs: Iterable[RunSpan], as_of_day: int = 0, retired_after_days: float = RETIRED_AFTER_DAYS
) -> FleetEstimate:
    """A fleet's availability, from its runs and the gaps between them.

    Open runs and gaps count up to `as_of_day`, or the runs' latest date if that is later.

    The elements are the failed runs' components, and planned pulls. An element's stop rate is its
    pulls over all running time, and its repair time is the mean of its finished gaps, or else of
    the fleet's. A well that was converted to another lift is not waiting for a pump. Oil deferred
    is each gap's days times the rate at the end of the run before it.

    Args:
        runs: The fleet's runs.
        as_of_day: A day number, as `date.toordinal()` gives it.
        retired_after_days: A well that stands longer than this is no longer waiting for a pump.

    Example:
        >>> runs = [RunSpan("A", 1, 91, True), RunSpan("A", 101)]
        >>> estimate_fleet(runs, as_of_day=201).observed().availability
        0.95
    """
    check_positive("retired_after_days", retired_after_days)
    wells = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.start_day):
        wells[run.well_id].append(run)
        as_of_day = max(as_of_day, run.end_day or run.start_day)
    running: list[tuple[float, float]] = []
    stops: list[Stop] = []
    oil_rates = []
    for timeline in wells.values():
        running += _running(timeline, as_of_day)
        own_stops = list(_stops(timeline, as_of_day, retired_after_days))
        stops += own_stops
        is_retired = bool(own_stops) and own_stops[-1].state == "retired"
        if timeline[-1].oil_rate_td is not None and not is_retired:
            oil_rates.append(timeline[-1].oil_rate_td)
    system, borrowed = _fit(stops, 24 * sum(days for _, days in running))
    stopped = [(stop.day, stop.days, stop.oil_rate_td) for stop in stops]
    tables = np.array(running, float).reshape(-1, 2), np.array(stopped, float).reshape(-1, 3)
    return FleetEstimate(as_of_day, len(wells), stops, system, borrowed, oil_rates, *tables)


def _running(timeline: Sequence[RunSpan], as_of_day: int) -> Iterator[tuple[float, float]]:
    """A well has one pump, so a new run ends the one before it."""
    for run, following in zip_longest(timeline, timeline[1:]):
        end = min(run.end_day or as_of_day, following.start_day if following else as_of_day)
        yield run.start_day, end - run.start_day or (_SAME_DATE_DAYS if run.end_day else 0)


def _stops(timeline: Sequence[RunSpan], as_of_day: int, limit_days: float) -> Iterator[Stop]:
    for run, following in zip_longest(timeline, timeline[1:]):
        if run.end_day is None:
            continue
        gap = (following.start_day if following else as_of_day) - run.end_day
        if following:
            state, days = ("overlap", 0) if gap < 0 else ("repaired", gap or _SAME_DATE_DAYS)
        elif gap > limit_days or run.cause == "conversion":
            state, days = "retired", 0
        else:
            state, days = "waiting", gap
        yield Stop(_element_of(run), run.failed, run.end_day, days, state, run.oil_rate_td)


def _element_of(run: RunSpan) -> str:
    if not run.failed:
        return PLANNED_PULL
    if is_tubing_failure(run.cause, run.component):
        return TUBING
    return " ".join((run.component or "").casefold().split()) or UNSPECIFIED


def _fit(stops: Sequence[Stop], running_hours: float) -> tuple[System | None, list[str]]:
    all_gaps = [stop.days for stop in stops if stop.state == "repaired"]
    if not all_gaps:
        return None, []
    fleet_gap = fmean(all_gaps)
    kinds = defaultdict(list)
    for stop in stops:
        # A planned pull that takes a well out of the fleet is no service of it.
        if stop.failed or stop.state != "retired":
            kinds[stop.element, stop.failed].append(stop)
    rates, borrowed = {}, []
    for (name, failed), own in kinds.items():
        gaps = [stop.days for stop in own if stop.state == "repaired"]
        borrowed += [] if gaps else [name]
        rates[name, failed] = len(own) / running_hours, 1 / (24 * fmean(gaps or [fleet_gap]))
    elements = [
        Element(name, *rates.get((name, True), (0, 0)), *rates.get((name, False), (0, 0)))
        for name in sorted({name for name, _ in kinds})
    ]
    return System(elements), sorted(borrowed)
