"""Which of the runs' labels may be trusted to tell groups of pumps apart."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from runlife.core.arrays import Bools, Floats, Ints
from runlife.survival.fleet import Labels
from runlife.survival.lifetimes import Lifetimes

# In log-likelihood. Chance gives a label this much at most about one time in fifty.
_EVIDENCE_NEEDED = 2.0
# With fewer, a label names runs and not groups, and would only learn each run's own fate.
_MIN_RUNS_PER_VALUE = 4
_MOST_VALUES, _MOST_IN_ALL, _MOST_LABELS = 250, 600, 12
_PRIOR_FAILURES = np.geomspace(0.5, 2000, 48)[:, None]
_NOT_GROUPS = {"days", "entry_days", "pull_date", "unfit_components"}
_FEWEST_EXPECTED, _TOO_GOOD, _NEARLY_ALL = 4, 6, 0.75
# A kind of pump that truly failed twenty times as often would be against the order this seldom.
_AGAINST_ORDER = 0.05
_FEWEST_IN_A_BAND, _MOST_COMPARED = 3, 5000

FOLLOWS_THE_OUTCOME = (
    "The label {label} seems to be filled in when a run ends: it restates whether the pump failed. "
    "It gets no factor in any chance or forecast, and can still group a study."
)
FOLLOWS_THE_LIFE = (
    "The label {label} seems to be a band of the life that a run has reached, which is not known "
    "beforehand. It gets no factor in any chance or forecast, and can still group a study."
)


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

    def follows_the_outcome(self, failed: Bools, running: Bools, expected_by_run: Floats) -> bool:
        """A finding written at teardown, or a status such as "in the well", predicts nothing."""
        observed, expected = self.total(failed), self.total(expected_by_run)
        expected *= observed.sum() / max(expected.sum(), 1e-9)
        # The values that seldom fail hold nearly all the pumps that have not, and few others do.
        is_spared = observed < expected / 3
        rates = [
            observed[own].sum() / expected[own].sum().clip(1e-9) for own in (is_spared, ~is_spared)
        ]
        if expected[is_spared].sum() >= _FEWEST_EXPECTED and rates[0] * _TOO_GOOD <= rates[1]:
            for unfailed in (self.total(running), self.total(~failed)):
                if unfailed[is_spared].sum() > _NEARLY_ALL * unfailed.sum():
                    return True
        censored = self.total(~failed)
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

    def follows_the_life(self, lives: Lifetimes) -> bool:
        """Bands of run life: a run leaves its band by lasting, so none outlasts a later band's.

        With an honest label, a pump of the worse kind still outlasts some of the better.
        """
        kept = slice(None, None, 1 + len(lives) // _MOST_COMPARED)
        codes, days, entry = self.codes[kept], lives.days[kept], lives.entry_days[kept]
        failed = lives.failed[kept]
        count, ages, owners = len(self.values), days[failed], codes[failed]
        outlasts = np.zeros(
            (count, count)
        )  # how often a run of one value outlasts another's failure
        for value in range(count):
            own = codes == value
            at_risk = np.sort(entry[own]).searchsorted(ages) - np.sort(days[own]).searchsorted(
                ages, "right"
            )
            outlasts[value] = np.bincount(owners, at_risk.clip(0), count + 1)[:count]
        np.fill_diagonal(outlasts, 0)
        failures = np.bincount(owners, minlength=count + 1)[:count]
        is_judged = failures >= _FEWEST_IN_A_BAND
        among = outlasts[np.ix_(is_judged, is_judged)]
        if among.sum() and np.minimum(among, among.T).sum() / 2 <= _AGAINST_ORDER * among.sum():
            return bool(failures[is_judged].sum() >= 4 * _FEWEST_IN_A_BAND)
        # One band among honest values, such as "infant failure".
        won, lost = outlasts.sum(axis=1), outlasts.sum(axis=0)
        is_short = (won <= _AGAINST_ORDER / 4 * lost) & (failures >= 2 * _FEWEST_IN_A_BAND)
        return bool((is_short & (lost > 0)).any())


class Choice(NamedTuple):
    telling: list[Label]  # the most telling first
    hindsight: list[tuple[str, str]]  # those that give the ending away, each with its warning


def telling_labels(
    labels: Sequence[Labels], lives: Lifetimes, running: Bools, expected: Floats, frailty: Floats
) -> Choice:
    """A label earns a factor only from what could be known while its run went on.

    `expected` and `frailty` are by run, from a fit without labels.

    Each is tried with and without the frailty, which hides a field's effect and shows a maker's.
    """
    _, first, own = np.unique([*map(id, labels)], return_index=True, return_inverse=True)
    distinct, repeats = [labels[at] for at in first.tolist()], np.bincount(own).tolist()
    found, hindsight, failed = [], [], lives.failed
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
        if evidence < _EVIDENCE_NEEDED:
            continue
        if label.follows_the_outcome(failed, running, expected):
            hindsight.append((name, FOLLOWS_THE_OUTCOME))
        elif label.follows_the_life(lives):
            hindsight.append((name, FOLLOWS_THE_LIFE))
        else:
            found.append((evidence, label))
    chosen: list[Label] = []
    for _, label in sorted(found, key=lambda each: -each[0]):
        if sum(len(each.values) for each in (*chosen, label)) <= _MOST_IN_ALL:
            chosen.append(label)
    return Choice(chosen[:_MOST_LABELS], hindsight)
