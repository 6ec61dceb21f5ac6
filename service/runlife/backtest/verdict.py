"""What a backtest's figures come to, in a word and in a sentence."""

from collections.abc import Mapping
from typing import Any

from runlife.i18n import Translate, english

FEWEST_FAILURES = 20


def _failures_scored(result: Mapping[str, Any]) -> int:
    return int(month["failures"]) if (month := result["horizons"]["30"]) else 0


def verdict(result: Mapping[str, Any]) -> str:
    if _failures_scored(result) < FEWEST_FAILURES:
        return "too_few_failures"
    if result["runs_learned_from"]:
        return "not_held_out"
    ratio = result["horizons"]["30"]["brier_ratio"]
    if ratio and ratio["high"] < 1:
        return "better_than_age"
    return "worse_than_age" if ratio and ratio["low"] > 1 else "no_difference"


def conclusion(result: Mapping[str, Any], _: Translate = english) -> str:
    match result["verdict"]:
        case "too_few_failures":
            return _(
                "Too few failures for a conclusion: {failures} could be scored, and at least "
                "{fewest} are needed. The figures below may be luck.",
                failures=_failures_scored(result),
                fewest=FEWEST_FAILURES,
            )
        case "not_held_out":
            return _(
                "No conclusion: the model was fitted on {runs} of these runs, so the figures "
                "below flatter it.",
                runs=result["runs_learned_from"],
            )
        case "better_than_age":
            return _("At 30 days the model predicted better than age alone.")
        case "worse_than_age":
            return _("At 30 days the model predicted worse than age alone.")
    return _("At 30 days the model cannot be told apart from age alone.")
