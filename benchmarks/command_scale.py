"""What `fit`, `replay` and `backtest` cost, on simulated well-days. The last line is JSON.

python benchmarks/command_scale.py
    How they grow: a million well-days against a tenth, as fewer wells and as fewer days.
python benchmarks/command_scale.py --released DIR
    Their times as shares of those of another checkout, and `backtest` against gradient boosting
    over the same folds. Processor time takes in every process that a command starts.
"""

import json
import os
import sys
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import Cost, cost_of, cost_of_runlife, write_fleet
from runlife.backtest.walk import refit_days
from runlife.monitor.offline.fitting import remember
from runlife.records.fields import iso_date
from runlife.tables.sources import as_readings, as_runs

DAYS = 4000
PEER = Path(__file__).parent / "peers" / "boosting_backtest.py"


def growth(scratch: Path, wells: int) -> dict[str, dict[str, float]]:
    results, model = {}, scratch / "model.json"
    sizes = {"fewer_wells": (wells // 10, DAYS), "fewer_days": (wells, 450), "full": (wells, DAYS)}
    fleets = {name: write_fleet(scratch, *size) for name, size in sizes.items()}
    commands = {
        "fit": ["fit", "--out", model],
        "replay_pinned": ["replay", "--model", model],
        "replay_refitting": ["replay"],
        "backtest": ["backtest"],
    }
    for title, command in commands.items():
        a_row = {}
        for name, (files, rows) in fleets.items():
            cost = cost_of_runlife(*command, *files)
            a_row[name] = cost.cpu_seconds / rows
            print(f"{title}, {name}: {rows} rows, {cost.cpu_seconds:.1f} s", flush=True)
        results[title] = {"seconds": round(cost.cpu_seconds), "peak_mb": round(cost.peak_mb)}
        for name in ("fewer_wells", "fewer_days"):
            results[title][f"vs_{name}"] = round(10 * a_row["full"] / a_row[name], 1)
    return results


def beside(released: Path, scratch: Path, wells: int) -> dict[str, dict[str, float]]:
    if not (released / "service" / "runlife").is_dir():
        sys.exit(f"{released} is not a checkout of runlife")
    trees = {"released": released.resolve(), "this": Path(__file__).resolve().parents[1]}
    files, rows = write_fleet(scratch, wells, DAYS)
    print(f"{rows} well-days, {os.cpu_count()} cores", flush=True)

    def run(tree: str, *arguments: object) -> Cost:
        path = {"PYTHONPATH": str(trees[tree] / "service")}
        return cost_of(sys.executable, "-m", "runlife", *arguments, env=os.environ | path)

    # The kernels are compiled once after an install. Loading them is counted in every command.
    run("this", "replay", *write_fleet(scratch, 12, 900)[0])
    results = {}
    for name, *option in (("fit", "--out"), ("replay", "--model"), ("backtest",)):
        costs = {}
        for tree in trees:
            own_model = [*option, scratch / f"{tree}.json"] if option else []
            costs[tree] = run(tree, name, *own_model, *files)
        results[name] = _compared(name, costs["this"], costs["released"], "the release")
    telemetry, runs = files[1::2]
    dates = map(iso_date, refit_days(remember(as_readings(telemetry), as_runs(runs))))
    # On one thread, since idle ones would spin and add to its processor time.
    alone = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    peer = cost_of(sys.executable, PEER, telemetry, runs, *dates, env=alone)
    results["backtest_to_boosting"] = _compared(name, costs["this"], peer, "boosting on one core")
    return results


def _compared(name: str, own: Cost, other: Cost, others_name: str) -> dict[str, float]:
    processor, wall = own.cpu_seconds / other.cpu_seconds, own.seconds / other.seconds
    print(
        f"{name} against {others_name}: processor {own.cpu_seconds:.1f} s / "
        f"{other.cpu_seconds:.1f} s = {processor:.2f}; wall {own.seconds:.1f} s / "
        f"{other.seconds:.1f} s = {wall:.2f}",
        flush=True,
    )
    return {"processor": round(processor, 2), "wall": round(wall, 2)}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--released", type=Path, metavar="DIR", help="a checkout to compare with")
    parser.add_argument("--wells", type=int, default=280, help=f"each of {DAYS} days")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        if options.released:
            results = beside(options.released, Path(scratch), options.wells)
        else:
            results = growth(Path(scratch), options.wells)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
