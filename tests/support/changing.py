"""A simulated run log of a field that changes: its failure rate drifts, and it grows or shrinks."""

import numpy as np

from runlife.records.lives import LifeRow, LifeTable
from support.renewing import day


def changing_log(wells=300, years=10, seed=0, trend=0.0, wander=0.0, growth=0.0, idle=0.0, turn=5):
    """Each year the log of the rate moves by `trend`, and by a random step of spread `wander`.

    From the year `turn` on, the field gains the share `growth` of wells a year, and leaves a well
    idle for good with a chance that rises to `idle` over two years.
    """
    rng, last, rows = np.random.default_rng(seed), 365 * years, []
    level = np.cumsum(rng.normal(trend / 365, wander / 365**0.5, last + 1))
    level = np.exp(level - level.mean())
    starts = [*rng.uniform(0, 365, wells)]
    for year in range(turn, years):
        drilled = rng.poisson(growth * len(starts) * rng.gamma(8, 1 / 8))
        starts += [*rng.uniform(365 * year, 365 * (year + 1), drilled)]
    by_age = np.diff((np.arange(last + 1) / 650) ** 0.85)
    for well, start in enumerate(map(int, starts)):
        strain = rng.gamma(2.5, 0.4) * (0.8, 1.25)[well % 2]
        known = {"well_id": f"W{well}", "labels": {"maker": "AB"[well % 2]}}
        while start <= last:
            hazard = strain * np.cumsum(by_age[: last - start] * level[start + 1 :])
            life, pull = 1 + np.searchsorted(hazard, rng.exponential()), rng.exponential(4000)
            end = start + min(life, 1 + int(pull))
            outcome = "running" if end > last else "failed" if life <= 1 + pull else "pulled"
            dates = {"start_date": day(start), "end_date": day(end) if end <= last else None}
            rows.append(LifeRow(outcome, **dates, **known))
            if rng.random() < idle * np.clip((end / 365 - turn) / 2, 0, 1):
                break
            start = end + int(rng.exponential(25))
    return LifeTable(rows)


def failures_between(log, after, until):
    return sum(row.outcome == "failed" and after < row.end_date <= until for row in log.rows)
