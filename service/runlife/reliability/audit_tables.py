"""The tables of the run-life report's audit."""

from runlife.core.i18n import Translate
from runlife.records.label_words import label_title
from runlife.reliability.audit import Audit
from runlife.reports.figures import figure
from runlife.reports.table import Table
from runlife.reports.words import (
    FINDING_TITLES,
    MODEL_TITLES,
    not_fitted,
    parameter_title,
    share,
    share_with_interval,
)


def findings(audit: Audit, each_kind: int, _: Translate) -> Table:
    rows, notes = [], []
    for kind, count in audit.counts.items():
        title = _(FINDING_TITLES[kind])
        listed = [each for each in audit.findings if each.kind == kind][:each_kind]
        for each in listed:
            place = (str(part or "—") for part in (each.well_id, each.start_date, each.row))
            rows.append([title, *place, each.message])
        if count > len(listed):
            notes.append(_("{kind}: {count} in all; the JSON lists more.", kind=title, count=count))
    if not rows:
        notes.append(_("No overlaps, ends before starts, duplicates or disagreeing day counts."))
    notes += [
        _(
            "Suspicious peak at {from_days}–{to_days} days: {failures} failures where the "
            "neighbouring bins suggest {expected:.1f}. Check how these were entered."
            if peak.from_days
            else "Peak in the first ten days: {failures} failures where the next bins suggest "
            "{expected:.1f}. Damage during installation can cause this.",
            **peak,
        )
        for peak in audit.peaks
    ] or [_("No suspicious peak in the 10-day histogram of failures.")]
    headers = [_("Problem"), _("Well ID"), _("Run start"), _("File row"), _("What was found")]
    return Table(_("Audit of the records"), headers, rows, notes, len(headers))


def unit_spread(audit: Audit, _: Translate) -> Table:
    title, spread = _("Spread between operating units"), audit.unit_spread
    if not spread:
        return Table(title, (), (), [_("It takes two units with 20 failures each.")])
    rows = [
        [name, f"{100 * mean.range:.2f}%", f"{100 * mean.by_chance:.2f}%"]
        for mean, name in (
            (spread.below_250, _("Below 250 days")),
            (spread.from_250, _("From 250 days")),
        )
        if mean
    ]
    note = _(
        "The mean range of a bin's share of failures, across {label}. "
        "If it is far above chance, the units run or record their pumps differently.",
        label=label_title(spread.label, _),
    )
    return Table(title, ["", _("Range across units"), _("By chance alone")], rows, [note])


def density_fits(audit: Audit, _: Translate) -> Table:
    rows, reasons = [], {}
    for fit in audit.fits:
        name = _(MODEL_TITLES[fit.model]) + ", 250+" * bool(fit.from_days)
        if fit.params:
            params = ", ".join(
                f"{parameter_title(k, _)} {figure(v)}" for k, v in fit.params.items()
            )
            rows.append([name, params, figure(fit.mse), figure(fit.mse_from_250)])
        elif fit.not_fitted:
            reasons[name] = fit.not_fitted
    notes = not_fitted(reasons, _)
    if rows:
        notes.append(_("The histogram holds failures only, so these fits understate run life."))
    headers = [_("Fitted model"), _("Parameters"), _("Mean squared error"), _("The same, 250+")]
    return Table(_("Fits to the histogram"), headers, rows, notes, 2)


def interval_probabilities(audit: Audit, _: Translate) -> Table:
    rows = [
        [
            f"{each.from_days:g}" + ("+" if each.to_days is None else f"–{each.to_days:g}"),
            *map(share, (each.share_of_failures, each.exponential_from_250)),
            share_with_interval(each.fitted),
        ]
        for each in audit.intervals
    ]
    headers = [_("Run life, days"), _("Share of failures"), _("Exponential") + ", 250+"]
    return Table(_("Interval probabilities"), [*headers, _("Fitted to all runs")], rows)
