"""Score many runs' days together, where only the chances are wanted."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from runlife.condition.signs import Signs
from runlife.core.arrays import Floats
from runlife.risk.features.channels import Channel
from runlife.risk.features.run_history import RunDays, in_batches, observe
from runlife.risk.features.summary import Summary, summarise
from runlife.risk.model import Model
from runlife.risk.scoring.horizons import HORIZONS_DAYS, by_age, in_order
from runlife.risk.scoring.past import Past
from runlife.risk.training.samples import Asked
from runlife.survival.fleet import FleetCurves

_ROWS_AT_ONCE = 4096


class Batch(NamedTuple):
    parts: list[RunDays]
    pasts: list[Past]  # (row,)

    def summarise(self, channels: tuple[Channel, ...]) -> tuple[Summary, Signs]:
        seen = observe(self.parts, tuple(channel.name for channel in channels))
        return summarise(seen, channels), seen.signs

    def by_age(self, curves: FleetCurves) -> Floats:
        """(row, horizon)"""
        ages = np.concatenate([days - run.start_day for run, days in self.parts])
        labels = [past.labels for past in self.pasts]
        return by_age(curves, ages, labels, np.zeros(len(ages), bool), self.pasts).chances


class Chances(NamedTuple):
    """A row for each day. They are those of the monitor's `Scores`, to the last digit."""

    p_fail: Floats
    p_fail_by_age: Floats


def batches_of(asked: Sequence[Asked]) -> Iterator[Batch]:
    """In order. A run is opened only for the batch that needs it."""
    for own in in_batches([len(each.days) for each in asked], _ROWS_AT_ONCE):
        batch = Batch([], [])
        for place, rows in own:
            run, past, days = asked[place]
            batch.parts.append(RunDays(run.opened(), days[rows]))
            batch.pasts.extend([past] * (rows.stop - rows.start))
        yield batch


def chances_of(model: Model, asked: Sequence[Asked]) -> Chances:
    none = np.empty((0, len(HORIZONS_DAYS)))
    parts = [(none, none)]
    for batch in batches_of(asked):
        summary, signs = batch.summarise(model.evidence.features.channels)
        prior_odds = logit(prior := batch.by_age(model.curves))
        added = model.evidence.added(summary, signs, prior_odds)
        chances = expit(in_order(prior_odds + added, prior_odds))
        parts.append((chances, prior))
    return Chances(*map(np.concatenate, zip(*parts, strict=True)))
