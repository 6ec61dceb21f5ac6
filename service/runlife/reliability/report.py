"""Answer a question about a table of runs."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from runlife.core.arrays import Ints
from runlife.core.i18n import LANGUAGES, Translate, translator
from runlife.core.notebook import Columns, Line, Lines, Shown, columns_of
from runlife.core.results import Result
from runlife.errors import InputError
from runlife.records.fields import brief
from runlife.records.label_words import OTHERS
from runlife.records.run_log import CheckedLog, check_log
from runlife.reliability.adjustment import Term
from runlife.reliability.audit import Audit, audit, contradictions
from runlife.reliability.causes import Cause, Causes
from runlife.reliability.compare import Comparison
from runlife.reliability.endings import CauseMap, Endings
from runlife.reliability.group import Group, RunLifeGroup
from runlife.reliability.labels import MAX_GROUPS, Labels
from runlife.reliability.mtbf import Customary, customary
from runlife.reliability.question import Question
from runlife.reliability.same_years import Contest
from runlife.survival import Incidence, Lifetimes
from runlife.survival.curves import AXES
from runlife.tables.sources import LivesLike, as_life_table

FORMAT_VERSION = 1


class Choices(Result):
    """What these runs can be grouped and filtered by."""

    labels: dict[str, list[str]]
    causes: list[str]
    components: list[str]


class RunLife(Result):
    """The figures of a run-life study, as `runlife survival --json` prints them."""

    format_version: int
    view: str
    cause: str | None
    component: str | None
    by: str | None
    where: str | None
    adjust: list[str]
    confidence: float
    as_of: dt.date | None
    notes: list[str]
    groups: list[RunLifeGroup]
    overall: RunLifeGroup
    comparison: Comparison | None
    causes: list[Cause]
    components: list[Cause]
    causes_by_group: dict[str, dict[str, int]]
    customary: Customary
    audit: Audit
    choices: Choices


@dataclass(frozen=True, repr=False)
class Report(Shown):
    """A run-life study. Its frame has a row for each group, and its plot their curves.

    `data` has the figures, as attributes (`data.overall.t50.value`) and as the dictionary that
    `runlife survival --json` prints. The rest is for drawing, and may change.
    """

    data: RunLife
    question: Question
    language: str
    overall: Group
    groups: list[Group]
    incidence: dict[str, Incidence]

    def to_html(self, source: str = "") -> str:
        """One printable file that asks nothing of any host; `source` says whose runs they are."""
        from runlife.reliability.page import page_values
        from runlife.reports.html import render

        return render("survival.html", self.language, source=source, **page_values(self))

    def _heading(self) -> str:
        heading = f"Run life in days, with {self.question.confidence:.0%} intervals"
        notes = (f"{each.name}: {note}" for each in self.data.groups for note in each.notes)
        return "\n".join([heading, *self.data.notes, *notes])

    def _columns(self) -> Columns:
        keys = ("name", "runs", "failures", "longest_days", "model", "t50", "mean_life")
        columns = columns_of([{key: each[key] for key in keys} for each in self.data.groups])
        return {name.replace("_value", "_days"): column for name, column in columns.items()}

    def _chart(self) -> Lines:
        """Each group's Kaplan–Meier curve, and its model as far as its longest run."""
        lines = []
        for group in self.groups:
            lines.append(group.steps.line(group.name, self.question.confidence))
            if group.fit:
                days = np.linspace(0, group.longest_days, 100)
                lines.append(Line("", days, group.fit.curve.survival(days), dashed=True))
        return Lines(*AXES, lines)


