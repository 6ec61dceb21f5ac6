"""A model, laid out for a reader."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from runlife.i18n import Translate
from runlife.monitor.what_if import NO_BASELINE, NOT_LEARNED
from runlife.reports.accuracy import calibration_chart
from runlife.risk import Model
from runlife.risk.horizons import MAIN_HORIZON
from runlife.risk.intervals import IntervalTable
from runlife.risk.labels import feature_label
from runlife.risk.training import BARELY_BETTER, NO_BETTER

_FEATURES_A_CAUSE = 3


def interval_text(low: float | None, high: float | None) -> str:
    """
    >>> interval_text(None, -12.5), interval_text(-12.5, 3), interval_text(3, None)
    ('≤ -12.5', '-12.5 … 3', '> 3')
    """
    if low is None or high is None:
        return f"≤ {high:.7g}" if low is None else f"> {low:.7g}"
    return f"{low:.7g} … {high:.7g}"


def note_in_words(note: str, _: Translate) -> str:
    """Translate a note of a model or a what-if, which comes in English with its blank filled."""
    for pattern in (NO_BETTER, BARELY_BETTER, NOT_LEARNED, NO_BASELINE):
        before, blank, after = re.split("[{}]", pattern)
        if note.startswith(before) and note.endswith(after):
            return _(pattern, **{blank: note[len(before) : -len(after)]})
    return _(note)


def model_view(model: Model, _: Translate) -> dict[str, Any]:
    """What `model.html` shows of the model itself."""
    summary, month = model.summary(), model.scores.get("30")
    return summary | {
        "notes": [note_in_words(note, _) for note in summary["notes"]],
        "calibration": calibration_chart(month["calibration"], _) if month else None,
        "tables": sorted(_tables(model, _), key=lambda table: -table["reach"]),
        "causes": list(_causes(model, _)),
    }


def _tables(model: Model, _: Translate) -> Iterator[dict[str, Any]]:
    trust = model.evidence.calibration.trust[MAIN_HORIZON]
    for column, table in enumerate(model.tables):
        ratios, weight = table.log_ratios[MAIN_HORIZON], table.weights[MAIN_HORIZON]
        shares = trust * (weight * ratios + _from_patterns(model, column, table))
        rows = zip(np.exp(ratios).tolist(), (shares.round(2) + 0.0).tolist(), strict=True)
        yield {
            "label": feature_label(table.feature, _),
            "weight": float(trust * weight),
            "reach": float(np.ptp(shares)),
            "rows": [(interval_text(*table.bounds(at)), *row) for at, row in enumerate(rows)],
        }


def _from_patterns(model: Model, column: int, table: IntervalTable) -> Any:
    """What the patterns add in the middle of each interval, with every other feature as usual."""
    scaling, patterns = model.evidence.scaling, model.evidence.patterns
    if not (scaling and patterns):
        return 0.0
    ends = np.concatenate([scaling.low[[column]], table.edges, scaling.high[[column]]])
    values = np.full((len(ends) - 1, len(model.tables)), np.nan)
    values[:, column] = (ends[:-1] + ends[1:]) / 2
    return patterns.apply(scaling.apply(values))[0][:, MAIN_HORIZON]


def _causes(model: Model, _: Translate) -> Iterator[tuple[str, list[tuple[str, bool]]]]:
    """Each cause, with the features that tell it from the others and whether they are high."""
    if causes := model.evidence.causes:
        for name, loadings in zip(causes.names, causes.loadings.T, strict=False):
            strongest = np.argsort(-np.abs(loadings))[:_FEATURES_A_CAUSE]
            signs = [
                (feature_label(model.tables[at].feature, _), bool(loadings[at] > 0))
                for at in strongest
                if loadings[at]
            ]
            yield _(name.replace("_", " ")), signs
