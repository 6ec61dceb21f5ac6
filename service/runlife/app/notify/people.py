"""Tell people, by mail, chat or whatever else Apprise can reach. One message for each case."""

import asyncio
import datetime as dt
import logging
from collections.abc import Awaitable, Callable, Iterable, Sequence
from hashlib import blake2b
from typing import Literal, NamedTuple
from uuid import uuid4

import aiohttp
import orjson

from runlife.app.notify.receivers import DeliveryError, Notice, Outage, Receiver
from runlife.app.notify.settings import NotifySettings, Recipient
from runlife.app.store.delivery import Ledger
from runlife.app.store.queries import fleet
from runlife.app.store.store import Store
from runlife.core.i18n import translator
from runlife.errors import InputError
from runlife.monitor.alerts.messages import describe
from runlife.monitor.alerts.settings import RULES
from runlife.monitor.alerts.words import finding_title
from runlife.monitor.state.alert import FLEET
from runlife.records.alert_data import StoredAlert, alert_in, as_it_stands, case_of, in_cases
from runlife.tables.options import zone_named

_DIGEST_LEASE_S = 120
_DIGEST_RETRY_S = 30

log = logging.getLogger(__name__)


class Message(NamedTuple):
    title: str
    body: str
    tone: Literal["info", "success", "warning", "failure"] = "info"


class People(Receiver):
    kind = "people"

    def __init__(self, recipient: Recipient, units: str = "metric") -> None:
        """Raises InputError."""
        import apprise  # slow to import, and most commands never need it

        # Its lines quote addresses and servers' answers, either of which may hold a secret.
        logging.getLogger("apprise").propagate = False
        self.recipient, self.words = recipient, translator(recipient.language, units)
        address, self._apprise = recipient.address(), apprise.Apprise()
        if not self._apprise.add(address):
            raise InputError(
                f"notify.people: {recipient.name or 'an entry'} has a url that Apprise cannot "
                "use. It should be like mailto://user:password@example.com"
            )
        # One address may be in two tiers, or have two fields, and each keeps its own account.
        route = address, sorted(recipient.labels.items()), recipient.after_minutes
        self.name = f"{self.kind}-{blake2b(repr(route).encode(), digest_size=4).hexdigest()}"
        self.host = str(self._apprise[0].service_name)

    async def wanted(
        self, store: Store, standing: Sequence[StoredAlert], now: float
    ) -> Sequence[StoredAlert]:
        own, found = self.recipient, []
        grave = [each for each in standing if each["severity"] in (own.severity, "critical")]
        members = [
            (store.partition_for(name), name) for a in grave for name in [a["well_id"] or FLEET]
        ]
        facets = await fleet.fields(store, members, ["facets"])
        for alert, (partition, _), (saved,) in zip(grave, members, facets, strict=True):
            labels = orjson.loads(saved)[2] if saved else {}
            # When the whole feed stops, it stops for every field.
            if alert["well_id"] and not own.labels.items() <= labels.items():
                continue
            if own.after_minutes:
                if alert["acknowledged"]:
                    continue
                raised = await store.redis.zscore(partition.keys.alert_times, alert["alert_id"])
                if now - (raised or 0) < own.after_minutes * 60:
                    continue
            found.append(alert)
        return found

    def in_requests(self, notices: Sequence[Notice]) -> list[Sequence[Notice]]:
        by_id = {alert_in(each.event)["alert_id"]: each for each in notices}
        cases = in_cases(alert_in(each.event) for each in notices)
        return [[by_id[alert["alert_id"]] for alert in case] for case in cases]

    def is_news(self, notices: Sequence[Notice], heard: Iterable[bytes]) -> bool:
        """A case is told when it opens, and again if it turns critical."""
        lead = alert_in(notices[0].event)
        return lead["status"] == "active" and not any(
            case_of(each) == case_of(lead) and each["severity"] in (lead["severity"], "critical")
            for each in map(alert_in, heard)
        )

    async def check(self, session: aiohttp.ClientSession) -> None:
        """Few services can be asked without telling anyone. The console can send a test."""

    async def send(
        self, session: aiohttp.ClientSession, notices: Sequence[Notice], now: float
    ) -> None:
        _ = self.words
        case = [alert_in(each.event) for each in notices]
        for alert, notice in zip(case, notices, strict=True):
            alert["current"] = notice.current
        lead, is_critical = case[0], case[0]["severity"] == "critical"
        findings = lead["details"].get("findings") if lead["rule"] == "condition" else None
        what = finding_title(findings[0], _) if findings else _(RULES[lead["rule"]].title)
        where = _("Well {name}", name=lead["well_id"]) if lead["well_id"] else _("Fleet")
        lines = [describe(as_it_stands(alert), _) for alert in case]
        if minutes := self.recipient.after_minutes:
            lines.insert(
                0, _("Nobody has acknowledged this in {minutes:g} minutes.", minutes=minutes)
            )
        title = f"{where}: {what} ({_('critical') if is_critical else _('warning')})"
        body = "\n\n".join([*lines, lead["link"]])
        await self.tell(Message(title, body, "failure" if is_critical else "warning"))

    async def send_outage(
        self, session: aiohttp.ClientSession, outage: Outage, is_over: bool, now: float
    ) -> None:
        _ = self.words
        if is_over:
            await self.tell(Message(_("runlife is watching again"), outage.worker, "success"))
        else:
            body = f"{outage.worker}: {outage.reason}"
            await self.tell(Message(_("runlife is not watching some wells"), body, "failure"))

    async def tell(self, message: Message) -> None:
        """Raises DeliveryError. Apprise escapes plain text for a service that takes markup."""
        title, body = " ".join(message.title.split()), message.body
        if not self.host.lower().startswith("e-mail"):
            # In a chat, a well named "@everyone" would call them all.
            title, body = (text.replace("@", "@\u200b") for text in (title, body))
        sent = await asyncio.to_thread(
            self._apprise.notify, body, title, message.tone, "text", interpret_escapes=False
        )
        if not sent:
            raise DeliveryError(f"{self.host} could not be reached, or refused the message")


def configured_people(settings: NotifySettings, units: str = "metric") -> list[People]:
    """Raises InputError."""
    return [People(each, units) for each in settings.people]


class Digest:
    """Sends a recipient the day's digest, once, as soon after its time as it can."""

    def __init__(self, people: People, write: Callable[[], Awaitable[Message | None]]) -> None:
        self._people, self._write = people, write
        self._holder, self._retry_at = uuid4().hex, 0.0

    async def look(self, store: Store, now: float) -> None:
        recipient = self._people.recipient
        zone = zone_named(recipient.timezone) if recipient.timezone else None
        local, due = dt.datetime.fromtimestamp(now, zone), recipient.digest_at
        if due is None or local.time() < due.replace(tzinfo=None) or now < self._retry_at:
            return
        ledger, today = Ledger(store, f"{self._people.name}-digest"), str(local.date()).encode()

        async def is_sent() -> bool:
            return (await ledger.told()).get(str(due)) == today

        # Asked again under the lease, which another worker may have just given up.
        if await is_sent() or not await ledger.hold(self._holder, _DIGEST_LEASE_S):
            return
        try:
            if not await is_sent() and (message := await self._write()):
                await self._people.tell(message)
                await ledger.note({str(due): today})
        except DeliveryError as error:
            self._retry_at = now + _DIGEST_RETRY_S
            log.warning("%s got no digest (%s); it will be tried again", self._people.name, error)
        finally:
            await ledger.hold(self._holder, 0)
