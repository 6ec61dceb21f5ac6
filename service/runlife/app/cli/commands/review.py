import datetime as dt
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.app.cli.calculators import AsJson, HtmlFile, Language, check_report_options
from runlife.app.cli.inputs import ConfigFile, ReadingOptions, RunFiles, read_run_log, reads_tables
from runlife.app.cli.modelling import LogOpens
from runlife.app.cli.terminal import say
from runlife.errors import InputError

_FROM = "The period's first day. Default: twelve months before its end."
_TO = "Its last day. Default: the latest date in the log."
_TEARDOWNS = "What was found in pulled pumps, by well and pull date."
_MAP = "Your own causes, as TOML. Default: the config's."

_Day = dt.datetime | None
_File = Path | None


@reads_tables
def command(
    runs: RunFiles,
    teardowns: Annotated[_File, Option(metavar="FILE", help=_TEARDOWNS)] = None,
    first: Annotated[
        _Day, Option("--from", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=_FROM)
    ] = None,
    last: Annotated[
        _Day, Option("--to", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=_TO)
    ] = None,
    by: Annotated[str | None, Option(metavar="LABEL", help="Compare this label's groups.")] = None,
    log_opens: LogOpens = None,
    cause_map: Annotated[_File, Option(metavar="FILE", help=_MAP)] = None,
    config: ConfigFile = None,
    as_json: AsJson = False,
    html: HtmlFile = None,
    xlsx: Annotated[_File, Option(metavar="FILE", help="Also save a workbook.")] = None,
    language: Language = "en",
    *,
    reading: ReadingOptions,
) -> None:
    """A period's MTBF, causes, bad actors and makers, against the period before."""
    import orjson

    from runlife.app.settings import load_settings
    from runlife.forecast.result import fault_in_words
    from runlife.records.run_log import check_log
    from runlife.reliability import CauseMap, review
    from runlife.reliability.review_tables import as_text
    from runlife.reports.table import printable
    from runlife.tables import ReadReport
    from runlife.tables.runs.teardowns import read_teardowns

    inputs = [*runs, *filter(None, (teardowns, cause_map, config, reading.map_file))]
    check_report_options(html, language, inputs)
    if xlsx and xlsx.resolve() in {path.resolve() for path in filter(None, (*inputs, html))}:
        raise InputError(f"{xlsx}: --xlsx would overwrite another of the command's files")
    settings = load_settings(config)
    log, report = read_run_log(runs, reading), ReadReport(reading.strict)
    if reading.strict and (faults := check_log(log.rows).faults):
        raise InputError(printable(fault_in_words(faults[0])))
    findings = read_teardowns(teardowns, report, reading.file_map()) if teardowns else None
    own_causes = cause_map or settings.cause_map
    found = review(
        log,
        first.date() if first else None,
        last.date() if last else None,
        by=by,
        teardowns=findings,
        cause_map=CauseMap.load(own_causes) if own_causes else None,
        log_opens=log_opens.date() if log_opens else settings.log_opens,
        language=language,
    )
    source = ", ".join(path.name for path in runs)
    if html:
        _save(html, found.to_html(source).encode(errors="replace"))
    if xlsx:
        _save(xlsx, found.to_xlsx(source))
    notes = list(map(printable, found.data.notes))
    if as_json:
        print(orjson.dumps(found.data, option=orjson.OPT_INDENT_2).decode())
    else:
        # A saved report keeps its caveats.
        print(as_text(found), *notes * (not sys.stdout.isatty()), sep="\n")
    for line in (*report.lines(), *notes):
        say(f"warning: {line}")


def _save(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
