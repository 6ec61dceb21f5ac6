"""A well whose mistakes were corrected is the well that never had them."""

import datetime as dt
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runlife import monitor
from runlife.monitor import AlertRules, advance
from runlife.monitor.advance import earlier_days_needed
from runlife.monitor.alerts.lifecycle import AlertRequest
from runlife.monitor.offline.fitting import run_histories
from runlife.monitor.offline.preview import preview
from runlife.records import RecordError, events, parse_run, parse_telemetry
from runlife.records.actions import Receive, parse_action
from runlife.tables import read_life_table, read_runs, read_telemetry
from support.fleets import (
    FAILING,
    HEALTHY,
    as_json,
    date,
    day_record,
    reading,
    run,
    run_record,
    standing_assessments,
    write_csv,
)
from support.scada import Stream, tags

RULES = AlertRules(
    failure_risk={"warning": 0.02, "critical": 0.1, "clear_days": 2},
    limit={"above": {"motor_temp_c": 110}},
)
HOT = HEALTHY | {"motor_temp_c": 120}
NOW = dt.datetime(2021, 1, 1, tzinfo=dt.UTC)


def action(kind, well="W", **fields):
    return parse_action({"well_id": well, "action": kind, **fields}).stamped(NOW)


def days(first, last, values=HEALTHY, well="W"):
    return [
        reading(day, well, **{k: v * (1 + day % 7 / 200) for k, v in values.items()})
        for day in range(first, last + 1)
    ]


class Fleet:
    """Does what a worker does: trims its wells, and takes a renamed one to its new name."""

    def __init__(self, model, records=(), cuts=(), rules=RULES):
        self.model, self.rules = model, rules
        self.wells, self.trimmed, self.feed, self.latest, self.log = {}, {}, [], {}, []
        renames = [n + 1 for n, each in enumerate(records) if hasattr(each, "to")]
        for start, end in pairwise([0, *sorted([*cuts, *renames]), None]):
            self.take(*records[start:end])

    def take(self, *records):
        needed = earlier_days_needed(self.trimmed, records)
        given = self.trimmed | {name: self.wells[name] for name in needed}
        outcome = advance(given, records, self.model, self.rules)
        for name, well in outcome.wells.items():
            whole = well.fork()
            if name in self.wells:
                whole.history.loaded_from = 0
                for number, block in self.wells[name].history.blocks.items():
                    if number not in whole.history.blocks:
                        whole.history.put_block(number, block)
            well.trim()
            self.wells[name], self.trimmed[name] = whole, well
        self.feed += as_json(outcome.events)
        self.latest |= outcome.latest
        self.log += [entry for _, entry in outcome.log]
        parts = [a for a in outcome.actions if isinstance(a, Receive) and a not in records]
        if parts:
            self.take(*map(parse_action, (part.to_dict() for part in parts)))
        return as_json(outcome.events)

    def standing(self, kind, *keys):
        """What a consumer holds who keeps the highest revision of each thing."""
        own = (each for each in self.feed if each["type"].split(".")[1] == kind)
        own = sorted(own, key=lambda each: each["data"]["revision"])
        last = {tuple(each["data"][key] for key in keys): each for each in own}.values()
        ends = (events.RUN_WITHDRAWN, events.ALERT_CLEARED)
        return [each["data"] for each in last if each["type"] not in ends]

    def meaning(self):
        ids = "revision", "alert_id", "case_id"

        def plain(data, *without):
            return {k: v for k, v in data.items() if k not in (*ids, *without)}

        wells = [well for _, well in sorted(self.wells.items()) if not well.is_empty]
        alerts = [plain(each, "details", "message") for each in self.standing("alert", "alert_id")]
        return {
            "wells": [
                (w.well_id, w.status, w.history.last_day, w.latest_day, [*w.days()]) for w in wells
            ],
            "runs": [[run.to_dict() for run in well.runs] for well in wells],
            "alerts": [{rule: plain(a.to_dict()) for rule, a in w.alerts.items()} for w in wells],
            "latest": {name: plain(each.data) for name, each in self.latest.items() if each},
            "learnt": [
                (h.well_id, h.start_day, h.end_day, h.failed, h.first_day, h.running.tobytes())
                for h in run_histories(wells)
            ],
            "told of days": standing_assessments(self.feed),
            "told of runs": sorted(
                (sorted(plain(r).items()) for r in self.standing("run", "well_id", "start_date")),
                key=str,
            ),
            "told of alerts": sorted(alerts, key=lambda each: each["rule"]),
        }


