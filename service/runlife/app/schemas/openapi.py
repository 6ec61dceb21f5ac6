"""OpenAPI 3.1 for the routes. The paths come from the router, so none can be left out."""

import re
from collections.abc import Iterator
from typing import Any

from aiohttp import web
from pydantic import TypeAdapter

from runlife import __version__
from runlife.app.schemas import operations as described
from runlife.app.schemas.bodies import Error
from runlife.app.schemas.messages import Schema
from runlife.app.schemas.operations import Media, Operation
from runlife.app.web import routes
from runlife.core.discovery import modules_of

_FOR_PROGRAMS = ("/api/", "/healthz", "/readyz", "/metrics")
_OF_ANY_API_ROUTE = {
    400: "The request cannot be read.",
    503: "Kafka or Redis is away. Send the request again.",
}
_OF_ANY_GUARDED_ROUTE = {
    401: "The service has tokens, and the request carries none of them.",
    403: "The token's role does not allow it, or the request is from another site's page.",
    429: "Too many wrong tokens have come from this address.",
}
# Another document may refer to a component by the name that it was released under.
_FORMER_NAMES = {
    "AlertChanged": "StoredAlert",
    "Estimate": "Interval",
    "Receipt": "RecordsReceipt",
    "TubingRisk": "TubingReport",
}
OPERATIONS: dict[str, Operation] = {
    name: each
    for module in modules_of(described).values()
    for name, each in module.OPERATIONS.items()
}


def api_routes() -> Iterator[tuple[str, web.RouteDef]]:
    """Each route that is meant for programs, with its name: the method, a space and the path."""
    for module in modules_of(routes).values():
        for route in module.routes:
            if isinstance(route, web.RouteDef) and route.path.startswith(_FOR_PROGRAMS):
                path = re.sub(r"\{(\w+):[^}]*\}", r"{\1}", route.path)
                yield f"{route.method} {path}", route


def openapi() -> dict[str, Any]:
    operations = {
        name: OPERATIONS.get(name) or Operation(name, route.handler.__doc__ or "", Any)
        for name, route in sorted(api_routes(), key=lambda each: each[0].split()[::-1])
    }
    schemas, components = _schemas(list(operations.values()))
    for former, name in _FORMER_NAMES.items():
        components[former] = {"$ref": f"#/components/schemas/{name}", "deprecated": True}
    paths: dict[str, dict[str, Any]] = {}
    for name, operation in operations.items():
        method, path = name.split()
        paths.setdefault(path, {})[method.lower()] = _operation(path, operation, schemas)
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "runlife",
            "version": __version__,
            "description": "Any worker answers for the whole fleet. Answers may gain keys.",
        },
        "servers": [{"url": "http://127.0.0.1:8350"}],
        "security": [{"token": []}, {}],
        "paths": paths,
        "components": {
            "schemas": components,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _forms(body: Any) -> tuple[Any, ...]:
    return body if isinstance(body, tuple) else (body,)


def _schemas(operations: list[Operation]) -> tuple[dict[Any, Schema], Schema]:
    """Each type's schema, and the definitions that they share."""
    bodies = [b for o in operations for b in (o.answer, o.body, *o.refusal_answers.values()) if b]
    types = [Error, *(f for body in bodies for f in _forms(body) if not isinstance(f, Media))]
    found, shared = TypeAdapter.json_schemas(
        [(each, "validation", TypeAdapter(each)) for each in dict.fromkeys(types)],
        ref_template="#/components/schemas/{model}",
    )
    return {each: schema for (each, _), schema in found.items()}, shared["$defs"]


def _operation(path: str, operation: Operation, schemas: dict[Any, Schema]) -> dict[str, Any]:
    def content(body: Any) -> dict[str, Any]:
        forms = (
            form if isinstance(form, Media) else Media("application/json", schemas[form])
            for form in _forms(body)
        )
        return {form.media_type: {"schema": form.schema} for form in forms}

    refusals = _OF_ANY_API_ROUTE if path.startswith("/api/") else {}
    refusals = {**refusals, **({} if operation.is_open else _OF_ANY_GUARDED_ROUTE)}
    responses: dict[str, Any] = {"204": {"description": "Done."}}
    if operation.answer:
        responses = {"200": {"description": "Done.", "content": content(operation.answer)}}
    for status, reason in sorted({**refusals, **operation.refusals}.items()):
        answer = operation.refusal_answers.get(status, Error)
        responses[str(status)] = {"description": reason, "content": content(answer)}
    described: dict[str, Any] = {"operationId": operation.name, "summary": operation.summary}
    if parameters := _parameters(path, operation):
        described["parameters"] = parameters
    if operation.body:
        required = not operation.body_is_optional
        described["requestBody"] = {"required": required, "content": content(operation.body)}
    return described | {"responses": responses} | ({"security": []} if operation.is_open else {})


def _parameters(path: str, operation: Operation) -> list[dict[str, Any]]:
    in_path = {name: {"type": "string"} for name in re.findall(r"\{(\w+)\}", path)}
    places = {"path": in_path, "query": operation.query, "header": operation.headers}
    return [
        {"name": name, "in": place, "required": place == "path", "schema": schema}
        for place, parameters in places.items()
        for name, schema in parameters.items()
    ]
