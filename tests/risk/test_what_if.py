import json

import pytest
from pytest import approx
from typer.testing import CliRunner

from runlife import monitor
from runlife.app.cli import app
from runlife.core.i18n import translator
from runlife.errors import InputError
from runlife.monitor.offline.what_if import Question, what_if
from runlife.records.assessment_data import WellAssessed
from runlife.reports.model import note_in_words
from support.fleets import FAILING, HEALTHY, reading, run


def ask(model, well=None, **question):
    return what_if(model, Question.parse(question), well)


@pytest.fixture(scope="module")
def steady(model):
    """A healthy well, and its latest assessment."""
    days = [
        reading(n, **{k: v * (1 + n % 3 / 500) for k, v in HEALTHY.items()} | {"frequency_hz": 50})
        for n in range(200, 300)
    ]
    outcome = monitor.advance({}, [run(), *days], model, monitor.AlertRules())
    latest = dict(zip(days[-1].channels, days[-1].values, strict=True))
    assessment = {k: v for k, v in outcome.latest["W"].data.items() if k != "revision"}
    return outcome.wells["W"], assessment, latest


def test_a_wells_own_values_give_its_assessment(model, steady):
    well, assessment, latest = steady
    for values in ({}, latest, {"current_a": None}):
        assert ask(model, well, well_id="W", values=values) == assessment | {"notes": []}
    assert {*assessment, "revision"} == {*WellAssessed.__annotations__}


def test_supposed_symptoms_raise_the_chance_and_are_named(model, steady):
    well, assessment, _ = steady
    answer = ask(model, well, values={"liquid_rate_m3d": 90, "current_a": 33.5})
    assert answer["p_fail"]["30"] > 0.5
    named = {driver["feature"].partition(":")[2] for driver in answer["drivers"][:3]}
    assert named == {"current_a", "liquid_rate_m3d", "current_a/liquid_rate_m3d"}
    assert answer["likely_cause"]["cause"] in ("scale", "solids")
    assert answer["p_fail_expected"] == assessment["p_fail_expected"]


def test_a_supposed_speed_is_no_symptom(model, steady):
    well, assessment, _ = steady
    slower = {"frequency_hz": 40, "liquid_rate_m3d": 96, "current_a": 19.2}
    for values in ({"frequency_hz": 40}, slower):
        assert ask(model, well, values=values)["p_fail"] == approx(assessment["p_fail"], rel=0.2)


def test_without_a_well_it_takes_an_age_and_a_baseline(model):
    bare = ask(model, age_days=300)
    assert (bare["p_fail"], bare["likely_cause"]) == (bare["p_fail_by_age"], None)
    calm, ill = (ask(model, age_days=300, values=v, baseline=HEALTHY) for v in (HEALTHY, FAILING))
    assert calm["p_fail"]["30"] < bare["p_fail"]["30"] < 0.5 < ill["p_fail"]["30"]
    assert ill["p_fail_expected"] == calm["p_fail"]
    notes = ask(model, age_days=300, values={"current_a": 40, "choke_mm": 8})["notes"]
    assert "nothing about choke_mm" in notes[0]
    assert "No baseline is known for current_a" in notes[1]
    assert note_in_words(notes[0], translator("ru")) == "Модель не обучалась на каналах: choke_mm."


@pytest.mark.parametrize(
    ("question", "reason"),
    [
        ({}, "give a well"),
        ({"age_days": -1}, "age_days"),
        ({"age_days": 1, "value": {}}, "value: Extra"),
        ({"age_days": 1, "values": {"curent_a": 1}}, "no channel 'curent_a'"),
        ({"age_days": 1, "values": {"current_a": "high"}}, "values.current_a"),
        ({"age_days": 1, "baseline": {"water_cut_pct": 140}}, "water_cut_pct"),
    ],
)
def test_a_bad_question_names_its_fault(model, question, reason):
    with pytest.raises(InputError, match=reason):
        ask(model, **question)


def command(*arguments):
    return CliRunner().invoke(app, ["what-if", *map(str, arguments)], catch_exceptions=False).stdout


def test_the_command_with_typed_values_and_with_a_well_from_files(model_file, fleet, fleet_files):
    typed = ["vibration_g=0.7", "--baseline", "vibration_g=0.3", "--age", 200]
    assert "Vibration" in command(*typed, "--model", model_file)
    open_run = next(each for each in fleet.runs if each.end_date is None)
    options = ["--well", open_run.well_id, "--model", model_file, *fleet_files]
    assert json.loads(command(*options, "--json"))["run_start"] == str(open_run.start_date)
    with pytest.raises(InputError, match="should be a number"):
        command("current_a=4,5", "--age", 1)
