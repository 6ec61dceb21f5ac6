"""Dates and times as people write them. A moment is seconds since day 0, by the local clock."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from runlife.errors import InputError
from runlife.records.fields import FIRST_DATE, LAST_DATE
from runlife.tables.grid import Cell, is_no_value, text_of
from runlife.tables.options import FileMap, zone_named
from runlife.tables.report import Place, ReadReport

DAY = 86_400
MISSING, UNREADABLE, OUT_OF_RANGE = -1, -2, -3
FAULTS = {
    MISSING: "is missing",
    UNREADABLE: "is not a date in a known form; date_format in a --map file can name the form",
    OUT_OF_RANGE: f"should lie between {FIRST_DATE} and {LAST_DATE}",
}

_MONTH_NAMES = (
    "january январь января|february февраль февраля|march март марта|april апрель апреля"
    "|may май мая|june июнь июня|july июль июля|august август августа"
    "|september сентябрь сентября|october октябрь октября|november ноябрь ноября"
    "|december декабрь декабря"
)
_MORE_MONTH_NAMES = (
    "enero janeiro januar|febrero fevereiro februar|marzo março mars|abril|mayo maio mai"
    "|junio junho juni|julio julho juli|agosto|septiembre setembro|octubre outubro oktober"
    "|noviembre novembro|diciembre dezembro desember"
)
MONTHS = {
    name[:length]: number
    for year in (_MORE_MONTH_NAMES, _MONTH_NAMES)
    for number, names in enumerate(year.split("|"), 1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
}
_CLOCK = re.compile(
    r"(?:^|(?<=\d)t|[\s,]+(?:at\s+|в\s+)?)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?"
    r"\s*(?:([ap])\.?m\.?)?\s*(z|utc|gmt|msk|мск)?\s*([+-]\d\d:?(?:\d\d)?)?$"
)
_NUMERIC = re.compile(r"(\d{1,2})\s?([./-])\s?(\d{1,2})\s?\2\s?(\d{4}|\d\d)(?!\d)")
_PARTS = re.compile(r"\d+|[^\W\d_]+")
_FILLER = re.compile(
    r"г|года?|st|nd|rd|th|of|de|del|(mon|tue|wed|thu|fri|sat|sun)[a-z]*|пн|вт|ср|чт|пт|сб|вс"
)
_NUMBER = re.compile(r"\d+([.,]\d+)?")
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)
_REMEMBERED = 100_000


class Clock:
    """Reads the dates of one table. `columns` gives all their cells, and is read only at need."""

    def __init__(
        self, place: Place, columns: Iterable[Sequence[Cell]], file_map: FileMap, report: ReadReport
    ) -> None:
        self._place, self._columns, self._report = place, columns, report
        self._format = file_map.date_format
        self._order: str | None = file_map.date_order
        self._zone = zone_named(file_map.timezone) if file_map.timezone else None
        self._seen: dict[Cell, int] = {}
        self._repeated: set[Cell] = set()
        self._said_zone = False

    def moments(self, cells: Sequence[Cell]) -> NDArray[np.int64]:
        """A moment for each cell, or a key of FAULTS."""
        if len(self._seen) > _REMEMBERED:
            self._seen.clear()
        seen = self._seen
        for cell in set(cells).difference(seen):
            seen[cell] = self.moment(cell)
        return np.fromiter(map(seen.__getitem__, cells), np.int64, len(cells))

    def repeated(self, cells: Sequence[Cell]) -> NDArray[np.bool_] | bool:
        """Of cells just read: which are in the second pass of the hour that the clocks go back."""
        return bool(self._repeated) and np.array([cell in self._repeated for cell in cells])

    def when(self, cell: Cell) -> dt.datetime | None:
        """With a zone only if it names one."""
        text = text_of(cell)
        try:
            when = self._parse(text) if len(text) < 64 else None
            return self._local(when) if when and when.tzinfo else when
        except InputError:
            raise
        except (ValueError, OverflowError, KeyError, re.error):
            return None

    def moment(self, cell: Cell) -> int:
        if is_no_value(text_of(cell)):
            return MISSING
        if (when := self.when(cell)) is None:
            return UNREADABLE
        if when.fold:
            self._repeated.add(cell)
        if not FIRST_DATE.year <= when.year <= LAST_DATE.year:
            return OUT_OF_RANGE
        return when.toordinal() * DAY + when.hour * 3600 + when.minute * 60 + when.second

    def _local(self, when: dt.datetime) -> dt.datetime:
        if self._zone:
            return when.astimezone(self._zone)
        if not self._said_zone:
            self._said_zone = True
            text = "times with a zone are read by their own clock; --timezone converts them"
            self._report.note(self._place, text)
        return when

    def _parse(self, text: str) -> dt.datetime | None:
        if self._format:
            try:
                return dt.datetime.strptime(text, self._format)
            except ValueError:
                # A workbook's own dates arrive in ISO form, whatever their cells show.
                return dt.datetime.fromisoformat(text)
        if _NUMBER.fullmatch(text):
            return _from_number(text)
        try:
            return dt.datetime.fromisoformat(text)
        except ValueError:
            text = text.lower()
        clock = _CLOCK.search(text)
        date = self._date(text[: clock.start()] if clock else text)
        return _at_time(date, clock) if date and clock else date

    def _date(self, text: str) -> dt.datetime | None:
        parts = [part for part in _PARTS.findall(text) if not _FILLER.fullmatch(part)]
        if len(parts) != 3:
            return None
        first, second = parts[:2]
        if len(first) == 4 and first.isdigit():
            year, month, day = parts
        elif first in MONTHS or (_NUMERIC.search(text) and self._month_first()):
            month, day, year = parts
        elif second in MONTHS or _NUMERIC.search(text):
            day, month, year = parts
        else:
            return None
        return dt.datetime(full_year(year), MONTHS.get(month) or int(month), int(day))

    def _month_first(self) -> bool:
        self._order = self._order or self._decide_order()
        return self._order == "month-first"

    def _decide_order(self) -> str:
        days: set[str] = set()
        months: set[str] = set()
        unsure: dict[str, None] = {}
        for cells in self._columns:
            for cell in dict.fromkeys(cells):
                if isinstance(cell, str) and (found := _NUMERIC.match(text_of(cell))):
                    first, second = int(found[1]), int(found[3])
                    if second <= 12 < first <= 31:
                        days.add(found[0])
                    elif first <= 12 < second <= 31:
                        months.add(found[0])
                    elif first != second:
                        unsure[found[0]] = None
            if min(len(days), len(months)) == 0 and len(days) + len(months) >= 15:
                break
        return self._weigh(days, months, next(iter(unsure), None))

    def _weigh(self, days: set[str], months: set[str], unsure: str | None) -> str:
        """A few slips against the rest of the column are bad rows, not a doubt about the order."""
        if len(days) > 5 * len(months):
            self._report.note(self._place, "dates are day first, as {date} shows", date=min(days))
            return "day-first"
        if len(months) > 5 * len(days):
            template = "dates are month first, as {date} shows"
            self._report.note(self._place, template, date=min(months))
            return "month-first"
        if days or (unsure and "." not in unsure):
            doubt = f"{unsure} could have the day or the month first"
            if days:
                doubt = f"{min(days)} has the day first and {min(months)} the month"
            raise InputError(
                f"{self._place}: the dates are ambiguous: {doubt}; "
                "give --date-order day-first or --date-order month-first"
            )
        if unsure:
            template = (
                "{date} is ambiguous, and is read day first, as dates with dots are written; "
                "--date-order settles it"
            )
            self._report.warn(self._place, template, date=unsure)
        return "day-first"


def full_year(text: str) -> int:
    year = int(text)
    return year if len(text) > 2 else year + (1900 if year >= 50 else 2000)


def _from_number(text: str) -> dt.datetime | None:
    """An Excel serial, YYYYMMDD with or without a time, or Unix seconds or milliseconds."""
    number = float(text.replace(",", "."))
    if number < 100_000:
        return _EXCEL_EPOCH + dt.timedelta(seconds=round(number * DAY))
    if len(text) in (8, 14) and text.isdigit():
        return dt.datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S")
    for scale in (1, 1000):
        if 3e8 <= number / scale < 4.2e9:
            return dt.datetime.fromtimestamp(number / scale, dt.UTC)
    return None


def _at_time(date: dt.datetime, clock: re.Match[str]) -> dt.datetime | None:
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    if minute > 59 or second > 60 or (hour, minute) > (24, 0):
        return None
    offset = clock[6] or (clock[5] and ("+03" if clock[5] in ("msk", "мск") else "+00"))
    when = date + dt.timedelta(hours=hour, minutes=minute, seconds=second)
    return when.replace(tzinfo=zone_named(offset)) if offset else when


def seconds_of(cell: Cell) -> int:
    """A time of day from a column of its own, or UNREADABLE."""
    text = text_of(cell).lower()
    if is_no_value(text):
        return 0
    if _NUMBER.fullmatch(text):
        number = float(text.replace(",", "."))  # a share of a day in Excel, or else an hour
        if number < 1:
            return round(number * DAY)
        return int(number) * 3600 if number in range(24) else UNREADABLE
    clock = _CLOCK.search(text)
    when = clock and _at_time(_EXCEL_EPOCH, clock)
    return int((when.replace(tzinfo=None) - _EXCEL_EPOCH).total_seconds()) if when else UNREADABLE
