import datetime as dt
import sys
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
from runlife.app.cli.modelling import LogOpens
from runlife.app.cli.terminal import progress_bar, say
from runlife.errors import InputError

_AS_OF = "The fleet as known on this date. Default: the latest date in the files."
_LEAD = "The days that an order of pumps takes."
_SERVICE = "The chance that the spares last until an order comes."
_BY = "Give failures, spares and spending for each value of this label."
_COST = "The column with each past job's cost. Default: one named so, else the config's costs."
_NEW = "The wells that will start in a year. Default: about as many as last year."
_PAST = "Try the forecast on this many past years. Default: 5, and fewer for a large log."
_TOP = "List this many pumps, or all with 0. Default: 20, and 200 in the HTML."


@reads_tables
def command(
    runs: RunFiles,
    telemetry: OptionalTelemetryFiles = None,
    as_of: Annotated[
        dt.datetime | None, Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=_AS_OF)
    ] = None,
    log_opens: LogOpens = None,
    lead_days: Annotated[int, Option(metavar="DAYS", help=_LEAD)] = 90,
    service_level: Annotated[float, Option(metavar="SHARE", help=_SERVICE)] = 0.95,
    top: Annotated[int | None, Option(metavar="N", min=0, help=_TOP)] = None,
    by: Annotated[str | None, Option(metavar="LABEL", help=_BY)] = None,
    cost_column: Annotated[str | None, Option(metavar="NAME", help=_COST)] = None,
    new_wells: Annotated[int | None, Option(metavar="N", help=_NEW)] = None,
    past_years: Annotated[int | None, Option(metavar="N", help=_PAST)] = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
    html: HtmlFile = None,
    language: Language = "en",
    *,
    reading: ReadingOptions,
) -> None:
    """Which pumps are at risk, how many will fail, and how many spares to hold. Needs no server."""
    import orjson

    from runlife.app.settings import load_settings
    from runlife.forecast import forecast, report
    from runlife.forecast.result import check_spares, fault_in_words
    from runlife.reports.table import printable

    check_report_options(html, language, [*runs, *(telemetry or ()), *filter(None, [config])])
    check_spares(lead_days, service_level)
    settings = load_settings(config)
    readings, log = (
        read_inputs(telemetry, runs, reading) if telemetry else ((), read_run_log(runs, reading))
    )
    with progress_bar("Forecasting"):
        found = forecast(
            log,
            readings,
            as_of=as_of.date() if as_of else None,
            log_opens=log_opens.date() if log_opens else settings.log_opens,
            rules=settings.alerts,
            costs=settings.costs,
            lead_days=lead_days,
            service_level=service_level,
            language=language,
            by=by,
            cost_column=cost_column,
            new_wells=new_wells,
            past_years=past_years,
        )
    if reading.strict and found.log.faults:
        raise InputError(printable(fault_in_words(found.log.faults[0])))
    warnings = list(map(printable, found.warnings))
    if html:
        save_report(html, "forecast.html", language, **report.as_view(found, top))
    if as_json:
        print(orjson.dumps(found.to_dict(), option=orjson.OPT_INDENT_2).decode())
    else:
        # A saved report keeps its caveats.
        print(*warnings * (not sys.stdout.isatty()), report.as_text(found, top), sep="\n")
    for warning in warnings:
        say(f"warning: {warning}")
