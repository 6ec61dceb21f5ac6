"""Which endings of runs count as the event, by view and cause. Every other is censored."""

import tomllib
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runlife.core.arrays import Bools, Ints
from runlife.core.i18n import Translate
from runlife.errors import InputError
from runlife.records.causes import CAUSES, COMPONENTS, canonical_cause, canonical_component
from runlife.records.fields import brief
from runlife.records.lives import LifeRow
from runlife.reliability.question import Question
from runlife.tables.columns.spelling import key_of

_CAUSES_BY_SIDE = {
    "operational": (
        *("sizing", "operating_error", "solids", "scale", "wax", "gas", "tubing_leak", "cable"),
        *("power", "low_inflow", "workover", "conversion"),
    ),
    "design": ("wear", "electrical", "corrosion"),
    "neither": (),
}
_OUTSIDE_THE_UNIT = ("cable", "tubing")


def folded(text: str) -> str:
    """What two spellings of one word have in common."""
    return " ".join(text.casefold().replace("ё", "е").replace("_", " ").split())


def spelling(text: str) -> str:
    """What two spellings of a cause have in common.

    >>> spelling("Gas & sand-lock.") == spelling("gas and sand lock")
    True
    """
    return key_of(text.replace("&", " and ").casefold()) or text


class CauseMap:
    """Gives causes a side (`operational`, `design`, `neither`), or a built-in cause's name.

    Args:
        entries: By your own word for a cause: its side, or the built-in cause that it is.

    Example:
        >>> own = CauseMap({"Гидратная пробка": "operational", "Hydrates": "wax"})
        >>> own.side("гидратная  пробка", None), own.name("HYDRATES"), own.side("Hydrates", None)
        ('operational', 'wax', 'operational')
    """

    def __init__(self, entries: Mapping[str, object] | None = None) -> None:
        self._names: dict[str, str] = {}
        self._sides = {folded(c): side for side, causes in _CAUSES_BY_SIDE.items() for c in causes}
        for key, value in (entries or {}).items():
            # Either `cause = target`, or `target = [causes]`.
            pairs = [(each, key) for each in value] if isinstance(value, list) else [(key, value)]
            for cause, target in pairs:
                self._add(cause, target)

    def _add(self, cause: object, target: object) -> None:
        if not isinstance(cause, str) or not isinstance(target, str):
            raise InputError(f'{brief(cause)}: write "cause" = "view", or view = ["cause", ...]')
        key = folded(canonical_cause(cause.strip()))
        if folded(target) in _CAUSES_BY_SIDE:
            self._sides[key] = folded(target)
        elif canonical_cause(target) in CAUSES:
            self._names[key] = canonical_cause(target)
        else:
            choices = ", ".join([*_CAUSES_BY_SIDE, *CAUSES])
            raise InputError(f"{brief(cause)} is mapped to {brief(target)}; choose from {choices}")

    @classmethod
    def load(cls, path: str | Path) -> "CauseMap":
        """From a TOML file. Raises InputError."""
        try:
            return cls(tomllib.loads(Path(path).read_text(encoding="utf-8-sig")))
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except ValueError as error:
            hint = "put each cause in double quotes"
            raise InputError(f"{path}: not valid TOML in UTF-8 ({hint}): {error}") from None

    def name(self, cause: str | None) -> str:
        known = canonical_cause(cause.strip()) if cause else "unknown"
        return self._names.get(folded(known), known)

    def side(self, cause: str | None, component: str | None) -> str | None:
        """None if nothing tells. With no known cause, the failed component decides."""
        name, part = folded(self.name(cause)), canonical_component(component or "")
        if name == "cable" and part == "cable_extension":
            return "design"
        if name == "unknown" and name not in self._sides and part in COMPONENTS:
            return "operational" if part in _OUTSIDE_THE_UNIT else "design"
        return self._sides.get(name)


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
        return self._spellings.setdefault(spelling(name), name)

    def _component(self, text: str | None) -> str:
        name = canonical_component(text or "unknown")
        return self._spellings.setdefault(spelling(name), name)

    def marks(self, by_kind: Sequence[bool]) -> Bools:
        return np.array(by_kind, dtype=bool)[self.codes]

    def having(self, field: str, value: str) -> Bools:
        return self.marks([getattr(kind, field) == value for kind in self.kinds])

    def causes_of(self, runs: Ints) -> dict[str, int]:
        """How many of these runs ended for each cause, the commonest first."""
        return dict(Counter(self.kinds[code].cause for code in self.codes[runs]).most_common())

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
