import json
import subprocess
import sys

import pytest

from runlife import monitor
from runlife.app.settings import load_settings
from runlife.errors import InputError
from runlife.risk import Model
from support.fleets import day_record, run_record, write_csv
from support.service import runlife
from support.waiting import free_port


def test_fit_then_replay_gives_what_the_library_gives(fleet, fleet_files, tmp_path):
    runlife("fit", *fleet_files, "--out", tmp_path / "model.json")
    model = Model.load(tmp_path / "model.json")
    assert model.version == monitor.fit(fleet.telemetry, fleet.runs).version
    printed = runlife("replay", *fleet_files, "--model", tmp_path / "model.json").stdout
    expected = monitor.replay(fleet.telemetry, fleet.runs, model)
    assert printed.splitlines() == [event.payload.decode() for event in expected]


def test_losses_are_reported_with_file_row_and_column_and_strict_refuses_them(tmp_path):
    rows = [day_record(1, "007", current_a=-4), {"well_id": "007", "date": "soon"}]
    files = ["--telemetry", write_csv(tmp_path / "days.csv", rows)]
    files += ["--runs", write_csv(tmp_path / "runs.csv", [run_record(well="007")])]
    done = runlife("replay", *files)
    assert [json.loads(line)["subject"] for line in done.stdout.splitlines()] == ["007", "007"]
    assert "days.csv, row 2, column current_a" in done.stderr
    assert "days.csv, row 3, column date" in done.stderr
    assert "row 2, column current_a" in runlife("replay", *files, "--strict", status=2).stderr


def test_bad_input_ends_with_status_2_and_its_cause(tmp_path):
    runs, out = write_csv(tmp_path / "runs.csv", [{"well_id": "W"}]), tmp_path / "model.json"
    assert "no column start_date" in runlife("fit", "--runs", runs, "--out", out, status=2).stderr
    assert "No such file" in runlife("fit", "--runs", out, "--out", runs, status=2).stderr
    assert "not a usable model" in runlife("serve", "--model", runs, status=2).stderr
    assert "either --url or --kafka" in runlife("load", "--runs", runs, status=2).stderr


@pytest.mark.parametrize("target", ["--url=http://", "--kafka="])
def test_load_says_when_nobody_is_there(tmp_path, target):
    runs = write_csv(tmp_path / "runs.csv", [run_record()])
    done = runlife("load", "--runs", runs, f"{target}127.0.0.1:{free_port()}", status=1)
    assert "is unavailable" in done.stderr


def test_an_option_beats_a_variable_and_that_beats_the_config(tmp_path, monkeypatch):
    config = tmp_path / "runlife.toml"
    config.write_text(
        'port = 1\nprefix = "a"\ndata_dir = "d"\n[alerts.failure_risk]\nwarning = 0.1\n'
    )
    monkeypatch.setenv("RUNLIFE_PORT", "2")
    monkeypatch.setenv("RUNLIFE_PREFIX", "b")
    monkeypatch.setenv("RUNLIFE_ALERTS__FAILURE_RISK__CRITICAL", "0.2")
    settings = load_settings(config, port=3, prefix=None)
    assert (settings.port, settings.prefix, settings.data_dir) == (3, "b", tmp_path / "d")
    rule = settings.alerts.failure_risk
    assert (rule.warning, rule.critical) == (0.1, 0.2)


def test_a_misspelt_setting_is_refused_with_the_nearest(tmp_path):
    (tmp_path / "c.toml").write_text("[alerts]\nconsole_ulr = 1\n")
    with pytest.raises(InputError, match=r"did you mean alerts\.console_url"):
        load_settings(tmp_path / "c.toml")


def test_binding_beyond_loopback_must_be_asked_for_by_name():
    with pytest.raises(InputError, match="--allow-unauthenticated"):
        load_settings(host="0.0.0.0")


def test_help_imports_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "runlife", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imported
    assert not [name for name in ("scipy", "faust", "aiokafka") if name in imported]
