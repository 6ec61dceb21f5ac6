import json
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from runlife.app.cli.inputs import ReadingOptions, read_lives, reads_tables
from runlife.app.cli.modelling import LogOpens
from runlife.app.cli.terminal import progress_bar, say
from runlife.errors import InputError

_Text = str | None
_VIEW = "What counts as the event: failure (the default), system, operational, design or reuse."
_MODEL = (
    "exponential, weibull, weibull3, polynomial, lognormal or normal; least-squares or "
    "least-squares-normal for the published procedure. Default: the best by AIC."
)
_ADJUST = "Compare as if these labels were the same in every group, by a Cox model."
_AT = "Ages to report. Default: 90,180,365,730,1000."
_GAMMA = "Report the ages that these shares outlive. Default: 0.9,0.5,0.1."
_AS_OF = "The fleet as known on this date. Default: the latest date in the file."
_UNIT = "The label that names operating units, for the audit."
_MAP = "Your own causes and their views, as TOML."


@reads_tables
def command(
    file: Annotated[Path, Argument(metavar="FILE", help="Runs, with dates or with `days`.")],
    by: Annotated[_Text, Option(metavar="LABEL", help="Compare this label's groups.")] = None,
    adjust: Annotated[_Text, Option(metavar="LABEL,...", help=_ADJUST)] = None,
    view: Annotated[_Text, Option(metavar="NAME", help=_VIEW)] = None,
    cause: Annotated[_Text, Option(metavar="NAME", help="Count only this cause.")] = None,
    component: Annotated[_Text, Option(metavar="NAME", help="Count only this component.")] = None,
    where: Annotated[_Text, Option(metavar="LABEL=VALUE", help="Use only these runs.")] = None,
    at: Annotated[_Text, Option(metavar="DAYS,...", help=_AT)] = None,
    gamma: Annotated[_Text, Option(metavar="SHARE,...", help=_GAMMA)] = None,
    confidence: Annotated[str, Option(metavar="SHARE", help="Of every interval.")] = "0.8",
    model: Annotated[_Text, Option(metavar="NAME", help=_MODEL)] = None,
    as_of: Annotated[_Text, Option(metavar="DATE", help=_AS_OF)] = None,
    log_opens: LogOpens = None,
    operating_unit: Annotated[_Text, Option(metavar="LABEL", help=_UNIT)] = None,
    cause_map: Annotated[Path | None, Option(metavar="FILE", help=_MAP)] = None,
    full: Annotated[
        bool, Option("--full", help="Print every estimator and the whole audit.")
    ] = False,
    as_json: Annotated[bool, Option("--json", help="Print everything as JSON.")] = False,
    html: Annotated[
        Path | None, Option(metavar="FILE", help="Also write a printable report.")
    ] = None,
    lang: Annotated[str, Option(metavar="en|ru", help="The report's language.")] = "en",
    *,
    reading: ReadingOptions,
) -> None:
    """How long pumps last, which last longer, what kills them, and whether to trust the records."""
    from runlife.reliability import CauseMap, Question, analyse
    from runlife.reliability.tables import report_text
    from runlife.reports.table import printable

    question = Question.from_text(
        {"view": view, "cause": cause, "component": component, "by": by, "where": where}
        | {"at": at, "gamma": gamma, "confidence": confidence, "model": model}
        | {"log_opens": str(log_opens.date()) if log_opens else None}
        | {"as_of": as_of, "operating_unit": operating_unit, "adjust": adjust}
    )
    if html and html.resolve() in {path.resolve() for path in (file, cause_map) if path}:
        raise InputError(f"{html}: --html would overwrite one of the input files")
    own_causes = CauseMap.load(cause_map) if cause_map else None
    table = read_lives(file, reading)
    try:
        with progress_bar("Fitting"):
            report = analyse(table, question, own_causes, lang)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    if reading.strict and (faults := report.data.audit.findings):
        raise InputError(f"{file}: row {faults[0].row}: {faults[0].message}")
    if html:
        _write(html, report.to_html(file.name))
    notes = [printable(note) for note in report.data.notes]
    if as_json:
        print(json.dumps(report.data, indent=1, ensure_ascii=False, allow_nan=False))
    else:
        # A saved report keeps its caveats.
        print(*notes * (not sys.stdout.isatty()), report_text(report, full), sep="\n", flush=True)
    for note in notes:
        say(f"warning: {note}")


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    say(f"Wrote {path}")
