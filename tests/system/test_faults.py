"""One short case of each thing that Kafka and Redis do in production. `make chaos` has more."""

import datetime as dt
import json
from collections import defaultdict

import pytest

from runlife.app.store.store import partition_of
from support.fleets import START, date, day_record, run_record
from support.in_process import ALWAYS_ALERT
from support.servers import Address, Alertmanager, RedisServer, Webhook
from support.topics import administer, create_topic, events_on, produce
from support.waiting import wait_for

TODAY = (dt.date.today() - START).days


def wait_for_day(worker, day, well="W"):
    def assessment():
        found = (worker.well(well) or {}).get("assessment") or {}
        return found.get("date") == date(day) and found

    return wait_for(assessment, f"day {day}")


def assessed(cluster):
    """Each day's revisions, in the order of their first copies."""
    revisions = defaultdict(list)
    for event in {
        e["id"]: e for e in events_on(cluster.hosts, f"{cluster.prefix}.events")
    }.values():
        if event["type"] == "runlife.well.assessed.v1":
            revisions[event["data"]["date"]].append(event["data"]["revision"])
    return revisions


@pytest.mark.parametrize("info", ["+info", "-info"], ids=["as usual", "without INFO"])
def test_a_replica_that_lacks_the_last_writes_takes_over(cluster, model_file, tmp_path, info):
    primary = cluster.redis
    with RedisServer(tmp_path) as replica, Address(primary.port) as address:
        for server in (primary, replica):
            server.client.execute_command(f"ACL SETUSER runlife on >secret ~* +@all {info}")
        url = f"redis://runlife:secret@127.0.0.1:{address.port}"
        worker = cluster.worker("--model", model_file, redis=url, partitions=1)
        worker.post("runs", [run_record()])
        worker.post("telemetry", [day_record(1)])
        wait_for_day(worker, 1)
        replica.follow(primary)
        replica.client.replicaof("NO", "ONE")
        worker.post("telemetry", [day_record(2, current_a=30)])
        worker.post("runs", [run_record(-100), run_record(-100, -1)])
        worker.post("runs", [run_record(1)])  # a correction: the pump is a day younger
        wait_for(lambda: len(assessed(cluster)[date(2)]) > 1, "the correction")
        worker.post("telemetry", [day_record(3)])
        before = wait_for_day(worker, 3)
        wait_for(lambda: assessed(cluster)[date(3)], "the last event")

        # The old primary stays up, with its connections, and nothing more is sent.
        address.target = replica.port
        primary.client.replicaof("127.0.0.1", replica.port)
        wait_for(lambda: len(assessed(cluster)[date(3)]) > 1, "the gap to be read again", 30)
        assert wait_for_day(worker, 3) | {"revision": 0} == before | {"revision": 0}
    revisions = assessed(cluster)
    assert len(revisions[date(2)]) == 4
    assert all(each == sorted(set(each)) for each in revisions.values())


def test_an_input_that_is_made_anew_is_read_from_its_start(cluster, model_file):
    hosts, topic = cluster.hosts, f"{cluster.prefix}.telemetry"

    def send(days):
        """On the wrong partition, so that forwards too must not be taken for repeats."""
        astray = {"partition": 1 - partition_of("W", 2)}
        produce(
            hosts, topic, [{"value": json.dumps(day_record(n)).encode()} | astray for n in days]
        )

    def make_anew():
        administer(hosts, lambda admin: admin.delete_topics([topic], 30_000))
        wait_for(lambda: create_topic(hosts, topic, 2), "the topic")

    worker = cluster.worker("--model", model_file, partitions=2)
    worker.post("runs", [run_record()])
    send(range(1, 6))
    wait_for_day(worker, 5)
    make_anew()
    send(range(6, 14))
    wait_for_day(worker, 13)
    assert worker.stop() == 0

    make_anew()
    send(range(14, 30))
    wait_for_day(cluster.worker("--model", model_file), 29)
    wait_for(lambda: len(assessed(cluster)) == 29, "every day", 20)
    assert assessed(cluster) == {date(n): [assessed(cluster)[date(n)][0]] for n in range(1, 30)}


def test_alerts_stand_while_kafka_and_then_redis_are_away(cluster, tmp_path):
    with Alertmanager(tmp_path) as manager, Webhook() as webhook, Address(0) as no_kafka:
        notify = {"alertmanagers": [manager.url], "webhook": webhook.url, "webhook_secret": "s"}
        notify |= {"hold_s": 0, "resend_s": 1, "outage_s": 0, "longest_retry_s": 1}
        worker = cluster.worker(alerts=json.dumps(ALWAYS_ALERT), partitions=1)
        worker.post("runs", [run_record()])
        worker.post("telemetry", [day_record(TODAY)])
        wait_for_day(worker, TODAY)
        worker.kill()

        # Not even this worker's start has Kafka.
        hosts = f"127.0.0.1:{no_kafka.port}"
        worker = cluster.worker(kafka=hosts, notify=json.dumps(notify), ready=False)

        def lacks():
            return [each["labels"]["lacks"] for each in manager.alerts("RunlifeOutage")]

        wait_for(lambda: manager.alerts() and lacks() == ["kafka"], "both alerts")
        assert worker.request("/readyz")[0] == 503
        assert worker.request("/readyz?exclude=kafka")[0] == worker.request("/wells/W")[0] == 200
        wait_for(lambda: len(webhook.events) == 2, "the webhook")
        assert {each["type"].split(".")[2] for each in webhook.events} == {"raised", "interrupted"}

        cluster.redis.kill()
        wait_for(lambda: lacks() == ["redis"], "the other outage")
        manager.kill()
        manager.start()
        wait_for(manager.alerts, "a reminder from memory")
        assert worker.request("/readyz?exclude=kafka")[0] == 503
