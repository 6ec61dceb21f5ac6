"""The failure rate along a tubing string, from factors scored 0 to 10.

A section's score is Σ group's share × factor's weight × factor's score there. Its rate is
mean rate × regional factor × k_diameter × k_local, where k_local is its score over an average
section's. Rates are failures per 1000 m a year.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats
from runlife.equipment.checks import (
    brief,
    check_distinct,
    check_positive,
    check_range,
    naming,
    unknown,
)
from runlife.errors import InputError

DAYS_A_YEAR = 365
TOP_SCORE = 10
DEFAULT_SHARES_PCT: Mapping[str, float] = {
    "external_mechanical": 12,
    "underground_corrosion": 12,
    "stress_corrosion": 10,
    "atmospheric_corrosion": 2,
    "internal_corrosion": 3,
    "manufacturing": 10,
    "installation_quality": 18,
    "pressure_testing": 3,
    "design_and_technology": 7,
    "natural_factors": 7,
    "operating_practice": 7,
    "past_failures": 9,
}
_SUM_TOLERANCE = 0.0011  # three thirds may be written 0.333
_DECIMALS = 12  # scores that differ by less are the same score, reached by other arithmetic


class Span(NamedTuple):
    """A stretch of tubing. It starts where the one before it ends, or at the surface.

    Attributes:
        to_m: The depth at which it ends.
        score: From 0, the best, to 10.

    Example:
        >>> Factor("dogleg", "external_mechanical", [Span(600, 1), Span(950, 9)]).spans[1].score
        9
    """

    to_m: float
    score: float


@dataclass(frozen=True)
class Factor:
    """One cause of tubing failures, scored along the string.

    Args:
        name: Such as `dogleg severity`.
        group: The kind of failure that it bears on.
        spans: Its scores, from 0 to 10, by depth.
        weight: Its share of the group.
        field_score: The field's mean score. Without it, this string's.

    Example:
        >>> load = Factor("load", "stress_corrosion", [Span(2000, 8)], field_score=4)
        >>> round(assess_tubing(TubingString(2000, 0.04, [load])).worst.rate, 2)
        0.08
    """

    name: str
    group: str
    spans: Sequence[Span]
    weight: float = 1.0  # its share of the group
    field_score: float | None = None  # the field's mean; without it, this string's

    def __post_init__(self) -> None:
        if self.group not in DEFAULT_SHARES_PCT:
            raise unknown("group", self.group, DEFAULT_SHARES_PCT)
        check_range("weight", self.weight, 1)
        check_range("field_score", self.field_score or 0, TOP_SCORE)
        if not self.spans:
            raise InputError("a factor needs at least one span")
        reached = 0.0
        for position, (to_m, score) in enumerate(self.spans, 1):
            check_range(f"span {position}: score", score, TOP_SCORE)
            if not to_m > reached:
                raise InputError(
                    f"span {position}: to_m is {to_m:.10g}, and should be deeper than "
                    f"{reached:.10g} m, where it starts; spans go downwards and may not overlap"
                )
            reached = to_m


@dataclass(frozen=True)
class TubingString:
    """A well's tubing, as `assess_tubing` takes it.

    Args:
        length_m: To the pump.
        mean_rate: Failures for each 1000 m and year, over all tubing.
        factors: What bears on this string.
        diameter_rate: The mean rate of this diameter.
        regional_factor: A multiple of the rate for this region.
        shares_pct: Each group's share of all failures.

    Example:
        >>> load = Factor("load", "stress_corrosion", [Span(2000, 5)])
        >>> string = TubingString(2000, 0.04, [load], regional_factor=1.5)
        >>> round(assess_tubing(string).worst.rate, 2)
        0.06
    """

    length_m: float
    mean_rate: float
    factors: Sequence[Factor]
    diameter_rate: float | None = None  # the mean rate of this diameter
    regional_factor: float = 1.0
    shares_pct: Mapping[str, float] = field(default_factory=lambda: dict(DEFAULT_SHARES_PCT))

    def __post_init__(self) -> None:
        for name in ("length_m", "mean_rate", "diameter_rate", "regional_factor"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name))
        if not self.factors:
            raise InputError("a string needs at least one factor")
        check_distinct("factor", (factor.name for factor in self.factors))
        with naming("shares_pct"):
            self._check_shares()
        self._check_weights()
        for factor in self.factors:
            with naming(f"factor {brief(factor.name)}"):
                self._check_fits(factor)

    def _check_shares(self) -> None:
        for group, share in self.shares_pct.items():
            if group not in DEFAULT_SHARES_PCT:
                raise unknown("group", group, DEFAULT_SHARES_PCT)
            check_range(group, share, 100)
        total = sum(self.shares_pct.values())
        if abs(total / 100 - 1) > _SUM_TOLERANCE:
            listed = ", ".join(f"{group} {share:g}" for group, share in self.shares_pct.items())
            raise InputError(f"the groups' shares add up to {total:g}%, not 100% ({listed})")

    def _check_weights(self) -> None:
        groups: dict[str, list[Factor]] = {}
        for factor in self.factors:
            groups.setdefault(factor.group, []).append(factor)
        for group, factors in groups.items():
            total = sum(factor.weight for factor in factors)
            if abs(total - 1) > _SUM_TOLERANCE:
                listed = ", ".join(f"{brief(each.name)} {each.weight:g}" for each in factors[:20])
                raise InputError(f"group {group}: weights add up to {total:g}, not 1 ({listed})")

    def _check_fits(self, factor: Factor) -> None:
        if factor.group not in self.shares_pct:
            raise InputError(f"its group {factor.group} has no share in shares_pct")
        end, length = factor.spans[-1][0], self.length_m
        if end < length:
            raise InputError(f"a gap from {end:.10g} m to the string's end at {length:.10g} m")
        if end > length:
            raise InputError(f"its spans reach {end:.10g} m, past the end at {length:.10g} m")


class Section(NamedTuple):
    from_m: float
    to_m: float
    score: float
    k_local: float
    rate: float
    failures_per_year: float


class FactorShare(NamedTuple):
    factor: str
    group: str
    score: float  # in the worst section
    average_score: float
    share: float  # of that section's score


@dataclass(frozen=True)
class TubingRisk:
    sections: list[Section]
    failures_per_year: float
    k_diameter: float
    average_score: float
    average_rate: float  # where k_local is 1
    worst: Section  # the shallowest, of equals
    drivers: list[FactorShare]  # of the worst section, the largest share first

    def p_fail(self, days: float) -> float:
        """The chance of at least one failure within so many days."""
        check_range("days", days)
        return -math.expm1(-self.failures_per_year * days / DAYS_A_YEAR)


class _Profile:
    """A factor's score against depth, with neighbouring spans of one score joined."""

    def __init__(self, factor: Factor, string: TubingString) -> None:
        ends, scores = np.array(factor.spans, dtype=float).T
        scores = scores.round(_DECIMALS)
        before_jump = np.append(scores[1:] != scores[:-1], True)
        self.factor = factor
        self.scores: Floats = scores[before_jump]
        self.starts: Floats = np.append(0.0, ends[before_jump][:-1])
        self.weight = string.shares_pct[factor.group] / 100 * factor.weight
        own_mean = float(np.diff(self.starts, append=ends[-1]) @ self.scores / ends[-1])
        self.average = own_mean if factor.field_score is None else factor.field_score

    def score_below(self, depth_m: float) -> float:
        return float(self.scores[np.searchsorted(self.starts, depth_m, side="right") - 1])


