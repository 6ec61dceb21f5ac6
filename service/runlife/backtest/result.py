"""Walk forward through a history, and gather the verdict."""

import datetime as dt
import math
from collections.abc import Callable

from runlife.backtest.accuracy import accuracy, conclusion, verdict
from runlife.backtest.alerts import recommend, score_alerts
from runlife.backtest.estimates import CONFIDENCE
from runlife.backtest.policies import compare_policies
from runlife.backtest.rules import WINDOW_DAYS, RuleScores, score_rules
from runlife.backtest.run_log import backtest_run_log
from runlife.backtest.scores import Backtest
from runlife.backtest.walk import walk
from runlife.economics import Costs
from runlife.errors import InputError
from runlife.monitor import AlertRules, fit
from runlife.monitor.offline.fitting import remember
from runlife.records import Run
from runlife.records.fields import iso_date
from runlife.risk import Model
from runlife.risk.training.samples import run_key
from runlife.tables.sources import RunsLike, TelemetryLike, as_readings, as_runs


def backtest(
    telemetry: TelemetryLike,
    runs: RunsLike,
    *,
    model: Model | None = None,
    rules: AlertRules | None = None,
    method: str = "default",
    since: dt.date | None = None,
    log_opens: dt.date | None = None,
    false_alert_budget: float | None = None,
    costs: Costs | None = None,
    on_progress: Callable[[int], None] = lambda readings: None,
) -> Backtest:
    """Walk forward through a history, and hold what would have been said against what came.

    Args:
        telemetry: Readings, a DataFrame or a file's path. With `()` the run log alone is tested.
        runs: Runs, a DataFrame or a file's path.
        model: A fixed model. Without one it refits, on what was known by each date.
        rules: When to alert.
        method: Of the refits: `default`, or `paper`.
        since: Days before this are learned from, and not scored.
        log_opens: The date from which the log has every run that ended.
        false_alert_budget: False alerts a well-year, for which levels are then recommended.
        costs: With these, policies of pulling are compared too.
        on_progress: It is told how many more readings are done.

    Example:
        >>> from runlife.simulation import simulate_fleet
        >>> fleet = simulate_fleet(wells=2, days=200)
        >>> backtest(fleet.telemetry, fleet.runs).verdict
        'too_few_failures'
    """
    if false_alert_budget is not None and not 0 <= false_alert_budget < math.inf:
        raise InputError("the budget of false alerts should be a number, zero or more")
    readings, runs = as_readings(telemetry), as_runs(runs)
    if not len(readings) and (model, method, false_alert_budget) == (None, "default", None):
        return backtest_run_log(runs, since=since, log_opens=log_opens)
    # Runs are resampled by their place, so the order is the log's, whatever that of the readings.
    wells = {well.well_id: well for well in (*remember([], runs), *remember(readings, runs))}
    rules, first_day, told = rules or AlertRules(), since.toordinal() if since else 0, 0

    def tell(share: float) -> None:
        nonlocal told
        on_progress((done := round(share * len(readings))) - told)
        told = done

    traces, as_of, refits = walk(
        [*wells.values()], model, rules, method, log_opens, first_day, tell
    )
    if not traces:
        period = f" from {since} on" if since else ""
        raise InputError(f"no running day{period} lies inside a run: check well names and dates")
    horizons, learned = accuracy(traces, as_of), _learned(model, runs, first_day)
    alerts, budget, policies = score_alerts(traces, rules), false_alert_budget, None
    if costs and costs.has_money:
        curves = model or fit([], runs, log_opens=log_opens)
        policies = compare_policies(traces, wells.values(), costs, curves)
    return Backtest(
        conclusion=conclusion(horizons, learned),
        verdict=verdict(horizons, learned),
        from_=dt.date.fromordinal(min(int(trace.days[0]) for trace in traces)),
        to=dt.date.fromordinal(as_of),
        wells=len({trace.well_id for trace in traces}),
        runs=len(traces),
        failures=sum(trace.failed for trace in traces),
        well_days=sum(len(trace.days) for trace in traces),
        method=model.method if model else method,
        model_version=model.version if model else None,
        refits=refits,
        runs_learned_from=learned,
        confidence=CONFIDENCE,
        horizons=horizons,
        alerts=alerts,
        rules=RuleScores(window_days=WINDOW_DAYS, scores=score_rules(traces, rules)),
        recommendation=None if budget is None else recommend(alerts.thresholds, budget),
        policies=policies,
    )


def _learned(model: Model | None, runs: list[Run], first_day: int) -> int:
    """How many of the scored runs a fixed model was fitted on."""
    if model is None or (model.fitted_on.as_of or "") < iso_date(max(first_day, 1)):
        return 0
    keys = {run_key(run.well_id, run.start_date.toordinal()) for run in runs}
    return int(model.has_learned(list(keys)).sum())
