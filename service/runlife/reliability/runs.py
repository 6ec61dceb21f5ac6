"""From rows as they were written down to runs with a length, noting each contradiction."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

import numpy as np

from runlife.arrays import Floats, Ints
from runlife.records.lives import LifeRow
from runlife.reliability.findings import Findings
from runlife.reliability.question import MAX_DAYS

# Some counters take in both the first day and the last.
_DAYS_TOLERANCE = 1


@dataclass(frozen=True)
class Runs:
    rows: list[LifeRow]
    days: Floats
    entry_days: Floats
    start_day: Ints  # 0 if the run is undated
    as_of: dt.date | None

    def subset(self, which: Ints) -> "Runs":
        rows = [self.rows[at] for at in which.tolist()]
        columns = self.days[which], self.entry_days[which], self.start_day[which]
        return Runs(rows, *columns, self.as_of)


def measure(rows: Sequence[LifeRow], as_of: dt.date | None, findings: Findings) -> Runs:
    """Running pumps count up to `as_of`, or else to the latest date in the rows."""
    latest = max((date for r in rows for date in (r.start_date, r.end_date) if date), default=None)
    kept, lengths = [], []
    for row, next_start in _in_order(rows, findings):
        days = _length(row, as_of or latest, next_start, findings)
        if days is None:
            continue
        if not 0 <= row.entry_days <= days <= MAX_DAYS:
            text = "a run of {days:g} days, first seen at {entry:g}, cannot be; left out"
            findings.add("impossible", row, text, days=days, entry=row.entry_days)
            continue
        if latest and not (row.start_date or row.end_date):
            findings.add("undated", row, "it has no dates; its day count is used")
        if as_of and row.start_date and days > (known := (as_of - row.start_date).days):
            if known < row.entry_days:
                continue
            row, days = row._replace(outcome="running"), known
        kept.append(row)
        lengths.append(days)
    entries = np.fromiter((row.entry_days for row in kept), float, len(kept))
    starts = np.fromiter(map(_start_day, kept, lengths), np.int64, len(kept))
    return Runs(kept, np.array(lengths, dtype=float), entries, starts, as_of or latest)


def _start_day(row: LifeRow, days: float) -> int:
    if row.start_date:
        return row.start_date.toordinal()
    return max(row.end_date.toordinal() - int(days), 0) if row.end_date else 0


def _in_order(
    rows: Sequence[LifeRow], findings: Findings
) -> Iterator[tuple[LifeRow, dt.date | None]]:
    """Each distinct run, with the start of the next one in its well."""
    _find_undated_repeats(rows, findings)
    yield from ((row, None) for row in rows if not (row.well_id and row.start_date))
    placed = [row for row in rows if row.well_id and row.start_date]
    placed.sort(key=attrgetter("start_date"))
    placed.sort(key=attrgetter("well_id"))
    for _, in_well in groupby(placed, attrgetter("well_id")):
        runs = [
            _merged(list(same), findings) for _, same in groupby(in_well, attrgetter("start_date"))
        ]
        _find_overlaps(runs, findings)
        yield from zip(runs, [*(run.start_date for run in runs[1:]), None], strict=True)


def _merged(same: list[LifeRow], findings: Findings) -> LifeRow:
    """A second record closes or corrects the first. Only closing it is no surprise."""
    run = same[0]
    for later in same[1:]:
        if run.outcome != "running" or later.outcome == "running":
            text = "this well and start date are given twice; counted once, as last written"
            findings.add("duplicate", later, text)
        ended = later.outcome != "running"
        run = later._replace(
            cause=later.cause or (run.cause if ended else None),
            component=later.component or (run.component if ended else None),
            entry_days=later.entry_days or run.entry_days,
            labels={**run.labels, **later.labels},
        )
    return run


def _find_undated_repeats(rows: Sequence[LifeRow], findings: Findings) -> None:
    """With no start date to identify them, two such runs may both be real."""
    seen = set()
    for row in (row for row in rows if row.well_id and row.days and not row.start_date):
        if (key := (row.well_id, row.days, row.end_date, row.outcome, row.cause)) in seen:
            text = "this well has another run of the same length and ending; both are counted"
            findings.add("duplicate", row, text)
        seen.add(key)


def _find_overlaps(runs: list[LifeRow], findings: Findings) -> None:
    busy_until, previous = dt.date.min, None
    for run in runs:
        if run.start_date and run.start_date < busy_until:
            text = "it starts before the previous run ends, on {end}; both are counted"
            findings.add("overlap", run, text, end=busy_until)
        if previous and previous.outcome == "running" and not previous.end_date:
            text = "it was never closed, and the next run starts on {start}; censored by then"
            findings.add("overlap", previous, text, start=run.start_date)
        busy_until, previous = max(busy_until, run.end_date or dt.date.min), run


def _length(
    row: LifeRow, as_of: dt.date | None, next_start: dt.date | None, findings: Findings
) -> float | None:
    """By the dates where there are two, else by the day count. None if there is neither."""
    start, end = row.start_date, row.end_date
    if start and end:
        days = (end - start).days
        if days < 0:
            findings.add("end_before_start", row, "it ends on {end}; left out", end=end)
            return None
        if row.days is not None and abs(row.days - days) > _DAYS_TOLERANCE:
            text = "the day count is {count:g} and the dates give {days}; the dates are used"
            findings.add("days_disagree", row, text, count=row.days, days=days)
        return days
    if row.outcome == "running" and start and as_of:
        so_far = max((as_of - start).days, 0) if row.days is None else row.days
        return min(so_far, (next_start - start).days - 1) if next_start else so_far
    if row.days is None:
        findings.add("undated", row, "it has neither two dates nor a day count; left out")
    return row.days
