"""A fit reads its wells one at a time, and keeps few of their days in memory."""

import tempfile
import tracemalloc
from dataclasses import replace

import pytest
from threadpoolctl import threadpool_limits

from runlife.errors import RunlifeError
from runlife.monitor.offline.fitting import refit, remember
from runlife.risk.training import samples
from runlife.risk.training import spill as shelf
from runlife.simulation import simulate_fleet


@pytest.fixture(scope="module")
def wells():
    fleet = simulate_fleet(wells=20, days=900, seed=4)
    return remember(fleet.telemetry, fleet.runs)


def copies(wells, count):
    for number in range(count):
        for well in wells:
            name = f"{well.well_id}-{number}"
            runs = tuple(replace(run, well_id=name) for run in well.runs)
            yield replace(well, well_id=name, runs=runs)


@pytest.mark.parametrize("method", ["default", "paper"])
def test_readings_kept_on_disk_give_the_same_model_and_trial(wells, method, monkeypatch):
    serving, _ = refit(wells[:8], None)
    model, trial = refit(wells, serving, method)
    monkeypatch.setattr(shelf, "_IN_MEMORY_BYTES", 100_000)
    from_disk, its_trial = refit(iter(wells), serving, method)
    assert (from_disk.to_json(), its_trial) == (model.to_json(), trial)
    assert model.tables and trial.brier


def test_the_readings_are_not_held_in_memory(wells, monkeypatch):
    for bound in ("_NEAR_ROWS", "_FAR_ROWS"):
        monkeypatch.setattr(samples, bound, 1000)
    for bound in ("risk.features.channels._MAX_DAYS", "monitor.offline.false_alerts._MOST_DAYS"):
        monkeypatch.setattr(f"runlife.{bound}", 5000)
    refit(wells, None)  # loads the kernels
    peaks = []
    for room in (10**9, 0):
        monkeypatch.setattr(shelf, "_IN_MEMORY_BYTES", room)
        tracemalloc.start()
        model, _ = refit(copies(wells, 20), None)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    readings = 4 * len(wells[0].history.channels) * model.fitted_on.well_days
    assert peaks[0] - peaks[1] > 0.8 * readings


def test_the_callers_number_of_threads_changes_no_model(wells):
    versions = set()
    for threads in (1, 2):
        with threadpool_limits(threads, "blas"):
            versions.add(refit(copies(wells, 5), None)[0].version)
    assert len(versions) == 1


def test_no_room_for_the_readings_is_said_plainly(wells, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    refit(wells[:2], None)
    monkeypatch.setattr(shelf, "_IN_MEMORY_BYTES", 0)
    with pytest.raises(RunlifeError, match="TMPDIR"):
        refit(wells[:2], None)
