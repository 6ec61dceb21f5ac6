"""How `fit`, `replay` and `backtest` grow: a million simulated well-days against a tenth of them.

The tenth is taken both ways, as fewer wells and as fewer days. The last line is JSON.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import cost_of_runlife, write_fleet

SIZES = {"fewer_wells": (28, 4000), "fewer_days": (280, 450), "full": (280, 4000)}


def main() -> None:
    results = {}
    with TemporaryDirectory() as scratch:
        model = Path(scratch) / "model.json"
        fleets = {name: write_fleet(Path(scratch), *size) for name, size in SIZES.items()}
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
    print(json.dumps(results))


if __name__ == "__main__":
    main()
