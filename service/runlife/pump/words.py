"""What was assumed, what is missing and what is impossible, in words."""

from collections.abc import Iterator
from math import isnan
from typing import Literal

from runlife.core.i18n import Translate
from runlife.pump.frequency import LimitName
from runlife.pump.installed import Pump
from runlife.pump.point import Gauges, Problem
from runlife.records.shown import significant, unit_of

Hold = Literal[
    "unknown", "static", "gas", "doubt", "ratio", "cycles", "limits", "trouble", "stopped", "test"
]
RATE, PRESSURE, DEPTH = "liquid_rate_m3d", "intake_pressure_bar", "dynamic_level_m"


def amount(value: float, channel: str, _: Translate) -> str:
    unit = unit_of(channel, _)
    return f"{significant(unit.of(value))} {unit.name}"


def problem_in_words(problem: Problem, _: Translate) -> str:
    return {
        "level_below_pump": _("The dynamic level is below the pump. Check it and the depth."),
        "no_head": _("The discharge pressure is not above the intake pressure. Check both."),
        "beyond_curve": _(
            "The rate is beyond the end of the pump's curve. Check it and the model."
        ),
        "above_curve": _(
            "The head is far more than this pump can make. Check the pressures, the depth and the "
            "stages."
        ),
        "cycles": _(
            "The well is run in cycles, and its rate while the pump is on is unknown. Give its "
            "hours run, or the share of the time that it is on."
        ),
    }[problem]


def limit_in_words(limit: LimitName, _: Translate) -> str:
    return {
        "intake_pressure": _("the least intake pressure"),
        "current": _("the motor's rated current"),
        "range": _("the pump's range"),
        "frequency": _("the drive's range"),
    }[limit]


def hold_in_words(hold: Hold, _: Translate) -> str:
    return {
        "unknown": _("No frequency is advised, for the operating point is not known."),
        "static": _(
            "No frequency is advised without the static intake pressure. Give one above today's "
            "intake pressure; a change of frequency or a stop of some days also shows it."
        ),
        "gas": _("No frequency is advised: the readings point to gas, which the model leaves out."),
        "doubt": _("No frequency is advised while a reading is in doubt or a gauge is lost."),
        "ratio": _(
            "No frequency is advised: the head is too far from the curve. Check the pump's data "
            "and the readings."
        ),
        "cycles": _("No frequency is advised for a well in cycles, which is never steady."),
        "limits": _("No frequency keeps within every limit. Consider cycles, or another size."),
        "trouble": _("No higher frequency is advised while a trouble stands. Deal with it first."),
        "stopped": _("No frequency is advised for a pump that is not running."),
        "test": _("No frequency is advised until the well is tested at its present one."),
    }[hold]


def notes_on(pump: Pump, read: Gauges, _: Translate) -> Iterator[str]:
    """What the figures rest on, and what more data would add."""
    if pump.unusable:
        yield _("Left out, as no possible figure: {keys}.", keys=", ".join(pump.unusable))
    if "pump_model" in pump.assumed:
        figures = [amount(pump.nominal_rate_m3d, RATE, _)]
        figures += [] if isnan(pump.nominal_head_m) else [amount(pump.nominal_head_m, DEPTH, _)]
        yield _(
            "From the name {name}, it is assumed to give {figures} at {hertz:g} Hz.",
            name=pump.pump_model,
            figures=", ".join(figures),
            hertz=pump.rated_frequency_hz,
        )
    if pump.curve == "typical":
        yield _(
            "The curve is a typical one, whose head may be off by a tenth within the range and by "
            "more outside it. The maker's curve would narrow that."
        )
    if assumed := [key for key in pump.assumed if key != "pump_model"]:
        values = ", ".join(f"{key} = {getattr(pump, key):.4g}" for key in assumed)
        yield _("Assumed: {values}.", values=values)
    if isnan(pump.nominal_head_m):
        yield _(
            "The nominal head, or a catalogue's curve with the stages, would add the head ratio."
        )
    by_level, by_wellhead = isnan(read.intake_pressure_bar), isnan(read.discharge_pressure_bar)
    if isnan(pump.pump_depth_m) and (by_level or by_wellhead):
        yield _("The pump's depth would add the head.")
    if isnan(read.liquid_rate_m3d):
        yield _("A recent liquid rate would add the place on the curve.")
    if isnan(read.water_cut_pct):
        yield _("A water cut would add the head.")
    if by_level and isnan(read.dynamic_level_m):
        yield _("A recent intake pressure or dynamic level would add the head.")
    elif by_level and isnan(read.casing_pressure_bar):
        yield _("With no casing pressure, it is taken to be the wellhead's.")
    if by_wellhead and isnan(read.wellhead_pressure_bar):
        yield _("A recent wellhead or discharge pressure would add the head.")
    if isnan(read.frequency_hz):
        yield _("With no frequency, the pump is taken to run at its rated one.")
    if isnan(read.current_a + pump.rated_current_a):
        yield _("The motor's limit is not checked without its current and its rated current.")
    if read.intake_pressure_bar < pump.bubble_point_bar:
        yield _("The intake is below the bubble point, so free gas may be lowering the head.")
    if read.run_hours == 24 and read.liquid_rate_m3d < pump.nominal_rate_m3d / 2:
        yield _("If the well is run in cycles, give its hours run: it is taken to run all day.")
