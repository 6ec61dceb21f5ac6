"""A pump on its curve, for people: its figures, its chart and its advice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from runlife.core.i18n import Translate
from runlife.pump import NextPump, PumpStudy
from runlife.pump.frequency import AtFrequency
from runlife.pump.study import drawn_curve
from runlife.pump.words import DEPTH, PRESSURE, RATE, amount, limit_in_words
from runlife.records.shown import significant, unit_of
from runlife.reports.charts import QUIET, SERIES_COLOURS, Axis, Series, chart
from runlife.reports.money import money
from runlife.reports.table import Table, text_table

TODAY = SERIES_COLOURS[1]
Trail = Sequence[tuple[float, float]]  # earlier rates and heads, brought to today's frequency


class PumpView(NamedTuple):
    figures: list[tuple[str, str, str]]  # a name, a value and a remark
    advice: list[str]
    chart: Markup | None
    frequencies: Table
    notes: list[str]


def range_names(_: Translate) -> dict[str, str]:
    return {
        "below": _("Below its range"),
        "within": _("Within its range"),
        "above": _("Above its range"),
    }


def pump_view(study: PumpStudy, _: Translate, trail: Trail = (), rate_remark: str = "") -> PumpView:
    return PumpView(
        _figures(study, _, rate_remark),
        _advice(study, _),
        _curve_chart(study, trail, _),
        _frequencies(study.frequencies, _),
        study.notes,
    )


def pump_text(study: PumpStudy, _: Translate) -> str:
    figures = text_table([_("Today"), "", ""], _figures(study, _, ""), 3)
    table = [_frequencies(study.frequencies, _).as_text()] if study.frequencies else []
    return "\n\n".join([figures, *table, *_advice(study, _)])


def _shown(value: float | None, channel: str, _: Translate) -> str:
    return "–" if value is None else amount(value, channel, _)


def _figures(study: PumpStudy, _: Translate, rate_remark: str) -> list[tuple[str, str, str]]:
    share, curve_head = study.rate_over_nominal, study.curve_head_m
    return [
        (_("Liquid rate"), _shown(study.liquid_rate_m3d, RATE, _), rate_remark),
        (
            _("Of the nominal rate"),
            "–" if share is None else f"{share:.0%}",
            range_names(_).get(study.range or "", ""),
        ),
        (
            _("Head"),
            _shown(study.head_m, DEPTH, _),
            _("the curve gives {head}", head=amount(curve_head, DEPTH, _)) if curve_head else "",
        ),
        (
            _("Head ratio"),
            "–" if study.head_ratio is None else f"{study.head_ratio:.2f}",
            _("by the typical curve") if study.curve == "typical" else _("by the maker's curve"),
        ),
        (_("Efficiency"), "–" if study.efficiency is None else f"{study.efficiency:.0%}", ""),
        *([(_("Submergence"), amount(m, DEPTH, _), "")] if (m := study.submergence_m) else []),
    ]


def _advice(study: PumpStudy, _: Translate) -> list[str]:
    said, advice, now = [], study.advice, study.frequency_hz or 0
    if advice and abs(advice.frequency_hz - now) < 0.5:
        said.append(_("Stay at {hertz:g} Hz.", hertz=now))
    elif advice:
        said.append(
            _(
                "Go from {now:g} to {hertz:g} Hz: oil {oil}, energy {energy:+.0f} kWh a day.",
                now=now,
                hertz=advice.frequency_hz,
                oil="+" * (advice.oil_gain_m3d > 0) + amount(advice.oil_gain_m3d, RATE, _),
                energy=advice.energy_change_kwh,
            )
        )
        if advice.next_step_hz != advice.frequency_hz:
            step = advice.next_step_hz
            said.append(_("First go to {hertz:g} Hz, and test the well there.", hertz=step))
    if advice and advice.limited_by:
        said.append(_("More would pass {limit}.", limit=limit_in_words(advice.limited_by, _)))
    elif advice:
        said.append(_("More would not pay."))
    sized = [next_pump_in_words(study.next_pump, _)] if study.next_pump else []
    return [" ".join(said)] * bool(said) + sized


def next_pump_in_words(fit: NextPump, _: Translate) -> str:
    said = _(
        "This pump runs at {share:.0%} of its nominal rate. The next should give {rate} at {head}.",
        share=fit.rate_over_nominal,
        rate=amount(fit.nominal_rate_m3d, RATE, _),
        head=amount(fit.nominal_head_m, DEPTH, _),
    )
    if fit.pump_model:
        said += " " + _(
            "{model} fits, with {stages} stages.", model=fit.pump_model, stages=fit.stages
        )
    if fit.energy_saved_kwh:
        said += " " + _("It would save about {energy:.0f} kWh a day.", energy=fit.energy_saved_kwh)
    return said


def _frequencies(rows: Sequence[AtFrequency], _: Translate) -> Table:
    rate, pressure = unit_of(RATE, _), unit_of(PRESSURE, _)
    has_money = any(row.money_per_day is not None for row in rows)

    def cells(row: AtFrequency) -> list[str]:
        scaled = (
            (row.liquid_rate_m3d, rate.factor),
            (row.oil_rate_m3d, rate.factor),
            (row.intake_pressure_bar, pressure.factor),
            (row.current_a, 1),
            (row.energy_kwh, 1),
        )
        return [
            f"{row.frequency_hz:g}",
            *("–" if value is None else significant(value * factor) for value, factor in scaled),
            *["–" if row.money_per_day is None else money(row.money_per_day, _)] * has_money,
            ", ".join(limit_in_words(each, _) for each in row.limits),
        ]

    headers = [
        _("Hz"),
        _("Liquid, {unit}", unit=rate.name),
        _("Oil, {unit}", unit=rate.name),
        _("Intake, {unit}", unit=pressure.name),
        _("Current, A"),
        _("Energy, kWh"),
        *[_("Money a day")] * has_money,
        _("Would pass"),
    ]
    return Table(_("At other frequencies"), headers, [*map(cells, rows)], ends_in_words=True)


def _curve_chart(study: PumpStudy, trail: Trail, _: Translate) -> Markup | None:
    pump, point = study._pump, study._point
    if pump is None or point is None or np.isnan(pump.nominal_head_m):
        return None
    hertz, rate, head = float(point.frequency_hz), unit_of(RATE, _), unit_of(DEPTH, _)
    rates, heads, band = drawn_curve(pump, hertz)
    x, top = rates * rate.factor, float(np.nanmax([*heads, *(band[1] if band else ())]))
    top = max(top, study.head_m or 0) * 1.05 * head.factor
    ends = np.array([pump.min_rate_m3d, pump.max_rate_m3d]) * hertz / pump.rated_frequency_hz
    label = _("The pump's range")
    series = [Series(ends * rate.factor, [0, 0], "band", label, SERIES_COLOURS[2], y2=[top, top])]
    if band:
        low, high = (each * head.factor for each in band)
        series.append(Series(x, low, "band", _("8 in 10 curves"), QUIET, y2=high))
    series.append(Series(x, heads * head.factor, label=_("The curve at {hertz:g} Hz", hertz=hertz)))
    if trail:
        earlier = [q * rate.factor for q, _h in trail], [h * head.factor for _q, h in trail]
        series.append(Series(*earlier, "dots", _("Earlier in the run"), QUIET, size=1.8))
    if study.head_m and study.rate_over_nominal is not None:
        today = [float(point.rate_m3d) * rate.factor], [study.head_m * head.factor]
        series.append(Series(*today, "dots", _("Today"), TODAY, size=6))
    return chart(
        _("The pump on its curve"),
        series,
        Axis(_("Rate while on, {unit}", unit=rate.name), low=0),
        Axis(_("Head, {unit}", unit=head.name), low=0, high=top),
        width=420,
    )
