"""What makes the monitor quick must not show in its events."""

import gc
import json
import subprocess
import sys
from importlib import import_module

import numpy as np
import orjson
import pytest

from runlife import monitor
from runlife.monitor import AlertRules, advance
from runlife.monitor.write.json_columns import Choice, JsonColumns, Texts
from runlife.records import Readings, events
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet


@pytest.fixture(scope="module")
def fleet():
    return simulate_fleet(wells=9, days=600, seed=3)


@pytest.mark.parametrize("cores", ["1", "3"])
def test_replay_gives_the_events_of_its_records_in_their_order(fleet, cores, monkeypatch):
    model = monitor.fit(fleet.telemetry, fleet.runs)
    in_order = advance({}, timeline(Readings(fleet.telemetry), fleet.runs), model, AlertRules())
    monkeypatch.setenv("RUNLIFE_CORES", cores)
    monkeypatch.setattr(import_module("runlife.monitor.offline.replay"), "BATCH_RECORDS", 500)
    assert any(event.is_alert for event in in_order.events)
    assert list(monitor.replay(fleet.telemetry, fleet.runs, model)) == in_order.events


def test_replay_refits_alike_on_any_number_of_cores(fleet, monkeypatch):
    replayed = []
    for cores in "12":
        monkeypatch.setenv("RUNLIFE_CORES", cores)
        replayed.append(list(monitor.replay(fleet.telemetry, fleet.runs)))
    assert any(event.type == events.MODEL_PUBLISHED for event in replayed[0])
    assert replayed[0] == replayed[1]


def test_a_batch_leaves_nothing_for_the_garbage_collector(fleet, model):
    records = list(timeline(Readings(fleet.telemetry), fleet.runs))
    advance({}, records, model, AlertRules())
    gc.collect()
    gc.disable()
    try:
        for some in (records[:50], records):
            advance({}, some, model, AlertRules())
        assert gc.collect() == 0
    finally:
        gc.enable()


def test_columns_are_written_as_their_rows_would_be():
    names, numbers = ['a,"%b"', "скв.\n1"], np.array([1e-7, np.nan, -12.5])
    text = JsonColumns(3)
    text.add(b'{"name":%b', Choice(Texts.of(map(orjson.dumps, names)), np.array([1, 0, 1])))
    text.add(b',"count":%b', np.array([4, 5, 6]), where=np.array([False, True, True]))
    text.add(b',"value":%b}', numbers)
    assert list(map(json.loads, text.rows())) == [
        {"name": names[1], "value": 1e-7},
        {"name": names[0], "count": 5, "value": None},
        {"name": names[1], "count": 6, "value": -12.5},
    ]
    with pytest.raises(ValueError, match="each row"):
        text.add(b"%b", numbers[:2])


COMPILED_LATER = """
import sys
from numba.core.dispatcher import Dispatcher
from runlife import monitor
from runlife.monitor.advance import warm_up
from runlife.risk import Model, fit_model
from runlife.simulation import simulate_fleet

def compiled():
    modules = [module for name, module in sys.modules.items() if name.startswith("runlife.")]
    found = (each for module in modules for each in vars(module).values())
    return {(k.__name__, *s) for k in found if isinstance(k, Dispatcher) for s in k.signatures}

warm_up(fit_model([]))
before, fleet = compiled(), simulate_fleet(wells=3, days=300, seed=1)
for readings in (fleet.telemetry, list(fleet.telemetry)[:1]):
    list(monitor.replay(readings, fleet.runs, Model.load(sys.argv[1])))
assert before
print(sorted(each[0] for each in compiled() - before))
"""


def test_a_worker_that_has_warmed_up_compiles_nothing_for_a_fitted_model(model, tmp_path):
    assert model.evidence.patterns
    model.save(saved := tmp_path / "model.json")
    command = [sys.executable, "-c", COMPILED_LATER, saved]
    assert subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout == "[]\n"
