"""A backtest's result as tables, for the terminal and for the HTML report."""

from collections.abc import Iterator

from markupsafe import Markup

from runlife.backtest.accuracy import FEWEST_FAILURES, conclusion
from runlife.backtest.alerts import AlertScore, AlertScores, AtThreshold
from runlife.backtest.estimates import Estimate
from runlife.backtest.policies import IN_TIME_DAYS, Comparison, Policy
from runlife.backtest.rules import RuleScores
from runlife.backtest.scores import Backtest
from runlife.core.i18n import Translate, english
from runlife.errors import InputError
from runlife.reports.accuracy import PERCENT, SIZE, calibration_chart
from runlife.reports.charts import SERIES_COLOURS, Axis, Series, chart
from runlife.reports.money import money
from runlife.reports.table import Table

_ALERT_FIGURES = {
    "caught": ".0%",
    "precision": ".0%",
    "warning_days": ".0f",
    "false_per_well_year": ".2f",
}


def _with_telemetry(result: Backtest) -> tuple[AlertScores, RuleScores]:
    if not (result.alerts and result.rules):
        raise InputError("the telemetry has no readings; leave it out to test the run log alone")
    return result.alerts, result.rules


def as_text(result: Backtest) -> str:
    alerts, rule_scores = _with_telemetry(result)
    tables = [*_tables(result, alerts, english), calibration(result)]
    rules = _rules(rule_scores, result.failures, english)
    parts = [
        f"{result.conclusion}\n{_extent(result, english)}",
        *(each.as_text() for each in (rules, *tables, *_policies(result, english)) if each.rows),
        _definitions(alerts, english),
        "\n".join(_advice(result, english)),
        _config(result),
    ]
    return "\n\n".join(part for part in parts if part)


def as_view(result: Backtest, _: Translate) -> dict[str, object]:
    """What `backtest_report.html` shows."""
    alerts, rule_scores = _with_telemetry(result)
    scored = {key: each for key, each in result.horizons.items() if each}
    return {
        "conclusion": conclusion(result.horizons, result.runs_learned_from, _),
        "extent": _extent(result, _),
        "tables": [
            *_policies(result, _),
            *(table for table in _tables(result, alerts, _) if table.rows),
        ],
        "rules": _rules(rule_scores, result.failures, _),
        "calibration": {
            key: calibration_chart(each.model.calibration, _, each.age.calibration)
            for key, each in scored.items()
        },
        "trade_off": _threshold_chart(alerts.thresholds, _),
        "definitions": _definitions(alerts, _),
        "advice": list(_advice(result, _)),
        "config": _config(result),
    }


def _policies(result: Backtest, _: Translate) -> list[Table]:
    return [_policy_table(result.policies, _)] if result.policies else []


def _shown(figure: Estimate | None, form: str) -> str:
    if figure is None:
        return "–"
    return f"{figure.value:{form}} ({figure.low:{form}}–{figure.high:{form}})"


def _extent(result: Backtest, _: Translate) -> str:
    return _(
        "{from} to {to}. Wells: {wells}, runs: {runs}, failures: {failures}, running days: "
        "{well_days}, refits: {refits}. Brackets hold {confidence:.0%} intervals, by run.",
        **result,
    )


def _rules(rules: RuleScores, failures: int, _: Translate) -> Table:
    scores, days = rules.scores, rules.window_days
    header, forms = (
        [_("Rule"), _("Alerts raised"), _("Alerts a well-year")],
        {"per_well_year": ".2f"},
    )
    notes = [
        _("No failure is on record in this period, so only the number of alerts can be judged.")
    ]
    together = scores["together"]
    if together.by_chance:
        header += [_("Failures warned of"), _("By chance"), _("Times chance"), _("Days of warning")]
        forms |= {"warned": ".0%", "by_chance": ".0%", "times_chance": ".1f", "warning_days": ".0f"}
        notes = [
            _(
                "A limit, condition or risk alert came in the {days} days before {warned} of "
                "{failures} failures. As many alerts at random times would have come before "
                "{chance:.1f}.",
                days=days,
                warned=together.failures_warned,
                failures=failures,
                chance=together.by_chance.value * failures,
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
            str(score.alerts),
            *(_shown(score[key], form) for key, form in forms.items()),
        ]
        for name, score in scores.items()
    ]
    return Table(_("Each rule beside chance"), header, rows, notes=tuple(notes))


