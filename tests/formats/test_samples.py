"""What any release stored must open whole. `save_sample.py` makes a version's folder."""

import asyncio
import json
import shutil
from pathlib import Path

import pytest

from runlife import monitor
from runlife.app.store.connection import connect
from runlife.app.store.store import Store
from runlife.records import parse_telemetry
from runlife.risk import Model
from support.fleets import day_record, failing_well, run
from support.servers import RedisServer
from support.service import runlife
from support.waiting import wait_for


@pytest.fixture(params=sorted(Path(__file__).parent.glob("v*")), ids=lambda path: path.name)
def sample(request):
    return request.param


def only_like(found, saved):
    """Without the keys that later releases have added."""
    if isinstance(saved, dict) and isinstance(found, dict):
        return {key: only_like(found[key], saved[key]) for key in saved if key in found}
    if isinstance(saved, list) and isinstance(found, list) and len(found) == len(saved):
        return list(map(only_like, found, saved))
    return found


@pytest.fixture
def check_opens(sample, start_service):
    expected = json.loads((sample / "expected.json").read_text())

    def check(**settings):
        service = start_service(alerts=json.dumps(expected["alerts"]), **settings)
        for route, saved in expected["answers"].items():
            assert only_like(service.get(f"/api/v1/{route}"), saved) == saved, route
        before = service.well("007")["assessment"]
        listed = {each["well_id"]: each for each in service.get("/api/v1/worklist")["items"]}
        assert listed["007"]["p30"] == before["p_fail"]["30"]
        assert listed["007"]["basis"] and listed["007"]["action"] != "run_on"  # it has no oil rate
        service.post("telemetry", [day_record(89, "007", current_a=38.9, tag=89)])
        assert service.well("007")["assessment"] == before  # known, so it changes nothing
        service.post("telemetry", [day_record(90, "007", current_a=39)])
        assert service.well("007")["assessment"]["age_days"] == 90
        assert service.well("007")["alerts"][0]["acknowledged"]["by"] == "shift A"

    return check


def test_the_data_folder_opens(sample, check_opens, tmp_path):
    check_opens(data_dir=shutil.copytree(sample / "data", tmp_path / "data"))


def test_the_redis_state_opens_with_every_day(sample, check_opens, tmp_path):
    async def count_days(url):
        async with connect(url) as client:
            wells = await (await Store.open(client, "runlife", 6)).load_wells()
        return sum(1 for well in wells for _ in well.days())

    shutil.copy(sample / "dump.rdb", tmp_path)
    with RedisServer(tmp_path, "--appendonly", "no") as redis:
        saved = json.loads((sample / "expected.json").read_text())
        assert asyncio.run(count_days(redis.url)) == saved["well_days"]
        check_opens(redis=redis.url)


def test_the_backup_restores(sample, check_opens, tmp_path):
    runlife("restore", sample / "fleet.backup", "--data-dir", tmp_path / "data")
    check_opens(data_dir=tmp_path / "data")


def test_a_model_of_the_first_format_is_refitted_once_it_is_unpinned(start_service, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "v1/data", tmp_path / "data")
    service = start_service(data_dir=folder, refit_interval_s=1)
    before = service.get("/api/v1/model")["model_version"]
    service.post("models/unpin", {})
    wait_for(lambda: service.get("/api/v1/model")["model_version"] != before, "a refit")
    wait_for(lambda: service.well("007")["assessment"].get("basis") == "engineering", "its basis")


def test_the_model_file_opens(sample):
    saved = json.loads((sample / "model.json").read_text())
    model = Model.load(sample / "model.json")
    assert only_like(json.loads(model.to_json()), saved) == saved
    days = [parse_telemetry(record)[0] for record in failing_well()]
    assert any(event.is_alert for event in monitor.replay(days, [run()], model))


def test_a_newer_data_folder_is_refused(sample, tmp_path):
    folder = shutil.copytree(sample / "data", tmp_path / "data")
    saved = json.loads((folder / "format.json").read_text())
    (folder / "format.json").write_text(json.dumps(saved | {"format_version": 99}))
    assert "upgrade runlife" in runlife("serve", "--data-dir", folder, status=2).stderr
