"""What people do, through a real service: it is logged, and a rebuild brings it back."""

import asyncio
import json
import shutil

import pytest
from aiokafka.admin import NewPartitions, NewTopic

from runlife.app.store.queries import fleet
from runlife.app.store.store import partition_of
from runlife.records.actions import parse_action
from support.fleets import HEALTHY, date, day_record, reading, run, run_record, write_csv
from support.in_process import worker_on
from support.servers import ROOT, RedisServer
from support.service import runlife
from support.topics import administer, consume, produce
from support.waiting import wait_for

HOT = HEALTHY | {"motor_temp_c": 120}
LIMIT = {"limit": {"above": {"motor_temp_c": 110}}}
TUBING = (ROOT / "examples/esp-tubing.toml").read_bytes() + b"# a long comment\n" * 4000


def put(service, path, body):
    status, answer = service.request(f"/api/v1/{path}", body, method="PUT")
    assert status == 200, answer


def limit_alert(service, well):
    alerts = (service.well(well) or {"alerts": []})["alerts"]
    return next((each for each in alerts if each["rule"] == "limit"), None)


def work_a_shift(service):
    service.post("runs", [run_record(well="W")])
    service.post("telemetry", [day_record(n, **(HOT if n > 20 else HEALTHY)) for n in range(25)])
    wait_for(lambda: (service.well("W") or {}).get("last_date") == date(24), "the days")
    put(service, "wells/W/settings", {"settings": LIMIT, "by": "Olga"})
    put(service, "wells/W/tubing", TUBING)
    alert = limit_alert(service, "W")["alert_id"]
    service.post(f"alerts/{alert}/ack", {"by": "Anna"})
    service.post(f"alerts/{alert}/shelve", {"by": "Anna", "hours": 5})
    service.post(f"alerts/{alert}/close", {"by": "Anna", "found": "a closed choke"})
    service.post("wells/W/notes", {"text": "<b>hot-oiled</b>", "by": "Boris"})
    service.post("wells/W/corrections", {"date": date(24), "void": True, "by": "Boris"})
    assert partition_of("W", 6) != partition_of("487", 6)
    assert service.post("wells/W/rename", {"to": "487", "by": "Olga"})["applied"]


def what_people_did(service, well):
    found = service.well(well) or {"alerts": []}
    entries = service.request(f"/api/v1/wells/{well}/log")[1].get("entries", [])
    return {
        "log": [each for each in entries if each["at"]],
        "signed": [(a["rule"], a["acknowledged"], a["shelved"]) for a in found["alerts"]],
        "kept": [found.get(key) for key in ("settings", "last_date", "runs")],
        "tubing": service.request(f"/api/v1/wells/{well}/tubing")[1].get("string"),
        "fleet": [each["well_id"] for each in service.get("/api/v1/wells")["wells"]],
    }


def check_the_shift(service):
    done = what_people_did(service, "487")
    assert [(each["kind"], each["by"]) for each in done["log"]] == [
        ("renamed", "Olga"),
        ("day_voided", "Boris"),
        ("note", "Boris"),
        ("found", "Anna"),
        ("shelved", "Anna"),
        ("acknowledged", "Anna"),
        ("tubing_changed", None),
        ("settings_changed", "Olga"),
    ]
    assert done["log"][1]["details"]["old"]["motor_temp_c"] == 120
    alert = limit_alert(service, "487")
    assert (alert["acknowledged"]["by"], alert["status"]) == ("Anna", "shelved")
    assert (done["fleet"], done["kept"][:2]) == (["487"], [LIMIT, date(23)])
    assert done["tubing"]
    assert service.well("W") is None
    return done


def rebuilt(cluster, service, well, expected):
    cluster.redis.client.flushall()

    wait_for(lambda: service.request("/api/v1/wells")[0] == 200 and service.well(well), "the well")
    count = len(expected["log"])
    wait_for(lambda: len(what_people_did(service, well)["log"]) >= count, "its log", 20)
    wait_for(lambda: not service.well("W"), "the old name to go", 20)
    for part, found in what_people_did(service, well).items():
        assert found == expected[part], part