@st.composite
def histories(draw):
    """A clean history, and the same with mistakes, each of which is corrected some time later."""
    kinds = st.sampled_from([HEALTHY, HEALTHY, FAILING, HOT, {"run_hours": 0}])
    first = draw(st.sampled_from([30, 200]))  # the later outlasts a trimmed history
    clean = [run(-300, 20), run(30, field="North")] if draw(st.integers(0, 4)) else []
    recorded, clean = bool(clean), [*clean, *days(10, 12), *days(31, 45)]
    day = max(first, 46)
    for values, length in draw(st.lists(st.tuples(kinds, st.integers(1, 9)), max_size=4)):
        clean += days(day, day + length - 1, values)
        day += length
    slips = [
        "day",
        "channel",
        "value",
        "ghost",
        "start",
        "closed",
        "label",
        "name",
        "split",
        "gone",
    ]
    slips = draw(st.lists(st.sampled_from(slips), min_size=1, max_size=3, unique=True))
    made, fixes = list(clean), []

    def slip(mistake, *corrections):
        made.insert(draw(st.integers(2 * recorded, len(made))), mistake)
        fixes.append(corrections)

    at = draw(st.integers(2 * recorded, len(clean) - 1))
    own = clean[at].to_dict()
    if "channel" in slips:
        made[at] = parse_telemetry(own | {"insulation_mohm": 0.01})[0]
        fixes.append([parse_telemetry(own | {"void": ["insulation_mohm"]})[0]])
    if "value" in slips and "motor_temp_c" in own:
        made[at] = parse_telemetry(made[at].to_dict() | {"motor_temp_c": 200})[0]
        signed = {"well_id": "W", "date": own["date"], "set": {"motor_temp_c": own["motor_temp_c"]}}
        fixes.append([parse_telemetry(draw(st.sampled_from([own, signed])))[0]])
    if "day" in slips:
        wrong = draw(st.sampled_from([-400, 15, day, day + 400]))
        slip(reading(wrong, **HOT), reading(wrong, void=True))
    if "ghost" in slips:
        start = draw(st.sampled_from([-20, 40, day + 5]))
        slip(run(start), run(start, void=True))
    if recorded and "start" in slips:
        made[1] = run(wrong := draw(st.sampled_from([5, 38, day + 9])), field="North")
        fixes.append([run(30, replaces=date(wrong))])
    elif recorded and "closed" in slips:
        signed = draw(st.sampled_from([{}, {"replaces": date(30)}]))
        slip(run(30, 41, cause="scale"), run(30, outcome="running", **signed))
    elif recorded and "label" in slips:
        slip(run(30, rated_current_a=20), run(30, replaces=date(30), void=["rated_current_a"]))
    fixes = [fix for group in draw(st.permutations(fixes)) for fix in group]
    if "name" in slips or "split" in slips:
        cut = len(made) if "name" in slips else draw(st.integers(1, len(made)))
        for n, each in enumerate(made[:cut]):
            fields = each.to_dict() | {"well_id": "VV"}
            made[n] = parse_telemetry(fields)[0] if "date" in fields else parse_run(fields)
        fixes.insert(0, action("rename", "VV", to="W"))
    if "gone" in slips:
        fixes += [action("retire"), action("reinstate")]
    after = days(day, day + draw(st.integers(0, 2)) - 1, draw(kinds))
    return [*clean, *after], [*made, *fixes, *after]


