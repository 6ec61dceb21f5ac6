"""A simulated fleet: wells, the pumps that follow one another in them, and how each ends."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from runlife.records import Reading, Readings, Run
from runlife.simulation.pump import CHANNELS, PumpDays, simulate_pump

# Each cause's own Weibull scale in days and shape; the first to strike ends the run.
_CAUSES = {
    "scale": (900, 2.0),
    "wear": (950, 2.6),
    "solids": (2400, 1.2),
    "electrical": (2600, 1.0),
    "cable": (4500, 0.8),
}
_CHANCE_OF_WARNING = {"scale": 0.9, "wear": 0.9, "solids": 0.85, "electrical": 0.7, "cable": 0.0}
_COMPONENTS = {"electrical": "motor", "cable": "cable"}
MEAN_DAYS_TO_A_WORKOVER = 3500
SIZES_M3D = (30, 60, 125, 250, 500)
FIELDS = {"North": 1.0, "South": 0.8, "East": 1.15}  # the factor on run life
MAKERS = {"Maker A": 1.1, "Maker B": 0.9}


@dataclass(frozen=True)
class SimulatedFleet:
    """What `simulate_fleet` invents.

    Attributes:
        telemetry: Its days, in date order.
        runs: Its pumps, with those that still run.
    """

    telemetry: Readings
    runs: list[Run]


def simulate_fleet(
    wells: int, days: int, seed: int = 0, start: dt.date = dt.date(2015, 1, 1)
) -> SimulatedFleet:
    """An invented fleet's telemetry and runs.

    Each well has its own random stream, so a larger fleet begins with a smaller one's wells.

    Args:
        wells: How many.
        days: The length of their history.
        seed: Another number gives another fleet.
        start: The first date.

    Example:
        >>> len(simulate_fleet(wells=2, days=10).telemetry)
        13
    """
    fleet = SimulatedFleet(Readings(), [])
    for number in range(1, wells + 1):
        rng = np.random.default_rng([seed, number])
        _add_well(fleet, rng, f"SIM-{number:03}", start.toordinal(), start.toordinal() + days - 1)
    return fleet


def _add_well(
    fleet: SimulatedFleet, rng: np.random.Generator, well_id: str, first_day: int, last_day: int
) -> None:
    field, size_m3d = str(rng.choice(list(FIELDS))), int(rng.choice(SIZES_M3D))
    day = first_day + int(rng.integers(0, 1 + min(180, (last_day - first_day) // 5)))
    while day <= last_day:
        maker = str(rng.choice(list(MAKERS)))
        factor = FIELDS[field] * MAKERS[maker]
        lives = {name: factor * scale * rng.weibull(k) for name, (scale, k) in _CAUSES.items()}
        lives["workover"] = rng.exponential(MEAN_DAYS_TO_A_WORKOVER)
        cause = min(lives, key=lives.__getitem__)
        days = 1 + int(lives[cause])
        warns = rng.random() < _CHANCE_OF_WARNING.get(cause, 0)
        pump = simulate_pump(rng, days, size_m3d, cause if warns else None)
        fleet.telemetry.extend(_readings(well_id, day, last_day, pump))

        run: dict[str, object] = {
            "well_id": well_id,
            "start_date": dt.date.fromordinal(day),
            "outcome": "running",
            "field": field,
            "manufacturer": maker,
            "pump_model": f"ESP-{size_m3d}",
        }
        day += days
        if day <= last_day:
            run |= {"end_date": dt.date.fromordinal(day), "outcome": "pulled", "cause": cause}
            if cause in _CAUSES:
                run |= {"outcome": "failed", "component": _COMPONENTS.get(cause, "pump")}
        fleet.runs.append(Run.model_validate(run))
        day += int(rng.integers(3, 22))


def _readings(well_id: str, first_day: int, last_day: int, pump: PumpDays) -> Iterator[Reading]:
    for offset in np.flatnonzero(pump.reported[: last_day - first_day + 1]).tolist():
        if pump.running[offset]:
            cells = zip(CHANNELS, pump.values[offset].tolist(), strict=True)
            found = {name: value for name, value in cells if value == value}
            yield Reading(well_id, first_day + offset, "running", (*found,), (*found.values(),))
        else:
            yield Reading(well_id, first_day + offset, "stopped", (), ())
