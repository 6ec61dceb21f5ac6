import datetime as dt

import pytest

from runlife.monitor import AlertRules, advance
from runlife.monitor.alerts.lifecycle import AlertRequest
from runlife.records.alert_data import in_cases
from runlife.risk import fit_model
from support import wells
from support.fleets import reading, run

NOON = dt.datetime(2020, 6, 1, 12, tzinfo=dt.UTC)
MODEL = fit_model([])


class Watched:
    """A well that loses its lift, then runs hot, and has a dead vibration gauge besides."""

    def __init__(self, critical=None):
        limit = {"above": {"motor_temp_c": 120}}
        risk = {"warning": 0.1, "critical": critical, "on_delay_days": 8}
        self.rules, self.wells = AlertRules(limit=limit, failure_risk=risk), {}
        days = wells.with_trouble("lift_loss")
        for day in days[160:]:
            del day["vibration_g"]
        for day in days[200:]:
            day["motor_temp_c"] = 130
        self.days = [reading(n, **day) for n, day in enumerate(days)]
        self.give(run(0))

    def give(self, *records):
        outcome = advance(self.wells, records, MODEL, self.rules)
        self.wells |= outcome.wells
        return [each.data for each in outcome.events if each.is_alert]

    @property
    def standing(self):
        return self.wells["W"].alerts

    def acknowledge(self, rule):
        request = AlertRequest("W", self.standing[rule].alert_id, "acknowledge", NOON, "Ann")
        return {each["rule"] for each in self.give(request)}


@pytest.fixture
def well():
    return Watched()


def test_the_alerts_of_one_trouble_share_a_case_and_a_dead_gauge_has_its_own(well):
    cases = {each["rule"]: each["case_id"] for each in well.give(*well.days)}
    assert cases["condition"] == cases["limit"] == cases["failure_risk"] != cases["gauge_lost"]
    grouped = in_cases(each.to_dict() for each in well.standing.values())
    assert sorted(len(case) for case in grouped) == [1, 3]


def test_one_acknowledgement_covers_the_case(well):
    well.give(*well.days)
    gravest = in_cases(each.to_dict() for each in well.standing.values())
    lead = max(gravest, key=len)[0]["rule"]
    assert well.acknowledge(lead) == {"condition", "limit", "failure_risk"}
    assert not well.standing["gauge_lost"].acknowledged


def test_whoever_saw_a_warning_has_not_acknowledged_what_is_critical():
    well = Watched(critical=0.1)
    well.give(*well.days[:199])
    assert well.standing["condition"].severity == "warning"
    assert well.standing["failure_risk"].severity == "critical"
    assert "failure_risk" not in well.acknowledge("condition")


def test_a_chance_joins_an_acknowledged_case_quietly_and_a_new_limit_does_not(well):
    days = iter(well.days)
    while "condition" not in well.standing:
        well.give(next(days))
    assert well.acknowledge("condition") == {"condition"}
    well.give(*days)
    assert well.standing["failure_risk"].acknowledged["by"] == "Ann"
    assert not well.standing["limit"].acknowledged


def test_the_next_trouble_is_another_case(well):
    first = well.give(*well.days)
    again = [reading(220 + n, **day) for n, day in enumerate(wells.with_trouble("lift_loss"))]
    second = well.give(run(0, 220), run(220), *again)
    raised = {each["case_id"] for each in second if each["status"] == "active"}
    assert raised
    assert raised.isdisjoint(each["case_id"] for each in first)
