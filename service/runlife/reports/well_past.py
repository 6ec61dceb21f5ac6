"""A well's own past, as its page tells it."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from runlife.core.arrays import Floats
from runlife.core.i18n import Translate
from runlife.risk.scoring.past import Past, Weighed, weigh
from runlife.survival.curves import Curve
from runlife.survival.fleet import FleetCurves


@dataclass(frozen=True)
class _InWell(Curve):
    """A curve whose hazard is multiplied by a frailty that is Gamma(shape, rate)."""

    name: ClassVar[str] = "in a well"
    curve: Curve
    shape: float
    rate: float

    def __post_init__(self) -> None:
        """Its parts are checked already."""

    def cumulative_hazard(self, days: Floats) -> Floats:
        return self.shape * np.log1p(self.curve.cumulative_hazard(days) / self.rate)

    def hazard(self, days: Floats) -> Floats:
        so_far = self.curve.cumulative_hazard(days)
        return self.curve.hazard(days) * self.shape / (self.rate + so_far)

    def days_at_hazard(self, cumulative: Floats) -> Floats:
        return self.curve.days_at_hazard(self.rate * np.expm1(cumulative / self.shape))


def _weighed(curves: FleetCurves, past: Past) -> Weighed:
    return Weighed(*weigh([Past(past.start, past.labels, past.runs)], curves)[:, 0].tolist())


def curve_in_well(curves: FleetCurves, past: Past, age_days: int) -> Curve:
    """The curve of such a pump in this well, at the fleet's mean level over its run so far."""
    curve = curves.curve_for(past.labels)
    if curves.terms.edges:
        age = np.array([max(age_days, 1.0)])
        met = curves.expected(np.array([float(past.start)]), age * 0, age)
        curve = curve.scaled(float((met / curves.fleet.cumulative_hazard(age))[0]))
    if not curves.frailty:
        return curve
    own, a = _weighed(curves, past), 1 / curves.frailty
    return _InWell(curve, a + own.failures, a + own.expected)


def past_in_words(curves: FleetCurves, past: Past, _: Translate) -> list[str]:
    """Nothing for a well's first pump, or from a model that was not fitted with wells' pasts."""
    stays = [s for s in past.stays() if s.end - s.start >= curves.entry_age(s.start, s.labels)]
    if not stays or not curves.terms.doubt:
        return []
    failures, expected = (float(each.sum()) for each in curves.expected_of(stays))
    counts = _(
        "Earlier pumps: {runs}. Failures: {failures}, where the fleet's pumps would have had "
        "{expected}.",
        runs=len(stays),
        failures=round(failures),
        expected=f"{expected:.1f}",
    )
    if curves.frailty:
        factor = (1 + curves.frailty * failures) / (1 + curves.frailty * expected)
        effect = _("So this pump began at {factor} times the usual hazard.", factor=f"{factor:.2g}")
    else:
        effect = _("The fleet's records show no difference between wells, so this changes nothing.")
    return [_how_long(failures, expected, _), counts, effect]


def _how_long(failures: float, expected: float, _: Translate) -> str:
    if not failures:
        return _("None of this well's earlier pumps failed.")
    words = {
        1 / 4.5: _("This well's earlier pumps lasted a quarter as long as expected, or less."),
        1 / 3: _("This well's earlier pumps lasted a third as long as expected."),
        1 / 2: _("This well's earlier pumps lasted half as long as expected."),
        2 / 3: _("This well's earlier pumps lasted two thirds as long as expected."),
        1: _("This well's earlier pumps lasted about as long as expected."),
        1.5: _("This well's earlier pumps lasted half as long again as expected."),
        2.2: _("This well's earlier pumps lasted twice as long as expected, or more."),
    }
    share = max(expected / failures, 1e-9)
    return words[min(words, key=lambda each: abs(math.log(each / share)))]
