from itertools import count

import pytest

from runlife.monitor import AlertRules, Well, advance
from runlife.monitor.alerting import follow_assessment
from runlife.monitor.well import KnownRun
from runlife.records import parse_telemetry
from support.fleets import FAILING, date, failing_well, reading, run

RULES = AlertRules(warning=0.3, critical=0.6, clear=0.15, clear_days=3)
FAILING_DAYS = [parse_telemetry(record)[0] for record in failing_well()]


def changes(chances, days=None):
    """(position, what, severity, alert id) for each change that these daily chances cause."""
    well, known, found = Well("W"), KnownRun.of(run(), 1), []
    for position, (day, chance) in enumerate(zip(days or count(1), chances, strict=False)):
        data = {"well_id": "W", "age_days": day, "p_fail": {"30": chance}}
        data["p_fail_by_age"] = {"30": 0.05}
        if change := follow_assessment(well, known, known.start + day, data, RULES):
            kind, alert = change
            found.append((position, kind.split(".")[2], alert.severity, alert.alert_id))
    return found


def alert_events(model, *records):
    published = advance({}, records, model, RULES).events
    return [(e.type.split(".")[2], e.data["date"]) for e in published if e.is_alert]


def test_an_episode_is_one_alert_however_the_chance_wavers():
    found = changes([0.1, 0.31, 0.2, 0.35, 0.7, 0.4, 0.8, 0.1, 0.1, 0.2, 0.1, 0.1, 0.1, 0.1, 0.9])
    assert [each[:3] for each in found] == [
        (1, "raised", "warning"),
        (4, "escalated", "critical"),
        (12, "cleared", "critical"),
        (14, "raised", "critical"),
    ]
    assert found[0][3] == found[1][3] == found[2][3] != found[3][3]


def test_revisions_of_one_day_count_once_toward_clearing():
    assert len(changes([0.5, 0.1, 0.1, 0.1, 0.1], days=[1, 2, 2, 2, 3])) == 1


@pytest.mark.parametrize("ending", [run(0, 312), run(312)])
def test_the_end_of_the_run_clears_its_alert(model, ending):
    found = alert_events(model, run(0), *FAILING_DAYS, ending)
    assert (found[0][0], found[-1]) == ("raised", ("cleared", date(312)))


def test_alerts_follow_the_latest_day_only(model):
    assert alert_events(model, *FAILING_DAYS, run(0)) == [("raised", date(309))]
    assert alert_events(model, run(0), reading(400, state="stopped"), *FAILING_DAYS) == []


def test_a_late_day_rewrites_no_alert(model):
    in_order = alert_events(model, run(0), *FAILING_DAYS)
    assert alert_events(model, run(0), *FAILING_DAYS, reading(280, **FAILING)) == in_order


def test_a_pump_known_to_be_out_raises_nothing_until_its_run_is_reopened(model):
    history = [run(0, 312), *FAILING_DAYS]
    assert alert_events(model, *history) == []
    assert alert_events(model, *history, run(0, outcome="running")) == [("raised", date(309))]


def test_thresholds_must_be_in_order():
    with pytest.raises(ValueError, match="should rise"):
        AlertRules(warning=0.7, critical=0.6)
