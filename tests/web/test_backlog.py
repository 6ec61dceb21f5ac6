"""While a history is read: who goes first, and what people are told."""

import asyncio
import io
from itertools import pairwise

from aiohttp.test_utils import TestClient, TestServer
from rich.console import Console
from rich.progress import Progress

from runlife.app.cli import terminal
from runlife.app.loader import well_by_well
from runlife.app.web.app import create_app
from runlife.app.worker import backlog
from runlife.app.worker.turns import Turns
from runlife.records.timeline import timeline
from support.fleets import HEALTHY, reading, run
from support.in_process import worker_on


class Clock:
    now = 1000.0

    def monotonic(self):
        return self.now


def test_a_page_goes_before_a_long_step_but_cannot_hold_it_for_ever():
    async def scenario():
        turns, done = Turns(), []

        async def step():
            async with turns.long_step():
                done.append("step")

        async def page():
            with turns.page:
                for _ in range(50):  # as many questions to Redis
                    await asyncio.sleep(0)
                done.append("page")

        await asyncio.gather(step(), page())
        with turns.page:
            await asyncio.wait_for(step(), 30)
        return done

    assert asyncio.run(scenario()) == ["page", "step", "step"]


def test_the_fleet_page_tells_of_a_backlog_while_it_lasts(redis_server, monkeypatch):
    monkeypatch.setattr(backlog, "time", clock := Clock())

    async def scenario():
        async with (
            worker_on(redis_server) as worker,
            TestClient(TestServer(create_app(worker))) as client,
        ):

            async def page(query=""):
                return await (await client.get(f"/{query}")).text()

            await worker.write([run(0)])
            await worker.write([reading(day, **HEALTHY) for day in range(600)])
            assert worker.turns.backlog and 'id="backlog"' not in await page()
            for second in range(10):
                clock.now += 1
                worker.turns.backlog.note_long_batch()
                worker.turns.backlog.note_lag(100_000 - 500 * second)
            assert "Still to read: 95500, in about 4 min." in await page()
            assert "Осталось прочитать" in await page("?lang=ru")
            worker.turns.backlog.note_lag(200_000)
            assert "not complete yet" in (text := await page("?lang=en")) and "Still" not in text
            clock.now += 3
            assert 'id="backlog"' not in await page()

    asyncio.run(scenario())


def test_a_log_is_told_how_far_a_load_has_come(monkeypatch):
    clock, said = Clock(), []
    monkeypatch.setattr(terminal, "time", clock)
    monkeypatch.setattr(terminal, "say", said.append)
    progress = Progress(console=Console(file=io.StringIO()), disable=True, get_time=clock.monotonic)
    bar = terminal.Bar(progress, "Sending", 10_000)
    for _ in range(40):
        clock.now += 1
        bar.advance(100)
    assert said == ["Sending: 3,000 of 10,000, about 0:01:10 left"]


def test_a_history_is_regrouped_and_each_well_keeps_its_order(fleet):
    records = list(timeline(fleet.telemetry, fleet.runs))
    regrouped = list(well_by_well(iter(records)))
    for name in {record.well_id for record in records}:
        assert [r for r in regrouped if r.well_id == name] == [
            r for r in records if r.well_id == name
        ]
    changes = sum(a.well_id != b.well_id for a, b in pairwise(regrouped))
    assert changes < len(records) / 50
