"""A well's earlier runs, as they bear on the pump that is in it.

A failure counts if it is dated no later than this run's start. A pump of unknown age has no past.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple, Protocol

import numpy as np

from runlife.core.arrays import Floats
from runlife.risk.features.run_history import RunOutline
from runlife.survival.fleet import FleetCurves, Labels, Stay


class _Run(Protocol):
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...
    @property
    def failed(self) -> bool: ...
    @property
    def labels(self) -> Labels: ...


class Weighed(NamedTuple):
    start: float
    entry: float  # the age from which the run itself counts
    failures: float  # of the earlier runs
    expected: float


@dataclass(slots=True, eq=False)
class Past:
    start: int
    labels: Labels
    runs: Sequence[_Run] = ()  # all the well's, by start
    # The fields that change: it is weighed once for each model, and serves every day of the run.
    weighed_for: FleetCurves | None = None
    weighed: Weighed | None = None

    def stays(self) -> list[Stay]:
        """As known when this run began. One that was still open then ended with the next start."""
        return [
            Stay(run.start, run.end, run.failed, run.labels)
            if run.end <= self.start
            else Stay(run.start, later.start - 1, False, run.labels)
            for run, later in pairwise(self.runs)
            if run.start < self.start
        ]


def weigh(pasts: Sequence[Past], curves: FleetCurves) -> Floats:
    """The fields of `Weighed`, each with a value for each past."""
    if new := [each for each in dict.fromkeys(pasts) if each.weighed_for is not curves]:
        stays = [each.stays() if curves.frailty else [] for each in new]
        owner = np.arange(len(new)).repeat([*map(len, stays)])
        by_stay = curves.expected_of([stay for own in stays for stay in own])
        totals = (np.bincount(owner, each, len(new)).tolist() for each in by_stay)
        for past, *own in zip(new, *totals, strict=True):
            past.weighed = Weighed(past.start, curves.entry_age(past.start, past.labels), *own)
            past.weighed_for = curves
    places = {past: at for at, past in enumerate(dict.fromkeys(pasts))}
    table = np.array([past.weighed for past in places], dtype=float).reshape(-1, 4)
    weighed: Floats = table.T.take([*map(places.__getitem__, pasts)], axis=1)
    return weighed


def pasts_of(runs: Sequence[RunOutline]) -> list[Past]:
    """One for each of the runs, which stand by well and then by start."""
    pasts = []
    for _, in_well in groupby(runs, lambda run: run.well_id):
        stays = [Stay(run.start_day, run.end_day, run.failed, run.labels) for run in in_well]
        pasts += [Past(stay.start, stay.labels, stays) for stay in stays]
    return pasts
