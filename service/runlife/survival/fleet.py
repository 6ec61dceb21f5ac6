"""The prior that the live service holds each pump against.

hazard = the well's frailty · the fleet's level · its labels' factors · the curve's hazard

The curve is Weibull's, or sudden failures plus wear, and is flat below five failures. A well with
D failures where H were expected has a frailty of (a + D)/(a + H), where 1/a is the variance
between wells and H includes the running pump's days. Its chance of failing within an added hazard
ΔH is 1 − ((a + H)/(a + H + ΔH))^(a + D).
"""

import datetime as dt
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from runlife.core.arrays import Floats, Ints
from runlife.errors import InputError
from runlife.survival.curves import Curve, curve_from_dict

Labels = Mapping[str, str]
Factors = dict[str, dict[str, float]]  # by label, then by value

# Yakovlev and Ivanov's exponential fit to more than 100,000 ESP failures.
PUBLISHED_RATE_PER_DAY = 0.00231
# Each of these stays in its family when its hazard is multiplied.
LIVE_MODELS = ("exponential", "weibull", "polynomial")
ALIKE = 1e9  # the frailty's a, where the wells do not differ
DOUBT_AGES = np.geomspace(1, 16384, 15)
_FACTOR_STEP = 0.02  # in a model of format 1, factors move in steps of 2%
NO_FAILURES = (
    "No failures yet: the curve is the published exponential, "
    "{rate} failures a day, not this fleet's own."
)
FEW_FAILURES = (
    "Fewer than {count} failures: the hazard is taken as constant, and its level is rough."
)


class Stay(NamedTuple):
    """One pump's time in a well, in day numbers."""

    start: int
    end: int
    failed: bool
    labels: Labels


@dataclass(frozen=True)
class Terms:
    """What the prior has beside its curve and factors."""

    frailty: float = 0.0  # its variance over the wells, 1/a
    edges: tuple[int, ...] = ()  # the day numbers on which the level changes
    levels: tuple[float, ...] = (1.0,)  # before the first edge, and from each on; today's is 1
    level: float = 1.0  # today's rate over the mean of the whole log
    doubt: tuple[float, ...] = ()  # the error of the log of the hazard, at `DOUBT_AGES`
    log_opens: int = 0  # a day number

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Terms":
        terms = cls(
            float(saved["frailty"]),
            tuple(map(int, saved["edges"])),
            tuple(map(float, saved["levels"])),
            float(saved["level"]),
            tuple(map(float, saved["doubt"])),
            int(saved["log_opens"]),
        )
        if not (
            all(0 <= each < 1e3 for each in (terms.frailty, *terms.doubt))
            and all(0 < each < 1e6 for each in (terms.level, *terms.levels))
            and all(0 <= day <= dt.date.max.toordinal() for day in (terms.log_opens, *terms.edges))
            and sorted(terms.edges) == list(terms.edges)
            and (len(terms.levels), len(terms.doubt)) == (len(terms.edges) + 1, len(DOUBT_AGES))
        ):
            raise InputError("its prior is out of range")
        return terms


@dataclass(frozen=True)
class FleetCurves:
    fleet: Curve  # of a usual well, at today's level
    aic: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    base: Curve | None = None  # only in format 1, where the factors multiply it and not `fleet`
    factors: Factors = field(default_factory=dict)
    terms: Terms = Terms()

    @property
    def frailty(self) -> float:
        return self.terms.frailty

    @property
    def level(self) -> float:
        return self.terms.level

    def factor_for(self, labels: Labels) -> float:
        """A value that the fit never saw is taken for a usual one."""
        own = (each.get(labels.get(name, ""), 1.0) for name, each in self.factors.items())
        return math.prod(own, start=1.0)

    def curve_for(self, labels: Labels) -> Curve:
        """The curve of a run with these labels, in a usual well."""
        if not any(labels.get(name, "") in each for name, each in self.factors.items()):
            return self.fleet
        if self.base is None:
            return self.fleet.scaled(self.factor_for(labels))
        return _scaled(self.base, round(math.log(self.factor_for(labels)) / _FACTOR_STEP))

    def entry_age(self, start: int, labels: Labels) -> float:
        """The age from which a run counts."""
        return max(day_count(labels.get("entry_days", "")) or 0.0, self.terms.log_opens - start)

    def level_on(self, days: Floats | Ints) -> Floats:
        return np.array(self.terms.levels)[np.searchsorted(self.terms.edges, days, side="right")]

    def expected(self, start: Floats, entry: Floats, age: Floats) -> Floats:
        """The hazard that runs meet between two ages, each year at its own level."""
        entry, age = np.minimum(entry, age)[:, None], age[:, None]
        bounds = (np.array([-np.inf, *self.terms.edges, np.inf]) - start[:, None]).clip(entry, age)
        by_year = np.diff(self.fleet.cumulative_hazard(bounds), axis=1) * self.terms.levels
        total: Floats = by_year.cumsum(axis=1)[:, -1]  # in one order, whatever the batch
        return total

    def expected_of(self, stays: Sequence[Stay]) -> tuple[Floats, Floats]:
        """Each one's failures, and those expected of it in a usual well."""
        rows = [
            (s.start, self.entry_age(s.start, s.labels), s.end - s.start, s.failed) for s in stays
        ]
        start, entry, age, failed = np.array(rows, dtype=float).reshape(-1, 4).T
        factors = np.array([self.factor_for(stay.labels) for stay in stays])
        return failed * (age >= entry), factors * self.expected(start, entry, age)

    def to_dict(self) -> dict[str, Any]:
        saved = {**self.fleet.to_dict(), "aic": self.aic, "notes": list(self.notes)}
        if self.base:
            saved["groups"] = {"base": self.base.to_dict(), "factors": self.factors}
        if self.terms.doubt:
            saved["prior"] = {"factors": self.factors, **asdict(self.terms)}
        return saved

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "FleetCurves":
        curve, aic, notes = curve_from_dict(saved), dict(saved["aic"]), tuple(saved["notes"])
        part = saved.get("prior") or saved.get("groups")
        if part is None:
            return cls(curve, aic, notes)
        base = None if "prior" in saved else curve_from_dict(part["base"])
        factors = {name: dict(each) for name, each in dict(part["factors"]).items()}
        numbers = (factor for each in factors.values() for factor in each.values())
        if (base or curve).name not in LIVE_MODELS or not all(0 < each < 1e6 for each in numbers):
            raise InputError("its group curves are out of range")
        return cls(curve, aic, notes, base, factors, Terms() if base else Terms.from_dict(part))


@lru_cache(maxsize=4096)
def _scaled(curve: Curve, steps: int) -> Curve:
    return curve.scaled(math.exp(steps * _FACTOR_STEP))


def day_count(text: str) -> float | None:
    """A run record carries `days` and `entry_days` as text, among its labels."""
    return float(text) if text and re.fullmatch(r"\d{1,9}(\.\d+)?", text, re.ASCII) else None
