"""A backtest's result as tables, for the terminal and for the HTML report."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from runlife.backtest.estimates import Estimate
from runlife.backtest.policies_report import policy_table
from runlife.backtest.verdict import FEWEST_FAILURES, conclusion
from runlife.i18n import Translate, english
from runlife.reports.accuracy import calibration_chart, threshold_chart
from runlife.reports.text_table import text_table

Result = Mapping[str, Any]
_ALERT_FIGURES = {
    "caught": ".0%",
    "precision": ".0%",
    "warning_days": ".0f",
    "false_per_well_year": ".2f",
}


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1
    notes: tuple[str, ...] = ()


def as_text(result: Result) -> str:
    tables = [*_tables(result, english), calibration(result)]
    rules = _rules(result, english)
    parts = [
        f"{result['conclusion']}\n{_extent(result, english)}",
        "\n".join([rules.title, text_table(rules.header, rules.rows), *rules.notes]),
        *(f"{t.title}\n{text_table(t.header, t.rows, t.text_columns)}" for t in tables if t.rows),
        *(
            "\n".join([t.title, text_table(t.header, t.rows), *t.notes])
            for t in _policies(result, english)
        ),
        _definitions(result, english),
        "\n".join(_advice(result, english)),
        _config(result),
    ]
    return "\n\n".join(part for part in parts if part)


def as_view(result: Result, _: Translate) -> dict[str, Any]:
    """What `backtest_report.html` shows."""
    scored = {key: each for key, each in result["horizons"].items() if each}
    return {
        "conclusion": conclusion(result, _),
        "extent": _extent(result, _),
        "tables": [*_policies(result, _), *(table for table in _tables(result, _) if table.rows)],
        "rules": _rules(result, _),
        "calibration": {
            key: calibration_chart(each["model"]["calibration"], _, each["age"]["calibration"])
            for key, each in scored.items()
        },
        "trade_off": threshold_chart(result["alerts"]["thresholds"], _),
        "definitions": _definitions(result, _),
        "advice": list(_advice(result, _)),
        "config": _config(result),
    }


def _policies(result: Result, _: Translate) -> list[Table]:
    return [Table(*policy_table(found, _))] if (found := result.get("policies")) else []


def _shown(figure: Estimate, form: str) -> str:
    if figure is None:
        return "–"
    return f"{figure['value']:{form}} ({figure['low']:{form}}–{figure['high']:{form}})"


def _extent(result: Result, _: Translate) -> str:
    return _(
        "{from} to {to}. Wells: {wells}, runs: {runs}, failures: {failures}, running days: "
        "{well_days}, refits: {refits}. Brackets hold {confidence:.0%} intervals, by run.",
        **result,
    )


def _rules(result: Result, _: Translate) -> Table:
    scores, days = result["rules"]["scores"], result["rules"]["window_days"]
    header, forms = (
        [_("Rule"), _("Alerts raised"), _("Alerts a well-year")],
        {"per_well_year": ".2f"},
    )
    notes = [
        _("No failure is on record in this period, so only the number of alerts can be judged.")
    ]
    if failures := result["failures"]:
        header += [_("Failures warned of"), _("By chance"), _("Times chance"), _("Days of warning")]
        forms |= {"warned": ".0%", "by_chance": ".0%", "times_chance": ".1f", "warning_days": ".0f"}
        notes = [
            _(
                "A limit, condition or risk alert came in the {days} days before {warned} of "
                "{failures} failures. As many alerts at random times would have come before "
                "{chance:.1f}.",
                days=days,
                warned=scores["together"]["failures_warned"],
                failures=failures,
                chance=scores["together"]["by_chance"]["value"] * failures,
            ),
            _(
                "A failure is warned of if an alert was raised 1 to {days} days before it. Chance "
                "is the same alerts, shifted at random within each well's running days. These "
                "intervals are by well.",
                days=days,
            ),
        ]
    if 0 < failures < FEWEST_FAILURES:
        notes.insert(
            1,
            _(
                "So few failures cannot tell a rule from chance, "
                "and the intervals may be too narrow."
            ),
        )
    rows = [
        [
            _("These three together") if name == "together" else name,
            str(score["alerts"]),
            *(_shown(score[key], form) for key, form in forms.items()),
        ]
        for name, score in scores.items()
    ]
    return Table(_("Each rule beside chance"), header, rows, notes=tuple(notes))


def probabilities(result: Result, _: Translate) -> Table:
    names = {"model": _("Model"), "age": _("Age alone")}
    forms = {"brier": ".4f", "average_precision": ".3f", "auc": ".3f"}
    header = [_("Brier score"), _("Average precision"), "AUC", _("Calibration error")]
    rows = [
        [
            key,
            words,
            *(_shown(each[name][f], form) for f, form in forms.items()),
            f"{each[name]['calibration_error']:.3f}",
        ]
        for key, each in result["horizons"].items()
        for name, words in names.items()
        if each
    ]
    return Table(_("Probabilities"), [_("Days ahead"), _("Predictor"), *header], rows, 2)


def _tables(result: Result, _: Translate) -> Iterator[Table]:
    yield probabilities(result, _)

    names = {"model": _("Model"), "age": _("Age alone")}
    alerts = result["alerts"]
    header = [_("Alerts raised"), _("Failures caught"), _("Followed by a failure")]
    header += [_("Days of warning"), _("False a well-year")]
    levels = {"warning": _("Warning"), "critical": _("Critical")}
    rows = [
        [
            f"{label} {_level(alerts, name, severity)}".strip(),
            words,
            *_alert_cells(alerts["configured"][name][severity]),
        ]
        for severity, label in levels.items()
        for name, words in names.items()
        if alerts["rule"][severity]
    ]
    yield Table(_("Alerts as configured"), [_("Threshold"), _("Predictor"), *header], rows, 2)
    titles = {
        "model": _("Alerts by threshold: the model"),
        "age": _("Alerts by threshold: age alone"),
    }
    for name, title in titles.items():
        raising = (row for row in alerts["thresholds"] if row[name]["alerts"])
        rows = [[f"{row['threshold']:.0%}", *_alert_cells(row[name])] for row in raising]
        yield Table(title, [_("Threshold"), *header], rows)


def _level(alerts: Result, name: str, severity: str) -> str:
    """The monitor's may move with each refit, and only its alerts tell where they were."""
    levels = alerts["levels"][severity] if name == "model" else [alerts["rule"][severity]]
    return "–".join(dict.fromkeys(f"{level:.0%}" for level in levels or ()))


