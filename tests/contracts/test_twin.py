import json
import random
import runpy
import subprocess
import sys

import pytest

from runlife import monitor
from support.fleets import as_json, date, day_record, reading, run, run_record, standing_assessments
from support.servers import ROOT
from support.topics import consume, produce
from support.waiting import wait_for

EXAMPLE = ROOT / "examples/twin_consumer.py"


@pytest.mark.parametrize("seed", range(5))
def test_repeats_and_any_order_leave_the_highest_revisions(model, seed):
    records = [run(0), *(reading(day, current_a=30) for day in range(1, 9))]
    records += [run(2), reading(7, state="stopped")]
    feed = as_json(monitor.advance({}, records, model, monitor.AlertRules()).events)
    assert max(event["data"]["revision"] for event in feed) > 1
    arriving = feed * 2
    random.Random(seed).shuffle(arriving)
    twin = runpy.run_path(EXAMPLE)["Twin"]()
    news = [event["id"] for event in arriving if twin.take(event)]
    assert len(news) == len(set(news))
    assert standing_assessments(twin.facts.values()) == standing_assessments(feed)
    assert not twin.take({"id": "1", "type": "runlife.pump.repainted.v1", "data": {}})


def test_a_late_twin_starts_from_the_compacted_topic_and_follows(cluster, tmp_path):
    worker, prefix = cluster.worker(), cluster.prefix
    worker.post("runs", [run_record(well=well) for well in "AB"])
    worker.post("telemetry", [day_record(day, well) for well in "AB" for day in (1, 2)])
    wait_for(lambda: len(consume(cluster.hosts, f"{prefix}.events")) == 6, "the early events")
    output = tmp_path / "twin.jsonl"

    def printed():
        return [json.loads(line) for line in output.read_text().split("\n")[:-1]]

    def latest_dates():
        latest = {each["well_id"]: each["latest"] for each in printed() if "latest" in each}
        return {well: data["date"] for well, data in latest.items() if data}

    def types(well):
        return [each["type"] for each in printed() if each.get("data", {}).get("well_id") == well]

    with output.open("w") as file:
        twin = subprocess.Popen([sys.executable, EXAMPLE, cluster.hosts, prefix], stdout=file)
    try:
        wait_for(lambda: latest_dates() == {"A": date(2), "B": date(2)}, "the twin's start")
        assert "runlife.run.started.v1" not in types("A")
        worker.post("telemetry", [day_record(3, "A")])
        wait_for(lambda: latest_dates()["A"] == date(3), "a new day")

        repeats = consume(cluster.hosts, f"{prefix}.events")
        repeats = [{"key": m.key, "value": m.value} for m in repeats if date(3).encode() in m.value]
        produce(cluster.hosts, f"{prefix}.events", repeats)
        worker.post("telemetry", [day_record(3, "A", state="stopped")])
        worker.post("telemetry", [day_record(day, "B", state="stopped") for day in (1, 2)])
        wait_for(lambda: latest_dates() == {"A": date(2)}, "a withdrawal, and a tombstone")
        wait_for(lambda: "runlife.well.withdrawn.v1" in types("A"), "the feed")
        about_day_3 = [each for each in printed() if each.get("data", {}).get("date") == date(3)]
        assert [each["data"]["revision"] for each in about_day_3] == [1, 2]
    finally:
        twin.kill()
        twin.wait()
