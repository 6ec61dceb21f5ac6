"""The run-life report and a period's review, from runs as they were written down."""

from runlife.records.lives import LifeRow, LifeTable
from runlife.reliability.endings import CauseMap
from runlife.reliability.period_review import Review, review
from runlife.reliability.question import VIEWS, Question
from runlife.reliability.report import Report, analyse

__all__ = [
    "VIEWS",
    "CauseMap",
    "LifeRow",
    "LifeTable",
    "Question",
    "Report",
    "Review",
    "analyse",
    "review",
]
