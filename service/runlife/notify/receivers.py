"""How each kind of receiver is told."""

import datetime as dt
import hmac
from abc import ABC, abstractmethod
from base64 import b64decode, b64encode
from collections.abc import Sequence
from hashlib import blake2b
from typing import Any, NamedTuple

import aiohttp
import orjson

from runlife.errors import InputError, RunlifeError
from runlife.notify.settings import NotifySettings

# Alertmanager resolves an alert by itself when it has not heard of it for this many resends.
_RESENDS_TO_EXPIRY = 4


class DeliveryError(RunlifeError):
    """The receiver answered, but did not take it."""


class Notice(NamedTuple):
    event: bytes  # the alert's latest event
    told: bytes | None  # the one that the receiver last had
    current: dict[str, Any] | None = None  # what a standing alert's rule sees now


class Receiver(ABC):
    kind: str
    at_once: int  # notices in one request
    resend_s: float | None = None

    def __init__(self, url: str) -> None:
        self._url = url
        # The URL may hold a secret, so logs and keys get a digest.
        self.name = f"{self.kind}-{blake2b(url.encode(), digest_size=4).hexdigest()}"

    @abstractmethod
    def request(self, notices: Sequence[Notice], now: float) -> tuple[bytes, dict[str, str]]:
        """The body and the headers."""

    async def send(
        self, session: aiohttp.ClientSession, notices: Sequence[Notice], now: float
    ) -> None:
        body, headers = self.request(notices, now)
        async with session.post(self._url, data=body, headers=headers, allow_redirects=False) as r:
            if not 200 <= r.status < 300:
                raise DeliveryError(f"it answered {r.status}")


class Alertmanager(Receiver):
    kind, at_once = "alertmanager", 200

    def __init__(self, url: str, resend_s: float) -> None:
        super().__init__(url.rstrip("/").removesuffix("/api/v2/alerts") + "/api/v2/alerts")
        self.resend_s = resend_s
        self._lifetime_s = max(_RESENDS_TO_EXPIRY * resend_s, 10)

    def request(self, notices: Sequence[Notice], now: float) -> tuple[bytes, dict[str, str]]:
        alerts = []
        for event, told, current in notices:
            alert = orjson.loads(event)["data"]
            # Labels are an alert's identity there, so an escalation ends one and starts another.
            if told and (old := orjson.loads(told)["data"])["severity"] != alert["severity"]:
                alerts.append(_posted(old, now))
            firing = alert["status"] == "active"
            posted = _posted(alert | (current or {}), now + self._lifetime_s if firing else now)
            alerts.append(posted | {"startsAt": _moment(now)})
        return orjson.dumps(alerts), {"Content-Type": "application/json"}


def _posted(alert: dict[str, Any], ends_at: float) -> dict[str, Any]:
    names = ("rule", "well_id", "severity", "alert_id")
    annotations = {"summary": alert["message"], "date": alert["date"]}
    # These may change while the alert stands, so they cannot be labels.
    if findings := alert["details"].get("findings"):
        annotations["finding"] = findings[0]["name"]
    if basis := alert["details"].get("basis"):
        annotations["basis"] = basis
    if signed := alert["acknowledged"]:
        annotations["acknowledged"] = " ".join(filter(None, signed.values()))
    return {
        "labels": {"alertname": "RunlifeWellAlert"} | {k: alert[k] for k in names if alert[k]},
        "annotations": annotations,
        "endsAt": _moment(ends_at),
        "generatorURL": alert["link"],
    }


def _moment(seconds: float) -> str:
    return dt.datetime.fromtimestamp(seconds, dt.UTC).isoformat()


class Webhook(Receiver):
    """Posts the event itself, signed as the Standard Webhooks specification describes."""

    kind, at_once = "webhook", 1

    def __init__(self, url: str, secret: str) -> None:
        super().__init__(url)
        encoded = secret.removeprefix("whsec_")
        self._key = secret.encode() if encoded == secret else b64decode(encoded, validate=True)
        if not self._key:
            raise ValueError("it is empty")

    def request(self, notices: Sequence[Notice], now: float) -> tuple[bytes, dict[str, str]]:
        body = notices[0].event
        event_id, sent = orjson.loads(body)["id"], str(int(now))
        signature = hmac.digest(self._key, f"{event_id}.{sent}.".encode() + body, "sha256")
        return body, {
            "Content-Type": "application/cloudevents+json",
            "webhook-id": event_id,
            "webhook-timestamp": sent,
            "webhook-signature": f"v1,{b64encode(signature).decode()}",
        }


def configured_receivers(settings: NotifySettings) -> list[Receiver]:
    """Raises InputError."""
    found: list[Receiver] = [
        Alertmanager(str(url), settings.resend_s) for url in settings.alertmanagers
    ]
    if settings.webhook:
        path, given = settings.webhook_secret_file, settings.webhook_secret
        try:
            secret = path.read_text() if path else given.get_secret_value() if given else ""
            found.append(Webhook(str(settings.webhook), secret.strip()))
        except (OSError, ValueError) as error:
            raise InputError(f"the webhook's secret cannot be read: {error}") from None
    return found
