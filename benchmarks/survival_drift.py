"""МРП and ННО beside T₅₀, on a simulated fleet whose pumps never change.

Only the installation schedule does. The last line is JSON.
"""

import datetime as dt
import json

import numpy as np

from runlife.reliability import LifeRow, LifeTable, analyse
from runlife.survival import Polynomial

TRUTH = Polynomial(0.0008, 2e-6)
INSTALLED = {2018: 1000, 2019: 1000, 2020: 200, 2021: 200, 2022: 3000, 2023: 500}
TODAY = dt.date(2023, 12, 31)


def runs(rng):
    for year, pumps in INSTALLED.items():
        for day, life in zip(
            rng.integers(0, 365, pumps), TRUTH.life_at(rng.random(pumps)), strict=True
        ):
            start = dt.date(year, 1, 1) + dt.timedelta(int(day))
            end = start + dt.timedelta(round(life))
            outcome = "failed" if end <= TODAY else "running"
            yield LifeRow(outcome, start_date=start, end_date=min(end, TODAY))


def main():
    years = analyse(LifeTable(list(runs(np.random.default_rng(0))))).data["customary"]["years"]
    print(f"True T₅₀: {TRUTH.life_at(0.5):.0f} days\nyear, installed, МРП, ННО, T₅₀")
    columns = {key: [year[key] for year in years] for key in ("mtbf_days", "mean_failed_days")}
    columns["t50_days"] = [year["t50"]["value"] for year in years]
    for row in zip(INSTALLED, INSTALLED.values(), *columns.values(), strict=True):
        print(*map(round, row), sep=", ")
    print(
        json.dumps({f"{key}_max_over_min": round(max(v) / min(v), 2) for key, v in columns.items()})
    )


if __name__ == "__main__":
    main()