def analyse(
    table: LivesLike,
    question: Question | None = None,
    cause_map: CauseMap | None = None,
    language: str = "en",
) -> Report:
    """How long the pumps last, which group lasts longest, and what ends the runs.

    Raises InputError if no run is usable, or the question names what no run has.

    A figure at an age past the longest run is marked `extrapolated`. A life of more than 10 times
    that run is null, and so is an upper bound of more than 20 times.

    Args:
        table: The runs: a `LifeTable`, a DataFrame or a file's path. They need dates or `days`.
        question: What to group by, and which failures count. Without it, all runs and failures.
        cause_map: Your own words for the causes.
        language: Of the notes: `en` or `ru`.

    Example:
        >>> import pandas as pd
        >>> runs = pd.DataFrame({"days": [90, 200, 340, 500], "maker": ["A", "B", "A", "B"],
        ...                      "outcome": ["failed", "failed", "failed", "running"]})
        >>> analyse(runs, Question(by="maker")).to_frame().failures.tolist()
        [2, 1]
    """
    table = as_life_table(table)
    if language not in LANGUAGES:
        raise InputError(f"the language should be one of {', '.join(LANGUAGES)}")
    question, _ = question or Question(), translator(language)
    # The report describes the records as they are written, so it only warns of a late opening.
    runs = check_log(table.rows, question.as_of, question.log_opens, assume_opening=False)
    faults = runs.faults
    if not runs.rows:
        first = (f": row {f.row}: {f.message}" for f in contradictions(faults, _))
        raise InputError(f"there is no usable run{next(first, '')}")
    labels, endings = Labels(runs.rows), Endings(runs.rows, cause_map or CauseMap())
    # Before any filter, so that a cause which one field lacks means no failures and no error.
    events = endings.events(question)
    choices = Choices(
        labels=labels.choices(),
        causes=endings.names("cause"),
        components=endings.names("component"),
    )
    if question.where:
        which = labels.matching(question.where)
        runs, events = runs.subset(which), events[which]
        labels, endings = Labels(runs.rows), Endings(runs.rows, cause_map or CauseMap())

    sample = Lifetimes(runs.days, events, runs.entry_days)
    parts = labels.split(question.by) if question.by else {}
    overall = Group("all", sample, question)
    groups = [Group(name, sample[which], question) for name, which in parts.items()]
    # Any failure takes the pump from the causes under study, so all of them compete.
    competing = sample.counting(events | endings.having("outcome", "failed"))
    causes, components = (Causes(competing, endings, k, question) for k in ("cause", "component"))
    whole = overall.figures(_)
    data = RunLife(
        format_version=FORMAT_VERSION,
        view=question.events,
        cause=question.cause,
        component=question.component,
        by=question.by,
        where=question.where,
        adjust=list(question.adjust),
        confidence=question.confidence,
        as_of=runs.as_of,
        notes=[
            *map(_, table.notes),
            *_notes(runs, len(faults), OTHERS in parts, _),
            *endings.notes(question.events, _),
        ],
        groups=[group.figures(_) for group in groups] or [whole],
        overall=whole,
        comparison=_comparison(runs, sample, labels, parts, question, _),
        causes=causes.rows,
        components=components.rows,
        causes_by_group={name: endings.causes_of(own[events[own]]) for name, own in parts.items()},
        customary=customary(runs, events, question.confidence),
        audit=audit(faults, overall, labels, question, _),
        choices=choices,
    )
    return Report(data, question, language, overall, groups or [overall], causes.incidence)


def _comparison(
    runs: CheckedLog,
    sample: Lifetimes,
    labels: Labels,
    parts: Mapping[str, Ints],
    question: Question,
    _: Translate,
) -> Comparison | None:
    if not (by := question.by):
        return None
    names = list(dict.fromkeys(labels.find(name) or name for name in question.adjust))
    if both := set(names) & {labels.find(name) for name in (by, *by.split(","))}:
        raise InputError(f"{brief(min(both))} is being compared, so it cannot be adjusted for")
    terms = [Term.of_label(name, labels, sample) for name in names]
    return Contest(runs, sample, by, parts, terms, question.confidence, _).result()


def _notes(runs: CheckedLog, faults: int, pooled: bool, _: Translate) -> Iterator[str]:
    yield from (warning.text(_) for warning in runs.warnings)
    if faults:
        yield _("Problems in the records: {count}. The audit lists them.", count=faults)
    if pooled:
        yield _("There are more than {count} groups; the smallest are pooled.", count=MAX_GROUPS)
