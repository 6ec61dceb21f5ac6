"""The service with nothing else installed."""

import datetime as dt
import math
import os
import signal
from itertools import islice
from pathlib import Path

import pytest
import redis

from runlife import monitor
from runlife.app.store.embedded import server_program
from support.fleets import as_json, date, day_record, failing_well, run_record
from support.service import COMMAND, runlife
from support.waiting import program, wait_for


def store_client(folder):
    return redis.Redis(unix_socket_path=str(folder / "runlife-data/store.sock"))


def store_pid(folder):
    with store_client(folder) as client:
        return client.info("server")["process_id"]


def store_answers(folder):
    try:
        return bool(store_pid(folder))
    except redis.RedisError:
        return False


def test_loading_files_gives_the_events_of_replay(
    start_service, fleet, fleet_files, model, model_file
):
    service = start_service("--model", model_file)
    assert service.url.startswith("http://127.0.0.1:")
    for _ in range(2):
        runlife("load", *fleet_files, "--url", service.url)
    expected = as_json(monitor.replay(fleet.telemetry, fleet.runs, model))
    assert service.metric("runlife_events_total") == len(expected)
    feed = [each["data"] for each in islice(service.feed(), len(expected))]
    assert sorted(feed, key=lambda e: e["subject"]) == sorted(expected, key=lambda e: e["subject"])


def test_what_was_answered_survives_a_kill_of_service_and_store(
    start_service, model_file, tmp_path
):
    service = start_service("--model", model_file)
    service.post("runs", [run_record()])
    service.post("telemetry", failing_well())
    before = service.well("W")
    os.kill(store_pid(tmp_path), signal.SIGKILL)
    service.kill()
    service = start_service("--model", model_file)
    assert before["alerts"]
    assert service.well("W") == before
    assert service.stop() == 0
    assert not store_answers(tmp_path)


def test_a_store_that_dies_is_started_again(start_service, tmp_path):
    service = start_service()
    service.post("runs", [run_record()])
    os.kill(store_pid(tmp_path), signal.SIGKILL)
    wait_for(lambda: service.request("/api/v1/telemetry", [day_record(3)])[0] == 200, "the store")
    assert service.well("W")["assessment"]["date"] == date(3)


@pytest.mark.parametrize("order", [("installed", "packaged"), ("packaged", "installed")])
def test_a_folder_moves_between_servers(start_service, model_file, tmp_path, monkeypatch, order):
    paths = {"installed": str(Path(program("redis-server")).parent), "packaged": str(tmp_path)}
    wells, versions = [], set()
    for server in order:
        monkeypatch.setenv("PATH", paths[server])
        service = start_service("--model", model_file)
        if not wells:
            service.post("runs", [run_record()])
            service.post("telemetry", failing_well())
        wells.append((service.well("W"), next(service.feed())))
        with store_client(tmp_path) as client:
            versions.add(client.info("server")["redis_build_id"])
            client.bgrewriteaof()
            wait_for(lambda: not client.info()["aof_rewrite_in_progress"], "the rewrite")
        assert service.stop() == 0
    assert len(versions) == 2
    assert wells[0][0]["alerts"]
    assert wells[0] == wells[1]


@pytest.mark.parametrize(("version", "is_used"), [("6.2.14", False), ("10.0.1", True)])
def test_an_installed_server_is_used_unless_too_old(tmp_path, monkeypatch, version, is_used):
    installed = tmp_path / "redis-server"
    installed.write_text(f"#!/bin/sh\necho Redis server v={version} sha=00000000:0\n")
    installed.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert (server_program() == installed) is is_used


def test_a_second_service_on_the_folder_is_refused(start_service, tmp_path):
    start_service()
    done = runlife("serve", "--port", 0, "--data-dir", tmp_path / "runlife-data", status=2)
    assert "another runlife service" in done.stderr


def test_a_folder_with_a_long_path_works(start_service, tmp_path):
    service = start_service("--data-dir", tmp_path / ("данные скважин " * 8))
    assert service.post("runs", [run_record()])["accepted"] == 1
    assert service.stop() == 0


def test_a_refit_reaches_the_wells_with_no_new_reading(start_service):
    service = start_service(refit_interval_s=0.2)
    assert "No failures yet" in service.get("/api/v1/model")["notes"][0]
    service.post("telemetry", [day_record(100)])
    service.post("runs", [run_record(), run_record(0, 100, "other")])
    wait_for(lambda: service.get("/api/v1/model")["fitted_on"]["failures"], "a refit")
    version = service.get("/api/v1/model")["model_version"]
    wait_for(lambda: service.well("W")["assessment"]["model_version"] == version, "reassessment")
    # One failure in 200 days, beside the published rate's three in 1,299.
    days = service.well("W")["assessment"]["remaining_days"]["p50"]
    assert days == pytest.approx((200 + 3 / 0.00231) / 4 * math.log(2), rel=0.02)


def test_the_demo_has_history_and_new_days(start_service):
    demo = start_service("--wells", 12, "--day-seconds", 0.1, command=[*COMMAND, "demo"])
    assert "Simulated fleet" in demo.get("/")
    assert demo.get("/api/v1/model")["fitted_on"]["failures"] > 5
    first = demo.well("SIM-001")["last_date"]
    wait_for(lambda: demo.well("SIM-001")["last_date"] > first, "a new day")
    assert demo.well("SIM-001")["last_date"] <= dt.date.today().isoformat()
    assert demo.stop() == 0


def test_a_full_disk_is_an_error_and_never_a_false_2xx(start_service, tmp_path):
    # A cap on file size fails the store's writes as a full disk does, and needs no mount.
    capped = [program("prlimit"), "--fsize=100000", *COMMAND, "serve"]
    service = start_service(command=capped, refit_interval_s=999)
    statuses = []
    while len(statuses) < 500 and 503 not in statuses:
        record = day_record(1, f"W{len(statuses)}")
        statuses.append(service.request("/api/v1/telemetry", [record])[0])
    assert set(statuses) == {200, 503}
    service.kill()
    wait_for(lambda: not store_answers(tmp_path), "the store to end with its service")
    service = start_service()
    assert all(service.well(f"W{number}") for number in range(len(statuses) - 1))
