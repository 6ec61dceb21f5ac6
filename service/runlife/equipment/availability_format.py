"""A system of elements as a person writes it: with rates, or with mean times."""

from pathlib import Path

from runlife.equipment.availability import Element, System
from runlife.equipment.checks import naming
from runlife.equipment.documents import Entry, label, read_document
from runlife.errors import InputError

# Each rate, and the mean time that may stand for it.
_MEAN_TIMES = {
    "failure_rate": "mtbf_hours",
    "repair_rate": "mttr_hours",
    "planned_stop_rate": "planned_interval_hours",
    "planned_return_rate": "planned_duration_hours",
}
_KEYS = ("name", *_MEAN_TIMES, *_MEAN_TIMES.values())


def read_system(path: Path | str) -> System:
    """A well's elements, from a file. Raises InputError.

    Args:
        path: A TOML or JSON file.

    Example:
        >>> from importlib.resources import files
        >>> example = files("runlife.equipment") / "examples/esp-availability.toml"
        >>> read_system(str(example)).elements[0].name
        'pump'
    """
    with naming(path):
        return parse_system(read_document(path))


def parse_system(document: object) -> System:
    """A well's elements, from plain values. Raises InputError.

    Each of its `element` tables has a `name`, `failure_rate` or `mtbf_hours`, and `repair_rate` or
    `mttr_hours`. Planned service adds `planned_stop_rate` or `planned_interval_hours`, and
    `planned_return_rate` or `planned_duration_hours`. Rates are per hour.

    Args:
        document: The keys of the file that `runlife availability` takes.

    Example:
        >>> pump = {"name": "pump", "mtbf_hours": 900, "mttr_hours": 100}
        >>> round(parse_system({"element": [pump]}).steady().working, 3)
        0.9
    """
    elements = []
    for position, fields in Entry(document, ["element"]).tables("element"):
        with naming(label("element", position, fields)):
            elements.append(_element(Entry(fields, _KEYS)))
    return System(elements)


def _element(entry: Entry) -> Element:
    rates = {}
    for rate, mean_time in _MEAN_TIMES.items():
        if key := entry.one_of(rate, mean_time):
            rates[rate] = entry.number(key) if key == rate else 1 / entry.positive(key)
    has_service = any(rate.startswith("planned") for rate in rates)
    for rate, mean_time in _MEAN_TIMES.items():
        if rate not in rates and (has_service or not rate.startswith("planned")):
            raise InputError(f"{rate} is missing; give it, or {mean_time}")
    return Element(entry.text("name"), **rates)
