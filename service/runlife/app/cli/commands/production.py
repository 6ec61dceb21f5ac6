import datetime as dt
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
    OptionalRunFiles,
    ReadingOptions,
    TelemetryFiles,
    read_inputs,
    reads_tables,
)
from runlife.app.cli.terminal import progress_bar

_FROM = "The period's first day. Default: 30 days in all."
_TO = "The period's last day. Default: the telemetry's last."
_BY = "Also add up by this label of the runs, such as field."


@reads_tables
def command(
    telemetry: TelemetryFiles,
    runs: OptionalRunFiles = None,
    first: Annotated[
        dt.datetime | None, Option("--from", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=_FROM)
    ] = None,
    last: Annotated[
        dt.datetime | None, Option("--to", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=_TO)
    ] = None,
    by: Annotated[str | None, Option(metavar="LABEL", help=_BY)] = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
    html: HtmlFile = None,
    language: Language = "en",
    *,
    reading: ReadingOptions,
) -> None:
    """What the wells could have made, what they made, and why the two differ. Needs no server."""
    import orjson

    from runlife.app.settings import load_settings
    from runlife.core.i18n import translator
    from runlife.production import production, report

    check_report_options(html, language, [*telemetry, *(runs or ()), *filter(None, [config])])
    settings = load_settings(config)
    records, period = (
        read_inputs(telemetry, runs, reading),
        (first and first.date(), last and last.date()),
    )
    with progress_bar("Counting"):
        data = production(
            *records, *period, by=by, costs=settings.costs, rules=settings.alerts
        ).data
    _ = translator(language, settings.units)
    if html:
        save_report(
            html,
            "production_report.html",
            language,
            data=data,
            words=report.Words(_, data.currency),
        )
    print(
        orjson.dumps(data, option=orjson.OPT_INDENT_2).decode()
        if as_json
        else report.as_text(data, _)
    )
