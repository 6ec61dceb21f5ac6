"""A value with its interval."""

from typing import NamedTuple

from scipy.special import ndtri

from runlife.core.arrays import Floats
from runlife.errors import InputError

DEFAULT_CONFIDENCE = 0.8


class Estimate(NamedTuple):
    """Arrays of one shape. Infinity means that the data set no bound, or never reach the value.

    Attributes:
        value: The estimate.
        low: The low end of its interval.
        high: The high end.
    """

    value: Floats
    low: Floats
    high: Floats


def normal_quantile(confidence: float) -> float:
    """How many standard errors a two-sided interval reaches each way."""
    if not 0 < confidence < 1:
        raise InputError(f"confidence should be between 0 and 1, such as 0.8: {confidence:g}")
    return float(-ndtri((1 - confidence) / 2))
