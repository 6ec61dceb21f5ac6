"""One well's answer, and how far each input must move to change it."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from runlife.economics.renewal import Stakes, hazard_of
from runlife.errors import InputError

_STEPS = np.geomspace(1e-3, 1e3, 121)  # as shares of the input's own size


@dataclass(frozen=True)
class Flip:
    """Where the answer would change, if one input moved and the others stayed.

    Attributes:
        input: A field of `Stakes`, or `p30`.
        value: As it was given.
        changes_at: The nearest value with the other answer, or None if there is none.
    """

    input: str
    value: float
    changes_at: float | None


@dataclass(frozen=True)
class Decision:
    """The answer of `decide`, with its arithmetic.

    Attributes:
        action: `pull` or `run_on`.
        break_even_p30: The chance above which a pull pays: 0 if it pays at any, and None if at
            none.
        gain_per_day: g, what the well gains a day over many pumps.
        failure_penalty: K, what failing costs more than a planned pull.
        waiting_cost_per_day: h·K − (m − g), what putting the pull off for a day loses.
        hazard_per_day: h.
        flips: One for each input.
    """

    action: Literal["pull", "run_on"]
    break_even_p30: float | None
    gain_per_day: float
    failure_penalty: float
    waiting_cost_per_day: float
    hazard_per_day: float
    flips: tuple[Flip, ...]


def decide(stakes: Stakes, p30: float) -> Decision:
    """Pull when a day of waiting loses money. That is right while things only get worse.

    A day of waiting loses h·K − (m − g), with the hazard h = −ln(1 − p30)/30. A pump is never
    pulled for a new one that would not earn back the pull (m₀·L ≤ W_p).

    Args:
        stakes: The well's money, which gives m, g and K.
        p30: The chance of failing within 30 days.

    Example:
        >>> decide(Stakes(15_000, 15_000, 150_000, 150_000, 3, 14, 400), p30=0.4).action
        'pull'
    """
    if not 0 <= p30 <= 1:
        raise InputError(f"p30 should be from 0 to 1, as 0.4 for 40% (got {p30:g})")
    cost, inputs = stakes.waiting_cost_per_day(p30), asdict(stakes) | {"p30": p30}

    def is_same(name: str, value: float) -> bool:
        if name == "p30":
            return (stakes.waiting_cost_per_day(value) > 0) == (cost > 0)
        return (replace(stakes, **{name: value}).waiting_cost_per_day(p30) > 0) == (cost > 0)

    flips = []
    for name, value in inputs.items():
        # An input of 0 has no size of its own, so it borrows that of its like.
        alike = (abs(v) for key, v in inputs.items() if key[-4:] == name[-4:])
        limits = {"p30": (0.0, 1.0), "new_life_days": (1e-3, 1e15)}.get(name, (0.0, 1e15))
        size = 1.0 if name == "p30" else abs(value) or max(alike) or 1.0
        flips.append(Flip(name, value, _edge(partial(is_same, name), value, size, *limits)))
    return Decision(
        "pull" if cost > 0 else "run_on",
        stakes.break_even_p30,
        stakes.gain_per_day,
        stakes.failure_penalty,
        cost,
        hazard_of(p30),
        tuple(flips),
    )


def _edge(
    is_same: Callable[[float], bool], value: float, size: float, low: float, high: float
) -> float | None:
    """Step outward on both sides, and bisect the first step that changes the answer."""
    for step in (size * _STEPS).tolist():
        for other in (max(value - step, low), min(value + step, high)):
            if not is_same(other):
                for _ in range(60):
                    middle = (value + other) / 2
                    value, other = (middle, other) if is_same(middle) else (value, middle)
                return other
    return None
