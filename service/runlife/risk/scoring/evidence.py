"""What a day's telemetry adds to the prior: the fitted parts of a model, applied."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from runlife.condition.signs import SCORED, Signs
from runlife.core.arrays import Bools, Floats, Ints
from runlife.core.kernels import kernel
from runlife.records.assessment_data import Basis
from runlife.risk.features.channels import Channel
from runlife.risk.features.feature_set import FeatureSet
from runlife.risk.features.summary import Summary
from runlife.risk.features.words import departure_feature
from runlife.risk.scoring.calibration import Calibration
from runlife.risk.scoring.causes import Causes
from runlife.risk.scoring.engineering import FAILURES_TO_CONFIRM, Engineering, terms_of
from runlife.risk.scoring.horizons import HORIZONS_DAYS, MAIN_HORIZON
from runlife.risk.scoring.intervals import IntervalTable, intervals_of, padded_edges, sum_shares
from runlife.risk.scoring.patterns import Patterns, Scaling
from runlife.risk.scoring.stored import numbers, row_products

BASES: tuple[Basis, ...] = ("age", "engineering", "fleet")
_AS_GOOD_AS_NOTHING = 0.1  # log-odds


class Weighed(NamedTuple):
    """One row for each well-day."""

    added: Floats  # (row, horizon): to the prior's log-odds
    values: Floats  # (row, driver)
    intervals: Ints  # (row, driver)
    shares: Floats  # (row, driver): of what is added at the main horizon
    standardised: Floats  # (row, table)
    basis: Ints  # (row,): a place in `BASES`


class _Workings(NamedTuple):
    added: Floats
    values: Floats  # (row, table)
    intervals: Ints
    standardised: Floats
    slopes: Floats | None  # of the patterns
    from_signs: Floats  # (row,), at the main horizon
    lift: Floats  # (row,): for a fatal limit
    is_learned: Bools


@dataclass(frozen=True, eq=False)
class Evidence:
    calibration: Calibration
    features: FeatureSet = FeatureSet(())  # noqa: RUF009
    tables: tuple[IntervalTable, ...] = ()
    scaling: Scaling | None = None
    patterns: Patterns | None = None
    causes: Causes | None = None
    engineering: Engineering | None = None  # the paper's method has none, nor has format 1

    @cached_property
    def drivers(self) -> tuple[str, ...]:
        """The features that may have a share: the tables', and then the signs'."""
        departures = map(departure_feature, SCORED if self.engineering else ())
        return (*(table.feature for table in self.tables), *departures)

    def added(self, summary: Summary, signs: Signs, prior: Floats) -> Floats:
        """(row, horizon): what the evidence adds to `prior`. Both are in log-odds."""
        return self._work_out(summary, signs, prior).added

    def _work_out(self, summary: Summary, signs: Signs, prior: Floats) -> _Workings:
        values = self.features.compute(summary).take(self._columns, axis=1)
        intervals = intervals_of(values, self._edges)
        total = sum_shares(intervals, self._shares)
        standardised, slopes = self.scaling.apply(values) if self.scaling else values, None
        if self.patterns:
            from_patterns, slopes = self.patterns.apply(standardised)
            total += from_patterns
        beside = from_signs = lift = np.zeros(prior.shape)
        if engineering := self.engineering:
            beside = row_products(terms_of(signs), engineering.beside_learned.T)
        added = self.calibration.added(prior, total + beside, live_channels(summary, values))
        is_learned = (added[:, MAIN_HORIZON] != 0) & (self._trust[MAIN_HORIZON] > 0)
        if engineering:
            rise, offset = engineering.apply(signs)
            added = added + (1 - self._trust) * (rise + offset)
            lift = engineering.lift(signs, prior + added)
            added, from_signs = added + lift, self._trust * beside + (1 - self._trust) * rise
        parts = from_signs[:, MAIN_HORIZON], lift[:, MAIN_HORIZON], is_learned
        return _Workings(added, values, intervals, standardised, slopes, *parts)

    def weigh(self, summary: Summary, signs: Signs, prior: Floats) -> Weighed:
        """What is added, and each driver's share of it."""
        worked = self._work_out(summary, signs, prior)
        added, values, intervals, standardised, slopes, from_signs, lift, is_learned = worked
        trust, engineering = self._trust, self.engineering
        table_starts = np.arange(len(self.tables)) * self._shares.shape[1]
        shares = self._shares[..., MAIN_HORIZON].take(intervals + table_starts)
        if self.patterns and slopes is not None:
            shares += self.patterns.shares(standardised, slopes)
        shares *= trust[MAIN_HORIZON]
        if not engineering:
            basis = np.where(is_learned, BASES.index("fleet"), BASES.index("age"))
            return Weighed(added, values, intervals, shares, standardised, basis)

        by_channel = _shared_out(from_signs, signs.scores)
        by_channel += _shared_out(lift, signs.fatal.astype(np.float64))
        is_confirmed = engineering.failures >= FAILURES_TO_CONFIRM
        is_own = is_learned & (trust[MAIN_HORIZON] >= 0.5)
        is_own |= is_confirmed & (np.abs(added[:, MAIN_HORIZON]) >= _AS_GOOD_AS_NOTHING)
        is_general = (lift > 0) | ~is_own & ~is_confirmed & (added[:, MAIN_HORIZON] != 0)
        return Weighed(
            added,
            np.hstack([values, signs.departures]),
            np.hstack([intervals, np.zeros(by_channel.shape, np.int64)]),
            np.hstack([shares, by_channel]),
            standardised,
            np.select([is_general, is_own], [BASES.index("engineering"), BASES.index("fleet")]),
        )

    def leading_channels(self, shares: Floats, most: int) -> tuple[Floats, Ints]:
        """The largest channels' shares, and the driver that gives the most of each; (row, place).

        A channel's features move together, so it is the channel that is worth naming.
        """
        shape = len(shares), min(most, len(self._members))
        totals, leaders = np.empty(shape), np.empty(shape, np.int64)
        if totals.size:
            _rank_channels(np.ascontiguousarray(shares), self._members, totals, leaders)
        return totals, leaders

    @property
    def is_signs_alone(self) -> bool:
        """Whether readings move the chance only as far as they are signs of trouble."""
        return self.engineering is not None and not self._trust[MAIN_HORIZON]

    @cached_property
    def _members(self) -> Ints:
        """(channel, feature): the drivers of each channel, filled up with −1."""
        columns: dict[str, list[int]] = {}
        for column, feature in enumerate(self.drivers):
            columns.setdefault(feature.partition(":")[2] or feature, []).append(column)
        members = np.full((len(columns), max(map(len, columns.values()), default=1)), -1)
        for row, own in zip(members, columns.values(), strict=True):
            row[: len(own)] = own
        return members

    @cached_property
    def _columns(self) -> Ints:
        return np.array([self.features.names.index(each.feature) for each in self.tables], int)

    @cached_property
    def _edges(self) -> Floats:
        return padded_edges([table.edges for table in self.tables])

    @cached_property
    def _trust(self) -> Floats:
        return self.calibration.trust * bool(self.tables)

    @cached_property
    def _shares(self) -> Floats:
        """(table, interval, horizon), with zero for a missing value."""
        shares = np.zeros((len(self.tables), len(self._edges) + 2, len(HORIZONS_DAYS)))
        for own, table in zip(shares, self.tables, strict=True):
            own[: len(table.edges) + 1] = table.log_ratios.T * table.weights
        return shares

    def to_dict(self) -> dict[str, Any]:
        return {
            "channels": [channel.to_dict() for channel in self.features.channels],
            "tables": [table.to_dict() for table in self.tables],
            "calibration": self.calibration.to_dict(),
            "scaling": self.scaling and self.scaling.to_dict(),
            "patterns": self.patterns and self.patterns.to_dict(),
            "causes": self.causes and self.causes.to_dict(),
            **({"engineering": self.engineering.to_dict()} if self.engineering else {}),
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Evidence":
        """Raises KeyError, TypeError or ValueError for parts that do not fit together."""
        evidence = cls(
            Calibration.from_dict(saved["calibration"]),
            FeatureSet(tuple(Channel(**channel) for channel in saved["channels"])),
            tuple(IntervalTable.from_dict(table) for table in saved["tables"]),
            Scaling.from_dict(saved["scaling"]) if saved["scaling"] else None,
            Patterns.from_dict(saved["patterns"]) if saved["patterns"] else None,
            Causes.from_dict(saved["causes"]) if saved["causes"] else None,
            Engineering.from_dict(saved["engineering"]) if "engineering" in saved else None,
        )
        evidence._check()
        return evidence

    def _check(self) -> None:
        self.calibration.check()
        if self.engineering:
            self.engineering.check()
        for channel in self.features.channels:
            numbers([channel.typical + channel.exponent + (channel.largest or 0)], channel.name)
        for table in self.tables:
            if table.feature not in self.features.names:
                raise ValueError(f"the table of {table.feature!r} does not fit the model")
        for part in (self.scaling, self.patterns, self.causes):
            if part:
                part.check(len(self.tables))
        if (self.patterns or self.causes) and not self.scaling:
            raise KeyError("scaling")


@kernel
def _rank_channels(shares: Floats, members: Ints, totals: Floats, leaders: Ints) -> None:
    places = totals.shape[1]
    for row in range(len(shares)):
        for channel in range(len(members)):
            total, highest, lowest = 0.0, members[channel, 0], members[channel, 0]
            for driver in members[channel]:
                if driver < 0:
                    break
                total += shares[row, driver]
                highest = driver if shares[row, driver] > shares[row, highest] else highest
                lowest = driver if shares[row, driver] < shares[row, lowest] else lowest
            at = min(channel, places)
            while at > 0 and abs(total) > abs(totals[row, at - 1]):
                if at < places:
                    totals[row, at], leaders[row, at] = totals[row, at - 1], leaders[row, at - 1]
                at -= 1
            if at < places:
                leader = highest if total > 0 else lowest if total < 0 else members[channel, 0]
                totals[row, at], leaders[row, at] = total, leader


def _shared_out(totals: Floats, parts: Floats) -> Floats:
    shares: Floats = parts * (totals / parts.sum(axis=1).clip(1e-12))[:, None]
    return shares


def live_channels(summary: Summary, values: Floats) -> Ints:
    """How many channels have a recent reading; −1 where no feature has a value at all."""
    return np.where(np.isnan(values).all(axis=1), -1, summary.live_channels)
