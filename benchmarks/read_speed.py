"""How fast `read` streams a text table, and in how much memory. The last line is JSON.

The peer is what a short script would do with the clean file: `csv.DictReader`, `float` and
`json.dumps`. Give a number of rows to try fewer than ten million.
"""

import datetime as dt
import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from measure import cost_of, cost_of_runlife

WELLS = 1000
CLEAN = "well_id,date,state,current_a,frequency_hz,intake_pressure_bar,motor_temp_c,water_cut_pct"
RUSSIAN = "№ скв.;Дата;Состояние;Ток, А;Частота, Гц;Рпр, атм;Т ПЭД, °С;Обводненность, %"
PEER = """
import csv, json, sys
for row in csv.DictReader(open(sys.argv[1])):
    keys = {key: row.pop(key) for key in ("well_id", "date", "state")}
    sys.stdout.write(json.dumps(keys | {k: float(v) for k, v in row.items() if v}) + "\\n")
"""
# The header, the hours between a well's rows, the form of a date, and the encoding.
SHAPES = {
    "clean": (CLEAN, 24, "%Y-%m-%d", "utf-8"),
    "russian": (RUSSIAN, 24, "%d.%m.%Y", "cp1251"),
    "scada": (CLEAN, 1, "%Y-%m-%d %H:%M:%S", "utf-8"),
}


def write_table(path: Path, shape: str, rows: int) -> None:
    """Random readings of five channels, a tenth of them missing."""
    header, hours, date_format, encoding = SHAPES[shape]
    random = np.random.default_rng(0)
    values = random.uniform(20, 95, (20 * WELLS, 5)).round(2).astype(str)
    values[random.random(values.shape) < 0.1] = ""
    lines = [f"W{n % WELLS},@,running,{','.join(row)}\n" for n, row in enumerate(values)]
    blocks = ["".join(lines[at : at + WELLS]) for at in range(0, len(lines), WELLS)]
    if shape == "russian":
        marks = str.maketrans(",.", ";,")
        blocks = [block.translate(marks).replace("running", "раб.") for block in blocks]
    with path.open("w", encoding=encoding) as file:
        file.write(header + "\n")
        for step in range(rows // WELLS):
            when = dt.datetime(1998, 1, 1) + dt.timedelta(hours=step * hours)
            file.write(blocks[step % len(blocks)].replace("@", when.strftime(date_format)))


def main() -> None:
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000_000
    results = {}
    with TemporaryDirectory() as scratch:
        path = Path(scratch) / "table.csv"
        write_table(path, "clean", rows // 10)
        peer_seconds = 10 * cost_of(sys.executable, "-c", PEER, path).cpu_seconds
        print(f"peer: {rows / peer_seconds:,.0f} rows a second")
        for shape in SHAPES:
            write_table(path, shape, rows)
            cost = cost_of_runlife("read", "--telemetry", path)
            print(f"{shape}: {rows / cost.cpu_seconds:,.0f} rows a second, {cost.peak_mb:.0f} MB")
            results[f"{shape}_rows_a_second"] = round(rows / cost.cpu_seconds)
            results[f"{shape}_vs_peer"] = round(peer_seconds / cost.cpu_seconds, 2)
            results[f"{shape}_peak_mb"] = round(cost.peak_mb)
    print(json.dumps(results))


if __name__ == "__main__":
    main()
