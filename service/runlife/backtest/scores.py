"""A backtest's scores as a table and a chart, with telemetry or without."""

import datetime as dt

from runlife.backtest.accuracy import Accuracy, Horizons
from runlife.backtest.alerts import AlertScores, Recommendation
from runlife.backtest.policies import Comparison
from runlife.backtest.rules import RuleScores
from runlife.core.notebook import Columns, Line, Lines, Shown, columns_of
from runlife.core.results import Result

_PREDICTORS = {"model": "runlife", "age": "Age alone"}
_FIGURES = ("brier", "average_precision", "auc", "calibration_error")


class Backtest(Shown, Result):
    """A backtest's scores, as attributes and as the dictionary that `backtest --json` prints.

    Its frame has a row for each horizon and predictor. Its plot holds the 30-day chances that were
    given against the share of them that came true.

    Attributes:
        horizons: The accuracy by days ahead, as in `horizons["30"].model.auc.value`.
        alerts: What the risk alerts caught, as configured and at each threshold.
        rules: Each rule's alerts beside chance.
        recommendation: Thresholds, if a budget of false alerts was given.
        policies: What pulling early would have gained, if costs were given.
    """

    conclusion: str
    verdict: str
    from_: dt.date
    to: dt.date
    wells: int
    runs: int
    failures: int
    refits: int
    runs_learned_from: int
    confidence: float
    horizons: Horizons
    # The rest need telemetry.
    well_days: int = 0
    method: str | None = None
    model_version: str | None = None
    alerts: AlertScores | None = None
    rules: RuleScores | None = None
    recommendation: Recommendation | None = None
    policies: Comparison | None = None

    def _heading(self) -> str:
        extent = f"{self.wells} wells, {self.runs} runs and {self.failures} failures"
        return f"{extent}, from {self.from_} to {self.to}.\n{self.conclusion}"

    def _columns(self) -> Columns:
        rows = [
            {"horizon_days": int(days), "predictor": name, "failures": scores.failures}
            | {figure: scores[name][figure] for figure in _FIGURES}
            for days, scores in self.horizons.items()
            for name in _PREDICTORS
            if scores
        ]
        columns = columns_of(rows, ("horizon_days", "predictor"))
        return {name.removesuffix("_value"): column for name, column in columns.items()}

    def _chart(self) -> Lines:
        month = self.horizons["30"]
        scored = (month.model, month.age) if month else ()
        lines = [*map(_line, _PREDICTORS.values(), scored)]
        highest = max((point.predicted for each in scored for point in each.calibration), default=1)
        right = Line("Said as often as it came", [0, highest], [0, highest])
        return Lines("Chance given, within 30 days", "Share that failed", [*lines, right])


def _line(label: str, scores: Accuracy) -> Line:
    points = scores.calibration
    band = [point.low for point in points], [point.high for point in points]
    return Line(label, [p.predicted for p in points], [p.observed for p in points], band)
