"""Which group lasts longer, in figures and in one sentence."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from runlife.core.i18n import Translate
from runlife.core.results import Result
from runlife.reliability.adjustment import Adjusted, Covariate, ProportionalHazards
from runlife.reliability.group import Group
from runlife.reports.figures import UNKNOWN, Interval, figure, interval, level, p_text, span
from runlife.survival import FitError, hazard_ratio, log_rank
from runlife.survival.cox import ChiSquare

# An 80% interval misses 1 for one pair of equal makers in five: too often to name a winner.
SIGNIFICANCE = 0.05
# The tests are for large samples. One pump that happens to fail first gets p < 0.001 from them.
FEWEST_RUNS, _FEWEST_FAILURES_OF_THE_WORSE = 5, 3
_NAMED = 5

Ratio = Callable[[Group, Group], Interval]


class ComparedGroup(Result):
    """Its failures, and those expected if the groups were alike. The reference has no ratio."""

    name: str
    observed: int
    expected: float
    hazard_ratio: Interval | None


class PlainComparison(Result):
    """`better` and `worse` are null unless the data can name them."""

    reference: str
    log_rank: ChiSquare | None
    better: str | None
    worse: str | None
    too_few_runs: list[str]
    groups: list[ComparedGroup]
    sentence: str


class Comparison(PlainComparison):
    """Which group lasts longer. The keys from `adjusted_for` on come only with `adjust`."""

    adjusted_for: Sequence[str] = ()
    unadjusted: PlainComparison | None = None
    winner_changed: bool = False
    wells: int | None = None
    covariates: Sequence[Covariate] = ()
    proportional_hazards: Sequence[ProportionalHazards] = ()


class _Verdict(NamedTuple):
    sentence: str = ""
    better: str | None = None
    worse: str | None = None


def compare(groups: Sequence[Group], confidence: float, _: Translate) -> Comparison:
    compared, verdict, found, rows = _compared(groups), _Verdict(), None, []
    too_few = [group.name for group in groups if group not in compared]

    def ratio(group: Group, other: Group) -> Interval:
        try:
            return interval(hazard_ratio(group.sample, other.sample, confidence))
        except FitError:
            return UNKNOWN

    try:
        whole = log_rank([group.sample for group in groups])
        rows = _rows(groups, whole.expected.tolist(), ratio)
        test = whole if len(compared) == len(groups) else log_rank([g.sample for g in compared])
    except FitError:
        if len(compared) > 1 or not too_few:
            sentence = _(
                "The data cannot tell which lasts longer: that takes two groups, "
                "and a failure at an age when both were observed."
            )
            verdict = _Verdict(sentence)
    else:
        found = ChiSquare(test.chi_square, test.degrees_of_freedom, test.p_value)
        surplus = (test.observed - test.expected) / np.sqrt(np.maximum(test.variance, 1e-9))
        pair = compared[int(surplus.argmin())], compared[int(surplus.argmax())]
        crossing = len(compared) == 2 and _curves_cross(*compared)
        verdict = _verdict(len(compared), pair, ratio(*pair), found, crossing, confidence, _)
    return Comparison(
        reference=_reference(groups).name,
        log_rank=found,
        better=verdict.better,
        worse=verdict.worse,
        too_few_runs=too_few,
        groups=rows,
        sentence=" ".join(filter(None, [verdict.sentence, *_too_few(too_few, _)])),
    )


def compare_adjusted(
    groups: Sequence[Group],
    fit: Callable[[Sequence[str], str], Adjusted],
    labels: Sequence[str],
    confidence: float,
    _: Translate,
) -> Comparison:
    """The same keys, from a Cox model. `fit` takes the groups to compare, and their reference."""
    plain, compared = compare(groups, confidence, _), _compared(groups)
    named = ", ".join(labels)
    unfitted = Comparison(
        **vars(plain),
        adjusted_for=list(labels),
        unadjusted=plain,
        winner_changed=False,
        wells=None,
        covariates=[],
        proportional_hazards=[],
    )
    if not plain.log_rank:
        return unfitted
    try:
        model = fit([group.name for group in compared], plain.reference)
    except FitError:
        sentence = _(
            "The data cannot tell which lasts longer once {labels} is allowed for: "
            "too few pumps of different groups ran in like conditions.",
            labels=named,
        )
        return unfitted.replace(
            log_rank=None,
            better=None,
            worse=None,
            groups=[],
            sentence=sentence,
            winner_changed=bool(plain.better),
        )

    def ratio(group: Group, other: Group) -> Interval:
        return model.ratio(group.name, other.name, confidence)

    def certainty(pair: tuple[Group, Group]) -> float:
        """How many of its own errors the pair's ratio is below 1."""
        found = ratio(*pair)
        if not (found.value and found.high and found.high > found.value):
            return -np.inf
        return float(-np.log(found.value) / np.log(found.high / found.value))

    largest = sorted(compared, key=lambda group: -group.sample.failures)[:20]
    pairs = [each for pair in combinations(largest, 2) for each in (pair, pair[::-1])]
    pair = max(pairs, key=certainty)
    verdict = _verdict(len(compared), pair, ratio(*pair), model.test, False, confidence, _)
    checks, has_changed = model.proportional_hazards(), verdict.better != plain.better
    parts = [_("Adjusted for {labels}.", labels=named), verdict.sentence]
    parts += [_change(plain.better, _)] if has_changed else []
    parts += [*_changes_with_age(checks[0].p_value, _), *_too_few(plain.too_few_runs, _)]
    return unfitted.replace(
        log_rank=model.test,
        better=verdict.better,
        worse=verdict.worse,
        groups=_rows(groups, [model.expected[group.name] for group in groups], ratio),
        sentence=" ".join(parts),
        winner_changed=has_changed,
        wells=model.wells,
        covariates=model.covariates(confidence),
        proportional_hazards=checks,
    )


