"""The fitted model: a survival curve for the prior, and telemetry for the evidence."""

import json
import os
from base64 import b64decode, b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri

from runlife.condition.signs import Signs
from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.notebook import Columns, Line, Lines, Shown
from runlife.core.results import Result
from runlife.errors import InputError
from runlife.risk.features.observations import Observations
from runlife.risk.features.summary import Summary, summarise
from runlife.risk.scoring.accuracy import CalibrationPoint
from runlife.risk.scoring.calibration import CONFIDENCE
from runlife.risk.scoring.evidence import BASES, Evidence
from runlife.risk.scoring.horizons import MAIN_HORIZON, by_age, in_order
from runlife.risk.scoring.intervals import IntervalTable
from runlife.risk.scoring.past import Past
from runlife.survival.curves import AXES
from runlife.survival.fleet import FleetCurves, Labels

FORMAT = "runlife.model"
FORMAT_VERSION = 2  # which adds `engineering`, `false_alerts` and the curve's `prior`
_SIGMAS = ndtri((1 + CONFIDENCE) / 2)


@dataclass(frozen=True)
class Scores:
    """One row for each well-day."""

    survival: Floats
    remaining_days: Floats  # (row, share)
    remaining_days_now: Floats  # (row, share)
    p_fail_by_age: Floats  # (row, horizon)
    p_fail: Floats  # (row, horizon)
    p_fail_interval: Floats  # (row, horizon, low | high)
    p_fail_expected: Floats  # (row, horizon)
    values: Floats  # (row, driver)
    intervals: Ints  # (row, driver)
    shares: Floats  # (row, driver): log-odds at the main horizon
    evidence: Floats  # (row,): all that was added to the prior's log-odds there
    has_readings: Bools  # (row,): whether any channel could be held against its baseline
    causes: Floats | None  # (row, cause), and last the chance of any other
    basis: Ints  # (row,): a place in `BASES`


class FittedOn(Result):
    """The data that a model has seen. It has no keys until the model has seen some."""

    as_of: str | None = None
    wells: int = 0
    runs: int = 0
    failures: int = 0
    well_days: int = 0


class HeldOut(Result):
    """The scores at one horizon on runs that the fit had not seen, beside those of age alone."""

    trust: float
    brier: float
    average_precision: float
    auc: float
    calibration_error: float
    brier_by_age: float
    average_precision_by_age: float
    auc_by_age: float
    calibration_error_by_age: float
    calibration: list[CalibrationPoint]


class NamedCurve(Result):
    name: str
    params: dict[str, float]


class ModelSummary(Result):
    """What a model was fitted on, and its scores by days ahead."""

    model_version: str
    method: str
    fitted_on: FittedOn
    curve: NamedCurve
    scores: dict[str, HeldOut]
    notes: list[str]


def pack_runs(keys: Sequence[int]) -> str:
    return b64encode(np.array(sorted(keys), dtype=">u4").tobytes()).decode()


