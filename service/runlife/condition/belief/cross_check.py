"""Hold each step of a gauge against the gauges that are tied to it.

A step is a reading far from the gauge's last few. If a witness moves too, it is believed. If one
stands still and none moves, or it is just a change of unit, the reading is in doubt, and so is each
later one at the new level. The kernels take one row's days at a time.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from runlife.condition.ties import CHECKED, MEASURED_BY, RATES, TIED
from runlife.core.arrays import Floats, Floats32, Ints
from runlife.core.kernels import kernel, kernel_part
from runlife.records.channels import SPECS, confirmation_of

Codes = NDArray[np.uint8]

# What is thought of a reading. From `CONTRADICTED` on, the code also counts its witness in `TIED`.
BELIEVED, OLD_SCALE, UNIT, REPEATED, CARRIED, DOWN, CONTRADICTED = range(7)
_ALONG, _ANY, _WARMS, _AGAINST = range(4)
_UNCHECKED, _AGREED = -1, -2  # a verdict is one of these, or the witness that contradicts
_FEW, _USUAL, _USUAL_DAYS = 3, 7, 60
_SPREADS = 3.0  # a step stands out from the last readings by so many times their spread
_LAG_DAYS = 3  # a witness that is not read on the same day may be read this much later
_SLOW_DAYS = 28  # for so long a slow witness may still bear a step out
_UNCHECKED_DAYS = 14
_NEW_SCALE_DAYS = 91  # a gauge that has read otherwise for half the window is taken as rescaled
_UNIT_TOLERANCE, _CARRIED_MOVE = 0.07, math.log(1.25)
_SMALLEST = 1e-3

_GAUGE = np.dtype(
    [
        *((name, np.int64) for name in ("column", "confirmed", "twin", "first_tie", "last_tie")),
        *((name, np.float64) for name in ("step", "exponent", "speed_doubt")),
        ("units", np.float64, 4),
        *((name, bool) for name in ("is_total", "is_test", "is_rate", "is_temperature")),
    ],
    align=True,
)
_TIE = np.dtype(
    [("witness", np.int64), ("way", np.int64), ("moves", np.float64), ("refutes", np.float64)]
)
# Rows of the scratch space.
_SPEED, _HOURS, _SORTED = range(3)


@cache
def tables_for(channels: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
    """An entry for each gauge of `TIED`, and the ties among those that these channels have."""

    def column(name: str) -> int:
        return channels.index(name) if name in channels else -1

    gauges, ties = [], list[tuple[int, int, float, float]]()
    for name in TIED:
        spec, first, checked = SPECS[name], len(ties), CHECKED.get(name)
        own = checked.ties if checked else ()
        ties += [(TIED.index(tie.witness), *tie[1:]) for tie in own if tie.witness in channels]
        twin = TIED.index(MEASURED_BY[name]) if MEASURED_BY.get(name) in channels else -1
        units = np.log([*(checked.units if checked else ()), *[np.inf] * 4][:4])
        gauges.append(
            (
                *(column(name), column(confirmation_of(name)), twin, first, len(ties)),
                *(checked.step if checked else np.inf, spec.speed_exponent),
                *(0 if spec.is_level else spec.speed_doubt, units),
                *(spec.is_total, spec.is_test, name in RATES, spec.quantity == "temperature"),
            )
        )
    return np.array(gauges, _GAUGE), np.array(ties, _TIE)


@kernel
def cross_check(
    gauges: np.ndarray,
    ties: np.ndarray,
    values: Floats32,
    frequency: Floats32,
    hours: Floats32,
    spans: Ints,
    scratch: Floats,
    codes: Codes,
    has_doubt: Codes,
) -> None:
    """`codes` is (row, gauge, day). A row's own day is the last."""
    for row in range(len(spans)):
        seen = slice(spans[row, 0], spans[row, 1] + 1)
        days, own = values[:, seen], codes[row, :, codes.shape[2] - (seen.stop - seen.start) :]
        is_ready = False
        for gauge in range(len(gauges)):
            kind = gauges[gauge]
            if kind["column"] < 0:
                continue
            has_steps = _has_steps(days[kind["column"]], kind["step"])
            if (has_steps or kind["twin"] >= 0) and not is_ready:
                _fill_settings(frequency[seen], hours[seen], scratch)
                is_ready = True
            if has_steps:
                has_doubt[row] |= _check_steps(gauge, gauges, ties, days, own, scratch)
        for gauge in range(len(gauges)):
            if gauges[gauge]["column"] >= 0 and gauges[gauge]["twin"] >= 0:
                has_doubt[row] |= _check_carried(gauge, gauges, days, own, scratch)


