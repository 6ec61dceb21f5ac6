import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from runlife.app.cli.calculators import (
    AsJson,
    Example,
    HtmlFile,
    Language,
    check_report_options,
    save_report,
)
from runlife.app.cli.inputs import (
    OptionalRunFiles,
    OptionalTelemetryFiles,
    ReadingOptions,
    read_inputs,
    reads_tables,
)
from runlife.app.cli.terminal import say
from runlife.errors import InputError

if TYPE_CHECKING:
    from runlife.equipment.fleet import FleetEstimate


@reads_tables
def command(
    file: Annotated[Path | None, Argument(help="The elements, as TOML or JSON.")] = None,
    at: Annotated[
        str, Option(metavar="HOURS,...", help="Times to give each state's probability at.")
    ] = "1,10,100,1000",
    period: Annotated[
        float, Option(metavar="HOURS", help="The period of the mean availability and downtime.")
    ] = 8760,
    runs: OptionalRunFiles = None,
    telemetry: OptionalTelemetryFiles = None,
    retired_after: Annotated[
        float, Option(metavar="DAYS", help="A well with no new run for so long has left the fleet.")
    ] = 180,
    as_json: AsJson = False,
    html: HtmlFile = None,
    language: Language = "en",
    example: Example = False,
    *,
    reading: ReadingOptions,
) -> None:
    """Availability of elements in series, from their rates or from a fleet's runs."""
    from runlife.core.i18n import translator
    from runlife.equipment import checks, documents, read_system
    from runlife.reports.availability import (
        availability_report,
        availability_text,
        availability_view,
    )

    if [bool(file), bool(runs), example].count(True) != 1:
        raise InputError("give one of: a FILE of elements, --runs FILE, or --example to print one")
    if telemetry and not runs:
        raise InputError("--telemetry gives the oil rates of a fleet, and needs --runs")
    if example:
        print(documents.example("esp-availability"), end="")
        return
    check_report_options(html, language, [file] if file else [*(runs or ()), *(telemetry or ())])
    checks.check_positive("--period", period)
    checks.check_positive("--retired-after", retired_after)
    hours, translate = checks.number_list("--at", at), translator(language)
    if file:
        system = read_system(file)
        report = availability_report(system, hours, period)
        if html:
            result = availability_view(system, report, translate)
            save_report(html, "availability_report.html", language, result=result, fleet=None)
        print(json.dumps(report, indent=2) if as_json else availability_text(report))
    else:
        from runlife.reports.fleet_availability import fleet_report, fleet_text, fleet_view

        estimate = _estimate(runs or [], telemetry, retired_after, reading)
        found = fleet_report(estimate, hours, period)
        if html:
            fleet = fleet_view(estimate, found, translate)
            save_report(html, "availability_report.html", language, fleet=fleet)
        for note in found.fleet.notes:
            say(f"note: {note}")
        print(json.dumps(found, indent=2) if as_json else fleet_text(found))


def _estimate(
    runs: list[Path], telemetry: list[Path] | None, retired_after: float, reading: ReadingOptions
) -> "FleetEstimate":
    from runlife.equipment import estimate_fleet
    from runlife.monitor.offline.fitting import latest_known_day, remember
    from runlife.monitor.offline.run_spans import run_spans

    wells = remember(*read_inputs(telemetry, runs, reading))
    estimate = estimate_fleet(run_spans(wells), latest_known_day(wells), retired_after)
    if estimate.system is None:
        raise InputError(
            f"{', '.join(map(str, runs))}: no well has a run that starts after an earlier one "
            "ended, so no repair time can be estimated"
        )
    return estimate
