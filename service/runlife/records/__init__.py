"""The contract: what comes in (telemetry, runs) and what goes out (events)."""

from runlife.records.events import Event
from runlife.records.fields import RecordError
from runlife.records.readings import Readings
from runlife.records.runs import Run, parse_run
from runlife.records.telemetry import CHANNELS, DroppedValue, Reading, Telemetry, parse_telemetry

__all__ = [
    "CHANNELS",
    "DroppedValue",
    "Event",
    "Reading",
    "Readings",
    "RecordError",
    "Run",
    "Telemetry",
    "parse_run",
    "parse_telemetry",
]
