"""The run-life report's tables, the same in a terminal and on a page."""

import math

from runlife.core.i18n import Translate, translator
from runlife.records.label_words import group_title, label_title
from runlife.reliability import audit_tables
from runlife.reliability.adjustment import Covariate
from runlife.reliability.group import AtAge, FittedCurve, RunLifeGroup
from runlife.reliability.report import Report, RunLife
from runlife.reports.figures import Interval, figure, level, marked, p_text
from runlife.reports.table import Table, printable
from runlife.reports.words import (
    MODEL_TITLES,
    VIEW_TITLES,
    ending_title,
    mark,
    not_fitted,
    parameter_title,
    share_with_interval,
    with_footnote,
    with_interval,
)

_ONLY_IN_FULL = ("estimators", "unit_spread", "density_fits", "intervals")


def scope(data: RunLife, _: Translate) -> str:
    """One line on what was counted."""
    named = [ending_title(name, _) for name in (data.cause, data.component) if name]
    parts = [_("Event: {event}.", event=", ".join([_(VIEW_TITLES[data.view]), *named]))]
    if data.where:
        name, _sign, value = data.where.partition("=")
        parts.append(_("Only runs with {where}.", where=f"{label_title(name, _)}={value}"))
    if data.as_of:
        parts.append(_("Running pumps count up to {date}.", date=data.as_of))
    parts.append(_("Brackets hold {level} intervals.", level=level(data.confidence)))
    return " ".join(parts)


def group_name(data: RunLife, group: RunLifeGroup, _: Translate) -> str:
    return _("All runs") if group is data.overall else group_title(group.name, _)


def summary(data: RunLife, _: Translate) -> Table:
    groups = [*data.groups, *([data.overall] if data.by else [])]
    shares = [each.gamma for each in data.overall.t_gamma if each.gamma != 0.5]
    lower = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
    headers = [label_title(data.by or "", _), _("Fitted model"), _("Runs"), _("Failures"), "T₅₀"]
    headers += ["T₅₀, " + _("Kaplan–Meier"), _("Mean life")]
    headers += [f"T{100 * each:g}".translate(lower) for each in shares]
    rows = [
        [
            group_name(data, group, _),
            _(MODEL_TITLES[group.model]) if group.model else "—",
            *map(str, (group.runs, group.failures)),
            *map(with_interval, (group.t50, group.t50_kaplan_meier, group.mean_life)),
            *(with_interval(each) for each in group.t_gamma if each.gamma != 0.5),
        ]
        for group in groups
    ]
    notes = [
        f"{group_name(data, group, _)}: {note}" if data.by else note
        for group in groups
        for note in group.notes
    ]
    return Table(_("Run life, days"), headers, rows, notes, 2)


def by_age(data: RunLife, _: Translate) -> Table:
    headers = [
        label_title(data.by or "", _),
        _("Age, days"),
        _("At risk"),
        _("Kaplan–Meier"),
        _("Fitted"),
    ]
    headers += [_("Hazard a day"), _("Median days left")]
    rows = [
        [
            group_name(data, group, _) if age is group.at[0] else "",
            f"{age.days:g}",
            str(age.at_risk),
            _observed(age, _kaplan_meier(age)),
            share_with_interval(_fitted(age)),
            with_interval(age.hazard),
            with_interval(age.median_remaining_days),
        ]
        for group in data.groups
        for age in group.at
    ]
    return Table(_("Share still running"), headers, rows)


def _kaplan_meier(age: AtAge) -> Interval:
    return Interval(value=age.kaplan_meier, low=age.low, high=age.high)


def _fitted(age: AtAge) -> Interval:
    return marked(
        Interval(value=age.fitted, low=age.fitted_low, high=age.fitted_high), age.extrapolated
    )


def _observed(age: AtAge, found: Interval) -> str:
    return share_with_interval(found if age.observed else None)


def estimators(group: RunLifeGroup, _: Translate) -> Table:
    headers = [_("Age, days"), _("Kaplan–Meier"), _("Herd"), _("Life table"), _("Nelson–Aalen")]
    rows = [
        [
            f"{age.days:g}",
            _observed(age, _kaplan_meier(age)),
            *(_observed(age, each) for each in (age.herd, age.life_table, age.nelson_aalen)),
        ]
        for age in group.at
    ]
    return Table(_("Estimators, all runs"), headers, rows)