def probabilities(result: Backtest, _: Translate) -> Table:
    names = {"model": _("Model"), "age": _("Age alone")}
    forms = {"brier": ".4f", "average_precision": ".3f", "auc": ".3f"}
    header = [_("Brier score"), _("Average precision"), "AUC", _("Calibration error")]
    rows = [
        [
            key,
            words,
            *(_shown(each[name][f], form) for f, form in forms.items()),
            f"{each[name].calibration_error:.3f}",
        ]
        for key, each in result.horizons.items()
        for name, words in names.items()
        if each
    ]
    return Table(
        _("Probabilities"), [_("Days ahead"), _("Predictor"), *header], rows, text_columns=2
    )


def _tables(result: Backtest, alerts: AlertScores, _: Translate) -> Iterator[Table]:
    yield probabilities(result, _)

    names = {"model": _("Model"), "age": _("Age alone")}
    header = [_("Alerts raised"), _("Failures caught"), _("Followed by a failure")]
    header += [_("Days of warning"), _("False a well-year")]
    levels = {"warning": _("Warning"), "critical": _("Critical")}
    rows = [
        [
            f"{label} {_level(alerts, name, severity)}".strip(),
            words,
            *_alert_cells(alerts.configured[name][severity]),
        ]
        for severity, label in levels.items()
        for name, words in names.items()
        if alerts.rule[severity]
    ]
    yield Table(
        _("Alerts as configured"), [_("Threshold"), _("Predictor"), *header], rows, text_columns=2
    )
    titles = {
        "model": _("Alerts by threshold: the model"),
        "age": _("Alerts by threshold: age alone"),
    }
    for name, title in titles.items():
        raising = (row for row in alerts.thresholds if row[name].alerts)
        rows = [[f"{row.threshold:.0%}", *_alert_cells(row[name])] for row in raising]
        yield Table(title, [_("Threshold"), *header], rows)


def _level(alerts: AlertScores, name: str, severity: str) -> str:
    """The monitor's may move with each refit, and only its alerts tell where they were."""
    levels = alerts.levels[severity] if name == "model" else [alerts.rule[severity]]
    return "–".join(dict.fromkeys(f"{level:.0%}" for level in levels or ()))


def _alert_cells(row: AlertScore) -> list[str]:
    return [str(row.alerts), *(_shown(row[key], form) for key, form in _ALERT_FIGURES.items())]


def _threshold_chart(rows: list[AtThreshold], _: Translate) -> Markup:
    """What each threshold catches, against what it costs."""
    series = []
    kinds = (_("Model"), [row.model for row in rows]), (_("Age alone"), [row.age for row in rows])
    for colour, (label, scores) in enumerate(kinds):
        pairs = [
            (each.false_per_well_year.value, each.caught.value)
            for each in scores
            if each.alerts and each.caught and each.false_per_well_year
        ]
        cost, gain = [x for x, _y in pairs], [y for _x, y in pairs]
        series.append(
            Series(cost, gain, "dots", label, SERIES_COLOURS[colour], size=4 - 1.5 * colour)
        )
    axes = Axis(_("False a well-year"), 0), Axis(_("Failures caught"), 0, 1, format=PERCENT)
    return chart(_("Alerts by threshold"), series, *axes, (), *SIZE)


def calibration(result: Backtest, units: tuple[str, str] = ("Days", "Runs")) -> Table:
    month = result.horizons["30"]
    rows = [
        [
            f"{point.predicted:.1%}",
            _shown(Estimate(value=point.observed, low=point.low, high=point.high), ".1%"),
            str(point.days),
            str(point.runs),
        ]
        for point in (month.model.calibration if month else ())
    ]
    return Table("Calibration at 30 days", ["Said", "Came true", *units], rows, text_columns=0)


