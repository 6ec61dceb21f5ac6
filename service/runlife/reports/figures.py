"""Results as JSON types. What cannot be estimated is None, never NaN or infinity."""

import math
from typing import Annotated, SupportsFloat

from pydantic import Field

from runlife.core.results import Result
from runlife.survival import Estimate

# In longest runs. Further out a figure tells of the curve's formula and not of the pumps.
REACH, _REACH_OF_A_BOUND = 10, 20


class Interval(Result):
    """An estimate and its bounds. Each is null where the data cannot give it."""

    value: float | None
    low: float | None
    high: float | None
    extrapolated: Annotated[bool, Field(description="Present if past the longest run.")] = False


UNKNOWN = Interval(value=None, low=None, high=None)


def number(value: SupportsFloat) -> float | None:
    return float(value) if math.isfinite(value) else None


def interval(estimate: Estimate) -> Interval:
    value, low, high = map(number, estimate)
    return Interval(value=value, low=low, high=high)


def intervals(estimates: Estimate) -> list[Interval]:
    return [interval(Estimate(*each)) for each in zip(*estimates, strict=True)]


def life(found: Interval, longest_days: float, age: float = 0) -> Interval:
    """Days of life from an age on: marked if they pass the longest run, left out if far past it.

    >>> life(Interval(value=900, low=700, high=1e7), 810)
    {'value': 900, 'low': 700, 'high': None, 'extrapolated': True}
    >>> life(Interval(value=2e6, low=4e4, high=1e9), 810)
    {'value': None, 'low': 810, 'high': None}
    """
    value, low, high = found.value, found.low, found.high
    if value is None or value > REACH * longest_days:
        seen = longest_days - age
        return UNKNOWN.replace(low=min(low, seen) if low and seen > 0 else None)
    if high is not None and high > _REACH_OF_A_BOUND * longest_days:
        found = found.replace(high=None)
    return marked(found, age + value > longest_days)


def marked(found: Interval, extrapolated: bool) -> Interval:
    return found.replace(extrapolated=True) if extrapolated and found.value is not None else found


def figure(value: float | None) -> str:
    """Three digits or the whole part, and a dash for what is not known.

    >>> [figure(value) for value in (26296.8, 1.0584, 0.00231, 2e-6, None)]
    ['26297', '1.06', '0.00231', '2e-06', '—']
    """
    if value is None:
        return "—"
    return f"{value:.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def span(found: Interval) -> str:
    return f"{figure(found.low)}–{'∞' if found.high is None else figure(found.high)}"


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def level(confidence: float) -> str:
    return f"{100 * confidence:g}%"
