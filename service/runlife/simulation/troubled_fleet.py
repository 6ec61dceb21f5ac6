"""The demo's fleet: troubles that are cured, troubles that end a run, and an opening day.

It has no last day, so its records are made as they are asked for.
"""

import datetime as dt
import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats
from runlife.records import Reading, Run
from runlife.records.timeline import record_day
from runlife.simulation.fleet import FIELDS, MAKERS, MEAN_DAYS_TO_A_WORKOVER, SIZES_M3D
from runlife.simulation.troubles import CURRENT, DISCHARGE, DOWNHOLE, RATED_HZ, WELLHEAD, Pump


class Ending(NamedTuple):
    cause: str
    component: str
    scale_days: float  # with `shape`, of its own Weibull life; the first to strike ends the run
    shape: float
    troubles: tuple[str, ...] = ()
    warning_days: float = 0  # the median


_ENDINGS = {
    "scale": Ending("scale", "pump", 1000, 2.0, ("drag",), 55),
    "wear": Ending("wear", "pump", 1050, 2.6, ("lift_loss", "vibration"), 80),
    "solids": Ending("solids", "pump", 3000, 1.2, ("drag", "vibration"), 35),
    "gas": Ending("gas", "pump", 5000, 1.2, ("gas_interference",), 50),
    "starved": Ending("low_inflow", "motor", 4000, 1.3, ("low_inflow", "overheating"), 45),
    "insulation": Ending("electrical", "motor", 3500, 1.0, ("insulation_loss",), 45),
    "shaft": Ending("corrosion", "pump", 6000, 1.3, ("broken_shaft",), 4),
    "cable": Ending("cable", "cable", 4500, 0.8),
}
_CHANCE_OF_WARNING = 0.9
# What a pump lives through, and how often a year.
_SPELLS = {
    "speed_change": 1.0,
    "planned_stop": 0.6,
    "power_cut": 0.4,
    "restriction": 0.12,
    "gas_interference": 0.08,
    "low_inflow": 0.08,
    "lost_gauge": 0.08,
    "cycling": 0.05,
    "water_breakthrough": 0.04,
}
_SPELL_DAYS = 50  # the longest


class Scene(NamedTuple):
    """What a well shows on the opening day."""

    name: str
    began_days_ago: int = 0
    ending: str | None = None
    days_left: int = 0

    @property
    def is_fatal(self) -> bool:
        """Whether what it shows is the trouble that ends the run."""
        return self.ending is not None and self.name in _ENDINGS[self.ending].troubles


# For every third well in turn, so that most are left alone in a fleet of any size.
SCENES = (
    Scene("drag", 50, "scale", 25),
    Scene("gas_interference", 24),
    Scene("small_motor", 12, "insulation", 90),
    Scene("long_power_cut", 1),
    Scene("no_run_on_record", 200),
    Scene("lost_gauge", 14),
    Scene("lift_loss", 55, "wear", 40),
    Scene("long_planned_stop", 3),
    Scene("speed_change", 15),
    Scene("restriction", 24),
    Scene("broken_shaft", 2, "shaft", 8),
    Scene("low_inflow", 24),
)
_QUIET_DAYS = 150  # nothing else befalls a scene's pump for so long on either side of the opening


def scene_of(number: int) -> Scene | None:
    place, rest = divmod(number, 3)
    return SCENES[place] if rest == 2 and place < len(SCENES) else None


def troubled_fleet(
    wells: int, seed: int, start: dt.date, opening: dt.date | None = None
) -> Iterator[Reading | Run]:
    """Records in date order, without end. `opening`, a year or more after `start`, has `SCENES`."""
    each = (_well(number, seed, start.toordinal(), opening) for number in range(1, wells + 1))
    return heapq.merge(*each, key=record_day)