def _definitions(alerts: AlertScores, _: Translate) -> str:
    return _(
        "An alert is false if the pump ran on for more than {days} days. A failure is caught if "
        "an alert was raised 1 to {days} days before it; the days of warning are the median. "
        "A threshold that raised nothing is left out.",
        days=alerts.followed_days,
    )


def _advice(result: Backtest, _: Translate) -> Iterator[str]:
    if not (advice := result.recommendation):
        return
    budget = f"{advice.false_per_well_year:g}"
    if not advice.warning:
        text = _("No threshold catches a failure within {budget} false alerts a well-year.")
        yield text.format(budget=budget)
        return
    yield _("For a budget of {budget} false alerts a well-year:", budget=budget)
    for row, label in ((advice.warning, _("Warning")), (advice.critical, _("Critical"))):
        if row:
            figures = {key: _shown(row[key], form) for key, form in _ALERT_FIGURES.items()}
            yield _(
                "{severity} at {threshold:.0%} catches {caught} of failures, with "
                "{false_per_well_year} false alerts a well-year.",
                severity=label,
                threshold=row.threshold,
                **figures,
            )
    if result.verdict in ("too_few_failures", "not_held_out"):
        yield _("This history cannot vouch for these thresholds.")


def _config(result: Backtest) -> str:
    advice = result.recommendation
    if not (advice and advice.warning):
        return ""
    # No probability is held at 1, so that level turns critical alerts off.
    critical = advice.critical.threshold if advice.critical else 1.0
    levels = f"warning = {advice.warning.threshold}\ncritical = {critical}"
    return f"[alerts.failure_risk]\n{levels}"


def _policy_table(found: Comparison, _: Translate) -> Table:
    """The comparison of policies, with what it assumes."""
    title, policies = _("Was it worth it?"), found.policies
    gain = ", ".join(filter(None, (_("Gain a well-year"), found.currency)))
    header = [_("Policy"), gain, _("Early pulls"), _("Failures avoided"), _("False pulls")]
    header.append(_("Days of life thrown away"))
    if found.best is None:
        return Table(title, header, [], notes=(_("No run has both an oil rate and costs."),))
    names = {
        "run_to_failure": _("Run to failure"),
        "replace_by_age": _("Replace by age"),
        "one_threshold": _("Pull at {level:.0%}", level=policies["one_threshold"].threshold),
        "work_list": _("Work list"),
    }
    counts = ("pulls", "failures_avoided", "false_pulls", "life_thrown_away_days")
    rows = [
        [names[name], _gain(each, _), *(str(each[key]) for key in counts)]
        for name, each in policies.items()
    ]
    if found.best == "run_to_failure":
        notes = [_("Running to failure wins: no policy of early pulls gained anything.")]
    else:
        notes = [_("The most was gained by: {policy}.", policy=names[found.best])]
    if found.failures < FEWEST_FAILURES:
        notes.append(_("With only {failures} failures, this may be luck.", failures=found.failures))
    elif not found.is_clear:
        notes.append(_("The intervals do not settle whether early pulls beat running to failure."))
    if found.runs_left_out:
        notes.append(
            _(
                "Runs left out for want of an oil rate or costs: {runs}.",
                runs=found.runs_left_out,
            )
        )
    notes += [
        _(
            "Gains are over running to failure, with intervals by well. A pull comes {notice} days "
            "after it is called, and is charged for the life that it throws away. It is false if "
            "no failure came within {days} days.",
            notice=found.notice_days,
            days=IN_TIME_DAYS,
        ),
        _(
            "No history shows what would have followed another choice. A pump that was never "
            "pulled is assumed to last as long as others of its age; one that was pulled, to have "
            "been sound until then; and a new one, to be average. The threshold and the life "
            "curve are chosen with hindsight."
        ),
    ]
    return Table(title, header, rows, notes=tuple(notes))


def _gain(policy: Policy, _: Translate) -> str:
    if not (policy.pulls and (gain := policy.gain_per_well_year)):
        return "0"
    text = f"{money(gain.value, _)} ({money(gain.low, _)} … {money(gain.high, _)})"
    return text.replace("\xa0", " ")
