"""Split runs by their labels."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from runlife.core.arrays import Ints
from runlife.errors import InputError
from runlife.records.fields import brief
from runlife.records.label_words import OTHERS, UNLABELLED
from runlife.records.lives import LifeRow
from runlife.records.runs import MEASURED
from runlife.reliability.endings import folded
from runlife.tables.columns.names import meaning_of

MAX_GROUPS = 100
_OWN: dict[str, Callable[[LifeRow], object]] = {
    "start_year": lambda row: row.start_date and row.start_date.year,
    "well_id": lambda row: row.well_id,
}


class Labels:
    def __init__(self, rows: Sequence[LifeRow]) -> None:
        self._rows = rows
        self._written = sorted({name for row in rows for name in row.labels})
        own = [name for name, read in _OWN.items() if any(map(read, rows))]
        self.names = [*self._written, *(name for name in own if name not in self._written)]

    def find(self, name: str) -> str | None:
        alike = (each for each in self.names if folded(each) == folded(name))
        return name if name in self.names else next(alike, None) or self._by_header(name)

    def _by_header(self, header: str) -> str | None:
        """A column of the nameplate is renamed as it is read, and still answers to its header."""
        meaning = meaning_of(header, "runs")
        field = meaning.field if meaning and not meaning.doubtful else None
        return field if field in MEASURED and field in self.names else None

    def values(self, wanted: str) -> list[str]:
        """Each run's value of a label, or of several that are separated by commas."""
        name = self.find(wanted)
        if name is None and "," in wanted:
            columns = [self.values(each) for each in dict.fromkeys(wanted.split(","))]
            return [" / ".join(parts) for parts in zip(*columns, strict=True)]
        if name is None:
            known = ", ".join(map(brief, self.names[:30])) or "none"
            hint = f". To study one {wanted}, name it as the {wanted}"
            hint = hint if wanted in ("cause", "component") else ""
            raise InputError(f"no run has the label {brief(wanted)}; there are: {known}{hint}")
        if name in self._written:
            return [row.labels.get(name) or UNLABELLED for row in self._rows]
        return [str(_OWN[name](row) or UNLABELLED) for row in self._rows]

    def matching(self, condition: str) -> Ints:
        name, _, wanted = (part.strip() for part in condition.partition("="))
        values = self.values(name)
        if wanted not in values and self.find(name) in MEASURED:
            wanted = re.sub(r"^(\d+)\.0*$|^(\d+\.\d+?)0*$", r"\1\2", wanted.replace(",", "."))
        if wanted not in values:
            known = ", ".join(map(brief, sorted(set(values))[:20]))
            raise InputError(f"no run has {brief(wanted)} as its {brief(name)}; there are: {known}")
        return np.flatnonzero([value == wanted for value in values])

    def split(self, name: str) -> dict[str, Ints]:
        """The runs of each value. Past `MAX_GROUPS`, the smallest groups are pooled."""
        values = self.values(name)
        sizes = Counter(values)
        pooled = len(sizes) > MAX_GROUPS
        names = sorted(value for value, _ in sizes.most_common(MAX_GROUPS - pooled))
        numbers = {value: at for at, value in enumerate(names)}
        codes = np.array([numbers.get(value, len(names)) for value in values])
        names += [OTHERS] * pooled
        return {value: np.flatnonzero(codes == at) for at, value in enumerate(names)}

    def choices(self) -> dict[str, list[str]]:
        """Each label's values; none for a label that has too many to choose from."""
        found = {name: set(self.values(name)) for name in self.names}
        return {
            name: sorted(each) if len(each) <= MAX_GROUPS else [] for name, each in found.items()
        }
