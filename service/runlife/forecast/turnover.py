"""How a fleet has lately been kept: waits for a pump, wells left idle, planned pulls, new wells.

A field's habits change, so each is learned from the fewest recent years that show it.
"""

from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats, Ints
from runlife.records.run_log import CheckedLog
from runlife.survival import Lifetimes, kaplan_meier
from runlife.survival.prior import YEAR

_FEWEST_WAITS, _ENOUGH_WAITS, _ENOUGH_PULLS = 5, 60, 30
# While a log is younger, a well's first run says that the log is filling, not that the field grows.
_YEARS_TO_FILL = 2


class Waits(NamedTuple):
    """The share of wells still without a pump, some days after a run ended. It may stay above 0."""

    days: Floats
    waiting: Floats

    def share_after(self, days: Floats) -> Floats:
        return np.append(1, self.waiting)[np.searchsorted(self.days, days, side="right")]

    def days_at(self, share: Floats) -> Floats:
        return np.append(self.days, np.inf)[np.searchsorted(-self.waiting, -share)]


AT_ONCE = Waits(np.zeros(1), np.zeros(1))


class Turnover(NamedTuple):
    pulls_a_day: float  # planned ones, for each pump
    waits: Waits = AT_ONCE
    waits_seen: int = 0
    idle: Ints = np.zeros(0, np.int64)  # the last runs of the wells that may yet get a pump
    idle_days: Floats = np.zeros(0)
    newcomers: Ints = np.zeros(0, np.int64)  # the first runs of the last year's new wells


def turnover(log: CheckedLog, days_ahead: int) -> Turnover:
    numbers: dict[str | None, int] = {None: -1}
    wells = np.array([numbers.setdefault(row.well_id, len(numbers)) for row in log.rows], np.int64)
    runs = np.flatnonzero((wells >= 0) & (log.start_day > 0))
    runs = runs[np.lexsort((log.start_day[runs], wells[runs]))]
    today = log.as_of.toordinal() if log.as_of else 0
    starts, ends = log.start_day[runs], log.start_day[runs] + log.days[runs]
    followed = np.diff(wells[runs], append=-1) == 0
    waited = np.maximum(np.where(followed, np.roll(starts, -1), today) - ends, 0)
    ended = np.array([log.rows[at].outcome != "running" for at in runs.tolist()], bool)
    # A log with about one run for each well says nothing of what follows a failure.
    if (followed & ended).sum() < max(_FEWEST_WAITS, ended.sum() / 2):
        return Turnover(_pull_rate(log, today))
    opens = _opening(ends[ended], _ENOUGH_WAITS, today)
    seen = ended & (ends + waited > opens)
    since = (opens - ends[seen]).clip(0)
    steps = kaplan_meier(Lifetimes(waited[seen] + 1, followed[seen], since + (since > 0)))
    waits = Waits(steps.days - 1, steps.at(steps.days)) if len(steps.days) else _NEVER
    still, later = waits.share_after(waited), waits.share_after(waited + days_ahead)
    idle = ended & ~followed & (later < still)
    is_new = (np.diff(wells[runs], prepend=-1) != 0) & (starts > today - YEAR)
    is_new &= today - (starts + log.entry_days[runs]).min() >= _YEARS_TO_FILL * YEAR
    count = int((ended & (ends > opens)).sum())
    return Turnover(_pull_rate(log, today), waits, count, runs[idle], waited[idle], runs[is_new])


_NEVER = Waits(np.zeros(1), np.ones(1))


def _opening(days: Floats, enough: int, today: int) -> float:
    """The start of the fewest whole years before today that hold enough of these days."""
    if len(days) <= enough:
        return -np.inf
    return float(today - YEAR * ((today - np.sort(days)[-enough]) // YEAR + 1))


def _pull_rate(log: CheckedLog, today: int) -> float:
    pulled = np.array([row.outcome == "pulled" for row in log.rows], bool)
    ends = log.start_day + log.days
    opens = _opening(ends[pulled], _ENOUGH_PULLS, today) if log.start_day.all() else -np.inf
    watched = (log.days - (opens - log.start_day).clip(log.entry_days, log.days)).sum()
    return max(int((pulled & (ends > opens)).sum()) / max(float(watched), 1), 1e-12)