@settings(max_examples=40)
@given(histories(), st.lists(st.integers(0, 70), max_size=6))
def test_mistakes_and_their_corrections_end_in_the_clean_state(model, pair, cuts):
    clean, corrected = Fleet(model, pair[0]), Fleet(model, pair[1], cuts)
    expected = clean.meaning()
    for part, found in corrected.meaning().items():
        assert found == expected[part], part
    assert corrected.feed == Fleet(model, pair[1]).feed
    assert len({each["id"] for each in corrected.feed}) == len(corrected.feed)


@pytest.fixture
def hot(model):
    """A well with a limit alert that has been acknowledged."""
    rules = AlertRules(failure_risk={"enabled": False}, limit={"above": {"motor_temp_c": 110}})
    fleet = Fleet(model, [run(0), *days(1, 40), *days(41, 44, HOT)], rules=rules)
    alert = fleet.wells["W"].alerts["limit"]
    fleet.take(AlertRequest("W", alert.alert_id, "acknowledge", NOW, "Anna"))
    return fleet


def test_an_alert_that_is_still_right_keeps_its_id_and_its_acknowledgement(hot):
    before = hot.wells["W"].alerts["limit"]
    told = hot.take(run(-5, replaces=date(0), by="Boris", note="by the rig's report"))
    after = hot.wells["W"].alerts["limit"]
    assert (after.alert_id, after.acknowledged) == (before.alert_id, before.acknowledged)
    assert told[-1]["type"] == events.ALERT_CORRECTED
    assert told[-1]["data"]["run_start"] == date(-5)
    entry = hot.log[-1]
    assert (entry.kind, entry.by, entry.text) == ("run_moved", "Boris", "by the rig's report")
    assert entry.details["old"]["start_date"] == date(0)


def test_a_renamed_well_takes_its_acknowledgement_along_and_leaves_a_tombstone(hot):
    hot.take(action("rename", to="487"))
    assert hot.wells["487"].alerts["limit"].acknowledged["by"] == "Anna"
    assert hot.wells["W"].is_empty
    assert hot.latest["W"] is None


def test_in_a_merge_the_well_that_keeps_its_name_keeps_its_values(model):
    fleet = Fleet(model, [reading(1, "A", current_a=1, tag=5), reading(1, "B", current_a=2)])
    fleet.take(action("rename", "A", to="B"))
    assert [values for _, _, values in fleet.wells["B"].days()] == [{"current_a": 2, "tag": 5}]
    assert fleet.log[-1].details == {"from": "A", "to": "B", "merged": True, "overlaps": 1}


def test_a_retired_well_is_quiet_until_it_gets_a_new_pump(hot):
    hot.take(action("retire"), *days(45, 47, HOT))
    well = hot.wells["W"]
    assert (well.alerts, hot.latest["W"]) == ({}, None)
    assert [(r.outcome, r.to_dict()["end_date"]) for r in well.runs] == [("pulled", date(44))]
    hot.take(run(50), *days(50, 53, HOT))
    assert not hot.wells["W"].operator.retired
    assert "limit" in hot.wells["W"].alerts


def test_a_wells_own_limit_is_previewed_and_then_applied(hot):
    looser = action("settings", settings={"limit": {"above": {"motor_temp_c": 125}}})
    change = preview(hot.wells, [looser], hot.model, hot.rules)
    assert (change.history.before["limit"], change.history.after.get("limit")) == (1, None)
    assert change.alerts_cleared == ["limit"]
    assert "limit" in hot.wells["W"].alerts
    hot.take(looser)
    assert "limit" not in hot.wells["W"].alerts
    hot.take(action("settings", settings={"limit": {"above": {"current_a": 35}}}))
    hot.take(*days(45, 47, HEALTHY | {"current_a": 36}))
    assert hot.wells["W"].alerts["limit"].as_it_stands.details["limits"][0]["level"] == 35


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (run(5, replaces=date(4)), "no run of this well starts on 2020-01-05"),
        (run(-50, replaces=date(-100)), "is before start_date"),
        (reading(3, void=["curent_a"]), "no channel 'curent_a'"),
        (action("settings", settings={"failure_risk": {"warning": 0.9}}), "should rise"),
        (action("settings", settings={"silent": {"warning": 1}}), "silent: a well can have"),
        (action("settings", settings={"limit": {"above": {"current": 1}}}), "did you mean"),
        (action("retire", date=date(-1)), "before the run's start"),
    ],
)
def test_what_cannot_be_done_is_refused_and_changes_nothing(hot, record, reason):
    hot.take(run(-100, -90))
    before = hot.meaning()
    assert hot.take(record) == []
    assert hot.meaning() == before
    assert reason in hot.log[-1].details["reason"]


