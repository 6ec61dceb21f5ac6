"""Plan a trial. At a constant hazard, the relative error of run life is z/√failures."""

import math
from dataclasses import dataclass

from runlife.errors import InputError
from runlife.survival.estimate import DEFAULT_CONFIDENCE, normal_quantile
from runlife.survival.fleet import PUBLISHED_RATE_PER_DAY

PUBLISHED_T50_DAYS = math.log(2) / PUBLISHED_RATE_PER_DAY


@dataclass(frozen=True)
class Trial:
    """A trial's size, length and accuracy, as `plan_trial` gives them.

    Attributes:
        pumps: How many are tried.
        days: For how long. None is until every pump has failed.
        accuracy: The relative half-width of the run life's interval.
        expected_failures: Those that the trial should see.
        t50_days: The median life that is expected.
        confidence: Of the interval.
    """

    pumps: int
    days: float | None
    accuracy: float
    expected_failures: float
    t50_days: float
    confidence: float


def plan_trial(
    *,
    pumps: int | None = None,
    days: float | None = None,
    accuracy: float | None = None,
    t50_days: float = PUBLISHED_T50_DAYS,
    confidence: float = DEFAULT_CONFIDENCE,
) -> Trial:
    """From two of pumps, days and accuracy, the third. With one, all pumps run to failure.

    accuracy = z/√failures, at a constant hazard.

    Among N pumps watched for t₀, the failures expected are N·(1 − 2^(−t₀/T₅₀)).

    Args:
        pumps: How many pumps are tried.
        days: For how long.
        accuracy: The relative half-width of the run life's interval, such as 0.2.
        t50_days: The median life that is expected.
        confidence: The interval's confidence, such as 0.8.

    Example:
        >>> plan_trial(accuracy=0.2, days=365, t50_days=400).pumps
        88
    """
    z = normal_quantile(confidence)
    for name, value in (("pumps", pumps), ("days", days), ("t50", t50_days)):
        if value is not None and not 1e-3 <= value <= 1e9:
            raise InputError(f"{name} should be a positive number, up to a billion")
    if accuracy is not None and not 1e-4 <= accuracy < 1:
        raise InputError(f"accuracy should be a share below 1, such as 0.1 for ±10%: {accuracy:g}")
    if accuracy is not None and pumps is not None:
        if days is not None:
            raise InputError("give two of pumps, days and accuracy; the third is the answer")
        days = _days_needed(pumps, (z / accuracy) ** 2, t50_days)
    share_failing = 1 if days is None else -math.expm1(-math.log(2) * days / t50_days)
    if pumps is None:
        if accuracy is None:
            raise InputError("give the number of pumps, or the accuracy wanted, or both")
        pumps = max(1, math.ceil((z / accuracy) ** 2 / share_failing - 1e-9))
    failures = pumps * share_failing
    return Trial(pumps, days, z / math.sqrt(failures), failures, t50_days, confidence)


def _days_needed(pumps: int, failures: float, t50_days: float) -> float:
    if failures >= pumps:
        raise InputError(
            f"{pumps} pumps cannot give that accuracy in any time: "
            f"it takes {math.ceil(failures)} failures"
        )
    return max(1, math.ceil(-t50_days * math.log2(1 - failures / pumps) - 1e-9))
