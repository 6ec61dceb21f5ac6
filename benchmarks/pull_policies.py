"""The work list beside the best single threshold and running to failure, on simulated wells.

The policy changes what happens: each well has a queue of pumps, a pull ends one pump's life and
starts the next, and the cash is counted day by day from the oil that was really made. Nothing here
uses the work list's own formulas to value it. The model is fitted on another fleet. The threshold
is chosen with hindsight, on the fleet that it is scored on. In `noise`, no failure gives warning.
The last line is JSON.
"""

import argparse
import datetime as dt
import json

import numpy as np

from runlife import monitor
from runlife.app.demo import COSTS
from runlife.backtest.policies import THRESHOLDS, priced_run
from runlife.backtest.walk import walk
from runlife.economics.costs import Costs, Rates
from runlife.monitor.offline.fitting import remember
from runlife.records import Readings, Run
from runlife.simulation import fleet as simulated
from runlife.simulation.pump import RATE, WATER_CUT, simulate_pump

START = dt.date(2015, 1, 1).toordinal()
_WORKOVER = ("planned_cost", "failure_cost", "planned_days", "failure_days")
# The demo's workovers cost much the same at every well. In "land and sea" the largest are offshore.
LAND_AND_SEA = Costs(
    **COSTS.model_dump(exclude_unset=True, exclude={"overrides", *_WORKOVER}),
    **dict(zip(_WORKOVER, (150_000, 150_000, 3, 14), strict=True)),
    overrides=[
        {"labels": {"size": "500"}, **dict(zip(_WORKOVER, (5e6, 5e6, 10, 120), strict=True))}
    ],
)


def pumps_of(wells, each, seed, warns):
    """Each pump's whole life, as a well of its own, and what it would earn on each day of it."""
    rng, readings, runs, cash = np.random.default_rng(seed), Readings(), [], {}
    for well in range(wells):
        field, size = list(simulated.FIELDS)[well % 3], simulated.SIZES_M3D[well % 5]
        cut, prices = rng.uniform(30, 90), COSTS.for_well("", {})
        labels = {"field": field, "size": str(size)}
        per_m3 = prices.margin(Rates(1 - cut / 100, False, cut / 100))
        for number in range(each):
            lives = {n: s * rng.weibull(k) for n, (s, k) in simulated._CAUSES.items()}
            cause = min(lives, key=lives.get)
            days = 1 + int(lives[cause] * simulated.FIELDS[field])
            shows = warns and rng.random() < simulated._CHANCE_OF_WARNING[cause]
            pump = simulate_pump(rng, days, size, cause if shows else None)
            pump.values[:, WATER_CUT] = cut  # it is the well's, and not the pump's
            name, known = f"{well}/{number}", np.flatnonzero(np.isfinite(pump.values[:, RATE]))
            liquid = (
                np.interp(np.arange(days), known, pump.values[known, RATE]) if len(known) else size
            )
            cash[name] = np.append(0, (liquid * pump.running * per_m3).cumsum()), labels
            readings.extend(simulated._readings(name, START, START + days, pump))
            dates = dt.date.fromordinal(START), dt.date.fromordinal(START + days)
            run = {"well_id": name, "start_date": dates[0], "end_date": dates[1], **labels}
            runs.append(Run.model_validate(run | {"outcome": "failed", "cause": cause}))
    return readings, runs, cash


def earnings(cash, calls, wells, fleet_costs):
    """Each well's cash a day over its queue of pumps, and the number of pulls."""
    money, days, pulls = np.zeros(wells), np.zeros(wells), 0
    for name, (earned, labels) in cash.items():
        costs = fleet_costs.for_well(name, labels).costs
        well, life, called = int(name.split("/")[0]), len(earned) - 1, calls.get(name)
        ran = life if called is None else min(called - START + COSTS.notice_days, life)
        pulls += (is_planned := ran < life)
        money[well] += earned[ran] - (costs.planned_cost if is_planned else costs.failure_cost)
        days[well] += ran + (costs.planned_days if is_planned else costs.failure_days)
    return money / days, pulls


def compare(wells, each, seed, warns):
    model = monitor.fit(*pumps_of(30, 4, [seed, 1], warns)[:2])
    readings, runs, cash = pumps_of(wells, each, [seed, 2], warns)
    known = {well.well_id: well for well in remember(readings, runs)}
    traces = [(each, known[each.well_id]) for each in walk([*known.values()], model).traces]
    results = {}
    for name, costs in {"demo": COSTS, "land and sea": LAND_AND_SEA}.items():
        found = (priced_run(trace, well, costs, model) for trace, well in traces)
        results[name] = scores({run.trace.well_id: run for run in found if run}, cash, wells, costs)
    return results


def scores(priced, cash, wells, costs):
    def under(policy):
        return earnings(cash, {name: policy(run) for name, run in priced.items()}, wells, costs)

    by_level = {level: under(lambda run, at=level: run.by_threshold(at)) for level in THRESHOLDS}
    level = max(by_level, key=lambda at: by_level[at][0].sum())
    base, listed = under(lambda run: None), under(lambda run: run.by_work_list)
    drawn = np.random.default_rng(0).multinomial(wells, np.full(wells, 1 / wells), 2000)

    def against(own, rival):
        ends = np.quantile(drawn @ own[0] / (drawn @ rival[0]), [0.025, 0.975])
        return [round(100 * (x - 1), 2) for x in (own[0].sum() / rival[0].sum(), *ends)]

    return {
        "pumps": len(cash),
        "threshold": level,
        "pulls": {"threshold": by_level[level][1], "work list": listed[1]},
        "threshold over failure, %": against(by_level[level], base),
        "work list over failure, %": against(listed, base),
        "work list over threshold, %": against(listed, by_level[level]),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wells", type=int, default=30)
    parser.add_argument("--pumps", type=int, default=8)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=["signs", "noise"])
    given = parser.parse_args()
    cases = {name: name == "signs" for name in ("signs", "noise") if given.only in (None, name)}
    print(
        json.dumps({n: compare(given.wells, given.pumps, given.seed, w) for n, w in cases.items()})
    )
