import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from runlife.app.cli.calculators import AsJson
from runlife.app.cli.inputs import (
    OptionalRunFiles,
    OptionalTelemetryFiles,
    ReadingOptions,
    read_inputs,
    reads_tables,
)
from runlife.app.cli.service import ask
from runlife.app.cli.terminal import say
from runlife.errors import InputError

if TYPE_CHECKING:
    from runlife.records.assessment_data import Driver, Supposed


@reads_tables
def command(
    values: Annotated[
        list[str] | None, Argument(metavar="[CHANNEL=VALUE]...", help="Such as current_a=47.")
    ] = None,
    well: Annotated[str | None, Option(metavar="ID", help="Start from this well's data.")] = None,
    age: Annotated[int | None, Option(metavar="DAYS", help="The pump's age.")] = None,
    baseline: Annotated[
        list[str] | None,
        Option(metavar="CHANNEL=VALUE", help="What the pump read when new; may be repeated."),
    ] = None,
    label: Annotated[
        list[str] | None, Option(metavar="NAME=TEXT", help="Such as field=North; may be repeated.")
    ] = None,
    url: Annotated[str | None, Option("--url", help="Ask the service at this address.")] = None,
    model: Annotated[
        Path | None, Option(metavar="FILE", help="Use this model; else one is fitted to --runs.")
    ] = None,
    telemetry: OptionalTelemetryFiles = None,
    runs: OptionalRunFiles = None,
    as_json: AsJson = False,
    *,
    reading: ReadingOptions,
) -> None:
    """The failure probability for values that you type, with or without a well."""
    question = {
        "well_id": well,
        "age_days": age,
        "values": _numbers(values),
        "baseline": _numbers(baseline),
        "labels": _pairs(label),
    }
    if well is None and age is None:
        raise InputError("give --well, --age or both")
    if url and (model or telemetry or runs):
        raise InputError("give either --url, or --model and files")
    if url:
        answer: Supposed = ask(url, "what-if", question)
    else:
        answer = _answer_here(question, model, telemetry, runs, reading)
    print(json.dumps(answer, indent=2) if as_json else _as_text(answer))
    for note in answer["notes"]:
        say(f"note: {note}")


def _pairs(typed: list[str] | None) -> dict[str, str]:
    pairs = [text.partition("=") for text in typed or ()]
    for name, sign, _ in pairs:
        if not sign:
            raise InputError(f"{name!r} should be a name, then =, then its value")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _numbers(typed: list[str] | None) -> dict[str, float]:
    numbers = {}
    for name, text in _pairs(typed).items():
        try:
            numbers[name] = float(text)
        except ValueError:
            raise InputError(f"{name}: {text!r} should be a number, such as 47.5") from None
    return numbers


def _answer_here(
    typed: Mapping[str, object],
    file: Path | None,
    telemetry: list[Path] | None,
    runs: list[Path] | None,
    reading: ReadingOptions,
) -> "Supposed":
    from runlife.monitor.offline.fitting import refit, remember
    from runlife.monitor.offline.what_if import Question, what_if
    from runlife.risk import Model

    question, model = Question.parse(typed), Model.load(file) if file else None
    if not runs and (question.well_id or telemetry):
        raise InputError("a well's data comes from --url, or from --telemetry with --runs")
    wells = {each.well_id: each for each in remember(*read_inputs(telemetry, runs, reading))}
    well = wells.get(question.well_id or "")
    if well:
        well.latest_day = well.find_latest_day()
    elif question.well_id:
        raise InputError(f"there is no well {question.well_id!r} in these files")
    return what_if(model or refit(wells.values(), None)[0], question, well)


def _as_text(answer: "Supposed") -> str:
    from runlife.records.assessment_data import HORIZONS
    from runlife.reports.table import printable, text_table

    chances = [
        [
            f"{days} days",
            f"{answer['p_fail'][days]:.1%}",
            "{:.1%}–{:.1%}".format(*answer["p_fail_interval"][days]),
            f"{answer['p_fail_expected'][days]:.1%}",
            f"{answer['p_fail_by_age'][days]:.1%}",
        ]
        for days in HORIZONS
    ]
    header = ["Failure within", "Chance", "80% interval", "At expected values", "By age alone"]
    parts = [f"Day {answer['age_days']} of the run, by model {answer['model_version']}"]
    parts.append(text_table(header, chances))
    if cause := answer["likely_cause"]:
        name = printable(cause["cause"])
        parts.append(f"If it fails, the likely cause is {name} ({cause['probability']:.0%}).")
    if drivers := [_driver_row(each) for each in answer["drivers"]]:
        parts.append(text_table(["Driver", "Value", "Interval", "30-day log-odds"], drivers))
    return "\n\n".join(parts)


def _driver_row(driver: "Driver") -> list[str]:
    from runlife.reports.model import interval_text

    cells, ends = ["", ""], driver["interval"]
    if driver["value"] is not None:
        cells = [f"{driver['value']:.4g}", interval_text(*ends) if ends else ""]
    return [driver["label"], *cells, f"{driver['log_odds']:+.2f}"]