@kernel_part
def _has_steps(raw: Floats32, step: float) -> bool:
    """A quick look that lets nearly every healthy gauge pass."""
    factor, before, earlier = math.exp(step / 2), math.nan, math.nan
    for day in range(len(raw)):
        value = raw[day]
        if value == value:
            if _is_jump(value, before, earlier, factor):
                return True
            before, earlier = value, before
    return False


@kernel_part
def _is_jump(value: float, before: float, earlier: float, factor: float) -> bool:
    is_up = (value > before * factor) | (value > earlier * factor)
    return is_up | (value * factor < before) | (value * factor < earlier)


@kernel_part
def _is_habit(kind: np.void, days: Floats32, day: int, usual: float, scratch: Floats) -> bool:
    """Whether the gauge often strays, as a meter does that covers a part of each day."""
    raw, far = days[kind["column"]], abs(_level(kind, days, day, scratch) - usual) / 3
    spells, was_far = 0, False
    for earlier in range(max(day - _USUAL_DAYS, 0), day):
        if raw[earlier] == raw[earlier]:
            is_far = abs(_level(kind, days, earlier, scratch) - usual) >= far
            spells, was_far = spells + (was_far and not is_far), is_far
    return spells >= _FEW


@kernel_part
def _fill_settings(frequency: Floats32, hours: Floats32, scratch: Floats) -> None:
    """In logarithms. A frequency holds until the next is reported, and the first before it."""
    setting, speed = math.nan, 0.0
    for day in range(len(frequency)):
        if frequency[day] == frequency[day]:
            speed = math.log(frequency[day])
            break
    for day in range(len(frequency)):
        if frequency[day] == frequency[day] and frequency[day] != setting:
            setting = frequency[day]
            speed = math.log(setting)
        scratch[_SPEED, day] = speed
        is_part = 0 < hours[day] < 24
        scratch[_HOURS, day] = math.log(hours[day] / 24) if is_part else 0.0


@kernel_part
def _level(kind: np.void, days: Floats32, day: int, scratch: Floats) -> float:
    """A reading's logarithm, at one speed and for a whole day."""
    level = math.log(max(days[kind["column"], day], _SMALLEST))
    level -= kind["exponent"] * scratch[_SPEED, day]
    return level - scratch[_HOURS, day] if kind["is_total"] else level  # type: ignore[no-any-return]


