"""The 30-day probability and the default critical alert, beside gradient boosting's.

    python benchmarks/risk_accuracy.py [--seeds 3]

Models are tested on other wells than they were fitted on. With RUNLIFE_FIELD_DATA set, the
turbofans and the six real wells are scored too. It exits with 1 if a target is missed.
"""

import argparse
import os
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from sklearn.metrics import average_precision_score

from boosting import fit_boosting
from rough_fleet import rough_fleet
from runlife.backtest.alerts import AlertTrial
from runlife.backtest.walk import Trace
from runlife.cli.inputs import ReadingOptions, read_inputs
from runlife.monitor import AlertRules
from runlife.monitor.fitting import remember, run_histories
from runlife.risk import fit_model
from runlife.risk.samples import outcomes
from runlife.risk.scoring import calibration_error
from runlife.simulation import simulate_fleet

DAYS, TEST_WELLS = 1460, 120
# Training wells, then the least ratio of average precision and the most calibration error.
SIZES = {"large": (175, 1.0, 0.02), "small": (14, 1.1, 0.03)}
missed = []


def check(what: str, is_met: bool) -> None:
    if not is_met:
        missed.append(what)


def demo_fleet(wells: int, days: int, seed: int) -> list:
    fleet = simulate_fleet(wells, days, seed)
    return run_histories(remember(fleet.telemetry, fleet.runs))


def from_files(telemetry: Path, runs: Path) -> list:
    return run_histories(remember(*read_inputs([telemetry], [runs], ReadingOptions())))


def traces_of(train: list, test: list, with_peer: bool = True) -> list[Trace]:
    model, peer, traces = fit_model(train), fit_boosting(train) if with_peer else None, []
    for run in test:
        if len(days := run.running_days()):
            scores = model.score(run.observe(model.channels, days), [run.labels] * len(days))
            chances = {"model": scores.p_fail, "age": scores.p_fail_by_age}
            if peer:
                chances["peer"] = np.tile(peer(run)[:, None], 3)
            traces.append(Trace(run.well_id, {}, run.end_day, run.failed, days, chances))
    return traces


def scores_of(traces: list[Trace], name: str, horizon: int = 1) -> np.ndarray:
    """Average precision, the Brier score and the calibration error."""
    as_of = max(trace.end_day for trace in traces)
    seen = [outcomes(trace.days, trace.end_day, trace.failed, as_of) for trace in traces]
    fails, known = (np.concatenate(column)[:, horizon] for column in zip(*seen, strict=True))
    chance = np.concatenate([trace.chances[name][:, horizon] for trace in traces])[known]
    fails = fails[known]
    error = calibration_error(chance, fails, np.ones(len(fails)))
    return np.array([average_precision_score(fails, chance), np.mean((chance - fails) ** 2), error])


def compare(title: str, traces: list[list[Trace]]) -> tuple[np.ndarray, np.ndarray]:
    ours, peer = (np.array([scores_of(t, name) for t in traces]) for name in ("model", "peer"))
    by_seed = ", ".join(f"{ratio:.2f}" for ratio in ours[:, 0] / peer[:, 0])
    ours, peer = ours.mean(axis=0), peer.mean(axis=0)
    print(
        f"{title}: average precision {ours[0]:.3f} against {peer[0]:.3f} "
        f"({ours[0] / peer[0]:.2f}x; by seed {by_seed}), Brier {ours[1]:.4f} against "
        f"{peer[1]:.4f}, calibration error {ours[2]:.3f} against {peer[2]:.3f}"
    )
    return ours, peer


def compare_alerts(title: str, traces: list[Trace]) -> None:
    for severity, name in product(("critical", "warning"), ("model", "peer")):
        found = AlertTrial(traces, name, AlertRules()).as_configured()[severity]
        keys = ("caught", "precision", "false_per_well_year", "warning_days")
        caught, followed, false, days = (found[key]["value"] for key in keys)
        print(
            f"  {severity}, {name}: catches {caught:.1%}, {followed:.1%} followed by a failure, "
            f"{false:.2f} false a well-year, {days:.0f} days of warning"
        )
        if (severity, name) == ("critical", "model"):
            is_met = caught >= 0.6 and followed >= 0.65 and false <= 0.3 and days >= 20
            check(f"{title}, the default critical alert", is_met)


def against_age(title: str, traces: list[Trace]) -> None:
    ratios = [scores_of(traces, "model", h)[1] / scores_of(traces, "age", h)[1] for h in range(3)]
    print(f"{title}: Brier at 7, 30 and 90 days is {np.round(ratios, 3)} of age alone's")
    check(title, max(ratios) <= 1.02)


def as_noise(runs: list, seed: int) -> list:
    rng = np.random.default_rng(seed)
    return [
        replace(
            run,
            values=rng.normal(50, 2, run.values.shape).astype(np.float32),
            running=np.ones_like(run.running),
        )
        for run in runs
    ]


def simulated(name: str, make, seeds: range) -> None:
    tests = [make(TEST_WELLS, DAYS, 2000 + seed) for seed in seeds]
    for size, (wells, least_ratio, most_error) in SIZES.items():
        trains = [make(wells, DAYS, 1000 + 10 * wells + seed) for seed in seeds]
        failures = np.mean([sum(run.failed for run in train) for train in trains])
        traces = [traces_of(*pair) for pair in zip(trains, tests, strict=True)]
        ours, peer = compare(title := f"{name}, {failures:.0f} failures", traces)
        is_met = ours[0] >= least_ratio * peer[0] and ours[1] <= peer[1] and ours[2] <= most_error
        check(title, is_met)
        if size == "large":
            compare_alerts(title, [trace for each in traces for trace in each])
        if make is demo_fleet:
            noisy = zip(trains, tests, seeds, strict=True)
            pairs = [(as_noise(a, seed), as_noise(b, 100 + seed)) for a, b, seed in noisy]
            traces = [trace for pair in pairs for trace in traces_of(*pair, with_peer=False)]
            against_age(f"{title}, pure noise", traces)


def outside(folder: Path) -> None:
    fans, field = folder / "turbofan", folder / "esp-field"
    parts = (
        fans / f"{part}-{kind}.csv" for part in ("train", "test") for kind in ("telemetry", "runs")
    )
    traces = traces_of(from_files(next(parts), next(parts)), from_files(*parts))
    check("turbofans", compare("turbofans", [traces])[0][0] >= 0.97)
    runs, traces = from_files(field / "telemetry.csv", field / "runs.csv"), []
    for well in sorted({run.well_id for run in runs}):
        train, test = ([r for r in runs if (r.well_id == well) == out] for out in (False, True))
        traces += traces_of(train, test, with_peer=False)
    against_age("six real wells, leaving one out", traces)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = range(parser.parse_args().seeds)
    if folder := os.environ.get("RUNLIFE_FIELD_DATA"):
        outside(Path(folder))
    simulated("demo simulator", demo_fleet, seeds)
    simulated("rough simulator", rough_fleet, seeds)
    sys.exit(f"missed: {'; '.join(missed)}" if missed else 0)
