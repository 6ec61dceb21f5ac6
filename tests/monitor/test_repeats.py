"""A correction outlives a repeat, and a limit touches only its own alerts."""

import datetime as dt
from dataclasses import replace

import orjson
import pytest

from runlife.app.store.codec import decode_well, encode_head
from runlife.errors import InputError
from runlife.monitor import AlertRules, advance
from runlife.monitor.alerts.lifecycle import AlertRequest
from runlife.monitor.alerts.messages import standing
from runlife.monitor.offline.preview import preview
from runlife.records import parse_telemetry
from runlife.records.actions import Receive, parse_action
from runlife.records.readings import Readings
from runlife.records.timeline import corrections_in, timeline
from runlife.risk import fit_model
from support.fleets import HEALTHY, date, reading, run, state_of
from support.scada import Stream, tags

NOW, MODEL = dt.datetime(2021, 1, 1, tzinfo=dt.UTC), fit_model([])


def action(kind, well="W", **fields):
    return parse_action({"well_id": well, "action": kind, **fields}).stamped(NOW)


def days(first, last, well="W", **changes):
    values = HEALTHY | changes
    return [
        reading(n, well, **{k: v * (1 + n % 7 / 200) for k, v in values.items()})
        for n in range(first, last + 1)
    ]


class Fleet:
    def __init__(self, *records, **rules):
        self.wells, self.rules = {}, AlertRules(**rules)
        self.take(*records)

    def take(self, *records):
        outcome = advance(self.wells, records, MODEL, self.rules)
        self.wells |= outcome.wells
        self.log = [entry for _, entry in outcome.log]
        for well in self.wells.values():
            well.operator = decode_well("", encode_head(well), None)[0].operator
        if parts := [a for a in outcome.actions if isinstance(a, Receive) and a not in records]:
            self.take(*(parse_action(part.to_dict()) for part in parts))
        return outcome.events

    def load(self, runs, readings):
        readings = Readings(readings)
        return self.take(*corrections_in(readings, runs), *timeline(readings, runs))

    def preview(self, record):
        return preview(self.wells, [record], MODEL, self.rules)

    @property
    def well(self):
        return self.wells["W"]


def export(well="W"):
    runs = [run(-90, 5, well, cause="scale"), run(10, None, well, outcome="running", field="North")]
    return runs, days(10, 30, well)


CORRECTIONS = {
    "a day voided": [reading(20, void=True)],
    "the last day voided": [reading(30, void=True)],
    "a channel voided": [reading(20, void=["current_a"])],
    "a value set twice": [reading(20, set={"current_a": 1}), reading(20, set={"current_a": 2})],
    "moved, then closed": [run(8, replaces=date(10)), run(8, 29, replaces=date(8))],
    "moved twice": [run(8, replaces=date(10)), run(12, replaces=date(8))],
    "closed": [run(10, 29, replaces=date(10))],
    "an end moved": [run(-90, 3, replaces=date(-90))],
    "an outcome changed": [run(-90, 5, replaces=date(-90), outcome="pulled", void=["cause"])],
    "reopened": [run(10, void=True), run(-90, replaces=date(-90), outcome="running")],
    "edited, then withdrawn": [run(10, replaces=date(10), field="South"), run(10, void=True)],
    "retired": [action("retire")],
}


@pytest.mark.parametrize("renamed", [False, True])
@pytest.mark.parametrize("made", CORRECTIONS.values(), ids=CORRECTIONS)
def test_the_same_export_again_changes_nothing(made, renamed):
    fleet, name = Fleet(), "V" if renamed else "W"
    fleet.load(*export())
    fleet.take(*made, *[action("rename", to="V")] * renamed)
    before = state_of(fleet.wells[name])
    assert fleet.load(*export(name)) == []
    assert (state_of(fleet.wells[name]), fleet.log) == (before, [])


def test_a_record_that_differs_is_taken_and_says_what_it_replaced():
    fleet = Fleet(run(0), reading(1, current_a=400, voltage_v=9), reading(1, set={"current_a": 41}))
    fleet.take(reading(1, current_a=400, voltage_v=8))
    assert fleet.well.history.day(reading(1).day)["current_a"] == 41
    fleet.take(reading(1, current_a=42))
    told = {"old": {"current_a": 41}, "new": {"current_a": 42}, "replaced": True}
    assert [entry.details for entry in fleet.log] == [{"date": date(1), **told}]


def test_news_of_a_moved_run_goes_to_that_run():
    fleet = Fleet(run(10), run(8, replaces=date(10)), run(10, 40))
    assert [(r.record.start_date, r.outcome) for r in fleet.well.runs] == [
        (run(8).start_date, "failed")
    ]


def test_a_withdrawn_run_comes_back_by_a_correction():
    fleet = Fleet(run(10), run(10, void=True), run(10))
    assert not fleet.well.runs
    fleet.take(run(10, replaces=date(10)))
    assert len(fleet.well.runs) == 1


def test_a_file_that_takes_away_and_gives_again_can_be_loaded_twice():
    runs = [run(0, field="South"), run(0, void=True), run(0)]
    rows = [reading(1, current_a=30, voltage_v=9), reading(1, void=True), reading(1, current_a=30)]
    fleet = Fleet(runs[0], rows[0])
    for _ in range(2):
        fleet.load(runs, rows)
        assert [values for _, _, values in fleet.well.days()] == [{"current_a": 30}]
        assert [each.labels for each in fleet.well.runs] == [{}]


