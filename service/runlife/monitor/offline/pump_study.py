"""A well's pump today and through its run, worked out when it is asked for."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from statistics import median
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from runlife.condition.belief.decision import believe
from runlife.condition.examination import Examination, Settings
from runlife.condition.operating import (
    CHANNELS,
    MEASURED,
    SAME_SPEED_HZ,
    SOURCES,
    Operation,
)
from runlife.condition.window import CONDITION_DAYS, NEEDED
from runlife.core.arrays import Floats, Ints
from runlife.core.i18n import Translate, english
from runlife.core.results import Result
from runlife.economics import Costs
from runlife.monitor.apply.steps import Assess
from runlife.monitor.assess.days import StepDays
from runlife.monitor.assess.pumps import on_curves, pump_in
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.well import Well
from runlife.pump import Catalogue, Gauges, Point, Pump, PumpStudy, forecast, operating_point
from runlife.pump.frequency import at_frequencies, figure, static_pressure
from runlife.pump.installed import NAN
from runlife.pump.point import annulus_intake_bar
from runlife.pump.study import studied
from runlife.pump.words import Hold, hold_in_words, limit_in_words

PAST_DAYS = 730
_STEADY_DAYS = 7  # a forecast starts from their median, and not from one day's noise
_SIDE_DAYS, _SETTLING_DAYS = 45, 2  # about a change of frequency
_REST_DAYS = 3  # after which a stopped well's intake pressure is near the static one
_STATIC_KEEPS_DAYS = 365
_HARMLESS = frozenset({"outside_range", "water_breakthrough"})  # to a higher frequency
_FORECAST = ("liquid_rate_m3d", "intake_pressure_bar", "current_a")


class PastChange(Result):
    """A change of frequency, with the rate that was foretold from the days before it."""

    date: dt.date
    from_hz: float
    to_hz: float
    rate_before_m3d: float
    forecast_m3d: Annotated[float | None, Field(description="Null with no static pressure yet.")]
    actual_m3d: float


class RateScore(Result):
    """The mean errors, as shares of the rate, with which the well's last tests were foretold."""

    tests: int
    estimate_error: float | None
    last_test_error: float | None


class WellPump(PumpStudy):
    """A well's pump on its latest running day. With no pump data, every figure is null."""

    well_id: str
    date: dt.date | None
    rate_interval: tuple[float, float] | None
    rate_score: Annotated[RateScore | None, Field(description="Null on the day of a test.")]
    static_intake_pressure_bar: float | None
    static_source: Annotated[str | None, Field(description="`given`, `changes` or `stops`.")]
    past_changes: list[PastChange]
    _past: "Past | None"


class Past(NamedTuple):
    """The latest run's running days, with the examination of each."""

    pump: Pump
    days: Ints
    operation: Operation
    examination: Examination

    def steady(self, rows: Ints) -> Gauges:
        """The median of these days' readings, at the tests among them where there are any."""
        tested = rows[self.operation.source[rows] == MEASURED]
        table = np.array(self.operation.read)[:, tested if len(tested) > 2 else rows[-1:]]
        return Gauges(*(median([v for v in own if v == v] or [NAN]) for own in table.tolist()))

    def lately(self) -> Gauges:
        hertz = self.operation.point.frequency_hz
        rows = np.flatnonzero(self.days > self.days[-1] - _STEADY_DAYS)
        read = self.steady(rows[np.abs(hertz[rows] - hertz[-1]) < SAME_SPEED_HZ])
        return read._replace(frequency_hz=self.operation.read.frequency_hz[-1])


def days_needed(well: Well, days: int = PAST_DAYS) -> tuple[Well, int, int]:
    return well, well.latest_day - days - CONDITION_DAYS, well.history.last_day


def past_of(well: Well, catalogue: Catalogue, days: int = PAST_DAYS) -> Past | None:
    """None with no pump data, or before the pump in the well has run."""
    run = well.timeline[-1] if well.timeline else None
    pump = pump_in(run.labels, catalogue) if run else None
    if not (run and pump and well.is_live):
        return None
    ran = well.history.running_days(max(run.start, well.latest_day - days + 1), well.latest_day)
    well = well.fork()
    window, baseline = well.history.window, well.baseline_of(run, run.start - 1)
    rest = baseline, well.past_of(run), False, False
    steps = [Assess(well, day, run, window(day, CONDITION_DAYS), *rest) for day in ran]
    read = StepDays(steps)
    channels = tuple(n for n in dict.fromkeys((*NEEDED, *CHANNELS)) if n in read.channels)
    examination = Examination(believe(read.window(channels)), ran, [Settings()] * len(ran))
    curves = on_curves(examination, read.days, dict.fromkeys(range(len(ran)), pump))
    return Past(pump, read.days, curves.operation, examination) if curves else None


