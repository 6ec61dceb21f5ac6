"""Walk forward on simulated run logs, against gradient boosting; and time the fit.

Every half year `monitor.fit` gets the log as it stood, with no options, and the monitor assesses
each running pump. Run with `PYTHONPATH=tests python benchmarks/prior_accuracy.py [logs]`.
"""

import sys
import time
from itertools import groupby

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import average_precision_score, roc_auc_score

from runlife import monitor
from runlife.records import Reading, events
from runlife.records.run_log import check_log
from runlife.risk.scoring.accuracy import calibration_error
from runlife.survival.prior import fit_prior
from support.run_logs import as_known_on, as_runs, on, opening_on, simulate_log

YEARS, OPENS, HORIZON = 18, 5 * 365, 90
FLEET = {"frailty": 0.4, "labelled": True, "fall": 0.05, "shape": 0.9, "scale": 800}
LABELS = ("field", "maker", "crew")


def monthly_table(rows):
    """Each running pump every 30 days: age, the well's earlier lives, labels, and what followed."""
    table = []
    for well, runs in groupby(rows, lambda row: row.well_id):
        lives, failures = [], 0
        for run in runs:
            start = (run.start_date - on(0)).days
            end = (run.end_date - on(0)).days if run.end_date else 365 * YEARS + 1
            earlier = [lives[-1], np.mean(lives), np.mean(lives[-3:])] if lives else [np.nan] * 3
            own = [*(int(run.labels[name][1:]) for name in LABELS), len(lives), failures, *earlier]
            for day in range(-(-max(start, OPENS) // 30) * 30, end, 30):
                fails = run.outcome == "failed" and end <= day + HORIZON
                rate = (failures + 1) / (sum(lives) + day - start + 500)
                table.append((well, day, fails, [*own, day - start, rate]))
            lives.append(end - start)
            failures += run.outcome == "failed"
    return tuple(map(np.array, zip(*table, strict=True)))


def walk(seed):
    rows = opening_on(simulate_log(700, YEARS, seed, **FLEET), on(OPENS))
    wells, days, fails, features = monthly_table(rows)
    for day in range(8 * 360, 365 * YEARS - HORIZON, 180):
        runs, now, known = as_runs(as_known_on(rows, on(day))), days == day, days <= day - HORIZON
        readings = [Reading(str(w), on(day).toordinal(), "running", (), ()) for w in wells[now]]
        said = {
            event.subject: event.data["p_fail"][str(HORIZON)]
            for event in monitor.replay(readings, runs, monitor.fit([], runs))
            if event.type == events.WELL_ASSESSED
        }
        peer = HistGradientBoostingClassifier(
            learning_rate=0.06, max_depth=3, min_samples_leaf=200, categorical_features=[0, 1, 2]
        )
        peer.set_params(early_stopping=False).fit(features[known], fails[known])
        ours = [said[well] for well in wells[now]]
        yield np.array([fails[now], ours, peer.predict_proba(features[now])[:, 1]])


def speed():
    log = check_log(simulate_log(17_000, 12, **FLEET | {"scale": 600})[:100_000])
    started = time.process_time()
    fit_prior(log)
    ours = time.process_time() - started
    frame = pd.get_dummies(pd.DataFrame([row.labels for row in log.rows]), drop_first=True)
    frame = frame.assign(days=log.days, failed=log.failed)
    started = time.process_time()
    CoxPHFitter().fit(frame, "days", "failed")
    ratio = ours / (time.process_time() - started)
    print(f"{len(log.rows)} runs: {ours:.1f} s, {ratio:.2f} of lifelines' Cox fit")


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 3):
        outcomes, *chances = np.hstack(list(walk(seed)))
        print(f"Log {seed}: {len(outcomes)} running pumps, {outcomes.sum():.0f} failed in 90 days")
        for name, chance in zip(("runlife", "boosting"), chances, strict=True):
            print(
                f"  {name:9} average precision {average_precision_score(outcomes, chance):.3f}",
                f"AUC {roc_auc_score(outcomes, chance):.3f}",
                f"calibration error {calibration_error(chance, outcomes > 0, chance * 0 + 1):.3f}",
                f"said over came {chance.sum() / outcomes.sum():.2f}",
                sep=", ",
                flush=True,
            )
    speed()