@dataclass(frozen=True, eq=False, repr=False)
class Model(Shown):
    """A fitted model, as `monitor.fit` gives it.

    log-odds = the curve's prior + each feature's share + a correction from held-out runs.

    Example:
        >>> from runlife.risk import fit_model
        >>> model = fit_model([])
        >>> Model.from_json(model.to_json()).version == model.version
        True
    """

    curves: FleetCurves
    evidence: Evidence
    method: str = "default"
    fitted_on: FittedOn = field(default_factory=FittedOn)
    scores: dict[str, HeldOut] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    learned_runs: str = ""  # their checksums, so that a later refit can test it on other runs
    # Levels of the 30-day chance, rising, each with its false alerts a well-year on held-out runs.
    false_alerts: tuple[tuple[float, float], ...] = ()

    @cached_property
    def version(self) -> str:
        """A digest of the content: the same fit has the same version on any worker."""
        return blake2b(json.dumps(self._content()).encode(), digest_size=6).hexdigest()

    @property
    def format_version(self) -> int:
        """The oldest that can hold it."""
        is_new = self.evidence.engineering or self.false_alerts or self.curves.terms.doubt
        return FORMAT_VERSION if is_new else 1

    @property
    def channels(self) -> tuple[str, ...]:
        return self.evidence.features.channel_names

    @property
    def tables(self) -> tuple[IntervalTable, ...]:
        return self.evidence.tables

    def has_learned(self, run_keys: Sequence[int]) -> Bools:
        return np.isin(run_keys, np.frombuffer(b64decode(self.learned_runs), dtype=">u4"))

    def score(
        self, seen: Observations, labels: Sequence[Labels], pasts: Sequence[Past] | None = None
    ) -> Scores:
        """Score each well-day on its own; `labels` and `pasts` are those of each day's run."""
        summary = summarise(seen, self.evidence.features.channels)
        return self.score_summary(summary, seen.signs, labels, np.zeros(len(seen), bool), pasts)

    def score_summary(
        self,
        summary: Summary,
        signs: Signs,
        labels: Sequence[Labels],
        run_inferred: Bools,
        pasts: Sequence[Past] | None = None,
    ) -> Scores:
        prior = by_age(self.curves, summary.age_days.astype(int), labels, run_inferred, pasts)
        summary = replace(summary, age_days=np.where(run_inferred, np.nan, summary.age_days))
        prior_odds, causes = logit(prior.chances), self.evidence.causes
        weighed = self.evidence.weigh(summary, signs, prior_odds)
        calm = replace(signs, scores=signs.scores * 0, fatal=signs.fatal & False)
        expected = self.evidence.added(summary.as_expected(), calm, prior_odds)
        log_odds = in_order(prior_odds + weighed.added, prior_odds)
        margins = self.evidence.calibration.margins(log_odds)
        # Both hold the error of the fleet's level, so they are not added.
        margins = np.maximum(margins, _SIGMAS * prior.doubt)
        # General knowledge may be wrong for this fleet by half of what it adds.
        is_general = weighed.basis[:, None] == BASES.index("engineering")
        margins = np.where(is_general, np.hypot(margins, weighed.added / 2), margins)
        return Scores(
            prior.survival,
            prior.remaining_days,
            prior.remaining_days_now(expit(log_odds)),
            prior.chances,
            expit(log_odds),
            expit(np.stack([log_odds - margins, log_odds + margins], axis=-1)),
            expit(in_order(prior_odds + expected, prior_odds)),
            weighed.values,
            weighed.intervals,
            weighed.shares,
            weighed.added[:, MAIN_HORIZON],
            summary.live_channels > 0,
            causes.chances(weighed.standardised) if causes else None,
            weighed.basis,
        )

    def _heading(self) -> str:
        seen = self.fitted_on
        heading = (
            f"from {seen.runs} runs, {seen.failures} failures and {seen.well_days} running days"
        )
        notes = (*self.curves.notes, *self.notes)
        return "\n".join([f"Model {self.version}, {heading}", *notes, "A usual pump, by its age:"])

    def _columns(self) -> Columns:
        curve = self.curves.fleet
        days = curve.ages_shown()
        month = curve.failure_probability(days, 30)
        return {"days": days, "survival": curve.survival(days), "p_fail_30": month}

    def _chart(self) -> Lines:
        days = self.curves.fleet.ages_shown()
        return Lines(*AXES, [Line("A usual pump", days, self.curves.fleet.survival(days))])

    def summary(self) -> ModelSummary:
        """What it was fitted on and how it scored."""
        return ModelSummary(
            model_version=self.version,
            method=self.method,
            fitted_on=self.fitted_on,
            curve=NamedCurve(**self.curves.fleet.to_dict()),
            scores=self.scores,
            notes=[*self.curves.notes, *self.notes],
        )

    def _content(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "fitted_on": self.fitted_on,
            "notes": list(self.notes),
            "scores": self.scores,
            "curve": self.curves.to_dict(),
            **self.evidence.to_dict(),
            "learned_runs": self.learned_runs,
            **({"false_alerts": self.false_alerts} if self.false_alerts else {}),
        }

    def to_json(self) -> str:
        """The text of its file, with a `format_version`."""
        head = {
            "format": FORMAT,
            "format_version": self.format_version,
            "model_version": self.version,
        }
        parts = (head | self._content()).items()
        lines = (f' "{key}": {json.dumps(part, allow_nan=False)}' for key, part in parts)
        return "{\n" + ",\n".join(lines) + "\n}\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> "Model":
        """Raises InputError for anything but a whole model in a format that this release knows.

        Args:
            text: As `to_json` gives it.
        """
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
                Evidence.from_dict(saved),
                str(saved["method"]),
                FittedOn(**saved["fitted_on"]),
                {
                    days: HeldOut(
                        **own | {"calibration": [CalibrationPoint(**p) for p in own["calibration"]]}
                    )
                    for days, own in saved["scores"].items()
                },
                tuple(saved["notes"]),
                str(saved["learned_runs"]),
                tuple((float(at), float(rate)) for at, rate in saved.get("false_alerts", ())),
            )
            model.has_learned([])
        except KeyError as error:
            raise InputError(f"not a usable model: {error} is missing or unknown") from None
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise InputError(f"not a usable model: {error}") from None
        return model

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        """Read a model from its file. Raises InputError.

        Args:
            path: A file that `save` or `runlife fit` wrote.
        """
        try:
            return cls.from_json(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def save(self, path: str | Path) -> None:
        """Whole or not at all, so that a failed write leaves an older model as it was.

        Args:
            path: The file to write.
        """
        target, draft = Path(path), Path(f"{path}.{os.getpid()}.new")
        try:
            if target.exists() and not target.is_file():  # a pipe or a device
                target.write_bytes(self.to_json().encode())
            else:
                draft.write_bytes(self.to_json().encode())
                draft.replace(target)
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise InputError(f"{path}: {error.strerror}") from None
