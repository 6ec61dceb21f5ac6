"""The one check of a run log, and the one way from its rows to the time that pumps were watched."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.i18n import Translate, english
from runlife.records.lives import LifeRow

MAX_DAYS = 1e9
# Some counters take in both the first day and the last.
_DAYS_TOLERANCE = 1
# A pump unseen for this long, while the fleet's telemetry goes on, is not taken to be running.
_SILENT_DAYS = 90
_NAMED = 5

NONE_RUNNING = (
    "No pump in these records is still running. A table of failures alone understates "
    "run life, because the longest-lived pumps are missing: add the running ones."
)
OPENING_ASSUMED = (
    "The log seems to open on {date}: {runs} runs began earlier, and about {expected} of them "
    "should have ended by then. Time before that date is not counted. Set the true date with "
    "--log-opens; one before the first start counts all the time."
)
OPENING_SUSPECTED = (
    "The log seems to open on {date}: {runs} runs began earlier, and about {expected} of them "
    "should have ended by then. If the runs that ended earlier are missing, these figures "
    "overstate run life: add --log-opens {date}."
)
ENDED_BEFORE = "Runs that ended before the log opens on {date} are left out: {count}."
WRONG_DATE = "{run}: {field} {date} is in the future. The run is left out, and ages no other pump."
LONE_DATE = (
    "{run}: {field} {date} is years after the log's other dates. The run is left out, and ages "
    "no other pump."
)
MORE_WRONG_DATES = "More runs with such dates are left out: {count}."
WARNINGS = (
    OPENING_ASSUMED,
    OPENING_SUSPECTED,
    ENDED_BEFORE,
    WRONG_DATE,
    LONE_DATE,
    MORE_WRONG_DATES,
)

# In log-likelihood. A complete log shows this much less than one time in a thousand.
_EVIDENCE_NEEDED = 8.0
_STRAY_SHARE, _MOST_STRAYS = 0.02, 20
_LONE_DAYS, _SHORTEST_DAYS = 730, 14


class Fault(NamedTuple):
    """A contradiction in one row."""

    kind: str
    row: LifeRow
    template: str
    values: Mapping[str, object]

    def text(self, _: Translate = english) -> str:
        return _(self.template, **self.values)


class LogWarning(NamedTuple):
    """What a reader of any figure from this log should know."""

    kind: str
    template: str
    values: Mapping[str, object] = {}

    def text(self, _: Translate = english) -> str:
        return _(self.template, **self.values)


class _Faults(list[Fault]):
    def add(self, kind: str, row: LifeRow, text: str, **values: object) -> None:
        self.append(Fault(kind, row, text, values))


@dataclass(frozen=True)
class CheckedLog:
    """The usable runs. Each was watched from its `entry_days` to its `days`."""

    rows: list[LifeRow]
    days: Floats
    entry_days: Floats
    start_day: Ints  # 0 if the run is undated
    running: Bools  # in the well now, which a run that was never closed need not be
    as_of: dt.date | None
    opens: dt.date | None = None
    faults: tuple[Fault, ...] = ()
    warnings: tuple[LogWarning, ...] = ()

    @cached_property
    def failed(self) -> Bools:
        return np.array([row.outcome == "failed" for row in self.rows], dtype=bool)

    def subset(self, which: Ints) -> "CheckedLog":
        return replace(
            self,
            rows=[self.rows[at] for at in which.tolist()],
            days=self.days[which],
            entry_days=self.entry_days[which],
            start_day=self.start_day[which],
            running=self.running[which],
        )


def check_log(
    rows: Sequence[LifeRow],
    as_of: dt.date | None = None,
    log_opens: dt.date | None = None,
    *,
    assume_opening: bool = True,
) -> CheckedLog:
    """Running pumps count up to `as_of`, or else to the last evidence that they ran.

    A log that opens on a date lacks the runs that ended before it, so only later time counts.
    If none is given and the log plainly opens late, `assume_opening` says whether to act on that.
    """
    faults = _Faults()
    rows, warnings = _without_wrong_dates(rows, faults)
    log = _measure(rows, as_of, faults)
    if log_opens is None:
        ended = np.array([row.outcome != "running" for row in log.rows], dtype=bool)
        if found := late_opening(log.start_day, log.entry_days, log.days, ended):
            date = dt.date.fromordinal(found.day)
            values = {"date": date, "runs": found.runs_before, "expected": round(found.expected)}
            template = OPENING_ASSUMED if assume_opening else OPENING_SUSPECTED
            warnings.append(LogWarning("late_opening", template, values))
            log_opens = date if assume_opening else None
    if log_opens:
        unseen = np.where(log.start_day > 0, log_opens.toordinal() - log.start_day, 0)
        log = replace(log, entry_days=np.maximum(log.entry_days, unseen), opens=log_opens)
        if count := int((log.days < unseen).sum()):
            values = {"date": log_opens, "count": count}
            warnings.append(LogWarning("ended_before_opening", ENDED_BEFORE, values))
            log = log.subset(np.flatnonzero(log.days >= unseen))
    if log.rows and all(row.outcome != "running" for row in log.rows):
        warnings.append(LogWarning("none_running", NONE_RUNNING))
    return replace(log, faults=tuple(faults), warnings=tuple(warnings))


def _without_wrong_dates(
    rows: Sequence[LifeRow], faults: _Faults
) -> tuple[Sequence[LifeRow], list[LogWarning]]:
    """One mistyped year would otherwise add that many years to every running pump."""
    dates = (
        (row.start_date or dt.date.min, row.end_date or dt.date.min, row.last_ran or dt.date.min)
        for row in rows
    )
    days = np.fromiter((date.toordinal() for own in dates for date in own), np.int64, 3 * len(rows))
    starts, ends, seen = days.reshape(-1, 3).T
    today = dt.date.today().toordinal() + 1  # it is tomorrow somewhere
    is_wrong = np.maximum(starts, ends) > (last := last_credible_day(starts, ends, seen, today))
    warnings = []
    for at in np.flatnonzero(is_wrong).tolist():
        row = rows[at]
        field, day = ("start_date", starts[at]) if starts[at] > last else ("end_date", ends[at])
        values = {"field": field, "date": dt.date.fromordinal(day)}
        if day > today:
            template, text = WRONG_DATE, "{field} {date} is in the future; left out"
        else:
            template, text = LONE_DATE, "{field} {date} is years after all other dates; left out"
        faults.add("wrong_date", row, text, **values)
        name = ", ".join(map(str, filter(None, (row.well_id, row.start_date))))
        name = f"row {row.row} ({name})" if row.row and name else name or f"row {row.row}"
        warnings.append(LogWarning("wrong_date", template, {"run": name, **values}))
    if not warnings:
        return rows, warnings
    if (more := len(warnings) - _NAMED) > 0:
        warnings[_NAMED:] = [LogWarning("wrong_date", MORE_WRONG_DATES, {"count": more})]
    return [row for row, wrong in zip(rows, is_wrong, strict=True) if not wrong], warnings


def _measure(rows: Sequence[LifeRow], as_of: dt.date | None, faults: _Faults) -> CheckedLog:
    latest = max((date for r in rows for date in (r.start_date, r.end_date) if date), default=None)
    heard = max((row.last_ran for row in rows if row.last_ran), default=None)
    kept, lengths, running = [], [], []
    for row, next_start in _in_order(rows, faults):
        days = _length(row, as_of or latest, next_start, faults)
        if days is None:
            continue
        if heard and row.last_ran and row.start_date and row.outcome == "running":
            ran = (row.last_ran - row.start_date).days
            days = ran if (heard - row.last_ran).days > _SILENT_DAYS else max(days, ran)
        if row.outcome == "running" and row.start_date and row.days is None and not row.end_date:
            days = max(days, row.entry_days)  # it was seen running at that age
        if not 0 <= row.entry_days <= days <= MAX_DAYS:
            text = "a run of {days:g} days, first seen at {entry:g}, cannot be; left out"
            faults.add("impossible", row, text, days=days, entry=row.entry_days)
            continue
        if latest and not (row.start_date or row.end_date):
            faults.add("undated", row, "it has no dates; its day count is used")
        if as_of and row.start_date and days > (known := (as_of - row.start_date).days):
            if known < row.entry_days:
                continue
            row, days = row._replace(outcome="running"), known
        kept.append(row)
        lengths.append(days)
        is_last = not next_start or bool(as_of and next_start > as_of)
        running.append(is_last and row.outcome == "running")
    return CheckedLog(
        kept,
        np.array(lengths, dtype=float),
        np.fromiter((row.entry_days for row in kept), float, len(kept)),
        np.fromiter(map(_start_day, kept, lengths), np.int64, len(kept)),
        np.array(running, dtype=bool),
        as_of or max(filter(None, (latest, heard)), default=None),
    )


def _start_day(row: LifeRow, days: float) -> int:
    if row.start_date:
        return row.start_date.toordinal()
    return max(row.end_date.toordinal() - int(days), 0) if row.end_date else 0


def _in_order(rows: Sequence[LifeRow], faults: _Faults) -> Iterator[tuple[LifeRow, dt.date | None]]:
    """Each distinct run, with the start of the next one in its well."""
    _find_undated_repeats(rows, faults)
    yield from ((row, None) for row in rows if not (row.well_id and row.start_date))
    placed = [row for row in rows if row.well_id and row.start_date]
    placed.sort(key=attrgetter("start_date"))
    placed.sort(key=attrgetter("well_id"))
    for _, in_well in groupby(placed, attrgetter("well_id")):
        runs = [
            _merged(list(same), faults) for _, same in groupby(in_well, attrgetter("start_date"))
        ]
        _find_overlaps(runs, faults)
        yield from zip(runs, [*(run.start_date for run in runs[1:]), None], strict=True)


def _merged(same: list[LifeRow], faults: _Faults) -> LifeRow:
    """A second record closes or corrects the first. Only closing it is no surprise."""
    run = same[0]
    for later in same[1:]:
        if run.outcome != "running" or later.outcome == "running":
            text = "this well and start date are given twice; counted once, as last written"
            faults.add("duplicate", later, text)
        ended = later.outcome != "running"
        run = later._replace(
            cause=later.cause or (run.cause if ended else None),
            component=later.component or (run.component if ended else None),
            entry_days=later.entry_days or run.entry_days,
            labels={**run.labels, **later.labels},
        )
    return run


def _find_undated_repeats(rows: Sequence[LifeRow], faults: _Faults) -> None:
    """With no start date to identify them, two such runs may both be real."""
    seen = set()
    for row in (row for row in rows if row.well_id and row.days and not row.start_date):
        if (key := (row.well_id, row.days, row.end_date, row.outcome, row.cause)) in seen:
            text = "this well has another run of the same length and ending; both are counted"
            faults.add("duplicate", row, text)
        seen.add(key)


def _find_overlaps(runs: list[LifeRow], faults: _Faults) -> None:
    busy_until, previous = dt.date.min, None
    for run in runs:
        if run.start_date and run.start_date < busy_until:
            text = "it starts before the previous run ends, on {end}; both are counted"
            faults.add("overlap", run, text, end=busy_until)
        if previous and previous.outcome == "running" and not previous.end_date:
            text = "it was never closed, and the next run starts on {start}; censored by then"
            faults.add("overlap", previous, text, start=run.start_date)
        busy_until, previous = max(busy_until, run.end_date or dt.date.min), run


def _length(
    row: LifeRow, as_of: dt.date | None, next_start: dt.date | None, faults: _Faults
) -> float | None:
    """By the dates where there are two, else by the day count. None if there is neither."""
    start, end = row.start_date, row.end_date
    if start and end:
        days = (end - start).days
        if days < 0:
            faults.add("end_before_start", row, "it ends on {end}; left out", end=end)
            return None
        if row.days is not None and abs(row.days - days) > _DAYS_TOLERANCE:
            text = "the day count is {count:g} and the dates give {days}; the dates are used"
            faults.add("days_disagree", row, text, count=row.days, days=days)
        return days
    if row.outcome == "running" and start and as_of:
        so_far = max((as_of - start).days, 0) if row.days is None else row.days
        return min(so_far, (next_start - start).days - 1) if next_start else so_far
    if row.days is None:
        faults.add("undated", row, "it has neither two dates nor a day count; left out")
    return row.days


class Opening(NamedTuple):
    day: int
    runs_before: int
    expected: float  # how many of those should have ended before it, which is never all


def late_opening(start: Ints, entry: Floats, days: Floats, ended: Bools) -> Opening | None:
    """The day before which runs began and, but for a few strays, none ended.

    What should have ended is judged age by age, so pumps that simply never fail young are no sign.
    """
    dated = start > 0
    start, entry, days, ended = start[dated], entry[dated], days[dated], ended[dated]
    ends = np.sort((start + days)[ended])
    # Runs that all end together were dated back from their day counts.
    if not len(ends) or ends[len(ends) // 2] - ends[0] < _SHORTEST_DAYS:
        return None
    ends = ends[: 1 + min(int(len(ends) * _STRAY_SHARE), _MOST_STRAYS)]
    since = np.maximum(entry, ends[-1] - 1 - start)
    seen = days > since
    ages = np.sort(days[seen & ended])
    at_risk = np.searchsorted(np.sort(since[seen]), ages) - np.searchsorted(
        np.sort(days[seen]), ages
    )
    # One more at risk, so that a lone pump's end is not taken for a certainty at its age.
    hazard = np.append(0, np.cumsum(1 / (at_risk + 1)))
    early = start < ends[-1]
    start, entry, days = start[early], entry[early], days[early]
    best, found = _EVIDENCE_NEEDED, None
    for strays, end in enumerate(ends.tolist()):
        until = np.clip(end - 1 - start, entry, days)
        lost = hazard[np.searchsorted(ages, [entry, until], side="right")]
        expected = float((lost[1] - lost[0]).sum())
        if expected > 10 * strays:
            evidence = expected - strays - (strays and strays * np.log(expected / strays))
            if evidence > best:
                # The hazard counts a run's ending again and again; a run can end only once.
                ending = float(-np.expm1(lost[0] - lost[1]).sum())
                best, found = evidence, Opening(int(end), int((start < end).sum()), ending)
    return found


def last_credible_day(starts: Ints, ends: Ints, seen: Ints, today: int) -> int:
    """A few dates may lie in the future, or years after the rest; many cannot all be mistakes.

    Each is a run's day number, or 1 where it has none. `seen` is from its telemetry.
    """
    latest = np.sort(np.maximum(starts, ends))
    latest = latest[latest > 1]
    if not len(latest):
        return today
    few = min(max(3, int(len(latest) * _STRAY_SHARE)), (len(latest) - 1) // 2)
    heard, last = int(seen.max()), int(latest[-1])
    if 0 < np.count_nonzero(latest > max(today, heard)) <= few:
        last = max(today, heard)
    latest = latest[latest <= last]
    is_open, closed = (starts > 1) & (ends == 1), (starts > 1) & (ends >= starts)
    for at in np.flatnonzero(np.diff(latest[-few - 1 :]) > _LONE_DAYS).tolist():
        before, after = latest[-few - 1 :][at : at + 2].tolist()
        before = max(before, heard)
        waiting, done = is_open & (starts <= before), closed & (ends <= before)
        watched = (ends - starts)[done].sum() + (before - starts[waiting]).sum()
        # The pumps that were running then would hardly all have lasted through the gap.
        expected = waiting.sum() * (after - before) * done.sum() / max(watched, 1)
        if after - before > _LONE_DAYS and expected > 2 * _EVIDENCE_NEEDED and done.sum() >= 5:
            return int(before)
    return last
