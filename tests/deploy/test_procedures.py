"""The procedures of docs/operations.md."""

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import NewPartitions, RecordsToDelete

from runlife.app.worker.intake import PARSERS
from support.fleets import date, day_record, run_record
from support.service import runlife
from support.topics import administer
from support.waiting import wait_for

WELLS = "ABCDEFGH"


def fleet_of(worker, last_day):
    """Each well's assessment, without its revision, once all have come to that day."""

    def read():
        wells = [well["assessment"] for well in worker.get("/api/v1/wells")["wells"]]
        found = {w["well_id"]: w | {"revision": 0} for w in wells if w and w["date"] == last_day}
        return len(found) == len(WELLS) and found

    return wait_for(read, f"every well to reach {last_day}")


@pytest.fixture
def worker(cluster, model_file):
    started = cluster.worker("--model", model_file, partitions=2)
    started.post("runs", [run_record(well=well) for well in WELLS])
    started.post("telemetry", [day_record(1, well, current_a=30) for well in WELLS])
    fleet_of(started, date(1))
    return started


def test_a_restored_backup_catches_up_from_the_topics(cluster, worker, model_file, tmp_path):
    store = ["--redis", cluster.redis.url, "--prefix", cluster.prefix]
    runlife("backup", "--out", tmp_path / "backup", *store)
    worker.post("telemetry", [day_record(2, well, current_a=31) for well in WELLS])
    expected, before = fleet_of(worker, date(2)), worker.well("A")["assessment"]
    assert worker.stop() == 0

    cluster.redis.client.flushdb()
    runlife("restore", tmp_path / "backup", *store)
    again = cluster.worker("--model", model_file)
    assert fleet_of(again, date(2)) == expected
    assert again.metric("runlife_records_total") == len(WELLS)
    assert again.well("A")["assessment"]["revision"] > before["revision"]


def test_more_partitions_need_a_rebuild_which_names_what_retention_took(cluster, worker):
    worker.post("telemetry", [day_record(2, well, current_a=31) for well in WELLS])
    expected = fleet_of(worker, date(2))
    inputs = [f"{cluster.prefix}.{name}" for name in PARSERS]
    more = {name: NewPartitions(3) for name in inputs}
    administer(cluster.hosts, lambda admin: admin.create_partitions(more))
    reason = "has 2 partitions and the topics have 3"
    wait_for(lambda: reason in str(worker.request("/readyz")), "the reason")
    assert fleet_of(worker, date(2)) == expected

    cluster.redis.client.flushdb()

    wait_for(lambda: cluster.redis.client.dbsize(), "a new store")
    worker.wait_until_ready()
    wait_for(lambda: fleet_of(worker, date(2)) == expected, "the same fleet")
    assert worker.metric("runlife_partitions_owned") == 3

    expired = {TopicPartition(f"{cluster.prefix}.telemetry", 0): RecordsToDelete(2)}
    administer(cluster.hosts, lambda admin: admin.delete_records(expired))
    cluster.redis.client.flushdb()
    wait_for(lambda: "2 records that the state lacks are gone" in worker.log, "the warning")
