import json
import os
import subprocess
from pathlib import Path

import jsonschema
import openapi_spec_validator

from runlife.app.kafka.topics import TOPIC_CONFIGS
from runlife.app.schemas import schema_files
from runlife.app.schemas.asyncapi import CHANNELS
from runlife.app.schemas.openapi import OPERATIONS, api_routes
from support.servers import ROOT
from support.waiting import program

SCHEMAS = ROOT / "schemas"
PARSER_VERSION = "3.6.3"


def asyncapi_errors(*files):
    folder = ROOT / ".cache" / f"asyncapi-parser-{PARSER_VERSION}"
    if not (folder / "complete").exists():
        options = ["--prefix", folder, "--no-package-lock", "--ignore-scripts", "--no-audit"]
        package = f"@asyncapi/parser@{PARSER_VERSION}"
        subprocess.run([program("npm"), "install", "--silent", *options, package], check=True)
        (folder / "complete").touch()
    command = [program("node"), Path(__file__).with_name("asyncapi.cjs"), *files]
    environment = os.environ | {"NODE_PATH": str(folder / "node_modules")}
    return json.loads(subprocess.check_output(command, env=environment))


def test_the_published_schemas_are_current():
    published = {path.name: path.read_text("utf-8") for path in SCHEMAS.glob("*.json")}
    current = schema_files()
    stale = [name for name in current | published if current.get(name) != published.get(name)]
    assert not stale, "run `make schemas`"


def test_every_route_and_topic_is_described():
    assert {name for name, _ in api_routes()} == set(OPERATIONS), "see app/schemas/operations"
    assert set(CHANNELS) == set(TOPIC_CONFIGS)


def test_the_json_schemas_and_openapi_pass_their_validators():
    for path in SCHEMAS.glob("*.json"):
        if path.stem not in ("asyncapi", "openapi"):
            jsonschema.Draft202012Validator.check_schema(json.loads(path.read_bytes()))
    openapi_spec_validator.validate(json.loads((SCHEMAS / "openapi.json").read_bytes()))


def test_asyncapi_passes_its_validator(tmp_path):
    spoiled = tmp_path / "spoiled.json"
    spoiled.write_bytes((SCHEMAS / "asyncapi.json").read_bytes().replace(b'"send"', b'"shout"'))
    in_ours, in_spoiled = asyncapi_errors(SCHEMAS / "asyncapi.json", spoiled)
    assert in_ours == []
    assert in_spoiled
