"""Messages in, records and dead letters out."""

import codecs
import datetime as dt
import logging
from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NoReturn, TypeVar, cast

import orjson
from pydantic_core import from_json

from runlife.app.metrics import Metrics
from runlife.app.store.outbox import Outgoing
from runlife.records import (
    CHANNELS,
    DroppedValue,
    Reading,
    RecordError,
    Run,
    parse_run,
    parse_telemetry,
)
from runlife.records.actions import MAX_ACTION_BYTES, WellAction, parse_action
from runlife.records.fields import iso_date
from runlife.records.runs import RunCorrection
from runlife.records.telemetry import DayCorrection
from runlife.records.timeline import record_day
from runlife.tables.limits import RECORD_BYTES

Kind = Literal["telemetry", "runs", "readings", "actions"]
KINDS: tuple[Kind, ...] = ("runs", "telemetry")  # what a file may hold
Input = Reading | Run | WellAction


def _many_at_once(fields: object) -> NoReturn:
    raise TypeError("readings are read a batch at a time, by stream.readings")


# The input topics. Of two messages with one timestamp, that of the earlier topic here is first.
PARSERS: dict[Kind, Callable[[object], tuple[Input, list[DroppedValue]]]] = {
    "runs": lambda fields: (parse_run(fields), []),
    "telemetry": parse_telemetry,
    "readings": _many_at_once,
    "actions": lambda fields: (parse_action(fields), []),
}
MAX_MESSAGE_BYTES = RECORD_BYTES
_LOGGED_A_BATCH = 10

log = logging.getLogger(__name__)


def kind_of(record: Input) -> Kind:
    if isinstance(record, WellAction):
        return "actions"
    return "runs" if isinstance(record, Run) else "telemetry"


def stretches(records: Iterable[Input]) -> list[tuple[Kind, list[Input]]]:
    """The fewest lists of one kind each that, sent one after another, keep each well's order.

    Actions come after the rest.
    """
    actions: list[Input] = []
    lists: list[list[Input]] = []
    reached: dict[str, int] = {}
    for record in records:
        if kind_of(record) == "actions":
            actions.append(record)
            continue
        place = reached.get(record.well_id, 0)
        place += KINDS[place % 2] != kind_of(record)
        reached[record.well_id] = place
        lists += [[] for _ in range(place + 1 - len(lists))]
        lists[place].append(record)
    found = [(KINDS[place % 2], own) for place, own in enumerate(lists) if own]
    return [*found, ("actions", actions)] if actions else found


SIGNED = (DayCorrection, RunCorrection, WellAction)
_Input = TypeVar("_Input")


def stamped(
    record: _Input, at: dt.datetime, by: str | None = None, id: str | None = None
) -> _Input:
    """A correction or an action with the time and the id that it lacks; any other as it is."""
    made: Any = record
    if isinstance(record, DayCorrection):
        made = DayCorrection.of(record, record.void, record.signed.stamped(at, by, id))
    elif isinstance(record, RunCorrection):
        made = record.model_copy(update={"signed": record.signed.stamped(at, by, id)})
    elif isinstance(record, WellAction):
        made = record.stamped(at, by, id)
    return cast(_Input, made)


@dataclass
class Intake:
    """Reads one batch, and keeps account of what it could not take."""

    max_days_ahead: int
    today: dt.date = field(default_factory=dt.date.today)
    dropped: list[DroppedValue] = field(default_factory=list)
    dead_letters: list[Outgoing] = field(default_factory=list)
    _refusals: list[tuple[Kind, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._last_day = self.today.toordinal() + self.max_days_ahead

    def read(self, kind: Kind, message: bytes | None) -> Input:
        """Raises RecordError."""
        if not message:
            raise RecordError("the message is empty")
        if len(message) > (most := MAX_ACTION_BYTES if kind == "actions" else MAX_MESSAGE_BYTES):
            raise RecordError(f"the message is longer than {most} bytes")
        return self.check(kind, parse_json(message))

    def check(self, kind: Kind, fields: object) -> Input:
        """Raises RecordError."""
        record, dropped = PARSERS[kind](fields)
        # Alerts follow a well's latest day, so one mistyped year would silence the well.
        if type(record) is Reading:
            day = record.day
        else:
            day = record_day(record) if isinstance(record, Reading | Run) else 0
        if day > self._last_day:
            ahead = self.max_days_ahead
            raise RecordError(f"{iso_date(day)} is more than {ahead} days in the future")
        if dropped:
            self.dropped += dropped
        return record

    def refuse(
        self,
        kind: Kind,
        message: bytes | None,
        key: bytes | None,
        origin: Mapping[str, str | int],
        error: RecordError,
    ) -> None:
        text_key = None if key is None else key[:1024].decode(errors="replace")
        letter = {"reason": str(error), "origin": origin, "key": text_key}
        try:
            letter["message"] = None if message is None else message.decode()
        except UnicodeDecodeError:
            letter["message_base64"] = b64encode(message or b"").decode()
        self.dead_letters.append(Outgoing("dead-letters", text_key, orjson.dumps(letter)))
        self._refusals.append((kind, f"{origin}: {error}"))

    def report(self, metrics: Metrics) -> None:
        """Call once the batch is safe, so that one tried twice counts once."""
        for kind, _ in self._refusals:
            metrics.refused.labels(kind).inc()
        _log_some("refused", [text for _, text in self._refusals])
        report_dropped(self.dropped, metrics)


def parse_json(text: bytes) -> object:
    """Raises RecordError. Takes NaN too, which Python's and pandas's writers put in JSON."""
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        pass
    try:
        return from_json(text.removeprefix(codecs.BOM_UTF8), allow_inf_nan=True)
    except ValueError as error:
        raise RecordError(f"not valid JSON: {error}") from None


def report_dropped(dropped: list[DroppedValue], metrics: Metrics) -> None:
    for value in dropped:
        metrics.dropped.labels(value.channel if value.channel in CHANNELS else "other").inc()
    _log_some("dropped a value of", dropped)


def _log_some(verb: str, items: Iterable[object]) -> None:
    items = list(items)
    for item in items[:_LOGGED_A_BATCH]:
        log.warning("%s %s", verb, item)
    if len(items) > _LOGGED_A_BATCH:
        log.warning("and %d more like these in the same batch", len(items) - _LOGGED_A_BATCH)
