"""A Weibull fit beside lifelines', and the memory that a million simulated runs take.

The last line is JSON.
"""

import json
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from measure import cost_of, cost_of_runlife
from runlife.survival import Lifetimes, best_fit, fit_curve, kaplan_meier

MILLION = 1_000_000


def draw(runs):
    """Fractional days have no ties to merge, which is the slow case."""
    rng = np.random.default_rng(0)
    lives, watched = 500 * rng.weibull(1.4, runs), rng.uniform(0, 1500, runs)
    return np.minimum(lives, watched), lives <= watched


def least_cpu_seconds(work, repeats):
    times = []
    for _ in range(repeats):
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    return min(times), result


def against_lifelines():
    from lifelines import WeibullFitter

    days, failed = draw(100_000)

    def own():
        # lifelines gives the parameters' intervals with its fit, so they are timed here too.
        return fit_curve("weibull", Lifetimes(days, failed)).params()

    own_seconds, params = least_cpu_seconds(own, 5)
    peer_seconds, peer = least_cpu_seconds(lambda: WeibullFitter().fit(days, failed), 5)
    if not np.allclose([params["scale"].value, params["shape"].value], peer.params_, rtol=1e-4):
        sys.exit("the two fits disagree")
    print(f"100,000 runs: {own_seconds:.3f} s, lifelines {peer_seconds:.3f} s")
    return round(peer_seconds / own_seconds, 1)


def fit_a_million():
    sample = Lifetimes(*draw(MILLION))
    kaplan_meier(sample).band([365])
    best_fit(sample).survival([365])


def write_runs(path):
    """Ten dated runs a well, with causes and two labels."""
    rng = np.random.default_rng(0)
    days, failed = (each.reshape(-1, 10) for each in draw(MILLION))
    ends = np.datetime64("2000-01-01") + np.cumsum(days.astype(int) + 5, axis=1)
    causes = rng.choice(["scale", "wear", "solids", "electrical", "cable"], days.shape)
    with path.open("w") as file:
        print("well_id,start_date,end_date,outcome,cause,field,manufacturer", file=file)
        for (well, run), end in np.ndenumerate(ends):
            ending = f"failed,{causes[well, run]}" if failed[well, run] else "pulled,workover"
            dates = f"{end - int(days[well, run])},{end}"
            print(f"W{well},{dates},{ending},F{well % 8},M{(well + run) % 3}", file=file)


def main():
    results = {}
    with TemporaryDirectory() as scratch:
        runs, html = Path(scratch, "runs.csv"), Path(scratch, "report.html")
        # In processes of their own: a child's peak counts its parent's memory at the fork.
        cost_of(sys.executable, __file__, "write", runs)
        for name, cost in (
            ("library", cost_of(sys.executable, __file__, "fit")),
            ("command", cost_of_runlife("survival", runs, "--by", "manufacturer", "--html", html)),
        ):
            print(f"A million runs, {name}: {cost.cpu_seconds:.1f} s, {cost.peak_mb:.0f} MB")
            results[f"million_{name}_peak_mb"] = round(cost.peak_mb)
    print(json.dumps(results | {"times_faster_than_lifelines": against_lifelines()}))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["fit"]:
            fit_a_million()
        case ["write", path]:
            write_runs(Path(path))
        case _:
            main()
