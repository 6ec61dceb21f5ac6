"""Join teardown findings to the runs that they ended."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from runlife.core.results import Result
from runlife.records.lives import LifeRow
from runlife.reliability.endings import CauseMap, spelling
from runlife.tables.columns.spelling import words_of
from runlife.tables.runs.teardowns import Teardown

NEAR_DAYS = 30
REASONS = {
    "no_date": "It has no date",
    "no_well": "No run is of this well",
    "no_run": "No run of this well ended near that date",
    "taken": "A nearer teardown has the same run",
}


class Unmatched(Result):
    """A teardown that has no run. `reason` is `no_date`, `no_well`, `no_run` or `taken`."""

    row: int | None
    well_id: str
    date: dt.date | None
    reason: str
    nearest_end: dt.date | None


class Joined(Result):
    """How the teardowns met the runs. `changed_causes` counts those that overrule the log."""

    matched: int
    changed_causes: int
    unmatched: list[Unmatched]


def join_teardowns(
    rows: Sequence[LifeRow], teardowns: Sequence[Teardown], causes: CauseMap
) -> tuple[list[LifeRow], Joined]:
    """Each run takes one teardown at most, and the nearest pairs are made first."""
    runs_of = _runs_by_well(rows)
    pairs = []
    nearest: dict[int, tuple[int, dt.date]] = {}
    for number, each in enumerate(teardowns):
        runs = runs_of(each.well_id)
        for at, following in zip(runs, [*runs[1:], None], strict=False):
            if each.date and (end := _end(rows[at])):
                gap = abs((each.date - end).days)
                nearest[number] = min(nearest.get(number, (gap, end)), (gap, end))
                # A dead pump may wait months for a rig, but is out before the next one starts.
                next_start = None if following is None else rows[following].start_date
                is_between = next_start is not None and end <= each.date <= next_start
                if rows[at].labels.get("pull_date") == each.date.isoformat():
                    pairs.append((0, number, at))
                elif gap <= NEAR_DAYS or is_between:
                    pairs.append((gap, number, at))
    joined, changed = list(rows), 0
    matched: set[int] = set()
    taken: set[int] = set()
    for _, number, at in sorted(pairs):
        if number not in matched and at not in taken:
            matched.add(number)
            taken.add(at)
            row, found = rows[at], teardowns[number]
            logged, seen = (spelling(causes.name(each.cause)) for each in (row, found))
            unknown = spelling("unknown")
            changed += logged != seen and unknown not in (logged, seen)
            cause = row.cause if seen == unknown else found.cause
            joined[at] = row._replace(cause=cause, component=found.component or row.component)
    near = {number for _, number, _ in pairs}

    def reason(number: int, each: Teardown) -> str:
        if not each.date:
            return "no_date"
        return "taken" if number in near else "no_run" if runs_of(each.well_id) else "no_well"

    unmatched = [
        Unmatched(
            row=each.row,
            well_id=each.well_id,
            date=each.date,
            reason=reason(number, each),
            nearest_end=nearest[number][1] if number in nearest else None,
        )
        for number, each in enumerate(teardowns)
        if number not in matched
    ]
    return joined, Joined(matched=len(matched), changed_causes=changed, unmatched=unmatched)


def _end(row: LifeRow) -> dt.date | None:
    if row.outcome == "running":
        return None
    if row.end_date or not row.start_date or row.days is None:
        return row.end_date
    return row.start_date + dt.timedelta(row.days)


def _runs_by_well(rows: Sequence[LifeRow]) -> Callable[[str], list[int]]:
    """A well's runs in order. "w 7" finds "W-007", unless it could be two wells of the log."""
    exact: defaultdict[str, list[int]] = defaultdict(list)
    for at in sorted(range(len(rows)), key=lambda at: rows[at].start_date or dt.date.min):
        exact[rows[at].well_id or ""].append(at)

    def loosely(name: str) -> tuple[str, ...]:
        parts = (part for word in words_of(name) for part in re.findall(r"\d+|\D+", word))
        return tuple(part.lstrip("0") for part in parts)

    alike = defaultdict(list)
    for name in filter(None, exact):
        alike[loosely(name)].append(name)

    def runs_of(name: str) -> list[int]:
        names = [name] if name in exact else alike.get(loosely(name), [])
        return exact[names[0]] if len(names) == 1 else []

    return runs_of