def well_pump(
    well: Well, catalogue: Catalogue, costs: Costs, _: Translate = english, days: int = PAST_DAYS
) -> WellPump:
    """The days of `days_needed` must be loaded."""
    if (past := past_of(well, catalogue, days)) is None:
        return _without_days(well, catalogue, _)
    changes, static, source = _static(well, past)
    pump, found = replace(past.pump, static_intake_pressure_bar=static), past.operation
    read, today = past.lately(), Gauges(*(each[-1] for each in found.read))
    worth = costs.for_well(well.well_id, well.labels).worth(read.water_cut_pct)
    point = Point(*(each[-1] for each in found.point))
    study = studied(pump, today, catalogue, worth, _hold(well, past), _, point, read)
    rate, reach = study.liquid_rate_m3d, found.estimate.reach[-1]
    _rate, error, of_last, tests = (each[-1] for each in found.estimate)
    score = interval = None
    if tests >= 0:
        errors = {"estimate_error": figure(error, 3), "last_test_error": figure(of_last, 3)}
        score = RateScore(tests=int(tests), **errors)
    if rate is not None and reach >= 0:
        rate = today.liquid_rate_m3d
        interval = (
            figure(max(rate * (1 - reach), 0), 2) or 0.0,
            figure(rate * (1 + reach), 2) or 0.0,
        )
    return WellPump(
        **vars(study.replace(rate_source=SOURCES[found.source[-1]])),
        well_id=well.well_id,
        date=dt.date.fromordinal(well.latest_day),
        rate_interval=interval,
        rate_score=score,
        static_intake_pressure_bar=figure(static),
        static_source=source,
        past_changes=changes,
        _past=past,
    )


def _without_days(well: Well, catalogue: Catalogue, _: Translate) -> WellPump:
    pump = pump_in(well.labels, catalogue)
    note = _(
        "There is no pump data. A model's name such as ЭЦН5А-80-2350, or the nominal rate, would "
        "add the place in the range. The nominal head and the depth would add the head ratio, and "
        "the static intake pressure would add advice on frequency."
    )
    own: dict[str, object] = dict.fromkeys([*PumpStudy.__annotations__, *WellPump.__annotations__])
    own |= {"well_id": well.well_id, "curve": pump and pump.curve, "no_advice": "unknown"}
    own |= {"frequencies": [], "past_changes": []}
    notes = [hold_in_words("stopped", _) if pump else note]
    return WellPump(**own | {"notes": notes})  # type: ignore[arg-type]


def _hold(well: Well, past: Past) -> Hold | None:
    seen, row = past.examination, len(past.days) - 1
    names = {each.name for each in seen.findings.get(row, ())}
    for alert in well.alerts.values():  # the well's own settings may have found more
        names |= {each["name"] for each in alert.as_it_stands.details.get("findings", ())}
    if well.status != "running" or row in seen.down:
        return "stopped"
    if "gas_interference" in names:
        return "gas"
    blind = {*seen.lost.get(row, ()), *(each.channel for each in seen.doubts.get(row, ()))}
    if not blind.isdisjoint(CHANNELS):
        return "doubt"
    if past.operation.is_untested[-1]:
        return "test"
    return "trouble" if names - _HARMLESS or "limit" in well.alerts else None


def _static(well: Well, past: Past) -> tuple[list[PastChange], float, str | None]:
    """Each change of frequency is foretold with only what was known before it."""
    pump, rests = past.pump, list(_rests(well, past))
    shown: list[tuple[int, float]] = []

    def known_on(day: int) -> tuple[float, str | None]:
        if pump.static_intake_pressure_bar > 0:
            return pump.static_intake_pressure_bar, "given"
        for name, own in (("changes", shown), ("stops", rests)):
            if recent := [bar for on, bar in own if day - _STATIC_KEEPS_DAYS < on < day]:
                return median(recent), name
        return NAN, None

    changes = []
    for day, before, after in _changes(past):
        static, foretold = known_on(day)[0], NAN
        if static > before.intake_bar:
            foretold = forecast(pump, before, after.frequency_hz, static).rate_m3d
        rates = [float(before.rate_m3d), float(after.rate_m3d)]
        changes.append(
            PastChange(
                date=dt.date.fromordinal(day),
                from_hz=round(float(before.frequency_hz), 1),
                to_hz=round(float(after.frequency_hz), 1),
                rate_before_m3d=round(rates[0], 1),
                forecast_m3d=figure(foretold),
                actual_m3d=round(rates[1], 1),
            )
        )
        if (bar := static_pressure(rates, [float(before.intake_bar), float(after.intake_bar)])) > 0:
            shown.append((day, bar))
    return changes, *known_on(well.history.last_day + 1)


