"""The published contracts, made from the models: `python -m runlife.schemas FOLDER`."""

import json

from runlife.schemas.asyncapi import asyncapi
from runlife.schemas.messages import message_schemas
from runlife.schemas.openapi import openapi

_DIALECT = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def schema_files() -> dict[str, str]:
    """The text of each file, by its name."""
    documents = {name: _DIALECT | schema for name, schema in message_schemas().items()}
    documents |= {"asyncapi": asyncapi(), "openapi": openapi()}
    return {
        f"{name}.json": json.dumps(document, indent=2, ensure_ascii=False) + "\n"
        for name, document in documents.items()
    }
