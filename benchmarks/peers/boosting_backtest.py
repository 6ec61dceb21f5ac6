"""The backtest's peer: gradient boosting, fitted anew on each of the given dates.

python boosting_backtest.py TELEMETRY.csv RUNS.csv DATE...

Its features look only backwards, so they are computed once for all folds. It gives the 30-day
chance alone, with no condition, alerts or intervals. The last line is JSON.
"""

import json
import sys
from itertools import pairwise

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import average_precision_score, brier_score_loss

AFFINITY = {"liquid_rate_m3d": 1, "current_a": 2, "power_kw": 3, "energy_kwh": 3}
HORIZON = pd.Timedelta(days=30)


def running_days(telemetry_file: str, runs_file: str) -> tuple[pd.DataFrame, list[str]]:
    days = pd.read_csv(telemetry_file, parse_dates=["date"]).sort_values("date")
    channels = [name for name in days if name not in ("well_id", "date", "state")]
    runs = pd.read_csv(runs_file, parse_dates=["start_date", "end_date"]).sort_values("start_date")
    runs = runs[["well_id", "start_date", "end_date", "outcome"]].rename_axis("run").reset_index()
    days = pd.merge_asof(days, runs, left_on="date", right_on="start_date", by="well_id")
    days = days[(days.state != "stopped") & days.run.notna() & ~(days.date > days.end_date)]
    return days.sort_values(["run", "date"], ignore_index=True), channels


def features(days: pd.DataFrame, channels: list[str]) -> np.ndarray:
    speed = days.groupby("run").frequency_hz.ffill().fillna(50).to_numpy()[:, None] / 50
    table = days[channels] / speed ** np.array([AFFINITY.get(name, 0) for name in channels])
    level, slow = (table.groupby(days.run).ewm(span=span).mean().to_numpy() for span in (7, 45))
    count = table.notna().groupby(days.run).cumsum()
    first = table.where(count <= 20).fillna(0).groupby(days.run).cumsum()
    baseline = (first / count.clip(upper=20)).to_numpy()
    size, age = np.abs(baseline) + 1e-9, (days.date - days.start_date).dt.days
    return np.column_stack([age, level, (level - slow) / size, (level - baseline) / size])


def main(telemetry_file: str, runs_file: str, *dates: str) -> None:
    days, channels = running_days(telemetry_file, runs_file)
    rows, horizon = features(days, channels), days.date + HORIZON
    fails = ((days.outcome == "failed") & (days.end_date <= horizon)).to_numpy()
    is_known = fails | ~(days.end_date < horizon)
    # Neighbouring days say nearly the same, so every third is enough.
    is_taught = is_known & (days.index % 3 == 0)
    chances = np.full(len(days), np.nan)
    for start, end in pairwise([*map(pd.Timestamp, dates), pd.Timestamp.max]):
        taught, asked = is_taught & (horizon < start), (days.date >= start) & (days.date < end)
        if asked.any() and len(np.unique(fails[taught])) == 2:
            peer = HistGradientBoostingClassifier(
                learning_rate=0.06, min_samples_leaf=40, max_leaf_nodes=15, early_stopping=False
            )
            chances[asked] = peer.fit(rows[taught], fails[taught]).predict_proba(rows[asked])[:, 1]
    scored = is_known & (horizon <= days.date.max()) & ~np.isnan(chances)
    scores = {"average_precision": average_precision_score, "brier": brier_score_loss}
    print(json.dumps({name: f(fails[scored], chances[scored]) for name, f in scores.items()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
