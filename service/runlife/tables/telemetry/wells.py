"""Tables with no column of wells, given one: from tags, headers, a title or the sheet's name."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, compress, islice

from runlife.errors import InputError
from runlife.tables import limits
from runlife.tables.columns.dates import MONTHS
from runlife.tables.columns.header import Column, column_named
from runlife.tables.columns.names import Meaning, meaning_of, quantity_of
from runlife.tables.grid import Cell, Row, text_of, value_of
from runlife.tables.table import Chunk, Table, well_name
from runlife.tables.telemetry.tags import Tagged, loose_splits, tag_meaning

_IN_A_TITLE = re.compile(
    r"\b(?:well|скважин[аеы]|скв|pozo|poço|brønn)\b[\s.:№#]*(?:no\b\.?\s*)?"
    r"((?:[^\W\d]+[ -])?[^\s,;]*\d[^\s,;)]*(?: [A-Z]\b)?)",
    re.IGNORECASE,
)
_PLAIN_SHEET = re.compile(
    r"(sheet|лист|hoja|planilha|folha|ark|tabelle|feuil|page|table|part|data|datos|dados|данные"
    r"|export|report|отчет|отчёт|reporte|daily|telemetry|телеметрия|production|log|runs?|trend"
    r"|history|readings|results?|query|week|q|scada|esp|summary|test|raw|all|wells)s?(\b|\d|_).*"
    r"|(19[89]|20[0-4])\d([-_. ]\d\d?){0,2}|\d\d?[-_.]\d\d?[-_.]\d{2,4}|\d\d[-_.]20\d\d|\d\d?",
    re.IGNORECASE,
)
_NOT_ONE_WELL = "the file names {count} wells itself, so --well-name is not used"


class _WithWells(Table):
    """Another table's rows, with the well in a last column."""

    def __init__(self, table: Table, columns: Sequence[Column], source: str) -> None:
        well = Column(len(columns), source, Meaning("well_id", exact=True))
        header = table.header._replace(columns=[*columns, well])
        super().__init__(table.grid, header, table.file_map, table.report, table.kind)
        self._table = table

    def set_aside(self, row: Row, number: int | None) -> bool:
        return super().set_aside(row[:-1], number)


class _Titled(_WithWells):
    """A title further down begins another well's rows."""

    def __init__(self, table: Table, well: str, source: str) -> None:
        super().__init__(table, table.columns, source)
        self._well = well
        self._dates = next(c for c in table.columns if (c.field or "").endswith(("date", "time")))

    def chunks(self, counting: bool = False) -> Iterator[Chunk]:
        well = self._well
        for chunk in self._table.chunks(counting):
            wells = []
            for index, cell in enumerate(chunk.columns[self._dates.position]):
                dated = not isinstance(cell, str) or (cell[:1].isdigit() and len(cell) > 5)
                named = not dated and _well_in_row(chunk.row(index))
                well = named or well
                wells.append("" if named else well)
            whole = Chunk(chunk.rows, [*chunk.columns, wells])
            if any(wells):
                yield whole if all(wells) else whole.where([*map(bool, wells)])


class _ByTag(_WithWells):
    def __init__(self, table: Table, tag: Column, wells: dict[Cell, str]) -> None:
        super().__init__(table, table.columns, "(tag)")
        self._tag, self._wells = tag, wells

    def chunks(self, counting: bool = False) -> Iterator[Chunk]:
        for chunk in self._table.chunks(counting):
            wells = list(map(self._wells.__getitem__, chunk.columns[self._tag.position]))
            yield Chunk(chunk.rows, [*chunk.columns, wells])


