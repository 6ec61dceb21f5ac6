"""The zone of a table whose times have offsets that change, as they do when the clocks change."""

import datetime as dt
import re
from zoneinfo import ZoneInfo, available_timezones

from runlife.tables.columns.dates import Clock
from runlife.tables.columns.header import Column
from runlife.tables.report import ReadReport
from runlife.tables.table import Table

_OFFSET = re.compile(
    r":\d\d(?:[.,]\d+)?\s*(?:[AaPp][Mm]\s*)?(?:UTC|GMT)?([+-]\d\d:?(?:\d\d)?)\s*$"
).search


def settle_zone(table: Table, dates: Column) -> None:
    """Give the table's map a zone that has every time's offset, if there are two and one fits."""
    first = next((cell for cell in table.sample.columns[dates.position] if cell != ""), "")
    if table.file_map.timezone or not _OFFSET(str(first)):
        return
    # One time for each day and offset is enough to tell a zone's rules.
    samples: dict[tuple[str, str], str] = {}
    for chunk in table.scan():
        for text in map(str, dict.fromkeys(chunk.columns[dates.position])):
            if found := _OFFSET(text):
                samples.setdefault((text[:10], found[1]), text)
    if len({offset for _, offset in samples}) < 2:
        return
    clock = Clock(table.place, [list(samples.values())], table.file_map, ReadReport())
    times = [when for text in samples.values() if (when := clock.when(text)) and when.tzinfo]
    if zone := next((name for name in sorted(available_timezones()) if _fits(name, times)), None):
        table.file_map = table.file_map.model_copy(update={"timezone": zone})
        table.report.note(table.place_of(dates), "the clocks change as in {zone}", zone=zone)


def _fits(name: str, times: list[dt.datetime]) -> bool:
    zone = ZoneInfo(name)
    return all(when.astimezone(zone).utcoffset() == when.utcoffset() for when in times)
