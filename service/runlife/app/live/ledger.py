"""A well's recent days as digests, and what new readings make of them. No clock and no socket."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import nan
from typing import NamedTuple, Self

import cramjam
import numpy as np
import orjson

from runlife.app.live.messages import Arrival
from runlife.app.live.settings import ReadingsSettings
from runlife.monitor.apply.intraday import FoldedDay, IntradayReadings, Trace
from runlife.records import DroppedValue, Reading
from runlife.records.channels import SPECS
from runlife.records.stops import STOP_KIND
from runlife.tables.folding.calendar import Calendar
from runlife.tables.folding.digest import EMPTY, SLOT, SPAN, Digest
from runlife.tables.folding.fold import (
    ROW,
    Folded,
    by_channel,
    field_of,
    fold_day,
    has_extremes,
    off_levels,
)
from runlife.tables.folding.running import DayFrame
from runlife.tables.telemetry.channels import STATE_CODES

MAX_TAGS = 64  # of one well in a day; the contract's own channels are let in past it
_HABIT_STOPS, _HABIT_DAYS = 3, 14
_USUAL_STOP = 1.5  # times the median of a day's longest
_CELLS_AT_ONCE = 500_000
_ALWAYS = frozenset({ROW, "state", STOP_KIND, *SPECS})


@dataclass
class KeptDay:
    names: list[str] = field(default_factory=list)  # the digest's series
    digest: Digest = EMPTY
    after: dict[str, float] = field(default_factory=dict)  # what it hands on to the next day
    said: list[str] = field(default_factory=list)  # the channels that the monitor has of it

    def encode(self) -> bytes:
        ids, marks, slots = self.digest
        ranged = _has_range(self.names, self.digest)
        figures = np.concatenate([slots[:, 0], slots[ranged, 1], slots[ranged, 2]])
        head = orjson.dumps([self.names, self.after, self.said, len(ids)])
        steps = np.diff(ids, prepend=0).astype("<i4")
        body = _planes(steps) + marks.tobytes() + _planes(figures.astype("<f8"))
        return bytes(cramjam.zstd.compress(head + b"\n" + body, level=1))

    @classmethod
    def decode(cls, packed: bytes) -> Self:
        head, _, body = bytes(cramjam.zstd.decompress(packed)).partition(b"\n")
        names, after, said, count = orjson.loads(head)
        ids = _numbers(body[: 4 * count], "<i4").cumsum(dtype=np.int64)
        digest = EMPTY._replace(ids=ids, marks=np.frombuffer(body, np.int8, count, 4 * count))
        counts, figures = digest.slot_counts()[1], _numbers(body[5 * count :], "<f8")
        sums = figures[: len(counts)]
        slots = np.column_stack([sums, sums / counts, sums / counts])
        slots[_has_range(names, digest), 1:] = figures[len(counts) :].reshape(2, -1).T
        return cls(names, digest._replace(slots=slots), after, said)


def _has_range(names: Sequence[str], digest: Digest) -> np.typing.NDArray[np.bool_]:
    slots, counts = digest.slot_counts()
    wanted = [place for place, name in enumerate(names) if has_extremes(name)]
    return np.isin(slots * SLOT // SPAN, wanted) & (counts > 1)


def _planes(numbers: np.typing.NDArray[np.generic]) -> bytes:
    """Every number's first byte, then every second, and so on, which packs several times better."""
    return numbers.view(np.uint8).reshape(-1, numbers.itemsize).T.tobytes()


def _numbers(planes: bytes, kind: str) -> np.typing.NDArray[np.float64]:
    rows = np.frombuffer(planes, np.uint8).reshape(np.dtype(kind).itemsize, -1).T
    return np.ascontiguousarray(rows).view(kind).ravel()


