"""The fitted model: a survival curve for the prior, and interval tables for the evidence."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit, logit

from runlife.arrays import Floats, Ints
from runlife.errors import InputError
from runlife.risk.features import compute_features, feature_names
from runlife.risk.intervals import IntervalTable, interval_of
from runlife.risk.observations import Observations
from runlife.survival.curves import Curve
from runlife.survival.fleet import FleetCurves, Labels

FORMAT = "runlife.model"
FORMAT_VERSION = 1
HORIZONS_DAYS = (7, 30, 90)
MAIN_HORIZON = HORIZONS_DAYS.index(30)
REMAINING_SHARES = (0.1, 0.5, 0.9)
_CERTAINTY = 1e-6  # no prior is nearer than this to 0 or 1, so evidence can always move it


@dataclass(frozen=True)
class Scores:
    """One row for each well-day."""

    survival: Floats
    remaining_days: Floats  # (row, share)
    p_fail_by_age: Floats  # (row, horizon)
    p_fail: Floats  # (row, horizon)
    values: Floats  # (row, table)
    intervals: Ints  # (row, table)
    shares: Floats  # (row, table): log-odds at the main horizon
    evidence: Floats  # (row,): all that was added to the prior's log-odds there


def prior_probabilities(curve: Curve, age_days: Ints) -> Floats:
    prior = curve.failure_probability(age_days[:, None], HORIZONS_DAYS)
    return prior.clip(_CERTAINTY, 1 - _CERTAINTY)


@dataclass(frozen=True, eq=False)
class Model:
    """log-odds = the curve's prior + offset + Σ weight × the interval's log likelihood ratio."""

    curves: FleetCurves
    channels: tuple[str, ...] = ()
    tables: tuple[IntervalTable, ...] = ()
    offsets: tuple[float, ...] = (0.0,) * len(HORIZONS_DAYS)
    fitted_on: dict[str, Any] = field(default_factory=dict)
    scores: dict[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @cached_property
    def version(self) -> str:
        """A digest of the content: the same fit has the same version on any worker."""
        return blake2b(json.dumps(self._content()).encode(), digest_size=6).hexdigest()

    def score(self, seen: Observations, labels: Sequence[Labels]) -> Scores:
        """Score each well-day on its own; `labels` are those of each day's run."""
        survival, remaining, prior = self._by_age(seen.age_days, labels)
        values = compute_features(seen)[:, self._columns]
        intervals = np.empty(values.shape, dtype=np.int64)
        shares = np.empty(values.shape)
        evidence = np.zeros(prior.shape)
        for column, table in enumerate(self.tables):
            intervals[:, column] = interval_of(values[:, column], table.edges)
            share = self._shares[column][intervals[:, column]]
            shares[:, column] = share[:, MAIN_HORIZON]
            evidence += share
        # The offset centres the evidence, so a day with no channel at all keeps the prior.
        measured = [table.feature != "stops" for table in self.tables]
        evidence[~np.isnan(values[:, measured]).all(axis=1)] += self.offsets
        p_fail = expit(logit(prior) + evidence)
        # The main horizon is left alone, so that its drivers add up; the others give way.
        p_fail[:, 0] = np.minimum(p_fail[:, 0], p_fail[:, MAIN_HORIZON])
        p_fail[:, 2] = np.maximum(p_fail[:, 2], p_fail[:, MAIN_HORIZON])
        added = evidence[:, MAIN_HORIZON]
        return Scores(survival, remaining, prior, p_fail, values, intervals, shares, added)

    def _by_age(self, age_days: Ints, labels: Sequence[Labels]) -> tuple[Floats, Floats, Floats]:
        rows_of: dict[Curve, list[int]] = {}
        for row, run_labels in enumerate(labels):
            rows_of.setdefault(self.curves.curve_for(run_labels), []).append(row)
        survival = np.empty(len(age_days))
        remaining = np.empty((len(age_days), len(REMAINING_SHARES)))
        prior = np.empty((len(age_days), len(HORIZONS_DAYS)))
        for curve, rows in rows_of.items():
            survival[rows] = curve.survival(age_days[rows])
            remaining[rows] = curve.remaining_days(age_days[rows, None], REMAINING_SHARES)
            prior[rows] = prior_probabilities(curve, age_days[rows])
        return survival, remaining, prior

    @cached_property
    def _columns(self) -> list[int]:
        names = feature_names(self.channels)
        return [names.index(table.feature) for table in self.tables]

    @cached_property
    def _shares(self) -> list[Floats]:
        """For each table, (interval, horizon), with a last row of zeros for a missing value."""
        return [
            np.pad(table.log_ratios.T * table.weights, ((0, 1), (0, 0))) for table in self.tables
        ]

    def summary(self) -> dict[str, Any]:
        """What it was fitted on and how it scored."""
        return {
            "model_version": self.version,
            "fitted_on": self.fitted_on,
            "curve": self.curves.fleet.to_dict(),
            "scores": self.scores,
            "notes": [*self.curves.notes, *self.notes],
        }

    def _content(self) -> dict[str, Any]:
        return {
            "fitted_on": self.fitted_on,
            "notes": list(self.notes),
            "scores": self.scores,
            "curve": self.curves.to_dict(),
            "channels": list(self.channels),
            "offsets": list(self.offsets),
            "tables": [table.to_dict() for table in self.tables],
        }

    def to_json(self) -> str:
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "model_version": self.version}
        return json.dumps(head | self._content(), indent=1, allow_nan=False) + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> "Model":
        """Raises InputError for anything but a whole model in a format that this release knows."""
        try:
            saved = json.loads(text)
            if not isinstance(saved, dict) or saved.get("format") != FORMAT:
                raise ValueError("it was not written by `runlife fit`")
            if saved["format_version"] > FORMAT_VERSION:
                raise ValueError(
                    f"its format is version {saved['format_version']} and this release reads up "
                    f"to {FORMAT_VERSION}; upgrade runlife"
                )
            model = cls(
                FleetCurves.from_dict(saved["curve"]),
                tuple(saved["channels"]),
                tuple(IntervalTable.from_dict(table) for table in saved["tables"]),
                tuple(float(offset) for offset in saved["offsets"]),
                dict(saved["fitted_on"]),
                dict(saved["scores"]),
                tuple(saved["notes"]),
            )
            model._check()
        except KeyError as error:
            raise InputError(f"not a usable model: {error} is missing or unknown") from None
        except (ValueError, TypeError, RecursionError) as error:
            raise InputError(f"not a usable model: {error}") from None
        return model

    def _check(self) -> None:
        names = feature_names(self.channels)
        for table in self.tables:
            if table.feature not in names or len(table.weights) != len(HORIZONS_DAYS):
                raise ValueError(f"the table of {table.feature!r} does not fit the model")
        if len(self.offsets) != len(HORIZONS_DAYS) or not np.isfinite(self.offsets).all():
            raise ValueError("it needs one offset for each horizon")

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        try:
            return cls.from_json(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def save(self, path: str | Path) -> None:
        """Whole or not at all, so that a failed write leaves an older model as it was."""
        target, draft = Path(path), Path(f"{path}.{os.getpid()}.new")
        try:
            if target.exists() and not target.is_file():  # a pipe or a device
                target.write_text(self.to_json())
            else:
                draft.write_text(self.to_json())
                draft.replace(target)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise InputError(f"{path}: {error.strerror}") from None
