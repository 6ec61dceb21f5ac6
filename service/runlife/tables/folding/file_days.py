"""Gather a file's rows by well and day, in bounded memory, and hand each day to the folding."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from runlife.records import Reading
from runlife.records.fields import iso_date
from runlife.tables.folding.calendar import Calendar, Integers
from runlife.tables.folding.digest import SPAN, Digest
from runlife.tables.folding.fold import ROW, SUMMED, by_channel, fold_day, off_levels
from runlife.tables.folding.running import Carry, DayFrame
from runlife.tables.folding.spill import ENTRY, Entries, Spill
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport
from runlife.tables.telemetry.channels import Values, readings_of

_GROUP = 128  # wells folded at once
_GROUPS = 1 << 24  # a bucket is one day of one group of wells


class Folder:
    """Takes a table's rows in any order, and gives its days.

    Without `many` readings a day, it only gathers each day's values, and the last one holds.
    """

    def __init__(self, place: Place, file_map: FileMap, report: ReadReport, many: bool) -> None:
        self._place, self._map, self._report, self._many = place, file_map, report, many
        start = file_map.day_start
        self._calendar = Calendar.of(file_map.timezone, start) if many else Calendar()
        self._wells: dict[str, int] = {}
        self._channels = {ROW: 0, "state": 1}
        self._last_days = np.zeros(0, np.int64)
        self._carries: dict[int, Carry] = {}
        self._overruled: set[int] = set()
        self._spill = Spill()
        if many:
            template = (
                "many readings a day are folded into days that start at {time} (--day-start), "
                "as means of the running readings"
            )
            report.note(place, template, time=f"{start:%H:%M}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spill.close()

    def note_rows(
        self, wells: Sequence[str], moments: Integers, repeated: NDArray[np.bool_] | bool = False
    ) -> Entries:
        """An entry for each row, to hand to `add` with its values.

        `repeated` marks the second pass of the hour in which the clocks go back.
        """
        for well in dict.fromkeys(wells):
            self._wells.setdefault(well, len(self._wells))
        codes = np.fromiter(map(self._wells.__getitem__, wells), np.int64, len(wells))
        days, seconds = self._calendar.locate(self._calendar.instants(moments, repeated))
        self._last_days = np.pad(self._last_days, (0, len(self._wells) - len(self._last_days)))
        np.maximum.at(self._last_days, codes, days)
        rows = np.zeros(len(wells), ENTRY)
        rows["bucket"] = days * _GROUPS + codes // _GROUP
        rows["key"] = codes % _GROUP * SPAN + seconds
        self._spill.add(rows)
        return rows

    def add(self, field: str, rows: Entries, values: Values, of_meter: bool = False) -> None:
        present = np.flatnonzero(~np.isnan(values))
        if len(present):
            entries = rows.take(present)
            entries["channel"] = self._channels.setdefault(field, len(self._channels))
            entries["value"] = values[present]
            if self._many and field in SUMMED and not of_meter and not _often_falls(entries):
                text = "added up over each day, which is wrong for a meter's running total"
                self._report.warn(self._place.at(None, field), text)
            self._spill.add(entries)

    def days(self) -> Iterator[Reading]:
        names = list(self._wells)
        for bucket, entries in self._spill.buckets():
            day, group = divmod(bucket, _GROUPS)
            wells = names[group * _GROUP : (group + 1) * _GROUP]
            present = np.unique(entries["key"][entries["channel"] == 0] // SPAN)
            if self._many:
                states, values = self._fold(day, group, wells, entries)
            else:
                states, values = self._gather(len(wells), entries)
            values = {field: column[present] for field, column in values.items()}
            own = [wells[well] for well in present.tolist()]
            yield from readings_of(own, [day] * len(own), states[present].tolist(), values)

    def _gather(self, wells: int, entries: Entries) -> tuple[NDArray[np.int8], dict[str, Values]]:
        entries = entries[np.isfinite(entries["value"])]
        matrix = np.full((wells, len(self._channels)), np.nan)
        matrix[entries["key"] // SPAN, entries["channel"]] = entries["value"]
        values = {field: matrix[:, at] for field, at in self._channels.items() if at > 1}
        return np.nan_to_num(matrix[:, 1], nan=-1).astype(np.int8), values

    def _fold(
        self, day: int, group: int, wells: list[str], entries: Entries
    ) -> tuple[NDArray[np.int8], dict[str, Values]]:
        fields, calendar = list(self._channels), self._calendar
        channel = entries["channel"].astype(np.int64)
        places, seconds = np.divmod(entries["key"].astype(np.int64), SPAN)
        off = off_levels(fields)[channel]
        spread = Digest.of(channel * _GROUP + places, seconds, entries["value"], off).spread()
        channels = by_channel(spread, fields, _GROUP)
        is_last = self._last_days[group * _GROUP :][:_GROUP] == day
        before = self._carries.get(group, {})
        frame = DayFrame(day, calendar.start(day), calendar.length(day), is_last, before)
        run, _, values, dropped, self._carries[group] = fold_day(frame, channels, self._map)
        text = "rows from stops, left out of the means: {count}"
        self._report.tally(self._place, text, int(np.sum(run.statuses == 0)))
        for status in np.unique(run.statuses[run.overruled]).tolist():
            self._say_overruled(
                status, wells[run.keys[run.overruled & (run.statuses == status)][0] // SPAN], day
            )
        for field, reason, counts in dropped:
            first = f"{wells[int(np.argmax(counts > 0))]} on {iso_date(day)}"
            self._report.drop_value(self._place.at(None, field), reason, first, int(counts.sum()))
        return run.states, values

    def _say_overruled(self, status: int, well: str, day: int) -> None:
        if status not in self._overruled:
            self._overruled.add(status)
            template = "the state says running at 0 Hz, first {first}; that counts as a stop"
            if status:
                template = (
                    "the state says Shutdown while current flows, first {first}; that counts "
                    "as a restart of the historian, and no stop"
                )
            self._report.warn(self._place, template, first=f"{well}, {iso_date(day)}")


def _often_falls(entries: Entries) -> bool:
    """Within a well's day, as no running total does."""
    entries = entries[np.lexsort((entries["key"], entries["bucket"]))]
    entries = entries[np.isfinite(entries["value"])]
    follows = (np.diff(entries["bucket"]) == 0) & (np.diff(entries["key"] // SPAN) == 0)
    steps = np.diff(entries["value"])[follows]
    return bool(np.sum(steps < 0) > max(2, np.sum(steps > 0) / 2))
