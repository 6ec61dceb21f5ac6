"""Each day's operating point, from the believed readings of its own window."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from runlife.condition.window import Window
from runlife.core.arrays import Bools, Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part
from runlife.pump.estimate import Estimate, estimate_rate
from runlife.pump.installed import NAN, Pump, stacked
from runlife.pump.point import Gauges, Point, either, operating_point

SOURCES = (None, "measured", "last_test", "estimated")
MEASURED, LAST_TEST, ESTIMATED = 1, 2, 3
# For how many days a reading stands for the present. Sheets give many of them weekly.
# The kernel takes the first three by their places.
KEEPS_DAYS = {
    "frequency_hz": 182,
    "liquid_rate_m3d": 62,
    "liquid_rate_metered_m3d": 62,
    "water_cut_pct": 182,
    "water_cut_lab_pct": 182,
    "oil_rate_m3d": 62,
    "water_rate_m3d": 62,
    "run_hours": 0,
    "starts": 0,
    "intake_pressure_bar": 7,
    "discharge_pressure_bar": 7,
    "dynamic_level_m": 14,
    "current_a": 14,
    "wellhead_pressure_bar": 31,
    "casing_pressure_bar": 31,
}
CHANNELS = tuple(KEEPS_DAYS)
_KEEPS = np.array(list(KEEPS_DAYS.values()))
# These move with the speed, so a reading from before it was changed says nothing of today.
_FIRST_MOVED, _LAST_MOVED = CHANNELS.index("intake_pressure_bar"), CHANNELS.index("current_a")
_HOURS = CHANNELS.index("run_hours")
_TESTS = 8
_SAME_TEST_DAYS = 7  # a value that comes again within these is the last test, carried forward
SAME_SPEED_HZ = 0.75
_LOWEST_HZ = 15


class Operation(NamedTuple):
    """Columns with a value for each row that was asked for."""

    read: Gauges  # with the rate that is shown
    point: Point
    source: Ints  # of that rate, in `SOURCES`
    estimate: Estimate
    is_untested: Bools  # the frequency has moved since the last test, whose point this is


def operation(
    window: Window, spans: Ints, days: Ints, pumps: Sequence[Pump], blind: Bools | None = None
) -> Operation:
    """A row for each span of the window's days. `blind` is (channel, row): its gauge is frozen."""
    columns = [window.channels.index(n) if n in window.channels else -1 for n in CHANNELS]
    found = np.full((len(CHANNELS), len(spans), _TESTS + 1), NAN)
    ago = np.full(found.shape[1:], NAN)
    _gather(window.values, np.array(columns), _KEEPS, np.ascontiguousarray(spans), found, ago)
    if blind is not None:
        found[blind] = NAN
    distinct = {id(each): each for each in pumps}
    shapes: dict[object, dict[int, int]] = defaultdict(dict)
    for key, each in distinct.items():
        places = shapes[each.shape]
        places[key] = len(places)
    sizes = np.cumsum([len(kind._fields) for kind in (Gauges, Point, Estimate)])
    table, keys = np.full((sizes[-1] + 2, len(spans)), NAN), list(map(id, pumps))
    for places in shapes.values():
        chosen, own = np.array([places.get(key, -1) for key in keys]), map(distinct.get, places)
        alike = [each for each in own if each]
        is_held = ago[:, -2] > 0
        # A rate that was measured today needs none of the earlier tests.
        for wanted, moments in ((is_held, slice(None)), (~is_held, slice(-1, None))):
            if len(rows := np.flatnonzero((chosen >= 0) & wanted)):
                pump = stacked(alike, chosen[rows])
                dates = np.subtract(days[rows, None], ago[rows, moments], dtype=float)
                table[:, rows] = _columns(pump, _gauges(pump, found[:, rows, moments], dates))
    read, point, estimate, (source, untested) = np.split(table, sizes)
    figures = Gauges(*read), Point(*point), source.astype(np.int64), Estimate(*estimate)
    return Operation(*figures, untested == 1)


def _gauges(pump: Pump, found: Floats, days: Floats) -> Gauges:
    own = dict(zip(CHANNELS, found, strict=True))
    liquid = own["liquid_rate_m3d"]
    water = either(own["water_rate_m3d"], liquid - own["oil_rate_m3d"])
    by_rates = (100 * water / np.where(liquid > 0, liquid, NAN)).clip(0, 100)
    own["water_cut_pct"] = either(either(own["water_cut_pct"], own["water_cut_lab_pct"]), by_rates)
    own["run_hours"] = pump.hours_on(days, own["run_hours"], own["starts"])
    return Gauges(*(own[name] for name in Gauges._fields))


