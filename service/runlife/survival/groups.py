"""Which of the runs' labels may be trusted to tell groups of pumps apart."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from runlife.arrays import Bools, Floats, Ints
from runlife.survival.fleet import Labels

# In log-likelihood. Chance gives a label this much at most about one time in fifty.
_EVIDENCE_NEEDED = 2.0
# With fewer, a label names runs and not groups, and would only learn each run's own fate.
_MIN_RUNS_PER_VALUE = 4
_MOST_VALUES, _MOST_IN_ALL, _MOST_LABELS = 250, 600, 12
_PRIOR_FAILURES = np.geomspace(0.5, 2000, 48)[:, None]
_NOT_GROUPS = {"days", "entry_days", "pull_date", "unfit_components"}


class Label(NamedTuple):
    name: str
    values: list[str]  # the commonest, with "" for runs without the label
    codes: Ints  # (run,): a place in `values`, or one past them for a rarer value

    def total(self, by_run: Floats | Bools) -> Floats:
        return np.bincount(self.codes, by_run, len(self.values))[: len(self.values)].astype(float)

    def evidence(self, failed: Bools, expected_by_run: Floats) -> float:
        """That its values differ, if each one's factor were drawn from the likeliest gamma law."""
        observed, expected, alpha = self.total(failed), self.total(expected_by_run), _PRIOR_FAILURES
        expected *= observed.sum() / max(expected.sum(), 1e-9)
        terms = gammaln(alpha + observed) - gammaln(alpha) + alpha * np.log(alpha) + expected
        return float((terms - (alpha + observed) * np.log(alpha + expected)).sum(axis=1).max())

    def gives_away_the_end(self, failed: Bools, running: Bools, expected_by_run: Floats) -> bool:
        """A finding written at teardown, or a status such as "in the well", predicts nothing."""
        observed, censored = self.total(failed), self.total(~failed)
        expected = self.total(expected_by_run)
        never_fails = (observed <= expected / 50) & (expected >= 5)
        if (never_fails & (censored > censored.sum() / 2)).any():
            return True
        if "" not in self.values:
            return False
        blank = self.values.index("")
        is_written = self.codes != blank
        if running.any() and is_written[running].mean() < is_written[failed].mean() / 4:
            return True
        return bool(expected[blank] >= 2 and observed[blank] < expected[blank] / 5)


def telling_labels(
    labels: Sequence[Labels], failed: Bools, running: Bools, expected: Floats, frailty: Floats
) -> list[Label]:
    """The most telling first. `expected` and `frailty` are by run, from a fit without labels.

    Each is tried with and without the frailty, which hides a field's effect and shows a maker's.
    """
    _, first, own = np.unique([*map(id, labels)], return_index=True, return_inverse=True)
    distinct, repeats = [labels[at] for at in first.tolist()], np.bincount(own).tolist()
    found = []
    for name in sorted(set().union(*distinct) - _NOT_GROUPS):
        written = [each.get(name, "") for each in distinct]
        sizes: Counter[str] = Counter()
        for value, count in zip(written, repeats, strict=True):
            sizes[value] += count
        named = len(sizes) - ("" in sizes)
        if named < 2 or len(labels) - sizes[""] < _MIN_RUNS_PER_VALUE * named:
            continue
        values = sorted(sorted(sizes, key=lambda value: (-sizes[value], value))[:_MOST_VALUES])
        numbers = {value: at for at, value in enumerate(values)}
        label = Label(name, values, np.array([numbers.get(v, len(values)) for v in written])[own])
        evidence = max(label.evidence(failed, each) for each in (expected, expected * frailty))
        if evidence >= _EVIDENCE_NEEDED and not label.gives_away_the_end(failed, running, expected):
            found.append((evidence, label))
    chosen: list[Label] = []
    for _, label in sorted(found, key=lambda each: -each[0]):
        if sum(len(each.values) for each in (*chosen, label)) <= _MOST_IN_ALL:
            chosen.append(label)
    return chosen[:_MOST_LABELS]
