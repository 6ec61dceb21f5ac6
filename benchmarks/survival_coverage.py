"""How often the 80% intervals hold the truth, on simulated censored fleets.

Usage: survival_coverage.py [fleets of each kind] [seed]. The last line is JSON.
"""

import json
import sys
from collections import defaultdict

import numpy as np

from runlife import survival
from runlife.survival import Exponential, Lifetimes, Lognormal, Polynomial, Weibull

# The true curve, the number of runs, and the share of them first seen late.
FLEETS = {
    "exponential, 200": (Exponential(0.00231), 200, 0),
    "wear-out Weibull, 200": (Weibull(500, 1.8), 200, 0),
    "early-failure Weibull, 200": (Weibull(500, 0.8), 200, 0),
    "polynomial, 200": (Polynomial(0.001, 2e-6), 200, 0),
    "lognormal, 200": (Lognormal(5.9, 0.9), 200, 0),
    "polynomial, 50": (Polynomial(0.001, 2e-6), 50, 0),
    "polynomial, 1000, late entry": (Polynomial(0.001, 2e-6), 1000, 0.5),
}
SHARES_SURVIVING = np.array([0.8, 0.65, 0.5, 0.35, 0.2])


def draw(rng, truth, runs, late_share):
    entry = rng.uniform(0, 400, runs) * (rng.random(runs) < late_share)
    lives = truth.days_at_hazard(truth.cumulative_hazard(entry) + rng.exponential(size=runs))
    watched = entry + rng.uniform(0, 1500, runs)
    return Lifetimes(np.minimum(lives, watched), lives <= watched, entry)


def intervals(sample, truth):
    """Each method's interval, and the truth that it should hold."""
    ages, steps = truth.life_at(SHARES_SURVIVING), survival.kaplan_meier(sample)
    best = survival.best_fit(sample)
    yield "kaplan_meier", steps.band(ages), SHARES_SURVIVING
    yield "best_model", best.survival(ages), SHARES_SURVIVING
    yield "best_model_t50", best.life_at(0.5), truth.life_at(0.5)
    yield "true_model", survival.fit_curve(truth.name, sample).survival(ages), SHARES_SURVIVING
    for band in ("chebyshev", "normal"):
        published = survival.fit_least_squares(steps, band)
        yield f"least_squares_{band}", published.survival(ages), SHARES_SURVIVING


def main(fleets=2000, seed=0):
    results = {}
    for number, (name, (truth, runs, late_share)) in enumerate(FLEETS.items()):
        rng, hits = np.random.default_rng([seed, number]), defaultdict(list)
        for _ in range(fleets):
            for method, found, true in intervals(draw(rng, truth, runs, late_share), truth):
                hits[method].append(np.mean((found.low <= true) & (true <= found.high)))
        results[name] = {key: round(100 * float(np.mean(each)), 1) for key, each in hits.items()}
        print(name, results[name], flush=True)
    print(json.dumps(results))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
