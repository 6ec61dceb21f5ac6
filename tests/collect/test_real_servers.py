"""The collector between real servers on loopback, while each party is killed in turn."""

import datetime as dt
import getpass
import json
import struct
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import trustme
from asyncua.crypto import cert_gen
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding
from paho.mqtt import publish

from support.scada import Stream, days_as_a_file, tags
from support.servers import Server
from support.service import COMMAND, environment, runlife
from support.topics import consume
from support.waiting import free_port, program, wait_for

USUAL = {"current_a": 40, "frequency_hz": 50, "PIP": 700}
ACCOUNT = {"username": "scada", "password": "s3cret"}


class Collector:
    def __init__(self, folder, config):
        self.config, self._log = folder / "collect.toml", folder / "collect.log"
        self.config.write_text(config)

    def start(self, *sources):
        with self._log.open("w") as output:
            command = [*COMMAND, "collect", "--config", self.config]
            self.process = subprocess.Popen(command, stderr=output, env=environment({}))
        for text in sources:
            self.wait_to_say(text)

    def wait_to_say(self, text, times=1):
        def has_said():
            assert self.process.poll() is None, self._log.read_text()
            return self._log.read_text().count(text) >= times

        wait_for(has_said, text, 60)

    def kill(self):
        self.process.kill()
        self.process.wait()
        print(self._log.read_text())


class OpcUaServer(Server):
    def __init__(self, folder):
        port, script = free_port(), Path(__file__).with_name("opcua_server.py")
        super().__init__(folder, port, [sys.executable, script, str(port), *USUAL])
        for name in ("server", "client"):
            key, names = (
                cert_gen.generate_private_key(),
                [x509.UniformResourceIdentifier(f"urn:{name}")],
            )
            cert = cert_gen.generate_self_signed_app_certificate(key, name, {}, names, [])
            (folder / f"{name}.pem").write_bytes(cert.public_bytes(Encoding.PEM))
            (folder / f"{name}-key.pem").write_bytes(cert_gen.dump_private_key_as_pem(key))
        self.config = f"""
            [[opcua]]
            url = "opc.tcp://127.0.0.1:{port}"
            username = "scada"
            password = "s3cret"
            cert_file = "client.pem"
            key_file = "client-key.pem"
            server_cert_file = "server.pem"
        """

    def launch(self):
        (self.folder / "up").unlink(missing_ok=True)
        pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, text=True, stderr=log, **pipes
            )

    def answers(self):
        return (self.folder / "up").exists()

    def set(self, readings):
        rows = [(r["tag"][4:], r["time"], r["value"], r.get("status", 0)) for r in readings]
        print(json.dumps(rows), file=self.process.stdin, flush=True)
        assert self.process.stdout.readline()


class Mosquitto(Server):
    def __init__(self, folder):
        port, authority = free_port(), trustme.CA()
        super().__init__(folder, port, [program("mosquitto", "/usr/sbin/mosquitto"), "-c", "conf"])
        authority.cert_pem.write_to_path(folder / "ca.pem")
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
            folder / "own.pem"
        )
        subprocess.run(
            [program("mosquitto_passwd"), "-c", "-b", folder / "users", *ACCOUNT.values()],
            check=True,
        )
        (folder / "conf").write_text(
            f"user {getpass.getuser()}\nlistener {port} 127.0.0.1\ncertfile "
            "own.pem\nkeyfile own.pem\n"
            "password_file users\nlog_type all\n"
        )
        self.config = f"""
            [[mqtt]]
            host = "127.0.0.1"
            port = {port}
            tls = true
            ca_file = "ca.pem"
            username = "scada"
            password = "s3cret"
            topics = ["wells/#", "spBv1.0/#"]
        """

    def send(self, messages, retain=False):
        publish.multiple(
            [(topic, payload, 1, retain) for topic, payload in messages],
            "127.0.0.1",
            self.port,
            client_id="device",
            auth=dict(ACCOUNT),
            tls={"ca_certs": str(self.folder / "ca.pem")},
        )


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def sparkplug(kind, readings):
    """A birth names its metrics, and data has only their aliases."""
    payload = b""
    for each in readings:
        name, when = each["tag"][4:], dt.datetime.fromisoformat(each["time"]).timestamp()
        metric = b"\x0a" + varint(len(name)) + name.encode() if kind == "DBIRTH" else b""
        metric += b"\x10" + varint(list(USUAL).index(name)) + b"\x18" + varint(int(when * 1000))
        metric += b"\x69" + struct.pack("<d", each["value"])
        payload += b"\x12" + varint(len(metric)) + metric
    return f"spBv1.0/North/{kind}/Edge/512", payload


