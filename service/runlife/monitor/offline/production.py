"""What a well makes, from whichever rates it reports, and what it would make with a new pump.

A new pump gives today's rate, unless a finding that may be the pump's stands (then the rate of the
60 days before it), or the pump has tired since the run's first 60 days (then the rate of those).
The head ratio tells that, and with no pump data an intake pressure that has risen by 8%. A trouble
that no new pump cures overrides both. The earlier rate is taken at today's water cut, and scaled
down if the pump has been slowed.
"""

from collections.abc import Sequence
from operator import attrgetter
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from runlife.condition.findings import SOUND, TIRED
from runlife.economics.costs import Rates
from runlife.economics.worklist import NOT_THE_PUMP, WATCH_DAYS, Production
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.well import KnownRun, Well
from runlife.pump import Catalogue, Gauges, Point, Pump, next_pump, operating_point
from runlife.pump.curves import NO_CATALOGUE
from runlife.pump.point import either

NORMAL_DAYS = 60
RATE_KEEPS_DAYS = 45  # a well may be tested only once a month
_LATEST_READINGS, _LATEST_DAYS = 3, 7
_LIQUID = ("liquid_rate_m3d", "liquid_rate_metered_m3d")
_WATER_CUT = ("water_cut_pct", "water_cut_lab_pct")
_OIL = ("oil_rate_td", "oil_rate_m3d")
_INTAKE_RISE = 1.08  # with less flow, this shows that the reservoir could give more
_RESTARTS_OF_A_HABIT = 4
_oil = attrgetter("oil")


class Span:
    """A stretch of a well's days."""

    def __init__(self, well: Well, days: range) -> None:
        self._channels, self._first = well.history.channels, days.start
        self.running, values = split_rows(well.history.rows(days.start, days.stop - 1))
        self._offsets = np.flatnonzero(self.running == 1)
        self._values = values[self._offsets]

    def typical(self, *channels: str, latest: bool = False) -> float | None:
        """The median on running days of the first channel that has any, or of its last few."""
        for name in channels:
            if name in self._channels:
                column = self._values[:, self._channels.index(name)]
                known = column == column
                found = column[known].tolist()
                if found and latest:
                    days = self._offsets[known][-_LATEST_READINGS:].tolist()
                    if days[-1] <= self._offsets[-1] - RATE_KEEPS_DAYS:
                        continue
                    found = found[-sum(day > days[-1] - _LATEST_DAYS for day in days) :]
                if found:
                    return float(f"{median(found):.6g}")  # the history holds 32-bit floats
        return None

    def rates(self, latest: bool = False) -> Rates | None:
        """Oil as measured; else the liquid less its water."""
        liquid = self.typical(*_LIQUID, latest=latest)
        water = self.typical("water_rate_m3d", latest=latest)
        for name in _OIL:
            if (oil := self.typical(name, latest=latest)) is not None:
                return Rates(oil, name == "oil_rate_td", water, liquid)
        if liquid is not None and water is None:
            # A sample is rarer than a test, and the water cut moves slowly.
            cut = self.typical(*_WATER_CUT, latest=latest)
            cut = self.typical(*_WATER_CUT) if cut is None else cut
            water = None if cut is None else liquid * cut / 100
        if liquid is None or water is None:
            return None
        return Rates(max(liquid - water, 0.0), False, water, liquid)

    def point(self, pump: Pump, last_days: int = NORMAL_DAYS) -> Point:
        """The median of its days' operating points. A day with no reading takes the usual one."""
        read, days = {}, self._first + self._offsets[-last_days:]
        for name in Gauges._fields:
            names = next((own for own in (_LIQUID, _WATER_CUT) if name in own), (name,))
            usual = self.typical(*names)
            read[name] = np.full(len(days), np.nan if usual is None else usual)
            if name in self._channels:
                column = self._values[-last_days:, self._channels.index(name)]
                read[name] = either(column, read[name])
        read["run_hours"] = pump.hours_on(days, read["run_hours"])
        points = np.array(operating_point(pump, Gauges(**read))).tolist()
        return Point(*(median([v for v in own if v == v] or [np.nan]) for own in points))

    @property
    def uptime(self) -> float:
        """The share of days that a well runs if it is run in cycles; otherwise 1."""
        states = self.running[self.running == self.running]
        restarts = np.count_nonzero(states[1:] > states[:-1])
        return float(states.mean()) if restarts >= _RESTARTS_OF_A_HABIT else 1.0


