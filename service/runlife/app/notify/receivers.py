"""How each kind of receiver is told."""

import datetime as dt
import hmac
import ssl
from abc import ABC, abstractmethod
from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import Any, Final, NamedTuple
from urllib.parse import urlsplit

import aiohttp
import orjson

from runlife.app.notify.settings import Credentials, NotifySettings
from runlife.app.store.store import Store
from runlife.core.secret_files import read_secret
from runlife.errors import InputError, RunlifeError
from runlife.records import events
from runlife.records.alert_data import (
    Current,
    StoredAlert,
    WordedAlert,
    alert_in,
    as_it_stands,
    case_of,
)

# What may be out of date is sent to last only for this many resends.
_RESENDS_TO_EXPIRY = 4
# Alertmanager keeps the later of two ends unless the new one is past by its own clock.
BACKDATED_S = 300
RESOLVED_FOR_S = 900  # how long a resolve is repeated, as by Prometheus
_ANSWER_S = 10
_DEFAULTS = NotifySettings()

Request = tuple[bytes, dict[str, str]]  # the body and the headers


class DeliveryError(RunlifeError):
    """The receiver answered, but did not take it."""


class Notice(NamedTuple):
    event: bytes  # the alert's latest event
    told: bytes | None  # the one that the receiver last had
    current: Current | None = None  # what a standing alert's rule sees now
    from_memory: bool = False  # the store cannot be asked whether it still stands
    ended_at: float | None = None  # when a resolve that is being repeated was first sent


class Outage(NamedTuple):
    service: str  # the prefix
    worker: str
    lacks: str  # kafka or redis
    reason: str
    since: float


class Receiver(ABC):
    kind: str
    name: str  # for logs and keys. An address may hold a secret, so it has only a digest of that.
    host: str
    resend_s: float | None = None

    async def wanted(
        self, store: Store, standing: Sequence[StoredAlert], now: float
    ) -> Sequence[StoredAlert]:
        """Those of the alerts that it is to hear of now."""
        return standing

    @abstractmethod
    def in_requests(self, notices: Sequence[Notice]) -> list[Sequence[Notice]]: ...

    def is_news(self, notices: Sequence[Notice], heard: Iterable[bytes]) -> bool:
        """Whether the request is worth making, after the events that have surely arrived."""
        return True

    @abstractmethod
    async def check(self, session: aiohttp.ClientSession) -> None:
        """Raises as `send` would if the receiver cannot be reached, and tells it nothing."""

    @abstractmethod
    async def send(
        self, session: aiohttp.ClientSession, notices: Sequence[Notice], now: float
    ) -> None: ...

    @abstractmethod
    async def send_outage(
        self, session: aiohttp.ClientSession, outage: Outage, is_over: bool, now: float
    ) -> None: ...


class _OverHttp(Receiver):
    at_once: int  # notices in one request

    def __init__(self, url: str, settings: NotifySettings, credentials: Credentials) -> None:
        """Raises InputError."""
        self._url = url
        self.name = f"{self.kind}-{blake2b(url.encode(), digest_size=4).hexdigest()}"
        self.host = urlsplit(url).hostname or ""
        direct = any(f".{self.host}".endswith(f".{each.lstrip('.')}") for each in settings.no_proxy)
        self._proxy = str(settings.proxy) if settings.proxy and not direct else None
        self._signed_in = _authorization(credentials)

    @abstractmethod
    def request(self, notices: Sequence[Notice], now: float) -> Request: ...

    @abstractmethod
    def outage_request(self, outage: Outage, is_over: bool, now: float) -> Request: ...

    def in_requests(self, notices: Sequence[Notice]) -> list[Sequence[Notice]]:
        return [notices[at : at + self.at_once] for at in range(0, len(notices), self.at_once)]

    async def send(
        self, session: aiohttp.ClientSession, notices: Sequence[Notice], now: float
    ) -> None:
        await self._post(session, self.request(notices, now))

    async def send_outage(
        self, session: aiohttp.ClientSession, outage: Outage, is_over: bool, now: float
    ) -> None:
        await self._post(session, self.outage_request(outage, is_over, now))

    async def _post(self, session: aiohttp.ClientSession, request: Request) -> None:
        if not 200 <= (status := await self._ask(session, "POST", request)) < 300:
            raise DeliveryError(f"it answered {status}")

    async def _ask(self, session: aiohttp.ClientSession, method: str, request: Request) -> int:
        async with session.request(
            method,
            self._url,
            data=request[0],
            headers=request[1] | self._signed_in,
            proxy=self._proxy,
            allow_redirects=False,
        ) as answer:
            return answer.status


def _authorization(credentials: Credentials) -> dict[str, str]:
    if token := read_secret(credentials.token, credentials.token_file):
        return {"Authorization": f"Bearer {token}"}
    if password := read_secret(credentials.password, credentials.password_file):
        pair = f"{credentials.username}:{password}".encode()
        return {"Authorization": f"Basic {b64encode(pair).decode()}"}
    return {}


