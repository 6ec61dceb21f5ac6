import asyncio
import datetime as dt
import itertools
import json
import socket
import time
from base64 import b64encode
from contextlib import asynccontextmanager
from functools import partial
from types import SimpleNamespace

import aiohttp
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from runlife.app.notify import delivery
from runlife.app.notify.delivery import Courier
from runlife.app.notify.receivers import Alertmanager, Notice, Webhook, configured_receivers
from runlife.app.notify.settings import NotifySettings
from runlife.monitor import AlertRules
from runlife.monitor.alerts.lifecycle import AlertRequest
from support import servers, wells
from support.fleets import START, day_record, reading, run, run_record
from support.in_process import ALWAYS_ALERT, alerts_in, worker_on
from support.waiting import wait_for

TODAY = (dt.date.today() - START).days


@asynccontextmanager
async def webhook_of(worker):
    """A receiver that can be made to fail, and a way to deliver to it `seconds` from now."""
    got, answers, start = [], [], time.time()

    async def receive(request):
        status = answers.pop() if answers else 204
        if status == 204:
            event = await request.json()
            got.append((event["type"].split(".")[2], event["subject"]))
        return web.Response(status=status)

    app = web.Application()
    app.router.add_post("/", receive)
    async with TestServer(app) as server, aiohttp.ClientSession() as session:
        settings = NotifySettings(webhook=str(server.make_url("/")), webhook_secret="s")

        def new_courier():
            courier = Courier(configured_receivers(settings)[0], settings, worker.metrics)

            async def deliver(*moments):
                for seconds in moments:
                    await courier.deliver(worker.store, session, start + seconds)
                await courier.resign()
                return got

            return deliver

        yield new_courier, answers


def test_the_webhook_is_retried_with_back_off_and_from_the_store(redis_server):
    async def play():
        async with (
            worker_on(redis_server, alerts=ALWAYS_ALERT) as worker,
            webhook_of(worker) as (new_courier, answers),
        ):
            await worker.write([run(0), reading(TODAY)])
            answers += [500, 500]
            assert await new_courier()(0, 10, 10.5, 11, 12.5) == []
            assert answers == []
            assert await new_courier()(20, 30, 31) == [("raised", "W")]
            await worker.write([run(0, TODAY)])
            assert await new_courier()(40, 50) == [("raised", "W"), ("cleared", "W")]

    asyncio.run(play())


def test_loading_history_pages_nobody(redis_server):
    async def play():
        async with (
            worker_on(redis_server, alerts=ALWAYS_ALERT) as worker,
            webhook_of(worker) as (new_courier, _),
        ):
            deliver = new_courier()
            await worker.write([run(0, None, "old"), reading(9, "old")])
            await worker.write([run(0, None, "brief"), reading(TODAY - 2, "brief")])
            await deliver(0)
            await worker.write([run(0, TODAY - 1, "brief")])
            assert await deliver(1, 60) == []
            await worker.write([reading(TODAY, "old")])
            assert await deliver(70, 80) == [("raised", "old")]

    asyncio.run(play())


def test_alertmanager_gets_each_rule_that_needs_no_model_with_its_latest_message(redis_server):
    fleet = {
        "condition": wells.with_trouble("lift_loss")[:180],
        "limit": [day | {"leakage_ma": 11} for day in wells.healthy(180)],
        "stopped": wells.healthy(178) + [{"state": "stopped"}] * 2,
        "gauge_lost": wells.healthy(160) + [{"frequency_hz": 50}] * 20,
    }
    records = [
        reading(TODAY - 179 + n, name, **day)
        for name, days in fleet.items()
        for n, day in enumerate(days)
    ]
    rules = AlertRules(limit={"above": {"leakage_ma": 10}}, failure_risk={"enabled": False})
    posted = {}

    async def receive(request):
        posted.update({each["labels"]["rule"]: each for each in await request.json()})
        return web.Response()

    async def play():
        app = web.Application()
        app.router.add_post("/api/v2/alerts", receive)
        async with (
            worker_on(redis_server, alerts=rules) as worker,
            TestServer(app) as server,
            aiohttp.ClientSession() as session,
        ):
            await worker.write(records)
            receiver = Alertmanager(str(server.make_url("/")), 60)
            courier = Courier(receiver, NotifySettings(hold_s=0), worker.metrics)
            await courier.deliver(worker.store, session, time.time())

    asyncio.run(play())
    assert {rule: each["labels"]["well_id"] for rule, each in posted.items()} == {
        name: name for name in fleet
    }
    assert {each["annotations"]["date"] for each in posted.values()} == {str(dt.date.today())}
    assert "(day 2)" in posted["stopped"]["annotations"]["summary"]
    assert posted["condition"]["annotations"]["finding"] == "lift_loss"


