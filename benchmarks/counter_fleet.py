"""Simulated machines that report counters, as disks do, and share nothing with a pump.

Error counters rest at zero and step up by heavy-tailed amounts, before some failures and on some
healthy units. Hours and load cycles grow for ever. Most units outlive the record.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from runlife.risk import RunHistory

ERRORS = ("remapped", "pending", "unreadable", "reported", "timeouts", "link_errors", "retries")
CHANNELS = (*ERRORS, "hours", "load_cycles", "starts", "temperature", "read_errors")
PENDING = 1
# How often each counter steps during a trouble of the medium, and of the electronics.
_TROUBLES = np.array([[1, 1, 0.6, 0.5, 0.1, 0, 0], [0.1, 0, 0, 0.6, 1, 0.1, 0.05]])
_STRAY_STEPS = np.array([2, 2, 0.5, 1, 4, 6, 0.1]) * 1e-4  # a day, on a healthy unit
_FIRST_DAY = 735_600


@dataclass(frozen=True)
class Variant:
    silent: float  # failures with no sign, in a unit's year
    troubles: float  # in a unit's year
    fatal: float  # the share of troubles that end in a failure
    trouble_days: float
    steps: float  # a day, in a typical trouble
    severity: float  # how much larger and more frequent a fatal trouble's steps are
    tail: float  # the spread of the logarithm of a step
    reported: float = 1.0  # the share of days with a record


VARIANTS = {
    "bursts": Variant(0.05, 0.16, 0.45, trouble_days=25, steps=0.15, severity=2, tail=2),
    "lingering": Variant(0.04, 0.2, 0.5, trouble_days=110, steps=0.04, severity=1.5, tail=2.5),
    "faint": Variant(0.07, 0.2, 0.28, trouble_days=12, steps=0.1, severity=3, tail=3, reported=0.8),
}


def counter_fleet(variant: str, units: int, days: int, seed: int) -> list[RunHistory]:
    return [
        _unit(np.random.default_rng([seed, number, 3]), f"C{number}", days, VARIANTS[variant])
        for number in range(units)
    ]


def _unit(rng, name: str, span: int, kind: Variant) -> RunHistory:
    start = int(rng.integers(span // 2)) * (rng.random() < 0.4)
    used = rng.uniform(0, 1200) * (start == 0)  # days of service before the record began
    wear, day = 0.6 + used / 1200, np.arange(span - start)
    ends = {"silent": rng.exponential(365 / kind.silent / wear), "retired": rng.exponential(4000)}
    ends[None] = len(day) - 1
    rates = np.tile(_STRAY_STEPS * rng.lognormal(-0.5, 1), (len(day), 1))
    sizes = np.ones(len(day))
    for onset in rng.uniform(-365, len(day), rng.poisson(kind.troubles * wear * (1 + span / 365))):
        length = rng.lognormal(np.log(kind.trouble_days), 0.8)
        is_fatal = rng.random() < kind.fatal and onset + length > 0
        progress = (day - onset) / length
        force = ((progress >= 0) & (progress <= 1)) * rng.lognormal(0, 0.7)
        if is_fatal:
            ends["trouble"] = min(ends.get("trouble", np.inf), onset + length)
            force = force * (1 + 2 * (kind.severity - 1) * progress.clip(0, 1))
        shown = _TROUBLES[int(rng.random() < 0.3)] * rng.gamma(0.8, 1.25, len(ERRORS))
        rates += kind.steps * force[:, None] * shown
        sizes += force
    if rng.random() < 0.01:  # counts on for ever, and comes to no harm
        rates[:, rng.integers(len(ERRORS))] += rng.uniform(0.05, 0.5)
    ending = min(ends, key=ends.get)
    days = 1 + int(ends[ending])

    amounts = rng.lognormal(rng.normal(0, 1, len(ERRORS)), kind.tail, rates.shape) * sizes[:, None]
    steps = np.ceil(amounts) * (rng.random(rates.shape) < rates) * [8, 8, 8, 1, 1, 1, 1]
    steps[0] += np.ceil(amounts[0]) * (rng.random(len(ERRORS)) < _STRAY_STEPS * used / 2)
    errors = steps[:days].cumsum(axis=0)
    cleared = errors[:, PENDING] * (rng.random(days) < 0.03)  # pending ones get rewritten
    errors[:, PENDING] -= np.maximum.accumulate(cleared)
    cycles = rng.lognormal(1.5, 2)
    heat = rng.normal(28, 4) + lfilter([1], [1, -0.8], rng.normal(0, 0.7, days))
    others = [
        24 * (used + day[:days]),
        cycles * used + rng.poisson(cycles, days).cumsum(),
        3 + used / 60 + (rng.random(days) < 1 / 60).cumsum(),
        heat + 2 * np.sin((start + day[:days]) / 58),
        rng.uniform(0, 2.4e8, days) * (rng.random() < 0.6),  # by make, noise or nothing
    ]
    values = np.column_stack([errors.clip(0, 65535), *others]).round().astype(np.float32)
    running = np.where(rng.random(days) < kind.reported, 1, np.nan).astype(np.float32)
    values[np.isnan(running)] = np.nan
    first, failed = _FIRST_DAY + start, ending in ("silent", "trouble")
    life = (name, first, first + days - 1, failed, None, {})
    return RunHistory(*life, CHANNELS, first, running, values)
