"""What ends the runs, and what removing each thing would bring."""

from contextlib import suppress

import numpy as np

from runlife import survival
from runlife.core.arrays import Bools
from runlife.core.results import Result
from runlife.reliability.endings import Endings
from runlife.reliability.question import Question
from runlife.reports.figures import UNKNOWN, Interval, interval, intervals, life, number
from runlife.survival import FitError, Incidence, Lifetimes
from runlife.survival.fleet import LIVE_MODELS

_LISTED = 20


class CauseAtAge(Result):
    days: float
    incidence: Interval
    survival_without: Interval


class Cause(Result):
    """A cause of failures or a component: the pumps that it takes, and the life without it."""

    name: str
    events: int
    share: float
    at: list[CauseAtAge]
    t50_without: Interval
    t50_gain_days: float | None


class Causes:
    """The events of a sample, by `cause` or by `component`, the commonest first."""

    def __init__(self, sample: Lifetimes, endings: Endings, field: str, question: Question) -> None:
        self._sample, self._question = sample, question
        self._model = survival.best_fit(sample, LIVE_MODELS) if sample.failures else None
        self.incidence: dict[str, Incidence] = {}
        self.rows: list[Cause] = []
        by_kind = np.bincount(endings.codes[sample.failed], minlength=len(endings.kinds))
        counts: dict[str, int] = {}
        for kind, count in zip(endings.kinds, by_kind.tolist(), strict=True):
            counts[getattr(kind, field)] = counts.get(getattr(kind, field), 0) + count
        names = sorted(filter(counts.get, counts), key=lambda name: (-counts[name], name))
        rest = sample.failed.copy()
        for name in names[:_LISTED]:
            marks = endings.having(field, name) & sample.failed
            self._add(name, marks)
            rest &= ~marks
        if rest.any():
            self._add("(others)", rest)

    def _add(self, name: str, marks: Bools) -> None:
        ages, confidence = self._question.at, self._question.confidence
        self.incidence[name] = survival.cumulative_incidence(self._sample, marks)
        others = survival.without_cause(self._sample, marks)
        columns = (
            intervals(self.incidence[name].band(ages, confidence)),
            intervals(survival.kaplan_meier(others).band(ages, confidence)),
        )
        t50, gain = self._life_without(others)
        self.rows.append(
            Cause(
                name=name,
                events=int(marks.sum()),
                share=int(marks.sum()) / self._sample.failures,
                at=[
                    CauseAtAge(days=days, incidence=incidence, survival_without=without)
                    for days, incidence, without in zip(ages, *columns, strict=True)
                ],
                t50_without=t50,
                t50_gain_days=gain,
            )
        )

    def _life_without(self, others: Lifetimes) -> tuple[Interval, float | None]:
        """By one kind of curve before and after, so that the gain is not a change of model."""
        with suppress(FitError):
            if self._model:
                fit = survival.fit_curve(self._model.curve.name, others)
                found = interval(fit.life_at(0.5, self._question.confidence))
                t50, now = life(found, float(others.days.max())), self._model.curve.life_at(0.5)
                return t50, None if t50.value is None else number(t50.value - now)
        return UNKNOWN, None
