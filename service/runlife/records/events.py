"""Events as CloudEvents 1.0 in structured JSON.

An id is made from the event's content, so a repeat has the same id and the same bytes, and
two events that differ never share one.
"""

from binascii import hexlify
from collections.abc import Mapping
from functools import cache, lru_cache
from hashlib import sha256
from typing import TYPE_CHECKING, Any, NamedTuple

import orjson

if TYPE_CHECKING:
    from _hashlib import HASH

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

_START = b'{"specversion":"1.0","id":"'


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
    begun = _hash_of(kind).copy()  # much quicker than making one
    begun.update(body)
    return begun.digest()[:12]


@cache
def _hash_of(kind: str) -> "HASH":
    return sha256(kind.encode())


def sealed(kind: str, subject: str, date: str, body: bytes, digest: bytes, revision: int) -> Event:
    number, heading = b"%d" % revision, (_after_id(kind, subject), _before_data(date))
    parts = _START, hexlify(digest), b"-", number, *heading, body, b',"revision":', number, b"}}"
    return tuple.__new__(Event, (kind, subject, b"".join(parts)))


@lru_cache(maxsize=4096)
def _after_id(kind: str, subject: str) -> bytes:
    return b'","source":"/runlife","type":"%b","subject":%b,' % (
        kind.encode(),
        orjson.dumps(subject),
    )


@lru_cache(maxsize=8192)
def _before_data(date: str) -> bytes:
    return b'"time":"%bT00:00:00Z","datacontenttype":"application/json","data":' % date.encode()


def event(kind: str, subject: str, date: str, data: Mapping[str, Any], revision: int) -> Event:
    body = open_body(data)
    return sealed(kind, subject, date, body, digest_of(kind, body), revision)
