"""One well today, as `runlife pump` takes it. Impossible figures are refused by name."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

from runlife.core.i18n import english
from runlife.errors import InputError
from runlife.pump import Catalogue, Gauges, Pump, operating_point, pump_of
from runlife.pump.installed import NAN, POSSIBLE
from runlife.pump.point import PROBLEMS
from runlife.pump.words import problem_in_words
from runlife.records.channels import SPECS
from runlife.records.fields import brief
from runlife.tables.options import FileMap
from runlife.tables.pump_curves import read_catalogue

_READ = {name: (SPECS[name].low, SPECS[name].high) for name in Gauges._fields}
_NUMBERS = POSSIBLE | _READ | {"frequency_hz": (10, 400), "run_hours": (0.1, 25)}
_TEXTS = ("catalogue", "pump_model", "operation", "well_id")
_BLAMED = {
    "level_below_pump": ("dynamic_level_m", "pump_depth_m"),
    "no_head": ("intake_pressure_bar", "discharge_pressure_bar", "wellhead_pressure_bar"),
    "beyond_curve": ("liquid_rate_m3d", "run_hours", "frequency_hz"),
    "above_curve": ("stages", "nominal_head_m", "pump_depth_m", "discharge_pressure_bar"),
}


def read_pump_file(
    document: object, folder: Path, catalogue: Catalogue, file_map: FileMap
) -> tuple[Pump, Gauges, Catalogue]:
    """A catalogue that it names lies in `folder`, and takes the place of the one given."""
    if not isinstance(document, Mapping):
        raise InputError(f"should be a table of keys and values (got {brief(document)})")
    given = {key: value for key, value in document.items() if value is not None}
    for key, value in given.items():
        _check(key, value)
    if "catalogue" in given:
        catalogue = read_catalogue(folder / given["catalogue"], file_map)
    pump = pump_of(given, catalogue)
    if "catalogue" in given and not (pump and (pump.curve == "catalogue")):
        model, known = brief(given.get("pump_model", "")), ", ".join(list(catalogue)[:30])
        raise InputError(f"pump_model: the catalogue has no {model}; it has {known}")
    if pump is None:
        raise InputError(
            "give nominal_rate_m3d and nominal_head_m, or a pump_model that is in a catalogue or "
            "has them in its name"
        )
    read = Gauges(**{name: float(given[name]) for name in _READ if name in given})
    if "run_hours" not in given and pump.cycles_since == 0:
        read = read._replace(run_hours=given.get("cycle_on_pct", NAN) * 0.24)
    point = operating_point(pump, read)
    problem = PROBLEMS[int(point.problem)]
    if given.get("dynamic_level_m", 0) > pump.pump_depth_m:
        problem = "level_below_pump"
    if problem and problem in _BLAMED:
        figures = ", ".join(f"{key} = {given[key]:g}" for key in _BLAMED[problem] if key in given)
        raise InputError(f"{figures}: {problem_in_words(problem, english)}")
    for low, high in (("min_frequency_hz", "max_frequency_hz"), ("min_rate_m3d", "max_rate_m3d")):
        if getattr(pump, low) > getattr(pump, high):
            raise InputError(f"{low} should not be above {high}")
    if pump.static_intake_pressure_bar <= point.intake_bar:
        raise InputError(
            "static_intake_pressure_bar should be above the intake pressure, which is "
            f"{point.intake_bar:.4g}"
        )
    return pump, read, catalogue


def _check(key: str, value: object) -> None:
    if key in _TEXTS:
        if not isinstance(value, str) and key != "well_id":
            raise InputError(f"{key} should be text, in quotes (got {brief(value)})")
    elif key not in _NUMBERS:
        nearest = get_close_matches(key[:200], [*_NUMBERS, *_TEXTS], 1, 0)[0]
        raise InputError(f"unknown key {brief(key)}; did you mean {nearest!r}?")
    elif isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{key} should be a number (got {brief(value)})")
    elif not (ends := _NUMBERS[key])[0] <= value <= ends[1]:
        raise InputError(f"{key} should be from {ends[0]:g} to {ends[1]:g} (got {brief(value)})")
