"""Each trouble is named from its signs, and a healthy well shows none."""

import pytest

from support.fleets import date
from support.wells import (
    CURRENT,
    DISCHARGE,
    GAUGES,
    INTAKE,
    ONSET,
    RATE,
    TEMPERATURE,
    TROUBLES,
    WELLHEAD,
    healthy,
    ragged,
    watch,
    with_change,
    with_trouble,
)


@pytest.mark.parametrize("over", [14, 28])
@pytest.mark.parametrize("name", TROUBLES)
def test_a_textbook_trouble_is_named_and_is_one_alert(name, over):
    seen = watch(with_trouble(name, seed=over, over=over))
    finding = seen.days[ONSET + 35]["findings"][0]
    assert finding["name"] == name
    assert date(ONSET - 3) <= finding["since"] <= date(ONSET + over + 3)
    assert finding["evidence"] and finding["suspects"] and finding["advice"]
    assert seen.rules == ["condition"]
    assert date(ONSET) <= seen.raised[0]["date"] <= date(ONSET + over + 7)
    assert not seen.cleared


@pytest.mark.parametrize("name", ["low_inflow", "lift_loss", "restriction", "drag", "overheating"])
def test_weekly_readings_and_held_tests_still_name_it(name):
    seen = watch(ragged(with_trouble(name)))
    assert seen.days[ONSET + 42]["findings"][0]["name"] == name
    assert seen.rules == ["condition"]


def test_the_evidence_is_the_reading_beside_its_normal():
    finding = watch(with_trouble("lift_loss")).days[ONSET + 30]["findings"][0]
    signs = {sign["channel"]: sign for sign in finding["evidence"]}
    for channel, factor in TROUBLES["lift_loss"].items():
        assert signs[channel]["normal"] == pytest.approx(GAUGES[channel][0], rel=0.03)
        assert signs[channel]["value"] == pytest.approx(GAUGES[channel][0] * factor, rel=0.05)


def test_the_rate_alone_names_no_cause_and_asks_for_the_intake_pressure():
    finding = watch(with_trouble("lift_loss", gauges=[RATE])).days[-20]["findings"][0]
    assert (finding["name"], finding["would_settle"]) == ("rate_loss", [INTAKE])
    assert "intake pressure" in finding["advice"]


def test_a_deeper_level_is_a_lower_intake_pressure():
    days = with_trouble("low_inflow", gauges=[RATE, INTAKE])
    for day in days:
        day["dynamic_level_m"] = 2000 - 11 * day.pop(INTAKE)
    assert watch(days).days[ONSET + 30]["findings"][0]["name"] == "low_inflow"


def test_a_rate_outside_the_nameplates_range_at_this_frequency():
    plate = {"rated_frequency_hz": 60, "min_rate_m3d": 160, "max_rate_m3d": 260}
    (finding,) = watch(healthy(40), plate).days[-1]["findings"]
    assert finding["name"] == "outside_range"
    assert finding["evidence"][0]["normal"] == pytest.approx(160 * 50 / 60, abs=0.1)
    assert not watch(healthy(40), plate | {"min_rate_m3d": 125}).named


def test_a_rate_that_a_trouble_has_taken_away_is_no_fault_of_sizing():
    plate = {"rated_frequency_hz": 50, "min_rate_m3d": 80}
    findings = watch(with_trouble("broken_shaft"), plate).days[ONSET + 10]["findings"]
    assert [finding["name"] for finding in findings] == ["broken_shaft"]


def test_an_energy_meter_that_jumps_tenfold_on_the_same_current_is_no_drag():
    days = [day | {"energy_kwh": 20 * day[CURRENT]} for day in healthy()]
    assert not watch(with_change(days, {"energy_kwh": 10, RATE: 0.93}, over=1)).named


def test_more_starts_than_usual_is_cycling_and_a_habit_of_them_is_not():
    days = [day | {"starts": 4 * (n >= ONSET)} for n, day in enumerate(healthy())]
    assert watch(days).days[ONSET + 10]["findings"][0]["name"] == "cycling"
    assert not watch([day | {"starts": 10 + n % 5} for n, day in enumerate(healthy())]).named


def _faster(days, hz):
    speed = hz / 50
    factors = {RATE: speed**1.35, CURRENT: speed**2, INTAKE: speed**-1.3, DISCHARGE: speed**0.5}
    factors |= {"frequency_hz": speed, TEMPERATURE: speed**0.4, WELLHEAD: speed}
    return with_change(days, factors, over=1)


def _choked(days):
    days = with_change(days, {RATE: 0.75, INTAKE: 1.2, WELLHEAD: 1.6, DISCHARGE: 1.08}, over=1)
    return [day | {"choke_mm": 12 if n < ONSET else 9} for n, day in enumerate(days)]


def _treated(days):
    days = with_change(days, {RATE: 1.3, INTAKE: 1.3, CURRENT: 1.12}, over=1)
    days[ONSET - 1] = {"state": "stopped", "stop_reason": "acid treatment"}
    return days


def _part_days(days):
    hours = [24 if n % 9 else 7 for n in range(len(days))]
    return [d | {"run_hours": h, "energy_kwh": 20 * h} for d, h in zip(days, hours, strict=True)]


HEALTHY_WELLS = {
    "steady": lambda days: days,
    "sped up": lambda days: _faster(days, 54),
    "slowed down": lambda days: _faster(days, 44),
    "choked back": _choked,
    "treated": _treated,
    "declining": lambda days: with_change(days, {RATE: 0.6, INTAKE: 0.7}, 0, len(days)),
    "one odd current": lambda days: with_change(days, {CURRENT: 3}, over=1, until=ONSET + 1),
    "one odd rate": lambda days: with_change(days, {RATE: 0}, over=1, until=ONSET + 1),
    "part days": _part_days,
    "in cycles": lambda days: [
        d if n % 5 < 3 else {"state": "stopped"} for n, d in enumerate(days)
    ],
}


@pytest.mark.parametrize("story", HEALTHY_WELLS)
def test_a_healthy_well_shows_nothing(story):
    for seed in range(3):
        seen = watch(HEALTHY_WELLS[story](healthy(420, seed)))
        assert (seen.named, seen.rules) == (set(), [])


@pytest.mark.parametrize("story", ["steady", "sped up", "slowed down", "declining"])
def test_nor_does_it_on_a_daily_sheet(story):
    for seed in range(3):
        seen = watch(ragged(HEALTHY_WELLS[story](healthy(420, seed))))
        assert (seen.named, seen.rules) == (set(), [])


def test_days_between_two_reports_of_the_frequency_are_not_held_against_the_pump():
    days = _faster(healthy(240, gauges=[CURRENT]), 42)
    for day in days[ONSET - 5 : ONSET + 60]:
        del day["frequency_hz"]
    assert not any(day["findings"] for day in watch(days).days[ONSET + 62 :])


def test_a_fault_is_found_against_the_normal_of_a_new_frequency():
    days = with_change(_faster(healthy(320), 54), TROUBLES["lift_loss"], start=260)
    assert watch(days).days[290]["findings"][0]["name"] == "lift_loss"


def test_the_normal_does_not_follow_wear_that_takes_months():
    days = with_change(healthy(400), {RATE: 0.65, INTAKE: 1.3, DISCHARGE: 0.9}, over=200)
    assert "lift_loss" in watch(days).named
