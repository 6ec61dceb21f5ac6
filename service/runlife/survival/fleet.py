"""The curve that the live service holds each well against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from runlife.survival.curves import Curve, Exponential, curve_from_dict
from runlife.survival.fitting import MIN_FAILURES_FOR_A_SHAPE, candidate_fits
from runlife.survival.lifetimes import Lifetimes

# Yakovlev and Ivanov's exponential fit to more than 100,000 ESP failures.
PUBLISHED_RATE_PER_DAY = 0.00231

Labels = Mapping[str, str]


@dataclass(frozen=True)
class FleetCurves:
    fleet: Curve
    aic: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def curve_for(self, labels: Labels) -> Curve:
        """The curve of a run with these labels."""
        return self.fleet

    def to_dict(self) -> dict[str, Any]:
        return {**self.fleet.to_dict(), "aic": self.aic, "notes": list(self.notes)}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "FleetCurves":
        return cls(curve_from_dict(saved), dict(saved["aic"]), tuple(saved["notes"]))


def fit_fleet(sample: Lifetimes, labels: Sequence[Labels]) -> FleetCurves:
    """Fit the fleet's runs; `labels` has one entry for each."""
    if not sample.failures:
        note = (
            "No failures yet: the curve is the published exponential, "
            f"{PUBLISHED_RATE_PER_DAY} failures a day, not this fleet's own."
        )
        return FleetCurves(Exponential(PUBLISHED_RATE_PER_DAY), notes=(note,))
    fits = candidate_fits(sample)
    notes = []
    if sample.failures < MIN_FAILURES_FOR_A_SHAPE:
        notes.append(
            f"Fewer than {MIN_FAILURES_FOR_A_SHAPE} failures: the hazard is taken as constant, "
            "and its level is rough."
        )
    aic = {fit.curve.name: round(fit.aic, 3) for fit in fits}
    return FleetCurves(fits[0].curve, aic, tuple(notes))
