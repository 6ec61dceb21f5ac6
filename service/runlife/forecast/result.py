"""Put a forecast together from the records."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from threadpoolctl import threadpool_limits

from runlife.core.i18n import LANGUAGES, Translate, translator
from runlife.core.notebook import Bars, Columns, Shown, columns_of
from runlife.core.results import Result
from runlife.economics import Costs
from runlife.economics.worklist import WorkList
from runlife.errors import InputError
from runlife.forecast import track_record
from runlife.forecast.budget import Budget, Pricing, cost_column_of
from runlife.forecast.counts import Expected, Outlook, Spares
from runlife.forecast.kinds import Kind, by_kind, label_named, label_names
from runlife.forecast.plausibility import far_from_recent
from runlife.forecast.ranking import PumpRisk, beyond, by_monitor, by_prior, is_fresh, seen_reasons
from runlife.forecast.track_record import PastYear
from runlife.monitor import AlertRules, Well, fit
from runlife.monitor.offline.fitting import life_rows, remember
from runlife.monitor.offline.frames import assessment_row
from runlife.monitor.offline.well_facts import fleet_facts, list_of
from runlife.records import Readings, Run
from runlife.records.assessment_data import HORIZONS, Assessment, WellAssessed
from runlife.records.lives import LifeTable
from runlife.records.run_log import CheckedLog, Fault, LogWarning, check_log
from runlife.records.timeline import merge_runs
from runlife.reports.worklist import as_json
from runlife.risk import Model, fit_model
from runlife.survival.prior import FittedPrior, fit_prior
from runlife.tables.sources import RunsLike, TelemetryLike, as_log, as_readings

FORMAT_VERSION = 1
MAX_LEAD_DAYS, MAX_NEW_WELLS = 730, 10_000
_YEAR_DAYS, _QUIET_DAYS = 366, 90


class Monitored(NamedTuple):
    """A fleet that a service has assessed already, so that its readings need not be read again."""

    wells: Sequence[Well]
    assessments: Mapping[str, Assessment]
    model: Model


@dataclass(frozen=True, repr=False)
class Forecast(Shown):
    """Its frame and its plot are of the running pumps; those of `expected` are of the months.

    Attributes:
        as_of: The forecast's date.
        wells: The running pumps by the 30-day chance, the highest first.
        expected: The failures to come.
        spares: The pumps to hold.
        runs: In the log.
        failures: Among them.
        longest_days: The longest run. What lies past it is extrapolated.
        warnings: Of the log.
        notes: Of the curve, in English.
        language: Of the reasons and warnings.
        work: The work list, or None without telemetry.
        by: The label of the groups.
        groups: The forecast for each of its values.
        budget: None without costs.
        past_years: How the forecast would have done on this log.
    """

    as_of: dt.date
    wells: tuple[PumpRisk, ...]
    expected: Expected
    spares: Spares
    runs: int
    failures: int
    longest_days: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    language: str
    work: WorkList | None = field(compare=False)
    # What it was made from; not public.
    log: CheckedLog = field(repr=False, compare=False)
    model: Model = field(repr=False, compare=False)
    states: Mapping[str, Well] = field(repr=False, compare=False)  # empty without telemetry
    by: str | None = None
    groups: tuple[Kind, ...] = ()
    budget: Budget | None = None
    _years_to_try: int | None = field(default=None, repr=False, compare=False)

    @cached_property
    def past_years(self) -> tuple[PastYear, ...]:
        """Worked out when it is first asked for, since each year is another fit."""
        return track_record.past_years(self.log, self._years_to_try)

    def is_extrapolated(self, days_ahead: int) -> bool:
        """Whether a count that far ahead takes even a new pump past the longest run."""
        return days_ahead > self.longest_days

    def _heading(self) -> str:
        year = self.expected.within[365]
        return "\n".join(
            [
                f"On {self.as_of}, {len(self.wells)} pumps run. In the next year {year.value:g} "
                f"failures are expected ({year.low} to {year.high}).",
                *self.warnings,
                *self.notes,
            ]
        )

    def _columns(self) -> Columns:
        keys = ("well_id", "age_days", "p_fail", "p_fail_interval", "basis", "finding")
        rows = ((assessment_row(each.assessment), each) for each in self.wells)
        own = [
            {key: row[key] for key in keys}
            | {"status": pump.status, "reasons": list(pump.reasons)}
            | dict(pump.labels)
            for row, pump in rows
        ]
        return columns_of(own, keys[:2])

    def _chart(self) -> Bars:
        return Bars(
            "Chance of failure within 30 days",
            [each.well_id for each in self.wells],
            [each.p_fail[30] for each in self.wells],
            [each.assessment["p_fail_interval"]["30"] for each in self.wells],
        )

    def _plan(self, whose: "Forecast | Kind") -> dict[str, Any]:
        plan = Result(expected=whose.expected, spares=whose.spares, budget=whose.budget)
        expected, within = plan["expected"], plan["expected"]["within"]
        for month, own in zip(expected["months"], whose.expected.months, strict=True):
            month["extrapolated"] = self.is_extrapolated((own.last_day - self.as_of).days)
        expected["within"] = {
            str(days): count | {"extrapolated": self.is_extrapolated(days)}
            for days, count in within.items()
        }
        plan["spares"]["extrapolated"] = self.is_extrapolated(whose.spares.lead_days)
        return plan

    def to_dict(self) -> dict[str, Any]:
        """What `runlife forecast --json` prints."""
        groups = [
            {"name": each.name, "pumps": each.pumps, "past_failures": each.past_failures}
            | self._plan(each)
            for each in self.groups
        ]
        return {
            "format_version": FORMAT_VERSION,
            "as_of": self.as_of.isoformat(),
            "runs": self.runs,
            "failures": self.failures,
            "longest_days": self.longest_days,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            **self._plan(self),
            "by": self.by,
            "groups": groups,
            **Result(past_years=self.past_years),
            "wells": [well.to_dict() for well in self.wells],
            "worklist": as_json(self.work) if self.work else None,
        }


def forecast(
    runs: "RunsLike | LifeTable | Monitored",
    telemetry: TelemetryLike = (),
    *,
    as_of: dt.date | None = None,
    log_opens: dt.date | None = None,
    rules: AlertRules | None = None,
    costs: Costs | None = None,
    lead_days: int = 90,
    service_level: float = 0.95,
    language: str = "en",
    by: str | None = None,
    cost_column: str | None = None,
    new_wells: int | None = None,
    past_years: int | None = None,
) -> Forecast:
    """The running pumps by risk, the failures of the next year, and the spares to hold.

    Args:
        runs: Runs, a `LifeTable`, a DataFrame or a file's path. Without telemetry, a table may
            have day counts in place of dates.
        telemetry: Readings, a DataFrame or a file's path.
        as_of: Nothing dated later is used. By default it is the latest date in the records.
        log_opens: The date from which the log has every run that ended.
        rules: The settings of the findings.
        costs: For the budget, and for the work list, which needs telemetry.
        lead_days: How long a new pump takes to arrive.
        service_level: The chance that the spares last that long.
        language: Of the reasons and notes: `en` or `ru`.
        by: A label, for whose values to give failures, spares and spending.
        cost_column: The label that holds each past job's cost. One such as `cost` is found unasked.
        new_wells: How many will start in a year. By default, about as many as last year.
        past_years: On how many to try the forecast. By default five, and fewer for a large log.

    Example:
        >>> import pandas as pd
        >>> log = pd.DataFrame({"well_id": ["A", "A"], "start_date": ["2023-01-10", "2024-04-20"],
        ...                     "end_date": ["2024-04-02", None], "outcome": ["failed", "running"]})
        >>> forecast(log).to_frame()["well_id"].tolist()
        ['A']
    """
    check_spares(lead_days, service_level)
    if language not in LANGUAGES:
        raise InputError(f"the language should be one of {', '.join(LANGUAGES)}")
    _ = translator(language)
    _check_whole(new_wells, "new_wells", MAX_NEW_WELLS)
    _check_whole(past_years, "past_years", track_record.MOST_YEARS)
    readings = as_readings(telemetry)
    wells: Sequence[Well] = []
    notes: list[str] = []
    if isinstance(runs, Monitored):
        wells, rows = runs.wells, life_rows(runs.wells)
    elif isinstance(runs := as_log(runs, with_telemetry=bool(len(readings))), LifeTable):
        if len(readings):
            raise InputError("with telemetry, runs should be records with dates, from read_runs")
        rows, notes = runs.rows, list(map(_, runs.notes))
    else:
        readings, runs = _as_known(readings, runs, as_of)
        wells = remember(readings, runs)
        rows = life_rows(wells)
    log = check_log(rows, as_of, log_opens)
    if (len(readings) or any(row.last_ran for row in rows)) and not as_of:
        # a pump that sends no readings has aged with the others
        log = check_log(rows, log.as_of, log_opens)
    if not log.rows:
        first = (f": {fault_in_words(fault)}" for fault in log.faults)
        raise InputError(f"there is no usable run{f' by {as_of}' * bool(as_of)}{next(first, '')}")
    by = by and label_named(by, log)
    priced = label_named(cost_column, log) if cost_column else cost_column_of(label_names(log))
    with threadpool_limits(1, "blas"):  # as `fit` has it: more threads only spin
        prior = fit_prior(log)
    if isinstance(runs, Monitored):
        seen = cast(dict[str, WellAssessed], runs.assessments)
        model = replace(runs.model, curves=prior.curves)
    elif len(readings) and not isinstance(runs, LifeTable):
        model = fit(readings, runs, log_opens=log_opens)
        seen = by_monitor(wells, model, rules or AlertRules())
    else:
        model, seen = replace(fit_model([]), curves=prior.curves), {}
    if not (today := log.as_of or as_of):
        today = dt.date.today()
        notes.append(_("The log has no dates, so its day counts are taken to be today's."))
    elif as_of and not seen and (today - (last := _last_entry(log))).days > _QUIET_DAYS:
        notes.append(
            _(
                "The log's last entry is of {date}, and its pumps are taken to have run since "
                "with no failure. If it has not been kept up, these figures are too low.",
                date=last,
            )
        )
    warned = [warning.text() for warning in (*log.warnings, *prior.warnings)]
    states = {well.well_id: well for well in wells} if seen else {}
    running = np.flatnonzero(log.running).tolist()
    place = {log.rows[at].well_id: at for at in running}
    fresh = {
        k: [v["p_fail"][days] for days in HORIZONS] for k, v in seen.items() if is_fresh(v, today)
    }
    outlook = Outlook(
        log,
        prior,
        max(_YEAR_DAYS, lead_days),
        {place[name]: chances for name, chances in fresh.items() if name in place},
        [chances for name, chances in fresh.items() if name not in place],
        new_wells,
    )
    expected, work = outlook.expected(today), None
    quarters = np.array([(seen[k]["p_fail"]["90"], seen[k]["p_fail_by_age"]["90"]) for k in fresh])
    by_readings = float(np.divide(*quarters.sum(axis=0))) if fresh else 1.0
    notes += filter(None, [far_from_recent(log, prior, expected, by_readings, _)])
    if len(readings):
        catalogue = (rules or AlertRules()).catalogue
        facts = fleet_facts(wells, cast(Mapping[str, WellAssessed], seen), model, catalogue)
        work = list_of(facts, costs or Costs(), today.toordinal())
    pricing = Pricing(log, outlook, costs or Costs(), priced, by, _)
    notes += pricing.warnings
    spares = outlook.spares(lead_days, service_level)
    return Forecast(
        today,
        _ranked(log, prior, model, seen, states, today, _),
        expected,
        spares,
        len(log.rows),
        int(log.failed.sum()),
        float(log.days.max()),
        (*notes, *(each.text(_) for each in (*prior.warnings, *log_warnings(log)))),
        tuple(note for note in prior.curves.notes if note not in warned),
        language,
        work,
        log,
        model,
        states,
        by,
        by_kind(by, log, outlook, pricing, today, spares) if by else (),
        pricing.budget(today),
        past_years,
    )


def _check_whole(given: int | None, name: str, most: int) -> None:
    if given is not None and not (isinstance(given, int) and 0 <= given <= most):
        raise InputError(f"{name} should be a whole number from 0 to {most}: {given}")


def check_spares(lead_days: int, service_level: float) -> None:
    if not (isinstance(lead_days, int) and 1 <= lead_days <= MAX_LEAD_DAYS):
        raise InputError(f"the lead time should be 1 to {MAX_LEAD_DAYS} whole days: {lead_days}")
    if not 0.5 <= service_level <= 0.995:
        raise InputError(f"the service level should be a share, 0.5 to 0.995: {service_level:g}")


def log_warnings(log: CheckedLog) -> list[LogWarning]:
    """The check's own, and one for the contradictions that those do not name."""
    if not (faults := [each for each in log.faults if each.kind != "wrong_date"]):
        return list(log.warnings)
    text = (
        "Problems in the records: {count}; `runlife survival` lists them. The first is at {place}."
    )
    values = {"count": len(faults), "place": _place(faults[0])}
    return [*log.warnings, LogWarning("faults", text, values)]


