"""The published contracts, made from the models: `python -m runlife.schemas FOLDER`."""

import json
import re

from runlife.app.schemas.asyncapi import asyncapi
from runlife.app.schemas.messages import message_schemas, webhook_schemas
from runlife.app.schemas.openapi import openapi

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
_SECTION = re.compile(r"\n\n(?:Args|Attributes|Example):\n")


def _without_sections(node: object) -> object:
    """A class's docstring is its description, but its parameters and example are for Python."""
    if isinstance(node, dict):
        return {key: _without_sections(value) for key, value in node.items()}
    if isinstance(node, list):
        return [_without_sections(each) for each in node]
    return _SECTION.split(node)[0] if isinstance(node, str) else node


def schema_files() -> dict[str, str]:
    """The text of each file, by its name."""
    messages = message_schemas() | webhook_schemas()
    documents = {name: _DIALECT | schema for name, schema in messages.items()}
    documents |= {"asyncapi": asyncapi(), "openapi": openapi()}
    return {
        f"{name}.json": json.dumps(_without_sections(document), indent=2, ensure_ascii=False) + "\n"
        for name, document in documents.items()
    }
