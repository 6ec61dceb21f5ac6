"""The JSON Schema of each record and event."""

from typing import Any

from pydantic import BaseModel, TypeAdapter

from runlife.app.live.forms import LiveReadings
from runlife.records import Run, Telemetry
from runlife.records.actions import ActionRecord
from runlife.records.event_data import DATA_MODELS, WEBHOOK_DATA_MODELS, DeadLetter

Schema = dict[str, Any]

INPUTS: dict[str, type[BaseModel]] = {"telemetry": Telemetry, "run": Run, "action": ActionRecord}


def _event_schema(kind: str, data: type) -> Schema:
    schema = TypeAdapter(data).json_schema()
    properties = {
        "specversion": {"const": "1.0"},
        "id": {"type": "string", "description": "A repeat has the same id and the same bytes."},
        "source": {"type": "string"},
        "type": {"const": kind},
        "subject": {"type": "string"},
        "time": {"type": "string", "format": "date-time"},
        "datacontenttype": {"const": "application/json"},
        "data": schema,
    }
    envelope = {"title": kind, "type": "object", "$defs": schema.pop("$defs", {})}
    return envelope | {"properties": properties, "required": list(properties)}


def message_schemas() -> dict[str, Schema]:
    records: dict[str, type[BaseModel]] = INPUTS | {
        "readings": LiveReadings,
        "dead-letter": DeadLetter,
    }
    schemas = {name: model.model_json_schema() for name, model in records.items()}
    return schemas | {kind: _event_schema(kind, data) for kind, data in DATA_MODELS.items()}


def webhook_schemas() -> dict[str, Schema]:
    """Of the events that are on no topic."""
    return {kind: _event_schema(kind, data) for kind, data in WEBHOOK_DATA_MODELS.items()}
