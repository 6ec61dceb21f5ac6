"""Writes the tutorial's run log and daily readings. Every well and figure in them is invented."""

import csv
import datetime as dt
import random
from pathlib import Path

TODAY, DAYS_OF_READINGS = dt.date(2025, 6, 30), 120
WELLS = [f"{pad}-{number}" for pad in "NS" for number in range(1, 7)]
LIFE_DAYS = {"Alder": 620, "Birch": 330}
CAUSES = ["scale", "scale", "wear", "wear", "solids", "cable", "electrical", "gas"]
RUN_COLUMNS = ["Well", "Field", "Manufacturer", "Start date", "End date", "Outcome", "Cause"]
DAILY_COLUMNS = [
    *("Well", "Date", "Status", "Frequency (Hz)", "Motor current (A)", "Liquid rate (bbl/d)"),
    *("Water cut (%)", "Intake pressure (psi)", "Motor temperature (°F)"),
]


def runs_of(well: str, luck: random.Random) -> list[list[object]]:
    field = "North" if well.startswith("N") else "South"
    start, rows = dt.date(2018, 1, 1) + dt.timedelta(luck.randrange(300)), []
    while True:
        maker = luck.choice(list(LIFE_DAYS))
        end = start + dt.timedelta(round(luck.weibullvariate(LIFE_DAYS[maker], 1.4)) + 1)
        began = [well, field, maker, f"{start:%d.%m.%Y}"]
        if end > TODAY - dt.timedelta(DAYS_OF_READINGS + 40):
            return [*rows, [*began, "", "running", ""]]
        ending = ["pulled", "workover"] if luck.random() < 0.1 else ["failed", luck.choice(CAUSES)]
        rows.append([*began, f"{end:%d.%m.%Y}", *ending])
        start = end + dt.timedelta(luck.randrange(6, 20))


def days_of(well: str, luck: random.Random) -> list[list[object]]:
    amps, rate, cut = luck.uniform(30, 55), luck.uniform(500, 1300), luck.uniform(55, 85)
    intake, heat, rows = luck.uniform(600, 1000), luck.uniform(195, 220), []
    for ago in reversed(range(DAYS_OF_READINGS)):
        day = [well, f"{TODAY - dt.timedelta(ago):%d.%m.%Y}"]
        scale = max(0, 1 - ago / 24) * (well == "N-3")
        leak = min(1, max(0, (30 - ago) / 10)) * (well == "S-2")
        values = [
            amps * (1 + 0.17 * scale) * luck.gauss(1, 0.008),
            rate * (1 - 0.14 * scale - 0.35 * leak) * luck.gauss(1, 0.015),
            cut + luck.gauss(0, 0.5),
            intake * (1 + 0.25 * leak) * luck.gauss(1, 0.01),
            heat + 9 * scale + luck.gauss(0, 0.8),
        ]
        if well == "S-5" and ago < 3:
            rows.append([*day, "stopped", *[""] * 6])
        else:
            cells = [f"{values[0]:.1f}", *(f"{value:.0f}" for value in values[1:])]
            if luck.random() < 0.02:
                cells[3] = "n/a"
            rows.append([*day, "running", 50, *cells])
    return rows


def save(name: str, rows: list[list[object]]) -> None:
    with Path(__file__).with_name(name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    luck = random.Random(1)
    runs = [row for well in WELLS for row in runs_of(well, luck)]
    days = [row for well in WELLS if well != "N-6" for row in days_of(well, luck)]
    save("runs.csv", [["ESP run log (invented)"], RUN_COLUMNS, *runs])
    save("daily.csv", [DAILY_COLUMNS, *days])
