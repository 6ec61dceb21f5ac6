"""What a route takes and gives, beyond what the router knows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from runlife.schemas.messages import Schema


@dataclass(frozen=True)
class Media:
    """A body that is not JSON."""

    media_type: str
    schema: Schema = field(default_factory=lambda: {"type": "string"})


@dataclass(frozen=True)
class Operation:
    """A body or an answer is a Media, a type that pydantic knows, or a tuple of those."""

    name: str  # the operationId
    summary: str
    answer: Any  # None for a 204
    body: Any = None
    body_is_optional: bool = False
    query: Mapping[str, Schema] = field(default_factory=dict)
    headers: Mapping[str, Schema] = field(default_factory=dict)
    refusals: Mapping[int, str] = field(default_factory=dict)  # the reason for each status
    refusal_answers: Mapping[int, Any] = field(default_factory=dict)  # where it is not an Error
    is_open: bool = False  # it needs no token
