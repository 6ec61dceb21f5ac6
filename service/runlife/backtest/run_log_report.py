"""The backtest of a run log as tables, for the terminal and for the HTML report."""

from markupsafe import Markup

from runlife.backtest.accuracy import conclusion
from runlife.backtest.report import calibration, probabilities
from runlife.backtest.run_log import CountCheck, RunLogBacktest
from runlife.core.i18n import Translate, english
from runlife.reports.accuracy import calibration_chart
from runlife.reports.charts import SERIES_COLOURS, Axis, Series, chart
from runlife.reports.table import Table


def as_text(result: RunLogBacktest) -> str:
    tables = [*_tables(result, english), calibration(result, ("Forecasts", "Wells"))]
    parts = [table.as_text() for table in tables if table.rows]
    return "\n\n".join([f"{result.conclusion}\n{_extent(result, english)}", *parts])


def as_view(result: RunLogBacktest, _: Translate) -> dict[str, object]:
    """What `backtest_run_log.html` shows."""
    charts = {}
    if counts := result.counts["90"]:
        charts[_("Failures in {days} days", days=90)] = _count_chart(counts.dates, _)
    for days in ("90", "30"):
        if each := result.horizons[days]:
            model, age = each.model.calibration, each.age.calibration
            charts[_("Calibration at {days} days", days=days)] = calibration_chart(model, _, age)
    return {
        "conclusion": conclusion(result.horizons, result.runs_learned_from, _),
        "extent": _extent(result, _),
        "warnings": result.warnings_in(_),
        "charts": charts,
        "tables": [table for table in _tables(result, _) if table.rows],
    }


def _extent(result: RunLogBacktest, _: Translate) -> str:
    return _(
        "{from} to {to}, from the run log alone. Forecasts: {refits}, wells: {wells}, runs: "
        "{runs}, failures: {failures}. The scores have {confidence:.0%} intervals, by well.",
        **result,
    )


def _tables(result: RunLogBacktest, _: Translate) -> list[Table]:
    counts = {days: each for days, each in result.counts.items() if each}
    totals = [
        [
            days,
            f"{each.expected:.0f}",
            str(each.came),
            "–" if each.ratio is None else f"{each.ratio:.2f}",
            f"{each.coverage:.0%}",
            str(len(each.dates)),
        ]
        for days, each in counts.items()
    ]
    header = [_("Days ahead"), _("Failures expected"), _("Failures that came")]
    note = _(
        "Every failure is counted, those of later pumps and of new wells too. "
        "The years overlap, and few dates measure coverage only roughly."
    )
    summary = Table(
        _("Expected against actual failures"),
        [*header, _("Expected over actual"), _("Inside the 80% interval"), _("Forecast dates")],
        totals,
        notes=(note,),
    )
    rows = [
        [
            each.date.isoformat(),
            str(each.running),
            f"{each.expected.value:.1f} ({each.expected.low}–{each.expected.high})",
            str(each.came),
        ]
        for each in (counts["90"].dates if "90" in counts else ())
    ]
    title = _("Failures in {days} days", days=90)
    by_date = Table(title, [_("Forecast made on"), _("Running pumps"), *header[1:]], rows)
    return [summary, probabilities(result, _), by_date]


def _count_chart(dates: list[CountCheck], _: Translate) -> Markup:
    x = [float(each.date.toordinal()) for each in dates]
    mean, low, high = (
        [getattr(e.expected, key) for e in dates] for key in ("value", "low", "high")
    )
    came = [each.came for each in dates]
    series = [
        Series(x, low, "band", _("80% interval"), y2=high),
        Series(x, mean, label=_("Failures expected")),
        Series(x, came, "dots", _("Failures that came"), SERIES_COLOURS[1]),
    ]
    ticks = [(at, each.date.isoformat()[:7]) for at, each in zip(x, dates, strict=True)]
    x_axis = Axis(_("Forecast made on"), x[0] - 45, x[-1] + 45, ticks[:: 1 + len(x) // 5])
    title = _("Expected against actual failures")
    return chart(title, series, x_axis, Axis(_("Failures"), 0), (), 420, 300)
