"""Can these records be trusted?"""

import datetime as dt
from collections import Counter
from collections.abc import Sequence

import numpy as np

from runlife.core.arrays import Floats
from runlife.core.i18n import Translate
from runlife.core.results import Result
from runlife.records.label_words import UNLABELLED
from runlife.records.run_log import Fault
from runlife.reliability.group import Group
from runlife.reliability.histogram import (
    BIN_DAYS,
    DensityFit,
    Histogram,
    Peak,
    UnitSpread,
    bin_counts,
    fit_densities,
    peaks,
    unit_spread,
)
from runlife.reliability.labels import Labels
from runlife.reliability.question import Question
from runlife.reports.figures import Interval, intervals, marked
from runlife.survival import Curve, Exponential

KINDS = (
    "overlap",
    "end_before_start",
    "duplicate",
    "days_disagree",
    "undated",
    "impossible",
    "wrong_date",
)
_LISTED_OF_A_KIND = 10_000
_UNIT_LABELS = ("operating_unit", "unit", "ngdu", "нгду", "цднг", "цех", "field")


class Contradiction(Result):
    kind: str
    well_id: str | None
    start_date: dt.date | None
    row: int | None
    message: str


class IntervalProbability(Result):
    """The chance of failing between two ages: as counted, by the paper's fit, and by the model."""

    from_days: float
    to_days: float | None
    share_of_failures: float | None
    exponential_from_250: float | None
    fitted: Interval | None


class Audit(Result):
    """`counts` has every contradiction by its kind, and `findings` the first of each kind."""

    counts: dict[str, int]
    findings: list[Contradiction]
    histogram: Histogram
    peaks: list[Peak]
    unit_spread: UnitSpread | None
    fits: list[DensityFit]
    intervals: list[IntervalProbability]


def contradictions(faults: Sequence[Fault], _: Translate) -> list[Contradiction]:
    return [
        Contradiction(
            kind=kind,
            well_id=fault.row.well_id,
            start_date=fault.row.start_date,
            row=fault.row.row,
            message=fault.text(_),
        )
        for kind in KINDS
        for fault in [each for each in faults if each.kind == kind][:_LISTED_OF_A_KIND]
    ]


def audit(
    faults: Sequence[Fault], overall: Group, labels: Labels, question: Question, _: Translate
) -> Audit:
    sample = overall.sample
    failure_days = sample.days[sample.failed]
    counts = bin_counts(failure_days)
    unit = question.operating_unit or next(
        filter(None, map(labels.find, _UNIT_LABELS)), question.by
    )
    units = {
        name: sample.days[runs][sample.failed[runs]]
        for name, runs in (labels.split(unit) if unit else {}).items()
        if name != UNLABELLED
    }
    fits, kinds = fit_densities(counts, failure_days, _), Counter(each.kind for each in faults)
    return Audit(
        counts={kind: kinds[kind] for kind in KINDS},
        findings=contradictions(faults, _),
        histogram=Histogram(bin_days=BIN_DAYS, counts=counts.tolist()),
        peaks=peaks(counts),
        unit_spread=unit_spread(unit, units, len(counts)) if unit else None,
        fits=fits,
        intervals=_interval_probabilities(overall, fits, question),
    )


def _interval_probabilities(
    overall: Group, fits: Sequence[DensityFit], question: Question
) -> list[IntervalProbability]:
    edges = np.unique([0.0, *question.at])
    failure_days = overall.sample.days[overall.sample.failed]
    counted = np.histogram(failure_days, [*edges, np.inf])[0] / max(len(failure_days), 1)
    tail = next(f.params for f in fits if f.model == "exponential" and f.from_days)
    by_paper = _areas(Exponential(**tail), edges).tolist() if tail else [None] * len(edges)
    fitted = overall.fit and intervals(overall.fit.estimate(_areas, edges, question.confidence))
    starts, ends = edges.tolist(), [*edges[1:].tolist(), None]
    is_beyond = [
        (end or start) > overall.longest_days for start, end in zip(starts, ends, strict=True)
    ]
    return [
        IntervalProbability(
            from_days=starts[at],
            to_days=ends[at],
            share_of_failures=float(counted[at]) if len(failure_days) else None,
            exponential_from_250=by_paper[at],
            fitted=marked(fitted[at], is_beyond[at]) if fitted else None,
        )
        for at in range(len(edges))
    ]


def _areas(curve: Curve, edges: Floats) -> Floats:
    """The area under the density from each edge to the next, and after the last."""
    return -np.diff(np.where(edges > 0, curve.survival(edges), 1), append=0)