def as_json(readings):
    return [
        (f"wells/{r['tag'].replace('.', '/')}", json.dumps({"ts": r["time"], "value": r["value"]}))
        for r in readings
    ]


def wait_for_days(service, readings, folder):
    expected = days_as_a_file(readings, folder)

    def differences():
        for (well, date), day in expected.items():
            status, page = service.request(f"/api/v1/wells/{well}/history")
            own = next((e for e in page["days"] if e["date"] == date), {}) if status == 200 else {}
            if {key: own.get(key, well) for key in day} != pytest.approx(day):
                yield own, day

    try:
        wait_for(lambda: not any(differences()), "the file's days", 40)
    finally:
        print(*differences(), sep="\n")


def test_the_days_equal_a_files_though_each_party_is_killed(tmp_path, start_service):
    def moving(hour, channel, value):  # this server tells only of a value that changes
        return value + hour / 1000

    wells = [tags(w, 50, [(20, 23)], 60, usual=USUAL, change=moving) for w in ("487", "512", "630")]
    bad = wells[0][3] | {"value": 0, "status": 0x80050000}
    in_file = [
        r | {"unit": "psi"} if r["tag"] == "487.PIP" else r
        for w in wells
        for r in w
        if r is not wells[0][3]
    ]
    wells[0][3] = bad
    port, opcua, broker = free_port(), OpcUaServer(tmp_path), Mosquitto(tmp_path)
    collector = Collector(
        tmp_path, f'url = "http://127.0.0.1:{port}"' + opcua.config + broker.config
    )

    def feed(step):
        of_opcua, of_sparkplug, of_json = (each[30 * step : 30 * step + 30] for each in wells)
        opcua.set(of_opcua)
        first = sparkplug("DDATA" if step else "DBIRTH", of_sparkplug[:3])
        broker.send([first, sparkplug("DDATA", of_sparkplug[3:]), *as_json(of_json)])

    def check(steps):
        end = wells[0][30 * steps - 1]["time"]
        wait_for_days(service, [each for each in in_file if each["time"] <= end], tmp_path)

    with ExitStack() as running:
        opcua.launch()
        running.callback(opcua.kill)
        running.enter_context(broker)
        service = start_service("--port", port, refit_interval_s=999)
        opcua.wait_until_up()
        running.callback(collector.kill)
        collector.start("subscribed to 3 variables", "subscribed\n")
        feed(0)
        check(1)

        service.stop()
        feed(1)
        collector.wait_to_say(f"{port}: ", 2)
        collector.kill()  # with readings in its spool
        feed(2)  # which only the server's history and the broker's session have
        collector.start()
        service = start_service("--port", port, refit_interval_s=999)
        check(3)

        for server in (opcua, broker):
            server.kill()
            server.launch()
        collector.wait_to_say("subscribed to 3 variables", 2)
        collector.wait_to_say("subscribed\n", 2)
        opcua.wait_until_up()
        feed(3)
        broker.send([("wells/630/amps", b"\xff{"), ("spBv1.0/North/DDATA/Edge/512", b"\x12\x7f")])
        feed(4)
        broker.send([("spBv1.0/North/NDEATH/Edge", b""), ("wells/630/status", "offline")])
        collector.wait_to_say("is out of sight")
        check(5)
        assert service.get("/api/v1/alerts")["alerts"] == []
        assert "PUBLISH from runlife" not in (tmp_path / "server.log").read_text()

        broker.send(as_json(wells[2][:1]), retain=True)
        listed = runlife("collect", "--config", collector.config, "--list", "--seconds", 2).stdout
        rows = [line.split()[:4] for line in listed.splitlines()]
        assert ["North/487/PIP", "487", "intake_pressure_bar", "psi"] in rows
        assert ["wells/630/current_a", "630", "current_a", "A"] in rows
        collector.process.terminate()
        assert collector.process.wait(20) == 0


def test_into_kafka(tmp_path, kafka_hosts):
    readings = tags("630", 30, minutes=60)

    def arrived():
        return [
            each for m in consume(kafka_hosts, "collected.readings") for each in json.loads(m.value)
        ]

    with Mosquitto(tmp_path) as broker, ExitStack() as running:
        config = f'kafka = "{kafka_hosts}"\nprefix = "collected"' + broker.config
        collector = Collector(tmp_path, config)
        running.callback(collector.kill)
        collector.start("subscribed")
        broker.send(as_json(readings))
        collector.wait_to_say("taking readings")
        wait_for(lambda: len(arrived()) == len(readings), "the readings")
    days = Stream().send(arrived()).days
    for key, day in days_as_a_file(readings, tmp_path).items():
        assert days[key] == pytest.approx(day)
