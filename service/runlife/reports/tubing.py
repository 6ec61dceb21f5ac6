"""A tubing string's risk as JSON, as text and as a chart."""

from collections.abc import Sequence
from typing import Annotated, Literal

from markupsafe import Markup
from pydantic import Field

from runlife.core.i18n import Translate, english
from runlife.core.results import Result
from runlife.equipment.tubing import FactorShare, Section, TubingString, assess_tubing
from runlife.records.shown import depth_unit
from runlife.reports.charts import QUIET, Axis, Series, chart
from runlife.reports.table import text_table

DEFAULT_DAYS = (7, 30, 90, 365)
_DRIVERS_PRINTED = 10


class AverageSection(Result):
    score: float
    rate: float
    source: Literal["field", "mixed", "string"]


class WorstSection(Result):
    from_m: float
    to_m: float
    score: float
    k_local: float
    rate: float
    failures_per_year: float
    drivers: list[FactorShare]


class TubingReport(Result):
    length_m: float
    failures_per_year: float
    p_fail: Annotated[dict[str, float], Field(description="By days.")]
    mean_rate: float
    regional_factor: float
    k_diameter: float
    average_section: AverageSection
    worst_section: WorstSection
    sections: list[Section]


def tubing_report(string: TubingString, days: Sequence[float] = DEFAULT_DAYS) -> TubingReport:
    risk = assess_tubing(string)
    from_field = [factor.field_score is not None for factor in string.factors]
    return TubingReport(
        length_m=string.length_m,
        failures_per_year=risk.failures_per_year,
        p_fail={f"{each:.15g}": risk.p_fail(each) for each in days},
        mean_rate=string.mean_rate,
        regional_factor=string.regional_factor,
        k_diameter=risk.k_diameter,
        average_section=AverageSection(
            score=risk.average_score,
            rate=risk.average_rate,
            source="field" if all(from_field) else "mixed" if any(from_field) else "string",
        ),
        worst_section=WorstSection(**risk.worst._asdict(), drivers=risk.drivers),
        sections=risk.sections,
    )


def tubing_notes(report: TubingReport, _: Translate = english) -> list[str]:
    notes = {
        "string": _(
            "The average section is this string's own, so the scores show where failures fall "
            "and not how many there are. Give each factor a field_score to compare with the field."
        ),
        "mixed": _("Factors with no field_score are compared with this string's own mean."),
    }
    source = report.average_section.source
    found = [notes[source]] if source in notes else []
    if report.k_diameter != 1:
        text = _(
            "diameter_rate takes the place of mean_rate, so changing mean_rate changes nothing: "
            "k_diameter is diameter_rate over mean_rate, and the two cancel. Change diameter_rate, "
            "or remove it."
        )
        found.append(text)
    return found


def tubing_chart(report: TubingReport, _: Translate) -> Markup:
    """The staircase of rate against depth."""
    unit = depth_unit(_)
    sections, length = report.sections, unit.of(report.length_m)
    depths = [unit.of(each.from_m) for each in sections] + [length]
    rates = [each.rate / unit.factor for each in (*sections, sections[-1])]
    average = [report.average_section.rate / unit.factor] * 2
    return chart(
        _("Failure rate along the tubing string"),
        [
            Series([0, length], average, label=_("Average section"), colour=QUIET, dashed=True),
            Series(depths, rates, "steps", _("This string"), size=2),
        ],
        Axis(_("Depth, {unit}", unit=unit.name), 0, length),
        Axis(_("Failures per 1000 {unit} a year", unit=unit.name), 0),
    )


def tubing_view(report: TubingReport, _: Translate) -> dict[str, object]:
    """What `tubing_result.html` shows."""
    # The example's factors are ours to translate, and a user's own are not.
    names = {
        "CO2 partial pressure, bar": _("CO2 partial pressure, bar"),
        "water cut, %": _("water cut, %"),
        "dogleg severity, degrees per 30 m": _("dogleg severity, degrees per 30 m"),
        "pipe condition": _("pipe condition"),
        "tensile load": _("tensile load"),
        "earlier leaks": _("earlier leaks"),
    }
    notes = tubing_notes(report, _)
    return {"report": report, "chart": tubing_chart(report, _), "notes": notes, "names": names}


def tubing_text(report: TubingReport) -> str:
    worst = report.worst_section
    chances = ", ".join(f"{days} days {p:.2%}" for days, p in report.p_fail.items())
    sections = text_table(
        ["From, m", "To, m", "Score", "k_local", "Rate per 1000 m a year", "Failures a year"],
        (
            [f"{each.from_m:.10g}", f"{each.to_m:.10g}"]
            + [
                f"{part:.6f}"
                for part in (each.score, each.k_local, each.rate, each.failures_per_year)
            ]
            for each in report.sections
        ),
        text_columns=0,
    )
    drivers = text_table(
        ["Factor", "Group", "Score", "Average", "Share"],
        (
            [name, group, f"{score:.1f}", f"{average:.1f}", f"{share:.0%}"]
            for name, group, score, average, share in worst.drivers[:_DRIVERS_PRINTED]
        ),
        text_columns=2,
    )
    return (
        f"Failures a year: {report.failures_per_year:.4g}\n"
        f"Chance of a failure within {chances}\n\n{sections}\n\n"
        f"The worst section, {worst.from_m:.10g} to {worst.to_m:.10g} m, is driven by:\n"
        f"{drivers}"
    )