@dataclass
class Ledger:
    """One well's. Only the days that a batch can touch need to be in `days`."""

    well_id: str
    calendar: Calendar
    # For each kept day, the seconds of the longest stop that ended on it, and the starts.
    stops: dict[int, tuple[float, float]] = field(default_factory=dict)
    closed_before: int = 0  # earlier days take no more readings
    days: dict[int, KeptDay] = field(default_factory=dict)
    changed: set[int] = field(default_factory=set)
    gone: list[int] = field(default_factory=list)

    def encode(self) -> bytes:
        return orjson.dumps([self.closed_before, [(day, *v) for day, v in self.stops.items()]])

    @classmethod
    def decode(cls, well_id: str, calendar: Calendar, saved: bytes | None) -> Self:
        closed_before, stops = orjson.loads(saved) if saved else (0, [])
        return cls(well_id, calendar, {day: (a, b) for day, a, b in stops}, closed_before)

    @property
    def last_day(self) -> int:
        return max(self.stops, default=0)

    def days_needed(self, arrival: Arrival) -> list[int]:
        """A day bears on those after it, and takes from the one before."""
        first = self.last_day
        if len(arrival.instants):
            first = min(first, self.calendar.day_of(int(arrival.instants.min())))
        kept = sorted(self.stops)
        return kept[max(0, sum(day < first for day in kept) - 1) :]

    def usual_stop_seconds(self) -> float:
        """For a well that is run in cycles: it starts again on most days. Else 0."""
        recent = [self.stops[day] for day in sorted(self.stops)[-_HABIT_DAYS:]]
        ended = [longest for longest, starts in recent if starts]
        if sum(starts for _, starts in recent) < _HABIT_STOPS or 2 * len(ended) < len(recent) - 1:
            return 0.0
        return _USUAL_STOP * float(np.median(ended))


class TooLate(NamedTuple):
    arrival: Arrival
    places: list[int]  # in its `sent`
    closed_before: int


@dataclass
class Entered:
    """What a batch of arrivals comes to."""

    records: list[FoldedDay | IntradayReadings] = field(
        default_factory=list
    )  # each well's in order
    too_late: list[TooLate] = field(default_factory=list)
    dropped: list[DroppedValue] = field(default_factory=list)


def enter(
    ledgers: Mapping[str, Ledger], arrivals: Sequence[Arrival], settings: ReadingsSettings
) -> Entered:
    """Changes the ledgers. Days are folded in date order, and many wells' at once."""
    entered = Entered()
    due: defaultdict[int, dict[str, Ledger]] = defaultdict(dict)
    for arrival in arrivals:
        ledger = ledgers[arrival.well_id]
        last_before = ledger.last_day
        touched = _take(ledger, arrival, entered)
        # The last day is always folded: it may now be over, and it says how the pump is now.
        for day in {*touched, last_before} - {0} if touched or arrival.waited else ():
            due[day][ledger.well_id] = ledger
    waited = {each.well_id for each in arrivals if each.waited}
    while due:
        for some in _groups(day := min(due), list(due.pop(day).values())):
            frame, folded = _fold(day, some, settings)
            after = {name: each.tolist() for name, each in folded.after.items()}
            values = {name: each.tolist() for name, each in folded.values.items()}
            for at, ledger in enumerate(some):
                kept, name = ledger.days[day], ledger.well_id
                handed_on = {key: each[at] for key, each in after.items() if each[at] == each[at]}
                if handed_on != kept.after and day < ledger.last_day:
                    due[min(each for each in ledger.stops if each > day)][name] = ledger
                kept.after = handed_on
                starts = float(np.nan_to_num(folded.run.starts[at]))
                ledger.stops[day] = float(folded.run.longest_stop[at]), starts
                ledger.changed.add(day)
                own = {key: each[at] for key, each in values.items() if each[at] == each[at]}
                reading = _reading(name, day, int(folded.run.states[at]), own, kept)
                entered.records.append(FoldedDay(name, reading, not folded.run.is_whole[at]))
                if day >= ledger.last_day - 1:
                    now = _present(ledger, frame, folded, at, settings.on_change)
                    # A limit passed late last night still counts; how the pump then was does not.
                    status = now.status if frame.is_last[at] else -1
                    entered.records.append(now._replace(status=status, waited=name in waited))
    for ledger in ledgers.values():
        _close_old_days(ledger, settings.late_days)
    return entered


def _take(ledger: Ledger, arrival: Arrival, entered: Entered) -> list[int]:
    """Add the readings to their days' digests, and give those days."""
    days, seconds = ledger.calendar.locate(arrival.instants)
    if late := np.flatnonzero(days[arrival.channels == 0] < ledger.closed_before).tolist():
        entered.too_late.append(TooLate(arrival, late, ledger.closed_before))
    touched: list[int] = np.unique(days[days >= ledger.closed_before]).tolist()
    off = off_levels(arrival.names)
    for day in touched:
        ledger.stops.setdefault(day, (0, 0))
        kept = ledger.days.setdefault(day, KeptDay())
        own, places = np.flatnonzero(days == day), np.full(len(arrival.names), -1)
        for channel in np.flatnonzero(np.bincount(arrival.channels[own])).tolist():
            if (name := arrival.names[channel]) not in kept.names:
                if len(kept.names) > (MAX_TAGS * 2 if field_of(name) in _ALWAYS else MAX_TAGS):
                    reason = f"the well already has {MAX_TAGS} tags on that day"
                    entered.dropped.append(DroppedValue(ledger.well_id, day, name, reason))
                    continue
                kept.names.append(name)
            places[channel] = kept.names.index(name)
        own = own[places[arrival.channels[own]] >= 0]
        channels = arrival.channels[own]
        new = places[channels], seconds[own], arrival.values[own], off[channels]
        kept.digest = kept.digest.with_readings(*new) if len(kept.digest.ids) else Digest.of(*new)
    return touched


