import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from runlife.app.cli.calculators import (
    AsJson,
    Example,
    HtmlFile,
    Language,
    check_report_options,
    save_report,
)
from runlife.app.cli.terminal import say
from runlife.errors import InputError


def command(
    file: Annotated[Path | None, Argument(help="The string, as TOML or JSON.")] = None,
    days: Annotated[
        str, Option(metavar="DAYS,...", help="Periods to give the chance of a failure for.")
    ] = "7,30,90,365",
    as_json: AsJson = False,
    html: HtmlFile = None,
    language: Language = "en",
    example: Example = False,
) -> None:
    """The failure rate along a tubing string, and what drives its worst section."""
    from runlife.core.i18n import translator
    from runlife.equipment import checks, documents, read_string
    from runlife.reports.tubing import tubing_notes, tubing_report, tubing_text, tubing_view

    if example and not file:
        print(documents.example("esp-tubing"), end="")
        return
    if example or not file:
        raise InputError("give a FILE that describes the string, or --example to print one")
    check_report_options(html, language, [file])
    periods, string = checks.number_list("--days", days), read_string(file)
    with checks.naming(file):
        report = tubing_report(string, periods)
    if html:
        result = tubing_view(report, translator(language))
        save_report(html, "tubing_report.html", language, result=result)
    print(json.dumps(report, indent=2) if as_json else tubing_text(report))
    for note in tubing_notes(report):
        say(f"note: {note}")
