"""A well's readings that step by just the factor between two units.

Where two gauges of one quantity do so at once, no well did it: their later values are left out,
until they step back. One gauge alone may be right, so it is only pointed out.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.records.fields import iso_date
from runlife.tables.columns.dates import DAY
from runlife.tables.columns.names import quantity_of
from runlife.tables.report import Place, ReadReport
from runlife.tables.telemetry.channels import DROPPED, Values, limits_of

Integers = NDArray[np.int64]
_NAMED = 20  # steps in a file
_LEFT_OUT = (
    "well {well}: {fields} step by {step} on {date}, as if their unit changed; the later "
    "values are left out"
)
_KEPT = "well {well}: {fields} steps by {step} on {date}; check whether its unit changed"


class _Step(NamedTuple):
    text: str
    factor: float
    offset: float = 0.0


_STEPS = {
    "temperature": (_Step("× 1.8 + 32", 1.8, 32), _Step("− 32, ÷ 1.8", 1 / 1.8, -32 / 1.8)),
    "liquid rate": (_Step("× 6.29", 6.29), _Step("÷ 6.29", 1 / 6.29)),
    "pressure": tuple(
        step
        for factor in (14.5, 10.0, 6.895, 100.0)  # bar to psi, MPa to bar, psi to kPa, bar to kPa
        for step in (_Step(f"× {factor:g}", factor), _Step(f"÷ {factor:g}", 1 / factor))
    ),
}


@dataclass
class _Quantity:
    last: Values  # a row for each well: the moment, then each gauge's value
    # By well: since when, which gauges and by what factor they are in another unit.
    changed: dict[int, tuple[float, NDArray[np.bool_], float]]


class UnitSteps:
    def __init__(self, place: Place, report: ReadReport) -> None:
        self._place, self._report, self._said = place, report, 0
        self._wells: dict[str, int] = {}
        self._kept: dict[tuple[str, ...], _Quantity] = {}

    def check(self, wells: Sequence[str], moments: Integers, values: dict[str, Values]) -> None:
        """Changes `values`. Rows may come in any order within a call."""
        fields = defaultdict(list)
        for field in sorted(values):
            if (quantity := quantity_of(field)) in _STEPS:
                fields[quantity].append(field)
        if not fields or not len(wells):
            return
        for well in dict.fromkeys(wells):
            self._wells.setdefault(well, len(self._wells))
        codes = np.fromiter(map(self._wells.__getitem__, wells), np.int64, len(wells))
        for quantity, own in fields.items():
            rows = np.column_stack([moments, *(values[field] for field in own)])
            lost = self._lost(tuple(own), _STEPS[quantity or ""], codes, rows)
            for at in np.flatnonzero(lost.any(axis=0)).tolist():
                values[own[at]] = np.where(lost[:, at], DROPPED, values[own[at]])
                place, count = self._place.at(None, own[at]), int(lost[:, at].sum())
                self._report.drop_value(place, "is in another unit than before", None, count)

    def _lost(
        self, fields: tuple[str, ...], steps: Sequence[_Step], codes: Integers, rows: Values
    ) -> NDArray[np.bool_]:
        kept = self._kept.setdefault(fields, _Quantity(np.zeros((0, len(fields) + 1)), {}))
        room = (0, len(self._wells) - len(kept.last)), (0, 0)
        kept.last = np.pad(kept.last, room, constant_values=np.nan)
        rows[~np.isfinite(rows)] = np.nan
        known = np.unique(codes)
        wells, table = np.concatenate([known, codes]), np.concatenate([kept.last[known], rows])
        order = np.lexsort((table[:, 0], wells))
        order = order[~np.isnan(table[order, 1:]).all(axis=1)]
        wells, table = wells[order], table[order]
        kept.last[wells] = table  # of a well's rows, the last stays
        lost = np.zeros((len(rows), len(fields)), bool)

        def leave_out(well: int, until: float) -> None:
            since, which, _ = kept.changed[well]
            lost[(codes == well) & (rows[:, 0] >= since) & (rows[:, 0] < until)] |= which

        # A gauge that the step took past its range is dropped already, and bears it out too.
        highest = np.array([limits_of(field)[1] for field in fields])
        are_rates = quantity_of(fields[0]) == "liquid rate"  # a new pump moves them all alike
        before, after = table[:-1, 1:], table[1:, 1:]
        leaps = (np.abs(after - before) > 0.3 * np.abs(before)) & (before > 0.5)
        for at in np.flatnonzero(leaps.any(axis=1) & (np.diff(wells) == 0)).tolist():
            well, moment = int(wells[at]), table[at + 1, 0]
            for step in steps:
                expected = before[at] * step.factor + step.offset
                which = leaps[at] & (np.abs(after[at] - expected) <= 0.04 * np.abs(expected))
                if not which.any():
                    continue
                if well in kept.changed:
                    if abs(kept.changed[well][2] * step.factor - 1) < 1e-6:
                        leave_out(well, moment)
                        del kept.changed[well]
                elif (
                    np.sum(which | (np.isnan(after[at]) & (expected > highest))) > 1
                    and not are_rates
                ):
                    kept.changed[well] = moment, which, step.factor
                    self._say(_LEFT_OUT, fields, which, well, moment, step)
                elif _is_steady(wells, table[:, 1:][:, which][:, 0], at):
                    self._say(_KEPT, fields, which, well, moment, step)
        for well in kept.changed.keys() & set(known.tolist()):
            leave_out(well, np.inf)
        return lost & ~np.isnan(rows[:, 1:])

    def _say(
        self,
        template: str,
        fields: Sequence[str],
        which: NDArray[np.bool_],
        well: int,
        moment: float,
        step: _Step,
    ) -> None:
        self._said += 1
        if self._said > _NAMED:
            return
        self._report.warn(
            self._place,
            template,
            well=list(self._wells)[well],
            fields=", ".join(np.array(fields)[which]),
            step=step.text,
            date=iso_date(int(moment) // DAY),
        )


def _is_steady(wells: Integers, values: Values, at: int) -> bool:
    """For three readings on each side of the step that follows `at`."""
    if at < 2 or at + 3 >= len(wells) or wells[at - 2] != wells[at + 3]:
        return False
    sides = values[at - 2 : at + 1], values[at + 1 : at + 4]
    return all(np.ptp(side) <= 0.05 * side.min() for side in sides)