class _ByHeader(_WithWells):
    """Each row becomes a row for each well that has a value in it."""

    def __init__(self, table: Table, owned: dict[int, Tagged]) -> None:
        self._shared = [each.position for each in table.columns if each.position not in owned]
        columns = [table.columns[at]._replace(position=n) for n, at in enumerate(self._shared)]
        places: dict[str, int] = {}
        self._wells: defaultdict[str, dict[int, int]] = defaultdict(dict)
        for position, (well, column, _) in owned.items():
            if column.name not in places:
                places[column.name] = len(columns)
                columns.append(column._replace(position=len(columns)))
            first = self._wells[well or ""].setdefault(places[column.name], position)
            if first != position:
                names = table.columns[first].name, table.columns[position].name
                raise two_wells_in_one(table, *names, well or "")
        super().__init__(table, columns, "(header)")
        for at in places.values():
            self.wells_of[at] = {well for well, own in self._wells.items() if at in own}

    def chunks(self, counting: bool = False) -> Iterator[Chunk]:
        for chunk in self._table.chunks(counting):
            rows: list[int] = []
            columns: list[list[Cell]] = [[] for _ in self.columns]
            blank = [""] * len(chunk.rows)
            for well, own in self._wells.items():
                cells = zip(*(chunk.columns[at] for at in own.values()), strict=True)
                kept = [row.count("") < len(row) for row in cells]
                rows += compress(chunk.rows, kept)
                sources = dict(enumerate(self._shared)) | own
                for at, column in enumerate(columns[:-1]):
                    column += compress(chunk.columns[sources[at]] if at in sources else blank, kept)
                columns[-1] += [well] * sum(kept)
            if rows:
                yield Chunk(rows, columns)


def two_wells_in_one(table: Table, one: str, other: str, well: str) -> InputError:
    return InputError(
        f"{table.place}: {one!r} and {other!r} are the same reading of well {well!r}; if they are "
        'of two wells, a --map file says where a name has its well: tag = "{well}.{channel}"'
    )


def with_wells(tables: Sequence[Table]) -> list[Table | None]:
    """The tables of one file. None for one whose well nothing names, not even --well-name."""
    given = tables[0].file_map.well_name if tables else None
    bare = [table for table in tables if "well_id" not in table.header.fields]
    names = [_well_of_sheet(table) for table in bare]
    # Sheets may as well be months of one well, so they yield to --well-name unless it is one.
    if given:
        by_sheet = len(bare) > 1 and given in names
    else:
        by_sheet = all(names) and (len(bare) > 1 or any(map(str.isdigit, "".join(names))))
    titles = [_well_in_title(table) for table in bare]
    by_title = not given or len(set(titles) - {""}) > 1

    def with_well(table: Table) -> Table | None:
        if table not in bare:
            return table
        if table.kind == "telemetry" and (found := _by_tag(table) or _by_header(table)):
            return found
        title, sheet = titles[bare.index(table)], _well_of_sheet(table)
        if title and (by_title or title == given):
            table.report.note(table.place, "the well is {well}, as the title says", well=title)
            return _Titled(table, title, "(title)")
        if sheet and (by_sheet or (not given and any(map(str.isdigit, sheet)))):
            say = table.report.note if any(map(str.isdigit, sheet)) else table.report.warn
            say(table.place, "the well is {well}, as the sheet is named", well=sheet)
            return _Titled(table, sheet, "(sheet)")
        return table if given else None

    return [with_well(table) for table in tables]


def _own_wells(table: Table, wells: set[str]) -> bool:
    """Whether the wells that a table names are to be used. --well-name renames a single one."""
    if table.file_map.well_name and len(wells) > 1:
        table.report.warn(table.place, _NOT_ONE_WELL, count=len(wells))
    return len(wells) > bool(table.file_map.well_name)


def _by_tag(table: Table) -> Table | None:
    if not ({"tag", "value"} <= table.header.fields and (tag := table.column("tag"))):
        return None
    wells: dict[Cell, str] = {}
    for chunk in table.scan():
        for cell in set(chunk.columns[tag.position]).difference(wells):
            wells[cell] = tag_meaning(text_of(cell), table.file_map).well or ""
        if len(wells) > limits.TAGS:
            raise limits.too_much(table.place, "tags", limits.TAGS)
    if not any(wells.values()):
        loose = _by_neighbours(table, [text_of(cell) for cell in wells])
        if len({each.well for each in loose.values()}) > 1:
            raise InputError(
                f"{table.place}: tags such as {next(iter(loose))!r} seem to name their wells; "
                'a --map file says where: tag = "{well}_{channel}"'
            )
    return _ByTag(table, tag, wells) if _own_wells(table, set(wells.values()) - {""}) else None


