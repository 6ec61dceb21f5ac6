"""How the forecast would have done on this log's own past years."""

import datetime as dt
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from runlife.forecast.counts import Count, Outlook
from runlife.records.run_log import CheckedLog, check_log
from runlife.survival.prior import YEAR, fit_prior

MOST_YEARS = 30
# Each year is one more fit, so by default a large log is tried on fewer.
_USUAL_YEARS, _RUNS_TO_REFIT = 5, 50_000
_FEWEST_FAILURES = 10


@dataclass(frozen=True)
class PastYear:
    """A year's forecast, made from the run log as it stood on the day before the year began.

    Attributes:
        first_day: The year's first.
        last_day: Its last.
        expected: The failures that were forecast.
        came: Those that followed.
        year_before: Those of the year before, which is the simplest rival forecast.

    Example:
        >>> year = dt.date(2024, 1, 1), dt.date(2024, 12, 31)
        >>> PastYear(*year, Count(90.5, 76, 105), came=110, year_before=98).held
        False
    """

    first_day: dt.date
    last_day: dt.date
    expected: Count
    came: int
    year_before: int

    @property
    def held(self) -> bool:
        """Whether the count fell inside the interval."""
        return self.expected.low <= self.came <= self.expected.high


def past_years(log: CheckedLog, count: int | None) -> tuple[PastYear, ...]:
    """The oldest first. A year is tried if a whole year and ten failures lie before it."""
    if not (log.as_of and log.start_day.all() and log.running.any()):
        return ()
    count = min(_USUAL_YEARS, _RUNS_TO_REFIT // len(log.rows)) if count is None else count
    failures, found = (log.start_day + log.days)[log.failed], []
    opens = (log.start_day + log.entry_days).min()
    for back in range(count, 0, -1):
        day = log.as_of.toordinal() - back * YEAR
        if day - YEAR < opens or (failures <= day).sum() < _FEWEST_FAILURES:
            continue
        date = dt.date.fromordinal(day)
        then = check_log(log.rows, date, log.opens, assume_opening=False)
        with threadpool_limits(1, "blas"):
            said = Outlook(then, fit_prior(then)).within(YEAR)
        came = (int(((failures > at) & (failures <= at + YEAR)).sum()) for at in (day, day - YEAR))
        found.append(PastYear(date + dt.timedelta(1), date + dt.timedelta(YEAR), said, *came))
    return tuple(found)
