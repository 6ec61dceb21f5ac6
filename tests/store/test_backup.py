import asyncio
import gzip
import json

import pytest

from runlife.app.store.backup import back_up, check_backup, restore
from runlife.app.store.connection import connect
from runlife.app.store.store import RESTORING, Store
from runlife.errors import InputError
from support.fleets import day_record, reading, run, run_record
from support.in_process import ALWAYS_ALERT, worker_on
from support.service import runlife


@pytest.fixture
def backup(redis_server, tmp_path):
    async def make():
        async with worker_on(redis_server) as worker:
            await worker.write([run(0), reading(1)])
            await back_up(worker.redis, "runlife", tmp_path / "backup")

    asyncio.run(make())
    return tmp_path / "backup"


def test_a_running_embedded_store_moves_whole_to_redis(start_service, redis_server, tmp_path):
    settings = {"alerts": json.dumps(ALWAYS_ALERT), "refit_interval_s": 999}
    old = start_service(**settings)
    old.post("runs", [run_record(well="Куст 7/12", field="N")])
    old.post(
        "telemetry", [day_record(day, "Куст 7/12", current_a=30 + day / 99) for day in range(40)]
    )
    old.request("/api/v1/runs", [{"well_id": "unreadable"}])
    old.post(f"alerts/{old.get('/api/v1/alerts')['alerts'][0]['alert_id']}/ack", {"by": "shift A"})
    runlife("backup", "--data-dir", tmp_path / "runlife-data", "--out", tmp_path / "backup")
    runlife("restore", tmp_path / "backup", "--redis", redis_server.url, "--prefix", "moved")
    new = start_service(redis=redis_server.url, prefix="moved", **settings)
    for service in (old, new):
        service.post("telemetry", [day_record(39, "Куст 7/12", current_a=1)])
    for path in ("wells", "alerts", "dead-letters"):
        assert old.get(f"/api/v1/{path}")["total"] == 1
        assert new.get(f"/api/v1/{path}") == old.get(f"/api/v1/{path}")


def test_a_restore_overwrites_nothing_but_an_unfinished_restore(redis_server, backup):
    async def play():
        async with connect(redis_server.url) as redis:
            with pytest.raises(InputError, match="already holds data"):
                await restore(redis, "runlife", backup)
            await redis.set("{runlife:fleet}:meta", RESTORING)
            with pytest.raises(InputError, match="has not finished"):
                await Store.open(redis, "runlife", 6)
            await restore(redis, "runlife", backup)
            store = await Store.open(redis, "runlife", 6, revision_floor=50)
            assert (store.meta.revision_floor, len(await store.load_wells())) == (50, 1)
            assert (await Store.open(redis, "runlife", 6, revision_floor=99)).meta == store.meta

    asyncio.run(play())


def test_a_backup_that_is_cut_short_or_newer_is_refused(backup):
    whole = backup.read_bytes()
    newer = gzip.decompress(whole).replace(b'"format_version":1', b'"format_version":9')
    for content, reason in [(whole[:-9], "not a whole"), (gzip.compress(newer), "upgrade")]:
        backup.write_bytes(content)
        with pytest.raises(InputError, match=reason):
            check_backup(backup)