def _well(number: int, seed: int, day: int, opening: dt.date | None) -> Iterator[Reading | Run]:
    rng, well_id = np.random.default_rng([seed, number]), f"SIM-{number:03}"
    field, size = str(rng.choice(list(FIELDS))), int(rng.choice(SIZES_M3D))
    scene, today = (scene_of(number), opening.toordinal()) if opening else (None, 0)
    gauges = rng.random()
    lacking = [] if scene or gauges < 0.4 else [DISCHARGE, WELLHEAD][: 1 + (gauges > 0.8)]
    lacking += DOWNHOLE if not scene and gauges > 0.88 else []
    day += int(rng.integers(0, 180))
    if scene and scene.name == "no_run_on_record":
        day = today - scene.began_days_ago
    while True:
        maker = str(rng.choice(list(MAKERS)))
        ending, days = _draw_ending(rng, FIELDS[field] * MAKERS[maker])
        idle_days, shown, now = int(rng.integers(3, 22)), None, today - day
        if scene and days + idle_days > now - _QUIET_DAYS:
            shown, scene = scene, None
            days = now + shown.days_left if shown.ending else max(days, now + 2 * _QUIET_DAYS)
            ending = _ENDINGS[shown.ending] if shown.ending else ending
        pump = Pump(days, size, _normal(rng, size), lacking, rng)
        plate = _nameplate(size) | pump.pump_data()

        warning_days = 0
        if shown and shown.is_fatal:
            warning_days = shown.began_days_ago + shown.days_left
        elif ending and rng.random() < _CHANCE_OF_WARNING:
            warning_days = round(ending.warning_days * min(rng.lognormal(0, 0.35), 1.8))
        if ending and warning_days:
            _decline(pump, ending, warning_days)
        for first, name in _draw_spells(rng, days - warning_days):
            # A scene's pump also keeps its first speed and its first water cut until then.
            lasts = name in ("speed_change", "water_breakthrough") and first < now
            if not (shown and (lasts or abs(first - now) < _QUIET_DAYS)):
                _befall(pump, name, first)
        if shown and shown.name == "small_motor":
            plate["rated_current_a"] = round(float(pump.normal[CURRENT]) * 1.04, 1)
        if shown and not shown.is_fatal:
            _befall(pump, shown.name, now - shown.began_days_ago)

        run = {"well_id": well_id, "start_date": dt.date.fromordinal(day), **plate}
        run |= {"field": field, "manufacturer": maker, "pump_model": f"ESP-{size}"}
        if not (shown and shown.name == "no_run_on_record"):  # which is entered once it has ended
            yield Run.model_validate(run)
        yield from pump.readings(well_id, day)
        run |= {"end_date": dt.date.fromordinal(day + days), "outcome": "pulled"}
        if ending:
            run |= {"outcome": "failed", "cause": ending.cause, "component": ending.component}
        yield Run.model_validate({"cause": "workover"} | run)
        day += days + idle_days


def _draw_ending(rng: np.random.Generator, factor: float) -> tuple[Ending | None, int]:
    """How the run ends, where None is a planned workover, and after how many days."""
    lives: dict[Ending | None, float] = {
        each: factor * each.scale_days * rng.weibull(each.shape) for each in _ENDINGS.values()
    }
    lives[None] = rng.exponential(MEAN_DAYS_TO_A_WORKOVER)
    first = min(lives, key=lives.__getitem__)
    return first, 1 + int(lives[first])


def _nominal_current_a(size_m3d: int) -> float:
    return 12 + 0.13 * size_m3d


def _nameplate(size_m3d: int) -> dict[str, object]:
    return {
        "rated_current_a": round(1.35 * _nominal_current_a(size_m3d)),
        "rated_temp_c": 150,
        "rated_frequency_hz": RATED_HZ,
        "min_rate_m3d": round(0.6 * size_m3d),
        "max_rate_m3d": round(1.35 * size_m3d),
    }


def _normal(rng: np.random.Generator, size_m3d: int) -> Floats:
    return np.array(
        [
            RATED_HZ,
            size_m3d * rng.uniform(0.95, 1.15),
            rng.uniform(30, 68),
            _nominal_current_a(size_m3d) * rng.uniform(0.9, 1.08),
            rng.lognormal(6, 0.5),
            rng.uniform(35, 90),
            rng.uniform(70, 105),
            rng.lognormal(-1.2, 0.3),
            rng.uniform(150, 220),
            rng.uniform(10, 22),
        ]
    )


def _decline(pump: Pump, ending: Ending, warning_days: int) -> None:
    """The troubles of a pump's last days. A second one follows from the first, so starts later."""
    for order, trouble in enumerate(ending.troubles, 1):
        days = max(warning_days // order, 1)
        pump.suffer(trouble, pump.days - days, 1 if trouble == "broken_shaft" else days)


def _draw_spells(rng: np.random.Generator, days: int) -> Iterator[tuple[int, str]]:
    """One after another, and each over within these days."""
    names, rates = list(_SPELLS), np.array(list(_SPELLS.values()))
    first, waits = 0, 365 / rates.sum() - _SPELL_DAYS
    while (first := first + _SPELL_DAYS + int(rng.exponential(waits))) < days - _SPELL_DAYS:
        yield first, (name := str(rng.choice(names, p=rates / rates.sum())))
        if name == "water_breakthrough":  # it comes once
            rates[names.index(name)] = 0


def _befall(pump: Pump, name: str, first: int) -> None:
    rng, cured = pump.rng, first + _SPELL_DAYS - 5
    match name:
        case "speed_change":
            pump.set_speed(first, float(rng.choice([47, 48, 52, 53])))
        case "small_motor":  # sped up past what its motor is rated for
            pump.set_speed(first, 54)
        case "planned_stop":
            pump.stop(first, int(rng.integers(1, 4)), "planned")
        case "long_planned_stop":
            pump.stop(first, 20, "planned")
        case "power_cut":
            pump.stop(first, int(rng.integers(1, 3)), "power supply")
        case "long_power_cut":
            pump.stop(first, 12, "power supply")
        case "lost_gauge":
            pump.lose_gauge(first, _SPELL_DAYS)
        case "cycling":
            for day in range(first, first + 20, 2):
                pump.stop(day, 1, "underload")
        case "water_breakthrough":
            pump.suffer(name, first, 21)
        case "gas_interference":  # until the annulus is vented
            pump.suffer(name, first, 14, cured)
        case "restriction" | "low_inflow":  # until the tubing is scraped, or the well is treated
            pump.suffer(name, first, 21, cured)
            pump.stop(cured, 2, "treatment")
