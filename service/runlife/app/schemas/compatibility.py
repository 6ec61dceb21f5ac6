"""Would a change break someone who was written against the frozen schemas?

The schemas are flattened into promises, one for each field. What runlife reads ("in") may only
widen, and what it writes ("out") may only narrow. Both may gain fields.
"""

import json
from collections.abc import Iterator
from typing import Any

from runlife.app.schemas.asyncapi import asyncapi
from runlife.app.schemas.messages import Schema
from runlife.app.schemas.openapi import openapi

Promise = dict[str, Any]
Promises = dict[str, Promise]  # by place, such as "out topic wells/…/data/p_fail/30"

_FLOORS = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_CEILINGS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_EXACT = ("format", "pattern")


def promises() -> Promises:
    return dict(sorted([*_of_topics(asyncapi()), *_of_routes(openapi())]))


def to_text(made: Promises) -> str:
    return "".join(json.dumps(each, sort_keys=True) + "\n" for each in made.items())


def from_text(text: str) -> Promises:
    return dict(map(json.loads, text.splitlines()))


def breaks(old: Promises, new: Promises) -> list[str]:
    found = [f"{place}: is gone" for place in old if place not in new]
    for place, promise in new.items():
        is_read = place.startswith("in ")
        if place in old:
            narrow, wide = (old[place], promise) if is_read else (promise, old[place])
            found += [
                f"{place}: {key} was {old[place].get(key)} and is {promise.get(key)}"
                for key in _not_within(narrow, wide)
            ]
        elif is_read and promise.get("required") and place.rpartition("/")[0] in old:
            found.append(f"{place}: is new and required")
    return found


def _not_within(narrow: Promise, wide: Promise) -> Iterator[str]:
    """The keywords by which a value could fit the first and not the second."""
    for key, limit in wide.items():
        own = narrow.get(key)
        if own is None:
            fits = False
        elif key in _FLOORS or key in _CEILINGS:
            fits = own >= limit if key in _FLOORS else own <= limit
        elif key in ("type", "enum"):
            allowed = [*limit, "integer"] if key == "type" and "number" in limit else limit
            fits = all(each in allowed for each in own)
        else:
            fits = own == limit
        if not fits:
            yield key


def flatten(
    place: str, schema: Schema, root: Schema, required: bool = False
) -> Iterator[tuple[str, Promise]]:
    """`root` is the document that references point into."""
    branches = _branches(schema, root)
    yield place, _promise(branches) | ({"required": True} if required else {})
    # Where several kinds of object will do, each is told apart by its title.
    objects = sum("properties" in branch for branch in branches)
    for branch in branches:
        at = f"{place}/({branch.get('title')})" if objects > 1 else place
        for name, part in branch.get("properties", {}).items():
            yield from flatten(f"{at}/{name}", part, root, name in branch.get("required", ()))
        items = branch.get("prefixItems", branch.get("items"))
        parts = {f"[{n}]": p for n, p in enumerate(items)} if isinstance(items, list) else {}
        for name, part in (parts | {"[]": items, "*": branch.get("additionalProperties")}).items():
            if isinstance(part, dict):
                yield from flatten(f"{at}/{name}", part, root)


def _branches(schema: Schema, root: Schema) -> list[Schema]:
    if "$ref" in schema:
        target = root
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        return _branches(target, root)
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return [branch for choice in choices for branch in _branches(choice, root)]
    return [schema | {"enum": [schema["const"]]} if "const" in schema else schema]


def _promise(branches: list[Schema]) -> Promise:
    """What holds for a value whichever branch it takes. Null is told by the type alone."""
    promise: Promise = {}
    if all("type" in branch for branch in branches):
        promise["type"] = sorted({branch["type"] for branch in branches})
    valued = [branch for branch in branches if branch.get("type") != "null"]
    for key in ("enum", *_FLOORS, *_CEILINGS, *_EXACT):
        values = [branch.get(key) for branch in valued]
        found: list[Any] = [value for value in values if value is not None]
        if found and len(found) == len(values):
            if key == "enum":
                promise[key] = [each for listed in found for each in listed]
            else:
                promise[key] = min(found) if key in _FLOORS else max(found)
    if any(branch.get("additionalProperties") is False for branch in valued):
        promise["closed"] = True
    return promise


def _of_topics(document: Schema) -> Iterator[tuple[str, Promise]]:
    for operation in document["operations"].values():
        (channel,) = _branches(operation["channel"], document)
        way = "in" if operation["action"] == "receive" else "out"
        for name in channel["messages"]:
            payload = document["components"]["messages"][name]["payload"]
            yield from flatten(f"{way} {channel['address']}/{name}", payload, document)


def _of_routes(document: Schema) -> Iterator[tuple[str, Promise]]:
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            yield f"in {route}", {}
            for each in operation.get("parameters", ()):
                place = f"in {route}/{each['in']} {each['name']}"
                yield from flatten(place, each["schema"], document, each["required"])
            if body := operation.get("requestBody"):
                yield f"in {route}/body", {"required": True} if body["required"] else {}
                for media, content in body["content"].items():
                    yield from flatten(f"in {route}/body {media}", content["schema"], document)
            for status, response in operation["responses"].items():
                for media, content in response.get("content", {}).items():
                    # Every route's errors are alike, so one of them stands for all.
                    if path == "/readyz" or content["schema"].get("$ref", "")[-6:] != "/Error":
                        place = f"out {route}/{status} {media}"
                        yield from flatten(place, content["schema"], document)
