"""A backtest's scores as a table and a chart, with telemetry or without."""

from collections.abc import Mapping
from typing import Any

from runlife.notebook import Columns, Line, Lines, Shown, columns_of

_PREDICTORS = {"model": "runlife", "age": "Age alone"}
_FIGURES = ("brier", "average_precision", "auc", "calibration_error")


class Backtest(Shown, dict[str, Any]):
    """What `runlife backtest --json` prints, as a dictionary.

    Its frame has a row for each horizon and predictor. Its plot holds the 30-day chances that were
    given against the share of them that came true.
    """

    @property
    def verdict(self) -> str:
        return str(self["verdict"])

    @property
    def conclusion(self) -> str:
        return str(self["conclusion"])

    def _heading(self) -> str:
        extent = "{wells} wells, {runs} runs and {failures} failures, from {from} to {to}."
        return f"{extent.format_map(self)}\n{self.conclusion}"

    def _columns(self) -> Columns:
        rows = [
            {"horizon_days": int(days), "predictor": name, "failures": scores["failures"]}
            | {figure: scores[name][figure] for figure in _FIGURES}
            for days, scores in self["horizons"].items()
            for name in _PREDICTORS
            if scores
        ]
        columns = columns_of(rows, ("horizon_days", "predictor"))
        return {name.removesuffix("_value"): column for name, column in columns.items()}

    def _chart(self) -> Lines:
        month = self["horizons"]["30"]
        lines = [_line(label, month[name]) for name, label in _PREDICTORS.items() if month]
        highest = max((point["predicted"] for point in _points(month)), default=1)
        right = Line("Said as often as it came", [0, highest], [0, highest])
        return Lines("Chance given, within 30 days", "Share that failed", [*lines, right])


def _points(month: Mapping[str, Any] | None) -> list[Mapping[str, float]]:
    return [point for name in _PREDICTORS if month for point in month[name]["calibration"]]


def _line(label: str, scores: Mapping[str, Any]) -> Line:
    keys = ("predicted", "observed", "low", "high")
    said, came, low, high = ([point[key] for point in scores["calibration"]] for key in keys)
    return Line(label, said, came, (low, high))
