"""Decide what to believe, before anything is judged.

Readings that the other gauges contradict, and days on which the gauges show a pump down that its
record calls running, are hidden from all that follows. What a row believes rests on its own days
alone, so a row with a doubt gets a copy of its days to itself.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from runlife.condition.belief import cross_check as check
from runlife.condition.belief import standstill
from runlife.condition.ties import CHECKED, LOADS, MEASURED_BY, RATES, TIED
from runlife.condition.window import CONDITION_DAYS, NAN, Window
from runlife.core.arrays import Bools, Floats32, Ints
from runlife.records.assessment_data import DoubtKind, DownSign
from runlife.records.channels import confirmation_of

LISTED_DAYS = 35  # a doubt stands for so long after its gauge's last reading
_VOUCHED_DAYS = 14
_KINDS: dict[int, DoubtKind] = {
    check.UNIT: "unit",
    check.REPEATED: "repeated",
    check.CARRIED: "carried_forward",
    check.DOWN: "pump_down",
}
_DOWN_SIGNS: dict[int, DownSign] = {
    standstill.NO_FLOW: "no_flow",
    standstill.NO_LOAD: "no_load",
    standstill.LOAD_ENDED: "load_ended",
    standstill.LEVEL_ROSE: "level_rose",
}
_OF_A_RUNNING_PUMP = [TIED.index(name) for name in (*RATES, *LOADS)]


class Doubt(NamedTuple):
    """A gauge's last readings, which are not believed."""

    channel: str
    value: float  # the latest
    days_ago: tuple[int, ...]  # of each, the oldest first
    kind: DoubtKind
    witness: str | None  # the gauge that says otherwise


class Down(NamedTuple):
    days: int  # so far, today among them
    signs: tuple[DownSign, ...]


