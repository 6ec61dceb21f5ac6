"""One simulated pump's daily readings."""

from dataclasses import dataclass

import numpy as np

from runlife.core.arrays import Bools, Floats

CHANNELS = (
    "current_a",
    "frequency_hz",
    "water_cut_pct",
    "liquid_rate_m3d",
    "intake_pressure_bar",
    "motor_temp_c",
    "vibration_g",
    "insulation_mohm",
)
CURRENT, FREQUENCY, WATER_CUT, RATE, INTAKE, TEMPERATURE, VIBRATION, INSULATION = range(8)
_NOISE = np.array([0.015, 0, 0.015, 0.04, 0.02, 0.012, 0.1, 0.08])

# The relative change in each channel by the day of the failure.
SYMPTOMS = {
    "scale": {CURRENT: 0.12, RATE: -0.25, INTAKE: 0.15, TEMPERATURE: 0.1},
    "wear": {CURRENT: -0.07, RATE: -0.22, INTAKE: 0.12, VIBRATION: 1.0},
    "solids": {CURRENT: 0.1, RATE: -0.1, VIBRATION: 1.6},
    "electrical": {TEMPERATURE: 0.08, INSULATION: -0.8},
}


@dataclass(frozen=True)
class PumpDays:
    values: Floats  # (day, channel); NaN where there is no reading
    running: Bools
    reported: Bools


def simulate_pump(
    rng: np.random.Generator, days: int, size_m3d: float, symptoms_of: str | None
) -> PumpDays:
    """`symptoms_of` is the cause of a failure that gives warning, on the last of the days."""
    frequency = _frequency(rng, days)
    speed = frequency / 50
    values = np.column_stack(
        [
            (12 + 0.13 * size_m3d) * rng.lognormal(0, 0.1) * speed**2,
            frequency,
            np.full(days, rng.uniform(30, 85)),
            size_m3d * rng.lognormal(0, 0.1) * speed,
            rng.uniform(35, 90) / speed**0.5,
            rng.uniform(70, 105) * speed**0.2,
            rng.lognormal(-1.2, 0.3) * speed,
            np.full(days, rng.lognormal(6, 0.5)),
        ]
    )
    # The reservoir changes too, slowly, and that is no symptom.
    wander = np.cumsum(rng.normal(0, 1, (days, len(CHANNELS))), axis=0) * _NOISE / 20
    values *= np.exp(wander + rng.normal(0, 1, values.shape) * _NOISE)
    severity = np.zeros(days)
    if symptoms_of:
        warning_days = rng.lognormal(np.log(60), 0.4)
        severity = np.clip(1 - np.arange(days)[::-1] / warning_days, 0, 1) ** 1.5
        _show(values, symptoms_of, severity * rng.uniform(0.6, 1.2))
    for start in np.flatnonzero(rng.random(days) < 1 / 250):
        length = rng.uniform(3, 14)
        upset = np.clip(1 - np.abs((np.arange(days) - start) / length * 2 - 1), 0, 1)
        _show(values, str(rng.choice(list(SYMPTOMS))), upset * rng.uniform(0.2, 0.7))
    values[:, WATER_CUT] = values[:, WATER_CUT].clip(0, 99.5)

    if rng.random() < 0.15:  # no downhole gauge
        values[:, [INTAKE, TEMPERATURE, VIBRATION]] = np.nan
    values[rng.random(values.shape) < 0.04] = np.nan
    running = ~_spells(rng, 0.006 + 0.04 * severity, longest=4)
    reported = ~_spells(rng, np.full(days, 0.004), longest=10)
    return PumpDays(values.round(3), running, reported)


def _frequency(rng: np.random.Generator, days: int) -> Floats:
    settings = rng.uniform(44, 58, days + 1).round(1)
    return settings[np.cumsum(rng.random(days) < 1 / 120)]


def _show(values: Floats, cause: str, severity: Floats) -> None:
    for channel, change in SYMPTOMS[cause].items():
        values[:, channel] *= 1 + change * severity


def _spells(rng: np.random.Generator, chance_a_day: Floats, longest: int) -> Bools:
    within = np.zeros(len(chance_a_day), dtype=bool)
    for start in np.flatnonzero(rng.random(len(within)) < chance_a_day):
        within[start : start + rng.integers(1, longest + 1)] = True
    return within
