"""Compare groups as if their pumps had been put into like wells.

A label with more than five different numbers is a measurement: each unit more multiplies the
hazard by one ratio, and runs that lack it get a ratio of their own. Any other label's values are
groups. Errors are summed by well, since a well's runs are alike; where a group has failures in
fewer than 20 wells, the wider of that and the model's own error is taken. The test between the
groups is the score test, given the other labels.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from runlife.core.arrays import Floats, Ints
from runlife.core.results import Result
from runlife.errors import InputError
from runlife.records.fields import brief
from runlife.records.label_words import UNLABELLED
from runlife.reliability.labels import MAX_GROUPS, Labels
from runlife.reports.figures import UNKNOWN, Interval, interval
from runlife.survival import FitError, Lifetimes
from runlife.survival.cox import fit_cox

# With no more values than this, numbers are taken to name groups, as the fields 1, 2 and 3 do.
_FEW_NUMBERS = 5
# With failures in fewer of a group's wells, errors by well are themselves too rough.
_WELLS_FOR_ROBUST_ERRORS = 20
_MAX_CELLS = 50_000_000


class Covariate(Result):
    """One value of a label against its reference. For a number, `value` is `+1`."""

    label: str
    value: str
    reference: str | None
    hazard_ratio: Interval


class ProportionalHazards(Result):
    """A small p-value says that the label's effect changes with age."""

    label: str
    chi_square: float | None
    degrees_of_freedom: int | None
    p_value: float | None


@dataclass(frozen=True)
class Term:
    """One label as columns of the model."""

    label: str
    reference: str | None  # None for a number
    names: list[str]
    columns: Floats  # (run, name)

    @classmethod
    def of_groups(cls, label: str, groups: Mapping[str, Ints], reference: str, runs: int) -> "Term":
        names = [name for name in groups if name != reference]
        if runs * len(names) > _MAX_CELLS:
            raise InputError(f"{brief(label)} has too many values to adjust so many runs for")
        columns = np.zeros((runs, len(names)))
        for at, name in enumerate(names):
            columns[groups[name], at] = 1
        return cls(label, reference, names, columns)

    @classmethod
    def of_label(cls, label: str, labels: Labels, sample: Lifetimes) -> "Term":
        values = labels.values(label)
        distinct = set(values) - {UNLABELLED}
        numbers = {value: _number(value) for value in distinct}
        is_measure = len(distinct) > _FEW_NUMBERS and labels.find(label) != "well_id"
        if is_measure and all(map(math.isfinite, numbers.values())):
            column = np.array([numbers.get(value, np.nan) for value in values])
            missing = np.isnan(column)
            column[missing] = column[~missing].mean()
            columns = np.column_stack([column, *[missing] * bool(missing.any())])
            return cls(label, None, ["+1", UNLABELLED][: columns.shape[1]], columns)
        if len(set(values)) > MAX_GROUPS:
            raise InputError(
                f"{brief(label)} has {len(distinct)} values, and not all are measurements; "
                f"adjust takes labels with up to {MAX_GROUPS} values, or numbers"
            )
        groups = labels.split(label)
        largest = max(groups, key=lambda name: sample.failed[groups[name]].sum())
        return cls.of_groups(label, groups, largest, len(values))


def _number(text: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if abs(value) < 1e15 else math.nan


class Adjusted:
    """The Cox model of the groups and the other labels. Raises FitError if there is none."""

    def __init__(
        self,
        sample: Lifetimes,
        wells: Ints,
        by: str,
        groups: Mapping[str, Ints],
        compared: Sequence[str],
        reference: str,
        others: Sequence[Term],
    ) -> None:
        self._own = own = Term.of_groups(by, groups, reference, len(sample))
        self._terms, self.wells = [own, *others], len(np.unique(wells))
        tested = np.isin(own.names, compared)
        # Groups that are too small to compare are adjusted for, and not tested.
        rest = [own.columns[:, ~tested], *(term.columns for term in others)]
        alike = fit_cox(sample, np.hstack(rest), wells)
        self.expected = {name: float(alike.expected[runs].sum()) for name, runs in groups.items()}
        failed_wells = (wells[groups[name]][sample.failed[groups[name]]] for name in compared)
        self._cautious = min(len(set(each)) for each in failed_wells) < _WELLS_FOR_ROBUST_ERRORS
        self.test = alike.score_test(own.columns[:, tested], self._cautious)
        self._fit = fit_cox(sample, np.hstack([term.columns for term in self._terms]), wells)

    def ratio(self, group: str, reference: str, confidence: float) -> Interval:
        contrast = np.zeros(len(self._fit.coefficients))
        for at, name in enumerate(self._own.names):
            contrast[at] = (name == group) - (name == reference)
        return self._estimate(contrast, confidence, self._cautious)

    def _estimate(self, contrast: Floats, confidence: float, cautious: bool) -> Interval:
        try:
            return interval(self._fit.hazard_ratio(contrast, confidence, cautious))
        except FitError:
            return UNKNOWN

    def _spans(self) -> list[range]:
        """Each term's columns."""
        ends = np.cumsum([len(term.names) for term in self._terms]).tolist()
        return [range(end - len(t.names), end) for t, end in zip(self._terms, ends, strict=True)]

    def covariates(self, confidence: float) -> list[Covariate]:
        contrasts = np.eye(len(self._fit.coefficients))
        return [
            Covariate(
                label=term.label,
                value=name,
                reference=term.reference,
                hazard_ratio=self._estimate(contrasts[at], confidence, cautious=True),
            )
            for term, span in zip(self._terms[1:], self._spans()[1:], strict=True)
            for name, at in zip(term.names, span, strict=True)
        ]

    def proportional_hazards(self) -> list[ProportionalHazards]:
        checks = self._fit.proportional_hazards(self._spans())
        return [
            ProportionalHazards(
                label=term.label,
                chi_square=check.chi_square if check else None,
                degrees_of_freedom=check.degrees_of_freedom if check else None,
                p_value=check.p_value if check else None,
            )
            for term, check in zip(self._terms, checks, strict=True)
        ]
