"""The tables of a forecast that a budget is made from: kinds, spending, and its own record."""

from collections.abc import Sequence

from runlife.core.i18n import Translate
from runlife.forecast.budget import Amount, Budget
from runlife.forecast.counts import Count
from runlife.forecast.result import Forecast
from runlife.forecast.track_record import PastYear
from runlife.records.label_words import group_title, label_title
from runlife.reports.table import Table


def mean_text(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.1f}"


def count_text(count: Count) -> str:
    return f"{mean_text(count.value)} ({count.low}–{count.high})"


def _round(value: float) -> str:
    """A forecast has three digits at best."""
    return f"{float(f'{value:.3g}'):,.{int(value < 10)}f}".replace(",", " ")


def amount_text(amount: Amount | None) -> str:
    if amount is None:
        return "—"
    return f"{_round(amount.value)} ({_round(amount.low)}–{_round(amount.high)})"


def _spend_title(budget: Budget, _: Translate) -> str:
    return ", ".join(filter(None, (_("Spend"), budget.currency)))


def kinds_table(found: Forecast, _: Translate) -> Table:
    headers = [label_title(found.by or "", _), _("Running pumps"), _("Failures on record")]
    headers += [_("Failures in {days} days", days=days) for days in (90, 365)]
    headers += [_("Spare pumps to hold")]
    headers += [_spend_title(found.budget, _), _("Rig days")] if found.budget else []
    rows = []
    for kind in found.groups:
        year = kind.budget and kind.budget.year
        row = [group_title(kind.name, _), str(kind.pumps), str(kind.past_failures)]
        row += [count_text(kind.expected.within[days]) for days in (90, 365)]
        row += [str(kind.spares.pumps)]
        row += [amount_text(year.spend), amount_text(year.rig_days)] if year else ["—", "—"]
        rows.append(row[: len(headers)])
    notes = [
        _(
            "The failures add up to the fleet's. A kind has a rate of its own only as far as its "
            "failures show one, and a pump is taken to be replaced by a like one."
        ),
        _("The stocks can add up to more than the fleet's: one kind cannot stand in for another."),
    ]
    return Table(_("Failures and spares by kind"), headers, rows, notes)


def budget_table(budget: Budget, _: Translate) -> Table:
    named = [(f"{each.first_day} – {each.last_day}", each) for each in budget.months]
    rows = [
        [
            name,
            amount_text(each.spend),
            "—" if each.on_planned_pulls is None else _round(each.on_planned_pulls),
            amount_text(each.rig_days),
        ]
        for name, each in (*named, (_("The whole year"), budget.year))
    ]
    notes = [
        _("Prices are those of the latest jobs in the column {name}.", name=budget.cost_column)
        if budget.cost_column
        else _("Prices are those of the config."),
        _("Planned pulls come at their recent rate. Lost oil and inflation are not counted."),
    ]
    if budget.year.rig_days is None:
        notes.append(_("For rig days, set job_days under [costs] in the config."))
    headers = [_("Month"), _spend_title(budget, _), _("Of it, planned pulls"), _("Rig days")]
    return Table(_("Workover budget"), headers, rows, notes)


def record_in_words(years: Sequence[PastYear], _: Translate) -> str:
    if not years:
        return _("This forecast has not been tried on past years of this log.")
    return _(
        "Tried on this log's past years, the 80% interval held the count in {held} of {years}. "
        "Mean error, in failures a year: {error}, against {rival} for repeating the year before.",
        held=sum(each.held for each in years),
        years=len(years),
        error=mean_text(sum(abs(each.expected.value - each.came) for each in years) / len(years)),
        rival=mean_text(sum(abs(each.year_before - each.came) for each in years) / len(years)),
    )


def record_table(years: Sequence[PastYear], _: Translate) -> Table:
    headers = [_("Year"), _("Failures expected"), _("Failures that came"), _("The year before")]
    rows = [
        [
            f"{each.first_day} – {each.last_day}",
            count_text(each.expected),
            str(each.came),
            str(each.year_before),
            _("held") if each.held else _("missed"),
        ]
        for each in years
    ]
    note = _("Each was made from the run log as it then stood. An honest 80% misses one in five.")
    return Table(_("The forecast's own record"), [*headers, _("Interval")], rows, [note])
