import datetime as dt
import json
from typing import Annotated

from typer import Option

from runlife.cli.calculators import AsJson, HtmlFile, Language, check_report_options, save_report
from runlife.cli.inputs import (
    ConfigFile,
    ReadingOptions,
    RunFiles,
    TelemetryFiles,
    read_inputs,
    reads_tables,
)
from runlife.cli.modelling import FixedModel, LogOpens, Method, fixed_model, warn_of_log
from runlife.cli.terminal import progress_bar


@reads_tables
def command(
    telemetry: TelemetryFiles,
    runs: RunFiles,
    budget: Annotated[
        float | None,
        Option(
            "--false-alerts",
            metavar="N",
            min=0,
            help="Recommend thresholds for this many false alerts a well-year.",
        ),
    ] = None,
    since: Annotated[
        dt.datetime | None,
        Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Score only from this date on."),
    ] = None,
    model: FixedModel = None,
    method: Method = "default",
    log_opens: LogOpens = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
    html: HtmlFile = None,
    language: Language = "en",
    *,
    reading: ReadingOptions,
) -> None:
    """How well would it have predicted? Walks through a history, knowing only the past."""
    from runlife.backtest import backtest, report
    from runlife.i18n import translator
    from runlife.settings import load_settings

    check_report_options(html, language, [*telemetry, *runs, *filter(None, (model, config))])
    settings, fixed = load_settings(config), fixed_model(model, method)
    readings, found_runs = read_inputs(telemetry, runs, reading)
    opens = log_opens.date() if log_opens else load_settings(config).log_opens
    warn_of_log(found_runs, runs, reading, opens)
    with progress_bar("Walking forward", len(readings)) as bar:
        result = backtest(
            readings,
            found_runs,
            model=fixed,
            rules=settings.alerts,
            costs=settings.costs,
            method=method,
            log_opens=opens,
            since=since.date() if since else None,
            false_alert_budget=budget,
            on_progress=bar.advance,
        )
    print(json.dumps(result, indent=2, allow_nan=False) if as_json else report.as_text(result))
    if html:
        view = report.as_view(result, translator(language))
        save_report(html, "backtest_report.html", language, **view)
