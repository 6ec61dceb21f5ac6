"""The 30-day probability and the default critical alert, beside gradient boosting's.

    python benchmarks/risk_accuracy.py [--seeds 3] [--only few|many|noise|counters|outside]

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

from boosting import fit_boosting, fit_counter_boosting
from counter_fleet import VARIANTS, counter_fleet
from field_gaps import with_gaps
from rough_fleet import rough_fleet
from runlife.app.cli.inputs import ReadingOptions, read_inputs
from runlife.backtest.alerts import AlertTrial
from runlife.backtest.traces import Trace
from runlife.monitor import AlertRules
from runlife.monitor.alerts.rules.chances import FailureRisk
from runlife.monitor.offline.false_alerts import with_false_alerts
from runlife.monitor.offline.fitting import remember, run_histories
from runlife.risk import Model, fit_model
from runlife.risk.features.observations import Observations
from runlife.risk.scoring.accuracy import calibration_error
from runlife.risk.training.fit import fit_and_test
from runlife.risk.training.samples import outcomes
from runlife.simulation import simulate_fleet
from signs_rule import summed_signs

DAYS, TEST_WELLS = 1460, 120
MANY_WELLS = 175
FEW = ((6, 0), (4, 600), (12, 730))  # wells and days, for none, about 4 and about 17 failures
FEW_FLEETS = 4  # for each seed, since small fleets differ widely
COUNTER_DAYS, COUNTER_UNITS, COUNTER_TEST_UNITS = 450, 2250, 2000
PARTS = ("few", "many", "noise", "counters", "outside")
missed = []


def check(what: str, is_met: bool) -> None:
    if not is_met:
        missed.append(what)


def demo_fleet(wells: int, days: int, seed: int) -> list:
    fleet = simulate_fleet(wells, days, seed)
    return run_histories(remember(fleet.telemetry, fleet.runs))


def from_files(telemetry: Path, runs: Path) -> list:
    return run_histories(remember(*read_inputs([telemetry], [runs], ReadingOptions())))


def traces_of(model: Model, test: list, peer=None) -> list[Trace]:
    traces = []
    for run in test:
        if len(days := run.running_days()):
            scores = model.score(run.observe(model.channels, days), [run.labels] * len(days))
            chances = {"model": scores.p_fail, "age": scores.p_fail_by_age}
            if peer:
                chances["peer"] = np.tile(peer(run)[:, None], 3)
            traces.append(Trace(run.well_id, {}, run.end_day, run.failed, days, chances))
    return traces


def known_days(traces: list[Trace], name: str, horizon: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The outcome and the chance, on each day whose outcome is known."""
    as_of = max(trace.end_day for trace in traces)
    seen = [outcomes(trace.days, trace.end_day, trace.failed, as_of) for trace in traces]
    fails, known = (np.concatenate(column)[:, horizon] for column in zip(*seen, strict=True))
    chance = np.concatenate([trace.chances[name][:, horizon] for trace in traces])[known]
    return fails[known], chance


def scores_of(traces: list[Trace], name: str, horizon: int = 1) -> np.ndarray:
    """Average precision, the Brier score and the calibration error."""
    fails, chance = known_days(traces, name, horizon)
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


def compare_alerts(title: str, traces: list[list[Trace]], rules: list[FailureRisk]) -> None:
    """The model at its own default levels. The peer is shown at the level that, with hindsight,
    catches the most on the test wells with no more false alerts."""

    def critical(name: str, rules: list[FailureRisk]) -> np.ndarray:
        trials = (
            AlertTrial(each, name, AlertRules(failure_risk=rule)).as_configured()["critical"]
            for each, rule in zip(traces, rules, strict=True)
        )
        keys = ("caught", "false_per_well_year", "warning_days")
        return np.mean([[(t[key] or {"value": 0})["value"] for key in keys] for t in trials], 0)

    ours = critical("model", rules)
    levels = [FailureRisk(warning=0.2, critical=step / 50) for step in range(10, 40)]
    tried = [critical("peer", [level] * len(rules)) for level in levels]
    peer = max((each for each in tried if each[1] <= ours[1]), key=lambda each: each[0])
    for name, (caught, false, days) in (("model", ours), ("peer", peer)):
        print(
            f"  critical, {name}: catches {caught:.1%}, {false:.2f} false a well-year, "
            f"{days:.0f} days of warning"
        )
    print(f"  the model's levels: {[(rule.warning, rule.critical) for rule in rules]}")
    check(f"{title}, the critical alert", ours[0] >= peer[0] and ours[1] <= 0.3 and ours[2] >= 20)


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


