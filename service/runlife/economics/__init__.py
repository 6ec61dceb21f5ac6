"""Pull now or run on: one well's decision, and the fleet's work list."""

from runlife.economics.costs import Costs
from runlife.economics.decision import Decision, Flip, decide
from runlife.economics.renewal import BestAge, BestDay, Stakes, best_age, best_day
from runlife.economics.worklist import WorkList

__all__ = [
    "BestAge",
    "BestDay",
    "Costs",
    "Decision",
    "Flip",
    "Stakes",
    "WorkList",
    "best_age",
    "best_day",
    "decide",
]
