"""Which group lasts longer, in figures and in one sentence."""

from collections.abc import Sequence

import numpy as np

from runlife.i18n import Translate
from runlife.reliability.group import Group
from runlife.reliability.plain import Data, figure, interval, level, p_text, span
from runlife.survival import Estimate, FitError, LogRank, hazard_ratio, log_rank

# An 80% interval misses 1 for one pair of equal makers in five: too often to name a winner.
SIGNIFICANCE = 0.05


def compare(groups: Sequence[Group], confidence: float, _: Translate) -> Data:
    reference = max(groups, key=lambda group: (group.sample.failures > 0, len(group.sample)))
    data: Data = {"reference": reference.name, "log_rank": None, "better": None, "worse": None}
    try:
        test = log_rank([group.sample for group in groups])
    except FitError:
        sentence = _(
            "The data cannot tell which lasts longer: that takes two groups, "
            "and a failure at an age when both were observed."
        )
        return data | {"groups": [], "sentence": sentence}
    data["log_rank"] = {
        key: getattr(test, key) for key in ("chi_square", "degrees_of_freedom", "p_value")
    }
    data["groups"] = [
        {
            "name": group.name,
            "observed": group.sample.failures,
            "expected": expected,
            "hazard_ratio": None if group is reference else _ratio(group, reference, confidence),
        }
        for group, expected in zip(groups, test.expected.tolist(), strict=True)
    ]
    return data | _verdict(groups, test, confidence, _)


def _ratio(group: Group, reference: Group, confidence: float) -> Data:
    try:
        return interval(hazard_ratio(group.sample, reference.sample, confidence))
    except FitError:
        return dict.fromkeys(Estimate._fields)


def _verdict(groups: Sequence[Group], test: LogRank, confidence: float, _: Translate) -> Data:
    surplus = (test.observed - test.expected) / np.sqrt(np.maximum(test.variance, 1e-9))
    better, worse = groups[int(surplus.argmin())], groups[int(surplus.argmax())]
    p, significant = p_text(test.p_value), test.p_value < min(SIGNIFICANCE, 1 - confidence)
    ratio = _ratio(better, worse, confidence)
    if len(groups) == 2 and _curves_cross(*groups):
        text = (
            "Neither lasts longer at every age: the curves cross, "
            "so one is better early and the other late (log-rank {p})."
        )
    elif not significant or ratio["high"] is None or ratio["value"] >= 1:
        text = "The data cannot tell which lasts longer (log-rank {p})."
    else:
        sentence = _(
            "{better} lasts longer than {worse}: its pumps fail at {ratio} times the rate "
            "({level} interval {span}; log-rank {p})."
            if len(groups) == 2
            else "The groups differ (log-rank {p}), and most clearly {better} lasts longer than "
            "{worse}: its pumps fail at {ratio} times the rate ({level} interval {span}).",
            better=better.name,
            worse=worse.name,
            ratio=figure(ratio["value"]),
            level=level(confidence),
            span=span(ratio),
            p=p,
        )
        return {"better": better.name, "worse": worse.name, "sentence": sentence}
    return {"sentence": _(text, p=p)}


def _curves_cross(first: Group, second: Group) -> bool:
    """Whether each is clearly above the other at some age."""
    ages = np.linspace(0, min(first.longest_days, second.longest_days), 21)[1:]
    one, other = first.steps.band(ages, 0.95), second.steps.band(ages, 0.95)
    return bool((one.low > other.high).any() and (other.low > one.high).any())
