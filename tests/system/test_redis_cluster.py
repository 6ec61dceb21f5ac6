"""The service on a Redis Cluster of three masters."""

import json
from contextlib import contextmanager
from itertools import islice

import pytest

from runlife import monitor
from support.fleets import as_json, day_record, run_record, standing_assessments
from support.in_process import ALWAYS_ALERT
from support.servers import RedisServer, redis_cluster
from support.service import runlife
from support.topics import events_on
from support.waiting import free_port, wait_for


@pytest.fixture
def nodes(tmp_path_factory):
    with redis_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


def url_of(nodes):
    return nodes[0].url.replace("redis:", "redis+cluster:")


def test_kafka_workers_give_what_replay_gives_though_a_node_fails_over(
    cluster, nodes, fleet, fleet_files, model, model_file, tmp_path
):
    worker = cluster.worker("--model", model_file, redis=url_of(nodes), batch_records=50)
    runlife("load", *fleet_files, *cluster.load_options)
    expected = standing_assessments(as_json(monitor.replay(fleet.telemetry, fleet.runs, model)))
    topic = f"{cluster.prefix}.events"
    fullest = max(nodes, key=lambda node: node.client.dbsize())
    assert fullest.client.dbsize() < sum(node.client.dbsize() for node in nodes)
    with failed_over(nodes, fullest, tmp_path):
        wait_for(lambda: "may have lost the last writes" in worker.log, "the new primary")
        wait_for(lambda: standing_assessments(events_on(cluster.hosts, topic)) == expected, "all")
        assert worker.get("/api/v1/wells")["total"] == 16
    assert worker.stop() == 0
    assert "Traceback" not in worker.log


@contextmanager
def failed_over(nodes, node, folder):
    """Give the node a replica, kill the node, and have the replica take its slots."""
    options = "--cluster-enabled", "yes", "--cluster-port", str(free_port())
    with RedisServer(folder, *options) as replica:
        for each in nodes:
            each.client.execute_command("CLUSTER", "MEET", "127.0.0.1", replica.port, options[-1])

        def knows_all(server):
            peers = server.client.execute_command("CLUSTER NODES").values()
            known = [peer for peer in peers if "handshake" not in peer["flags"]]
            return len(known) == 4 and sum(bool(peer["slots"]) for peer in known) == 3

        wait_for(lambda: all(map(knows_all, (*nodes, replica))), "the nodes to meet")
        primary_id = node.client.execute_command("CLUSTER", "MYID")
        replica.client.execute_command("CLUSTER", "REPLICATE", primary_id)
        replica.wait_for_copy(node)
        node.kill()
        replica.client.execute_command("CLUSTER", "FAILOVER", "TAKEOVER")
        yield


def test_pages_refits_alerts_and_backups_work(start_service, nodes, fleet_files, tmp_path):
    settings = {"redis": url_of(nodes), "alerts": json.dumps(ALWAYS_ALERT)}
    service = start_service(**settings, refit_interval_s=1)
    service.post("runs", [run_record()])
    service.post("telemetry", [day_record(1)])
    alert_id = service.get("/api/v1/alerts")["alerts"][0]["alert_id"]
    service.post(f"alerts/{alert_id}/ack", {"by": "shift A"})
    kinds = [event["data"]["type"].split(".")[2] for event in islice(service.feed(), 5)]
    assert {"started", "assessed", "raised"} <= set(kinds)
    runlife("load", *fleet_files, "--url", service.url)
    wait_for(lambda: service.get("/api/v1/model")["fitted_on"]["failures"], "a refit")
    for path in ("/", "/wells/SIM-001", "/alerts", "/reliability", "/model", "/data", "/metrics"):
        assert service.get(path)
    assert service.stop() == 0

    runlife("backup", "--redis", url_of(nodes), "--out", tmp_path / "backup")
    runlife("restore", tmp_path / "backup", "--redis", url_of(nodes), "--prefix", "moved")
    assert start_service(**settings, prefix="moved").get("/api/v1/wells")["total"] == 17
