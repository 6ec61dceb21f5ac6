"""Each recipe of `docs/development.md`, applied to a copy of the source and tried as a service."""

import re
import shutil
import sys
import textwrap

import pytest

from support import wells
from support.fleets import day_record, run_record, write_csv
from support.servers import ROOT
from support.service import Service

STEP = re.compile(r"^(?:Create `(\S+)`|In `(\S+)`, above `([^`]+)`).*?```\n(.*?)```", re.S | re.M)
WARM = "wellhead_temp_c"


def follow_recipes(source):
    steps = STEP.findall((ROOT / "docs/development.md").read_text("utf-8"))
    assert len(steps) == 8
    for created, changed, above, code in steps:
        path = source / (created or changed)
        if changed:
            text = path.read_text("utf-8")
            line = re.escape(above).replace(r"\(", r"\(\s*")
            found = re.search(rf"^( *){line}", text, re.M)
            code = text[: found.start()] + textwrap.indent(code, found[1]) + text[found.start() :]
        path.write_text(code, "utf-8")


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recipes")
    follow_recipes(shutil.copytree(ROOT / "service/runlife", folder / "runlife"))
    # Run from that folder, Python finds the copy first.
    command = sys.executable, "-m", "runlife", "serve"
    service = Service(folder, command=command, alerts='{"hurried": {"above_hz": 55}}')
    try:
        yield service.wait_until_listening().wait_until_ready()
    finally:
        service.kill()


def send(service, name, days):
    service.post("runs", [run_record(well=name)])
    service.post("telemetry", [day_record(n, name, **day) for n, day in enumerate(days)])
    return service.well(name)


def warm(days):
    return [day | {WARM: day[wells.TEMPERATURE] / 2} for day in wells.healthy(days)]


def test_a_new_channel_is_read_in_other_units_and_its_silence_is_an_alert(service, tmp_path):
    file = write_csv(tmp_path / "a.csv", [{"well_id": "F", "date": "2020-01-01", "WHT (°F)": 104}])
    form = (
        b'--b\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n%b\r\n--b--'
    )
    kind = {"Content-Type": "multipart/form-data; boundary=b"}
    assert service.request("/api/v1/upload", form % file.read_bytes(), kind)[0] == 200
    assert service.get("/api/v1/wells/F/history")["days"][0][WARM] == pytest.approx(40)
    (alert,) = send(service, "silent", warm(60) + wells.healthy(80)[60:])["alerts"]
    assert alert["rule"] == "gauge_lost" and "wellhead temperature" in alert["message"]


def test_a_new_finding_raises_its_alert(service):
    (alert,) = send(service, "waxed", wells.with_change(warm(185), {WARM: 0.6}))["alerts"]
    assert "The wellhead is cooling" in alert["message"]
    assert "Scrape the tubing" in service.get("/wells/waxed")


def test_a_new_rule_is_raised_shown_and_cleared(service):
    (alert,) = send(service, "fast", [{"frequency_hz": 50}, {"frequency_hz": 58}])["alerts"]
    assert "The pump runs at 58 Hz." in alert["message"]
    assert "Running fast" in service.get("/")
    service.post("telemetry", [day_record(2, "fast", frequency_hz=50)])
    assert not service.well("fast")["alerts"]


def test_a_new_kind_of_record_is_checked_logged_and_renamed_with_its_well(service):
    send(service, "old", wells.healthy(3))
    route = "/api/v1/wells/{}/records/cable".format
    assert service.request(route("old"), {"length_m": "long"}, method="PUT")[0] == 400
    assert service.request(route("old"), {"length_m": 2400}, method="PUT")[0] == 200
    service.post("wells/old/rename", {"to": "new"})
    assert service.get(route("new")) == {"length_m": 2400}
    assert "Power cable: changed" in service.get("/wells/new/log")
