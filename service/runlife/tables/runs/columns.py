"""What the columns of a table of runs are: fields, flags of causes, labels, or of no use."""

import re
from functools import partial

from runlife.errors import InputError
from runlife.records.causes import CAUSES, COMPONENTS, canonical_cause, canonical_component
from runlife.records.fields import MAX_NAME_LENGTH
from runlife.records.runs import MEASURED
from runlife.tables.columns import vocabulary
from runlife.tables.columns.header import Column, warn_of_own_unit
from runlife.tables.columns.names import Meaning, is_row_number, meaning_of, significant_words
from runlife.tables.columns.spelling import key_of
from runlife.tables.columns.words import Words, code_of, yes_or_no
from runlife.tables.grid import text_of, value_of
from runlife.tables.table import Chunk, Table

FLAG_SET = re.compile(r"1|\+|x|х|да|есть|yes|y|true", re.IGNORECASE).fullmatch
_FLAG_CLEAR = re.compile(r"|0|нет|no|n|false", re.IGNORECASE).fullmatch
LIKE_A_DATE = re.compile(r"\d{1,4}([-./ ])(\d\d?|[^\W\d]{3,9})\1\d{2,4}(?![\d-])").match
_IS_SERIAL = re.compile(r"[34]\d{4}([.,]\d+)?").fullmatch  # a date as Excel counts them
_OWN_NAMES = ("days", "entry_days", "censored")
RUN_FIELDS = ("well_id", "start_date", "end_date", "outcome", "cause", "component")
_OF_A_LIFE = ("days", "unfit_components")
_ROLES = {key_of(n): role for role, names in vocabulary.DATES.items() for n in names.split("|")}
_CAUSE_RANKS = (
    (0, "mode|modo|type|вид|характер"),
    (4, "root|ra[ií]z"),
    (3, "(?=.*(cause|causa|причина))(?=.*(fail|fall|falh|отказ))"),
    (2, "cause|causa|fail|отказ"),
)


class RunColumns:
    def __init__(self, table: Table, as_records: bool) -> None:
        self._table = table
        table.columns[:] = [_by_its_cells(table, column) for column in table.columns]
        self.starts, self.ends = _dates(table, "start_date"), _dates(table, "end_date")
        columns = _with_pull_date(table, self.ends)
        wanted = ("outcome", "censored", "cause", "component", "findings", "entry_days")
        found = {"well_id": table.well_column()}
        found["start_date"] = next((column for _, column in self.starts), None)
        found["end_date"] = next((column for _, column in self.ends), None)
        for field in (*wanted, *(() if as_records else _OF_A_LIFE)):
            found[field] = table.column(field, columns, partial(_preference, table))
        if not as_records and (count := table.column("count")) and _counts_runs(table, count):
            found["count"] = count
        self.fields = {field: column for field, column in found.items() if column}
        if (entry := found["entry_days"]) and as_records and not _is_numeric(table, entry):
            del self.fields["entry_days"]
        if (flag := found["censored"]) and not (flag.mapped or _is_a_flag(table, flag, found)):
            del self.fields["censored"]
        roles = {role for role, column in self.ends if table.rank(column)[-1]}
        self.dates_tell_failures = "fail" in roles and len(roles) > 1
        # Why the pump was pulled comes before what the teardown found.
        causes = [c for c in columns if c.field == "cause"]
        self.reasons = sorted(causes, key=lambda c: (not c.mapped, _preference(table, c) != 1))
        # These were labels first, so a second such column is no error: it keeps its own name.
        self.details: dict[str, Column] = {}
        for column in sorted(columns, key=table.rank, reverse=True):
            if column.field in (*MEASURED, "pull_date"):
                self.details.setdefault(column.field, column)
        self.flags: dict[str, int] = {}  # positions by cause
        self.labels: dict[str, int] = {}
        self._unused: list[Column] = []
        groups: set[str] = set()
        for column in columns:
            warn_of_own_unit(column, table.place_of(column), table.report)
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
        if name in ("count", *self.fields, *self.details, *self.labels, *RUN_FIELDS, *_OWN_NAMES):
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
            spare = any(column == other for _, other in (*self.starts, *self.ends))
            remark = "a label, and the date of a run that has no other" if spare else "a label"
            table.describe(column, name, remark=remark)
            if column.meaning and column.meaning.doubtful and column.meaning.field in MEASURED:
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


def holds_runs(table: Table) -> bool:
    """Whatever its headers: its rows have two dates, or it has failures and no gauges."""
    dated, numeric, has_failures = [], 0, False
    words = Words(vocabulary.OUTCOMES, {})
    for column in table.columns:
        texts = table.texts(column)
        if sum(n for text, n in texts.items() if LIKE_A_DATE(text)) * 2 > texts.total():
            dated.append([value_of(cell)[:10] for cell in table.sample.columns[column.position]])
        elif texts and _is_numeric(table, column):
            numeric += 1
        else:
            has_failures |= any(len(t) > 4 and words.word_for(t) == "failed" for t in texts)
    differ = any(sum(map(str.__ne__, dated[0], other)) * 2 > len(other) for other in dated[1:])
    return differ or (bool(dated) and has_failures and numeric < 2)


