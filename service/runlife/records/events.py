"""Events as CloudEvents 1.0 in structured JSON.

An id is made from the event's content, so a repeat has the same id and the same bytes, and
two events that differ never share one.
"""

from collections.abc import Mapping
from hashlib import blake2b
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
ALERT_TYPES = (
    ALERT_RAISED,
    ALERT_ESCALATED,
    ALERT_CLEARED,
    ALERT_ACKNOWLEDGED,
    ALERT_SHELVED,
    ALERT_UNSHELVED,
)
RUN_STARTED = "runlife.run.started.v1"
RUN_CLOSED = "runlife.run.closed.v1"
MODEL_PUBLISHED = "runlife.model.published.v1"

_ENVELOPE = (
    b'{"specversion":"1.0","id":"%b-%d","source":"/runlife","type":"%b","subject":%b,'
    b'"time":"%bT00:00:00Z","datacontenttype":"application/json","data":%b,"revision":%d}}'
)


class Event(NamedTuple):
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


class Draft(NamedTuple):
    """An event that has no revision yet. Its digest tells whether it says anything new."""

    type: str
    subject: str
    date: str
    body: bytes
    digest: bytes

    def event(self, revision: int) -> Event:
        payload = _ENVELOPE % (
            self.digest.hex().encode(),
            revision,
            self.type.encode(),
            orjson.dumps(self.subject),
            self.date.encode(),
            self.body[:-1],  # reopened, so that the revision goes inside `data`
            revision,
        )
        return Event(self.type, self.subject, payload)


def draft(kind: str, subject: str, date: str, data: Mapping[str, Any]) -> Draft:
    body = orjson.dumps(data)
    return Draft(kind, subject, date, body, blake2b(kind.encode() + body, digest_size=12).digest())
