"""Simulated run logs: wells that differ, labels, a falling rate and a late opening."""

import datetime as dt

import numpy as np

from runlife.records.lives import LifeRow

FIRST = dt.date(2000, 1, 1)
FIELDS, MAKERS = (0.7, 0.85, 1.0, 1.2, 1.45), (0.8, 1.0, 1.25)


def on(day):
    return FIRST + dt.timedelta(int(day))


def simulate_log(
    wells=300, years=12, seed=0, frailty=0.0, labelled=False, fall=0.0, shape=1.0, scale=400.0
):
    """The hazard falls by the share `fall` a year, and is Weibull's at the log's end."""
    rng, last, rows = np.random.default_rng(seed), 365 * years, []
    for well in range(wells):
        z = rng.gamma(1 / frailty, frailty) if frailty else 1.0
        field, start = rng.integers(len(FIELDS)), int(rng.uniform(0, 0.6 * last))
        while start <= last:
            maker, days = rng.integers(len(MAKERS)), np.arange(last - start + 1)
            labels = {"field": f"F{field}", "maker": f"M{maker}", "crew": f"C{rng.integers(8)}"}
            level = np.exp(fall * (last - start - days[1:]) / 365)
            hazard = z * np.cumsum(np.diff((days / scale) ** shape) * level)
            hazard *= FIELDS[field] * MAKERS[maker] if labelled else 1
            fails = 1 + np.searchsorted(hazard, rng.exponential())
            pulled = 1 + int(rng.exponential(6000))
            end = start + min(fails, pulled)
            outcome = "running" if end > last else "failed" if fails <= pulled else "pulled"
            dates = {"start_date": on(start), "end_date": on(end) if end <= last else None}
            rows.append(LifeRow(outcome, well_id=f"W{well}", labels=labels, **dates))
            start = end + int(rng.integers(1, 30))
    return rows


def opening_on(rows, date):
    return [row for row in rows if (row.end_date or date) >= date]


def as_known_on(rows, date):
    return [
        row if (row.end_date or date) <= date else row._replace(outcome="running", end_date=None)
        for row in rows
        if row.start_date <= date
    ]


def as_runs(rows):
    from runlife.records import Run

    keys = ("well_id", "start_date", "end_date", "outcome")
    return [Run(**{key: getattr(row, key) for key in keys}, **row.labels) for row in rows]
