"""Do the forecast's counts mean what they say? Each simulated fleet is forecast once, a year before
its log ends, and held to what then came.

    python benchmarks/forecast_counts.py [fleets of each kind]
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from runlife.forecast import forecast
from support.renewing import day, renewing_log

KINDS = {
    "30 wells, 3 years": {"wells": 30, "days": 1460},
    "150 wells, 6 years": {"wells": 150, "days": 2555},
    "150 like wells that wear, 6 years": {"wells": 150, "days": 2555, "frailty": 0, "shape": 1.8},
    "700 wells, 6 years": {"wells": 700, "days": 2555},
}


def main(fleets: int) -> None:
    print("fleet: for 30, 90 and 365 days, coverage and expected/actual; spares that sufficed")
    for kind, (name, options) in enumerate(KINDS.items()):
        rows, enough = [], []
        for seed in range(fleets):
            log, today = renewing_log(seed=1000 * kind + seed, **options), options["days"] - 365
            found = forecast(log, as_of=day(today))
            ends = [(r.end_date - day(today)).days for r in log.rows if r.outcome == "failed"]
            came = {days: sum(0 < end <= days for end in ends) for days in found.expected.within}
            within = found.expected.within.items()
            rows.append([(c.low <= came[d] <= c.high, c.value, came[d]) for d, c in within])
            enough.append(came[found.spares.lead_days] <= found.spares.pumps)
        cells = (f"{held:.1%} {said / true:.2f}" for held, said, true in np.mean(rows, axis=0))
        print(f"{name}: {' | '.join(cells)} | {np.mean(enough):.1%}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
