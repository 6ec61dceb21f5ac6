"""Each gauge against its well's own normal.

Readings are brought to today's frequency and boiled down to weekly medians, so that one odd value
counts for nothing and a weekly reading counts as much as a daily one. A channel is worked on in
logarithms, unless it is a level, so that a difference is a share of the normal.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from runlife.condition.normal import daily
from runlife.condition.normal.weekly import by_week, in_thirds, quantile, steps_between
from runlife.condition.window import NAN, WATCHED, WEEKS, Window
from runlife.core.arrays import Bools, Floats, Floats32, Ints
from runlife.records.channels import SPECS, Harm

_ROWS_IN_CACHE = 256  # so that their days stay in the processor's cache
_ERRATIC_DAYS = 14
_FLUSH_DAYS = 90  # a new or treated well gives more at first, and falls off fast
_FLUSH = 2.5  # in least changes, on its first day
_FASTEST_DECLINE = 0.22  # least changes a week: for a rate, two thirds in a year
_WEEKS_AGO = np.arange(WEEKS, dtype=np.float32)[::-1, None, None]


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, np.float64)[:, None]


_WATCHED = [SPECS[name] for name in WATCHED]
IS_LEVEL = _column([spec.is_level for spec in _WATCHED]) > 0
HARM = _column([spec.harm for spec in _WATCHED])
DRIFT = _column([spec.reservoir_drift for spec in _WATCHED])
EXPONENT = _column([spec.speed_exponent for spec in _WATCHED])
DOUBT = _column([spec.speed_doubt for spec in _WATCHED])
_ABSOLUTE = _column([spec.quantity == "pressure" for spec in _WATCHED])  # adds the atmosphere
_IS_INTAKE = np.isin(WATCHED, ("intake_pressure_bar", "dynamic_level_m"))[:, None]
_SMALLEST = 1e-3


def scaled(values: Floats) -> Floats:
    """(channel, row), from the channels' units to the scale that is worked on."""
    return np.where(IS_LEVEL, values, np.log(np.maximum(values + _ABSOLUTE, _SMALLEST)))


def unscaled(values: Floats) -> Floats:
    plain = np.exp(np.where(IS_LEVEL, 0, values))
    return np.where(IS_LEVEL, values, np.where(plain < 2 * _SMALLEST, 0, plain) - _ABSOLUTE)


def scaled_changes(changes: Floats) -> Floats:
    return np.where(IS_LEVEL, changes, np.log1p(changes))


LEAST_CHANGE = scaled_changes(_column([spec.least_change or 0 for spec in _WATCHED]))


@dataclass(frozen=True)
class Gauges:
    """Each is (channel of `WATCHED`, row), on the working scale. NaN is unknown."""

    value: Floats  # the last week's median; of a sparse channel, its latest reading
    confirmed: Floats  # a second witness: the same, or a sparse channel's reading before that
    latest: Floats
    previous: Floats
    normal: Floats
    scatter: Floats  # of `value` about the normal, in a healthy well
    slack: Floats  # what a move of the settings could explain
    flush: Floats  # what the decline after a start or a treatment could explain
    noise: Floats  # from day to day, as is normal
    recent_noise: Floats
    learned: Floats  # 1 once the normal rests on enough readings to name a trouble
    days_off: Floats  # how long the value has been away from the normal
    sparse: Floats  # 1 if it had fewer than three new readings in the last week
    silent_days: Floats  # since the gauge was last alive
    lost: Floats  # 1 if it is silent or frozen for longer than this gauge ever is

    @classmethod
    def unknown(cls, rows: int) -> "Gauges":
        return cls(*np.full((len(fields(cls)), len(WATCHED), rows), np.nan))


def read_gauges(window: Window) -> Gauges:
    gauges = Gauges.unknown(len(window))
    names = tuple(name for name in WATCHED if name in window.channels)
    if not names:
        return gauges
    places = np.array([WATCHED.index(name) for name in names])
    raw = window.values[[window.channels.index(name) for name in names]]
    values = raw.copy()
    for own, place in zip(values, places, strict=True):
        if not IS_LEVEL[place, 0]:
            own += np.float32(_ABSOLUTE[place, 0])
            np.log(np.maximum(own, np.float32(_SMALLEST), out=own), out=own)
    series = daily.Series.of(window, names, raw, values)
    with np.errstate(invalid="ignore", divide="ignore"):
        for start in range(0, len(window), _ROWS_IN_CACHE):
            rows = slice(start, start + _ROWS_IN_CACHE)
            settled_days = window.settled_days[rows]
            readings = daily.at_todays_settings(series, window.spans[rows], settled_days)
            for name, found in _read(readings, places, settled_days).items():
                getattr(gauges, name)[places, rows] = found
    return gauges


