"""Each gauge against its well's own normal.

Readings are brought to today's frequency and boiled down to weekly medians, so that one odd value
counts for nothing and a weekly reading counts as much as a daily one. A channel is worked on in
logarithms, unless it is a level, so that a difference is a share of the normal.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from runlife.condition.normal import daily, reference
from runlife.condition.normal.reference import LANES, Reference
from runlife.condition.normal.weekly import by_week
from runlife.condition.window import CONDITION_DAYS, WATCHED, WEEKS, Window
from runlife.core.arrays import Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part
from runlife.records.channels import SPECS

_FLUSH_DAYS = 90  # a new or treated well gives more at first, and falls off fast
_FLUSH = 2.5  # in least changes, on its first day


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, np.float64)[:, None]


_WATCHED = [SPECS[name] for name in WATCHED]
IS_LEVEL = _column([spec.is_level for spec in _WATCHED]) > 0
HARM = _column([spec.harm for spec in _WATCHED])
DRIFT = _column([spec.reservoir_drift for spec in _WATCHED])
_ABSOLUTE = _column([spec.quantity == "pressure" for spec in _WATCHED])  # adds the atmosphere
_SMALLEST = 1e-3


def scaled(values: Floats) -> Floats:
    """(channel, row), from the channels' units to the scale that is worked on."""
    return np.where(IS_LEVEL, values, np.log(np.maximum(values + _ABSOLUTE, _SMALLEST)))


def unscaled(values: Floats, places: Ints | None = None) -> Floats:
    """Of each channel of `WATCHED`; or of the channel that `places` gives each value."""
    is_level = IS_LEVEL if places is None else IS_LEVEL.take(places)
    absolute = _ABSOLUTE if places is None else _ABSOLUTE.take(places)
    # Most channels are not read at all, and the exponent of NaN is slow.
    plain = np.exp(values, out=values.copy(), where=~is_level & (values == values))
    return np.where(is_level, values, np.where(plain < 2 * _SMALLEST, 0, plain) - absolute)


def scaled_changes(changes: Floats) -> Floats:
    return np.where(IS_LEVEL, changes, np.log1p(changes))


LEAST_CHANGE = scaled_changes(_column([spec.least_change or 0 for spec in _WATCHED]))


class Gauges(NamedTuple):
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


@cache
def _kinds(channels: tuple[str, ...]) -> np.ndarray:
    """What the kernel knows of each watched gauge. The intake's come first: a rate asks them."""
    kinds = [
        {
            "place": place,
            "column": channels.index(name),
            "exponent": np.float32(spec.speed_exponent),
            "absolute": np.float32(_ABSOLUTE[place, 0]),
            "least_change": LEAST_CHANGE[place, 0],
            **{"high": float(spec.high), "doubt": float(spec.speed_doubt)},
            **{"drift": float(spec.reservoir_drift), "harm": int(spec.harm)},
            **{"is_level": spec.is_level, "is_depth": spec.quantity == "depth"},
            **{"is_total": spec.is_total, "is_test": spec.is_test},
            "may_rest": spec.any_size and spec.is_test,
            "is_intake": name in ("intake_pressure_bar", "dynamic_level_m"),
        }
        for place, (name, spec) in enumerate(zip(WATCHED, _WATCHED, strict=True))
        if name in channels
    ]
    kinds.sort(key=lambda kind: not kind["is_intake"])
    kind = np.dtype([(key, type(value)) for own in kinds[:1] for key, value in own.items()], True)
    return np.array([tuple(each.values()) for each in kinds], kind)


def read_gauges(window: Window) -> Gauges:
    gauges = Gauges(*np.full((len(Gauges._fields), len(WATCHED), len(window)), np.nan))
    if not len(kinds := _kinds(window.channels)):
        return gauges
    values = window.values[kinds["column"]]
    for own, kind in zip(values, kinds, strict=True):
        if not kind["is_level"]:
            own += kind["absolute"]
            np.log(np.maximum(own, np.float32(_SMALLEST), out=own), out=own)
    _read_gauges(
        kinds,
        daily.Series.of(window, values),
        window.spans,
        window.settled_days,
        daily.Readings.empty(len(kinds), LANES),
        np.empty((3, LANES * WEEKS), np.float32),
        Reference.empty(),
        gauges,
    )
    return gauges


