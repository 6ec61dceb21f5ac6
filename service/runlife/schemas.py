"""Write the JSON Schemas of records and events: `python -m runlife.schemas FOLDER`."""

import json
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from runlife.records import Run, Telemetry
from runlife.records.event_data import DATA_MODELS, DeadLetter

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def _event_schema(kind: str, data: type[BaseModel]) -> dict[str, Any]:
    schema = data.model_json_schema()
    properties = {
        "specversion": {"const": "1.0"},
        "id": {"type": "string"},
        "source": {"type": "string"},
        "type": {"const": kind},
        "subject": {"type": "string"},
        "time": {"type": "string", "format": "date-time"},
        "datacontenttype": {"const": "application/json"},
        "data": schema,
    }
    envelope = {"title": kind, "type": "object", "$defs": schema.pop("$defs", {})}
    return envelope | {"properties": properties, "required": list(properties)}


def schema_files() -> dict[str, str]:
    """The text of each file, by its name."""
    records: dict[str, type[BaseModel]] = {
        "telemetry": Telemetry,
        "run": Run,
        "dead-letter": DeadLetter,
    }
    schemas = {name: model.model_json_schema() for name, model in records.items()}
    schemas |= {kind: _event_schema(kind, data) for kind, data in DATA_MODELS.items()}
    return {
        f"{name}.json": json.dumps(_DIALECT | schema, indent=2) + "\n"
        for name, schema in schemas.items()
    }


if __name__ == "__main__":
    for file_name, text in schema_files().items():
        Path(sys.argv[1], file_name).write_text(text)
