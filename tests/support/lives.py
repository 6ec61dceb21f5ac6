"""Simulated run lives, with ties, censoring and late entry."""

import numpy as np

from runlife.reliability import LifeRow, LifeTable
from runlife.survival import Lifetimes


def censored_sample(curve, size, seed=0, late_share=0.0):
    rng = np.random.default_rng(seed)
    entry = np.floor(rng.uniform(0, 300, size)) * (rng.random(size) < late_share)
    lives = curve.days_at_hazard(curve.cumulative_hazard(entry) + rng.exponential(size=size))
    watched = entry + rng.uniform(0, 1200, size)
    return Lifetimes(np.ceil(np.minimum(lives, watched)), lives <= watched, entry)


def joined(*samples):
    columns = ("days", "failed", "entry_days")
    return Lifetimes(*(np.concatenate([getattr(s, name) for s in samples]) for name in columns))


def life_table_of(label="maker", **groups):
    return LifeTable(
        [
            LifeRow("failed" if failed else "running", days, entry, labels={label: name})
            for name, s in groups.items()
            for days, failed, entry in zip(s.days, s.failed, s.entry_days, strict=True)
        ]
    )
