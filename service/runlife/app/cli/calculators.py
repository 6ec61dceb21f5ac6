"""What the `availability` and `tubing` commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Option

from runlife.errors import InputError

AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
HtmlFile = Annotated[Path | None, Option(metavar="FILE", help="Also save a report with charts.")]
Language = Annotated[str, Option("--lang", metavar="en|ru", help="The report's language.")]
Example = Annotated[bool, Option("--example", help="Print an ESP example to start from.")]


def check_report_options(html: Path | None, language: str, inputs: Iterable[Path]) -> None:
    from runlife.core.i18n import LANGUAGES

    if language not in LANGUAGES:
        raise InputError(f"--lang should be {' or '.join(LANGUAGES)} (got {language!r})")
    if html and html.resolve() in {path.resolve() for path in inputs}:
        raise InputError(f"{html}: --html would overwrite an input file")


def save_report(html: Path, template: str, language: str, **values: object) -> None:
    from runlife.reports.html import render

    text = render(template, language, **values)
    try:
        html.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{html}: {error.strerror}") from None
