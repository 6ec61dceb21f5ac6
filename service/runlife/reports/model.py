"""A model, laid out for a reader."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Floats
from runlife.core.i18n import Translate
from runlife.monitor.alerts.rules.chances import FailureRisk
from runlife.monitor.offline.what_if import NO_BASELINE, NOT_LEARNED
from runlife.records.label_words import label_title
from runlife.records.run_log import WARNINGS
from runlife.records.shown import Shown, percent
from runlife.reports.accuracy import calibration_chart
from runlife.reports.words import ending_title, parameter_title
from runlife.risk import Model
from runlife.risk.features.words import feature_label, feature_unit
from runlife.risk.scoring.engineering import FAILURES_TO_CONFIRM, Engineering
from runlife.risk.scoring.horizons import HORIZONS_DAYS, MAIN_HORIZON
from runlife.risk.scoring.intervals import IntervalTable
from runlife.risk.training.fit import BARELY_BETTER, NO_BETTER, SIGNS_ARE_BETTER
from runlife.survival.fleet import FEW_FAILURES, NO_FAILURES
from runlife.survival.groups import FOLLOWS_THE_LIFE, FOLLOWS_THE_OUTCOME

_FEATURES_A_CAUSE = 3
_FAILURES_TO_TRUST = 30  # with fewer, the fleet's rate itself is in doubt by a quarter
_AS_IT_IS = Shown("")
NOTES_WITH_BLANKS = (
    NO_BETTER,
    BARELY_BETTER,
    SIGNS_ARE_BETTER,
    NOT_LEARNED,
    NO_BASELINE,
    NO_FAILURES,
    FEW_FAILURES,
    FOLLOWS_THE_LIFE,
    FOLLOWS_THE_OUTCOME,
    *WARNINGS,
)


class Knowledge(NamedTuple):
    days: int
    what: str
    prior: str
    fitted: str


class FeatureTable(NamedTuple):
    label: str
    weight: float
    reach: float  # in log-odds, from its safest interval to its worst
    rows: list[tuple[str, float, float]]  # an interval, its likelihood ratio and its log-odds


def interval_text(low: float | None, high: float | None, unit: Shown = _AS_IT_IS) -> str:
    """
    >>> interval_text(None, -12.5), interval_text(3, None)
    ('≤ -12.5', '> 3')
    >>> interval_text(0, 3, Shown("°F", 1.8, 32))
    '32 … 37.4'
    """
    ends = [f"{unit.rounded(end):.7g}" for end in (low, high) if end is not None]
    if len(ends) == 2:
        return " … ".join(ends)
    return f"{'≤' if low is None else '>'} {ends[0]}"


def note_in_words(note: str, _: Translate) -> str:
    """Translate a note of a model or a what-if, which comes in English with its blanks filled."""
    for pattern in NOTES_WITH_BLANKS:
        blanks = re.sub(r"\\{(\w+)\\}(?!.*\\{\1\\})", r"(?P<\1>.*?)", re.escape(pattern))
        blanks = re.sub(r"\\{\w+\\}", ".*?", blanks)  # one that stands again later
        if found := re.fullmatch(blanks, note, re.DOTALL):
            values = found.groupdict()
            if "label" in values:
                values["label"] = label_title(values["label"], _)
            return _(pattern, **values)
    return _(note)


def model_view(model: Model, _: Translate) -> dict[str, object]:
    """What `model.html` shows of the model itself."""
    summary, month = model.summary(), model.scores.get("30")
    return summary | {
        "notes": [note_in_words(note, _) for note in summary.notes],
        "calibration": calibration_chart(month.calibration, _) if month else None,
        "tables": sorted(_tables(model, _), key=lambda table: -table.reach),
        "causes": list(_causes(model, _)),
        "parameters": {parameter_title(k, _): v for k, v in summary.curve.params.items()},
        "trust": trust_in_words(model, _),
        "basis": _basis(model, _),
        "knowledge": list(_knowledge(model, _)),
        "prior": model.curves.terms if model.curves.terms.doubt else None,
        "false_alerts": model.false_alerts,
    }


def trust_in_words(model: Model, _: Translate) -> str:
    """One sentence on how far the chance of failing within 30 days can be trusted."""
    failures, month = model.fitted_on.failures, model.scores.get("30")
    if not failures:
        return _(
            "Take the probability as a rough guide only: it rests on a published failure rate and "
            "general knowledge, and on no failure of this fleet."
        )
    if failures < _FAILURES_TO_TRUST:
        return _(
            "Use the probability to rank the pumps, and not as exact odds: this fleet has too few "
            "failures to test it on ({count}).",
            count=failures,
        )
    if not (month and month.trust and month.brier < month.brier_by_age):
        return _(
            "The probability is good for planning, but not for timing one pump's failure: it rests "
            "on the run log (failures: {count}), and readings have not been shown to improve it.",
            count=failures,
        )
    return _(
        "On runs that it had not seen, the 30-day probability was off by {points:.1f} percentage "
        "points on average, and its error was {gain:.0%} less than by age alone; it still misses "
        "failures that give no sign.",
        points=100 * month.calibration_error,
        gain=1 - month.brier / month.brier_by_age,
    )


def alert_levels(model: Model, rule: FailureRisk) -> list[tuple[str, float, float | None]]:
    """Each severity, its level, and its false alerts a well-year where those were counted."""

    def rate(level: float) -> float | None:
        if rule.horizon_days != 30 or not model.false_alerts:
            return None
        counted, rates = zip(*model.false_alerts, strict=True)
        return (
            float(np.interp(level, counted, rates)) if counted[0] <= level <= counted[-1] else None
        )

    levels = {"warning": rule.warning, "critical": rule.critical} if rule.enabled else {}
    return [(name, level, rate(level)) for name, level in levels.items() if level]


def _basis(model: Model, _: Translate) -> str:
    failures = int(own.failures) if (own := model.evidence.engineering) else 0
    if failures >= FAILURES_TO_CONFIRM:
        return _("This fleet's failures have weighed these figures: {count}.", count=failures)
    return _(
        "This is general knowledge, not yet confirmed by this fleet. "
        "Failures that have weighed it: {count} of the {needed} needed.",
        count=failures,
        needed=FAILURES_TO_CONFIRM,
    )


def _knowledge(model: Model, _: Translate) -> Iterator[Knowledge]:
    if not (fitted := model.evidence.engineering):
        return
    both = (Engineering.prior(), fitted)
    for at, days in enumerate(HORIZONS_DAYS):
        odds = (f"×{np.exp(each.weights[at, 0]):.1f}" for each in both)
        yield Knowledge(days, _("Clear signs of trouble multiply the odds by"), *odds)
        odds = (f"×{2 ** each.weights[at, 1]:.2f}" for each in both)
        yield Knowledge(days, _("Each doubling of strong signs, by a further"), *odds)
        chances = (percent(each.fatal[at]) for each in both)
        yield Knowledge(days, _("Past a fatal limit the chance is at least"), *chances)


def _tables(model: Model, _: Translate) -> Iterator[FeatureTable]:
    trust = model.evidence.calibration.trust[MAIN_HORIZON]
    for column, table in enumerate(model.tables):
        ratios, weight = table.log_ratios[MAIN_HORIZON], table.weights[MAIN_HORIZON]
        shares = trust * (weight * ratios + _from_patterns(model, column, table))
        rows = zip(np.exp(ratios).tolist(), (shares.round(2) + 0.0).tolist(), strict=True)
        unit = feature_unit(table.feature, _)
        yield FeatureTable(
            feature_label(table.feature, _),
            float(trust * weight),
            float(np.ptp(shares)),
            [(interval_text(*table.bounds(at), unit), *row) for at, row in enumerate(rows)],
        )


def _from_patterns(model: Model, column: int, table: IntervalTable) -> Floats | float:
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
            yield ending_title(name, _), signs
