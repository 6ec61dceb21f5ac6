"""Events as CloudEvents 1.0 in structured JSON.

An id is made from the event's content, so a repeat has the same id and the same bytes, and
two events that differ never share one.
"""

from binascii import hexlify
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from itertools import repeat
from typing import Any, NamedTuple

import orjson

WELL_ASSESSED = "runlife.well.assessed.v1"
WELL_WITHDRAWN = "runlife.well.withdrawn.v1"
ALERT_RAISED = "runlife.alert.raised.v1"
ALERT_ESCALATED = "runlife.alert.escalated.v1"
ALERT_CLEARED = "runlife.alert.cleared.v1"
ALERT_ACKNOWLEDGED = "runlife.alert.acknowledged.v1"
ALERT_SHELVED = "runlife.alert.shelved.v1"
ALERT_UNSHELVED = "runlife.alert.unshelved.v1"
ALERT_CORRECTED = "runlife.alert.corrected.v1"
ALERT_TYPES = (
    ALERT_RAISED,
    ALERT_ESCALATED,
    ALERT_CLEARED,
    ALERT_ACKNOWLEDGED,
    ALERT_SHELVED,
    ALERT_UNSHELVED,
    ALERT_CORRECTED,
)
RUN_STARTED = "runlife.run.started.v1"
RUN_CLOSED = "runlife.run.closed.v1"
# These two go only to the webhook, since Kafka may be what is away.
SERVICE_INTERRUPTED = "runlife.service.interrupted.v1"
SERVICE_RESUMED = "runlife.service.resumed.v1"
RUN_WITHDRAWN = "runlife.run.withdrawn.v1"
WELL_RENAMED = "runlife.well.renamed.v1"
WELL_RETIRED = "runlife.well.retired.v1"
WELL_NOTED = "runlife.well.noted.v1"
MODEL_PUBLISHED = "runlife.model.published.v1"


class Event(NamedTuple):
    """What the monitor publishes. `data` is the part of it that the schema of its type describes.

    Attributes:
        type: Such as `runlife.alert.raised.v1`.
        subject: The well, or a model's version.
        payload: The whole CloudEvent as JSON, as it goes to Kafka.
    """

    type: str
    subject: str
    payload: bytes

    @property
    def data(self) -> dict[str, Any]:
        data: dict[str, Any] = orjson.loads(self.payload)["data"]
        return data

    @property
    def is_alert(self) -> bool:
        return self.type.startswith("runlife.alert.")


def open_body(data: Mapping[str, Any]) -> bytes:
    """An event's data without its closing brace, so that the revision can go inside."""
    return orjson.dumps(data)[:-1]


def digest_of(kind: str, body: bytes) -> bytes:
    """It tells whether an event says anything new."""
    return digests_of(kind, [body])[0]


def digests_of(kind: str, bodies: Iterable[bytes]) -> list[bytes]:
    begun, digests = sha256(kind.encode()).copy, []  # a copy is much quicker than a new one
    for body in bodies:
        (own := begun()).update(body)
        digests.append(own.digest()[:12])
    return digests


def sealed(kind: str, subject: str, date: str, body: bytes, digest: bytes, revision: int) -> Event:
    return all_sealed(kind, [subject], [date], [body], [digest], revision)[0]


def all_sealed(
    kind: str,
    subjects: Sequence[str],
    dates: Iterable[str],
    bodies: Iterable[bytes],
    digests: Iterable[bytes],
    revision: int,
) -> list[Event]:
    """By columns, so that no Python runs for any one event."""
    columns = (
        repeat(b'{"specversion":"1.0","id":"'),
        map(hexlify, digests),
        repeat(b'-%d","source":"/runlife","type":"%b","subject":' % (revision, kind.encode())),
        map(orjson.dumps, subjects),
        repeat(b',"time":"'),
        map(str.encode, dates),
        repeat(b'T00:00:00Z","datacontenttype":"application/json","data":'),
        bodies,
        repeat(b',"revision":%d}}' % revision),
    )
    payloads = map(b"".join, zip(*columns, strict=False))
    return list(map(tuple.__new__, repeat(Event), zip(repeat(kind), subjects, payloads)))


def event(kind: str, subject: str, date: str, data: Mapping[str, Any], revision: int) -> Event:
    body = open_body(data)
    return sealed(kind, subject, date, body, digest_of(kind, body), revision)
