"""The well-days that a model learns from, with what followed each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from zlib import crc32

import numpy as np

from runlife.arrays import Bools, Floats, Ints
from runlife.risk.counters import stirred_days
from runlife.risk.horizons import HORIZONS_DAYS, MAIN_HORIZON
from runlife.risk.observations import Observations
from runlife.risk.past import Past, pasts_of
from runlife.risk.run_history import RunHistory
from runlife.survival.fleet import Labels

FOLDS = 5
# Neighbouring days say nearly the same, so history is thinned: least where a failure is near.
_NEAR_DAYS = 45
_NEAR_ROWS, _FAR_ROWS = 12_000, 16_000
_LEAST_STRIDES = (2, 7)
_ROWS_AT_ONCE = 512


@dataclass(frozen=True)
class Samples:
    runs: Sequence[RunHistory]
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

    def observe(
        self, channels: tuple[str, ...]
    ) -> Iterator[tuple[Observations, list[Labels], list[Past]]]:
        """What the monitor would have seen on these days, in order and a part at a time."""
        parts: list[Observations] = []
        pasts: list[Past] = []
        numbers, starts = np.unique(self.run, return_index=True)
        for number, days in zip(numbers, np.split(self.day, starts[1:]), strict=False):
            parts.append(self.runs[number].observe(channels, days))
            pasts += [self.pasts[number]] * len(days)
            if len(pasts) >= _ROWS_AT_ONCE or number == numbers[-1]:
                yield Observations.joined(parts), [past.labels for past in pasts], pasts
                parts, pasts = [], []


def run_key(well_id: str, start_day: int) -> int:
    return crc32(f"{well_id}/{start_day}".encode())


def outcomes(days: Ints, end_day: int, failed: bool, as_of: int) -> tuple[Bools, Bools]:
    """For each day and horizon: whether a failure followed, and whether that is on record."""
    horizon_end = days[:, None] + np.array(HORIZONS_DAYS)
    fails = failed & (end_day <= horizon_end)
    # A horizon that passes the end of the data is left out even if its pump has failed:
    # keeping only the failures of the last weeks would overstate the risk.
    return fails, (fails | (horizon_end <= end_day)) & (horizon_end <= as_of)


def draw_samples(runs: Sequence[RunHistory], as_of: int) -> Samples:
    running = [run.running_days() for run in runs]
    near = [
        run.failed & (run.end_day - days <= _NEAR_DAYS)
        for run, days in zip(runs, running, strict=True)
    ]
    near_days = sum(int(each.sum()) for each in near)
    needed = (1 + near_days // _NEAR_ROWS, 1 + (sum(map(len, near)) - near_days) // _FAR_ROWS)
    near_stride, far_stride = map(max, needed, _LEAST_STRIDES)
    stirred = [
        stirred_days(run) if len(days) else days > 0
        for run, days in zip(runs, running, strict=True)
    ]
    stirred_stride = max(1 + sum(int(s.sum()) for s in stirred) // _FAR_ROWS, _LEAST_STRIDES[1])
    none = np.empty(0, dtype=np.int64)
    parts = [(none, none, np.empty(0), *outcomes(none, 0, False, 0))]
    for number, (run, days, is_near) in enumerate(zip(runs, running, near, strict=True)):
        if not len(days):
            continue
        stride = np.where(
            is_near, near_stride, np.where(stirred[number], stirred_stride, far_stride)
        )
        fails, known = outcomes(days, run.end_day, run.failed, as_of)
        kept = (
            (np.arange(len(days)) + run_key(run.well_id, run.start_day)) % stride == 0
        ) & known.any(axis=1)
        numbers = np.full(kept.sum(), number)
        parts.append((numbers, days[kept], stride[kept] * 1.0, fails[kept], known[kept]))
    return Samples(runs, *(np.concatenate(column) for column in zip(*parts, strict=True)))