def fault_in_words(fault: Fault) -> str:
    return f"{_place(fault)}: {fault.text()}"


def _place(fault: Fault) -> str:
    row = fault.row
    return ", ".join(
        map(str, filter(None, (row.row and f"row {row.row}", row.well_id, row.start_date)))
    )


def _last_entry(log: CheckedLog) -> dt.date:
    dates = (date for row in log.rows for date in (row.start_date, row.end_date) if date)
    return max(dates, default=dt.date.max)


def _as_known(
    readings: Readings, runs: Iterable[Run], as_of: dt.date | None
) -> tuple[Readings, list[Run]]:
    if as_of is None:
        return readings, list(runs)
    day, started = as_of.toordinal(), (run for run in merge_runs(runs) if run.start_date <= as_of)
    known = [run.as_started() if run.end_date and run.end_date > as_of else run for run in started]
    return Readings(each for each in readings if each.day <= day), known


def _ranked(
    log: CheckedLog,
    prior: FittedPrior,
    model: Model,
    seen: Mapping[str, WellAssessed],
    states: Mapping[str, Well],
    today: dt.date,
    _: Translate,
) -> tuple[PumpRisk, ...]:
    running, longest = np.flatnonzero(log.running), float(log.days.max())

    def line(said: WellAssessed, labels: Mapping[str, str], reasons: Iterable[str]) -> PumpRisk:
        name = said["well_id"]
        status = states[name].status if name in states else "no_data"
        if name in seen:
            reasons = [*seen_reasons(said, status, today, _), *reasons]
        elif status == "stopped":
            reasons = [_("Stopped"), *reasons]
        return PumpRisk(said, status, labels, tuple(reasons), beyond(said, longest))

    from_log = by_prior(log, prior, running, today, model.version)
    lines = [
        line(seen.get(said["well_id"], said), log.rows[at].labels, reasons)
        for at, said, reasons in zip(
            running.tolist(), from_log, prior.reasons(running, _), strict=True
        )
    ]
    listed = {each.well_id for each in lines}
    lines += [line(said, {}, ()) for name, said in seen.items() if name not in listed]
    return tuple(sorted(lines, key=lambda each: (-each.assessment["p_fail"]["30"], each.well_id)))
