"""Can these records be trusted?"""

from collections.abc import Sequence

import numpy as np

from runlife.arrays import Floats
from runlife.i18n import Translate
from runlife.reliability import histogram
from runlife.reliability.densities import fit_densities
from runlife.reliability.group import Group
from runlife.reliability.labels import UNLABELLED, Labels
from runlife.reliability.question import Question
from runlife.reports.figures import Data, intervals
from runlife.survival import Curve, Exponential

_UNIT_LABELS = ("operating_unit", "unit", "ngdu", "нгду", "цднг", "цех", "field")


def audit(overall: Group, labels: Labels, question: Question, _: Translate) -> Data:
    sample = overall.sample
    failure_days = sample.days[sample.failed]
    counts = histogram.bin_counts(failure_days)
    unit = question.operating_unit or next(
        filter(None, map(labels.find, _UNIT_LABELS)), question.by
    )
    units = {
        name: sample.days[runs][sample.failed[runs]]
        for name, runs in (labels.split(unit) if unit else {}).items()
        if name != UNLABELLED
    }
    spread = histogram.unit_spread(units, len(counts))
    fits = fit_densities(counts, failure_days, _)
    return {
        "histogram": {"bin_days": histogram.BIN_DAYS, "counts": counts.tolist()},
        "peaks": histogram.peaks(counts),
        "unit_spread": spread and {"label": unit, **spread},
        "fits": fits,
        "intervals": _interval_probabilities(overall, fits, question),
    }


def _interval_probabilities(overall: Group, fits: Sequence[Data], question: Question) -> list[Data]:
    """Between the ages asked for: as counted, by the paper's choice of fit, and by the model."""
    edges = np.unique([0.0, *question.at])
    failure_days = overall.sample.days[overall.sample.failed]
    counted = np.histogram(failure_days, [*edges, np.inf])[0] / max(len(failure_days), 1)
    tail = next(f["params"] for f in fits if f["model"] == "exponential" and f["from_days"])
    by_paper = _areas(Exponential(**tail), edges).tolist() if tail else [None] * len(edges)
    fitted = overall.fit and intervals(overall.fit.estimate(_areas, edges, question.confidence))
    ends = [*edges[1:].tolist(), None]
    return [
        {
            "from_days": float(edges[at]),
            "to_days": ends[at],
            "share_of_failures": float(counted[at]) if len(failure_days) else None,
            "exponential_from_250": by_paper[at],
            "fitted": fitted[at] if fitted else None,
        }
        for at in range(len(edges))
    ]


def _areas(curve: Curve, edges: Floats) -> Floats:
    """The area under the density from each edge to the next, and after the last."""
    return -np.diff(np.where(edges > 0, curve.survival(edges), 1), append=0)