def test_the_signature_is_that_of_standard_webhooks():
    from standardwebhooks import Webhook as Verifier

    secret, event = f"whsec_{b64encode(b'k' * 24).decode()}", b'{"id":"a-1"}'
    body, headers = Webhook("http://127.0.0.1/", secret).request([Notice(event, None)], time.time())
    assert Verifier(secret).verify(body, headers) == {"id": "a-1"}


def test_alertmanager_is_told_reminded_and_resolved_while_a_webhook_hangs(start_service, tmp_path):
    manager = servers.Alertmanager(tmp_path)

    def firing():
        return [
            (each["labels"]["well_id"], each["labels"]["severity"]) for each in manager.alerts()
        ]

    with socket.create_server(("127.0.0.1", 0)) as never_answers:
        notify = {"alertmanagers": [manager.url], "hold_s": 0, "resend_s": 1}
        notify |= {"webhook": f"http://127.0.0.1:{never_answers.getsockname()[1]}/"}
        notify |= {"webhook_secret": "s", "longest_retry_s": 1}
        # On the starting curve, 90% have failed by day 997 and 99% by day 1994.
        rules = {"age": {"warning": 0.9, "critical": 0.99}}
        service = start_service(
            notify=json.dumps(notify), alerts=json.dumps(rules), refit_interval_s=999
        )
        service.post("runs", [run_record(TODAY - 1994)])
        service.post("telemetry", [day_record(TODAY - 1)])
        failed = {"receiver": "alertmanager", "result": "failed"}
        wait_for(lambda: service.metric("runlife_deliveries_total", **failed), "a failed try")
        with manager:
            wait_for(lambda: firing() == [("W", "warning")], "the alert")
        with manager:  # a restart makes it forget
            wait_for(lambda: firing() == [("W", "warning")], "the reminder")
            service.post("telemetry", [day_record(TODAY)])
            wait_for(lambda: firing() == [("W", "critical")], "the escalation", timeout=8)
            service.post("runs", [run_record(TODAY - 1994, TODAY)])
            wait_for(lambda: firing() == [], "the resolution", timeout=8)


@pytest.fixture(scope="module")
def manager(tmp_path_factory):
    with servers.Alertmanager(tmp_path_factory.mktemp("alertmanager")) as started:
        yield started


@pytest.mark.parametrize("ahead_s", [0.05, 120, -120])
def test_alertmanager_follows_each_change_whatever_the_clocks_say(
    redis_server, manager, monkeypatch, ahead_s
):
    monkeypatch.setattr(delivery, "time", SimpleNamespace(time=lambda: time.time() + ahead_s))
    name, now = f"W{ahead_s}", dt.datetime.now(dt.UTC)

    async def play():
        rules = {"age": {"warning": 0.9, "critical": 0.99}}
        async with worker_on(redis_server, alerts=rules) as worker, aiohttp.ClientSession() as web:
            courier = Courier(
                Alertmanager(manager.url, 60), NotifySettings(hold_s=0), worker.metrics
            )
            clock = itertools.count(time.time() + ahead_s, 61)

            async def after(*records):
                await worker.write(records)
                await courier.deliver(worker.store, web, next(clock))
                own = [each for each in manager.alerts() if each["labels"]["well_id"] == name]
                return [each["labels"]["severity"] for each in own]

            assert await after(run(TODAY - 1994, None, name), reading(TODAY - 1, name)) == [
                "warning"
            ]
            assert await after(reading(TODAY, name)) == ["critical"]
            act = partial(AlertRequest, name, (await alerts_in(worker))[0]["alert_id"], at=now)
            assert await after(act("acknowledge")) == ["critical"]
            assert await after(act("shelve", until=now + dt.timedelta(hours=1))) == []
            assert await after(act("unshelve")) == await after() == ["critical"]
            assert await after(run(TODAY - 1994, TODAY, name)) == []

    asyncio.run(play())


def test_a_resolve_is_repeated_for_a_quarter_of_an_hour(redis_server):
    posts, start = [], time.time()

    async def receive(request):
        posts.append(
            [each["endsAt"] < dt.datetime.now(dt.UTC).isoformat() for each in await request.json()]
        )
        return web.Response()

    async def play():
        app = web.Application()
        app.router.add_post("/api/v2/alerts", receive)
        async with (
            worker_on(redis_server, alerts=ALWAYS_ALERT) as worker,
            TestServer(app) as server,
            aiohttp.ClientSession() as session,
        ):
            receiver = Alertmanager(str(server.make_url("/")), 60)
            courier = Courier(receiver, NotifySettings(hold_s=0), worker.metrics)
            await worker.write([run(0), reading(TODAY)])
            await courier.deliver(worker.store, session, start)
            await worker.write([run(0, TODAY)])
            for seconds in (1, 30, 70, 800, 1000):
                await courier.deliver(worker.store, session, start + seconds)

    asyncio.run(play())
    assert posts == [[False], [True], [True], [True]]
