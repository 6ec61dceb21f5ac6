"""Results as JSON types. What cannot be estimated is None, never NaN or infinity."""

import math
from typing import Any, SupportsFloat

from runlife.survival import Estimate

Data = dict[str, Any]


def number(value: SupportsFloat) -> float | None:
    return float(value) if math.isfinite(value) else None


def interval(estimate: Estimate) -> Data:
    return {name: number(part) for name, part in estimate._asdict().items()}


def intervals(estimates: Estimate) -> list[Data]:
    return [interval(Estimate(*each)) for each in zip(*estimates, strict=True)]


def figure(value: float | None) -> str:
    """Three digits or the whole part, and a dash for what is not known.

    >>> [figure(value) for value in (26296.8, 1.0584, 0.00231, 2e-6, None)]
    ['26297', '1.06', '0.00231', '2e-06', '—']
    """
    if value is None:
        return "—"
    return f"{value:.0f}" if 100 <= abs(value) < 1e9 else f"{value:.3g}"


def span(found: Data) -> str:
    return f"{figure(found['low'])}–{'∞' if found['high'] is None else figure(found['high'])}"


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def level(confidence: float) -> str:
    return f"{100 * confidence:g}%"
