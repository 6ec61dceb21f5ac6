"""A forecast as tables, the same in a terminal and on a page."""

from collections.abc import Iterator
from dataclasses import replace

from markupsafe import Markup

from runlife.core.i18n import Translate, translator
from runlife.forecast import Count, Forecast, PumpRisk
from runlife.forecast.planning_tables import (
    amount_text,
    budget_table,
    count_text,
    kinds_table,
    mean_text,
    record_in_words,
    record_table,
)
from runlife.records.shown import percent
from runlife.reports.charts import QUIET, SERIES_COLOURS, Axis, Series, chart
from runlife.reports.figures import REACH
from runlife.reports.model import note_in_words
from runlife.reports.table import Table, printable
from runlife.reports.words import EXTRAPOLATED, with_footnote
from runlife.reports.worklist import as_table

TEXT_WELLS, PAGE_WELLS = 20, 200


def sections(found: Forecast, top: int, _: Translate, has_options: bool = True) -> dict[str, Table]:
    """Every table of the text and of the page, in order, by its name."""
    tables = {"wells": replace(_wells(found, top, _, has_options), ends_in_words=True)}
    if found.wells:  # a count of zero would only say that the running pumps are missing
        tables["months"] = _months(found, _)
        if found.groups:
            tables["kinds"] = kinds_table(found, _)
        if found.budget:
            tables["budget"] = budget_table(found.budget, _)
        if found.past_years:
            tables["record"] = record_table(found.past_years, _)
    if found.work:
        tables["work"] = replace(as_table(found.work, top, _), ends_in_words=True)
    return {name: with_footnote(table, _) for name, table in tables.items()}


def as_text(found: Forecast, top: int | None = None) -> str:
    _ = translator(found.language)
    lines = [_extent(found, _), *_headlines(found, _), *map(printable, _notes(found, _))]
    tables = sections(found, TEXT_WELLS if top is None else top, _).values()
    return "\n\n".join(["\n".join(lines), *(table.as_text("  ") for table in tables)])


def as_view(found: Forecast, top: int | None = None, has_options: bool = True) -> dict[str, object]:
    """What `forecast_body.html` shows. A reader of the console has no command's options."""
    _ = translator(found.language)
    figures = [(_("Running pumps"), str(len(found.wells)), "")]
    for days, count in found.expected.within.items():
        mark = EXTRAPOLATED * found.is_extrapolated(days)
        title = _("Failures in {days} days", days=days)
        figures.append((title, mean_text(count.value), f"{count.low}–{count.high}{mark}"))
    figures.append((_("Spare pumps to hold"), str(found.spares.pumps), ""))
    return {
        "extent": _extent(found, _),
        "figures": figures if found.wells else [],
        "headlines": list(_headlines(found, _)),
        "notes": [*found.warnings, *_notes(found, _)],
        "sections": sections(found, PAGE_WELLS if top is None else top, _, has_options),
        "charts": {"months": _month_chart(found, _)},
    }


def _extent(found: Forecast, _: Translate) -> str:
    return _(
        "As of {date}. Runs: {runs}, failures: {failures}, running pumps: {pumps}. "
        "Brackets hold {confidence:.0%} intervals.",
        date=found.as_of,
        runs=found.runs,
        failures=found.failures,
        pumps=len(found.wells),
        confidence=found.expected.confidence,
    )


def _headlines(found: Forecast, _: Translate) -> Iterator[str]:
    if not found.wells:
        return
    within = {days: _count(found, count, days) for days, count in found.expected.within.items()}
    yield _(
        "Failures expected: {month} in 30 days, {quarter} in 90 days, and {year} in a year.",
        month=within[30],
        quarter=within[90],
        year=within[365],
    )
    spares = found.spares
    yield _(
        "Spare pumps to hold: {pumps}. With a chance of {level:g}% or more, they cover the "
        "failures of the {days} days that an order takes.",
        pumps=f"{spares.pumps}{EXTRAPOLATED * found.is_extrapolated(spares.lead_days)}",
        level=100 * spares.service_level,
        days=spares.lead_days,
    )
    if found.budget and found.budget.year.spend:
        spend = f"{amount_text(found.budget.year.spend)} {found.budget.currency}".strip()
        yield _("The next twelve months' workovers should cost {spend}.", spend=spend)
    yield record_in_words(found.past_years, _)


def _notes(found: Forecast, _: Translate) -> list[str]:
    return [note_in_words(note, _) for note in found.notes]


def _count(found: Forecast, count: Count, days_ahead: int) -> str:
    mark = EXTRAPOLATED * found.is_extrapolated(days_ahead)
    return count_text(count) + mark


