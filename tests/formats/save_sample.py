"""Save a small sample of each stored format, with what the service answered from it.

    PYTHONPATH=tests python tests/formats/save_sample.py tests/formats/v3

Run it when a format gets a new version. The samples of released versions never change.
"""

import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from runlife import monitor
from runlife.simulation import simulate_fleet
from support.fleets import day_record, run_record
from support.in_process import ALWAYS_ALERT
from support.servers import ROOT, RedisServer
from support.service import Service, runlife
from support.waiting import wait_for

ROUTES = ("wells", "alerts", "dead-letters", "models", "wells/007/tubing")


def fill(service, fleet):
    """The simulated fleet, then two wells with all else that can be stored."""
    service.post("telemetry", [record.to_dict() for record in fleet.telemetry])
    runs = [run_record(well=well, field="Север") for well in ("007", "Куст 7/12")]
    service.post("runs", [*runs, *(run.to_dict() for run in fleet.runs)])
    wait_for(lambda: service.get("/api/v1/model")["fitted_on"]["failures"], "a refit")
    service.post(f"models/{service.get('/api/v1/model')['model_version']}/pin", {})
    for run in runs:
        days = [day_record(n, run["well_id"], current_a=30 + n / 10, tag=n) for n in range(90)]
        service.post("telemetry", days)
    service.request("/api/v1/runs", [{"well_id": "unreadable"}])
    alert_id = service.well("007")["alerts"][0]["alert_id"]
    service.post(f"alerts/{alert_id}/ack", {"by": "shift A", "note": "crew told"})
    string = (ROOT / "examples/tubing-string.toml").read_bytes()
    toml = {"Content-Type": "application/toml"}
    assert service.request("/api/v1/wells/007/tubing", string, toml, "PUT")[0] == 200


def save(target, scratch):
    rule = ALWAYS_ALERT["failure_risk"] | {"warning": 0.0001}
    alerts = {"failure_risk": rule}
    fleet = simulate_fleet(wells=3, days=700, seed=3)
    service = Service(scratch, alerts=json.dumps(alerts), refit_interval_s=1)
    try:
        fill(service.wait_until_listening().wait_until_ready(), fleet)
        answers = {route: service.get(f"/api/v1/{route}") for route in ROUTES}
    finally:
        service.stop()
    days = len(fleet.telemetry) + 2 * 90
    saved = {"alerts": alerts, "well_days": days, "answers": answers}
    (target / "expected.json").write_text(json.dumps(saved) + "\n")
    larger = simulate_fleet(wells=60, days=1100, seed=3)  # enough for every part of a model
    monitor.fit(larger.telemetry, larger.runs).save(target / "model.json")
    passing = shutil.ignore_patterns("*.lock", "*.log", "*.sock")
    shutil.copytree(scratch / "runlife-data", target / "data", ignore=passing)
    runlife("backup", "--data-dir", scratch / "runlife-data", "--out", target / "fleet.backup")
    with RedisServer(scratch) as redis:
        runlife("restore", target / "fleet.backup", "--redis", redis.url)
        redis.client.save()
    shutil.copy(scratch / "dump.rdb", target)


if __name__ == "__main__":
    (folder := Path(sys.argv[1]).resolve()).mkdir()
    with TemporaryDirectory() as name:
        save(folder, Path(name))
