"""How the availability and tubing calculations grow, from TOML text to JSON text.

The inputs are random, and times are the best processor time of three. The last line is JSON.
"""

import json
import time
import tomllib
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import expm

from runlife.equipment import parse_string, parse_system
from runlife.equipment.tubing import DEFAULT_SHARES_PCT
from runlife.reports.availability import availability_report
from runlife.reports.tubing import tubing_report

LENGTH_M = 3000.0


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return min(times)


def elements_text(count: int) -> str:
    """Rates that differ a millionfold."""
    rates = 10 ** np.random.default_rng(0).uniform([-9, -3, -9, -3], [-3, 3, -3, 3], (count, 4))
    return "".join(
        f'[[element]]\nname = "{n}"\nfailure_rate = {a}\nrepair_rate = {b}\n'
        f"planned_stop_rate = {c}\nplanned_return_rate = {d}\n"
        for n, (a, b, c, d) in enumerate(rates.tolist())
    )


def string_text(spans: int, factors: int) -> str:
    """Nearly every span makes a cut of its own."""
    rng, groups = np.random.default_rng(0), list(DEFAULT_SHARES_PCT)[:10]
    parts = [f"length_m = {LENGTH_M}\nmean_rate = 0.05\n"]
    for n in range(factors):
        ends = [*np.sort(rng.uniform(0, LENGTH_M, spans // factors - 1)).tolist(), LENGTH_M]
        rows = ", ".join(f"{{ to_m = {end}, score = {rng.uniform(0, 10):.3f} }}" for end in ends)
        parts.append(
            f'[[factor]]\nname = "{n}"\ngroup = "{groups[n % 10]}"\n'
            f"weight = {10 / factors}\nspans = [{rows}]\n"
        )
    return "".join(parts)


def availability(text: str) -> str:
    return json.dumps(availability_report(parse_system(tomllib.loads(text))))


def tubing(text: str) -> str:
    return json.dumps(tubing_report(parse_string(tomllib.loads(text))))


def against_matrix_exponential(count: int, hours: float = 100) -> dict[str, float]:
    system = parse_system(tomllib.loads(elements_text(count)))
    _, *rates = zip(*(vars(each).values() for each in system.elements), strict=True)
    stops, returns = np.concatenate(rates[::2]), np.concatenate(rates[1::2])
    generator = np.diag(-np.append(stops.sum(), returns))
    generator[0, 1:], generator[1:, 0] = stops, returns
    theirs = []
    peer = seconds(lambda: theirs.extend(expm(generator * hours)[0]), 1)
    own, states = seconds(lambda: system.at(hours)), system.at(hours)
    ours = [states.working, *states.emergency.values(), *states.planned.values()]
    print(f"{count} elements at one time: {own * 1000:.2f} ms, and scipy.linalg.expm {peer:.1f} s")
    difference = float(np.abs(np.subtract(ours, theirs)).max())
    return {"expm_over_ours": round(peer / own), "largest_difference_from_expm": difference}


def main() -> None:
    jobs = {
        "elements": (availability, elements_text, 1000),
        "spans_in_10_factors": (tubing, lambda spans: string_text(spans, 10), 10_000),
        "spans_10_a_factor": (tubing, lambda spans: string_text(spans, spans // 10), 10_000),
    }
    results = {}
    for name, (job, make_text, size) in jobs.items():
        texts = [make_text(size // 10), make_text(size)]
        tenth, whole = (seconds(partial(job, text)) for text in texts)
        parsing = seconds(partial(tomllib.loads, texts[1]))
        print(f"{size} {name}: {whole * 1000:.0f} ms; a tenth of them: {tenth * 1000:.0f} ms")
        results[f"{name}_vs_a_tenth"] = round(whole / tenth, 1)
        results[f"{name}_vs_parsing_toml"] = round(whole / parsing, 1)
    print(json.dumps(results | against_matrix_exponential(1000)))


if __name__ == "__main__":
    main()
