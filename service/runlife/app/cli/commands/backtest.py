import datetime as dt
import json
from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.app.cli.calculators import (
    AsJson,
    HtmlFile,
    Language,
    check_report_options,
    save_report,
)
from runlife.app.cli.inputs import (
    ConfigFile,
    OptionalTelemetryFiles,
    ReadingOptions,
    RunFiles,
    read_inputs,
    read_run_log,
    reads_tables,
)
from runlife.app.cli.modelling import FixedModel, LogOpens, Method, fixed_model, warn_of_log
from runlife.app.cli.terminal import progress_bar, say
from runlife.errors import InputError


@reads_tables
def command(
    runs: RunFiles,
    telemetry: OptionalTelemetryFiles = None,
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
    from runlife.app.settings import load_settings
    from runlife.backtest import backtest, report
    from runlife.core.i18n import translator

    check_report_options(
        html, language, [*(telemetry or ()), *runs, *filter(None, (model, config))]
    )
    opens = log_opens.date() if log_opens else load_settings(config).log_opens
    if not telemetry:
        asked = {
            "--false-alerts": budget is not None,
            "--model": model,
            "--method": method != "default",
        }
        if needless := [name for name, given in asked.items() if given]:
            raise InputError(f"{needless[0]} needs --telemetry")
        _of_run_log(runs, reading, since.date() if since else None, opens, as_json, html, language)
        return
    settings, fixed = load_settings(config), fixed_model(model, method)
    readings, found_runs = read_inputs(telemetry, runs, reading)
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


def _of_run_log(
    files: list[Path],
    reading: ReadingOptions,
    since: dt.date | None,
    log_opens: dt.date | None,
    as_json: bool,
    html: Path | None,
    language: str,
) -> None:
    from runlife.backtest import backtest_run_log
    from runlife.backtest import run_log_report as report
    from runlife.core.i18n import translator
    from runlife.reports.table import printable

    table = read_run_log(files, reading)
    with progress_bar("Walking forward") as bar:
        found = backtest_run_log(
            table, since=since, log_opens=log_opens, strict=reading.strict, on_progress=bar.advance
        )
    print(json.dumps(found, indent=2, allow_nan=False) if as_json else report.as_text(found))
    for warning in (*table.notes, *found.warnings):
        say(f"warning: {printable(warning)}")
    if html:
        view = report.as_view(found, translator(language))
        save_report(html, "backtest_run_log.html", language, **view)
