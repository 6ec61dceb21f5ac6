"""AsyncAPI 3 for the topics."""

from typing import Any, NamedTuple

from runlife import __version__
from runlife.app.kafka.topics import TOPIC_CONFIGS
from runlife.app.schemas.messages import INPUTS, Schema, message_schemas
from runlife.app.store.outbox import ORIGIN_HEADER, Topic
from runlife.records import events
from runlife.records.event_data import DATA_MODELS

_KEY = {"type": "string", "description": "UTF-8: the well's id, or an event's subject."}
_STRUCTURED = {
    "type": "object",
    "properties": {"content-type": {"type": "string", "const": "application/cloudevents+json"}},
}
_FORWARDED = {
    "type": "object",
    "properties": {
        ORIGIN_HEADER: {
            "type": "string",
            "description": "Only runlife sets it, on its copy of a record in the well's partition.",
        }
    },
}


class Channel(NamedTuple):
    action: str  # what runlife does
    messages: list[str]
    description: str


CHANNELS: dict[Topic, Channel] = {
    "telemetry": Channel("receive", ["telemetry"], "One well's day. Any key, or none, will do."),
    "runs": Channel("receive", ["run"], "A run's start, end or correction."),
    "readings": Channel(
        "receive",
        ["readings"],
        "Readings faster than a day, as JSON, in Kafka Connect's envelope, or as Avro in the "
        "Schema Registry's frame. Any key will do; the well's id saves a hop.",
    ),
    "actions": Channel(
        "receive",
        ["action"],
        "What people do. runlife also writes here what it is asked over HTTP, so that a rebuild "
        "brings it back.",
    ),
    "events": Channel(
        "send",
        list(DATA_MODELS),
        "Every event, at least once. One well's events first arrive in the order in which they "
        "were made. Drop repeats by id, keep the highest revision, and skip unknown types.",
    ),
    "alerts": Channel("send", list(events.ALERT_TYPES), "The alert events again, on their own."),
    "wells": Channel(
        "send",
        [events.WELL_ASSESSED],
        "Each well's latest assessment; the last message for a key holds. "
        "A null value means that the well no longer has one.",
    ),
    "dead-letters": Channel("send", ["dead-letter"], "Each refused message, with the reason."),
}


def asyncapi() -> dict[str, Any]:
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "runlife",
            "version": __version__,
            "description": "Pumps' telemetry in; failure probabilities and alerts out.",
        },
        "defaultContentType": "application/json",
        "servers": {
            "compose": {
                "host": "127.0.0.1:9092",
                "protocol": "kafka",
                "description": "The broker of docker-compose.yml.",
            }
        },
        "channels": {topic: _channel(topic, channel) for topic, channel in CHANNELS.items()},
        "operations": {
            f"{channel.action}-{topic}": {
                "action": channel.action,
                "channel": {"$ref": f"#/channels/{topic}"},
            }
            for topic, channel in CHANNELS.items()
        },
        "components": {
            "messages": {name: _message(name, each) for name, each in message_schemas().items()}
        },
    }


def _channel(topic: Topic, channel: Channel) -> dict[str, Any]:
    config = {
        key: value.split(",") if key == "cleanup.policy" else int(value)
        for key, value in TOPIC_CONFIGS[topic].items()
    }
    return {
        "address": f"{{prefix}}.{topic}",
        "description": channel.description,
        "parameters": {"prefix": {"default": "runlife", "description": "The `prefix` setting."}},
        "messages": {name: {"$ref": f"#/components/messages/{name}"} for name in channel.messages},
        "bindings": {"kafka": {"topicConfiguration": config, "bindingVersion": "0.5.0"}},
    }


def _message(name: str, schema: Schema) -> dict[str, Any]:
    is_event = name in DATA_MODELS
    return {
        "name": name,
        "contentType": "application/cloudevents+json" if is_event else "application/json",
        **({"headers": _FORWARDED} if name in INPUTS else {}),
        **({"headers": _STRUCTURED} if is_event else {}),
        "payload": _as_draft_7(schema, schema.get("$defs", {})),
        "bindings": {"kafka": {"key": _KEY, "bindingVersion": "0.5.0"}},
    }


def _as_draft_7(node: Any, definitions: Schema) -> Any:
    """AsyncAPI's schemas are of draft 7, which has no $defs, and calls prefixItems items."""
    if isinstance(node, list):
        return [_as_draft_7(each, definitions) for each in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]] | node
    return {
        "items" if key == "prefixItems" else key: _as_draft_7(value, definitions)
        for key, value in node.items()
        if key not in ("$ref", "$defs", "discriminator")
    }
