"""Elements in series as a Markov chain: working, or stopped for one element's repair or service.

With stop rates aⱼ and return rates bⱼ, Kolmogorov's equations have the Laplace transforms

    s·W(s) = 1 / (1 + Σ rⱼ),    s·Pⱼ(s) = rⱼ · s·W(s),    rⱼ = aⱼ / (s + bⱼ).

The chain is reversible, so every pole is real and not positive, and one fixed Talbot contour
inverts them whatever the rates. That takes time in proportion to the elements, where a matrix
exponential takes their cube, and it has no step size for stiff rates to spoil.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from runlife.core.arrays import Floats
from runlife.equipment.checks import check_distinct, check_positive, check_range
from runlife.errors import InputError

HOURS_A_YEAR = 8760.0

Complexes = NDArray[np.complex128]


def _talbot_contour(points: int = 28) -> tuple[Complexes, Complexes]:
    """Nodes z and weights w with f(t) = Re Σ w·g(z/t), where g(s) = s·F(s).

    The constants are Weideman's. The lower half of the contour mirrors the upper, and is left out.
    """
    angle = np.arange(1, points, 2) * np.pi / points
    cotangent = 1 / np.tan(0.6407 * angle)
    nodes = points * (0.5017 * angle * cotangent - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (cotangent - 0.6407 * angle * (1 + cotangent**2)) + 0.2645j
    return nodes, -2j * np.exp(nodes) * slope / nodes


_NODES, _VALUE_WEIGHTS = _talbot_contour()
_MEAN_WEIGHTS = _VALUE_WEIGHTS / _NODES  # integrating over time divides the transform by s


@dataclass(frozen=True)
class Element:
    """Every rate is per hour. A return rate is needed only where its stop rate is above 0.

    Args:
        name: Such as `pump`.
        failure_rate: One over the mean running hours to a failure.
        repair_rate: One over the mean hours of a repair.
        planned_stop_rate: One over the mean running hours between planned stops.
        planned_return_rate: One over the mean hours of a planned stop.

    Example:
        >>> Element("pump", 1 / 16_000, 1 / 260).name
        'pump'
    """

    name: str
    failure_rate: float
    repair_rate: float
    planned_stop_rate: float = 0.0
    planned_return_rate: float = 0.0

    def __post_init__(self) -> None:
        for stop, back in (
            ("failure_rate", "repair_rate"),
            ("planned_stop_rate", "planned_return_rate"),
        ):
            check_range(stop, getattr(self, stop))
            (check_positive if getattr(self, stop) else check_range)(back, getattr(self, back))


@dataclass(frozen=True)
class States:
    """Probabilities that add up to 1. The last two are keyed by element."""

    working: float
    emergency: dict[str, float]
    planned: dict[str, float]


@dataclass(frozen=True)
class Gain:
    """What improving one element would add. In the steady state both halvings add the same."""

    element: str
    steady_availability: float
    hours_by_half_failure_rate: float  # working hours in the period
    hours_by_half_repair_time: float


class System:
    """It starts working, and nothing fails while it is stopped.

    In the steady state it works for a share 1/(1 + Σ aⱼ/bⱼ), with stop rates a and return rates b.

    Args:
        elements: In series: any one that stops, stops the well.

    Example:
        >>> round(System([Element("pump", 0.001, 0.009)]).steady().working, 6)
        0.9
    """

    def __init__(self, elements: Iterable[Element]) -> None:
        self.elements = tuple(elements)
        self._names = [each.name for each in self.elements]
        if not self.elements:
            raise InputError("a system needs at least one element")
        check_distinct("element", self._names)
        pairs = [(each.failure_rate, each.repair_rate) for each in self.elements]
        pairs += [(each.planned_stop_rate, each.planned_return_rate) for each in self.elements]
        self._stops, returns = np.array(pairs, dtype=float).T
        self._returns = np.where(self._stops > 0, returns, 1.0)  # any rate, for a state never met

    def steady(self) -> States:
        ratios = self._stops / self._returns
        return self._states(np.append(1.0, ratios) / (1 + ratios.sum()))

    def at(self, hours: float) -> States:
        check_range("hours", hours)
        return self._states(self._invert(hours, _VALUE_WEIGHTS))

    def mean_over(self, hours: float) -> States:
        """The expected share of the first `hours` spent in each state."""
        check_positive("the period", hours)
        return self._states(self._invert(hours, _MEAN_WEIGHTS))

    def gains(self, hours: float) -> list[Gain]:
        """Every element, the most worth improving over the first `hours` first."""
        check_positive("the period", hours)
        count = len(self.elements)
        ratios = self._ratios(hours, self._returns)
        total, now = 1 + ratios.sum(axis=0), ratios[:count]
        quicker = self._ratios(hours, 2 * self._returns)[:count]
        steady = self._stops / self._returns
        columns = [
            _gain(1 + steady.sum(), steady[:count] / 2),
            hours * (_gain(total, now / 2) @ _MEAN_WEIGHTS).real,
            hours * (_gain(total, now - quicker) @ _MEAN_WEIGHTS).real,
        ]
        rows = np.maximum(np.transpose(columns), 0).tolist()
        gains = [Gain(name, *row) for name, row in zip(self._names, rows, strict=True)]
        return sorted(gains, key=lambda gain: -gain.hours_by_half_failure_rate)

    def _ratios(self, hours: float, returns: Floats) -> Complexes:
        """rⱼ, with a row for each stopped state and a column for each node."""
        ratios: Complexes = hours * self._stops[:, None] / (_NODES + hours * returns[:, None])
        return ratios

    def _invert(self, hours: float, weights: Complexes) -> Floats:
        ratios = self._ratios(hours, self._returns)
        working = weights / (1 + ratios.sum(axis=0))
        found: Floats = np.maximum(np.append(working.sum(), ratios @ working).real, 0)
        found /= found.sum()
        return found

    def _states(self, probabilities: Floats) -> States:
        working, *stopped = probabilities.tolist()
        count = len(self._names)
        return States(
            working,
            dict(zip(self._names, stopped[:count], strict=True)),
            dict(zip(self._names, stopped[count:], strict=True)),
        )


def _gain(total: Complexes | float, saved: Complexes | Floats) -> Complexes | Floats:
    """1/(total − saved) − 1/total, in a form that keeps a tiny gain's digits."""
    return saved / (total * (total - saved))