def _by_header(table: Table) -> Table | None:
    if {"tag", "value"} <= table.header.fields:
        return None
    file_map = table.file_map
    columns = [c for c in table.columns if c.name and c.field not in ("date", "time")]
    found = {
        c.position: tag_meaning(c.twin_of or c.name, file_map) for c in columns if not c.ignored
    }
    if not any(each.well and each.column.field for each in found.values()):
        found = _under_headings(table, columns) or _of_one_channel(table, columns)
    if not found and not file_map.well_name:
        loose = _by_neighbours(table, [each.name for each in columns])
        found = {each.position: loose[each.name] for each in columns if each.name in loose}
    wells = {each.well for each in found.values() if each.well and each.column.field}
    owned = {at: each for at, each in found.items() if each.well in wells}
    if not _own_wells(table, wells):
        if len(wells) != 1:
            return None
        owned = {at: each._replace(well=file_map.well_name) for at, each in owned.items()}
        if any(each.field and each.position not in owned for each in columns):
            return None
    return _ByHeader(table, owned)


def _under_headings(table: Table, columns: list[Column]) -> dict[int, Tagged]:
    """The same headers over again, each set under its well's name."""
    if not any(each.group or each.twin_of for each in columns):
        return {}
    above = [row for row in _rows_above(table) if any(map(value_of, row))][-1:]
    found, heading = {}, ""
    for column in columns:
        cell = (
            value_of(above[0][column.position]) if above and column.position < len(above[0]) else ""
        )
        heading = cell or heading
        name = (column.twin_of or column.name).removeprefix(column.group).strip()
        well = column.group or heading
        if well and not meaning_of(well, "telemetry"):
            own = column_named(0, name, "telemetry", table.file_map)
            found[column.position] = Tagged(_well_in_row([well]) or well, own)
    fields = [each.column.field for each in found.values() if each.column.field]
    repeated = len(set(fields)) < len(fields) and len({each.well for each in found.values()}) > 1
    return found if repeated else {}


def _of_one_channel(table: Table, columns: list[Column]) -> dict[int, Tagged]:
    """A column for each well, on a sheet or under a title that names the channel."""
    if any(each.meaning for each in columns):
        return {}
    for name in (table.place.sheet or "", *map(text_of, chain(*_rows_above(table)))):
        channel = column_named(0, name, "telemetry", table.file_map)
        if channel.field and quantity_of(channel.field):
            return {c.position: Tagged(c.name, channel) for c in columns if not c.ignored}
    return {}


def _by_neighbours(table: Table, names: Sequence[str]) -> dict[str, Tagged]:
    """ "Alpha amps", "Alpha Hz", "Bravo amps", "Bravo Hz": names that share their channels."""
    unknown = [name for name in names if not tag_meaning(name, table.file_map).column.field]
    splits = {name: next(loose_splits(name, table.file_map), None) for name in unknown}
    fields = defaultdict(set)
    for split in filter(None, splits.values()):
        fields[split.well].add(split.column.field)
    wells = [well for well, own in fields.items() if len(own) > 1]
    if len(wells) < 2 or len(unknown) * 2 < len(names):
        return {}
    return {name: split for name, split in splits.items() if split and split.well in wells}


def _rows_above(table: Table) -> list[Row]:
    return list(islice(table.grid.rows(), table.header.start))


def _well_in_title(table: Table) -> str:
    return next(filter(None, map(_well_in_row, _rows_above(table))), "")


def _well_in_row(row: Row) -> str:
    """
    >>> [_well_in_row(row) for row in (["Well:", "Alpha"], ["# Pozo = PZ-1"], ["Log of well 7H"])]
    ['Alpha', 'PZ-1', '7H']
    """
    texts = [text for text in map(value_of, row) if text and len(text) < 300]
    for text, following in zip(texts, [*texts[1:], ""], strict=False):
        label, *rest = re.split(r"\s*[:=]\s*", text, maxsplit=1)
        if (meaning := meaning_of(label, "telemetry")) and meaning.field == "well_id":
            name = re.split(r"\s{2,}|[,;]|\s[/|]\s", "".join(rest) or following)[0]
            return "" if meaning_of(name, "telemetry") else well_name(name)
    names = (found[1] for found in map(_IN_A_TITLE.search, texts) if found)
    # "Well report 2024" names no well.
    return well_name(next((n for n in names if n.isdigit() or not _PLAIN_SHEET.fullmatch(n)), ""))


def _well_of_sheet(table: Table) -> str:
    name = (table.place.sheet or "").strip()
    words = re.findall(r"[^\W\d_]+", name.lower())
    if _PLAIN_SHEET.fullmatch(name) or (words and all(word in MONTHS for word in words)):
        return ""
    return "" if meaning_of(name, "telemetry") else _well_in_row([name]) or well_name(name)
