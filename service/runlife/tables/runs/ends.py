"""What ended each run of a log: by its status, its flag, its dates and its reason."""

from collections import Counter
from typing import cast

from runlife.errors import InputError
from runlife.records import RecordError
from runlife.records.runs import Outcome
from runlife.tables.columns import vocabulary
from runlife.tables.columns.header import Column, quoted
from runlife.tables.columns.words import Words, code_of, yes_or_no
from runlife.tables.grid import Cell, Row, value_of
from runlife.tables.runs.columns import RunColumns
from runlife.tables.runs.pull_reasons import outcome_of
from runlife.tables.table import Table

_BAD_OUTCOME = (
    "should be running, failed or pulled; [outcomes] in a --map file can name other words"
)
_CAME_OUT = Words({"pulled": vocabulary.CAME_OUT}, {})


class Ends:
    def __init__(self, table: Table, columns: RunColumns, as_records: bool) -> None:
        self._table, self._columns, self._as_records = table, columns, as_records
        self.words = Words(vocabulary.OUTCOMES, table.file_map.outcomes)
        self._own_reasons = Words({}, table.file_map.outcomes)
        self._causes = Words({}, table.file_map.causes)
        self._status, self._flag = columns.fields.get("outcome"), columns.fields.get("censored")
        self.stated = bool(self._status or self._flag)
        self.implied = 0  # failures that nothing in the table calls so
        self._by_reason = self._hidden = 0
        self._unplaced: dict[Outcome, set[str]] = {"failed": set(), "pulled": set()}
        self._counts: Counter[Outcome] = Counter()
        statuses = table.texts(self._status, whole=True) if self._status else Counter()
        self._says_failed = any(self.words.word_for(text) == "failed" for text in statuses)
        self._check_statuses(statuses)
        # The contract's own names are taken at their word: a record is never guessed at.
        self._literal = all(
            field in columns.fields and columns.fields[field].name == field
            for field in ("outcome", "cause")
        )

    def outcome(self, row: Row, status: Cell, role: str, has_days: bool) -> Outcome | None:
        """`role` is that of the date that ended the run, or "" where it has none."""
        outcome = self._outcome(row, status, role, has_days)
        self._counts[outcome or "running"] += 1
        return outcome

    def _outcome(self, row: Row, status: Cell, role: str, has_days: bool) -> Outcome | None:
        word = self.words.word_for(status)
        if word is None:
            raise RecordError(_BAD_OUTCOME, "outcome")
        came_out = bool(word and _CAME_OUT.word_for(status)) and not self.words.is_mapped(status)
        if self._flag and (came_out or not word) and (flagged := self._flagged(row, self._flag)):
            if flagged == "censored" and came_out:
                return "pulled"
            word, came_out = flagged, False
            if word == "failed" and self._by_its_reason(row) == "pulled" and self._says_runs():
                return "pulled"
        if word == "censored":
            return "pulled" if role else "running"
        if came_out:
            return self._of_a_pull(row, role)
        if word:
            return cast(Outcome, word)
        end = self._columns.fields.get("end_date")
        if not role and (end or not has_days):
            return None
        if self.stated or (self._as_records and end and end.name == "end_date"):
            field = "censored" if self._flag and not self._status else "outcome"
            raise RecordError("is missing, for a run that has ended", field)
        placed = self._by_its_reason(row)
        if self._columns.dates_tell_failures:
            return placed or ("failed" if role == "fail" else "pulled")
        if placed is None:
            self._unplaced["failed"].update(self._reasons(row)[:1])
        self.implied += placed != "pulled"
        return placed or "failed"

    def _says_runs(self) -> bool:
        """A flag such as "Still running" is clear for a planned pull too."""
        return bool(self._flag and not any(w in self._flag.name.lower() for w in ("cens", "ценз")))

    def _flagged(self, row: Row, flag: Column) -> str:
        cell = row[flag.position]
        if (is_set := yes_or_no(cell)) is not None and not self.words.is_mapped(cell):
            return "censored" if is_set else "failed"
        if (word := self.words.word_for(cell)) is None:
            raise RecordError(_BAD_OUTCOME, "censored")
        return word

    def _of_a_pull(self, row: Row, role: str) -> Outcome:
        placed = self._by_its_reason(row)
        if self._says_failed or self._literal:
            self._hidden += placed == "failed" and not (self._says_failed and self._literal)
            return "pulled"
        if self._columns.dates_tell_failures and role == "fail":
            placed = placed or "failed"
        if placed is None:
            self._unplaced["pulled"].update(self._reasons(row)[:1])
        self._by_reason += placed == "failed"
        return placed or "pulled"

    def _reasons(self, row: Row) -> list[str]:
        return [text for each in self._columns.reasons if (text := value_of(row[each.position]))]

    def _by_its_reason(self, row: Row) -> Outcome | None:
        for text in self._reasons(row):
            own = self._own_reasons.word_for(text)
            if own in ("failed", "pulled"):
                return cast(Outcome, own)
            if placed := outcome_of(self._causes.word_for(text) or text):
                return placed
        return None

    def _check_statuses(self, statuses: Counter[str]) -> None:
        if self._status is None:
            return
        place = self._table.place_of(self._status)
        own = [text for text in statuses if not self.words.is_mapped(text)]
        unknown = [text for text in own if self.words.word_for(text) is None]
        codes = [text for text in own if code_of(text) is not None]
        # Where 2 is a code, 1 is as often a running pump as a failed one.
        odd = sum(statuses[text] for text in codes if text in unknown)
        if len(codes) == len(statuses) and odd * 10 > statuses.total() and odd > 1:
            lines = self._table.report.ask("outcomes", codes)
            raise InputError(f"{place}: the codes are ambiguous; name them in a --map file:{lines}")
        if unknown:
            template = "these outcomes are not understood; a --map file can name them:{lines}"
            self._table.report.warn(
                place, template, lines=self._table.report.ask("outcomes", unknown)
            )

    def say(self) -> list[str]:
        """Report what was decided. Returns what a reader of any result should know."""
        report, place, notes = self._table.report, self._table.place, []
        if self.implied:
            template = "there is no outcome column; runs that ended, taken as failures: {count}"
            (report.warn if self._as_records else report.note)(place, template, count=self.implied)
            notes.append("The table has no outcome column, so runs that ended count as failures.")
        if self._by_reason:
            template = (
                "no status says failed, so the reason decides; pulls taken as failures: {count}"
            )
            report.warn(place, template, count=self._by_reason)
            notes.append("No status says failed, so the reason for each pull decides.")
        if self._hidden:
            template = "pulled for a reason that reads as a failure, and kept as pulled: {count}"
            report.warn(place, template, count=self._hidden)
        for outcome, reasons in self._unplaced.items():
            if reasons:
                template = "these reasons are taken as {outcome}; a --map file settles them:{lines}"
                lines = report.ask("outcomes", reasons)
                report.warn(place, template, outcome=outcome, lines=lines)
        if self._flag:
            report.ask("outcomes", self._table.texts(self._flag))
            template = "a run with this flag set did not fail; if it marks failures: {line}"
            line = '[outcomes] "1" = "failed", "0" = "running"'.replace(", ", " and ")
            doubt = self._flag.name.lower() in ("cens", "censor")  # R's tables mean the opposite
            (report.warn if doubt else report.note)(
                self._table.place_of(self._flag), template, line=line
            )
        if self._counts["pulled"] > 1 and not self._counts["failed"]:
            template = (
                "{count} runs ended and none failed; if some did, a --map file says so: {line}"
            )
            word = next(iter(self._came_out()), "?")
            report.ask("outcomes", self._came_out())
            line = f'[outcomes] {quoted(word)} = "failed"'
            report.warn(place, template, count=self._counts["pulled"], line=line)
        if not self.stated and not self._columns.dates_tell_failures:
            self._point_out_flags()
        return notes

    def _came_out(self) -> list[str]:
        texts = self._table.texts(self._status) if self._status else ()
        return [text for text in texts if self.words.word_for(text) in ("pulled", "censored")]

    def _point_out_flags(self) -> None:
        for position in self._columns.labels.values() if self.implied else ():
            column = self._table.columns[position]
            texts = self._table.texts(column)
            of_outcomes = len(texts) > 1 and all(map(self.words.word_for, texts))
            if not column.field and (of_outcomes or (len(texts) == 2 and texts.total() > 2)):
                template = (
                    "it may say which runs failed; if so, a --map file names it: [columns] outcome "
                    "= {name}, or censored = {name} if it marks those that did not"
                )
                self._table.report.warn(
                    self._table.place_of(column), template, name=quoted(column.name)
                )
