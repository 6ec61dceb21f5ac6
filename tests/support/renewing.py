"""A simulated run log: unlike wells, two makers, planned pulls, and a wait for each new pump."""

import datetime as dt

import numpy as np

from runlife.records.lives import LifeRow, LifeTable

FIRST = dt.date(2010, 1, 1)


def day(number):
    return FIRST + dt.timedelta(int(number))


def renewing_log(wells=150, days=2500, seed=0, frailty=0.4, shape=0.9, scale=550, wait=20):
    rng, rows = np.random.default_rng(seed), []
    for well in range(wells):
        strain = rng.gamma(1 / frailty, frailty) if frailty else 1
        labels, start = {"maker": "AB"[well % 2]}, int(rng.uniform(0, 365))
        while start <= days:
            life = np.ceil(scale * (rng.exponential() / strain / 1.5 ** (well % 2)) ** (1 / shape))
            pull = np.ceil(rng.exponential(4000))
            end, outcome = start + min(life, pull), "failed" if life <= pull else "pulled"
            ending = (outcome, day(end)) if end <= days else ("running", None)
            known = {"well_id": f"W{well}", "start_date": day(start), "labels": labels}
            rows.append(LifeRow(ending[0], end_date=ending[1], **known))
            start = end + int(rng.uniform(0, 2 * wait))
    return LifeTable(rows)


def as_csv(table):
    lines = (
        f"{r.well_id},{r.start_date},{r.end_date or ''},{r.outcome},{r.labels['maker']}"
        for r in table.rows
    )
    return "\n".join(["well_id,start_date,end_date,outcome,maker", *lines]) + "\n"