@dataclass(frozen=True)
class Belief:
    as_read: Window
    rows: Ints  # those with anything that is not believed
    codes: check.Codes  # (such row, gauge of `TIED`, day)
    standstills: check.Codes  # (such row, day): what shows that the pump is down

    @classmethod
    def in_all(cls, window: Window) -> "Belief":
        """For values that are supposed, and not read."""
        none = np.zeros((0, len(TIED), CONDITION_DAYS), np.uint8)
        return cls(window, np.zeros(0, np.int64), none, none[:, 0])

    @cached_property
    def window(self) -> Window:
        """With only what is believed."""
        read = self.as_read
        if not len(self.rows):
            return read
        firsts, ends = read.spans.T
        running, values, moved = self.hide(read.channels, read.running, read.values, ends)
        days = self._days(ends, CONDITION_DAYS).ravel()
        treated, unloaded = (np.append(each, each[days]) for each in (read.treated, read.unloaded))
        spans = np.column_stack([firsts + moved - ends, moved])
        own = {"running": running, "values": values, "treated": treated, "unloaded": unloaded}
        return replace(read, **own, spans=spans)  # type: ignore[arg-type]

    def hide(
        self,
        channels: tuple[str, ...],
        running: Floats32,
        values: Floats32,
        ends: Ints,
        width: int = CONDITION_DAYS,
    ) -> tuple[Floats32, Floats32, Ints]:
        """The same rows on another line of days, with `width` days added for each that doubts."""
        if not len(self.rows):
            return running, values, ends
        days, is_down = self._days(ends, width), self.standstills[:, -width:] > 0
        own = values[:, days]
        for column, name in enumerate(channels):
            is_doubted = self.codes[:, TIED.index(name), -width:] > 0 if name in TIED else False
            own[column][is_down | is_doubted] = NAN
        states = np.where(is_down & (running[days] == 1), np.float32(0), running[days])
        moved = ends.copy()
        moved[self.rows] = len(running) - 1 + width * np.arange(1, len(days) + 1)
        lines = values, own.reshape(len(channels), days.size)
        return np.append(running, states), np.concatenate(lines, axis=1), moved

    def _days(self, ends: Ints, width: int) -> Ints:
        days: Ints = ends[self.rows, None] + np.arange(1 - width, 1)
        return days

    @cached_property
    def down(self) -> dict[int, Down]:
        """By row, where the gauges show the pump down today."""
        found = {}
        for at in np.flatnonzero(self.standstills[:, -1]).tolist():
            shown = self.standstills[at]
            signs = tuple(name for bit, name in _DOWN_SIGNS.items() if shown[-1] & bit)
            found[int(self.rows[at])] = Down(int(np.argmin(shown[::-1] > 0)), signs)
        return found

    @cached_property
    def doubts(self) -> dict[int, list[Doubt]]:
        """By row, where a gauge's latest reading is not believed."""
        found: dict[int, list[Doubt]] = {}
        lately = self.codes[:, :, -LISTED_DAYS:] > check.OLD_SCALE
        for at, gauge in np.argwhere(lately.any(axis=2)).tolist():
            row, name = int(self.rows[at]), TIED[gauge]
            values = self.as_read.seen_by(row, name)[::-1]
            read = np.flatnonzero(values == values)
            codes = self.codes[at, gauge, ::-1][read]
            if not len(read) or (code := int(codes[0])) <= check.OLD_SCALE:
                continue
            if code == check.DOWN and (row not in self.down or not values[read[0]]):
                continue
            days_ago = read[: np.argmin(np.append(codes == code, False))][::-1].tolist()
            witness = TIED[code - check.CONTRADICTED] if code >= check.CONTRADICTED else None
            witness = MEASURED_BY[name] if code == check.CARRIED else witness
            value, kind = float(str(values[read[0]])), _KINDS.get(code, "contradicted")
            found.setdefault(row, []).append(Doubt(name, value, tuple(days_ago), kind, witness))
        return found

    def in_doubt(self, channels: tuple[str, ...]) -> Bools:
        """(channel, row)"""
        marked = np.zeros((len(channels), len(self.as_read)), bool)
        for row, doubts in self.doubts.items():
            marked[[channels.index(d.channel) for d in doubts if d.channel in channels], row] = True
        return marked

    def vouched(self, channels: tuple[str, ...]) -> Bools:
        """(channel, row): a person has lately confirmed a reading, which is a second witness."""
        window = self.as_read
        marked = np.zeros((len(channels), len(window)), bool)
        for place, name in enumerate(channels):
            if name in CHECKED and confirmation_of(name) in window.channels:
                so_far = np.cumsum(window.channel(confirmation_of(name)) == 1)
                ends = window.spans[:, 1]
                marked[place] = so_far[ends] > so_far[ends - _VOUCHED_DAYS]
        return marked


def believe(window: Window) -> Belief:
    rows, channels = len(window), window.channels
    scratch, has_doubt = np.empty((4, CONDITION_DAYS)), np.zeros(rows, np.uint8)
    codes = np.zeros((rows, len(TIED), CONDITION_DAYS), np.uint8)
    standstills = np.zeros((rows, CONDITION_DAYS), np.uint8)
    columns = np.array([channels.index(n) if n in channels else -1 for n in standstill.GAUGES])
    lines = window.values, window.running, window.unloaded
    standstill.find_standstills(columns, *lines, window.spans, scratch, standstills, has_doubt)
    for row in np.flatnonzero(has_doubt).tolist():
        codes[row, _OF_A_RUNNING_PUMP] = (standstills[row] > 0) * check.DOWN
    # After a treatment or a long stop, a gauge's earlier readings are nothing to go by.
    ends = window.spans[:, 1]
    firsts = np.maximum(window.spans[:, 0], ends - window.settled_days.clip(0))
    days = window.values, window.frequency, window.channel("run_hours")
    spans = np.column_stack([firsts, ends])
    check.cross_check(*check.tables_for(channels), *days, spans, scratch, codes, has_doubt)
    kept = np.flatnonzero(has_doubt)
    return Belief(window, kept, codes[kept], standstills[kept])
