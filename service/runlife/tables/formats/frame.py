"""A pandas DataFrame, read as a file would be."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeGuard

from runlife.tables.grid import Cell, Grid, Row, as_cell
from runlife.tables.report import Place

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS_AT_ONCE = 8192


def is_frame(source: object) -> "TypeGuard[DataFrame]":
    """Whoever has a frame has imported pandas."""
    return isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_grid(frame: "DataFrame", place: Place) -> Grid:
    """An index that has a name, or holds dates, is a column too. Rows are counted from 1."""
    index = frame.index
    levels = [index.get_level_values(number) for number in range(index.nlevels)]
    named = [(level.name or "date" * (level.dtype.kind == "M"), level) for level in levels]
    columns: list[tuple[object, Any]] = [
        *((name, level.to_series()) for name, level in named if name and name not in frame.columns),
        *frame.items(),
    ]

    def rows() -> Iterator[Row]:
        yield [_header(name) for name, _ in columns]
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            part = (_cells(values.iloc[start : start + _ROWS_AT_ONCE]) for _, values in columns)
            yield from map(list, zip(*part, strict=True))

    return Grid(place, rows, first_row=0)


def _header(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _cells(values: Any) -> list[Cell]:
    if values.dtype.kind == "m":
        values = values.dt.total_seconds() / (3600 if values.name == "run_hours" else 86_400)
    elif values.dtype.kind == "M" and (values == values.dt.normalize())[values.notna()].all():
        values = values.dt.strftime("%Y-%m-%d")
    elif values.dtype == "float32":  # so that 41.3 is not read as its 32-bit neighbour
        values = values.astype(str).astype(float)
    pairs = zip(values.tolist(), values.isna().tolist(), strict=True)
    return ["" if is_missing else as_cell(value) for value, is_missing in pairs]
