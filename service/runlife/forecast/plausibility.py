"""Hold a forecast against the fleet's own recent years, and name what moved it away from them."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv

from runlife.core.arrays import Floats
from runlife.core.i18n import Translate
from runlife.forecast.counts import Expected
from runlife.records.label_words import label_title
from runlife.records.run_log import CheckedLog
from runlife.survival.prior import YEAR, FittedPrior

_MOST_YEARS, _ENOUGH_FAILURES, _FEWEST_FAILURES = 3, 20, 5
_FAR = 1.35  # times the recent years' count, and also beyond what luck would give
_LUCK = 0.05
_WORTH_SAYING = 1.12


class RecentYears(NamedTuple):
    """The last whole years: the fewest that hold enough failures."""

    years: int
    failures: int
    entry: Floats  # by run: the ages between which it was watched in them
    exit: Floats

    @property
    def pump_days(self) -> float:
        return float((self.exit - self.entry).sum())


def recent_years(log: CheckedLog) -> RecentYears | None:
    """None where the log has no dates, is younger than a year, or has too few failures."""
    if not log.as_of or not log.start_day.all():
        return None
    today, found = log.as_of.toordinal(), None
    watched_days = today - (log.start_day + log.entry_days).min()
    for years in range(1, min(_MOST_YEARS, int(watched_days // YEAR)) + 1):
        opens = today - years * YEAR - log.start_day
        failures = int((log.failed & (log.days > opens)).sum())
        found = RecentYears(years, failures, opens.clip(log.entry_days, log.days), log.days)
        if failures >= _ENOUGH_FAILURES:
            break
    return found if found and found.failures >= _FEWEST_FAILURES else None


def far_from_recent(
    log: CheckedLog, prior: FittedPrior, ahead: Expected, by_readings: float, _: Translate
) -> str | None:
    """A warning, if next year's failures are far from those of the recent years.

    `by_readings` is how many times the running pumps' readings multiply their 90-day chances.
    """
    if not (recent := recent_years(log)) or not log.running.any():
        return None
    usual, expected = recent.failures / recent.years, ahead.within[365].value
    low, high = gammaincinv([recent.failures, recent.failures + 1], [_LUCK, 1 - _LUCK])
    if min(low / recent.years, usual / _FAR) <= expected <= max(high / recent.years, usual * _FAR):
        return None
    moves = _moves(log, prior, recent, _) | {_("the pumps' readings"): by_readings**0.5}
    moves[_("the new wells")] = expected / max(expected - ahead.of_new_wells, 1e-9)
    # A well that is left idle is lost, on average, for half of the year.
    moves[_("the wells left idle")] = math.exp(-ahead.left_idle * usual / log.running.sum() / 2)
    way = math.copysign(1, expected - usual)
    named = [
        f"{name} (×{factor:.2g})"
        for name, factor in sorted(moves.items(), key=lambda each: -way * each[1])
        if factor**way >= _WORTH_SAYING
    ]
    said = _(
        "The {expected:.0f} failures forecast for next year are far from this fleet's own record: "
        "{usual:.0f} a year over the last {months} months.",
        expected=expected,
        usual=usual,
        months=12 * recent.years,
    )
    if not named:
        return f"{said} {_('No one cause accounts for it: check the log before you plan on it.')}"
    return f"{said} {_('What moves it: {causes}.', causes='; '.join(named[:3]))}"


def _moves(
    log: CheckedLog, prior: FittedPrior, recent: RecentYears, _: Translate
) -> dict[str, float]:
    """Each term of the hazard: its mean over the running pumps, over that of the recent years."""
    curves, days, running = prior.curves, recent.exit - recent.entry, log.running

    def moved(by_run: Floats) -> float:
        return float(by_run[running].mean() / np.average(by_run, weights=days))

    hazard = curves.fleet.cumulative_hazard
    lately = (hazard(recent.exit) - hazard(recent.entry)).sum() / recent.pump_days
    ahead = (hazard(log.days + YEAR / 2) - hazard(log.days))[running].mean() / (YEAR / 2)
    pumps = prior.pumps(np.arange(len(days)))
    frailty = pumps.shape / pumps.rate
    fitted = (hazard(recent.exit) - hazard(recent.entry)) @ (pumps.factor * frailty)
    moves = {
        _("the number of pumps running"): running.sum() * recent.years * YEAR / recent.pump_days,
        _("the pumps' ages"): float(ahead / lately),
        _("the wells' past failures"): moved(frailty),
        _("the fleet's longer record"): float(fitted / recent.failures),
    }
    for name, factors in curves.factors.items():
        own = np.array([factors.get(row.labels.get(name, ""), 1.0) for row in log.rows])
        moves[_("the label {label}", label=label_title(name, _))] = moved(own)
    return moves
