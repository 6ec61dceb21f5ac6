"""How `replay` grows: a million simulated well-days against a tenth of them.

The tenth is taken both ways, as fewer wells and as fewer days. The last line is JSON.
"""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import cost_of_runlife, write_fleet

SIZES = {"full": (280, 4000), "fewer_wells": (28, 4000), "fewer_days": (280, 450)}


def main() -> None:
    results = {}
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        fleets = {name: write_fleet(folder, *size) for name, size in SIZES.items()}
        cost_of_runlife("fit", *fleets["fewer_wells"][0], "--out", folder / "model.json")
        for mode, options in (("pinned", ["--model", folder / "model.json"]), ("refitting", [])):
            costs = {}
            for name, (files, rows) in fleets.items():
                costs[name] = cost = cost_of_runlife("replay", *files, *options)
                print(
                    f"{mode}, {name}: {rows} rows, {cost.cpu_seconds:.1f} s, {cost.peak_mb:.0f} MB"
                )
            results[f"{mode}_peak_mb"] = round(costs["full"].peak_mb)
            for name in ("fewer_wells", "fewer_days"):
                time_ratio = costs["full"].cpu_seconds / costs[name].cpu_seconds
                row_ratio = fleets["full"][1] / fleets[name][1]
                results[f"{mode}_vs_{name}"] = round(10 * time_ratio / row_ratio, 1)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
