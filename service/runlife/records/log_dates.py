"""What a run log's dates say of the log itself: where it opens, and where it stops."""

from typing import NamedTuple

import numpy as np

from runlife.arrays import Bools, Floats, Ints

# In log-likelihood. A complete log shows this much less than one time in a thousand.
_EVIDENCE_NEEDED = 8.0
_STRAY_SHARE, _MOST_STRAYS = 0.02, 20
_LONE_DAYS, _SHORTEST_DAYS = 730, 14


class Opening(NamedTuple):
    day: int
    runs_before: int
    expected: float  # how many of those should have ended before it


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
                best, found = evidence, Opening(int(end), int((start < end).sum()), expected)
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
