"""Which view each cause belongs to."""

import tomllib
from collections.abc import Mapping
from pathlib import Path

from runlife.errors import InputError
from runlife.records.causes import CAUSES, COMPONENTS, canonical_cause, canonical_component
from runlife.records.fields import brief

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