def models(group: RunLifeGroup, _: Translate) -> Table:
    rows = [
        [
            _(MODEL_TITLES[name]) + " *" * (name == group.best),
            _parameters(model, _),
            "—" if model.aic is None else f"{model.aic:.1f}",
            *map(with_interval, (model.t50, model.mean_life)),
        ]
        for name, model in group.models.items()
    ]
    notes = [_("* The lowest AIC among the models that have failures enough.")] if rows else []
    notes += not_fitted({_(MODEL_TITLES[k]): why for k, why in group.not_fitted.items()}, _)
    notes += [
        _(
            "F test of degree {degree}: F = {f}, {p}.",
            degree=test.degree,
            f=figure(test.f),
            p=p_text(test.p_value),
        )
        for model in group.models.values()
        for test in model.f_tests
    ]
    if split := group.sudden_and_wear:
        notes.append(
            _(
                "By the polynomial hazard, sudden failures come at {rate} a day, "
                "and wear accounts for {share} of the failures seen.",
                rate=with_interval(split.sudden_per_day),
                share=share_with_interval(split.wear_share),
            )
        )
    headers = [_("Fitted model"), _("Parameters"), "AIC", "T₅₀", _("Mean life")]
    return Table(_("Models, all runs"), headers, rows, notes, 2)


def _parameters(model: FittedCurve, _: Translate) -> str:
    if model.t50.value is None:  # its scale is then as far out as its median
        return "—"
    params = model.param_intervals.items()
    return ", ".join(f"{parameter_title(key, _)} {with_interval(v)}" for key, v in params)


def comparison(data: RunLife, _: Translate) -> Table | None:
    if not (found := data.comparison):
        return None
    rows = [
        [
            group_title(each.name, _),
            str(each.observed),
            f"{each.expected:.1f}",
            with_interval(each.hazard_ratio) if each.hazard_ratio else "1",
        ]
        for each in found.groups
    ]
    ratio = _("Hazard ratio to {name}", name=found.reference)
    notes = [found.sentence]
    if test := found.log_rank:
        text = "Log-rank χ² = {chi_square:.2f}, degrees of freedom: {degrees_of_freedom}."
        notes.append(_(text, **test._asdict()))
    headers = [label_title(data.by or "", _), _("Failures"), _("Expected if alike"), ratio]
    if plain := found.unadjusted:
        headers.append(_("Before adjusting"))
        for row, each in zip(rows, plain.groups, strict=False):
            row.append(with_interval(each.hazard_ratio) if each.hazard_ratio else "1")
    for title, other in (
        (_("In the same years"), found.same_years),
        (_("Last two years"), found.recent),
    ):
        if other and other.groups:
            headers.append(
                _("{title}, to {name}", title=title, name=group_title(other.reference, _))
            )
            ratios = {each.name: each.hazard_ratio for each in other.groups}
            for row, each in zip(rows, found.groups, strict=True):
                row.append(
                    "1" if each.name == other.reference else with_interval(ratios.get(each.name))
                )
    return Table(_("Which lasts longer"), headers, rows, notes)


def adjustment(data: RunLife, _: Translate) -> Table | None:
    found = data.comparison
    if not (found and found.proportional_hazards):
        return None
    rows = [
        [
            label_title(each.label, _),
            _("for each unit more") if _is_slope(each) else each.value,
            each.reference or "",
            _ratio(each.hazard_ratio),
        ]
        for each in found.covariates
    ]
    checks = [
        f"{label_title(each.label, _)}, {p_text(each.p_value)}"
        for each in found.proportional_hazards
        if each.p_value is not None
    ]
    notes = [
        _(
            "A Cox model. Its intervals allow for several runs in one well; wells: {count}.",
            count=found.wells,
        )
    ]
    if checks:
        notes.append(
            _(
                "Check of proportional hazards, where p < 0.05 means that an effect changes "
                "with age: {checks}.",
                checks="; ".join(checks),
            )
        )
    headers = [_("Adjusted for"), "", _("Against"), _("Hazard ratio")]
    return Table(_("What else bears on run life"), headers, rows, notes, 3)


def _is_slope(covariate: Covariate) -> bool:
    return covariate.reference is None and covariate.value == "+1"


