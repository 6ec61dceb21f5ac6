import json
from dataclasses import asdict, fields
from pathlib import Path
from typing import Annotated

from typer import Argument

from runlife.app.cli.calculators import AsJson, Example, Language, check_report_options
from runlife.errors import InputError


def command(
    file: Annotated[Path | None, Argument(help="The well's figures, as TOML or JSON.")] = None,
    as_json: AsJson = False,
    language: Language = "en",
    example: Example = False,
) -> None:
    """Pull one well's pump now, or run on? With how far each input must move to change that."""
    from runlife.core.i18n import translator
    from runlife.economics import Stakes, decide
    from runlife.equipment import checks, documents
    from runlife.reports.money import decision_text, verdict

    if example and not file:
        print(documents.example("decide"), end="")
        return
    if example or not file:
        raise InputError("give a FILE with the well's figures, or --example to print one")
    check_report_options(None, language, [])
    names, _ = [each.name for each in fields(Stakes)], translator(language)
    with checks.naming(file):
        given = documents.Entry(documents.read_document(file), [*names, "p30"])
        stakes, p30 = Stakes(*map(given.number, names)), given.number("p30")
        decision = decide(stakes, p30)
    if as_json:
        print(json.dumps(asdict(decision) | {"why": verdict(stakes, p30, _)}, indent=2))
    else:
        print(decision_text(decision, stakes, p30, _))
