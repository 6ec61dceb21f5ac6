import asyncio
import datetime as dt
from hashlib import sha256
from itertools import takewhile

import pytest

from runlife.app import demo_feed as feed
from runlife.monitor import AlertRules, advance
from runlife.records import Reading, Run, events, parse_telemetry
from runlife.records.timeline import record_day
from runlife.risk import fit_model
from runlife.simulation import simulate_fleet
from runlife.simulation.troubled_fleet import SCENES, scene_of, troubled_fleet

OPENING = dt.date(2024, 6, 1)
WELLS = 3 * len(SCENES)
WELL_OF = {scene_of(n).name: f"SIM-{n:03}" for n in range(1, WELLS + 1) if scene_of(n)}


def records(days_after, wells=WELLS, seed=0):
    fleet = troubled_fleet(wells, seed, OPENING - dt.timedelta(365), OPENING)
    return list(takewhile(lambda r: record_day(r) <= OPENING.toordinal() + days_after, fleet))


@pytest.fixture(scope="module")
def opening():
    return advance({}, records(0), fit_model([]), AlertRules())


def findings(outcome, well_id):
    return [each["name"] for each in outcome.latest[well_id].data["findings"]]


@pytest.mark.parametrize(
    "name", ["drag", "gas_interference", "lift_loss", "restriction", "broken_shaft", "low_inflow"]
)
def test_the_opening_day_has_a_well_with_each_trouble(opening, name):
    assert findings(opening, WELL_OF[name])[0] == name
    assert "condition" in opening.wells[WELL_OF[name]].alerts


@pytest.mark.parametrize(
    ("scene", "status", "alerts"),
    [
        ("small_motor", "running", {"limit"}),
        ("long_power_cut", "stopped", {"stopped"}),
        ("long_planned_stop", "stopped", set()),
        ("lost_gauge", "running", {"gauge_lost"}),
        ("speed_change", "running", set()),
        ("no_run_on_record", "running", set()),
    ],
)
def test_the_other_scenes_of_the_opening_day(opening, scene, status, alerts):
    well = opening.wells[WELL_OF[scene]]
    assert (well.status, set(well.alerts), findings(opening, well.well_id)) == (status, alerts, [])
    assert well.open_run.inferred == (scene == "no_run_on_record")
    if limit := well.alerts.get("limit"):
        assert limit.details["limits"][0]["source"] == "nameplate"


def test_most_wells_are_healthy(opening):
    assert sum(not well.alerts for well in opening.wells.values()) > WELLS / 2


def test_troubles_keep_coming_and_some_end_in_failure(opening):
    later = [each for each in records(120) if record_day(each) > OPENING.toordinal()]
    outcome = advance(opening.wells, later, fit_model([]), AlertRules())
    raised = [each.data for each in outcome.events if each.type == events.ALERT_RAISED]
    assert {a["well_id"] for a in raised if a["rule"] == "condition"} - {*WELL_OF.values()}
    ended = {
        each.well_id: each.cause
        for each in reversed(later)
        if isinstance(each, Run) and each.end_date
    }
    causes = [
        ended.get(WELL_OF[name]) for name in ("drag", "lift_loss", "small_motor", "restriction")
    ]
    assert causes == ["scale", "wear", "electrical", None]
    assert not outcome.wells[WELL_OF["restriction"]].alerts


def test_records_come_in_order_with_nameplates_and_oil_and_a_larger_fleet_has_the_same_wells():
    found = records(30, wells=12)
    days = [record_day(each) for each in found]
    assert days == sorted(days)
    assert all(each.rated_current_a for each in found if isinstance(each, Run))
    readings = [each for each in found if isinstance(each, Reading)]
    oil, discharge = (
        {each.well_id for each in readings if name in each.channels}
        for name in ("oil_rate_m3d", "discharge_pressure_bar")
    )
    assert len(oil) == 12 > len(discharge) > 0
    assert records(30, wells=3) == [each for each in found if each.well_id <= "SIM-003"]


def test_the_feed_sends_the_troubles_with_their_stops_reasons():
    async def collect():
        batches = feed.paced_batches(1, 0, 0, 0, follow=False, troubles=True)
        return [record async for batch in batches for record in batch]

    sent = asyncio.run(collect())
    stops = [each for each in sent if isinstance(each, Reading) and each.state == "stopped"]
    assert "planned" in {each.to_dict()["stop_reason"] for each in stops}
    assert [parse_telemetry(each.to_dict())[0] for each in stops] == stops


def test_the_released_simulator_gives_the_records_that_it_always_did():
    fleet = simulate_fleet(5, 800, 3)
    found = [*map(tuple, fleet.telemetry)], [sorted(run.to_dict().items()) for run in fleet.runs]
    assert sha256(repr(found).encode()).hexdigest()[:16] == "f390b79b5b5de720"
