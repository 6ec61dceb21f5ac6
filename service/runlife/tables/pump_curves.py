"""A catalogue of pump curves: a row for each point of one stage, in water."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise, zip_longest
from pathlib import Path

import numpy as np

from runlife.errors import InputError
from runlife.pump import Catalogue, Curve
from runlife.records.fields import brief
from runlife.tables.columns.numbers import Numbers
from runlife.tables.columns.spelling import key_of, words_of
from runlife.tables.columns.units import Unit, is_unit, unit_named, usual_unit
from runlife.tables.formats import open_grids
from runlife.tables.grid import BrokenRow, Grid, Row, text_of, value_of
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport

_RATE = "rate|flow|flow rate|capacity|q|подача|дебит"
_COLUMNS = {  # each with its quantity and its names
    "pump_model": (None, "pump model|model|pump|модель|модель насоса|насос|типоразмер"),
    "frequency_hz": ("frequency", "frequency|freq|hz|частота"),
    "rpm": (None, "rpm|speed rpm|об/мин|частота вращения об/мин"),
    "nominal_rate_m3d": ("liquid rate", "nominal rate|bep|bep rate|номинальная подача"),
    "rate_m3d": ("liquid rate", _RATE),
    "head_m": ("depth", "head|head per stage|stage head|h|напор"),
    "power_kw": ("power", "power|power per stage|stage power|shaft power|мощность"),
}
_NAMES = {key_of(name): field for field, (_, own) in _COLUMNS.items() for name in own.split("|")}
_RPM_A_HERTZ = 3500 / 60  # of a two-pole motor, with its slip
_HEADER_ROWS, _MOST_ROWS = 20, 200_000
_NO_COLUMNS = "a catalogue needs rows under pump_model, frequency_hz, rate_m3d and head_m"

Points = dict[str, list[dict[str, float]]]


def read_catalogue(
    path: str | Path, file_map: FileMap | None = None, name: str | None = None
) -> Catalogue:
    """A table of pump curves, in any format and in the units that its headers name.

    It has `pump_model`, `frequency_hz` or `rpm`, `rate_m3d` and `head_m`, and may have `power_kw`
    and `nominal_rate_m3d`. Of a model at several speeds, the fastest is taken. A bad row raises
    InputError, since a curve with a point missing would still look whole.

    Args:
        path: The file.
        file_map: Its encoding, decimal mark, sheet, and the units of headers that name none.
        name: What messages call the file.

    Example:
        >>> import pathlib, tempfile
        >>> path = pathlib.Path(tempfile.mkdtemp(), "curves.csv")
        >>> _ = path.write_text('''Model,Hz,Rate (bbl/d),Head (ft),Power (hp)
        ... Elm,60,0,30,0.2
        ... Elm,60,700,25,0.25
        ... Elm,60,1300,0,0.3''')
        >>> round(read_catalogue(path)["Elm"].nominal_head_m, 2)
        7.62
    """
    file_map, place, report = file_map or FileMap(), Place(name or str(path)), ReadReport()
    points: Points = defaultdict(list)
    with open_grids(Path(path), place, file_map, report) as grids:
        for grid in grids:
            for model, point in _points(grid, file_map, report):
                points[model].append(point)
    if not points:
        raise _fault(place, _NO_COLUMNS)
    try:
        return Catalogue(_curve(model, own) for model, own in points.items())
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _fault(place: object, reason: str) -> InputError:
    return InputError(f"{place}: {reason}")


def _header(row: Row, oilfield: bool) -> dict[str, tuple[int, Unit | None]]:
    """A unit is None where the header names one that is not known."""
    found: dict[str, tuple[int, Unit | None]] = {}
    for at, cell in enumerate(row):
        words = words_of(text_of(cell)[:200])
        for cut in range(len(words), 0, -1):
            if field := _NAMES.get("".join(words[:cut])):
                quantity, rest = _COLUMNS[field][0], "".join(words[cut:])
                if quantity and rest:
                    # A row of units may repeat the one in the name.
                    once = rest[: len(rest) // 2]
                    unit = unit_named(quantity, once if once * 2 == rest else rest)
                elif quantity == "power" and oilfield:
                    unit = unit_named("power", "hp")
                else:
                    unit = (
                        usual_unit(quantity, oilfield) if quantity else None if rest else Unit("")
                    )
                if not found.get(field, (0, None))[1]:
                    found[field] = at, unit
                break
    return found


def _points(
    grid: Grid, file_map: FileMap, report: ReadReport
) -> Iterator[tuple[str, dict[str, float]]]:
    rows = list(islice(grid.rows(), _MOST_ROWS + 1))
    if len(rows) > _MOST_ROWS:
        raise _fault(grid.place, f"a catalogue may have {_MOST_ROWS} rows")
    for at, (above, row) in enumerate(pairwise(rows[:_HEADER_ROWS])):
        is_units = all(is_unit(text_of(cell)) for cell in row if value_of(cell))
        if is_units and sum(bool(value_of(cell)) for cell in row) > 1:
            pairs = zip_longest(above, row, fillvalue="")
            rows[at : at + 2] = [[f"{text_of(a)} {value_of(b)}" for a, b in pairs], []]
            break
    headers = enumerate(_header(row, file_map.units == "oilfield") for row in rows[:_HEADER_ROWS])
    start, header = max(headers, key=lambda each: len(each[1]), default=(0, {}))
    if {"pump_model", "rate_m3d", "head_m"} - {*header} or not {"frequency_hz", "rpm"} & {*header}:
        return
    named, _ = header.pop("pump_model")
    body = [(n, row) for n, row in enumerate(rows, grid.first_row) if n > start + grid.first_row]
    for number, row in body:
        if isinstance(row, BrokenRow):
            raise InputError(f"{grid.place.at(number)}: {row.reason}")
    body = [(n, [*row, *[""] * len(rows[start])]) for n, row in body if any(map(value_of, row))]
    cells = {field: [row[at] for _, row in body] for field, (at, _) in header.items()}
    numbers = Numbers([list(cells.values())].copy, file_map.decimal, grid.separator, report)
    points: list[dict[str, float]] = [{} for _ in body]
    for field, (at, unit) in header.items():
        title = text_of(rows[start][at])
        if unit is None:
            raise _fault(grid.place.at(None, title), "its unit is not known")
        values = numbers.read(cells[field], grid.place.at(None, title)).tolist()
        for (number, row), point, value in zip(body, points, values, strict=True):
            if value != value and field in ("power_kw", "nominal_rate_m3d"):
                continue
            if not math.isfinite(value) or (value < 0 and field != "head_m"):
                where = grid.place.at(number, title)
                raise _fault(where, f"should be a number, 0 or more (got {brief(row[at])})")
            point[field] = value * unit.factor
    for (number, row), point in zip(body, points, strict=True):
        if not (model := value_of(row[named])[:200]):
            raise _fault(grid.place.at(number), "the pump's model is missing")
        yield model, {"frequency_hz": point.get("rpm", 0) / _RPM_A_HERTZ} | point


def _curve(model: str, points: list[dict[str, float]]) -> Curve:
    hertz = max(each["frequency_hz"] for each in points)
    # A bench also measures past the curve's end, where the stage brakes the flow.
    points = [p for p in points if p["frequency_hz"] >= hertz * 0.995 and p["head_m"] >= 0]
    rates, place = np.unique([each["rate_m3d"] for each in points], return_inverse=True)
    heads, powers = (
        np.bincount(place, [each.get(key, np.nan) for each in points]) / np.bincount(place)
        for key in ("head_m", "power_kw")
    )
    known = np.isfinite(powers)
    powers = np.interp(rates, rates[known], powers[known]) if known.sum() > 1 else powers[:0]
    nominal = next((p["nominal_rate_m3d"] for p in points if "nominal_rate_m3d" in p), None)
    if nominal is None and not len(powers):
        raise _fault(model, "a curve needs its nominal rate or its power")
    if nominal is None:
        nominal = float(rates[np.argmax(rates * heads / np.fmax(powers, 1e-9))])
    return Curve(model, hertz, nominal, *(tuple(each.tolist()) for each in (rates, heads, powers)))