def _groups(day: int, ledgers: list[Ledger]) -> Iterator[list[Ledger]]:
    """Wells of one calendar, and few enough to bound the memory that a fold takes."""
    groups: defaultdict[tuple[Calendar, int], list[Ledger]] = defaultdict(list)
    cells = 0
    for ledger in ledgers:
        cells += len(ledger.days[day].digest.ids) + 1000
        groups[ledger.calendar, cells // _CELLS_AT_ONCE].append(ledger)
    return iter(groups.values())


def _fold(day: int, ledgers: list[Ledger], settings: ReadingsSettings) -> tuple[DayFrame, Folded]:
    fields: dict[str, int] = {}
    ids, carries = [], []
    for at, ledger in enumerate(ledgers):
        kept = ledger.days[day]
        numbers = np.array([fields.setdefault(name, len(fields)) for name in kept.names])
        series, seconds = np.divmod(kept.digest.ids, SPAN)
        ids.append((numbers[series] * len(ledgers) + at) * SPAN + seconds)
        before = max((each for each in ledger.stops if each < day), default=0)
        carries.append(ledger.days[before].after if before else {})
    digests = [ledger.days[day].digest for ledger in ledgers]
    marks = np.concatenate([each.marks for each in digests])
    together = Digest(np.concatenate(ids), marks, np.concatenate([each.slots for each in digests]))
    spread = together.spread()
    spread = spread.take(np.argsort(spread.series, kind="stable"))
    names = {name for each in carries for name in each}
    carry = {name: np.array([each.get(name, nan) for each in carries]) for name in sorted(names)}
    is_last = np.array([ledger.last_day == day for ledger in ledgers])
    calendar = ledgers[0].calendar
    frame = DayFrame(day, calendar.start(day), calendar.length(day), is_last, carry)
    return frame, fold_day(frame, by_channel(spread, list(fields), len(ledgers)), settings)


def _reading(well: str, day: int, state: int, values: dict[str, float], kept: KeptDay) -> Reading:
    """With NaN for a channel that the day had and has no longer, which takes it out again."""
    given, kept.said = dict.fromkeys(kept.said, nan) | values, sorted(values)
    names = (*(name for name in SPECS if name in given), *sorted(given.keys() - SPECS.keys()))
    return Reading(well, day, STATE_CODES[state], names, tuple(given[name] for name in names))


def _present(
    ledger: Ledger, frame: DayFrame, folded: Folded, at: int, on_change: bool
) -> IntradayReadings:
    run, calendar, after = folded.run, ledger.calendar, ledger.days[frame.day].after
    bounds, zero = (at * SPAN, (at + 1) * SPAN), frame.start - at * SPAN

    def trace(channel: str) -> Trace | None:
        if (series := folded.channels.get(channel)) is None:
            return None
        keys, values, _, _ = series.part(*series.keys.searchsorted(bounds))
        if on_change:  # each value stands at every later reading of the well
            rows = run.keys[slice(*run.keys.searchsorted(bounds))]
            latest = keys.searchsorted(rows, "right") - 1
            keys, values = rows[latest >= 0], values[latest[latest >= 0]]
        return Trace(keys + zero, np.where(run.status_at(keys) != 0, values, nan))

    since = int(after.get("stopped_since", 0))
    return IntradayReadings(
        ledger.well_id,
        frame.day,
        int(run.keys[run.keys.searchsorted(bounds[1]) - 1]) + zero,
        int(after["status"]),
        since,
        calendar.day_of(since) if since else 0,
        ledger.usual_stop_seconds() if since else 0,
        after.get("stop_kind"),
        STOP_KIND in ledger.days[frame.day].names,
        trace,
        calendar.text,
    )


def _close_old_days(ledger: Ledger, late_days: int) -> None:
    """One closed day stays, for what it hands on."""
    ledger.closed_before = max(ledger.closed_before, ledger.last_day - late_days)
    ledger.gone = sorted(day for day in ledger.stops if day < ledger.closed_before)[:-1]
    for day in ledger.gone:
        del ledger.stops[day]
        ledger.changed.discard(day)