def out_of_step(runs: list, seed: int) -> list:
    """The same signs, each moved to a day of its run that has nothing to do with the end."""
    rng, moved = np.random.default_rng(seed), []
    for run in runs:
        by = rng.integers(max(len(run.running), 1))
        moved.append(
            replace(run, values=np.roll(run.values, by, 0), running=np.roll(run.running, by))
        )
    return moved


class Unseen:
    """Every seventh day of a test fleet, observed once for all the models that are tried on it."""

    def __init__(self, runs: list) -> None:
        as_of, self.days, self.seen = max(run.end_day for run in runs), [], {}
        fails = []
        for number, run in enumerate(runs):
            days = run.running_days()
            failing, known = (each[:, 1] for each in outcomes(days, run.end_day, run.failed, as_of))
            if (kept := known & ((days + number) % 7 == 0)).any():
                self.days.append((run, days[kept]))
                fails.append(failing[kept])
        self.fails = np.concatenate(fails)

    def score(self, model: Model) -> list[float]:
        """Failures learned from; average precision; Brier over a constant's, and over age's."""
        if (wanted := model.channels) not in self.seen:
            self.seen[wanted] = Observations.joined([r.observe(wanted, d) for r, d in self.days])
        scores = model.score(self.seen[wanted], [{}] * len(self.fails))
        chance, by_age = scores.p_fail[:, 1], scores.p_fail_by_age[:, 1]
        ours, ages = (np.mean((each - self.fails) ** 2) for each in (chance, by_age))
        precision = average_precision_score(self.fails, chance)
        return [model.fitted_on["failures"], precision, ours / self.fails.var(), ours / ages]

    def by_the_rule(self) -> float:
        """The average precision of the untrained peer."""
        signs = [summed_signs(run)[days - run.first_day] for run, days in self.days]
        return average_precision_score(self.fails, np.concatenate(signs))


def by_size(make, change, sizes: tuple, seeds: range) -> np.ndarray:
    """(size, training fleet, figure of `Unseen.score`)"""
    found = [[] for _ in sizes]
    for seed in seeds:
        test = Unseen(change(make(TEST_WELLS, DAYS, 2000 + seed), 100 + seed))
        for (at, (wells, days)), fleet in product(enumerate(sizes), range(FEW_FLEETS)):
            own = 5000 + 100 * seed + 10 * at + fleet
            train = change(make(wells, days, own), own) if days else []
            found[at].append(test.score(fit_model(train)))
    return np.array(found)


def few(name: str, make, seeds: range) -> None:
    for kind, change, least in (("daily", lambda runs, _: runs, 0.35), ("gaps", with_gaps, 0.25)):
        tests = (change(make(TEST_WELLS, DAYS, 2000 + seed), 100 + seed) for seed in seeds)
        rule = np.mean([Unseen(runs).by_the_rule() for runs in tests])
        print(f"{name}, {kind}, an untrained rule: average precision {rule:.3f}")
        for found in by_size(make, change, FEW, seeds):
            failures, precision, brier, _ = found.mean(axis=0)
            title = f"{name}, {kind}, {failures:.0f} failures"
            print(
                f"{title}: average precision {precision:.3f} (least {found[:, 1].min():.3f}), "
                f"Brier {brier:.3f} of a constant's (most {found[:, 2].max():.3f})"
            )
            check(title, precision >= least and brier <= 1)


def noise(seeds: range) -> None:
    for kind, change in (("pure noise", as_noise), ("signs that mean nothing", out_of_step)):
        for found in by_size(demo_fleet, change, (*FEW, (24, DAYS)), seeds):
            failures, *_, brier = found.mean(axis=0)
            title = f"{kind}, {failures:.0f} failures"
            print(f"{title}: Brier {brier:.3f} of age alone's (most {found[:, 3].max():.3f})")
            check(title, brier <= 1.02)


def many(name: str, make, seeds: range) -> None:
    traces, rules, failures = [], [], []
    for seed in seeds:
        train = make(MANY_WELLS, DAYS, 2750 + seed)
        model = with_false_alerts(fit_and_test(train))
        traces.append(traces_of(model, make(TEST_WELLS, DAYS, 2000 + seed), fit_boosting(train)))
        rules.append(FailureRisk().for_model(model))
        failures.append(model.fitted_on["failures"])
    ours, peer = compare(title := f"{name}, {np.mean(failures):.0f} failures", traces)
    check(title, ours[0] >= peer[0] and ours[1] <= peer[1] and ours[2] <= 0.02)
    pairs = [[known_days(each, name) for name in ("model", "peer")] for each in traces]
    compare_tops(title, [np.array([*own, other[1]]) for own, other in pairs])
    compare_alerts(title, traces, rules)


