"""A fleet's availability, modelled beside observed, as JSON, as text and as a chart."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import Annotated

from markupsafe import Markup
from pydantic import Field

from runlife.core.i18n import Translate, english
from runlife.core.results import Result
from runlife.equipment.availability import HOURS_A_YEAR, Element, Gain, States
from runlife.equipment.fleet import PLANNED_PULL, TUBING, UNSPECIFIED, FleetEstimate
from runlife.records.fields import iso_date
from runlife.reports.availability import (
    DEFAULT_HOURS,
    Availability,
    Period,
    StatesAt,
    availability_report,
    availability_text,
    availability_view,
    part_name,
    percent_tick,
)
from runlife.reports.charts import QUIET, Axis, Series, chart
from runlife.reports.table import text_table

_FEW_FAILURES = 30


class Observed(Result):
    availability: float | None
    running_days: float
    stopped_days: float
    oil_deferred_t: float | None
    stopped_days_with_oil_rate: float


class ObservedMonth(Observed):
    month: str


class Modelled(Result):
    availability: float | None
    oil_deferred_t_per_year: float | None
    wells_with_oil_rate: int


class FleetFigures(Result):
    as_of: date | None
    wells: int
    failures: Annotated[dict[str, int], Field(description="By element.")]
    planned_pulls: int
    gaps: Annotated[
        dict[str, int], Field(description="Stops between runs, by what became of them.")
    ]
    borrowed_repair_time: list[str]
    modelled: Modelled
    observed: Observed
    last_365_days: Observed
    months: list[ObservedMonth]
    notes: list[str]


class FleetAvailability(Result):
    """Until repair times are known, `steady` is null, and only `fleet` comes with it."""

    fleet: FleetFigures
    steady: States | None
    at: Sequence[StatesAt] = ()
    period: Period | None = None
    ranking: Sequence[Gain] = ()
    elements: Sequence[Element] = ()

    @property
    def of_one_well(self) -> Availability | None:
        own = {name: each for name, each in vars(self).items() if name != "fleet"}
        return Availability(**own) if self.steady else None


def fleet_report(
    estimate: FleetEstimate, at: Sequence[float] = DEFAULT_HOURS, period_hours: float = HOURS_A_YEAR
) -> FleetAvailability:
    """One well's model, with what was observed under `fleet`."""
    system, rates = estimate.system, estimate.oil_rates_td
    steady = system.steady().working if system else None
    deferred = (1 - steady) * 365 * sum(rates) if steady and rates else None
    states = Counter(stop.state for stop in estimate.stops)
    fleet = FleetFigures(
        as_of=date.fromordinal(estimate.as_of_day) if estimate.wells else None,
        wells=estimate.wells,
        failures=dict(Counter(stop.element for stop in estimate.stops if stop.failed)),
        planned_pulls=sum(not stop.failed for stop in estimate.stops),
        gaps={state: states[state] for state in ("repaired", "waiting", "retired", "overlap")},
        borrowed_repair_time=estimate.borrowed,
        modelled=Modelled(
            availability=steady, oil_deferred_t_per_year=deferred, wells_with_oil_rate=len(rates)
        ),
        observed=_observed(estimate),
        last_365_days=_observed(estimate, estimate.as_of_day - 365),
        months=[
            ObservedMonth(month=iso_date(first)[:7], **_observed(estimate, first, following))
            for first, following in pairwise(_month_starts(estimate))
        ],
        notes=[],
    )
    fleet = fleet.replace(notes=fleet_notes(fleet))
    if not system:
        return FleetAvailability(steady=None, fleet=fleet)
    return FleetAvailability(**vars(availability_report(system, at, period_hours)), fleet=fleet)


def _observed(estimate: FleetEstimate, from_day: float = 0, to_day: float = math.inf) -> Observed:
    observed = estimate.observed(from_day, to_day)
    return Observed(availability=observed.availability, **observed._asdict())


