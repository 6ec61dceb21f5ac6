"""The rows under a header, a chunk of columns at a time."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import compress, islice
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from runlife.errors import InputError
from runlife.records.fields import MAX_NAME_LENGTH, WellId
from runlife.tables import limits
from runlife.tables.columns.dates import Clock
from runlife.tables.columns.header import Column, ColumnsInDoubt, Header, quoted
from runlife.tables.columns.names import Kind, quantity_of
from runlife.tables.columns.numbers import Numbers
from runlife.tables.grid import BrokenRow, Cell, Columns, Grid, Row, UnendedRow, text_of, value_of
from runlife.tables.options import FileMap
from runlife.tables.report import ColumnUse, Place, ReadReport
from runlife.tables.short_rows import ShortRows

BAD_WELL = f"should be a well's name, on one line and of at most {MAX_NAME_LENGTH} characters"

_TOTAL_WORDS = r"(grand |sub)?totals?|sum|average|mean|итого?|всего|сумма|среднее|promedio"
_TOTAL = re.compile(rf"({_TOTAL_WORDS})\b.*", re.IGNORECASE | re.DOTALL)
_BARE_TOTAL = re.compile(rf"({_TOTAL_WORDS})\W*|(итого|всего) .*", re.IGNORECASE)
_FENCE = re.compile(r"```\w*|[-=~]{3,}")  # around a table that was pasted as text
_REGISTER = re.compile(r"api|uwi|code|c[oó]digo|код", re.IGNORECASE).search
_WELL_ID = TypeAdapter(WellId)


class Chunk(NamedTuple):
    rows: Sequence[int]  # their numbers in the file
    columns: Sequence[Sequence[Cell]]

    def row(self, index: int) -> Row:
        return [column[index] for column in self.columns]

    def where(self, kept: Sequence[bool]) -> "Chunk":
        columns = [tuple(compress(column, kept)) for column in self.columns]
        return Chunk(tuple(compress(self.rows, kept)), columns)


class Table:
    def __init__(
        self, grid: Grid, header: Header, file_map: FileMap, report: ReadReport, kind: Kind
    ) -> None:
        self.kind = kind
        self.grid, self.header, self.file_map, self.report = grid, header, file_map, report
        self.place = grid.place
        self.columns = header.columns
        # By position, where a column has values for only some wells.
        self.wells_of: dict[int, set[str]] = {}

    def chunks(self, counting: bool = False) -> Iterator[Chunk]:
        """Only the pass that makes the records is `counting` the rows that it leaves out."""
        width = len(self.columns)
        first = self.grid.first_row + self.header.end
        for batch in self.grid.batches(self.header.end, width):
            count = len(batch[0] if isinstance(batch, Columns) else batch)
            numbers: Sequence[int] = range(first, first + count)
            first += count
            if isinstance(batch, Columns):
                yield Chunk(numbers, batch)
                continue
            if set(map(len, batch)) != {width} or isinstance(batch[-1], UnendedRow):
                fits = [self._fit(*each, counting) for each in zip(numbers, batch, strict=True)]
                numbers, batch = list(compress(numbers, fits)), list(compress(batch, fits))
            if batch:
                yield Chunk(numbers, list(zip(*batch, strict=True)))

    @cached_property
    def sample(self) -> Chunk:
        return next(self.chunks(), Chunk((), [()] * len(self.columns)))

    def scan(self) -> Iterator[Chunk]:
        """The same as `chunks`, and free for a question that the sample answers."""
        yield self.sample
        yield from islice(self.chunks(), 1, None)

    def column(
        self,
        field: str,
        among: Sequence[Column] = (),
        prefer: Callable[[Column], int] = lambda _: 0,
    ) -> Column | None:
        """The one column that holds a field. The map's choice, or its own name, beats a guess."""
        rivals = [column for column in among or self.columns if column.field == field]
        best = max(map(self.rank, rivals), default=None)
        chosen = [column for column in rivals if self.rank(column) == best]
        most = max(map(prefer, chosen), default=0)
        chosen = [column for column in chosen if prefer(column) == most]
        if best and best[-1] and (other := self.differing(chosen)):
            raise self.two_columns(field, chosen[0], other)
        return chosen[0] if chosen else None

    def differing(self, columns: Sequence[Column]) -> Column | None:
        """The first that is not a copy of the first."""
        for chunk in self.scan() if len(columns) > 1 else ():
            for column in columns[1:]:
                if chunk.columns[column.position] != chunk.columns[columns[0].position]:
                    return column
        return None

    def two_columns(self, field: str, one: Column, other: Column) -> InputError:
        doubt = f"two columns could be {field}, {one.name!r} and {other.name!r}"
        if other.twin_of == one.name:
            doubt = f"there are two columns named {one.name}, so {doubt}"
        return ColumnsInDoubt(
            f"{self.place.at(self.header.start + 1)}: {doubt}; remove one, or name the right one "
            f"in a --map file: [columns] {field} = {quoted(one.name)}",
            self.kind,
            self.columns,
        )

    def texts(self, column: Column, whole: bool = False) -> Counter[str]:
        """How often each value stands in a column: in the sample, or in the `whole` table."""
        cells, found = Counter[Cell](), Counter[str]()
        for chunk in self.scan() if whole else [self.sample]:
            cells.update(chunk.columns[column.position])
        for cell, count in cells.items():
            if (text := value_of(cell)) and text != column.name:
                found[text] += count
        return found

    def well_column(self) -> Column | None:
        """A well's name beats its number in some register."""
        return self.column("well_id", prefer=lambda each: not _REGISTER(each.name))

    def rank(self, column: Column) -> tuple[bool, bool, bool]:
        exact = bool(column.meaning and column.meaning.exact)
        return column.mapped, exact, any(map(value_of, self.sample.columns[column.position]))

    def place_of(self, column: Column, row: int | None = None) -> Place:
        return self.place.at(row, column.name or f"#{column.position + 1}")

    def describe(
        self, column: Column, field: str | None, unit: str | None = None, remark: str = ""
    ) -> None:
        self.report.columns.append(ColumnUse(self.place_of(column), field, unit, remark))

    def clock(self, columns: Sequence[Column]) -> Clock:
        cells = (chunk.columns[each.position] for chunk in self.scan() for each in columns)
        place = self.place.at(None, ", ".join(column.name for column in columns))
        return Clock(place, cells, self.file_map, self.report)

    def numbers(self, columns: Sequence[Column]) -> Numbers:
        def cells() -> Iterator[list[Sequence[Cell]]]:
            return ([chunk.columns[each.position] for each in columns] for chunk in self.scan())

        return Numbers(cells, self.file_map.decimal, self.grid.separator, self.report)

    def leave_out(self, row: Row, place: Place, reason: str, got: Cell | None = None) -> None:
        """Count a row that gives no record: as a loss, unless it is part of the layout."""
        if not self.set_aside(row, place.row):
            self.report.skip_row(place, reason, (got is not None and text_of(got)) or None)

    def set_aside(self, row: Row, number: int | None) -> bool:
        """Count a row of the layout as such, and say whether it is one."""
        texts = [" ".join(text_of(cell).split()) for cell in row]
        first = next(filter(value_of, texts), "")
        names = sum(
            text == each.name != "" for text, each in zip(texts, self.columns, strict=False)
        )
        if not first or first == "\x1a":
            what = "empty rows, set aside: {count}"
        elif _TOTAL.fullmatch(first):
            what = "rows of totals, set aside: {count}"
        elif names >= min(2, len(self.columns)) or re.match(r"#(\s|$)", first):
            what = "comments and repeated headers, set aside: {count}"
        else:
            return False
        self.report.tally(self.place.at(number), what)
        return True

    @staticmethod
    def is_bare_total(row: Row) -> bool:
        for cell in row:
            if (is_total := _is_bare_total(cell)) is not None:
                return is_total
        return False

    def _fit(self, number: int, row: Row, counting: bool) -> bool:
        """Bring a row to the header's width, or say that it cannot be."""
        width, place = len(self.columns), self.place.at(number)
        if isinstance(row, BrokenRow):
            if counting:
                self.report.skip_row(place, row.reason)
            return False
        if any(map(value_of, row[width:])):
            if len(row) > limits.COLUMNS:
                raise limits.too_much(place, "columns", limits.COLUMNS)
            if counting:
                self.leave_out(row, place, f"it has {len(row)} cells and the header has {width}")
            return False
        if self.grid.separator and self._is_damaged(row, place, counting):
            return False
        row[width:] = []
        row.extend([""] * (width - len(row)))
        return True

    @cached_property
    def _named_width(self) -> int:
        return max((each.position + 1 for each in self.columns if each.name), default=1)

    @cached_property
    def _short_rows(self) -> ShortRows:
        batch = next(self.grid.batches(self.header.end, len(self.columns)))
        rows = map(list, zip(*batch, strict=True)) if isinstance(batch, Columns) else batch
        measured = [
            each.position
            for each in self.columns
            if self.kind == "telemetry" and quantity_of(each.field or "")
        ]
        return ShortRows(list(islice(rows, 5000)), self._named_width, measured)

    def _is_damaged(self, row: Row, place: Place, counting: bool) -> bool:
        if len(row) >= self._named_width:
            if counting and isinstance(row, UnendedRow) and self._short_rows.ends_in_a_stump(row):
                self.report.warn(place, "the last number is far too small; is the file cut off?")
            return False
        # With no column of wells, a title further down names the next well.
        is_title = len(row) <= 2 and "well_id" not in self.header.fields
        if not any(row) or (is_title and not text_of(row[0])[:1].isdigit()):
            return False
        fault = self._short_rows.fault(row)
        if counting and fault:
            self.leave_out(row, place, fault, ", ".join(map(text_of, row)))
        elif counting:
            self.report.tally(self.place, "short rows, read as ending in empty cells: {count}")
        return bool(fault)


@lru_cache(maxsize=1024)
def _is_bare_total(cell: Cell) -> bool | None:
    """None for a cell with no value."""
    return bool(_BARE_TOTAL.fullmatch(text)) if (text := value_of(cell)) else None


@lru_cache(maxsize=65_536)
def well_name(cell: Cell) -> str:
    """The well that a cell names, or "".

    >>> well_name("007"), well_name(487.0), well_name("487.0"), well_name("Итого:")
    ('007', '487', '487', '')
    >>> well_name("```"), well_name("-----")
    ('', '')
    """
    text = re.sub(r"^(\d+)[.,]0$", r"\1", value_of(cell))
    try:
        is_other = _BARE_TOTAL.fullmatch(text) or _FENCE.fullmatch(text)
        return "" if is_other else _WELL_ID.validate_python(text)
    except ValidationError:
        return ""
