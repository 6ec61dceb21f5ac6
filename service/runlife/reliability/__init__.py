"""The run-life report: from runs as they were written down to answers, as JSON or as HTML."""

from runlife.records.lives import LifeRow, LifeTable
from runlife.reliability.endings import CauseMap
from runlife.reliability.question import VIEWS, Question
from runlife.reliability.report import Report, analyse

__all__ = ["VIEWS", "CauseMap", "LifeRow", "LifeTable", "Question", "Report", "analyse"]
