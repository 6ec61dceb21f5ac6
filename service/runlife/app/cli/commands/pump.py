import json
from pathlib import Path
from typing import Annotated

from typer import Argument

from runlife.app.cli.calculators import (
    AsJson,
    Example,
    HtmlFile,
    Language,
    check_report_options,
    save_report,
)
from runlife.app.cli.inputs import ConfigFile, ReadingOptions, reads_tables
from runlife.app.cli.terminal import say
from runlife.errors import InputError


@reads_tables
def command(
    file: Annotated[Path | None, Argument(help="One well today, as TOML or JSON.")] = None,
    as_json: AsJson = False,
    html: HtmlFile = None,
    language: Language = "en",
    config: ConfigFile = None,
    example: Example = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Where one pump runs on its curve, and what frequency it should have."""
    from runlife.app.cli.pump_file import read_pump_file
    from runlife.app.settings import load_settings
    from runlife.core.i18n import translator
    from runlife.equipment import checks, documents
    from runlife.pump.study import studied
    from runlife.reports.pump import pump_text, pump_view

    if example and not file:
        print(documents.example("pump"), end="")
        return
    if example or not file:
        raise InputError("give a FILE that describes the well, or --example to print one")
    check_report_options(html, language, [file])
    settings, _ = load_settings(config), translator(language, reading.units or "metric")
    with checks.naming(file):
        document = documents.read_document(file)
        pump, read, catalogue = read_pump_file(
            document, file.parent, settings.pumps.curves, reading.file_map()
        )
    worth = settings.costs.for_well("", {}).worth(read.water_cut_pct)
    study = studied(pump, read, catalogue, worth, _=_)
    if html:
        save_report(html, "pump_report.html", language, view=pump_view(study, _))
    print(json.dumps(study, indent=2) if as_json else pump_text(study, _))
    for note in study.notes:
        say(f"note: {note}")
