"""Find a table's header among titles, say what each column is, and choose between rivals."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.columns.names import (
    FIELDS,
    Kind,
    Meaning,
    mapped,
    meaning_of,
    phase_in,
    quantity_of,
    same_name,
)
from runlife.tables.columns.units import Unit, is_unit, unit_named, unit_names
from runlife.tables.grid import Grid, is_no_value, text_of
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport, printable

Needs = Sequence[tuple[str, ...]]  # one field of each group

SEARCHED_ROWS = 50


class Column(NamedTuple):
    position: int
    name: str
    meaning: Meaning | None = None
    sentinels: tuple[float | str, ...] = ()
    mapped: bool = False
    ignored: bool = False
    group: str = ""  # the heading that spans it and its neighbours
    has_reasons: bool = False  # its words say why the well stopped; its numbers are a channel
    twin_of: str = ""  # the header that it repeats; its own name then ends in a number
    own_unit: Unit | None = None  # the file's, where the map gives another

    @property
    def field(self) -> str | None:
        return self.meaning.field if self.meaning and not self.meaning.doubtful else None

    def as_measured(self) -> "Column":
        """Among the measurements, a name such as "Value" or "Time" is only a name."""
        measured = self.mapped or not self.field or quantity_of(self.field)
        column = self._replace(has_reasons=True) if self.field == "stop_reason" else self
        return column if measured else column._replace(meaning=None)


class Header(NamedTuple):
    columns: list[Column]
    start: int  # rows above it
    end: int  # rows above the data

    @property
    def fields(self) -> set[str]:
        return {column.field for column in self.columns if column.field}

    def lacks(self, needs: Needs) -> list[str]:
        return [group[0] for group in needs if self.fields.isdisjoint(group)]


def find_header(grid: Grid, kind: Kind, needs: Needs, file_map: FileMap) -> Header:
    """The likeliest header, which may still lack what is needed."""
    rows = []
    for number, row in enumerate(islice(grid.rows(), SEARCHED_ROWS if grid.first_row else 1), 1):
        if len(row) > limits.COLUMNS and any(row[limits.COLUMNS :]):
            raise limits.too_much(grid.place.at(number), "columns", limits.COLUMNS)
        rows.append([" ".join(text_of(cell).split()) for cell in row[: limits.COLUMNS]])
    candidates = []
    taken = 0  # rows that belong to a whole header already found
    for index, names in enumerate(rows):
        if index < taken or not _could_be_names(names):
            continue
        columns = [column_named(at, name, kind, file_map) for at, name in enumerate(names)]
        header = Header(columns, index, index + 1)
        below = rows[index + 1] if index + 1 < len(rows) else []
        if _could_be_names(below):
            both = Header(_joined(names, below, kind, file_map), index, index + 2)
            if header.lacks(needs):
                candidates.append(both)
            elif _continues(header, below):
                header, taken = both, both.end
        candidates.append(header)

    def merit(header: Header) -> tuple[int, ...]:
        named = sum(bool(column.name) for column in header.columns)
        return -len(header.lacks(needs)), len(header.fields), header.start - header.end, named

    best = max(candidates, key=merit, default=Header([], 0, 0))
    best = best._replace(columns=_told_apart(best.columns, kind, file_map))
    numbering = [cell for row in rows[best.end : best.end + 1] for cell in row if cell]
    if len(numbering) > 3 and numbering == [str(n + 1) for n in range(len(numbering))]:
        return best._replace(end=best.end + 1)
    return best


def _told_apart(columns: list[Column], kind: Kind, file_map: FileMap) -> list[Column]:
    """The second "Comments" is "Comments (2)", in records and in a map."""
    found, seen = [], Counter[str]()
    for column in columns:
        seen[column.name] += 1
        if column.name and seen[column.name] > 1:
            name = f"{column.name} ({seen[column.name]})"
            own = column_named(column.position, name, kind, file_map)
            if not (own.mapped or own.ignored):
                own = column._replace(meaning=None, mapped=False) if column.mapped else column
            column = own._replace(name=name, twin_of=column.name)
        found.append(column)
    return found


def _could_be_names(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if any(label.endswith(":") and value[0].isdigit() for label, value in pairwise(filled)):
        return False  # a title, such as "Well:", "7", "Date:", "1 May"
    numbers = sum(cell[0].isdigit() and not is_unit(cell) for cell in filled)
    return numbers * 2 < len(filled)


def _continues(header: Header, below: list[str]) -> bool:
    """Whether the row below holds units or subheadings, and is not the first record."""
    if any(cell[:1].isdigit() and not is_unit(cell) for cell in below):
        return False
    for column, cell in zip(header.columns, below, strict=False):
        if column.field == "well_id" and cell != column.name and not is_no_value(cell):
            return bool(re.fullmatch(r"\W*(№|id|no|name|text|номер)\W*", cell, re.IGNORECASE))
    return sum(map(bool, below)) > 1 or any(map(is_unit, below))


def _joined(upper: list[str], lower: list[str], kind: Kind, file_map: FileMap) -> list[Column]:
    columns = []
    heading = ""
    for position, (top, bottom) in enumerate(zip_longest(upper, lower, fillvalue="")):
        bottom = "" if bottom == top or is_no_value(bottom) else bottom
        heading = top or (heading if bottom else "")
        if not (heading and bottom):
            columns.append(column_named(position, top or bottom, kind, file_map))
            continue
        head, unit = _split_unit(heading)
        name = f"{heading} {bottom}"
        readings = (name, f"{head} {bottom} {unit}", f"{bottom} {unit}", bottom, top)
        *whole, by_top = (column_named(position, text, kind, file_map) for text in readings)
        if by_top.mapped or by_top.ignored:
            whole = [with_unit(by_top, bottom)]
        elif _repeats_unit(by_top, bottom):
            columns.append(by_top)
            continue
        elif by_top.field and not quantity_of(by_top.field):
            whole.append(by_top)
        column = next((each for each in whole if each.field or each.ignored), whole[0])
        spans = any(lower[position + 1 : position + 2]) and not any(
            upper[position + 1 : position + 2]
        )
        if top and is_unit(bottom) and not spans:
            columns.append(column._replace(name=name if column.meaning else top))
        else:
            columns.append(column._replace(name=name, group=heading))
    return columns


def _repeats_unit(column: Column, spelling: str) -> bool:
    quantity, unit = quantity_of(column.field or ""), column.meaning and column.meaning.unit
    return bool(quantity and unit and unit_named(quantity, spelling) == unit)


def _split_unit(name: str) -> tuple[str, str]:
    head = re.split(r"[,(\[]", name, maxsplit=1)[0]
    return head, name[len(head) :]


def with_unit(column: Column, spelling: str) -> Column:
    """A mapped column, with the unit written beside it if the map gives none."""
    quantity = column.meaning and quantity_of(column.meaning.field)
    if not (column.meaning and quantity and (unit := unit_named(quantity, spelling))):
        return column
    if not column.meaning.unit:
        return column._replace(meaning=column.meaning._replace(unit=unit))
    return column._replace(own_unit=unit) if unit != column.meaning.unit else column


def warn_of_own_unit(column: Column, place: Place, report: ReadReport) -> None:
    if column.own_unit and column.meaning and column.meaning.unit:
        template = "the file says {own}, and the map overrides it with {unit}"
        report.warn(place, template, own=column.own_unit.name, unit=column.meaning.unit.name)


def column_named(position: int, name: str, kind: Kind, file_map: FileMap) -> Column:
    """What a header, a tag or a row label means: by the map, or else by the vocabulary."""
    if any(same_name(name, ignored) for ignored in file_map.ignore):
        return Column(position, name, ignored=True)
    meaning = meaning_of(name, kind)
    entry = mapped(name, kind, file_map) if name else None
    if entry is None:
        return Column(
            position, name, meaning and _metered(meaning, name, file_map), file_map.sentinels
        )
    field, choice = entry
    unit = meaning.unit if meaning and meaning.field == field else None
    if quantity := quantity_of(field):
        spelling = choice.unit or _split_unit(name)[1]
        if field == "oil_rate_td" and unit_named("liquid rate", spelling):
            field, quantity = "oil_rate_m3d", "liquid rate"
        unit = unit_named(quantity, spelling) or (None if choice.unit else unit)
    if choice.unit and not unit:
        known = "it is never converted"
        if quantity:
            known = f"its units are {', '.join(unit_names(quantity))}"
        raise InputError(f"the map gives {entry[0]} the unit {choice.unit!r}; {known}")
    sentinels = file_map.sentinels + choice.sentinels
    own = meaning if meaning and meaning.field == field else Meaning(field)
    meaning = Meaning(field, unit, meter=own.meter, inverted=own.inverted)
    column = Column(position, name, _metered(meaning, name, file_map), sentinels, mapped=True)
    # The header's own unit may stand in brackets, or be its last word.
    ends = own.unit.name if own.unit else _split_unit(name)[1] or re.split(r"[\s_]", name)[-1]
    return with_unit(column, ends) if choice.unit else column


def _metered(meaning: Meaning, name: str, file_map: FileMap) -> Meaning:
    if file_map.totals is None:
        return meaning
    listed = any(each == meaning.field or same_name(each, name) for each in file_map.totals)
    return meaning._replace(meter=listed)


class ColumnsInDoubt(InputError):
    """A table that a map could settle. It carries the columns, for a form to offer them."""

    def __init__(self, message: str, kind: Kind, columns: Sequence[Column]) -> None:
        super().__init__(message)
        self.kind, self.columns = kind, columns


def missing_column(place: Place, header: Header, kind: Kind, needs: Needs) -> InputError:
    """Names what is missing and what is there, and ends with a map to fill in."""
    lacking = header.lacks(needs)
    wanted = " and no column ".join(" or ".join(g) for g in needs if g[0] in lacking)
    named = [column for column in header.columns if column.name][:120]
    seen = ", ".join(column.name[:60] for column in named) or "none"
    found = {c.field: c for c in reversed(named) if c.field and c.field in FIELDS[kind]}
    lines = [
        f"{place}: there is no column {wanted.replace(' or time', '')}; the columns are {seen}",
        *(
            ["For a file of one well, give its name with --well-name."]
            if "well_id" in lacking
            else []
        ),
        "Name the columns in a file like this one, and give it with --map:",
        "",
        '# date_format = "%d.%m.%Y"',
        "# sentinels = [-999]",
        *(['# tag = "{well}_{channel}"'] if "well_id" in lacking and "tag" in found else []),
        "[columns]",
        *(f'{field} = "?"' for field in lacking),
        *(f"{field} = {quoted(column.name)}" for field, column in reversed(found.items())),
        *(
            f'# ? = {{ column = {quoted(column.name)}, unit = "?" }}'
            for column in named
            if not column.field
        ),
    ]
    return ColumnsInDoubt(printable("\n".join(lines)), kind, header.columns)


def quoted(text: str) -> str:
    """As a map writes it."""
    return json.dumps(printable(text[:200]), ensure_ascii=False)


def best_of(rivals: Sequence[Column]) -> list[Column]:
    """Those that give the channel: its phases, to be averaged, or else equals to choose from."""
    rivals = _with_phases(rivals)
    best = max(map(_merit, rivals), default=None)
    return [column for column in rivals if _merit(column) == best]


def phase_of(column: Column) -> str:
    return column.meaning.phase if column.meaning else ""


def _merit(column: Column) -> tuple[bool, ...]:
    if (meaning := column.meaning) is None:
        return ()
    lesser = meaning.drive, meaning.meter, meaning.phase, meaning.loose
    return column.mapped, meaning.exact, *(not each for each in lesser)


def _with_phases(rivals: Sequence[Column]) -> list[Column]:
    phases = {(c.meaning.drive, c.meaning.phase) for c in rivals if c.meaning and c.meaning.phase}
    found = []
    for column in rivals:
        meaning = column.meaning
        beside = {phase for drive, phase in phases if meaning and drive == meaning.drive}
        if meaning and not meaning.phase and not column.mapped and len(beside) > 1:
            if (phase := phase_in(column.name)) and phase not in beside:
                meaning = meaning._replace(phase=phase, loose=True, exact=False)
        elif meaning and meaning.phase.isdigit() and len(beside) < 3:
            continue  # "Current 1" and "Current 2" may be two motors
        found.append(column._replace(meaning=meaning))
    return found