def test_a_rebuild_from_kafka_brings_back_all_that_people_did(cluster, model_file):
    service = cluster.worker("--model", model_file)
    work_a_shift(service)
    check_the_shift(service)
    latest = {m.key: m.value for m in consume(cluster.hosts, f"{cluster.prefix}.wells")}
    assert latest[b"W"] is None
    # From outside, with no id and no time, and on another partition than the well's.
    note = json.dumps({"well_id": "487", "action": "note", "text": "sampled"}).encode()
    wrong = (partition_of("487", 6) + 1) % 6
    produce(cluster.hosts, f"{cluster.prefix}.actions", [{"value": note, "partition": wrong}])
    wait_for(lambda: len(what_people_did(service, "487")["log"]) == 9, "the note")
    rebuilt(cluster, service, "487", what_people_did(service, "487"))


def test_without_the_topic_everything_works_and_is_kept_once_there_is_one(cluster, model_file):
    topic = f"{cluster.prefix}.actions"
    administer(cluster.hosts, lambda admin: admin.create_topics([NewTopic(topic, 1, 1)]))
    service = cluster.worker("--model", model_file)
    assert "a rebuild from Kafka would not bring them back" in service.log
    assert service.metric("runlife_topic_missing", topic="actions") == 1
    work_a_shift(service)
    done = check_the_shift(service)
    assert not consume(cluster.hosts, topic)

    service.stop()

    administer(cluster.hosts, lambda admin: admin.create_partitions({topic: NewPartitions(6)}))
    service = cluster.worker("--model", model_file)
    wait_for(lambda: not cluster.redis.client.keys("*unkept_actions"), "the carrying over")
    rebuilt(cluster, service, "487", done)


def test_what_a_released_store_holds_is_carried_over(start_service, tmp_path):
    sample = ROOT / "tests/formats/v1"
    shutil.copy(sample / "dump.rdb", tmp_path)
    with RedisServer(tmp_path, "--appendonly", "no") as redis:
        old = json.dumps({"format_version": 1, "source": TUBING.decode()})
        redis.client.hset("{runlife:fleet}:tubing", "007", old)
        alerts = json.loads((sample / "expected.json").read_text())["alerts"]
        service = start_service(redis=redis.url, alerts=json.dumps(alerts))
        wait_for(lambda: len(redis.client.keys("*carried_over")) == 6, "the carrying over")
        entries = service.get("/api/v1/wells/007/log")["entries"]
        kinds = {each["kind"]: each for each in entries}
        assert kinds["acknowledged"]["by"] == "shift A"
        assert {"tubing_changed", "alert_raised", "run_started"} <= kinds.keys()
        assert not redis.client.exists("{runlife:fleet}:tubing")
        assert service.get("/api/v1/wells/007/tubing")["string"]
        waiting = [v for key in redis.client.keys("*unkept*") for v in redis.client.hvals(key)]
        assert {"acknowledge", "tubing"} <= {json.loads(each)[1]["action"] for each in waiting}


@pytest.mark.parametrize("parts_taken", [0, 1, 2, 3])
def test_a_rename_survives_a_kill_between_its_steps(redis_server, parts_taken):
    async def scenario():
        async with worker_on(redis_server) as worker:
            await worker.write([run(0), *(reading(n, **HEALTHY) for n in range(400))])
            before = await fleet.one_well(worker.store, "W")

            async def dies(messages):
                await worker.hand_over(
                    [m for m in messages if m.topic == "actions"][: parts_taken + 1]
                )
                raise SystemError

            worker.relay._send = dies
            record = {"well_id": "W", "action": "rename", "to": "487", "id": "1"}
            with pytest.raises(SystemError):
                await worker.write([parse_action(record)])
        async with worker_on(redis_server) as worker:
            await worker.tidy()
            after = await fleet.one_well(worker.store, "487")
            assert await fleet.one_well(worker.store, "W") is None
            assert after.assessment == before.assessment | {"well_id": "487"}
            assert [well.history.count() for well in await worker.store.load_wells()] == [400]

    asyncio.run(scenario())


