"""The well-days that a model learns from, with what followed each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple
from zlib import crc32

import numpy as np

from runlife.core.arrays import Bools, Floats, Ints
from runlife.risk.features.run_history import RunOutline
from runlife.risk.scoring.horizons import HORIZONS_DAYS, MAIN_HORIZON
from runlife.risk.scoring.past import Past, pasts_of

FOLDS = 5
# Neighbouring days say nearly the same, so history is thinned: least where a failure is near.
_NEAR_ROWS, _FAR_ROWS = 12_000, 16_000
_LEAST_STRIDES = (2, 7)


class Asked(NamedTuple):
    """Some of a run's running days."""

    run: RunOutline
    past: Past
    days: Ints


@dataclass(frozen=True)
class Samples:
    runs: Sequence[RunOutline]
    run: Ints  # (row,), rising
    day: Ints  # (row,)
    weight: Floats  # (row,): how many days it stands for
    fails: Bools  # (row, horizon)
    known: Bools  # (row, horizon): the outcome over the whole horizon is on record

    def __len__(self) -> int:
        return len(self.run)

    def only(self, rows: Bools) -> "Samples":
        columns = (self.run, self.day, self.weight, self.fails, self.known)
        return Samples(self.runs, *(column[rows] for column in columns))  # type: ignore[arg-type]

    @cached_property
    def counted(self) -> Floats:
        """(row, horizon): the weight, where the outcome is known."""
        return self.weight[:, None] * self.known

    @cached_property
    def failures(self) -> int:
        """The runs that are seen shortly before they fail."""
        return len(np.unique(self.run[(self.fails & self.known)[:, MAIN_HORIZON]]))

    @cached_property
    def evidence_weight(self) -> Floats:
        """`counted`, in units of one failure: the days before it are one piece of evidence."""
        days = (self.counted * self.fails).sum(axis=0) / max(self.failures, 1)
        scaled: Floats = self.counted / days.clip(1)
        return scaled

    @cached_property
    def fold(self) -> Ints:
        """Whole runs, dealt into folds, the failed ones first so that each fold has its share."""
        runs, row_of = np.unique(self.run, return_inverse=True)
        failed = np.bincount(row_of, (self.fails & self.known)[:, MAIN_HORIZON]) > 0
        fold_of_run = np.empty(len(runs), dtype=np.int64)
        fold_of_run[np.argsort(~failed, kind="stable")] = np.arange(len(runs)) % FOLDS
        return fold_of_run[row_of]

    @cached_property
    def pasts(self) -> list[Past]:
        """(run,)"""
        return pasts_of(self.runs)

    def asked(self) -> list[Asked]:
        """The rows, run by run."""
        numbers, starts = np.unique(self.run, return_index=True)
        spans = zip(numbers.tolist(), pairwise([*starts.tolist(), len(self)]), strict=True)
        return [Asked(self.runs[n], self.pasts[n], self.day[at:end]) for n, (at, end) in spans]


def run_key(well_id: str, start_day: int) -> int:
    return crc32(f"{well_id}/{start_day}".encode())


def outcomes(
    days: Ints, end_day: int | Ints, failed: bool | Bools, as_of: int
) -> tuple[Bools, Bools]:
    """For each day and horizon: whether a failure followed, and whether that is on record.

    Where the days are of several runs, `end_day` and `failed` are columns.
    """
    horizon_end = days[:, None] + np.array(HORIZONS_DAYS)
    fails = failed & (end_day <= horizon_end)
    # A horizon that passes the end of the data is left out even if its pump has failed:
    # keeping only the failures of the last weeks would overstate the risk.
    return fails, (fails | (horizon_end <= end_day)) & (horizon_end <= as_of)


def draw_samples(runs: Sequence[RunOutline], as_of: int) -> Samples:
    """At most some 44,000 days, however long the history. Each is weighted for those left out."""
    tallies = np.array(
        [(run.tally.running, run.tally.near, run.tally.stirred) for run in runs], int
    )
    running, near, stirred = tallies.reshape(-1, 3).sum(axis=0).tolist()
    near_stride = max(1 + near // _NEAR_ROWS, _LEAST_STRIDES[0])
    far_stride, stirred_stride = (
        max(1 + count // _FAR_ROWS, _LEAST_STRIDES[1]) for count in (running - near, stirred)
    )
    none = np.empty(0, dtype=np.int64)
    parts = [(none, none)]
    for run in (each.opened() for each in runs):
        days = run.running_days()
        stride = np.where(run.stirred, stirred_stride, far_stride)
        stride[run.is_near(days)] = near_stride
        key = run_key(run.well_id, run.start_day)
        kept = np.arange(key, key + len(days)) % stride == 0
        parts.append((days[kept], stride[kept]))
    number = np.arange(len(runs)).repeat([len(days) for days, _ in parts[1:]])
    days, stride = map(np.concatenate, zip(*parts, strict=True))
    ends = np.array([run.end_day for run in runs], int)[number, None]
    failed = np.array([run.failed for run in runs], bool)[number, None]
    fails, known = outcomes(days, ends, failed, as_of)
    return Samples(runs, number, days, stride * 1.0, fails, known).only(known.sum(axis=1) > 0)
