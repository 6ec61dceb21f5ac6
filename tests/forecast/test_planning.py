"""Fields that change, the forecast by kind, the budget, and the forecast's own record."""

import json

import numpy as np
import pytest

from runlife.economics import Costs
from runlife.errors import InputError
from runlife.forecast import forecast
from runlife.forecast.budget import amounts
from runlife.forecast.report import as_text
from runlife.records.lives import LifeTable
from support.changing import changing_log, failures_between
from support.renewing import day, renewing_log

PRICES = {"oil_unit": "bbl", "oil_price": 60, "planned_days": 3, "failure_days": 12}
COSTS = Costs(**PRICES, planned_cost=100, failure_cost=300, currency="USD")


@pytest.fixture(scope="module")
def log():
    """Three wells have a rare model of pump, and each job on maker B costs twice as much."""

    def labelled(row):
        model = "rare" if row.well_id in ("W0", "W2", "W4") else row.labels["maker"]
        paid = {"Paid": f"${'12'['AB'.index(row.labels['maker'])]}00,000"} if row.end_date else {}
        return row._replace(labels={"pump_model": model, **paid})

    return LifeTable([labelled(row) for row in renewing_log(days=1900).rows])


@pytest.fixture(scope="module")
def found(log):
    return forecast(log, by="Pump model", costs=COSTS, past_years=2)


def test_the_kinds_add_up_to_the_fleet_and_a_rare_one_is_near_the_rest(found):
    year = {each.name: each.expected.within[365].value for each in found.groups}
    assert sum(year.values()) == pytest.approx(found.expected.within[365].value, abs=0.03)
    pumps = {each.name: each.pumps for each in found.groups}
    assert sum(pumps.values()) == len(found.wells)
    assert 0.5 < (year["rare"] / 3) / (year["A"] / pumps["A"]) < 2
    assert year["B"] > year["A"]
    assert sum(each.spares.pumps for each in found.groups) >= found.spares.pumps
    data = json.loads(json.dumps(found.to_dict()))
    assert data["groups"][0]["expected"].keys() == data["expected"].keys()


def test_the_budget_prices_failures_and_planned_pulls(found):
    year, failures = found.budget.year, found.expected.months[-1].cumulative.value
    assert year.spend.value - year.on_planned_pulls == pytest.approx(300 * failures, rel=1e-3)
    jobs = failures + year.on_planned_pulls / 100
    assert year.rig_days.value == pytest.approx(3 * jobs, rel=1e-3)
    assert year.spend.low < year.spend.value < year.spend.high
    for parts in (found.budget.months, [each.budget.year for each in found.groups]):
        assert sum(each.spend.value for each in parts) == pytest.approx(year.spend.value, abs=0.1)
    assert "Workover budget" in as_text(found)


def test_a_column_of_the_log_prices_each_kind(log):
    kinds = {k.name: k for k in forecast(log, by="pump_model", cost_column="paid").groups}
    for name, price in (("A", 100_000), ("B", 200_000)):
        year, failures = kinds[name].budget.year, kinds[name].expected.months[-1].cumulative.value
        assert (year.spend.value - year.on_planned_pulls) / failures == pytest.approx(
            price, rel=0.05
        )
        assert year.rig_days is None
    assert amounts(["1.500,50 €", "20", "-5"]) == pytest.approx([1500.5, 20, np.nan], nan_ok=True)


def test_its_record_is_what_it_would_have_said(log, found):
    _, last = found.past_years
    then = day((last.first_day - day(1)).days)
    assert last.expected == forecast(log, as_of=then).expected.within[365]
    assert (last.last_day, last.came) == (found.as_of, failures_between(log, then, last.last_day))
    assert last.year_before == found.past_years[0].came


def test_a_shrinking_field_leaves_wells_idle_at_its_recent_rate():
    found = forecast(changing_log(1000, years=5, idle=0.5, turn=2))
    assert found.expected.left_idle == pytest.approx(0.5, abs=0.12)
    assert found.expected.new_wells == 0


def test_a_growing_field_gets_new_wells_unless_the_plan_says_otherwise():
    log = changing_log(100, years=4, growth=0.3, turn=2)
    grows, stops = (forecast(log, new_wells=count).expected for count in (None, 0))
    older = {row.well_id for row in log.rows if row.start_date <= day(3 * 365)}
    assert grows.new_wells == pytest.approx(len({r.well_id for r in log.rows} - older), abs=2)
    assert grows.of_new_wells > 3
    assert stops.of_new_wells == 0
    rest = grows.within[365].value - grows.of_new_wells
    assert stops.within[365].value == pytest.approx(rest, rel=0.03)


@pytest.mark.parametrize(
    ("asked", "says"),
    [({"by": "colour"}, "no run has the label"), ({"new_wells": -1}, "new_wells should be")],
)
def test_a_wrong_option_is_named(log, asked, says):
    with pytest.raises(InputError, match=says):
        forecast(log, **asked)