def _read(readings: daily.Readings, places: Ints, settled_days: Ints) -> dict[str, np.ndarray]:
    """Arrays by week are (week, channel, row)."""
    weeks, counts, spreads = by_week(readings.values)

    # The last two weeks are on trial. A young normal has to make do with the one before last.
    reference, counted = weeks[:-1].copy(), counts[:-1].copy()
    is_old = _is_enough(counts[:-2])
    reference[-1, is_old], counted[-1, is_old] = NAN, 0
    normal, residuals = _normal(reference, places, settled_days)
    normal[counted.sum(axis=0, dtype=np.uint8) < 3] = NAN

    noise = quantile(spreads[:-1] + residuals * 0)
    is_sparse = counts[-1] < 3
    scatter = np.maximum(_scatter(residuals, noise, is_sparse), readings.step / 3)
    value = np.where(is_sparse, readings.latest, weeks[-1])
    least = LEAST_CHANGE[places]
    away = np.where(abs(value - normal) > least / 2, value, readings.latest) - normal
    toward = np.where(abs(away) > least / 2, np.sign(away) / least, 0)
    return {
        "value": value,
        "confirmed": np.where(is_sparse, readings.previous, value),
        "latest": readings.latest,
        "previous": readings.previous,
        "normal": normal,
        "scatter": scatter,
        "slack": readings.shift * DOUBT[places],
        "flush": (1 - settled_days / _FLUSH_DAYS).clip(0) * _FLUSH * least,
        "noise": noise,
        "recent_noise": _recent_noise(readings.values[..., -_ERRATIC_DAYS:]),
        "learned": _is_enough(counted),
        "days_off": daily.days_off(readings, normal, toward),
        "sparse": is_sparse,
        "silent_days": readings.silent_days,
        "lost": readings.lost,
    }


def _is_enough(counts: np.ndarray) -> Bools:
    readings, weeks = (each.sum(axis=0, dtype=np.uint8) for each in (counts, counts > 0))
    enough: Bools = (readings >= daily.ENOUGH_READINGS) | (weeks >= daily.ENOUGH_WEEKS)
    return enough


def _normal(weeks: Floats32, places: Ints, settled_days: Ints) -> tuple[Floats32, Floats32]:
    """Today's normal, and the distance from it of each week that it rests on.

    A reservoir declines steadily, so its slope shows between both pairs of the reference's thirds.
    A fault comes on in one of them, and is not followed.
    """
    third, middles, count = in_thirds(weeks)
    levels = np.array([quantile(weeks, where=third == number) for number in range(3)])
    earlier, later = (levels[1:] - levels[:-1]) / (middles[1:] - middles[:-1])
    steady = np.where(earlier * later > 0, np.where(abs(earlier) < abs(later), earlier, later), 0)

    least, drift, harm = LEAST_CHANGE[places], DRIFT[places], HARM[places]
    # In the months after a start the flow is still transient, and falls faster.
    fastest = least * np.maximum(_FASTEST_DECLINE, 25 / np.maximum(settled_days + 1.0, 28))
    slope = drift * np.minimum(np.maximum(steady * drift, 0), fastest)
    # A rate that falls while the intake pressure rises is the pump's doing, however slowly.
    backs_up = (_IS_INTAKE[places] & (steady * drift < -least / 25)).any(axis=0)
    slope[(EXPONENT[places] == 1) & backs_up] = 0

    level = weeks + slope.astype(np.float32) * _WEEKS_AGO[: len(weeks)]
    is_older = third < 2
    moved = quantile(level, where=~is_older) - quantile(level, where=is_older)
    has_fault = np.where(harm == Harm.EITHER, abs(moved), moved * harm) > least / 2
    level[~is_older & (has_fault & (count >= 6))] = NAN
    normal = quantile(level)
    return normal, level - normal


def _scatter(residuals: Floats32, noise: Floats32, is_sparse: Bools) -> Floats:
    """How far a healthy week strays: by its distance from the normal, and from the week before."""
    # A held test mostly does not move at all, so it is its larger steps that tell.
    has_noise = noise > 0
    from_steps = quantile(steps_between(residuals), np.where(has_noise, 0.5, 0.8))
    from_steps /= np.where(has_noise, np.float32(0.95), np.float32(1.81))
    weekly = np.fmax(quantile(np.abs(residuals)) * 1.48, from_steps)
    # A week's median has 0.45 of a day's noise, and two readings must agree where they are sparse.
    scatter = np.fmax(weekly * np.where(is_sparse, 0.8, 1), noise * np.where(is_sparse, 0.8, 0.45))
    weeks = (residuals == residuals).sum(axis=0, dtype=np.uint8)
    widened: Floats = np.fmax(scatter, 0) * (1 + 1 / np.maximum(weeks, 1))
    return widened


def _recent_noise(values: Floats32) -> Floats32:
    """From second differences, in which a steady rise or fall does not show."""
    bends = np.abs(np.diff(values.transpose(2, 0, 1).copy(), 2, axis=0))
    count = (bends == bends).sum(axis=0, dtype=np.uint8)
    return np.where(count >= 6, quantile(bends) / 1.65, NAN)
