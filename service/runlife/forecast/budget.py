"""What the jobs of the fleet's futures cost, and how long they hold a rig."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from runlife.core.arrays import Bools, Floats
from runlife.core.i18n import Translate
from runlife.economics import Costs
from runlife.forecast.counts import CONFIDENCE, Outlook, month_ends
from runlife.records.run_log import CheckedLog
from runlife.survival.prior import YEAR

_COST = re.compile(
    r"((total|job|workover|repair|failure|pull|replacement) )?costs?( (usd|eur|rub|nok|gbp))?"
    r"|(стоимость|затраты)( на)?( ремонта?)?( руб)?|(costo|coste|custo)( usd)?"
)
_AMOUNT = re.compile(r"(?:[$€£₽]|[a-z]{3})?(\d[\d.,]*)(?:[$€£₽]|usd|eur|rub|nok|gbp|руб\.?|р\.?)?")
_ENOUGH_PRICES = 30
_FLEETS_WORTH = 3  # in jobs: a kind's own mean cost counts for half once it has this many


@dataclass(frozen=True)
class Amount:
    """Money or days to expect.

    Attributes:
        value: The mean.
        low: With `high`, the 80% interval.
        high: The upper of the two.
    """

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, by_future: Floats) -> "Amount":
        ends = np.quantile(by_future, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
        return cls(*(round(float(each), 2) for each in (by_future.mean(), *ends)))


@dataclass(frozen=True)
class Spending:
    """The workovers of a month or of the year: those after failures, and the planned ones.

    Attributes:
        first_day: The period's first.
        last_day: Its last.
        spend: On all of them. None if some have no price.
        on_planned_pulls: The part of the mean that is not for failures.
        rig_days: None unless the costs say how long a job takes.
    """

    first_day: dt.date
    last_day: dt.date
    spend: Amount | None
    on_planned_pulls: float | None
    rig_days: Amount | None


@dataclass(frozen=True)
class Budget:
    """The next twelve months' workovers, at past or given prices. Lost oil is not in it.

    Attributes:
        months: Each of the twelve.
        year: All of them. Its interval is narrower than the sum of theirs.
        currency: The config's.
        cost_column: The column of the log that gave the prices, or None for the config.
    """

    months: tuple[Spending, ...]
    year: Spending
    currency: str
    cost_column: str | None


def cost_column_of(names: Sequence[str]) -> str | None:
    """
    >>> cost_column_of(["field", "Lifting cost", "Workover cost, $"])
    'Workover cost, $'
    """
    plain = ((" ".join(re.findall(r"[^\W_]+", name.casefold())), name) for name in names)
    return next((name for words, name in plain if _COST.fullmatch(words)), None)


def amounts(texts: Sequence[str]) -> Floats:
    """NaN for what is no amount. A mark parts thousands if it always stands before three digits.

    >>> amounts(["$150,000", "1,200,000.50", "90 000", "see invoice"]).tolist()
    [150000.0, 1200000.5, 90000.0, nan]
    """
    found = (_AMOUNT.fullmatch(re.sub(r"[\s']", "", text.casefold())) for text in texts)
    digits = [each[1] if each else "nan" for each in found]
    for mark in ",.":
        tails = (tail for each in digits for tail in each.split(mark)[1:])
        if all(re.fullmatch(r"\d{3}([.,]\d*)?", tail) for tail in tails):
            digits = [each.replace(mark, "") for each in digits]
    plain = (each.replace(",", ".") for each in digits)
    return np.array([float(each) if each.count(".") < 2 else np.nan for each in plain])


class Pricing:
    """Each job's cost and rig days; NaN where they are not known. A column beats the config."""

    def __init__(
        self,
        log: CheckedLog,
        outlook: Outlook,
        costs: Costs,
        column: str | None,
        by: str | None,
        _: Translate,
    ) -> None:
        self._outlook, self._currency = outlook, costs.currency
        self._column: str | None = None
        self.warnings: list[str] = []
        jobs, given = outlook.futures.jobs, []
        for run in outlook.futures.runs.tolist():
            well, labels = (log.rows[run].well_id, log.rows[run].labels) if run >= 0 else ("", {})
            own = costs.for_well(well or "", labels).costs
            usual = None if own.planned_days is None else max(own.planned_days, 1)
            days = usual if own.job_days is None else own.job_days
            given.append((own.planned_cost, own.failure_cost, days))
        table = np.array(given, float).reshape(-1, 3)
        self._cost, self._days = table[jobs.well, jobs.failed.astype(int)], table[jobs.well, 2]
        if column:
            self._from_log(log, column, by, _)
        if 0 < np.isnan(self._cost).sum() < len(self._cost):
            self.warnings.append(_("Some wells have no cost of a workover, so no total is given."))

    def _from_log(self, log: CheckedLog, column: str, by: str | None, _: Translate) -> None:
        """A job costs its kind's mean, times a past job's cost over the mean of that job's kind."""
        texts = [row.labels.get(column, "") * (row.outcome != "running") for row in log.rows]
        paid, futures, rng = amounts(texts), self._outlook.futures, np.random.default_rng(0)
        if unread := [text for text, x in zip(texts, paid, strict=True) if text and np.isnan(x)]:
            self.warnings.append(
                _(
                    "Costs in {column} that are no amounts, and are left out: {count}. "
                    "The first is {text}.",
                    column=column,
                    count=len(unread),
                    text=unread[0][:40],
                )
            )
        if not (is_priced := paid > 0).any():  # a zero is an invoice that has yet to come
            self.warnings.append(_("No ended run has a cost in {column}.", column=column))
            return
        numbers: defaultdict[str, int] = defaultdict(lambda: len(numbers))
        kinds = np.array(
            [numbers[row.labels.get(by or "", "")] for row in log.rows] + [numbers[""]]
        )
        ends, jobs, self._column = log.start_day + log.days, futures.jobs, column
        for failed in (True, False):
            past = np.flatnonzero(is_priced & (log.failed == failed))
            own = jobs.failed == failed
            if not len(past):  # the config's price stands, or else that of the other jobs
                past, own = np.flatnonzero(is_priced), own & np.isnan(self._cost)
                if own.any():
                    self.warnings.append(
                        _("No failure has a cost on record, so each is priced as a planned pull.")
                        if failed
                        else _(
                            "No planned pull has a cost on record, so each is priced as a failure."
                        )
                    )
            if log.start_day.all():  # prices rise, so old ones count only where there are few
                latest = np.sort(ends[past])[-_ENOUGH_PRICES:]
                past = past[ends[past] >= min(latest[0], latest[-1] - 2 * YEAR)]
            prices, size = paid[past], len(numbers)
            means = np.bincount(kinds[past], prices, size) + _FLEETS_WORTH * prices.mean()
            means /= np.bincount(kinds[past], minlength=size) + _FLEETS_WORTH
            ratios = prices / means[kinds[past]]
            doubt = ratios.std() / len(ratios) ** 0.5
            shared = rng.lognormal(-(doubt**2) / 2, doubt, futures.count)[jobs.future[own]]
            usual = means[kinds[futures.runs[jobs.well[own]]]]
            self._cost[own] = usual * shared * rng.choice(ratios, len(usual))

    def budget(self, as_of: dt.date, among: Bools | None = None) -> Budget | None:
        jobs, ends = self._outlook.futures.jobs, month_ends(as_of)
        own = np.ones(len(jobs.well), bool) if among is None else among[jobs.well]
        if np.isnan(self._cost[own]).all() and np.isnan(self._days[own]).all():
            return None
        parts = (own, self._cost), (own & ~jobs.failed, self._cost), (own, self._days)
        tables = [self._outlook.totals(which, ends, weights) for which, weights in parts]

        def spending(first: int, last: int) -> Spending:
            spend, planned, days = (
                None if np.isnan(each).any() else Amount.of(each[:, first:last].sum(axis=1))
                for each in tables
            )
            dates = as_of + dt.timedelta(ends[first] + 1), as_of + dt.timedelta(ends[last])
            return Spending(*dates, spend, planned.value if spend and planned else None, days)

        months = tuple(spending(*each) for each in pairwise(range(len(ends))))
        return Budget(months, spending(0, len(months)), self._currency, self._column)