def test_a_kept_acknowledgement_waits_for_its_alert_and_for_no_other(model):
    kept = {"alert_id": "old", "rule": "failure_risk", "run_start": date(0), "by": "Anna"}
    rules = AlertRules(failure_risk={"warning": 1e-6, "critical": 1, "on_delay_days": 1})
    for seen_on, severity, by in ((9, "warning", "Anna"), (1, "warning", None)):
        act = action("acknowledge", **kept, date=date(seen_on), severity=severity)
        fleet = Fleet(model, [run(0), act, *days(10, 10)], rules=rules)
        assert (fleet.wells["W"].alerts["failure_risk"].acknowledged or {}).get("by") == by


@pytest.mark.parametrize("value", [float("inf"), 10**30, "high", [[1]], {"a": {"b": 1}}])
def test_a_setting_that_could_not_be_stored_is_refused_on_the_way_in(value):
    with pytest.raises(RecordError, match=r"limit\.overload: should be"):
        action("settings", settings={"limit": {"overload": value}})


def test_a_correction_does_not_clear_what_live_readings_have_shown():
    stream = Stream().send(tags("A", 31, [(30, 32)]))
    assert stream.alerts == [("raised", "stopped", "warning")]
    void = {"well_id": "A", "date": "2024-03-01", "void": ["current_a"]}
    stream.apply([parse_telemetry(void)[0]])
    assert stream.alerts == [("raised", "stopped", "warning")]
    stream.apply([parse_telemetry(void | {"date": "2024-03-02", "void": True})[0]])
    assert not stream.wells["A"].alerts


def test_the_released_meanings_of_void_and_replaces_stay():
    assert reading(1, void=2, set=3).to_dict() == day_record(1, set=3, void=2)
    assert run(0, replaces="pump 7", void="n/a").labels == {"replaces": "pump 7", "void": "n/a"}
    with pytest.raises(RecordError, match="replaces: should be a date"):
        run(0, replaces="01.02.2020")
    with pytest.raises(RecordError, match="void: should be true or a list"):
        reading(1, void=[1])


def test_files_with_corrections_give_what_clean_ones_give(model, tmp_path):
    clean = [each.to_dict() for each in days(31, 50)]
    rows = [*clean, day_record(51, **HOT), day_record(51, **HOT, void="TRUE")]
    rows += [day_record(40, voltage_v=9), day_record(40, void="voltage_v")]
    runs = [run_record(-300, 20), run_record(35, field="North"), run_record(45)]
    runs += [run_record(45, void="yes"), run_record(30, replaces=date(35))]
    telemetry = list(read_telemetry(write_csv(tmp_path / "days.csv", rows)))
    found = read_runs(log := write_csv(tmp_path / "runs.csv", runs))
    right = days(31, 50), [run(-300, 20), run(30, field="North")]
    replayed = [as_json(monitor.replay(*each, model)) for each in ((telemetry, found), right)]
    assert standing_assessments(replayed[0]) == standing_assessments(replayed[1])
    assert monitor.fit(telemetry, found).to_json() == monitor.fit(*right).to_json()
    lives = [(str(each.start_date), each.labels) for each in read_life_table(log).rows]
    assert lives == [(date(-300), {}), (date(30), {"field": "North"})]