def _by_its_cells(table: Table, column: Column) -> Column:
    """What a column holds outranks its header: "Failed" over dates is the date of the failure."""
    if column.mapped or column.ignored or column.field not in (None, "outcome", "censored"):
        return column
    texts = table.texts(column)
    dates = sum(count for text, count in texts.items() if LIKE_A_DATE(text) or _IS_SERIAL(text))
    if dates * 2 > texts.total():
        dated = meaning_of(f"{column.name} date", "runs")
        if dated and dated.field in ("start_date", "end_date"):
            field = dated.field
        elif Words(vocabulary.OUTCOMES, {}).word_for(column.name or "-") == "failed":
            field = "end_date"
        else:
            return column
        rivals = [each for each in table.columns if each.field == field]
        own = column._replace(meaning=Meaning(field))
        is_spare = _role_of(own) in map(_role_of, rivals)
        return column._replace(meaning=None) if is_spare else own
    if column.meaning is None and "component" not in table.header.fields:
        parts = [part for part in map(canonical_component, texts.elements()) if part in COMPONENTS]
        if len(set(parts)) > 1 and len(parts) >= 0.7 * texts.total():
            return column._replace(meaning=Meaning("component"))
    return column


def _counts_runs(table: Table, column: Column) -> bool:
    """Whether a row stands for so many runs. A row that names its well is one run."""
    if column.mapped:
        return True
    texts = list(table.texts(column))
    numbers = [code_of(text) for text in texts]
    is_numbering = numbers == list(range(1, len(table.sample.rows) + 1))
    # A drive's frequency is a whole number too, but is never 1.
    is_speed = column.name.lower().startswith("freq") and 1 not in numbers
    is_whole = sum(number is not None for number in numbers) * 2 > len(numbers)
    return is_whole and not (is_numbering or is_speed or "well_id" in table.header.fields)


def _dates(table: Table, field: str) -> list[tuple[str, Column]]:
    """The columns that may start a run, or end it, with their roles. The first filled one does."""
    pulls = [c for c in table.columns if c.field == "pull_date" and field == "end_date"]
    rivals = [column for column in table.columns if column.field == field]
    found = []
    for role in vocabulary.DATES:
        own = [column for column in rivals if _role_of(column) == role]
        if column := table.column(field, own) if own else None:
            found.append((role, column))
    found += [("pull", column) for column in pulls[:1]]
    # A column of the contract's own is the whole truth: beside it, the others are details.
    literal = [each for each in found if each[1].name == field]
    if literal and not any(column.mapped for _, column in found):
        return literal
    found.sort(
        key=lambda each: table.rank(each[1])[:2] if each[1].field == field else (), reverse=True
    )
    return found


def _role_of(column: Column) -> str:
    roles = ("start", "install") if column.field == "start_date" else ("fail", "stop", "pull")
    words = significant_words(column.name)
    for cut in range(len(words), 0, -1):
        name = "".join(words[:cut])
        if (role := _ROLES.get(name) or _ROLES.get(f"{name}date")) in roles:
            return role or ""
    return roles[0]


def _with_pull_date(table: Table, ends: list[tuple[str, Column]]) -> list[Column]:
    """A pull date is the run's end, unless another column is."""
    others = [c for c in table.columns if c.field == "end_date" and c != ends[0][1]]
    pulls = [column for column in others if _role_of(column) == "pull"][:1]
    meaning = Meaning("pull_date", exact=True)
    return [c._replace(meaning=meaning) if c in pulls else c for c in table.columns]


def _preference(table: Table, column: Column) -> int:
    """A root cause beats a cause, a reason and a mode; a status that names failures, the others."""
    if column.field == "outcome":
        words = Words(vocabulary.OUTCOMES, table.file_map.outcomes)
        return any(words.word_for(text) == "failed" for text in table.texts(column))
    if column.field == "cause":
        name = column.name.casefold()
        return next((rank for rank, words in _CAUSE_RANKS if re.search(words, name)), 1)
    return 0


def _is_numeric(table: Table, column: Column) -> bool:
    return all(re.fullmatch(r"\d+([.,]\d+)?", text) for text in table.texts(column))


def _is_a_flag(table: Table, flag: Column, found: dict[str, Column | None]) -> bool:
    """Beside a status that names the failures, it is only a label."""
    if (status := found["outcome"]) and _preference(table, status):
        return False
    texts, words = table.texts(flag), Words(vocabulary.OUTCOMES, table.file_map.outcomes)
    known = sum(
        n for text, n in texts.items() if yes_or_no(text) is not None or words.word_for(text)
    )
    return known * 2 > texts.total()


def _cause_named(column: Column) -> str | None:
    cause = canonical_cause(column.name.removeprefix(column.group))
    return cause if cause in CAUSES else None