def assess_tubing(string: TubingString) -> TubingRisk:
    """Each section's failure rate: the mean rate, times its score over the field's average.

    Raises InputError if the field's average section scores 0 and this string does not.

    The string is cut wherever a score changes. Factors add without interacting, groups with no
    factor are left out, and sections fail independently at rates that do not change with age.
    Failures a year are Σ rate × length, and the chance of one in d days is 1 − exp(−that · d/365).

    Args:
        string: The string, with its factors by depth.

    Example:
        >>> load = Factor("load", "stress_corrosion", [Span(500, 8), Span(2000, 2)])
        >>> assess_tubing(TubingString(2000, 0.04, [load])).worst.to_m
        500.0
    """
    profiles = [_Profile(factor, string) for factor in string.factors]
    starts, scores = _staircase(profiles)
    ends = np.append(starts[1:], string.length_m)
    average = round(math.fsum(each.weight * each.average for each in profiles), _DECIMALS)
    if not average and scores.any():
        raise InputError("the average section scores 0, so nothing compares; check field_score")
    k_local = scores / average if average else np.ones_like(scores)
    k_diameter = (string.diameter_rate or string.mean_rate) / string.mean_rate
    average_rate = string.mean_rate * string.regional_factor * k_diameter
    rates = average_rate * k_local
    failures = rates * (ends - starts) / 1000
    rows = np.transpose([starts, ends, scores, k_local, rates, failures]).tolist()
    sections = [Section(*row) for row in rows]
    worst = sections[int(scores.argmax())]
    drivers = _drivers(profiles, worst)
    return TubingRisk(
        sections, float(failures.sum()), k_diameter, average, average_rate, worst, drivers
    )


def _staircase(profiles: Sequence[_Profile]) -> tuple[Floats, Floats]:
    """Each section's top and score. Adding up the jumps avoids a sections × factors table."""
    starts, section = np.unique(np.concatenate([p.starts for p in profiles]), return_inverse=True)
    jumps = np.concatenate([p.weight * np.diff(p.scores, prepend=0.0) for p in profiles])
    return starts, np.abs(np.bincount(section, jumps).cumsum().round(_DECIMALS))


def _drivers(profiles: Sequence[_Profile], worst: Section) -> list[FactorShare]:
    drivers = []
    for each in profiles:
        score = each.score_below(worst.from_m)
        share = each.weight * score / worst.score if worst.score else 0.0
        drivers.append(FactorShare(each.factor.name, each.factor.group, score, each.average, share))
    return sorted(drivers, key=lambda driver: -driver.share)


def combine_risks(p_run: float, tubing_share: float, p_tubing: float) -> tuple[float, float]:
    """The chance that the pump fails, and that the pump or the tubing does.

    `p_run` comes from a model of all failures, of which `tubing_share` were the tubing's. That
    share of its hazard is taken out, since `p_tubing` stands for it.

    pump = 1 − (1 − p_run)^(1 − tubing_share), and either = 1 − (1 − pump)·(1 − p_tubing). The
    share is taken to be the same at every age and in every well.

    Args:
        p_run: The chance of any failure, by the run-life model.
        tubing_share: The tubing's share of the failures that it learned from.
        p_tubing: The chance of this string's failure in the same time.

    Example:
        >>> [round(p, 3) for p in combine_risks(0.19, 0.5, 0.2)]
        [0.1, 0.28]
    """
    for name, value in (("p_run", p_run), ("tubing_share", tubing_share), ("p_tubing", p_tubing)):
        check_range(name, value, 1)
    pump_survives = math.pow(1 - p_run, 1 - tubing_share)
    return 1 - pump_survives, 1 - pump_survives * (1 - p_tubing)