def counter_chances(train: list, test: list) -> np.ndarray:
    """(outcome | model | peer, day), on every third day whose outcome is known."""
    model, peer = fit_model(train), fit_counter_boosting(train)
    as_of, parts = max(run.end_day for run in test), []
    for first in range(0, len(test), 20):
        seen, fails, by_peer = [], [], []
        for number, run in enumerate(test[first : first + 20]):
            days = run.running_days()
            failing, known = (each[:, 1] for each in outcomes(days, run.end_day, run.failed, as_of))
            if (kept := known & ((days + number) % 3 == 0)).any():
                seen.append(run.observe(model.channels, days[kept]))
                fails.append(failing[kept])
                by_peer.append(peer(run)[kept])
        joined = Observations.joined(seen)
        ours = model.score(joined, [{}] * len(joined)).p_fail[:, 1]
        parts.append([np.concatenate(fails), ours, np.concatenate(by_peer)])
    return np.hstack(parts)


def compare_tops(title: str, seeds: list[np.ndarray]) -> None:
    """Each seed's highest-rated days, pooled: one fleet's come from too few units to judge."""
    bands = {
        "top 0.1%": lambda chance: chance >= np.quantile(chance, 0.999),
        "top 0.5%": lambda chance: chance >= np.quantile(chance, 0.995),
        "top 1%": lambda chance: chance >= np.quantile(chance, 0.99),
        "above 50%": lambda chance: chance > 0.5,
    }
    for (band, inside), (row, name) in product(bands.items(), ((1, "model"), (2, "peer"))):
        fails, chance = np.hstack([each[[0, row]][:, inside(each[row])] for each in seeds])
        if not len(fails):
            print(f"  {band}, {name}: no days")
            continue
        said, happened = chance.mean(), fails.mean()
        print(
            f"  {band}, {name}: said {said:.1%}, {happened:.1%} came true "
            f"({happened / said:.2f}x; {len(fails)} days)"
        )
        if name == "model":
            check(f"{title}, {band}", happened >= 0.75 * said)


def counters(variant: str, seeds: range) -> None:
    found, failures = [], []
    for seed in seeds:
        train = counter_fleet(variant, COUNTER_UNITS, COUNTER_DAYS, 3000 + seed)
        test = counter_fleet(variant, COUNTER_TEST_UNITS, COUNTER_DAYS, 4000 + seed)
        found.append(counter_chances(train, test))
        failures.append(sum(run.failed for run in train))
    ours, peer = np.array([[average_precision_score(f[0], p) for p in f[1:]] for f in found]).T
    title = f"counters, {variant}, {np.mean(failures):.0f} failures"
    print(
        f"{title}: average precision {ours.mean():.3f} against {peer.mean():.3f} "
        f"({ours.mean() / peer.mean():.2f}x; by seed {np.round(ours / peer, 2)})"
    )
    check(title, ours.mean() >= peer.mean())
    compare_tops(title, found)


def outside(folder: Path) -> None:
    fans, field = folder / "turbofan", folder / "esp-field"
    parts = (
        fans / f"{part}-{kind}.csv" for part in ("train", "test") for kind in ("telemetry", "runs")
    )
    train = from_files(next(parts), next(parts))
    traces = traces_of(fit_model(train), from_files(*parts), fit_boosting(train))
    check("turbofans", compare("turbofans", [traces])[0][0] >= 0.97)
    runs, traces = from_files(field / "telemetry.csv", field / "runs.csv"), []
    for well in sorted({run.well_id for run in runs}):
        train, test = ([r for r in runs if (r.well_id == well) == out] for out in (False, True))
        traces += traces_of(fit_model(train), test)
    against_age("six real wells, leaving one out", traces)
    ours, ages = (scores_of(traces, name)[0] for name in ("model", "age"))
    print(f"  average precision {ours:.3f} against {ages:.3f} by age alone")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", choices=PARTS)
    options = parser.parse_args()
    seeds, parts = range(options.seeds), [options.only] if options.only else PARTS
    if "outside" in parts and (folder := os.environ.get("RUNLIFE_FIELD_DATA")):
        outside(Path(folder))
    for name, make in (("demo simulator", demo_fleet), ("rough simulator", rough_fleet)):
        if "few" in parts:
            few(name, make, seeds)
        if "many" in parts:
            many(name, make, seeds)
    if "noise" in parts:
        noise(seeds)
    if "counters" in parts:
        for variant in VARIANTS:
            counters(variant, seeds)
    sys.exit(f"missed: {'; '.join(missed)}" if missed else 0)