def has_oil(well: Well) -> bool:
    return not {*_OIL, *_LIQUID}.isdisjoint(well.history.channels)


class Spans(NamedTuple):
    """The days that `production` reads, which are all that need be loaded."""

    recent: range
    before: range  # the trouble
    early: range  # in the run


def spans_of(well: Well, run: KnownRun, day: int, trouble_since: int | None) -> Spans:
    first, _ = well.recorded_span(run)

    def until(end: int) -> range:
        return range(max(first, end - NORMAL_DAYS), end)

    before = until(trouble_since) if trouble_since else range(0)
    has_past = day - first >= 2 * NORMAL_DAYS
    return Spans(until(day + 1), before, until(first + NORMAL_DAYS) if has_past else range(0))


def production(
    well: Well,
    spans: Spans,
    findings: Sequence[str],
    is_out: bool,
    pump: Pump | None = None,
    catalogue: Catalogue = NO_CATALOGUE,
) -> Production | None:
    """A fall in rate is laid to the pump only where a finding, its head or its intake says so.

    Of a pump that `is_out`, the typical rate of its last days stands for the next one's.
    """
    if not (spans.recent and has_oil(well)):
        return None
    recent = Span(well, spans.recent)
    if not (now := recent.rates(latest=not is_out)):
        return None
    normal = renewed = now
    sound, left, tired, ratios = recent, None, None, None
    if spans.before:
        normal = _restored(now, recent, sound := Span(well, spans.before), not is_out)
        if NOT_THE_PUMP.isdisjoint(findings):
            renewed = normal
    if spans.early:
        early = Span(well, spans.early)
        first = _restored(now, recent, early, not is_out)
        left = now.oil / first.oil if first.oil else None
        ratios = _head_ratios(pump, recent, early) if pump else None
        tired = _what_has_tired(recent, early, ratios)
        if tired == "pump" and NOT_THE_PUMP.isdisjoint(findings):
            normal = renewed = max(renewed, first, key=_oil)
            sound = early
    # The next pump is sized for what the well gives with a sound one.
    fit = next_pump(pump, sound.point(pump), catalogue) if pump else None
    uptime = recent.uptime
    now, normal, renewed = (_times(each, uptime) for each in (now, normal, renewed))
    is_new = bool(spans.before) and spans.recent.stop - spans.before.stop <= WATCH_DAYS
    return Production(now, normal, renewed, is_new, left, tired, ratios, fit)


def _head_ratios(pump: Pump, recent: Span, early: Span) -> tuple[float, float] | None:
    now, then = recent.point(pump, WATCH_DAYS).head_ratio, early.point(pump).head_ratio
    return (now, then) if now > 0 and then > 0 else None


def _what_has_tired(
    recent: Span, early: Span, ratios: tuple[float, float] | None
) -> Literal["pump", "reservoir"] | None:
    if ratios and not TIRED < ratios[0] / ratios[1] < SOUND:
        return "pump" if ratios[0] / ratios[1] <= TIRED else "reservoir"
    then = early.typical("intake_pressure_bar")
    # Wear is slow, so it shows over all these days and not in the last few alone.
    now = [recent.typical("intake_pressure_bar", latest=own) for own in (False, True)]
    if not (then and now[0] and now[1]):
        return None
    if min(now[0], now[1]) >= then * _INTAKE_RISE:
        return "pump"
    return "reservoir" if max(now[0], now[1]) <= then / _INTAKE_RISE else None


def _restored(now: Rates, recent: Span, earlier: Span, latest: bool) -> Rates:
    """The earlier flow, at today's speed and with today's water cut. Never less than today's."""
    if not (then := earlier.rates()) or then.in_tonnes != now.in_tonnes:
        return now
    hertz = recent.typical("frequency_hz", latest=latest), earlier.typical("frequency_hz")
    # A pump that was slowed makes less by choice. One that was sped up may be hiding its wear.
    then = _times(then, min(hertz[0] / hertz[1], 1) if hertz[0] and hertz[1] else 1)
    if now.oil and now.liquid_m3 and then.liquid_m3:
        at_todays_cut = _times(now, then.liquid_m3 / now.liquid_m3)
        then = at_todays_cut if at_todays_cut.oil < then.oil else then
    return then if then.oil > now.oil else now


def _times(rates: Rates, factor: float) -> Rates:
    if factor == 1:
        return rates
    water, liquid = (each and each * factor for each in (rates.water_m3, rates.liquid_m3))
    return Rates(rates.oil * factor, rates.in_tonnes, water, liquid)
