"""Fold many readings a day into days. The rows may come in any order."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from runlife.channels import SPECS
from runlife.records import Reading
from runlife.records.fields import iso_date
from runlife.records.stops import STOP_KIND
from runlife.tables.channels import DOWNHOLE, ZERO, Values, limits_of, readings_of
from runlife.tables.dates import DAY
from runlife.tables.options import FileMap
from runlife.tables.report import Place, ReadReport
from runlife.tables.running import GROUP, SIGNALS, Running
from runlife.tables.spill import ENTRY, Entries, Spill

_GROUPS = 1 << 24  # a bucket is one day of one group of wells
_ROW = ""  # the channel that marks a row, whatever values it has
_SUMMED = tuple(name for name, spec in SPECS.items() if spec.is_total)
_PRESSURES = DOWNHOLE[:2]
_ON_THE_GAUGE = (*DOWNHOLE[2:], "vibration_g")


class Folder:
    """Without `many` readings a day, it only gathers each day's values, and the last one holds."""

    def __init__(self, place: Place, file_map: FileMap, report: ReadReport, many: bool) -> None:
        self._place, self._report, self._many = place, report, many
        start = file_map.day_start
        self._shift = start.hour * 3600 + start.minute * 60 if many else 0
        self._wells: dict[str, int] = {}
        self._channels = {_ROW: 0, "state": 1}
        self._running = Running(file_map.max_gap_hours)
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

    def note_rows(self, wells: Sequence[str], moments: NDArray[np.int64]) -> Entries:
        """An entry for each row, to hand to `add` with its values."""
        for well in dict.fromkeys(wells):
            self._wells.setdefault(well, len(self._wells))
        codes = np.fromiter(map(self._wells.__getitem__, wells), np.int64, len(wells))
        moments = moments - self._shift
        self._running.observe(codes, moments)
        rows = np.zeros(len(wells), ENTRY)
        rows["bucket"] = moments // DAY * _GROUPS + codes // GROUP
        rows["key"] = codes % GROUP * DAY + moments % DAY
        self._spill.add(rows)
        return rows

    def add(self, field: str, rows: Entries, values: Values) -> None:
        present = np.flatnonzero(~np.isnan(values))
        if len(present):
            if self._many and field in _SUMMED:
                text = "added up over each day, which is wrong for a meter's running total"
                self._report.warn(self._place.at(None, field), text)
            entries = rows.take(present)
            entries["channel"] = self._channels.setdefault(field, len(self._channels))
            entries["value"] = values[present]
            self._spill.add(entries)

    def days(self) -> Iterator[Reading]:
        names = list(self._wells)
        for bucket, entries in self._spill.buckets():
            day, group = divmod(bucket, _GROUPS)
            wells = names[group * GROUP : (group + 1) * GROUP]
            present = np.unique(entries["key"][entries["channel"] == 0] // DAY)
            if self._many:
                states, values = self._fold(day, group, wells, entries)
            else:
                states, values = self._gather(len(wells), entries)
            values = {field: column[present] for field, column in values.items()}
            own = [wells[well] for well in present.tolist()]
            yield from readings_of(own, [day] * len(own), states[present].tolist(), values)

    def _by_channel(self, matrix: Values) -> dict[str, Values]:
        return {field: matrix[:, at] for field, at in self._channels.items() if at > 1}

    def _gather(self, wells: int, entries: Entries) -> tuple[NDArray[np.int8], dict[str, Values]]:
        entries = entries[np.isfinite(entries["value"])]
        matrix = np.full((wells, len(self._channels)), np.nan)
        matrix[entries["key"] // DAY, entries["channel"]] = entries["value"]
        return np.nan_to_num(matrix[:, 1], nan=-1).astype(np.int8), self._by_channel(matrix)

    def _fold(
        self, day: int, group: int, wells: list[str], entries: Entries
    ) -> tuple[NDArray[np.int8], dict[str, Values]]:
        key, channel, value = entries["key"].astype(np.int64), entries["channel"], entries["value"]
        signals = {}
        for field in SIGNALS.keys() & self._channels.keys():
            own = (channel == self._channels[field]) & np.isfinite(value)
            signals[field] = (key[own], value[own])
        run = self._running.day(day, group, np.unique(key[channel == 0]), signals)
        stopped = run.status_at(key) == 0
        text = "rows from stops, left out of the means: {count}"
        self._report.tally(self._place, text, int(np.sum(stopped & (channel == 0))))
        summed = np.isin(channel, [self._channels.get(field, -1) for field in _SUMMED])
        used = ~stopped | summed
        cell, value = (key // DAY * len(self._channels) + channel)[used], value[used]

        def total(which: NDArray[np.bool_], weights: Values | None = None) -> Values:
            size = len(wells) * len(self._channels)
            sums = np.bincount(cell[which], None if weights is None else weights[which], size)
            return sums.reshape(len(wells), -1).astype(np.float64)

        good = np.isfinite(value)
        count, sums = total(good), total(good, value)
        with np.errstate(invalid="ignore"):
            means = sums / count
        flat = total(good, np.abs(value - means.ravel()[cell])) < 1e-6
        self._drop(total(value == ZERO), "reads zero, as a dead gauge does", day, wells)
        frozen = self._frozen(count, total(~good), flat)
        self._drop(count * frozen, "never changes, and its gauge's pressures are dead", day, wells)
        means[frozen] = np.nan
        impossible = np.zeros_like(count)
        for field in self._channels.keys() & _SUMMED:
            at = self._channels[field]
            impossible[:, at] = count[:, at] * (sums[:, at] > limits_of(field)[1])
            means[:, at] = np.where(count[:, at] > impossible[:, at], sums[:, at], np.nan)
        self._drop(impossible, "adds up to more than a day can hold", day, wells)
        values = self._by_channel(np.round(means, 6)) | self._picked(len(wells), entries, stopped)
        hours = np.round(run.hours[: len(wells)], 3)
        given = values.get("run_hours", hours)
        return run.states, values | {"run_hours": np.where(np.isnan(given), hours, given)}

    def _picked(
        self, wells: int, entries: Entries, stopped: NDArray[np.bool_]
    ) -> dict[str, Values]:
        """The channels whose day is one of its readings: the last in some order."""
        picked = {}
        for field in self._channels.keys() & {"current_min_a", "current_max_a", STOP_KIND}:
            own = (entries["channel"] == self._channels[field]) & np.isfinite(entries["value"])
            if field == "current_min_a":
                own &= ~stopped  # or any stop would make it zero; a trip's peak does count
            key, value = entries["key"][own], entries["value"][own]
            if field == STOP_KIND:
                # A running row may say "OK", so it speaks only where no stopped one does.
                order = np.lexsort((key, stopped[own]))
            else:
                order = np.argsort(value if field == "current_max_a" else -value)
            backwards = order[::-1]
            present, last = np.unique(key[backwards] // DAY, return_index=True)
            picked[field] = np.full(wells, np.nan)
            picked[field][present] = value[backwards[last]]
        return picked

    def _frozen(self, count: Values, lost: Values, flat: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """One gauge measures all of these. When it dies, its temperatures stick at some value."""
        frozen = np.zeros_like(flat)
        if self._channels.keys() >= set(_PRESSURES):
            pressures = [self._channels[field] for field in _PRESSURES]
            dead = ((count[:, pressures] == 0) & (lost[:, pressures] > 0)).all(axis=1)
            others = [self._channels[field] for field in _ON_THE_GAUGE if field in self._channels]
            frozen[:, others] = dead[:, None] & flat[:, others]
        return frozen

    def _drop(self, counts: Values, reason: str, day: int, wells: list[str]) -> None:
        for at in np.flatnonzero(counts.any(axis=0)).tolist():
            place = self._place.at(None, list(self._channels)[at])
            first = f"{wells[int(np.argmax(counts[:, at] > 0))]} on {iso_date(day)}"
            self._report.drop_value(place, reason, first, int(counts[:, at].sum()))
