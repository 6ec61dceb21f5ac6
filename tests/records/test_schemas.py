import json

import jsonschema

from runlife import monitor
from runlife.records.event_data import DATA_MODELS
from runlife.schemas import schema_files
from support.fleets import as_json, reading, run
from support.servers import ROOT


def test_the_published_schemas_are_current():
    for name, text in schema_files().items():
        assert (ROOT / "schemas" / name).read_text() == text, "run `make schemas`"


def test_every_type_of_event_matches_its_schema(fleet, model):
    feed = as_json(monitor.replay(fleet.telemetry, fleet.runs, model))
    feed += as_json(monitor.replay([], fleet.runs))
    late = [run(0), reading(5), run(0, 3)]
    feed += as_json(monitor.advance({}, late, model, monitor.AlertRules()).events)
    for kind in DATA_MODELS:
        schema = json.loads((ROOT / "schemas" / f"{kind}.json").read_text())
        found = [event for event in feed if event["type"] == kind]
        assert found, kind
        for event in found[:: 1 + len(found) // 50]:
            jsonschema.Draft202012Validator(schema).validate(event)
