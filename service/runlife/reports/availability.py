"""A system's availability as JSON, as text and as charts."""

from collections.abc import Callable, Sequence
from textwrap import shorten

import numpy as np
from markupsafe import Markup

from runlife.core.i18n import Translate
from runlife.core.results import Result
from runlife.equipment.availability import HOURS_A_YEAR, Element, Gain, States, System
from runlife.reports.charts import QUIET, SERIES_COLOURS, Axis, Series, chart
from runlife.reports.table import text_table
from runlife.reports.words import ending_title

DEFAULT_HOURS = (1.0, 10.0, 100.0, 1000.0)
_CHART_POINTS = 80
_STATES_DRAWN = 6


class StatesAt(Result):
    hours: float
    working: float
    emergency: dict[str, float]
    planned: dict[str, float]


class Downtime(Result):
    total: float
    emergency: dict[str, float]
    planned: dict[str, float]


class Period(Result):
    hours: float
    mean_availability: float
    downtime_hours: Downtime


class Availability(Result):
    steady: States
    at: list[StatesAt]
    period: Period
    ranking: list[Gain]
    elements: list[Element]


def availability_report(
    system: System, at: Sequence[float] = DEFAULT_HOURS, period_hours: float = HOURS_A_YEAR
) -> Availability:
    mean = system.mean_over(period_hours)
    emergency, planned = (
        {name: share * period_hours for name, share in shares.items()}
        for shares in (mean.emergency, mean.planned)
    )
    total = sum(emergency.values()) + sum(planned.values())
    downtime = Downtime(total=total, emergency=emergency, planned=planned)
    return Availability(
        steady=system.steady(),
        at=[StatesAt(hours=hours, **vars(system.at(hours))) for hours in at],
        period=Period(hours=period_hours, mean_availability=mean.working, downtime_hours=downtime),
        ranking=system.gains(period_hours),
        elements=list(system.elements),
    )


def stopped_states(system: System) -> list[tuple[str, str]]:
    """The kind and the element of each state that can be reached, the likeliest first."""
    steady = system.steady()
    found = [
        (probability, kind, name)
        for kind in ("emergency", "planned")
        for name, probability in getattr(steady, kind).items()
        if probability
    ]
    return [(kind, name) for _, kind, name in sorted(found, key=lambda state: -state[0])]


def state_label(kind: str, name: str, _: Translate) -> str:
    if kind == "emergency":
        return _("Repair: {name}", name=name)
    return _("Service: {name}", name=name)


def percent_tick(value: float) -> str:
    return f"{100 * value:.6g}%"


def _settling_hours(system: System, period_hours: float) -> float:
    """About when the states stop changing to the eye, or the period if that is sooner."""
    steady, hours = system.steady(), period_hours
    limit = np.array([*steady.emergency.values(), *steady.planned.values()])
    while limit.any():
        sooner = system.at(hours / 1.5)
        found = np.array([*sooner.emergency.values(), *sooner.planned.values()])
        if np.abs(found - limit).max() > 0.005 * limit.max():
            break
        hours /= 1.5
    return hours


def availability_charts(
    system: System, period_hours: float, _: Translate, name_of: Callable[[str], str] = str
) -> list[Markup]:
    """The working state over time, and the stopped states over time."""
    end = _settling_hours(system, period_hours)
    # Closer together at the start, where quick repairs settle.
    hours = (end * np.linspace(0, 1, _CHART_POINTS) ** 2).tolist()
    states = [system.at(each) for each in hours]
    steady = [system.steady().working] * 2
    working = [
        Series(hours, [each.working for each in states], label=_("Working"), size=2),
        Series([0, end], steady, label=_("Steady state"), colour=QUIET, dashed=True),
    ]
    ranked = stopped_states(system)
    stopped = [
        Series(
            hours,
            [getattr(each, kind)[name] for each in states],
            label=shorten(state_label(kind, name_of(name), _), 60, placeholder="…"),
            colour=colour,
            dashed=kind == "planned",
        )
        for (kind, name), colour in zip(ranked[:_STATES_DRAWN], SERIES_COLOURS, strict=False)
    ]
    if rest := ranked[_STATES_DRAWN:]:
        total = [sum(getattr(each, kind)[name] for kind, name in rest) for each in states]
        stopped.append(Series(hours, total, label=_("All other stops"), colour=QUIET))
    x_axis = Axis(_("Hours from a working start"), 0, end)
    top, bottom = Axis(high=1, format=percent_tick), Axis(low=0, format=percent_tick)
    return [
        chart(_("Probability of working"), working, x_axis, top),
        chart(_("Probability of each stop"), stopped, x_axis, bottom),
    ]


def part_name(name: str, _: Translate) -> str:
    """The built-in names and the example's are translated, and a user's own are not."""
    own = {
        "motor and seal": _("motor and seal"),
        "drive and transformer": _("drive and transformer"),
    }
    return name if _.language == "en" else own.get(name) or ending_title(name, _)


def availability_view(
    system: System, report: Availability, _: Translate, names: Callable[[str], str] | None = None
) -> dict[str, object]:
    """What `availability_result.html` shows."""
    name_of = names or (lambda name: part_name(name, _))
    states = stopped_states(system)
    return {
        "report": report,
        "charts": availability_charts(system, report.period.hours, _, name_of),
        "states": [(kind, name, state_label(kind, name_of(name), _)) for kind, name in states],
        "elements": {element.name: element for element in system.elements},
        "name_of": name_of,
    }


def availability_text(report: Availability) -> str:
    period = report.period
    columns: list[States | StatesAt] = [*report.at, report.steady]
    downtime = period.downtime_hours
    rows = [["working", *(f"{each.working:.6f}" for each in columns)]]
    rows += [
        [f"{kind}: {name}", *(f"{getattr(each, kind)[name]:.6f}" for each in columns)]
        for kind in ("emergency", "planned")
        for name, probability in getattr(report.steady, kind).items()
        if probability
    ]
    states = text_table(["State", *(f"{at.hours:g} h" for at in report.at), "Steady"], rows)
    ranking = text_table(
        ["Element", "Emergency", "Planned", "Gain: half the failures", "Gain: half the repair"],
        (
            [
                gain.element,
                *(f"{hours[gain.element]:.2f}" for hours in (downtime.emergency, downtime.planned)),
                f"{gain.hours_by_half_failure_rate:.2f}",
                f"{gain.hours_by_half_repair_time:.2f}",
            ]
            for gain in report.ranking
        ),
    )
    return (
        f"Steady availability: {report.steady.working:.4%}\n"
        f"Over the first {period.hours:g} hours: mean availability "
        f"{period.mean_availability:.4%}, downtime {downtime.total:.1f} hours\n\n{states}\n\n"
        f"Hours down in that period, and hours to gain, the largest gain first:\n{ranking}"
    )
