"""Equipment as a person writes it down.

An element has rates or mean times. A string's factor has scores, or values and a way to score them.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from runlife.equipment.availability import Element, System
from runlife.equipment.checks import check_range, naming, unknown
from runlife.equipment.documents import Entry, label, read_document
from runlife.equipment.tubing import DEFAULT_SHARES_PCT, TOP_SCORE, Factor, Span, TubingString
from runlife.errors import InputError

# Each rate, and the mean time that may stand for it.
_MEAN_TIMES = {
    "failure_rate": "mtbf_hours",
    "repair_rate": "mttr_hours",
    "planned_stop_rate": "planned_interval_hours",
    "planned_return_rate": "planned_duration_hours",
}
_ELEMENT_KEYS = ("name", *_MEAN_TIMES, *_MEAN_TIMES.values())
_STRING_KEYS = ("length_m", "mean_rate", "diameter_rate", "regional_factor", "shares_pct", "factor")
_FACTOR_KEYS = (
    *("name", "group", "weight", "spans", "score", "value"),
    *("max_value", "score_table", "field_score", "field_value"),
)
_SPAN_KEYS = ("from_m", "to_m", "score", "value")

Scale = Callable[[Entry, str], float]  # the score of the value under a key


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
            elements.append(_element(Entry(fields, _ELEMENT_KEYS)))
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


def read_string(path: Path | str) -> TubingString:
    """A tubing string, from a file. Raises InputError.

    Args:
        path: A TOML or JSON file.

    Example:
        >>> from importlib.resources import files
        >>> example = files("runlife.equipment") / "examples/esp-tubing.toml"
        >>> read_string(str(example)).length_m
        2400.0
    """
    with naming(path):
        return parse_string(read_document(path))


def parse_string(document: object) -> TubingString:
    """A tubing string, from plain values. Raises InputError.

    The string has `length_m`, `mean_rate` and its `factor` tables, and may have `diameter_rate`,
    `regional_factor` and `shares_pct`. Shares that add up to 100 replace the published ones;
    otherwise each replaces its own, and all must then add up to 100.

    A factor has a `name`, a `group`, and a `weight` within it; a group's weights add up to 1. It
    has one `score` or `value`, or `spans` from the surface down, each with `to_m` and one of
    those. A value is scored as 10 · value / `max_value`, or by a `score_table` of names or of
    `up_to` rows. `field_score` or `field_value` is the field's mean.

    The groups, with their published shares in percent, are `external_mechanical` 12,
    `underground_corrosion` 12, `stress_corrosion` 10, `atmospheric_corrosion` 2,
    `internal_corrosion` 3, `manufacturing` 10, `installation_quality` 18, `pressure_testing` 3,
    `design_and_technology` 7, `natural_factors` 7, `operating_practice` 7 and `past_failures` 9.

    Args:
        document: The keys of the file that `runlife tubing` takes.

    Example:
        >>> load = {"name": "load", "group": "stress_corrosion", "score": 4}
        >>> parse_string({"length_m": 2000, "mean_rate": 0.04, "factor": [load]}).length_m
        2000.0
    """
    entry = Entry(document, _STRING_KEYS)
    length_m, factors = entry.positive("length_m"), []
    for position, fields in entry.tables("factor"):
        with naming(label("factor", position, fields)):
            factors.append(_factor(Entry(fields, _FACTOR_KEYS), length_m))
    with naming("shares_pct"):
        shares = _shares(Entry(entry.fields.get("shares_pct", {}), DEFAULT_SHARES_PCT))
    return TubingString(
        length_m,
        entry.positive("mean_rate"),
        factors,
        entry.positive("diameter_rate") if "diameter_rate" in entry else None,
        entry.positive("regional_factor", 1.0),
        shares,
    )


def _shares(entry: Entry) -> dict[str, float]:
    """Shares that make 100 by themselves are the whole set. Any others amend the defaults."""
    given = {group: entry.number(group) for group in entry.fields}
    return given if round(sum(given.values())) == 100 else {**DEFAULT_SHARES_PCT, **given}


def _factor(entry: Entry, length_m: float) -> Factor:
    scale = _scale(entry)
    form = entry.one_of("spans", "score", "value")
    if form is None:
        raise InputError("give spans, or one score or value for the whole string")
    spans = _spans(entry, scale) if form == "spans" else [Span(length_m, _score(entry, scale))]
    has_field = entry.one_of("field_score", "field_value")
    field_score = _score(entry, scale, "field_") if has_field else None
    weight = entry.number("weight", 1.0)
    return Factor(entry.text("name"), entry.text("group"), spans, weight, field_score)


def _spans(factor: Entry, scale: Scale) -> list[Span]:
    spans, reached = [], 0.0
    for position, fields in factor.tables("spans"):
        with naming(f"span {position}"):
            entry = Entry(fields, _SPAN_KEYS)
            start = entry.number("from_m", reached)
            if start > reached:
                raise InputError(f"a gap from {reached:.10g} m to {start:.10g} m comes before it")
            if start < reached:
                overlap = f"from {start:.10g} m to {reached:.10g} m"
                raise InputError(f"it overlaps the span before it, {overlap}")
            reached = entry.number("to_m")
            spans.append(Span(reached, _score(entry, scale)))
    return spans


def _score(entry: Entry, scale: Scale, prefix: str = "") -> float:
    key = entry.one_of(f"{prefix}score", f"{prefix}value")
    if key is None:
        raise InputError("give a score or a value")
    return _stated_score(entry, key) if key.endswith("score") else scale(entry, key)


def _stated_score(entry: Entry, key: str) -> float:
    score = entry.number(key)
    check_range(key, score, TOP_SCORE)
    return score


def _scale(factor: Entry) -> Scale:
    form = factor.one_of("max_value", "score_table")
    if form is None:
        return _no_scale
    if form == "max_value":
        return partial(_linear, factor.positive("max_value"))
    with naming("score_table"):
        if not isinstance(factor["score_table"], Mapping):
            return partial(_banded, *_bands(factor))
        table = Entry(factor["score_table"])
        return partial(_named, {name: _stated_score(table, name) for name in table.fields})


def _bands(factor: Entry) -> tuple[list[float], list[float]]:
    limits: list[float] = []
    scores = []
    rows = factor.tables("score_table")
    for position, fields in rows:
        with naming(f"row {position}"):
            row = Entry(fields, ("up_to", "score"))
            is_open = position == len(rows) and "up_to" not in row
            limit = math.inf if is_open else row.number("up_to")
            if limits and limit <= limits[-1]:
                raise InputError(f"up_to should be above the {limits[-1]:g} of the row before")
            limits.append(limit)
            scores.append(_stated_score(row, "score"))
    return limits, scores


def _no_scale(entry: Entry, key: str) -> float:
    raise InputError(f"to score a {key}, the factor needs a max_value or a score_table")


def _linear(max_value: float, entry: Entry, key: str) -> float:
    value = entry.number(key)
    if value > max_value:
        raise InputError(f"{key} {value:g} is above max_value, {max_value:g}")
    return TOP_SCORE * (value / max_value)


def _banded(limits: list[float], scores: list[float], entry: Entry, key: str) -> float:
    value = entry.number(key)
    if value > limits[-1]:
        raise InputError(f"{key} {value:g} is above the score_table's last up_to, {limits[-1]:g}")
    return scores[bisect_left(limits, value)]


def _named(scores: dict[str, float], entry: Entry, key: str) -> float:
    name = str(entry[key])
    if name not in scores:
        raise unknown(key, name, scores)
    return scores[name]
