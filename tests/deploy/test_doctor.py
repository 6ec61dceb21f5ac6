"""`runlife doctor` and `runlife topics`. The authorizer's part is in test_security.py."""

import asyncio
import json
import os
import subprocess

import pytest
from aiokafka.errors import KafkaError

from runlife.app.kafka.topics import Cluster, ensure_topics
from runlife.app.settings import load_settings
from support.servers import Address, Webhook
from support.service import runlife
from support.topics import create_topic


def test_each_problem_is_named_with_its_remedy(cluster):
    create_topic(cluster.hosts, f"{cluster.prefix}.telemetry", 2, cleanup_policy="compact")
    create_topic(cluster.hosts, f"{cluster.prefix}.runs", 3, retention_ms=-1)
    cluster.redis.client.config_set("maxmemory-policy", "allkeys-lru")
    cluster.redis.client.config_set("appendonly", "no")
    with Address(0) as nobody, Webhook() as webhook:
        notify = {"alertmanagers": [f"http://me:hush@127.0.0.1:{nobody.port}"]}
        notify |= {"webhook": webhook.url, "webhook_secret": "plain"}
        options = [*cluster.load_options, "--redis", cluster.redis.url, "--json"]
        printed = runlife("doctor", *options, status=1, notify=json.dumps(notify)).stdout
    found = {each["name"]: each for each in json.loads(printed)["checks"] if each["remedy"]}
    words = {
        "topics": f"{cluster.prefix}.events is missing",
        "partitions": "runs has 3",
        "replicas": "fewer than 3",
        "compaction": f"compacted: {cluster.prefix}.telemetry",
        "retention": f"expires: {cluster.prefix}.telemetry",
        "eviction": "allkeys-lru",
        "append_only_file": "none",
        "receivers": "the alertmanager at 127.0.0.1",
        "webhook_secret": "base64",
    }
    assert found.keys() == words.keys()
    assert [name for name in words if words[name] not in found[name]["found"]] == []
    assert "hush" not in printed
    assert webhook.events == []


def test_replicas_that_were_asked_for_are_not_given_up(cluster):
    settings = load_settings(
        kafka=cluster.hosts, prefix=cluster.prefix, kafka_topics={"replicas": 3}
    )
    with pytest.raises(KafkaError, match=r"cannot be created.*InvalidReplicationFactor"):
        asyncio.run(ensure_topics(Cluster.of(settings), 1))


def test_the_script_keeps_a_principal_as_text(tmp_path):
    for tool in ("kafka-topics.sh", "kafka-acls.sh"):
        (tmp_path / tool).write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
        (tmp_path / tool).chmod(0o755)
    principal = "User:CN=it's $HOME,O=a b"
    script = runlife("topics", "--principal", principal).stdout
    path = {"PATH": f"{tmp_path}:{os.defpath}"}
    words = subprocess.check_output(["sh", "-c", script], env=path, text=True).splitlines()
    assert {principal, "min.insync.replicas=2", "runlife.faust-__assignor-__leader"} <= set(words)
