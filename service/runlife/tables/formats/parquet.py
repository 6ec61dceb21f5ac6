"""Parquet, which needs the `parquet` extra."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.grid import Grid, Row, as_cell
from runlife.tables.report import Place


def parquet_grid(path: Path, place: Place) -> Grid:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{place}: Parquet needs `pip install 'runlife[parquet]'`") from None

    def plain(column: Any) -> Any:
        """Python's times stop at microseconds, and Arrow would ask pandas for finer ones."""
        kind = column.type
        if getattr(kind, "unit", None) != "ns":
            return column
        if pyarrow.types.is_timestamp(kind):
            return column.cast(pyarrow.timestamp("us", kind.tz), safe=False)
        coarser = pyarrow.time64 if pyarrow.types.is_time(kind) else pyarrow.duration
        return column.cast(coarser("us"), safe=False)

    def rows() -> Iterator[Row]:
        try:
            with parquet.ParquetFile(path) as file:
                groups = map(file.metadata.row_group, range(file.num_row_groups))
                if sum(group.total_byte_size for group in groups) > limits.TEXT_BYTES:
                    raise limits.too_much(place, "bytes unpacked", limits.TEXT_BYTES)
                yield list(file.schema_arrow.names)
                for batch in file.iter_batches(4096):
                    columns = [
                        list(map(as_cell, plain(each).to_pylist())) for each in batch.columns
                    ]
                    limits.check_cells(chain.from_iterable(columns), place)
                    yield from map(list, zip(*columns, strict=True))
        except pyarrow.ArrowException as error:
            raise InputError(f"{place}: the Parquet file cannot be read: {error}") from None

    return Grid(place, rows, first_row=0)
