"""A second simulated fleet, built unlike `runlife.simulation`, so that no model suits only one.

A fault begins at a rate that depends on the well's conditions, then grows by random steps until
the pump fails; some faults stall. Noise is additive, heavy-tailed and correlated from day to day.
Reservoirs decline, some channels are sampled weekly, gauges die, the affinity laws hold only
roughly, and two channels have names that the product does not know.
"""

import numpy as np
from scipy.signal import lfilter

from runlife.risk import RunHistory

CHANNELS = (
    *("frequency_hz", "current_a", "power_kw", "liquid_rate_m3d", "water_cut_pct"),
    *("intake_pressure_bar", "discharge_pressure_bar", "motor_temp_c", "solids_mgl"),
    *("leakage_ma", "ambient"),
)
FREQUENCY, CURRENT, POWER, RATE, WATER, INTAKE, DISCHARGE, HEAT, SOLIDS, LEAK, AMBIENT = range(11)
_SPEED = np.array([0, 1.7, 2.8, 1.15, 0, -0.7, 1.2, 0.3, 0, 0, 0])
_NOISE = np.array([0, 0.025, 0.03, 0.06, 0.02, 0.03, 0.02, 0.015, 0.25, 0.12, 0.3])
_REPORTED = np.array([0.6, 0.8, 0.7, 0.6, 1 / 7, 0.9, 0.9, 0.9, 1 / 7, 0.9, 1])
_FAULTS = {
    "scale": {CURRENT: 0.13, POWER: 0.13, RATE: -0.18, HEAT: 0.09},
    "wear": {CURRENT: -0.08, POWER: -0.08, RATE: -0.28, INTAKE: 0.18, DISCHARGE: -0.1},
    "gas": {RATE: -0.15, INTAKE: -0.22, HEAT: 0.05},
    "solids": {CURRENT: 0.08, SOLIDS: 1.5},
    "electrical": {LEAK: 1.2},
}
_FIRST_DAY = 735_600


def rough_fleet(wells: int, days: int, seed: int) -> list[RunHistory]:
    runs = []
    for number in range(wells):
        rng = np.random.default_rng([seed, number, 2])
        size, water, heat = rng.lognormal(4.7, 0.7), rng.uniform(20, 92), rng.normal(90, 12)
        day = int(rng.integers(0, 150))
        while day < days:
            runs.append(_run(rng, f"R{number}", day, days - day, size, water, heat))
            day = runs[-1].end_day - _FIRST_DAY + int(rng.integers(4, 30))
    return runs


def _run(rng, well_id, start, days_left, size, water, heat) -> RunHistory:
    onsets = {
        "scale": rng.weibull(1.4) * 1300 * np.exp((55 - water) / 45),
        "wear": rng.weibull(2.2) * 900,
        "gas": rng.exponential(3000),
        "solids": rng.exponential(3500),
        "electrical": rng.weibull(1.2) * 2500 * np.exp((90 - heat) / 20),
    }
    cause = min(onsets, key=onsets.get)
    growth = np.cumsum(rng.gamma(0.25, 4 / rng.lognormal(np.log(85), 0.45), 3000))
    damage = np.append(np.zeros(int(onsets[cause])), growth) ** 1.7
    ends = {cause: np.argmax(damage >= 1), "cable": rng.weibull(0.75) * 2200}
    ends |= {"workover": rng.exponential(3000), None: days_left - 1}
    ending = min(ends, key=ends.get)
    days = 1 + int(ends[ending])
    damage = damage[:days].clip(0, 1.2)

    frequency = (50 + rng.normal(0, 3.5, days + 1)).round()[np.cumsum(rng.random(days) < 1 / 70)]
    levels = [1, 8 + size / 6, 5 + size / 2.5, size, water, rng.uniform(30, 80)]
    levels += [rng.uniform(150, 230), heat, rng.lognormal(4.5, 0.6), rng.lognormal(1, 0.4), 10]
    shocks = rng.standard_t(4, (days, len(CHANNELS))) * _NOISE * rng.lognormal(0, 0.25) * 0.6
    change = lfilter([1], [1, -0.55], shocks, axis=0)
    decline = rng.normal(0.07, 0.06) * np.arange(days) / 365
    change[:, [RATE, INTAKE, WATER]] += np.tanh(decline[:, None] * [-1, -0.8, 0.4])
    change[:, AMBIENT] += 1.5 * np.sin((start + np.arange(days)) / 58)
    _show(rng, change, cause, damage)
    for at in np.flatnonzero(rng.random(days) < 1 / 500):  # a fault that stalls and heals
        bump = np.exp(-(((np.arange(days) - at) / rng.uniform(5, 25)) ** 2))
        _show(rng, change, str(rng.choice(list(_FAULTS))), bump * rng.uniform(0.1, 0.5))
    values = np.array(levels) * (1 + change) * (frequency[:, None] / 50) ** _SPEED
    values[:, FREQUENCY] = frequency
    values[:, :AMBIENT] = values[:, :AMBIENT].clip(0.01)
    if rng.random() < 0.25:  # the downhole gauge dies, and repeats itself or reads zero
        dies, gauge = rng.integers(days), [INTAKE, DISCHARGE, HEAT]
        values[dies:, gauge] = values[dies, gauge] * rng.integers(2)
    values[rng.random(values.shape) > _REPORTED] = np.nan
    running = rng.random(days) > 0.015 + 0.1 * damage * (cause in ("gas", "electrical"))
    first = _FIRST_DAY + start
    return RunHistory(
        *(well_id, first, first + days - 1, ending not in ("workover", None), ending, {}),
        *(CHANNELS, first, running.astype(np.float32), values.round(2).astype(np.float32)),
    )


def _show(rng, change, cause, damage) -> None:
    for channel, size in _FAULTS[cause].items():
        change[:, channel] += size * rng.lognormal(0, 0.3) * damage