class Alertmanager(_OverHttp):
    kind, at_once = "alertmanager", 200

    def __init__(self, url: str, resend_s: float, settings: NotifySettings = _DEFAULTS) -> None:
        url = url.rstrip("/").removesuffix("/api/v2/alerts") + "/api/v2/alerts"
        super().__init__(url, settings, settings.alertmanager_auth)
        self.resend_s = resend_s
        self._short_s = max(_RESENDS_TO_EXPIRY * resend_s, 10)
        # Alertmanager resolves what is not renewed, and silence from here is no good news.
        self._long_s = max(settings.expire_s, self._short_s)

    async def check(self, session: aiohttp.ClientSession) -> None:
        await self.send(session, [], 0)

    def outage_request(self, outage: Outage, is_over: bool, now: float) -> Request:
        labels = {"service": outage.service, "worker": outage.worker, "lacks": outage.lacks}
        ends_at = now - BACKDATED_S if is_over else now + self._short_s
        alert = {
            "labels": {"alertname": "RunlifeOutage", "severity": "critical"} | labels,
            "annotations": {
                "summary": f"A worker is not assessing its wells. {outage.reason}",
                "runbook": "docs/operations.md#runlifeoutage",
            },
            "startsAt": _moment(min(outage.since, ends_at)),
            "endsAt": _moment(ends_at),
        }
        return orjson.dumps([alert]), {"Content-Type": "application/json"}

    def request(self, notices: Sequence[Notice], now: float) -> Request:
        alerts = []
        for event, told, current, from_memory, ended_at in notices:
            alert, past = alert_in(event), (ended_at or now) - BACKDATED_S
            # Labels are an alert's identity there, so an escalation ends one and starts another.
            if told and (old := alert_in(told))["severity"] != alert["severity"]:
                alerts.append(_posted(old, past, past))
            lifetime_s = self._short_s if from_memory else self._long_s
            alert["current"] = current
            firing = alert["status"] == "active" and not ended_at
            span = (now, now + lifetime_s) if firing else (past, past)
            alerts.append(_posted(as_it_stands(alert), *span))
        return orjson.dumps(alerts), {"Content-Type": "application/json"}


def _posted(alert: WordedAlert, starts_at: float, ends_at: float) -> dict[str, Any]:
    """As Alertmanager's API takes it."""
    names: Final = ("rule", "well_id", "severity", "alert_id")
    annotations = {"summary": alert["message"], "date": alert["date"], "case_id": case_of(alert)}
    # These may change while the alert stands, so they cannot be labels.
    if findings := alert["details"].get("findings"):
        annotations["finding"] = findings[0]["name"]
    if basis := alert["details"].get("basis"):
        annotations["basis"] = basis
    if signed := alert["acknowledged"]:
        annotations["acknowledged"] = " ".join(
            filter(None, (signed["by"], signed["note"], signed["at"]))
        )
    return {
        "labels": {"alertname": "RunlifeWellAlert"} | {k: alert[k] for k in names if alert[k]},
        "annotations": annotations,
        "startsAt": _moment(starts_at),
        "endsAt": _moment(ends_at),
        "generatorURL": alert["link"],
    }


def _moment(seconds: float) -> str:
    return dt.datetime.fromtimestamp(seconds, dt.UTC).isoformat()


class Webhook(_OverHttp):
    """Posts the event itself, signed as the Standard Webhooks specification describes."""

    kind, at_once = "webhook", 1

    def __init__(self, url: str, secret: str, settings: NotifySettings = _DEFAULTS) -> None:
        super().__init__(url, settings, settings.webhook_auth)
        encoded = secret.removeprefix("whsec_")
        self.has_plain_secret = encoded == secret
        self._key = secret.encode() if encoded == secret else b64decode(encoded, validate=True)
        if not self._key:
            raise ValueError("it is empty")

    async def check(self, session: aiohttp.ClientSession) -> None:
        # A webhook need not know HEAD, so only these answers say that a POST would fail too.
        if (status := await self._ask(session, "HEAD", (b"", {}))) in (407, 502, 503, 504):
            raise DeliveryError(f"it answered {status}")

    def request(self, notices: Sequence[Notice], now: float) -> Request:
        return self._signed(notices[0].event, now)

    def outage_request(self, outage: Outage, is_over: bool, now: float) -> Request:
        kind = events.SERVICE_RESUMED if is_over else events.SERVICE_INTERRUPTED
        data = outage._asdict() | {"since": _moment(outage.since)}
        event = events.event(kind, outage.worker, data["since"][:10], data, 1 + is_over)
        return self._signed(event.payload, now)

    def _signed(self, body: bytes, now: float) -> Request:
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
        Alertmanager(str(url), settings.resend_s, settings) for url in settings.alertmanagers
    ]
    if settings.webhook:
        path, given = settings.webhook_secret_file, settings.webhook_secret
        try:
            secret = path.read_text() if path else given.get_secret_value() if given else ""
            found.append(Webhook(str(settings.webhook), secret.strip(), settings))
        except (OSError, ValueError) as error:
            raise InputError(f"the webhook's secret cannot be read: {error}") from None
    return found


def open_session(settings: NotifySettings) -> aiohttp.ClientSession:
    """Raises InputError."""
    context = ssl.create_default_context()
    if settings.ca_file:
        try:
            context.load_verify_locations(settings.ca_file)
        except OSError as error:
            raise InputError(f"{settings.ca_file}: no PEM certificate: {error.strerror}") from None
    return aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(ssl=context), timeout=aiohttp.ClientTimeout(total=_ANSWER_S)
    )