@kernel
def _read_gauges(
    kinds: np.ndarray,
    series: daily.Series,
    spans: Ints,
    settled_days: Ints,
    readings: daily.Readings,
    weekly: Floats32,
    own: Reference,
    gauges: Gauges,
) -> None:
    daily.mark_repeats(kinds, series)
    for start in range(0, len(spans), LANES):
        settled = settled_days[start : start + LANES]
        daily.at_todays_settings(kinds, series, spans[start : start + LANES], settled, readings)
        for lane in range(LANES):
            own.backs_up[lane] = False
        for gauge in range(len(kinds)):
            _read_block(kinds[gauge], gauge, start, settled, readings, weekly, own, gauges)


@kernel_part
def _read_block(
    kind: np.void,
    gauge: int,
    start: int,
    settled_days: Ints,
    readings: daily.Readings,
    weekly: Floats32,
    own: Reference,
    gauges: Gauges,
) -> None:
    """One gauge in the rows from `start` on."""
    lanes, place, least = len(settled_days), kind["place"], kind["least_change"]
    days, medians, counts, spreads = readings.values[gauge], weekly[0], weekly[1], weekly[2]
    by_week(days, medians[: lanes * WEEKS], counts, spreads)
    for lane in range(lanes):
        first = lane * WEEKS
        reference.take_weeks(medians[first:], counts[first:], spreads[first:], lane, own)
        is_learned = reference.is_enough(own.readings[lane], own.present[lane])
        gauges.learned[place, start + lane] = is_learned
    reference.find_normal(kind, settled_days, own)
    reference.find_scatter(lanes, own)
    reference.find_recent_noise(days, own, gauges.recent_noise[place, start : start + lanes])
    for lane in range(lanes):
        at, said, last_week = (
            (place, start + lane),
            readings.said[gauge, lane],
            (lane + 1) * WEEKS - 1,
        )
        is_sparse, latest, noise = counts[last_week] < 3, said[daily.LATEST], own.noise[lane]
        value = latest if is_sparse else medians[last_week]
        normal = own.normal[lane] if own.readings[lane] >= 3 else np.float32(np.nan)
        # A week's median has 0.45 of a day's noise, and two readings must agree where sparse.
        of_weeks, of_noise = (0.8, 0.8) if is_sparse else (1.0, 0.45)
        scatter = np.fmax(np.fmax(own.scatter[lane] * of_weeks, noise * of_noise), 0.0)
        scatter *= 1 + 1 / max(own.present[lane], 1)
        away = (value if abs(value - normal) > least / 2 else latest) - normal
        gauges.days_off[at] = said[daily.AGE]
        if abs(away) > least / 2:
            seen = days[lane * CONDITION_DAYS : (lane + 1) * CONDITION_DAYS]
            gauges.days_off[at] = daily.days_off(seen, normal, np.sign(away) / least)
        gauges.value[at], gauges.normal[at], gauges.noise[at] = value, normal, noise
        gauges.confirmed[at] = said[daily.PREVIOUS] if is_sparse else value
        gauges.latest[at], gauges.previous[at] = latest, said[daily.PREVIOUS]
        gauges.scatter[at] = max(scatter, said[daily.STEP] / np.float32(3))
        gauges.slack[at] = said[daily.FARTHEST] * kind["doubt"]
        gauges.flush[at] = max(1 - settled_days[lane] / _FLUSH_DAYS, 0) * _FLUSH * least
        gauges.sparse[at], gauges.lost[at] = is_sparse, said[daily.LOST]
        gauges.silent_days[at] = said[daily.SILENT]
