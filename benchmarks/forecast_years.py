"""Do the yearly counts come true in fields that change? Each simulated fleet is forecast at the
start of its last four years, and held to what came and to simply repeating the year before.

    python benchmarks/forecast_years.py [fleets of each kind] [wells] [first seed]
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from runlife.forecast import forecast
from support.changing import changing_log, failures_between
from support.renewing import day

KINDS = {
    "steady": {},
    "drifts at random": {"wander": 0.12},
    "improves": {"trend": -0.1, "wander": 0.05},
    "grows": {"growth": 0.15, "wander": 0.05},
    "shrinks": {"idle": 0.4, "wander": 0.05},
    "shrinks and improves": {"idle": 0.3, "trend": -0.08, "wander": 0.08},
}


def line(name: str, rows: list[tuple[float, ...]]) -> str:
    said, low, high, before, came = np.transpose(rows)
    errors = (np.mean(np.abs(each - came) / came) for each in (said, before))
    held = np.mean((low <= came) & (came <= high))
    return "{}: held {:.0%}, expected/actual {:.2f}, error {:.1%}, last year's {:.1%}".format(
        name, held, said.sum() / came.sum(), *errors
    )


def main(fleets: int = 10, wells: int = 400, first_seed: int = 0) -> None:
    every = []
    for kind, (name, options) in enumerate(KINDS.items()):
        rows = []
        for seed in range(first_seed, first_seed + fleets):
            log = changing_log(wells, seed=1000 * kind + seed, **options)
            for today in range(6 * 365, 10 * 365, 365):
                year = forecast(log, as_of=day(today)).expected.within[365]
                counts = (
                    failures_between(log, day(at), day(at + 365)) for at in (today - 365, today)
                )
                rows.append((year.value, year.low, year.high, *counts))
        print(line(name, rows), flush=True)
        every += rows
    print(line("all", every))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