@kernel_part
def _usual(
    kind: np.void, days: Floats32, codes: Codes, first: int, day: int, scratch: Floats
) -> tuple[float, float, int]:
    """The median and spread of the last believed readings before a day, and the day of the last."""
    raw, ordered, count, last = days[kind["column"]], scratch[_SORTED], 0, -1
    for earlier in range(day - 1, max(first, day - _USUAL_DAYS) - 1, -1):
        if raw[earlier] == raw[earlier] and codes[earlier] == BELIEVED:
            level, at = _level(kind, days, earlier, scratch), count
            while at > 0 and ordered[at - 1] > level:
                ordered[at] = ordered[at - 1]
                at -= 1
            ordered[at] = level
            count, last = count + 1, max(last, earlier)
            if count == _USUAL:
                break
    if count < _FEW:
        return math.nan, math.nan, last
    middle = (ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    if count < 5:
        return middle, (ordered[count - 1] - ordered[0]) / 2, last
    return middle, ordered[count - 2] - ordered[1], last


@kernel_part
def _verdict(
    gauge: int,
    gauges: np.ndarray,
    ties: np.ndarray,
    days: Floats32,
    codes: Codes,
    began: int,
    day: int,
    step: float,
    scratch: Floats,
) -> int:
    """What the witnesses say of the step on this day, against their readings before `began`."""
    own, verdict = days[gauges[gauge]["column"]], _UNCHECKED
    for number in range(gauges[gauge]["first_tie"], gauges[gauge]["last_tie"]):
        tie = ties[number]
        kind, doubts = gauges[tie["witness"]], codes[tie["witness"]]
        raw, read = days[kind["column"]], day
        while raw[read] != raw[read] and read < min(day + _LAG_DAYS, len(raw) - 1):
            if own[read + 1] == own[read + 1]:
                break
            read += 1
        if raw[read] != raw[read] or doubts[read] != BELIEVED:
            continue
        usual, spread, last = _usual(kind, days, doubts, 0, began, scratch)
        if usual != usual:
            continue
        move = _level(kind, days, read, scratch) - usual
        slack = kind["speed_doubt"] * abs(scratch[_SPEED, read] - scratch[_SPEED, last])
        needed = tie["moves"]
        if tie["way"] == _AGAINST:
            if abs(move + step) < needed and verdict == _UNCHECKED:
                verdict = tie["witness"]
            continue
        if tie["way"] == _WARMS and step < 0:
            continue
        if tie["way"] == _ALONG:
            needed = min(needed, abs(step) / 3)
        move = abs(move) if tie["way"] == _ANY else move if step > 0 else -move
        if move >= max(needed, 2 * spread) + slack:
            return _AGREED
        # A value that was copied from last time, or a gauge too noisy to show it, says nothing.
        is_copy = raw[read] == raw[last] and (kind["is_test"] or last < began - 1)
        is_clear = 2 * spread + slack <= (abs(step) if tie["way"] == _ALONG else 2 * needed)
        if abs(step) >= tie["refutes"] and is_clear and not is_copy and verdict == _UNCHECKED:
            verdict = tie["witness"]
    return verdict


@kernel_part
def _is_unit(kind: np.void, usual: float, level: float, spread: float) -> bool:
    for number in range(4):
        if abs(abs(level - usual) - kind["units"][number]) < _UNIT_TOLERANCE + min(spread, 0.05):
            return True
    low, high = math.exp(min(usual, level)), math.exp(max(usual, level))
    return bool(kind["is_temperature"] and abs(high / (low * 1.8 + 32) - 1) < _UNIT_TOLERANCE / 2)


@kernel_part
def _mark(raw: Floats32, codes: Codes, first: int, end: int, code: int) -> None:
    for day in range(first, end):
        if raw[day] == raw[day] and codes[day] != DOWN:
            codes[day] = code


@kernel_part
def _check_steps(
    gauge: int, gauges: np.ndarray, ties: np.ndarray, days: Floats32, codes: Codes, scratch: Floats
) -> bool:
    kind, own = gauges[gauge], codes[gauge]
    raw, factor = days[kind["column"]], math.exp(kind["step"] / 2)
    first = rescaled = 0  # the gauge's present level holds from `first`
    began, code, readings, agreed, found = -1, BELIEVED, 0, 0, False
    before = earlier = usual = spread = former = doubted = math.nan
    for day in range(len(raw)):
        value = raw[day]
        if value != value or own[day] != BELIEVED:
            continue
        is_jump, before, earlier = _is_jump(value, before, earlier, factor), value, before
        if began < 0 and not is_jump:
            continue
        level = _level(kind, days, day, scratch)
        if began >= 0 and abs(level - usual) < kind["step"] / 2:
            began = -1
        if began < 0:
            usual, spread, last = _usual(kind, days, own, first, day, scratch)
            slack = kind["speed_doubt"] * abs(scratch[_SPEED, day] - scratch[_SPEED, max(last, 0)])
            if abs(level - former) < kind["step"] / 2:  # it is back where it used to be
                if rescaled:
                    _mark(raw, own, 0, rescaled, BELIEVED)
                    _mark(raw, own, rescaled, day, OLD_SCALE)
                first, rescaled, former = day, 0, math.nan
                continue
            is_step = abs(level - usual) >= max(kind["step"] + slack, _SPREADS * spread)
            if is_step and (kind["is_total"] or (kind["is_rate"] and value > 0)):
                is_step = not _is_habit(kind, days, day, usual, scratch)
            if not is_step and value != doubted:
                continue
            began, code, readings, agreed = day, BELIEVED, 0, 0
        step, readings = level - usual, readings + 1
        is_young = day - began <= _SLOW_DAYS
        since = began if is_young else day
        verdict = _verdict(gauge, gauges, ties, days, codes, since, day, step, scratch)
        agreed = agreed + 1 if verdict == _AGREED else 0 if verdict >= 0 else agreed
        is_confirmed = kind["confirmed"] >= 0 and days[kind["confirmed"], day] == 1
        is_slip = value == doubted and not is_confirmed
        if is_confirmed or (agreed >= 2 and not is_slip):
            _mark(raw, own, began if is_young or is_confirmed else day, day, BELIEVED)
            first, former, began, doubted = began, usual, -1, math.nan
            continue
        if code == BELIEVED and (is_slip or not agreed):
            # A day cut short has less energy at the same current.
            may_be_part = kind["is_total"] and step < 0 and readings < _FEW
            if verdict >= 0 and not may_be_part:
                code = CONTRADICTED + verdict
            elif is_slip:
                code = REPEATED
            if readings == 1 and not agreed and _is_unit(kind, usual, level, spread):
                code = code if may_be_part else UNIT
            if code != BELIEVED:
                _mark(raw, own, began, day, code)
                # Nothing else repeats a slip of the pen to the last digit, but zero is zero.
                doubted = value if value > 0 and not kind["is_test"] else math.nan
        if code != BELIEVED:
            own[day], found = code, True
            if day - began >= _NEW_SCALE_DAYS and code != UNIT and not kind["is_rate"]:
                _mark(raw, own, 0, began, OLD_SCALE)
                _mark(raw, own, began, day + 1, BELIEVED)
                first, rescaled, former, began, doubted = began, began, usual, -1, math.nan
        elif day - began >= _UNCHECKED_DAYS:
            first, former, began = began, usual, -1
    return found


@kernel_part
def _check_carried(
    gauge: int, gauges: np.ndarray, days: Floats32, codes: Codes, scratch: Floats
) -> bool:
    """Its last readings are all the same, while those of its measured twin have moved."""
    kind, twin = gauges[gauge], gauges[gauge]["twin"]
    raw, held, began, repeats = days[kind["column"]], math.nan, 0, 0
    for day in range(len(raw) - 1, -1, -1):
        if raw[day] == raw[day]:
            if repeats and raw[day] != held:
                break
            if kind["confirmed"] >= 0 and days[kind["confirmed"], day] == 1:
                return False
            held, began, repeats = raw[day], day, repeats + 1
    if repeats < _FEW:
        return False
    measured, doubts = days[gauges[twin]["column"]], codes[twin]
    usual = spread = math.nan
    while usual != usual and began < len(raw):
        usual, spread, _ = _usual(gauges[twin], days, doubts, 0, began, scratch)
        began += 1
    since, count, side = len(raw), 0, 0.0
    for day in range(len(raw) - 1, began - 1, -1):
        if measured[day] == measured[day] and doubts[day] == BELIEVED:
            move = _level(gauges[twin], days, day, scratch) - usual
            if not abs(move) >= max(_CARRIED_MOVE, _SPREADS * spread) or move * side < 0:
                break
            since, count, side = day, count + 1, move
    if count >= _FEW:
        _mark(raw, codes[gauge], since, len(raw), CARRIED)
    return count >= _FEW
