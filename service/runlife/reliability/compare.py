"""Which group lasts longer, in figures and in one sentence."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from runlife.core.i18n import Translate
from runlife.core.results import Result
from runlife.records.label_words import group_title, label_title
from runlife.reliability.adjustment import Adjusted, Covariate, ProportionalHazards
from runlife.reports.figures import UNKNOWN, Interval, figure, interval, level, p_text, span
from runlife.survival import FitError, Lifetimes, hazard_ratio, kaplan_meier, log_rank
from runlife.survival.cox import ChiSquare

# An 80% interval misses 1 for one pair of equal makers in five: too often to name a winner.
SIGNIFICANCE = 0.05
# The tests are for large samples. One pump that happens to fail first gets p < 0.001 from them.
FEWEST_RUNS, _FEWEST_FAILURES_OF_THE_WORSE = 5, 3
_NAMED = 5


@dataclass(frozen=True, eq=False)
class Part:
    """One group's runs. Cut by year, they have more rows than `runs`, and no true ages."""

    name: str
    sample: Lifetimes
    runs: int
    has_ages: bool = True


Ratio = Callable[[Part, Part], Interval]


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
    """Which group lasts longer. The keys from `adjusted_for` on come only with `adjust`.

    `log_rank` and `groups` ignore the calendar. A dated log also gets `same_years`, which holds
    each year apart and decides the winner, and `recent`, the same for the last two years.
    """

    curves_cross: bool = False
    same_years: PlainComparison | None = None
    recent: PlainComparison | None = None
    recent_disagrees: bool = False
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


def compare(groups: Sequence[Part], confidence: float, _: Translate) -> Comparison:
    compared, verdict, found, rows = _compared(groups), _Verdict(), None, []
    crossing = len(compared) == 2 and _curves_cross(*compared)
    too_few = [group.name for group in groups if group not in compared]

    def ratio(group: Part, other: Part) -> Interval:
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
        verdict = _verdict(len(compared), pair, ratio(*pair), found, crossing, confidence, _)
    comparison = Comparison(
        reference=_reference(groups).name,
        log_rank=found,
        better=verdict.better,
        worse=verdict.worse,
        too_few_runs=too_few,
        groups=rows,
        sentence=" ".join(filter(None, [verdict.sentence, *too_few_in_words(too_few, _)])),
    )
    return comparison.replace(curves_cross=True) if crossing else comparison


def compare_adjusted(
    groups: Sequence[Part],
    fit: Callable[[Sequence[str], str], Adjusted],
    labels: Sequence[str],
    confidence: float,
    _: Translate,
) -> Comparison:
    """The same keys, from a Cox model. `fit` takes the groups to compare, and their reference."""
    plain, compared = compare(groups, confidence, _), _compared(groups)
    named = ", ".join(label_title(each, _) for each in labels)
    unfitted = Comparison(
        **vars(plain_part(plain)),
        adjusted_for=list(labels),
        unadjusted=plain_part(plain),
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
        )

    def ratio(group: Part, other: Part) -> Interval:
        return model.ratio(group.name, other.name, confidence)

    def certainty(pair: tuple[Part, Part]) -> float:
        """How many of its own errors the pair's ratio is below 1."""
        found = ratio(*pair)
        if not (found.value and found.high and found.high > found.value):
            return -np.inf
        return float(-np.log(found.value) / np.log(found.high / found.value))

    largest = sorted(compared, key=lambda group: -group.sample.failures)[:20]
    pairs = [each for pair in combinations(largest, 2) for each in (pair, pair[::-1])]
    pair = max(pairs, key=certainty)
    verdict = _verdict(len(compared), pair, ratio(*pair), model.test, False, confidence, _)
    checks = model.proportional_hazards()
    rows = _rows(groups, [model.expected[group.name] for group in groups], ratio)
    # Among many groups another pair may become the clearest, while the best stays the best.
    has_changed = bool(plain.better) and _best(rows) not in (_best(plain.groups), plain.better)
    has_changed &= verdict.better not in (None, plain.better)
    parts = [_("Adjusted for {labels}.", labels=named), verdict.sentence]
    parts += _change(plain.better, verdict.better, has_changed, _)
    parts += _changes_with_age(checks[0].p_value, _) if groups[0].has_ages else ()
    parts += too_few_in_words(plain.too_few_runs, _)
    return unfitted.replace(
        log_rank=model.test,
        better=verdict.better,
        worse=verdict.worse,
        groups=rows,
        sentence=" ".join(parts),
        winner_changed=has_changed,
        wells=model.wells,
        covariates=model.covariates(confidence),
        proportional_hazards=checks,
    )


def plain_part(found: Comparison) -> PlainComparison:
    return PlainComparison(**{key: vars(found)[key] for key in PlainComparison.__annotations__})


def _best(rows: Sequence[ComparedGroup]) -> str:
    """The group with the lowest rate of failure."""
    ratios = {each.name: each.hazard_ratio.value if each.hazard_ratio else 1 for each in rows}
    return min((ratio, name) for name, ratio in ratios.items() if ratio is not None)[1]


def _compared(groups: Sequence[Part]) -> list[Part]:
    return [group for group in groups if group.runs >= FEWEST_RUNS]


def _reference(groups: Sequence[Part]) -> Part:
    return max(
        _compared(groups) or groups,
        key=lambda group: (group.sample.failures > 0, group.runs),
    )


def _rows(groups: Sequence[Part], expected: Sequence[float], ratio: Ratio) -> list[ComparedGroup]:
    reference, compared = _reference(groups), _compared(groups)

    def to_reference(group: Part) -> Interval:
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
    pair: tuple[Part, Part],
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
        names = {"better": group_title(better.name, _), "worse": group_title(worse.name, _)}
        figures = {"ratio": figure(ratio.value), "high": figure(ratio.high), "p": p}
        sentence = _(text, **names, **figures, level=level(confidence), span=span(ratio))
        return _Verdict(sentence, better.name, worse.name)
    return _Verdict(_(text, p=p))


def _change(before: str | None, after: str | None, has_changed: bool, _: Translate) -> list[str]:
    name = group_title(before or "", _)
    if has_changed:
        return [_("Adjusting changes the winner: without it, {name} looked the best.", name=name)]
    if before and not after:
        return [_("Without adjusting, {name} looked the best.", name=name)]
    return [_("Without adjusting, no winner could be named.")] if after and not before else []


def _changes_with_age(p_value: float | None, _: Translate) -> Iterator[str]:
    if p_value is not None and p_value < SIGNIFICANCE:
        yield _(
            "The hazards are not proportional ({p}): the difference changes with age, "
            "and the ratio is an average over ages.",
            p=p_text(p_value),
        )


def too_few_in_words(names: Sequence[str], _: Translate) -> Iterator[str]:
    if names:
        shown = ", ".join(group_title(each, _) for each in names[:_NAMED]) + "…" * (
            len(names) > _NAMED
        )
        if len(names) == 1:
            text = "{names} has too few runs to compare: it takes {count}."
        else:
            text = "{names} have too few runs to compare: it takes {count} each."
        yield _(text, names=shown, count=FEWEST_RUNS)


def _curves_cross(first: Part, second: Part) -> bool:
    """Whether each is clearly above the other at some age."""
    if not first.has_ages:
        return False
    ages = np.linspace(0, min(first.sample.days.max(), second.sample.days.max()), 21)[1:]
    one, other = (kaplan_meier(each.sample).band(ages, 0.95) for each in (first, second))
    return bool((one.low > other.high).any() and (other.low > one.high).any())