def _compared(groups: Sequence[Group]) -> list[Group]:
    return [group for group in groups if len(group.sample) >= FEWEST_RUNS]


def _reference(groups: Sequence[Group]) -> Group:
    return max(
        _compared(groups) or groups,
        key=lambda group: (group.sample.failures > 0, len(group.sample)),
    )


def _rows(groups: Sequence[Group], expected: Sequence[float], ratio: Ratio) -> list[ComparedGroup]:
    reference, compared = _reference(groups), _compared(groups)

    def to_reference(group: Group) -> Interval:
        return ratio(group, reference) if group in compared else UNKNOWN

    return [
        ComparedGroup(
            name=group.name,
            observed=group.sample.failures,
            expected=failures,
            hazard_ratio=None if group is reference else to_reference(group),
        )
        for group, failures in zip(groups, expected, strict=True)
    ]


def _verdict(
    groups: int,
    pair: tuple[Group, Group],
    ratio: Interval,
    test: ChiSquare,
    crossing: bool,
    confidence: float,
    _: Translate,
) -> _Verdict:
    better, worse = pair
    p, significant = p_text(test.p_value), test.p_value < min(SIGNIFICANCE, 1 - confidence)
    if crossing:
        text = (
            "Neither lasts longer at every age: the curves cross, "
            "so one is better early and the other late (log-rank {p})."
        )
    elif significant and worse.sample.failures < _FEWEST_FAILURES_OF_THE_WORSE:
        text = "The data cannot tell which lasts longer: the difference rests on too few failures."
    elif not significant or ratio.high is None or ratio.value is None or ratio.value >= 1:
        text = "The data cannot tell which lasts longer (log-rank {p})."
    else:
        if not ratio.value:
            text = (
                "{better} lasts longer than {worse}: none of its pumps failed at an age when both "
                "were observed, so its rate is at most {high} times as high "
                "({level} interval; log-rank {p})."
            )
        elif groups == 2:
            text = (
                "{better} lasts longer than {worse}: its pumps fail at {ratio} times the rate "
                "({level} interval {span}; log-rank {p})."
            )
        else:
            text = (
                "The groups differ (log-rank {p}), and most clearly {better} lasts longer than "
                "{worse}: its pumps fail at {ratio} times the rate ({level} interval {span})."
            )
        names = {"better": better.name, "worse": worse.name}
        figures = {"ratio": figure(ratio.value), "high": figure(ratio.high), "p": p}
        sentence = _(text, **names, **figures, level=level(confidence), span=span(ratio))
        return _Verdict(sentence, better.name, worse.name)
    return _Verdict(_(text, p=p))


def _change(before: str | None, _: Translate) -> str:
    if before:
        return _("Adjusting changes the winner: without it, {name} looked the best.", name=before)
    return _("Adjusting changes the winner: without it, none could be named.")


def _changes_with_age(p_value: float | None, _: Translate) -> Iterator[str]:
    if p_value is not None and p_value < SIGNIFICANCE:
        yield _(
            "The hazards are not proportional ({p}): the difference changes with age, "
            "and the ratio is an average over ages.",
            p=p_text(p_value),
        )


def _too_few(names: Sequence[str], _: Translate) -> Iterator[str]:
    if names:
        shown = ", ".join(names[:_NAMED]) + "…" * (len(names) > _NAMED)
        if len(names) == 1:
            text = "{names} has too few runs to compare: it takes {count}."
        else:
            text = "{names} have too few runs to compare: it takes {count} each."
        yield _(text, names=shown, count=FEWEST_RUNS)


def _curves_cross(first: Group, second: Group) -> bool:
    """Whether each is clearly above the other at some age."""
    ages = np.linspace(0, min(first.longest_days, second.longest_days), 21)[1:]
    one, other = first.steps.band(ages, 0.95), second.steps.band(ages, 0.95)
    return bool((one.low > other.high).any() and (other.low > one.high).any())
