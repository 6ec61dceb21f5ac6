"""What the benchmarks share: simulated files, and a command's time and memory."""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from runlife.records import Run
from runlife.simulation import simulate_fleet
from runlife.simulation.pump import CHANNELS


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_mb: float


def cost_of(*command: object, env: dict[str, str] | None = None) -> Cost:
    """Run a command to its end, with its output thrown away."""
    started = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, env=env)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    seconds = time.perf_counter() - started
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def cost_of_runlife(*arguments: object) -> Cost:
    return cost_of(sys.executable, "-m", "runlife", *arguments)


def write_fleet(folder: Path, wells: int, days: int, seed: int = 0) -> tuple[list[object], int]:
    """The options that name a simulated fleet's files, and its number of well-days."""
    fleet = simulate_fleet(wells, days, seed)
    telemetry, runs = (folder / f"{name}-{wells}x{days}.csv" for name in ("telemetry", "runs"))
    for path, columns, records in (
        (telemetry, ["well_id", "date", "state", *CHANNELS], fleet.telemetry),
        (runs, [*Run.model_fields, *fleet.runs[0].labels], fleet.runs),
    ):
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, columns)
            writer.writeheader()
            writer.writerows(record.to_dict() for record in records)
    return ["--telemetry", telemetry, "--runs", runs], len(fleet.telemetry)