def test_corrections_from_a_file_and_over_http(start_service, tmp_path):
    service = start_service(data_dir=tmp_path / "data")
    service.post("runs", [run_record(5), run_record(well="X"), run_record(well="ghost")])
    service.post("telemetry", [day_record(n, **HEALTHY) for n in (6, 7, 400)])
    days = write_csv(tmp_path / "days.csv", [day_record(400, void="true")])
    runs = write_csv(tmp_path / "runs.csv", [run_record(0, replaces=date(5))])
    for _ in range(2):
        runlife("load", "--telemetry", days, "--runs", runs, "--url", service.url)
    service.post("upload", b"well_id,start_date,void\nghost,2020-01-01,true\n")
    well = service.well("W")
    assert (well["last_date"], well["assessment"]["age_days"], len(well["runs"])) == (date(7), 7, 1)
    assert service.well("ghost") is None
    service.post("telemetry", [day_record(400, **HEALTHY)])
    assert service.well("W")["last_date"] == date(7)  # a repeat does not undo the correction
    service.post("telemetry", [day_record(400, **HEALTHY | {"current_a": 31})])
    assert service.well("W")["assessment"]["revision"] == 4  # sent, moved, withdrawn, sent anew

    def refused(path, body, status, words):
        answer = service.request(f"/api/v1/{path}", body)
        assert (answer[0], words in answer[1]["error"]) == (status, True), answer

    refused("wells/W/corrections", {"date": date(9), "void": True}, 400, "change nothing")
    refused("wells/W/corrections", {"date": date(7), "set": {"current_a": -1}}, 400, "should be")
    refused("wells/W/rename", {"to": "W"}, 400, "already has that name")
    refused("wells/ghost/notes", {"text": "x"}, 404, "no well")
    refused("wells/W/notes", {"text": "x" * 2001}, 400, "2000")
    refused("wells/W/notes", {"text": "x" * 70_000}, 413, "")
    refused("actions", [{"well_id": "W", "action": "drop"}], 400, "record 0")
    change = service.post("wells/W/rename?preview=true", {"to": "X"})
    assert (change["applied"], change["merged_with"]["days"], change["after"]["days"]) == (0, 0, 3)
    service.post("wells/W/retire", {})
    assert [each["well_id"] for each in service.get("/api/v1/wells")["wells"]] == ["X"]
    assert service.well("W")["retired"]
    assert service.get("/api/v1/survival")
    service.post("wells/W/reinstate", {})
    assert service.get("/api/v1/wells?status=running")["total"] == 1


def test_a_file_of_actions_is_loaded_and_replayed(start_service, tmp_path):
    hot = [day_record(n, "478" if n < 3 else "487", **HOT) for n in range(6)]
    acted = [
        {"well_id": "478", "action": "settings", "settings": LIMIT},
        {"well_id": "478", "action": "note", "text": "sampled"},
        {"well_id": "478", "action": "rename", "to": "487"},
    ]
    (tmp_path / "acted.jsonl").write_text("\n".join(map(json.dumps, acted)))
    files = ["--telemetry", write_csv(tmp_path / "days.csv", hot)]
    files += ["--actions", tmp_path / "acted.jsonl"]
    replayed = list(map(json.loads, runlife("replay", *files).stdout.splitlines()))
    assert {each["subject"] for each in replayed} == {"487"}
    service = start_service(data_dir=tmp_path / "data")
    runlife("load", *files, "--url", service.url)
    (raised,) = (each["data"] for each in replayed if each["type"] == "runlife.alert.raised.v1")
    assert limit_alert(service, "487")["raised_date"] == raised["raised_date"]
    assert service.get("/api/v1/wells/487/log?kind=note")["total"] == 1
