"""What counts as the event. Every other ending is censored, never dropped."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from runlife.arrays import Bools
from runlife.errors import InputError
from runlife.i18n import Translate
from runlife.records.causes import canonical_component
from runlife.records.fields import brief
from runlife.records.lives import LifeRow
from runlife.reliability.cause_map import CauseMap, folded
from runlife.reliability.question import Question


class Ending(NamedTuple):
    outcome: str
    cause: str
    component: str
    side: str | None
    unfit: tuple[str, ...]


class Endings:
    """How each run ended. The distinct endings are few, so a view is decided once for each."""

    def __init__(self, rows: Sequence[LifeRow], cause_map: CauseMap) -> None:
        numbers: dict[tuple[str, str | None, str | None, tuple[str, ...]], int] = {}
        written = ((r.outcome, r.cause, r.component, r.unfit_components) for r in rows)
        codes = (numbers.setdefault(each, len(numbers)) for each in written)
        self.codes = np.fromiter(codes, np.int64, len(rows))
        self._cause_map = cause_map
        self._spellings: dict[str, str] = {}
        self.kinds = [
            Ending(
                outcome,
                self._cause(cause),
                self._component(component),
                cause_map.side(cause, component),
                tuple(map(self._component, unfit)),
            )
            for outcome, cause, component, unfit in numbers
        ]

    def _cause(self, text: str | None) -> str:
        name = self._cause_map.name(text)
        return self._spellings.setdefault(folded(name), name)

    def _component(self, text: str | None) -> str:
        name = canonical_component(text or "unknown")
        return self._spellings.setdefault(folded(name), name)

    def marks(self, by_kind: Sequence[bool]) -> Bools:
        return np.array(by_kind, dtype=bool)[self.codes]

    def having(self, field: str, value: str) -> Bools:
        return self.marks([getattr(kind, field) == value for kind in self.kinds])

    def names(self, field: str) -> list[str]:
        """The causes, or the components, of the runs that have ended."""
        ended = [kind for kind in self.kinds if kind.outcome != "running"]
        unfit = {name for kind in ended for name in kind.unfit if field == "component"}
        return sorted({getattr(kind, field) for kind in ended} | unfit)

    def events(self, question: Question) -> Bools:
        cause = question.cause and self._known("cause", self._cause(question.cause))
        part = question.component and self._known("component", self._component(question.component))
        view = question.events

        def counts(kind: Ending) -> bool:
            if kind.outcome == "running" or (cause and kind.cause != cause):
                return False
            if view == "reuse":
                return part in kind.unfit if part else bool(kind.unfit)
            return _in_view(kind, view) and (not part or kind.component == part)

        return self.marks([counts(kind) for kind in self.kinds])

    def _known(self, field: str, name: str) -> str:
        if name not in (names := self.names(field)):
            found = ", ".join(map(brief, names[:20])) or "none"
            raise InputError(f"no run ended with the {field} {brief(name)}; there are: {found}")
        return name

    def notes(self, view: str, _: Translate) -> list[str]:
        """What keeps this view from seeing all its events."""
        if view == "reuse" and not any(kind.unfit for kind in self.kinds):
            return [_("No run has unfit_components, the teardown findings that this view needs.")]
        unsorted = [kind.outcome == "failed" and kind.side is None for kind in self.kinds]
        if view not in ("operational", "design") or not any(unsorted):
            return []
        causes = sorted({k.cause for k, lost in zip(self.kinds, unsorted, strict=True) if lost})
        return [
            _(
                "Failures that are neither operational nor design, and so are censored here: "
                "{count} ({causes}). A cause map can place them.",
                count=int(self.marks(unsorted).sum()),
                causes=", ".join(map(brief, causes[:8])),
            )
        ]


def _in_view(kind: Ending, view: str) -> bool:
    if view == "operational":
        return kind.side == view
    if view == "design":
        return kind.side == view and kind.outcome == "failed"
    return view in ("system", "cause") or kind.outcome == "failed"
