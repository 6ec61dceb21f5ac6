"""How well the rate between tests is estimated, on simulated wells and on any real ones.

python benchmarks/pump_curve.py [DAILY_SHEET...]
"""

import datetime as dt
import sys
from collections import Counter, defaultdict
from statistics import mean, median

import numpy as np

from runlife.monitor import AlertRules, advance
from runlife.records import Reading, Run, events
from runlife.records.fields import day_number
from runlife.records.timeline import timeline
from runlife.risk import fit_model
from runlife.simulation.troubles import Pump
from runlife.tables import ReadReport, read_runs, read_telemetry

SEED = 1  # the estimator was settled on 0
RATE = "liquid_rate_m3d"
RATES = [RATE, "liquid_rate_metered_m3d", "oil_rate_m3d", "oil_rate_td"]


def points_of(records):
    outcome = advance({}, records, fit_model([]), AlertRules())
    found = (each.data for each in outcome.events if each.type == events.WELL_ASSESSED)
    return {(each["well_id"], day_number(each["date"])): each for each in found if each["pump"]}


def score(title, records, truth=None):
    """Hide the rate on all but every 30th day, and hold what is shown against what was hidden."""
    days = [each for each in records if isinstance(each, Reading) and RATE in each.channels]
    truth = truth or {
        (each.well_id, each.day): each.values[each.channels.index(RATE)] for each in days
    }

    def hidden(each):
        return each if isinstance(each, Run) else each.without(RATES[each.day % 30 == 0 :])

    last, misses, inside = {}, defaultdict(list), []
    for (well, day), said in sorted(points_of([*map(hidden, records)]).items()):
        point, rate = said["pump"], truth.get((well, day))
        run, shown = (well, said["run_start"]), point["liquid_rate_m3d"]
        if point["rate_source"] == "measured":
            last[run] = shown
        elif shown and rate and run in last:
            pair = abs(shown / rate - 1), abs(last[run] / rate - 1)
            misses["all days"].append(pair)
            if said["age_days"] >= 150:
                misses["after five months"].append(pair)
            if point["rate_source"] == "estimated":
                misses["days with an estimate"].append(pair)
            if ends := point["rate_interval"]:
                inside.append(bool(ends[0] <= rate <= ends[1]))
    print(f"{title}: the interval held {mean(inside):.0%} of {len(inside)} days")
    for name, pairs in misses.items():
        own, held = map(mean, zip(*pairs, strict=True))
        print(f"  {name}, {len(pairs)}: off by {own:.1%}, against {held:.1%} ({own / held:.2f})")


def moving_wells(days_at_a_speed, wells=20, days=540):
    """The demo's pumps, which wear, lose inflow or neither. Half have no static pressure given."""
    records, truth, start = [], {}, dt.date(2020, 1, 1)
    for number in range(wells):
        rng, name = np.random.default_rng([SEED, number]), str(number)
        pump = Pump(days, 125, np.array([50, 130, 50, 30, 400, 70, 85, 0.3, 200, 15.0]), [], rng)
        if number % 3:
            pump.suffer(("lift_loss", "low_inflow")[number % 3 - 1], 0, days)
        for day in np.flatnonzero(rng.random(days) < 1 / days_at_a_speed):
            pump.set_speed(day, rng.integers(47, 55))
        known = pump.pump_data() | ({"static_intake_pressure_bar": None} if number % 2 else {})
        records += [Run(well_id=name, start_date=start, **known)]
        records += pump.readings(name, start.toordinal())
        rates = enumerate(pump.true_values()[:, 1], start.toordinal())
        truth |= {(name, day): rate for day, rate in rates}
    return records, truth


def main(sheets):
    for every in (60, 365):
        score(f"Simulated, a new speed in {every} days", *moving_wells(every))
    if sheets:
        runs = [run for path in sheets for run in read_runs(path, ReadReport())]
        days = [day for path in sheets for day in read_telemetry(path, ReadReport())]
        records = list(timeline(days, runs))
        score("Sheets", records)
        points, ratios = points_of(records).values(), defaultdict(list)
        print(Counter((each["pump"]["problem"], each["pump"]["rate_source"]) for each in points))
        for each in points:
            if ratio := each["pump"]["head_ratio"]:
                ratios[each["well_id"], each["run_start"]].append(ratio)
        for run, own in sorted(ratios.items()):
            print(*run, f"head ratio {median(own):.2f} on {len(own)} days")


if __name__ == "__main__":
    main(sys.argv[1:])