def _alert_cells(row: Result) -> list[str]:
    return [str(row["alerts"]), *(_shown(row[key], form) for key, form in _ALERT_FIGURES.items())]


def calibration(result: Result, units: tuple[str, str] = ("Days", "Runs")) -> Table:
    month = result["horizons"]["30"]
    rows = [
        [
            f"{point['predicted']:.1%}",
            _shown(point | {"value": point["observed"]}, ".1%"),
            str(point["days"]),
            str(point["runs"]),
        ]
        for point in (month["model"]["calibration"] if month else ())
    ]
    return Table("Calibration at 30 days", ["Said", "Came true", *units], rows, 0)


def _definitions(result: Result, _: Translate) -> str:
    return _(
        "An alert is false if the pump ran on for more than {days} days. A failure is caught if "
        "an alert was raised 1 to {days} days before it; the days of warning are the median. "
        "A threshold that raised nothing is left out.",
        days=result["alerts"]["followed_days"],
    )


def _advice(result: Result, _: Translate) -> Iterator[str]:
    if not (advice := result["recommendation"]):
        return
    budget = f"{advice['false_per_well_year']:g}"
    if not advice["warning"]:
        text = _("No threshold catches a failure within {budget} false alerts a well-year.")
        yield text.format(budget=budget)
        return
    yield _("For a budget of {budget} false alerts a well-year:", budget=budget)
    for severity, label in (("warning", _("Warning")), ("critical", _("Critical"))):
        if row := advice[severity]:
            figures = {key: _shown(row[key], form) for key, form in _ALERT_FIGURES.items()}
            yield _(
                "{severity} at {threshold:.0%} catches {caught} of failures, with "
                "{false_per_well_year} false alerts a well-year.",
                severity=label,
                threshold=row["threshold"],
                **figures,
            )
    if result["verdict"] in ("too_few_failures", "not_held_out"):
        yield _("This history cannot vouch for these thresholds.")


def _config(result: Result) -> str:
    advice = result["recommendation"]
    if not (advice and advice["warning"]):
        return ""
    # No probability is held at 1, so that level turns critical alerts off.
    warning, critical = advice["warning"], advice["critical"] or {"threshold": 1.0}
    levels = f"warning = {warning['threshold']}\ncritical = {critical['threshold']}"
    return f"[alerts.failure_risk]\n{levels}"
