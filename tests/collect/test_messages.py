"""What the collector makes of messages, and how it keeps them."""

from types import SimpleNamespace

import orjson
import pytest

from runlife.app.collect.config import load_config
from runlife.app.collect.plain import plain_readings
from runlife.app.collect.sparkplug import Sparkplug
from runlife.app.collect.spool import Spool
from runlife.app.collect.standing import Standing
from runlife.errors import InputError
from support.scada import Stream

# Written by Protocol Buffers' own library, from Eclipse Tahu's schema.
BIRTH = bytes.fromhex(
    "088088bebadf3112220a03504950100120094a120a07656e67556e69741207080c42037073696566062f441217"
    "0a0b496e74616b652074656d701002200250fbffffff0f120f0a0752756e6e696e671003200b700112240a054d"
    "6f746f721004201392011612110a04416d7073200a690000000000a0444022014d121c0a164465766963652043"
    "6f6e74726f6c2f52656269727468200b70001801"
)
DATA = bytes.fromhex(
    "08c0d7e2badf31121910014a100a075175616c6974791205080318f4036500000000120f100218e0afd0badf31"
    "280150f9ff0312041003380112161004920111120f0a04416d70736900000000000045401802"
)
WHEN = "2024-03-01T00:00:00Z"


@pytest.fixture
def node(tmp_path):
    spool, standing = Spool(tmp_path / "spool", 10**6), Standing(Stream().reader, 1e-9)
    node = SimpleNamespace(spool=spool, standing=standing)
    node.start = lambda: Sparkplug("broker", {}, spool, standing)
    yield node
    spool.close()


def test_sparkplugs_aliases_types_units_and_qualities_outlive_a_restart(node):
    node.start().take("spBv1.0/G/DBIRTH/E/W-7", BIRTH)
    node.start().take("spBv1.0/G/DDATA/E/W-7", DATA)
    readings = node.spool.oldest(10**6)[1]
    assert [(r["tag"][8:], r["time"][11:16], r["value"]) for r in readings] == [
        ("PIP", "00:00", 700.1),
        ("Intake temp", "00:00", -5),
        ("Running", "00:00", True),
        ("Motor/Amps", "00:00", 41.25),
        ("PIP", "00:10", 0),
        ("Intake temp", "00:05", -7),
        ("Running", "00:10", None),
        ("Motor/Amps", "00:10", 42),
    ]
    day = Stream().send(readings).days["W-7", "2024-03-01"]
    assert day["intake_pressure_bar"] == pytest.approx(48.27, abs=0.01)
    assert (day["state"], day["current_a"]) == ("running", 41.625)
    assert [each["value"] for each in node.standing.due()] == [-5, 42]


@pytest.mark.parametrize("death", ["spBv1.0/G/DDEATH/E/W-7", "spBv1.0/G/NDEATH/E"])
def test_a_death_is_silence_and_ends_the_aliases(node, death, caplog):
    sparkplug = node.start()
    sparkplug.take("spBv1.0/G/DBIRTH/E/W-7", BIRTH)
    assert len(node.standing.due()) == 4
    sparkplug.take(death, b"")
    sparkplug.take("spBv1.0/G/DDATA/E/W-7", DATA)
    assert (node.standing.due(), node.spool.waiting()) == ([], 4)
    assert "its birth was missed" in caplog.text


def test_a_cut_payload_is_refused(node):
    with pytest.raises(ValueError, match="cut off"):
        node.start().take("spBv1.0/G/DBIRTH/E/W-7", BIRTH[:20])


def plain(topic, message, well=None, retained=False):
    data = message if isinstance(message, bytes) else orjson.dumps(message)
    return list(plain_readings(topic, well, data, retained, {}, Stream().reader))


@pytest.mark.parametrize(
    ("topic", "message", "well"),
    [
        ("scada", {"well_id": "487", "time": WHEN, "amps": 41}, None),
        ("scada", [{"tag": "487.amps", "time": WHEN, "value": 41}], None),
        ("wells/487/amps", {"ts": WHEN, "value": 41, "quality": 192}, None),
        ("v1/wells/487/telemetry", {"ts": WHEN, "values": {"amps": 41}, "online": False}, None),
        ("a/487/plc2", {"ts": WHEN, "amps": {"value": 41, "quality": "good"}}, "487"),
    ],
)
def test_plain_json(topic, message, well):
    day = Stream().send(plain(topic, message, well)).days["487", "2024-03-01"]
    assert (day["state"], day["current_a"]) == ("running", 41)


def test_a_will_is_no_stop_and_a_retained_value_of_unknown_age_no_reading():
    assert plain("wells/487/status", b"offline") == plain("wells/487/online", b"0") == []
    assert plain("wells/487", {"status": "Offline", "time": WHEN}) == []
    assert plain("wells/487/amps", b"41", retained=True) == []
    assert plain("wells/487/amps", b"41")[0]["value"] == 41


def test_the_spool_keeps_its_bound_and_the_newest_and_has_one_user(tmp_path, caplog):
    spool = Spool(tmp_path / "spool", 300_000)
    for start in range(0, 60_000, 100):
        spool.put([{"tag": "487.current_a", "value": n} for n in range(start, start + 100)])
    assert sum(each.stat().st_size for each in tmp_path.iterdir()) < 300_000 + 1_000_000
    assert [each["value"] for each in spool.oldest(10**9)[1]] == list(range(spool.lost, 60_000))
    assert spool.lost and "the spool is full" in caplog.text
    with pytest.raises(InputError, match="another collector"):
        Spool(tmp_path / "spool", 300_000)
    spool.close()


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", "name a source"),
        ('[[mqtt]]\nhost = "a"\ntopic = "b"', "mqtt.1.topic: no such setting"),
        ('[mqtt]\nhost = "a"\ntopics = ["a/#/b"]', "should be a filter"),
        ('[[opcua]]\nurl = "opc.tcp://a"\ncert_file = "c"', "needs cert_file, key_file and server"),
    ],
)
def test_a_wrong_config_names_its_fault(tmp_path, text, reason):
    (path := tmp_path / "collect.toml").write_text(text)
    with pytest.raises(InputError, match=reason):
        load_config(path)
