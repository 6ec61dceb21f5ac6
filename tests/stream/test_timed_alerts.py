"""Silent wells, a stopped feed and expiring shelves."""

import asyncio
import datetime as dt
import time

from runlife.app.worker.timed_alerts import TimedAlerts
from runlife.monitor.alerts.lifecycle import AlertRequest
from support.fleets import reading, run
from support.in_process import ALWAYS_ALERT, alerts_in, worker_on

WELLS = "ABCDEFGH"
HOUR = 3600


def scenario(redis_server, story):
    async def play():
        async with worker_on(redis_server) as worker:
            watch, start = TimedAlerts(worker), time.time()

            async def report(day, wells):
                await worker.write([reading(day, well) for well in wells])

            async def alerts_at(hours):
                for _ in range(2):
                    await watch.look(start + hours * HOUR)
                return [(each["rule"], each["well_id"]) for each in await alerts_in(worker)]

            await worker.write([run(0, None, well) for well in WELLS])
            await report(1, WELLS)
            await story(report, alerts_at)

    asyncio.run(play())


def test_a_well_that_the_fleet_has_left_behind_is_silent_after_the_grace(redis_server):
    async def story(report, alerts_at):
        await report(5, WELLS[1:])
        assert await alerts_at(0) == []
        assert await alerts_at(1) == [("silent", "A")]
        await report(5, "A")
        assert await alerts_at(1) == []

    scenario(redis_server, story)


def test_a_stopped_feed_is_one_alert_and_its_return_accuses_no_well(redis_server):
    async def story(report, alerts_at):
        assert await alerts_at(0) == await alerts_at(35) == []
        assert await alerts_at(37) == [("feed_stopped", None)]
        await report(9, "A")
        assert await alerts_at(1) == []

    scenario(redis_server, story)


def test_most_of_the_fleet_falling_silent_is_one_alert(redis_server):
    async def story(report, alerts_at):
        await report(5, "AB")
        await alerts_at(0)
        assert await alerts_at(1) == [("feed_stopped", None)]
        await report(5, WELLS)
        assert await alerts_at(2) == []

    scenario(redis_server, story)


def test_a_shelf_and_an_acknowledgement_outlive_the_worker_and_the_shelf_expires(redis_server):
    now = dt.datetime.now(dt.UTC)

    async def play():
        async with worker_on(redis_server, alerts=ALWAYS_ALERT) as worker:
            await worker.write([run(0), reading(1)])
            alert_id = (await alerts_in(worker))[0]["alert_id"]
            await worker.write([AlertRequest("W", alert_id, "acknowledge", now, "shift A")])
            until = now + dt.timedelta(hours=2)
            await worker.write([AlertRequest("W", alert_id, "shelve", now, until=until)])
            await worker.write([reading(2)], ())  # on a cache from before the two
        async with worker_on(redis_server, alerts=ALWAYS_ALERT) as worker:
            await TimedAlerts(worker).look(now.timestamp() + HOUR)
            assert len(await alerts_in(worker, "shelved")) == 1
            await TimedAlerts(worker).look(now.timestamp() + 2 * HOUR)
            (alert,) = await alerts_in(worker)
            assert (alert["acknowledged"]["by"], alert["revision"]) == ("shift A", 4)

    asyncio.run(play())
