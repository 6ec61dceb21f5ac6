"""The rate between well tests. An estimate is used only where it has beaten the last test.

Three ways compete on each well: the inflow line through the last tests, the inflow line from the
static pressure, and the pump's curve at the last tests' head ratio. The lines hold when the pump
changes, and the curve holds when the reservoir does.
"""

from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Bools, Floats
from runlife.pump.hydraulics import inflow_share
from runlife.pump.installed import NAN, Pump
from runlife.pump.point import Point, either

FEWEST_SCORED = 3
MUST_BEAT = 0.9  # of the last test's error; a narrower win over a few tests is often luck
_WEIGHTS = 0.5 ** np.arange(5)[:, None, None]  # of the last tests, the latest first
_SAME_INTAKE = 0.03  # a share of the pressure, within which two tests say little of the slope
_MOST_CHANGE = 2.0  # times the last test, either way
# An 80% interval from the mean error of a few tests: wider than the 1.6 of a known scatter.
_REACH = 1.9


class Estimate(NamedTuple):
    """Each is (row,). The errors are mean shares of the rate, on the same later tests."""

    rate_m3d: Floats  # while the pump is on; NaN unless it has proved itself
    error: Floats
    error_of_last_test: Floats
    tests: Floats

    @property
    def reach(self) -> Floats:
        """The half-width of an 80% interval about the rate that is shown, as a share of it."""
        return _REACH * np.where(np.isnan(self.rate_m3d), self.error_of_last_test, self.error)


def estimate_rate(pump: Pump, points: Point) -> Estimate:
    """`points` are (row, moment): a well's tests, the oldest first, and last of all today.

    Each test is foretold from those before it, as today is.
    """
    rates = np.where(points.rate_m3d > 0, points.rate_m3d, NAN)
    held = _earlier(rates)
    with np.errstate(all="ignore"):
        ways = np.array([way(pump, points, rates) for way in (_by_line, _by_static, _by_curve)])
        ways = ways.clip(held / _MOST_CHANGE, held * _MOST_CHANGE)
        missed, missed_by_last = (np.abs(each / rates - 1)[..., :-1] for each in (ways, held))
        scored = np.isfinite(missed)
        errors, to_beat = _mean(missed, scored), _mean(missed_by_last, scored)
        counts = scored.sum(axis=-1)
        is_fit = (counts >= FEWEST_SCORED) & np.isfinite(ways[..., -1]) & (to_beat > 0)
        shares = np.where(is_fit, errors / to_beat, np.inf)
        best = shares.argmin(axis=0), np.arange(len(rates))
        tried = np.isfinite(missed_by_last)
        alone = np.where(tried.sum(-1) >= FEWEST_SCORED, _mean(missed_by_last, tried), NAN)
    return Estimate(
        np.where(shares[best] <= MUST_BEAT, ways[..., -1][best], NAN),
        np.where(is_fit[best], errors[best], NAN),
        np.where(is_fit[best], to_beat[best], alone),
        np.where(is_fit[best], counts[best], tried.sum(-1)).astype(float),
    )


def _earlier(values: Floats, by: int = 1) -> Floats:
    moved = np.full(values.shape, NAN)
    moved[:, by:] = values[:, :-by]
    return moved


def _mean(values: Floats, where: Bools, axis: int = -1) -> Floats:
    # A running sum adds in one order, so a row's figure does not depend on the batch's shape.
    mean: Floats = np.where(where, values, 0).cumsum(axis).take(-1, axis) / where.sum(axis)
    return mean


def _lately(values: Floats) -> Floats:
    """(lag, row, moment): the values at the tests before each moment."""
    return np.array([_earlier(values, by) for by in range(1, len(_WEIGHTS) + 1)])


def _usual(lately: Floats) -> Floats:
    """The mean in which later tests weigh more."""
    known = np.isfinite(lately)
    return _mean(lately * _WEIGHTS, known, 0) / _mean(known * _WEIGHTS, known, 0)


def _by_line(pump: Pump, points: Point, rates: Floats) -> Floats:
    """Tests at one pressure show no slope, so it leans on that from the static pressure."""
    x, y = _lately(points.intake_bar + rates * 0), _lately(rates + points.intake_bar * 0)
    middle, level = _usual(x), _usual(y)
    drawdown = pump.static_intake_pressure_bar - middle
    leaning, weight = (
        -level / np.where(drawdown > 0, drawdown, middle),
        (_SAME_INTAKE * middle) ** 2,
    )
    slope = _usual((x - middle) * (y - level)) + leaning * weight
    slope /= _usual((x - middle) ** 2) + weight
    found: Floats = level + slope * (points.intake_bar - middle)
    return found


def _by_static(pump: Pump, points: Point, rates: Floats) -> Floats:
    static, bubble = pump.static_intake_pressure_bar, either(pump.bubble_point_bar, 0)
    drive = inflow_share(points.intake_bar, static, bubble)
    drive = np.where(drive > 0, drive, NAN)
    found: Floats = _usual(_lately(rates / drive)) * drive
    return found


def _by_curve(pump: Pump, points: Point, _: Floats) -> Floats:
    ratio = _usual(_lately(points.head_ratio))
    found: Floats = pump.rate_m3d(points.head_m / ratio, points.frequency_hz)
    return found
