"""Delivery while Redis is away or forgets, by several workers, and to guarded receivers."""

import asyncio
import datetime as dt
import ssl
import time
from base64 import b64encode
from contextlib import asynccontextmanager, suppress

import jsonschema
import pytest
import trustme

from runlife.app.notify.delivery import ORPHAN_S, Courier
from runlife.app.notify.receivers import Outage, configured_receivers, open_session
from runlife.app.notify.settings import NotifySettings
from runlife.app.schemas.messages import webhook_schemas
from runlife.app.settings import load_settings
from runlife.errors import InputError
from support.fleets import START, reading, run
from support.in_process import ALWAYS_ALERT, worker_on
from support.servers import Alertmanager, Webhook

TODAY = (dt.date.today() - START).days


@asynccontextmanager
async def alerting(redis_server, **notify):
    """A worker with one alert, a session, and a way to make couriers."""
    settings = NotifySettings(hold_s=0, webhook_secret="s", **notify)
    async with (
        worker_on(redis_server, alerts=ALWAYS_ALERT) as worker,
        open_session(settings) as session,
    ):
        await worker.write([run(0), reading(TODAY)])
        yield (
            worker,
            session,
            lambda: Courier(configured_receivers(settings)[0], settings, worker.metrics),
        )


@pytest.fixture
def webhook():
    with Webhook() as server:
        yield server


def kinds(webhook):
    return [event["type"].split(".")[2] for event in webhook.events]


def test_one_worker_delivers_and_another_takes_over_when_it_resigns(redis_server, webhook):
    async def play():
        async with alerting(redis_server, webhook=webhook.url) as (worker, session, new):
            first, second = new(), new()
            await first.deliver(worker.store, session, time.time())
            await worker.write([run(0, TODAY)])
            await second.deliver(worker.store, session, time.time())
            assert kinds(webhook) == ["raised"]
            await first.resign()
            await second.deliver(worker.store, session, time.time())
            assert kinds(webhook) == ["raised", "cleared"]

    asyncio.run(play())


def test_an_alert_is_ended_though_its_sender_died_before_it_could_note_it(redis_server, webhook):
    async def play():
        async with alerting(redis_server, webhook=webhook.url) as (worker, session, new):
            dying = new()
            send = dying._receiver.send

            async def send_and_die(*arguments):
                await send(*arguments)
                raise SystemError

            dying._receiver.send = send_and_die
            with suppress(SystemError):
                await dying.deliver(worker.store, session, time.time())
            await dying.resign()
            await worker.write([run(0, TODAY)])
            await new().deliver(worker.store, session, time.time())

    asyncio.run(play())
    assert kinds(webhook) == ["raised", "cleared"]


def test_what_fires_outlives_a_lost_redis_and_ends_only_after_the_rebuild(redis_server, tmp_path):
    async def replaying():
        return range(6)

    async def play(manager):
        async with alerting(redis_server, alertmanagers=[manager.url]) as (worker, session, new):
            holder, other, now = new(), new(), time.time()
            for courier in (holder, other):
                await courier.deliver(worker.store, session, now)
            (alert,) = manager.alerts()
            assert dt.datetime.fromisoformat(alert["endsAt"]).timestamp() > now + 23 * 3600

            manager.kill()  # it forgets, while Redis is away and the holder is gone
            manager.start()
            for seconds in (60, 70):  # the first try may meet the old connection
                await other.keep_alive(session, now + seconds)
            assert [each["labels"] for each in manager.alerts()] == [alert["labels"]]

            redis_server.client.flushall()
            await worker.tidy()
            await other.deliver(worker.store, session, now + 120, replaying)
            await other.deliver(worker.store, session, now + 120 + ORPHAN_S, replaying)
            await other.deliver(worker.store, session, now + 121 + ORPHAN_S)
            assert len(manager.alerts()) == 1
            await other.deliver(worker.store, session, now + 122 + 2 * ORPHAN_S)
            assert manager.alerts() == []

    with Alertmanager(tmp_path) as manager:
        asyncio.run(play(manager))


def test_a_webhook_hears_of_an_outage_once_and_of_its_end(redis_server, webhook):
    async def play():
        async with alerting(redis_server, webhook=webhook.url) as (_, session, new):
            courier, outage = new(), Outage("runlife", "a-1", "kafka", "no answer", 0)
            for now, outages in enumerate([[], [outage], [outage], [], []]):
                await courier.report(session, outages, 1000 * now)

    asyncio.run(play())
    assert kinds(webhook) == ["interrupted", "resumed"]
    assert webhook.events[0]["data"]["reason"] == "no answer"
    for event in webhook.events:
        jsonschema.validate(event, webhook_schemas()[event["type"]])


def deliver_once(redis_server, **notify):
    async def play():
        async with alerting(redis_server, **notify) as (worker, session, new):
            await new().deliver(worker.store, session, time.time())

    redis_server.client.flushall()
    asyncio.run(play())


def test_a_private_authority_and_a_token(redis_server, tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    (tmp_path / "token").write_text("t0ken\n")
    with Webhook(tls) as webhook:
        notify = {"webhook": webhook.url, "webhook_auth": {"token_file": tmp_path / "token"}}
        deliver_once(redis_server, **notify)
        assert webhook.events == []
        deliver_once(redis_server, **notify, ca_file=tmp_path / "ca.pem")
    assert webhook.requests[0][1]["Authorization"] == "Bearer t0ken"


def test_a_proxy_with_its_own_password_and_hosts_that_go_round_it(redis_server, webhook):
    with Webhook() as proxy:
        notify = {"alertmanagers": [webhook.url], "proxy": proxy.url.replace("//", "//p:q@")}
        notify["alertmanager_auth"] = {"username": "am", "password": "пароль"}
        deliver_once(redis_server, **notify)
        ((target, headers),) = proxy.requests
        assert target == f"{webhook.url}api/v2/alerts"
        assert headers["Authorization"] == f"Basic {b64encode('am:пароль'.encode()).decode()}"
        assert headers["Proxy-Authorization"] == f"Basic {b64encode(b'p:q').decode()}"
        deliver_once(redis_server, **notify, no_proxy=["127.0.0.1"])
        assert len(proxy.requests) == len(webhook.requests) == 1


def test_two_kinds_of_credentials_at_once_are_refused():
    with pytest.raises(InputError, match="only one of"):
        load_settings(notify={"webhook_auth": {"token": "t", "username": "u", "password": "p"}})