def _changes(past: Past) -> Iterator[tuple[int, Point, Point]]:
    """Those with a tested point, and no trouble, on both sides."""
    found, days = past.operation, past.days
    hertz: Floats = found.read.frequency_hz
    starts = (np.flatnonzero(np.abs(np.diff(hertz)) >= SAME_SPEED_HZ) + 1).tolist()
    is_tested = (found.source == MEASURED) & (found.point.head_ratio > 0)
    is_tested &= found.read.share_on == 1
    is_tested[list(past.examination.findings)] = False
    for first, at, end in zip([0, *starts], starts, [*starts[1:], len(days)], strict=False):
        rows = np.flatnonzero(is_tested & (np.abs(days - days[at]) <= _SIDE_DAYS))
        before = rows[(rows >= first) & (rows < at)][-_STEADY_DAYS:]
        after = rows[(days[rows] >= days[at] + _SETTLING_DAYS) & (rows < end)][:_STEADY_DAYS]
        if len(before) and len(after):
            points = (operating_point(past.pump, past.steady(own)) for own in (before, after))
            yield int(days[at]), next(points), next(points)


def _rests(well: Well, past: Past) -> Iterator[tuple[int, float]]:
    """The intake pressure late in each stop, where it was read and had stopped rising."""
    first, channels = int(past.days[0]), well.history.channels
    running, values = split_rows(well.history.rows(first, well.history.last_day))
    read = {n: values[:, channels.index(n)] for n in Gauges._fields if n in channels}
    intake = annulus_intake_bar(past.pump, Gauges(**read)) + np.zeros(len(running))
    edges = np.flatnonzero(np.diff(np.concatenate([[False], running == 0, [False]])))
    for start, end in edges.reshape(-1, 2).tolist():
        late = intake[start + _REST_DAYS - 2 : end]
        late = late[late > 0]
        flowing = past.operation.point.intake_bar[
            max(np.searchsorted(past.days, first + start) - 1, 0)
        ]
        if len(late) > 1 and abs(late[-1] - late[-2]) < 0.1 * (late[-1] - flowing):
            yield first + end - 1, float(late[-1])


def at_frequency(
    well: Well, hertz: float, catalogue: Catalogue, _: Translate
) -> tuple[dict[str, float], list[str]]:
    """For a what-if: the readings that the well would give, and notes on them."""
    study = well_pump(well, catalogue, Costs())
    if not (study._past and study._pump and study.frequencies and hertz > 0):
        pump, limit = pump_in(well.labels, catalogue), limit_in_words("frequency", _)
        notes = [_("The pump's curve cannot be used here, so the readings only scale with speed.")]
        if pump and not pump.min_frequency_hz <= hertz <= pump.max_frequency_hz:
            notes.append(_("{hertz:g} Hz would pass {limits}.", hertz=hertz, limits=limit))
        return {}, notes
    pump, read = study._pump, study._past.lately()
    point, static = operating_point(pump, read), pump.static_intake_pressure_bar
    (row,) = at_frequencies(pump, read, point, static, [hertz])
    figures = (*_FORECAST, "oil_rate_m3d")
    moved = {n: row[n] for n in figures if row[n] is not None and n in well.history.channels}
    notes = [_("At {hertz:g} Hz the well would be pumped off.", hertz=hertz)]
    if row.liquid_rate_m3d is not None:
        text = _(
            "By the pump's curve, {hertz:g} Hz gives {rate:g} m³/d at an intake of {bar:g} bar."
        )
        notes = [text.format(hertz=hertz, rate=row.liquid_rate_m3d, bar=row.intake_pressure_bar)]
    if row.limits:
        limits = ", ".join(limit_in_words(each, _) for each in row.limits)
        notes.append(_("{hertz:g} Hz would pass {limits}.", hertz=hertz, limits=limits))
    return moved, notes
