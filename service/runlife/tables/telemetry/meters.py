"""A meter's running total: telling it from a day's amount, and turning it into one.

The first day, a reset and the day after a gap get no amount.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from runlife.records.channels import SPECS
from runlife.tables.columns.dates import DAY
from runlife.tables.columns.names import RATES, TOTALS
from runlife.tables.folding.counters import after_lone_zeros, dropouts, usual_gains, with_restarts
from runlife.tables.table import Table
from runlife.tables.telemetry.channels import Channel, Values

Integers = NDArray[np.int64]

_LEAST_KWH_A_DAY = 100  # no ESP uses less, so a smaller rise is a trend and not a meter's step


class Series(NamedTuple):
    """One channel's values, in any order."""

    wells: Integers
    moments: Integers
    values: Values

    @classmethod
    def of(cls, wells: Sequence[str], moments: Integers, values: Values) -> "Series":
        return cls(np.fromiter(map(hash, wells), np.int64, len(wells)), moments, values)

    @classmethod
    def joined(cls, parts: Sequence["Series"]) -> "Series":
        wells, moments, values = map(np.concatenate, zip(*parts, strict=True))
        return cls(wells, moments, values)

    def in_order(self) -> Integers:
        order = np.lexsort((self.moments, self.wells))
        return order[np.isfinite(self.values[order])]

    def without_dropouts(self) -> "Series":
        order, values = self.in_order(), self.values.copy()
        values[order[dropouts(self.wells[order], values[order])]] = np.nan
        return self._replace(values=values)

    def pairs(self) -> tuple[Integers, Integers]:
        """The places of each value that has an earlier one in its well, and of that one."""
        order = self.in_order()
        wells, moments = self.wells[order], self.moments[order]
        follows = (wells[1:] == wells[:-1]) & (moments[1:] > moments[:-1])
        return order[1:][follows], order[:-1][follows]


def could_be_meter(channel: Channel) -> bool:
    return channel.field in (*TOTALS, *RATES)


def is_meter(table: Table, channel: Channel, series: Series, power_kw: float | None = None) -> bool:
    """By the map, or else by the name and the values together. It says what it found."""
    field, place, meaning = channel.field or "", channel.source.place, channel.source.column.meaning
    found = named = bool(meaning and meaning.meter)
    if table.file_map.totals is None:
        series = series.without_dropouts()
        now, before = series.pairs()
        gains = series.values[now] - series.values[before]
        resets = (gains < 0) & (series.values[now] < series.values[before] / 2)
        ups, downs = int(np.sum(gains > 0)), int(np.sum(gains < 0))
        grows = ups > 0 and (downs - resets.sum()) * 50 <= ups and downs * 4 <= ups
        if _restarts_daily(series):
            found, grows = True, False
        elif named:
            found = grows or not downs
        elif grows:
            days = (series.moments[now] - series.moments[before])[gains > 0] / DAY
            levels = series.values[now][gains > 0]
            found = _acts_as_meter(field, levels / days, gains[gains > 0] / days, power_kw)
        steep = ups >= 4 and levels.max() > 1.25 * levels.min() if grows and not named else False
        if not found and grows and not downs and (steep or ups >= 14) and ups * 2 > len(gains):
            template = (
                "it only grows; if it is a meter's running total, a --map file says so: {line}"
            )
            table.report.questions["totals", field] = "amount"
            table.report.warn(place, template, line=f'totals = ["{field}"]')
    elif field in TOTALS:
        table.report.questions["totals", field] = "amount"
    if found:
        table.report.questions["totals", field] = "meter"
        template = "a meter's running total, so each day gets its difference; if not: totals = []"
        (table.report.note if named else table.report.warn)(place, template)
    return found


def _restarts_daily(series: Series) -> bool:
    """It falls once a day, at one hour and to about one step's gain, and otherwise only grows."""
    now, before = series.pairs()
    gains = series.values[now] - series.values[before]
    falls = gains < 0
    if not falls.any() or np.sum(gains > 0) < 2 * falls.sum():
        return False
    to_nothing = series.values[now] <= 2 * usual_gains(series.wells[now], gains)
    steep = series.values[now] < series.values[before] / 2
    hours = series.moments[now][falls] % DAY // 3600
    days = np.sum(series.moments[now] - series.moments[before]) / DAY
    on_time = np.bincount(hours).max() >= 0.5 * len(hours)
    return bool(
        on_time
        and (to_nothing & steep)[falls].mean() >= 0.9
        and days / 2 <= len(hours) <= days + len(set(series.wells))
    )


def _acts_as_meter(field: str, levels: Values, gains: Values, power_kw: float | None) -> bool:
    """Both are by the day: as if each value were an amount, and as if each difference were."""
    level, gain, most = abs(float(np.median(levels))), float(np.median(gains)), SPECS[field].high
    if level > most >= gain:
        return True
    if field == "energy_kwh" and power_kw:
        as_gain, as_level = (abs(math.log(each / (24 * power_kw))) for each in (gain, level or 1))
        return as_gain < min(1, as_level)
    if field == "energy_kwh":
        return len(gains) >= 4 and gain >= _LEAST_KWH_A_DAY
    return field == "starts" and len(gains) >= 2 and level >= 50


def amounts(field: str, series: Series, many: bool) -> Values:
    """What the meter gained up to each reading. NaN where that is not one day's alone."""
    now, before = series.pairs()
    gains = series.values[now] - series.values[before]
    if many:
        hidden = after_lone_zeros(series.wells, series.values)[now]
        gains = with_restarts(series.wells[now], gains, series.values[now], hidden)
    known = (gains >= 0) & (series.moments[now] // DAY - series.moments[before] // DAY <= 1)
    if many and field in RATES:
        gains = gains * DAY / (series.moments[now] - series.moments[before])
    found = np.full(len(series.values), np.nan)
    found[now[known]] = np.round(gains[known], 6)
    return found
