"""Compare groups over the same calendar years, and in the last two.

Makers come and go while a field improves, so a maker of the good years looks the better. Here a
pump is held only against pumps of its age in the same year: the years are strata.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from runlife.core.arrays import Ints
from runlife.core.i18n import Translate
from runlife.errors import InputError
from runlife.records.label_words import group_title
from runlife.records.run_log import CheckedLog
from runlife.reliability.adjustment import Adjusted, Term
from runlife.reliability.compare import (
    SIGNIFICANCE,
    Comparison,
    Part,
    compare,
    compare_adjusted,
    plain_part,
    too_few_in_words,
)
from runlife.survival import FitError, Lifetimes, hazard_ratio
from runlife.survival.prior import YEAR

_RECENT_YEARS, _MOST_YEARS, _MOST_GROUPS = 2, 40, 50


class Contest:
    """The comparison of one label's groups. `terms` are the labels to adjust for."""

    def __init__(
        self,
        log: CheckedLog,
        sample: Lifetimes,
        by: str,
        parts: Mapping[str, Ints],
        terms: Sequence[Term],
        confidence: float,
        _: Translate,
    ) -> None:
        self._log, self._sample, self._by, self._parts = log, sample, by, parts
        self._terms, self._confidence, self._ = terms, confidence, _
        numbers: dict[str | int, int] = {}  # a run that names no well is a well of its own
        named = (row.well_id or at for at, row in enumerate(log.rows))
        self._wells = np.array([numbers.setdefault(each, len(numbers)) for each in named])

    def result(self) -> Comparison:
        log, _ = self._log, self._
        whole = self._compare(self._sample, np.arange(len(log.rows)), self._parts)
        years = self._years()
        if years is None or not whole.log_rank or len(self._parts) > _MOST_GROUPS:
            return whole
        parts = {k: runs for k, runs in self._parts.items() if k not in whole.too_few_runs}
        try:
            same = self._compare(*self._cut(years), parts, by_age=False)
            recent = self._compare(*self._cut(years[-_RECENT_YEARS - 1 :]), parts, by_age=False)
        except InputError:  # too many runs and groups to cut by year
            return whole
        found = whole
        if (same.better, same.worse) != (whole.better, whole.worse) and not whole.curves_cross:
            said = (
                same.sentence
                if same.log_rank
                else _(
                    "The data cannot tell which lasts longer: too few like pumps ran side by side."
                )
            )
            words = [_("Compared within the same years."), said]
            if whole.better and whole.better != same.better:
                text = _(
                    "With the years ignored, {name} looked the best.",
                    name=group_title(whole.better, _),
                )
                words.append(text)
            words += too_few_in_words(whole.too_few_runs, _)
            found = whole.replace(better=same.better, worse=same.worse, sentence=" ".join(words))
            found = found.replace(winner_changed=same.winner_changed) if self._terms else found
        found = found.replace(same_years=plain_part(same))
        if len(years) <= _RECENT_YEARS + 1:
            return found
        return self._with_recent(found.replace(recent=plain_part(recent)), recent, whole, years)

    def _with_recent(
        self, found: Comparison, recent: Comparison, whole: Comparison, years: Ints
    ) -> Comparison:
        """They disagree if the recent years name a winner that the whole log does not."""
        _, opens = self._, years[-_RECENT_YEARS - 1 :]
        if not (recent.better and recent.worse) or recent.better == found.better:
            return found
        leader = found.better or whole.better
        if leader and leader not in (recent.better, recent.worse):
            # Among many groups, another pair may only be the clearest.
            sample, runs = self._cut(opens)
            pair = (sample[np.isin(runs, self._parts[name])] for name in (leader, recent.better))
            try:
                if not hazard_ratio(next(pair), next(pair), 1 - SIGNIFICANCE).low > 1:
                    return found
            except FitError:
                return found
        sentence = _(
            "The last two years disagree with the whole log. Since {date}: {recent} "
            "Over the whole log: {whole}",
            date=dt.date.fromordinal(int(opens[0]) + 1),
            recent=recent.sentence,
            whole=found.sentence,
        )
        return found.replace(better=None, worse=None, recent_disagrees=True, sentence=sentence)

    def _years(self) -> Ints | None:
        """The days on which the years end, the last being the log's. None for a short log."""
        log = self._log
        if not log.start_day.all() or not self._sample.failures or "start_year" in self._by:
            return None
        ends = log.start_day + log.days
        last = int(np.ceil(ends.max()))
        count = min(int(last - ends[self._sample.failed].min()) // YEAR + 1, _MOST_YEARS)
        return last - YEAR * np.arange(count, -1, -1) if count > 1 else None

    def _cut(self, years: Ints) -> tuple[Lifetimes, Ints]:
        """Each run's part of each year, and its run. No two years' ages overlap."""
        sample, apart, cuts = self._sample, np.ceil(self._sample.days.max()) + 1, []
        for at in range(len(years) - 1):
            opens, closes = (years[edge] - self._log.start_day for edge in (at, at + 1))
            entry, days = np.maximum(sample.entry_days, opens), np.minimum(sample.days, closes)
            runs = np.flatnonzero(days > entry)
            failed = sample.failed & (sample.days <= closes)
            cuts.append((days[runs] + at * apart, failed[runs], entry[runs] + at * apart, runs))
        days, failed, entry, runs = map(np.concatenate, zip(*cuts, strict=True))
        return Lifetimes(days, failed, entry), runs

    def _compare(
        self, sample: Lifetimes, runs: Ints, parts: Mapping[str, Ints], by_age: bool = True
    ) -> Comparison:
        """`runs` has the run of each of the sample's rows."""
        rows = {name: np.flatnonzero(np.isin(runs, own)) for name, own in parts.items()}
        groups = [
            Part(name, sample[own], len(np.unique(runs[own])), by_age) for name, own in rows.items()
        ]
        groups = [each for each in groups if each.runs] or groups
        if not self._terms:
            return compare(groups, self._confidence, self._)
        terms = [replace(each, columns=each.columns[runs]) for each in self._terms]

        def fit(compared: Sequence[str], reference: str) -> Adjusted:
            return Adjusted(sample, self._wells[runs], self._by, rows, compared, reference, terms)

        return compare_adjusted(groups, fit, [t.label for t in terms], self._confidence, self._)