def _month_starts(estimate: FleetEstimate) -> list[int]:
    if not estimate.wells:
        return []
    days = map(date.fromordinal, (estimate.first_day, estimate.as_of_day))
    first, last = (12 * day.year + day.month - 1 for day in days)
    return [date(n // 12, n % 12 + 1, 1).toordinal() for n in range(first, last + 2)]


def element_name(name: str, _: Translate) -> str:
    """The estimate's names and the built-in ones are translated, and a user's own are not."""
    own = {TUBING: _("tubing"), UNSPECIFIED: _("unspecified"), PLANNED_PULL: _("planned pull")}
    return own.get(name, part_name(name, _))


def fleet_notes(fleet: FleetFigures, _: Translate = english) -> list[str]:
    gaps, observed, failures = fleet.gaps, fleet.observed, sum(fleet.failures.values())
    borrowed = ", ".join(element_name(name, _) for name in fleet.borrowed_repair_time)
    known, stopped = observed.stopped_days_with_oil_rate, observed.stopped_days
    notes = []
    if not gaps["repaired"]:
        notes.append(_("No pull is followed by a new run yet, so repair times are unknown."))
    elif failures < _FEW_FAILURES:
        notes.append(_("The rates are rough. Failures on record: {n}.", n=failures))
    if borrowed:
        notes.append(_("No finished repair, so the fleet's mean is used: {names}.", names=borrowed))
    if gaps["retired"]:
        notes.append(_("Wells taken as retired after their last pull: {n}.", n=gaps["retired"]))
    if gaps["overlap"]:
        notes.append(_("Gaps left out because the runs overlap: {n}.", n=gaps["overlap"]))
    if stopped and not known:
        notes.append(_("Oil deferred needs an oil rate in the telemetry before a pull."))
    elif known < stopped:
        share = f"{math.floor(100 * known / stopped)}%"
        notes.append(_("Oil rates are known for {share} of all the downtime.", share=share))
    return notes


def fleet_chart(fleet: FleetFigures, _: Translate) -> Markup:
    months, modelled = fleet.months, fleet.modelled.availability
    shares = [math.nan if each.availability is None else each.availability for each in months]
    count = len(months)
    series = [Series(range(count + 1), [*shares, shares[-1]], "steps", _("Observed, by month"))]
    if modelled is not None:
        label = _("Modelled")
        series.append(Series([0, count], [modelled] * 2, label=label, colour=QUIET, dashed=True))
    step = next((n for n in (1, 2, 3, 6, 12, 24, 60, 120) if count <= 6 * n), 300)
    ticks = [(at, months[at].month) for at in range(0, count, step)]
    low = None if any(share < 1 for share in shares) else 0.9
    y_axis = Axis(low=low, high=1, format=percent_tick)
    return chart(_("The fleet's availability"), series, Axis("", 0, count, ticks), y_axis)


def fleet_view(
    estimate: FleetEstimate, report: FleetAvailability, _: Translate
) -> dict[str, object]:
    """What `fleet_availability.html` shows."""
    fleet, system, one_well = report.fleet, estimate.system, report.of_one_well
    model = (
        system
        and one_well
        and availability_view(system, one_well, _, lambda name: element_name(name, _))
    )
    return {**fleet, "chart": fleet_chart(fleet, _), "notes": fleet_notes(fleet, _), "model": model}


def fleet_text(report: FleetAvailability) -> str:
    fleet = report.fleet
    modelled = fleet.modelled
    rows = [("Modelled, a year", modelled.availability, modelled.oil_deferred_t_per_year)]
    for name, each in (
        ("Observed, last 365 days", fleet.last_365_days),
        ("Observed, all", fleet.observed),
    ):
        rows.append((name, each.availability, each.oil_deferred_t))
    summary = text_table(
        ["", "Availability", "Oil deferred, t"],
        ([name, _shown(share, ".2%"), _shown(oil, ".0f")] for name, share, oil in rows),
    )
    rates = text_table(
        ["Element", "Pulls", "Running days a pull", "Days down a pull"],
        (_rates_row(element, fleet) for element in report.elements),
    )
    heading = f"Wells: {fleet.wells}, as of {fleet.as_of}"
    model = [f"One well's model\n{availability_text(own)}"] if (own := report.of_one_well) else []
    return "\n\n".join([heading, summary, rates, *model])


def _rates_row(element: Element, fleet: FleetFigures) -> list[str]:
    stop = element.failure_rate or element.planned_stop_rate
    back = element.repair_rate or element.planned_return_rate
    pulls = stop * 24 * fleet.observed.running_days
    return [element.name, f"{pulls:.0f}", f"{1 / stop / 24:.0f}", f"{1 / back / 24:.1f}"]


def _shown(value: float | None, form: str) -> str:
    return "unknown" if value is None else format(value, form)