def _columns(pump: Pump, moments: Gauges) -> Floats:
    """The fields of an `Operation`, in order, from (row, moment) readings that end with today."""
    points = operating_point(pump, moments)
    read, point = (np.array(each)[..., -1] for each in (moments, points))
    rows = read.shape[1]
    if moments.liquid_rate_m3d.shape[1] == 1:
        source = np.isfinite(read[0]) * MEASURED
        return np.vstack([read, point, np.full((4, rows), NAN), source, np.zeros(rows)])
    # A level is sounded too seldom: on real sheets, estimates from it lost to the last test.
    gauged = points._replace(
        intake_bar=moments.intake_pressure_bar,
        head_m=points.head_m + moments.intake_pressure_bar * 0,
    )
    estimate, tested = estimate_rate(pump, gauged), Point(*np.array(points)[..., -2])
    is_estimated, today = np.isfinite(estimate.rate_m3d), Gauges(*read)
    liquid = either(estimate.rate_m3d * today.share_on, today.liquid_rate_m3d)
    today = today._replace(liquid_rate_m3d=liquid)
    shown = Point(*np.array(operating_point(pump, Gauges(*np.array(today)[..., None])))[..., 0])
    # An estimate is no witness for the gauges that it came from.
    shown = shown._replace(head_ratio=tested.head_ratio, efficiency=tested.efficiency)
    has_moved = np.abs(Point(*point).frequency_hz - tested.frequency_hz) >= SAME_SPEED_HZ
    point = np.where(is_estimated, shown, np.where(has_moved, tested, point))
    source = np.where(is_estimated, ESTIMATED, LAST_TEST)
    return np.vstack([today, point, estimate, source, has_moved & ~is_estimated])


@kernel_part
def _last_read(line: Floats32, first: int, day: int, lowest: float) -> int:
    while day >= first:
        if line[day] >= lowest:
            return day
        day -= 1
    return -1


@kernel_part
def _test_day(line: Floats32, first: int, read: int) -> int:
    """The day on which the value of the day `read` was new."""
    test = read
    for day in range(read - 1, first - 1, -1):
        if line[day] == line[read] and test - day <= _SAME_TEST_DAYS:
            test = day
        elif line[day] >= 0 or test - day > _SAME_TEST_DAYS:
            break
    return test


@kernel_part
def _read_on(
    values: Floats32, columns: Ints, keeps: Ints, first: int, day: int, found: Floats
) -> None:
    steady = first
    if columns[0] >= 0:
        line = values[columns[0]]
        at = _last_read(line, first, day, _LOWEST_HZ)
        if at >= 0:
            found[0] = line[at]
            for earlier in range(max(first, day - 14), at):
                if line[earlier] >= _LOWEST_HZ and abs(line[earlier] - line[at]) >= SAME_SPEED_HZ:
                    steady = earlier + 1
    for gauge in range(3, len(columns)):
        if columns[gauge] >= 0:
            line = values[columns[gauge]]
            since = steady if _FIRST_MOVED <= gauge <= _LAST_MOVED else first
            at = _last_read(line, max(since, day - keeps[gauge]), day, -2.0)
            if at >= 0:
                found[gauge] = line[at]


@kernel
def _gather(
    values: Floats32, columns: Ints, keeps: Ints, spans: Ints, found: Floats, ago: Floats
) -> None:
    """The readings at each of a row's last tests, and then today's with the last test's rate."""
    today = ago.shape[1] - 1
    for row in range(len(spans)):
        first, last = spans[row, 0], spans[row, 1]
        _read_on(values, columns, keeps, first, last, found[:, row, today])
        ago[row, today] = 0
        test = column = -1
        for gauge in (1, 2):  # whichever of the two rates has the newer test
            if columns[gauge] >= 0:
                line = values[columns[gauge]]
                read = _last_read(line, max(first, last - keeps[gauge]), last, 0.0)
                day = _test_day(line, first, read)
                if day > test:
                    test, column = day, columns[gauge]
        if test < 0:
            continue
        line = values[column]
        found[1, row, today] = line[test]
        for moment in range(today - 1, -1, -1):
            if test < 0 or test == last:
                break
            _read_on(values, columns, keeps, first, test, found[:, row, moment])
            found[1, row, moment], ago[row, moment] = line[test], last - test
            if moment == today - 1:  # a day's volume goes with that day's hours
                found[_HOURS, row, today] = found[_HOURS, row, moment]
            test = _test_day(line, first, _last_read(line, first, test - 1, 0.0))
