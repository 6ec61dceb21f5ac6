"""What the columns of a table of runs are: fields, flags of causes, labels, or of no use."""

import re

from runlife.errors import InputError
from runlife.records.causes import CAUSES, canonical_cause
from runlife.records.fields import MAX_NAME_LENGTH
from runlife.records.runs import NAMEPLATE
from runlife.tables.grid import text_of, value_of
from runlife.tables.header import Column
from runlife.tables.names import Meaning, is_row_number
from runlife.tables.table import Chunk, Table

FLAG_SET = re.compile(r"1|\+|x|х|да|есть|yes|y|true", re.IGNORECASE).fullmatch
_FLAG_CLEAR = re.compile(r"|0|нет|no|n|false", re.IGNORECASE).fullmatch
RUN_FIELDS = ("well_id", "start_date", "end_date", "outcome", "cause", "component")
_OF_A_LIFE = ("days", "entry_days", "unfit_components")


class RunColumns:
    def __init__(self, table: Table, as_records: bool) -> None:
        self._table = table
        columns = _with_pull_date(table)
        wanted = (*RUN_FIELDS, "findings", *(() if as_records else _OF_A_LIFE))
        self.fields = {
            field: column for field in wanted if (column := table.column(field, columns))
        }
        # These were labels first, so a second such column is no error: it keeps its own name.
        self.details: dict[str, Column] = {}
        for column in sorted(columns, key=table.rank, reverse=True):
            if column.field in (*NAMEPLATE, "pull_date"):
                self.details.setdefault(column.field, column)
        self.flags: dict[str, int] = {}  # positions by cause
        self.labels: dict[str, int] = {}
        self._unused: list[Column] = []
        groups: set[str] = set()
        for column in columns:
            if column in self.details.values():
                continue  # `Details` describes it, once its unit is settled
            if column in self.fields.values():
                unit = column.meaning and column.meaning.unit
                table.describe(column, column.field, unit.name if unit else None)
            elif self._is_statistic(column):
                self._unused.append(column)
                if column.group not in groups:
                    groups.add(column.group)
                    table.describe(column._replace(name=column.group), None, remark="statistics")
            else:
                self._place(column)
        # Where several are set, the cause is the first of them in the built-in list.
        self.flags = dict(sorted(self.flags.items(), key=lambda flag: CAUSES.index(flag[0])))

    def count_unused(self, chunk: Chunk) -> None:
        filled = [
            (row, column)
            for column in self._unused
            for row, cell in zip(chunk.rows, chunk.columns[column.position], strict=True)
            if value_of(cell)
        ]
        if filled:
            place = self._table.place_of(filled[0][1], filled[0][0])
            self._table.report.drop_value(
                place, "is in a column that is not used", None, len(filled)
            )

    def _place(self, column: Column) -> None:
        table, cause = self._table, _cause_named(column)
        name = column.field or column.name
        if name in (*self.fields, *self.details, *self.labels, "days", "entry_days"):
            name = column.name
        if column.ignored or is_row_number(column.name) or column[:2] == (0, ""):
            table.describe(column, None, remark="ignored" if column.ignored else "row numbers")
        elif "cause" not in self.fields and cause and self._is_flag(column):
            self.flags[cause] = column.position
            table.describe(column, f"cause: {cause}", remark="where it is set")
        elif name in self.labels or name in self.details:
            where = table.place.at(table.header.start + 1)
            raise InputError(f"{where}: there are two columns named {name}")
        elif 0 < len(name) <= MAX_NAME_LENGTH and name not in RUN_FIELDS:
            self.labels[name] = column.position
            table.describe(column, name, remark="a label")
            if column.meaning and column.meaning.doubtful and column.meaning.field in NAMEPLATE:
                template = "kept as a label; if it is {field}, give its unit in a --map file"
                table.report.warn(table.place_of(column), template, field=column.meaning.field)
        else:
            self._unused.append(column)

    def _is_flag(self, column: Column) -> bool:
        cells = self._table.sample.columns[column.position]
        return all(FLAG_SET(text_of(cell)) or _FLAG_CLEAR(value_of(cell)) for cell in cells)

    def _is_statistic(self, column: Column) -> bool:
        """Numbers under a spanning heading, such as the mean and the spread of a channel."""
        if not column.group or column.field or _cause_named(column):
            return False
        texts = filter(None, map(value_of, self._table.sample.columns[column.position]))
        return all(re.fullmatch(r"[-+\d.,eE ]+", text) for text in texts)


def _with_pull_date(table: Table) -> list[Column]:
    """A pull date is the run's end, unless another column is."""
    ends = [column for column in table.columns if column.field == "end_date"]
    pulls = [c for c in ends if not c.mapped and c.name.lower().replace(" ", "_") == "pull_date"]
    others = [table.rank(column) for column in ends if column not in pulls]
    if not (pulls and others):
        return table.columns
    mapped, exact, filled = max(others)
    # Beside "Failure date", a "Pull date" may be the only end of a pump that did not fail.
    if not (mapped or exact or (filled and pulls[0].name == "pull_date")):
        return table.columns
    meaning = Meaning("pull_date", exact=True)
    return [c._replace(meaning=meaning) if c in pulls else c for c in table.columns]


def _cause_named(column: Column) -> str | None:
    cause = canonical_cause(column.name.removeprefix(column.group))
    return cause if cause in CAUSES else None
