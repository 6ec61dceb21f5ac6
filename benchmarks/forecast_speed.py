"""A whole forecast of about 100,000 runs, against lifelines' Cox fit alone to the same runs.

python benchmarks/forecast_speed.py
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from lifelines import CoxPHFitter

from measure import cost_of

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from runlife.forecast import forecast
from runlife.survival import Lifetimes, fit_cox
from support.renewing import as_csv, day, renewing_log

DAYS, ROUNDS = 3000, 5
PEER = """
import sys, pandas as pd
from lifelines import CoxPHFitter
runs = pd.read_csv(sys.argv[1], parse_dates=["start_date", "end_date"])
days = (runs.end_date.fillna(runs.end_date.max()) - runs.start_date).dt.days
table = pd.DataFrame({"days": days, "failed": runs.outcome == "failed", "b": runs.maker == "B"})
CoxPHFitter().fit(table, "days", "failed")
"""


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def main() -> None:
    log = renewing_log(wells=12_900, days=DAYS)
    table = pd.DataFrame(
        {
            "days": [((row.end_date or day(DAYS)) - row.start_date).days for row in log.rows],
            "failed": [row.outcome == "failed" for row in log.rows],
            "b": [row.labels["maker"] == "B" for row in log.rows],
        }
    )
    theirs = seconds(lambda: CoxPHFitter().fit(table, "days", "failed"))
    print(f"{len(table)} runs; lifelines' Cox fit takes {theirs:.2f} s of processor time")
    for name, work in {
        "forecast": lambda: forecast(log),
        "fit_cox": lambda: fit_cox(Lifetimes(table.days, table.failed), table[["b"]]),
    }.items():
        print(f"{name}: {(ours := seconds(work)):.2f} s, {ours / theirs:.2f} of that")
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "runs.csv").write_text(as_csv(log))
        commands = ["-c", PEER, file], ["-m", "runlife", "forecast", "--runs", file, "--json"]
        rounds = [
            [cost_of(sys.executable, *each).cpu_seconds for each in commands] for _ in range(ROUNDS)
        ]
    peer, ours = map(statistics.median, zip(*rounds, strict=True))
    print(f"from the file, as programs: {ours:.2f} s against {peer:.2f} s, {ours / peer:.2f}")


if __name__ == "__main__":
    main()