def _ratio(found: Interval) -> str:
    """For each metre of depth a ratio is so near 1 that three digits would hide it."""
    low, high = found.low, found.high
    if found.value is None or low is None or high is None or not 0 < high - low < 0.05:
        return with_interval(found)
    digits = 1 - math.floor(math.log10(high - low))
    return "{value:.{0}f} ({low:.{0}f}–{high:.{0}f})".format(digits, **found)


def endings(data: RunLife, field: str, _: Translate) -> Table | None:
    found = data.components if field == "component" else data.causes
    if all(each.name == "unknown" for each in found):
        return None
    # The two oldest ages that were observed say the most.
    ages = [(age.days, at) for at, age in enumerate(data.overall.at) if age.observed]
    ages = sorted(ages)[-2:]
    rows = [
        [
            ending_title(each.name, _),
            f"{each.events} ({each.share:.0%})",
            *(share_with_interval(each.at[at].incidence) for _days, at in ages),
            with_interval(each.t50_without),
            "—"
            if each.t50_gain_days is None
            else f"{each.t50_gain_days:+.0f}{mark(each.t50_without)}",
        ]
        for each in found
    ]
    ended = [_("Pumps lost by day {days:g}", days=days) for days, _at in ages]
    headers = ["", _("Failures"), *ended, _("T₅₀ without it"), _("Gain, days")]
    if field == "component":
        return Table(_("Which components fail"), headers, rows)
    notes = [_("Removing a cause is taken to leave the others as they are.")]
    if sum(each.events for each in found) != data.overall.failures:
        notes.append(_("Failures outside this view are listed too: they compete for the pump."))
    return Table(_("What ends the runs"), headers, rows, notes)


def causes_by_group(data: RunLife, _: Translate) -> Table | None:
    groups = data.causes_by_group
    names = [each.name for each in data.causes if any(each.name in own for own in groups.values())]
    if not set(names) - {"unknown"}:
        return None
    rows = [
        [group_title(group, _), *(str(own.get(name, 0)) for name in names)]
        for group, own in groups.items()
    ]
    headers = [label_title(data.by or "", _), *(ending_title(name, _) for name in names)]
    return Table(_("Causes in each group"), headers, rows)


def customary(data: RunLife, _: Translate) -> Table:
    periods = [(str(each.year), each, each.t50) for each in data.customary.years]
    rows = [
        [
            name,
            str(each.failures),
            figure(each.mtbf_days),
            figure(each.mean_failed_days),
            with_interval(t50),
        ]
        for name, each, t50 in (*periods, (_("All time"), data.customary, data.overall.t50))
    ]
    notes = [
        _("МРП (MTBF) = all pumps' running days in the year / the year's failures."),
        _("ННО = the run lives of the pumps that failed in the year / their number."),
        _("T₅₀ is the age that half the pumps outlive, from all that was known by the year's end."),
    ]
    headers = [_("Year"), _("Failures"), "МРП", "ННО", "T₅₀"]
    return Table(_("Customary figures, days"), headers, rows, notes)


def all_tables(data: RunLife, findings_of_a_kind: int, _: Translate) -> dict[str, Table]:
    audit, overall = data.audit, data.overall
    tables = {
        "summary": summary(data, _),
        "comparison": comparison(data, _),
        "adjustment": adjustment(data, _),
        "by_age": by_age(data, _),
        "models": models(overall, _),
        "estimators": estimators(overall, _),
        "causes": endings(data, "cause", _),
        "causes_by_group": causes_by_group(data, _),
        "components": endings(data, "component", _),
        "customary": customary(data, _),
        "findings": audit_tables.findings(audit, findings_of_a_kind, _),
        "unit_spread": audit_tables.unit_spread(audit, _),
        "density_fits": audit_tables.density_fits(audit, _),
        "intervals": audit_tables.interval_probabilities(audit, _),
    }
    return {name: with_footnote(table, _) for name, table in tables.items() if table}


def report_text(report: Report, full: bool = False) -> str:
    _ = translator(report.language)
    tables = all_tables(report.data, 50 if full else 10, _).items()
    shown = (table.as_text("  ") for name, table in tables if full or name not in _ONLY_IN_FULL)
    return "\n\n".join([printable(scope(report.data, _)), *shown])
