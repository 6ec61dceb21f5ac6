import json
from types import SimpleNamespace

from runlife.app.kafka.partition_stream import PartitionStream, route
from runlife.app.store.outbox import ORIGIN_HEADER
from runlife.app.store.partition import Cursor
from runlife.app.store.store import partition_of
from runlife.app.worker.intake import Intake, stretches
from support.fleets import day_record, reading, run


def message(offset, headers=(), **values):
    value = json.dumps(day_record(0, **values)).encode()
    return "telemetry", SimpleNamespace(offset=offset, value=value, headers=headers)


def test_a_lane_waits_for_the_topic_that_has_more_to_come():
    lane = PartitionStream(0, shard=None)
    lane.fetched["runs"].append(SimpleNamespace(timestamp=2))
    lane.fetched["telemetry"].extend(SimpleNamespace(timestamp=n) for n in (1, 2, 3))
    taken = [(kind, each.timestamp) for kind, each in lane.take(10, unfetched=["runs"])]
    assert taken == [("telemetry", 1), ("runs", 2)]
    assert len(lane.take(10, unfetched=[])) == 2


def test_a_record_on_another_partition_is_forwarded_and_taken_once():
    home = partition_of("W", 4)
    away = route([message(7, current_a=1)], Cursor(), (home + 1) % 4, 4, Intake(7))
    assert (away.records, away.cursor.offsets) == ([], {"telemetry": 8})
    headers = [(ORIGIN_HEADER, away.forwards[0].origin.encode())]
    copies = [message(0, headers, current_a=1), message(1, current_a=2)]
    first = route(copies, Cursor(), home, 4, Intake(7))
    assert first.records == [reading(0, current_a=1), reading(0, current_a=2)]
    assert route([message(2, headers, current_a=1)], first.cursor, home, 4, Intake(7)).records == []


def test_stretches_keep_each_wells_order():
    a = [run(0, None, "A"), reading(1, "A"), run(0, 1, "A")]
    b = [reading(1, "B"), reading(2, "B")]
    assert stretches([b[0], *a, b[1]]) == [
        ("runs", [a[0]]),
        ("telemetry", [b[0], a[1], b[1]]),
        ("runs", [a[2]]),
    ]