@pytest.mark.parametrize(
    "made", [{"set": {"current_a": 33}}, {"void": ["current_a"]}, {"void": True}]
)
def test_a_reading_does_not_undo_a_correction_of_the_open_day(made):
    readings, key = tags("A", 36, minutes=60), ("A", "2024-03-02")
    stream = Stream().send(readings[:-10])
    stream.apply([parse_telemetry({"well_id": "A", "date": key[1], **made})[0]])
    right = stream.days.get(key, {}).get("current_a")
    stream.send(readings[-15:-10] if made.get("void") is True else readings[-10:])
    assert stream.days.get(key, {}).get("current_a") == right


def test_corrections_stored_by_format_2_still_hold_against_live_readings():
    readings = tags("A", 60, minutes=60)
    stream = Stream().send(readings)
    stream.apply([parse_telemetry({"well_id": "A", "date": "2024-03-01", "void": True})[0]])
    head = orjson.loads(encode_head(stream.wells["A"]))
    head["desk"] = {"corrected": {"2024-03-01": True, "2024-03-02": ["vibration_g"]}}
    stream.wells["A"].operator = decode_well("A", orjson.dumps(head), None)[0].operator
    before = stream.days
    shaking = {"tag": "A.vibration_g", "time": "2024-03-02T05:00Z", "value": 1}
    assert stream.send([*readings, shaking]).days == before


def test_a_well_is_not_renamed_while_its_parts_are_still_coming():
    fleet = Fleet(run(0), *days(1, 3))
    first, *rest = advance(fleet.wells, [action("rename", to="V")], MODEL, fleet.rules).actions[1:]
    fleet.take(first, action("rename", "V", to="X"), *rest)
    assert fleet.wells["V"].history.count() == 3
    assert "X" not in fleet.wells


def test_a_harmless_limit_touches_no_alert_and_a_new_alert_is_not_back_dated():
    limit = {"above": {"motor_temp_c": 80}}
    risk = {"warning": 0.01, "critical": 0.02}
    fleet = Fleet(run(0), *days(1, 40), failure_risk=risk, limit=limit)
    # As after a refit, today's model would not raise the alerts as they stand.
    fleet.rules = AlertRules(failure_risk=risk | {"critical": 0.9}, limit=limit)
    before = dict(fleet.well.alerts)
    assert before["failure_risk"].severity == "critical"
    harmless = action("settings", settings={"limit": {"below": {"intake_pressure_bar": 5}}})
    assert fleet.preview(harmless).alert_changes == []
    fleet.take(harmless)
    assert fleet.well.alerts == before

    own = action("settings", settings={"failure_risk": {"critical": 0.8}})
    (change,) = fleet.preview(own).alert_changes
    assert (change.before.severity, change.after.severity, change.replaced) == (
        "critical",
        "warning",
        True,
    )
    fleet.take(own)
    assert fleet.well.alerts["failure_risk"].raised_day == reading(40).day
    assert fleet.well.alerts["limit"] == before["limit"]


def test_one_level_of_a_well_leaves_the_other_at_the_fleets():
    model = replace(MODEL, false_alerts=((0.08, 0.7), (0.5, 0.2)))
    rules = AlertRules()
    for given, levels in (({"warning": 0.4}, (0.4, 0.5)), ({"critical": 0.1}, (0.08, 0.1))):
        own = rules.checked("W", {}, {"failure_risk": given})
        risk = rules.for_well("W", {}, own).failure_risk.for_model(model)
        assert (risk.warning, risk.critical) == levels


@pytest.mark.parametrize(
    "settings",
    [
        {"limit": {"above": {"voltage_v": 5}, "below": {"voltage_v": 9}}},
        {"limit": {"above": {"voltage_v": 9}, "critical_above": {"voltage_v": 5}}},
        {"limit": {"below": {"current_a": 90}}},  # above the nameplate's overload
        {"failure_risk": {"warning": 0.9}},
    ],
)
def test_limits_that_contradict_each_other_are_refused(settings):
    with pytest.raises(InputError, match=r"contradicts|should not be above"):
        Fleet(run(0, rated_current_a=40), *days(1, 3)).preview(
            action("settings", settings=settings)
        )


def test_a_run_is_not_moved_onto_another_and_an_overlap_is_told():
    fleet = Fleet(run(-90, 5), run(10))
    with pytest.raises(InputError, match="one of the two would be lost"):
        fleet.preview(run(-90, replaces=date(10)))
    assert "would overlap" in fleet.preview(run(0, replaces=date(10))).warnings[0]
    assert fleet.preview(run(5, replaces=date(10))).warnings == []


def test_a_new_breach_ends_the_shelf_and_the_acknowledgement():
    limit = {"critical_above": {"motor_temp_c": 80, "voltage_v": 900}}
    fleet = Fleet(run(0), *days(1, 4, voltage_v=800), limit=limit)
    name = fleet.well.alerts["limit"].alert_id
    shelf = AlertRequest("W", name, "shelve", NOW, "Anna", None, NOW + dt.timedelta(hours=8))
    fleet.take(
        AlertRequest("W", name, "acknowledge", NOW, "Anna"), shelf, *days(5, 6, voltage_v=800)
    )
    assert fleet.well.alerts["limit"].status == "shelved"
    fleet.take(*days(7, 8, voltage_v=950))
    alert = standing(fleet.well.alerts["limit"])
    assert (alert["status"], alert["acknowledged"]) == ("active", None)
    assert "motor temperature" in alert["message"] and "voltage" in alert["message"]
    fleet.take(shelf, *days(9, 10, voltage_v=950))
    assert fleet.well.alerts["limit"].status == "shelved"
    fleet.take(AlertRequest("W", name, "expire", shelf.until))
    assert [(entry.kind, entry.details["expired"]) for entry in fleet.log] == [("unshelved", True)]
