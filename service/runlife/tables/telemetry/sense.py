"""Checks of sense on telemetry, which catch what no list of names can."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.records.fields import iso_date
from runlife.tables.columns.dates import DAY
from runlife.tables.folding.running import SIGNALS
from runlife.tables.report import Place, ReadReport
from runlife.tables.telemetry.channels import Values

_HELD = 100_000
_TWO_VALUES = (
    "well {well} has two values of {field} for {time}, {one} and {other}; if they are of two "
    'wells, a --map file names their column, as [columns] well_id = "?", or their place in a tag, '
    'as tag = "{{well}}.{{channel}}"'
)
_AT_ZERO = (
    "running at zero current, first {first}; if the states are misread, [states] in a --map file "
    'names them, as in "1" = "stopped"'
)


class _Rows(NamedTuple):
    place: Place
    keys: NDArray[np.int64]
    wells: Sequence[str]
    moments: NDArray[np.int64]
    values: dict[str, Values]


class Repeats:
    """Looks for two values of one well and time, among each hundred thousand rows of a file."""

    def __init__(self, report: ReadReport) -> None:
        self._report = report
        self._held: list[_Rows] = []
        self._count = 0
        self._said = False

    def add(
        self,
        place: Place,
        wells: Sequence[str],
        moments: NDArray[np.int64],
        values: dict[str, Values],
        part: str = "",
    ) -> None:
        """Rows of different `part`s, such as two tags, are never compared."""
        if self._said or not len(moments):
            return
        keys = np.fromiter(map(hash, wells), np.int64, len(wells)) + moments + hash(part)
        self._held.append(_Rows(place, keys, wells, moments, values))
        self._count += len(keys)
        if self._count >= _HELD:
            self.check()

    def check(self) -> None:
        held, self._held, self._count = self._held, [], 0
        keys = np.concatenate([each.keys for each in held] or [np.zeros(0, np.int64)])
        if np.diff(np.sort(keys)).all():
            return
        starts = np.cumsum([0, *(len(each.keys) for each in held)])
        for field in dict.fromkeys(field for each in held for field in each.values):
            values = np.concatenate(
                [each.values.get(field, np.full(len(each.keys), np.nan)) for each in held]
            )
            order = np.flatnonzero(np.isfinite(values))
            order = order[np.argsort(keys[order], kind="stable")]
            clash = np.flatnonzero((np.diff(keys[order]) == 0) & (np.diff(values[order]) != 0))
            if len(clash):
                first = clash[np.argmin(order[clash + 1])]
                one, other = order[first], order[first + 1]
                at = int(np.searchsorted(starts, other, "right")) - 1
                rows, index = held[at], other - starts[at]
                time = _time(int(rows.moments[index]))
                both = {"one": f"{values[one]:g}", "other": f"{values[other]:g}"}
                well = rows.wells[index]
                self._report.warn(
                    rows.place, _TWO_VALUES, well=well, field=field, time=time, **both
                )
                self._said = True
                return


def _time(moment: int) -> str:
    day, seconds = divmod(moment, DAY)
    return iso_date(day) + (f" {seconds // 3600:02}:{seconds // 60 % 60:02}" if seconds else "")


def at_rest(values: dict[str, Values], size: int) -> NDArray[np.bool_]:
    """Days on which the pump stood, by its readings.

    A drive at rest keeps its setpoint and a well with no drive reads 0 Hz, so the current comes
    first. At speed and producing, a current of zero is a dead sensor.
    """

    def above(field: str) -> NDArray[np.bool_]:
        found = values.get(field)
        return np.zeros(size, bool) if found is None else found > SIGNALS.get(field, 0)

    zero = np.zeros(size, bool)
    for field in values.keys() & {"current_a", "power_kw", "frequency_hz"}:
        zero |= np.isfinite(values[field]) & ~above(field)
    if not zero.any():
        return zero
    flows = above("liquid_rate_m3d") | above("oil_rate_td") | above("oil_rate_m3d")
    works = above("current_a") | above("power_kw") | above("run_hours")
    unmeasured = ~np.isfinite(values.get("current_a", np.full(size, np.nan)))
    return zero & ~works & ~(flows & (above("frequency_hz") | unmeasured))


class ZeroCurrent:
    """Says once that a state of running stands beside no current, or else no frequency."""

    def __init__(self, place: Place, report: ReadReport) -> None:
        self._place, self._report, self._said = place, report, False

    def check(
        self,
        wells: Sequence[str],
        days: Sequence[int],
        states: NDArray[np.int8],
        values: dict[str, Values],
    ) -> None:
        field = "current_a" if "current_a" in values else "frequency_hz"
        if self._said or field not in values:
            return
        at = np.flatnonzero(
            (states == 1) & (values[field] >= 0) & (values[field] <= SIGNALS[field])
        )
        if len(at):
            self._said = True
            template = "the state says running at 0 Hz, first {first}"
            first = f"{wells[at[0]]}, {iso_date(days[at[0]])}"
            self._report.warn(
                self._place, _AT_ZERO if field == "current_a" else template, first=first
            )


def check_skipped(place: Place, report: ReadReport, skipped: int, rows: int) -> None:
    if skipped >= 3 and skipped * 5 >= rows:
        template = "{skipped} of {rows} rows were skipped, so the result is of the rest only"
        report.warn(place, template, skipped=skipped, rows=rows)