def _wells(found: Forecast, top: int, _: Translate, has_options: bool) -> Table:
    shown = found.wells[: top or None]
    headers = [_("Well ID"), _("Age, days"), _("Chance in 30 days"), _("In 90 days")]
    headers += [_("Median days left"), _("Reasons")]
    rows = [_well_row(each, found.longest_days) for each in shown]
    notes = (
        [] if rows else [_("No pump in these records is running, so no failure can be forecast.")]
    )
    if any("×" in reason for each in shown for reason in each.reasons):
        notes.append(_("×2 means twice the failure rate of a usual pump of this fleet."))
    if rest := len(found.wells) - len(shown):
        notes.append(
            _("Pumps of lower risk: {count}. --top 0 lists them all.", count=rest)
            if has_options
            else _("Pumps of lower risk: {count}.", count=rest)
        )
    if unseen := sum(each.status == "no_data" for each in found.wells):
        notes.append(
            _(
                "Pumps with no readings: {count}. Their chances rest on the run log alone, "
                "which cannot see a trouble that is under way.",
                count=unseen,
            )
        )
    return Table(_("Running pumps by risk"), headers, rows, notes)


def _well_row(pump: PumpRisk, longest_days: float) -> list[str]:
    said = pump.assessment

    def mark(name: str) -> str:
        return EXTRAPOLATED * (name in pump.extrapolated)

    low, high = (percent(end) for end in said["p_fail_interval"]["30"])
    median = (said["remaining_days_now"] or said["remaining_days"])["p50"]
    left = (
        f"{median:.0f}{mark('remaining_days_now.p50')}" if median <= REACH * longest_days else "—"
    )
    return [
        pump.well_id,
        "≥ " * said["run_inferred"] + str(said["age_days"]),
        f"{percent(said['p_fail']['30'])} ({low.removesuffix('%')}–{high}){mark('p_fail.30')}",
        percent(said["p_fail"]["90"]) + mark("p_fail.90"),
        left,
        "; ".join(reason.rstrip(".") for reason in pump.reasons),
    ]


def _months(found: Forecast, _: Translate) -> Table:
    expected, rows = found.expected, []
    for month in expected.months:
        ahead = (month.last_day - found.as_of).days
        own, total = (_count(found, each, ahead) for each in (month.failures, month.cumulative))
        period = f"{month.first_day} – {month.last_day}"
        rows.append([period, own, mean_text(month.of_replacements), total])
    if expected.replacement_wait_days is None:
        note = _("The log shows too few changes of pump, so each is taken to be replaced at once.")
    else:
        note = _(
            "A pump is replaced as this log's pumps were; the median wait, in days: {days:.0f}. "
            "Wells that wait for a pump now, and are counted too: {count}.",
            days=expected.replacement_wait_days,
            count=expected.idle_wells,
        )
    headers = [_("Month"), _("Failures"), _("Of them, replacements"), _("Running total")]
    notes = [note]
    if expected.left_idle >= 0.01:
        text = _(
            "Of the wells that lost a pump lately, {share} have none a year later. "
            "The forecast leaves as many idle.",
            share=percent(expected.left_idle),
        )
        notes.append(text)
    if expected.new_wells:
        text = _(
            "New wells taken to start in a year: {wells}. Their failures are counted: {failures}.",
            wells=expected.new_wells,
            failures=mean_text(expected.of_new_wells),
        )
        notes.append(text)
    else:
        notes.append(_("Wells that are not yet in the log are not counted."))
    return Table(_("Failures expected by month"), headers, rows, notes)


def _month_chart(found: Forecast, _: Translate) -> Markup:
    months = found.expected.months
    x, all_pumps = list(range(len(months))), [each.failures.value for each in months]
    first = [each.failures.value - each.of_replacements for each in months]
    series = [
        Series(x, all_pumps, "bars", _("Their replacements"), SERIES_COLOURS[5], size=0.7),
        Series(x, first, "bars", _("Pumps that run now"), QUIET, size=0.7),
    ]
    for at, month in enumerate(months):
        ends, label = [month.failures.low, month.failures.high], _("80% interval") * (not at)
        series.append(Series([at, at], ends, label=label))
    ticks = [(at, f"{each.last_day:%Y-%m}") for at, each in enumerate(months)]
    top = max(each.failures.high for each in months)
    whole = [(at, str(at)) for at in range(top + 2)] if top < 6 else None
    axes = (
        Axis(_("The month that ends in"), -0.6, len(months) - 0.4, ticks),
        Axis(_("Failures"), 0, top + 1 if whole else None, whole),
    )
    return chart(_("Failures expected by month"), series, *axes, width=860)
