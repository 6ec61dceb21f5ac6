import asyncio
import datetime as dt
import email
import email.policy
import logging
import time
from contextlib import asynccontextmanager, contextmanager
from functools import partial

import aiohttp
import pytest
from aiosmtpd.controller import Controller

from runlife.app.notify.delivery import Courier
from runlife.app.notify.people import Digest, People
from runlife.app.notify.settings import NotifySettings, Recipient
from runlife.app.settings import load_settings
from runlife.app.web.morning import digest
from runlife.errors import InputError
from runlife.monitor.alerts.lifecycle import AlertRequest
from runlife.records import parse_run
from support import wells
from support.fleets import START, day_record, reading, run_record
from support.in_process import alerts_in, worker_on
from support.servers import free_port
from support.waiting import wait_for

TODAY = (dt.date.today() - START).days
# A hot motor passes a limit and raises the chance: two alerts, one case.
RULES = {
    "limit": {"above": {"motor_temp_c": 120}},
    "failure_risk": {"warning": 0.001, "critical": None, "on_delay_days": 1},
}
HOT = {"motor_temp_c": 130}


class Mailbox:
    def __init__(self):
        self.port, self.mail = free_port(), []
        self.url = f"mailto://127.0.0.1:{self.port}?from=runlife@example.com&to=duty@example.com"

    async def handle_DATA(self, server, session, envelope):
        self.mail.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @contextmanager
    def open(self):
        server = Controller(self, "127.0.0.1", self.port, server_hostname="localhost")
        server.start()
        try:
            yield self
        finally:
            server.stop()

    @property
    def subjects(self):
        return [each["Subject"] for each in self.mail]


@pytest.fixture
def box():
    with Mailbox().open() as opened:
        yield opened


def hot_well(name="W", field="North", last=TODAY):
    run = parse_run(run_record(last - 50, None, name) | {"field": field})
    return [run, *(reading(day, name, **HOT) for day in (last - 1, last))]


@asynccontextmanager
async def telling(redis_server, url, **recipient):
    """Each delivery is by a new courier, as after a restart."""
    async with worker_on(redis_server, alerts=RULES) as worker, aiohttp.ClientSession() as session:
        people = People(Recipient(url=url, **{"severity": "warning"} | recipient))

        async def deliver(minutes=0):
            courier = Courier(people, NotifySettings(hold_s=0), worker.metrics)
            await courier.deliver(worker.store, session, time.time() + 60 * minutes)
            await courier.resign()

        yield worker, deliver, people


def test_a_case_is_one_message_to_those_of_its_field_and_history_is_none(redis_server, box):
    async def play():
        async with telling(redis_server, box.url, labels={"field": "North"}) as (
            worker,
            deliver,
            _,
        ):
            name = "<b>7</b> & co"
            await worker.write(
                [*hot_well(name), *hot_well("S", "South"), *hot_well("old", last=TODAY - 90)]
            )
            own = [each for each in await alerts_in(worker) if each["well_id"] == name]
            assert len(own) == 2
            await deliver()
            now = dt.datetime.now(dt.UTC)
            await worker.write([AlertRequest(name, own[0]["alert_id"], "acknowledge", now)])
            await deliver(1)
            (mail,) = box.mail
            assert mail["Subject"].startswith(f"Well {name}: A limit was passed")
            text = mail.get_body(("plain",)).get_content()
            assert own[0]["link"] in text
            assert "chance of failure" in text
            assert "<b>7" not in mail.get_body(("html", "plain")).get_content()

    asyncio.run(play())


def test_a_message_outlasts_a_mail_outage_and_no_log_has_the_secret(redis_server, caplog):
    box = Mailbox()
    caplog.set_level(logging.DEBUG, "runlife")

    async def play():
        async with telling(redis_server, f"{box.url}&name=hunter2") as (worker, deliver, _):
            await worker.write(hot_well())
            await deliver()
            assert "took no alerts" in caplog.text
            assert "hunter2" not in caplog.text
            with box.open():
                await deliver(1)
                await deliver(2)
            assert len(box.mail) == 1

    asyncio.run(play())


def test_the_second_tier_hears_only_of_what_nobody_acknowledged(redis_server, box):
    async def play():
        async with telling(redis_server, box.url, after_minutes=30) as (worker, deliver, _):
            await worker.write([*hot_well("seen"), *hot_well("missed")])
            await deliver(29)
            assert box.mail == []
            seen = next(each for each in await alerts_in(worker) if each["well_id"] == "seen")
            now = dt.datetime.now(dt.UTC)
            await worker.write([AlertRequest("seen", seen["alert_id"], "acknowledge", now)])
            await deliver(31)
            await deliver(60)
            assert [each.split(":")[0] for each in box.subjects] == ["Well missed"]

    asyncio.run(play())


def test_the_digest_comes_once_a_day_at_its_hour(redis_server, box):
    days = [*wells.healthy(100), {"state": "stopped"}]
    midnight = dt.datetime.fromisoformat(f"{dt.date.today()}T00:00+07:00").timestamp()

    async def play():
        at = {"digest_at": "6:30", "timezone": "+07:00"}
        async with telling(redis_server, box.url, **at) as (worker, _, people):
            await worker.write([reading(TODAY - 101 + n, **day) for n, day in enumerate(days)])
            for hours, sent in [(6.4, 0), (6.5, 1), (23, 1), (30, 1), (31, 2)]:
                anew = Digest(people, partial(digest, worker, people))
                await anew.look(worker.store, midnight + 3600 * hours)
                assert len(box.mail) == sent

    asyncio.run(play())
    text = box.mail[0].get_body(("plain",)).get_content()
    assert "Unplanned stop: W" in text
    assert "Find the cause before restarting." in text


def test_the_service_tells_people_and_sends_a_test(start_service, box, tmp_path):
    config = tmp_path / "runlife.toml"
    dead = f"mailto://127.0.0.1:{free_port()}?from=a@example.com&to=b@example.com"
    tables = "".join(f'[[notify.people]]\nurl = "{url}"\n' for url in (box.url, dead))
    config.write_text(f"[notify]\nhold_s = 0\n{tables}")
    service = start_service("--config", config)
    tried = service.post("notify/test", {})["people"]
    assert [each["sent"] for each in tried] == [True, False]
    assert "example.com" not in service.get("/alerts/people")
    stopped = [day_record(TODAY - n, state="stopped") for n in (3, 2, 1, 0)]
    service.post("telemetry", [*map(day_record, range(TODAY - 60, TODAY - 3)), *stopped])
    wait_for(lambda: len(box.mail) == 2, "the alert's mail")
    assert box.subjects == ["A test from runlife", "Well W: Stopped (critical)"]


@pytest.mark.parametrize(
    "table",
    ['url = "hunter2"', 'urls = "x://hunter2"', 'url = "json://hunter2@127.0.0.1"\ndigest_at = 6'],
)
def test_a_wrong_entry_is_refused_without_quoting_its_address(tmp_path, table):
    (tmp_path / "c.toml").write_text(f"[[notify.people]]\n{table}\n")
    with pytest.raises(InputError, match="people") as refused:
        People(load_settings(tmp_path / "c.toml").notify.people[0])
    assert "hunter2" not in str(refused.value)
