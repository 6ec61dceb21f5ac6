"""How far each witness has moved, what that is worth, and whether any pump could survive it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from runlife.condition.belief.decision import Belief
from runlife.condition.limits import FATAL_LIMITS, NO_FLOW, AsRead
from runlife.condition.normal.gauges import (
    DRIFT,
    HARM,
    IS_LEVEL,
    LEAST_CHANGE,
    Gauges,
    read_gauges,
    unscaled,
)
from runlife.condition.stops import Starts, count_starts
from runlife.condition.ties import EITHER, SECOND_WITNESSES
from runlife.condition.troubles import UPSIDE_DOWN, WITNESSES
from runlife.condition.window import WATCHED, Nameplate
from runlife.core.arrays import Bools, Floats, Ints
from runlife.records.channels import Harm

SCATTERS = 4.0
FRESH_DAYS = 14
_WITNESS_DAYS = 7  # an older reading does not bear out one of today
SCORED = (*WATCHED, "starts")

WITNESS = {name: number for number, name in enumerate(WITNESSES)}
_RATE, _CURRENT, _ENERGY = (WITNESS[name] for name in ("rate", "current", "energy"))
_PLACES = [[WATCHED.index(name) for name in own] for own in WITNESSES.values()]
_UPRIGHT = np.array([-1.0 if name in UPSIDE_DOWN else 1.0 for name in WATCHED])[:, None]
_OF_THE_PUMP = np.array([name not in ("wellhead", "water") for name in WITNESSES])[:, None]
_HALVED = np.log(2)
_UNCONFIRMED = 0.99  # of a threshold: one sparse reading can support a finding, and not make one
_MOST_FROM_ONE = 8.0  # so that several gauges that agree outweigh one that shouts


@dataclass(frozen=True)
class Signs:
    """What the failure probability takes from the condition. Each is (row, channel of `SCORED`)."""

    scores: Floats  # each channel's harmful departure, in units of its own scatter
    departures: Floats  # from the normal: in percent, or in its unit for a level
    fatal: Bools

    @classmethod
    def none(cls, rows: int) -> "Signs":
        zeros = np.zeros((rows, len(SCORED)))
        return cls(zeros, zeros * np.nan, zeros > 0)

    @classmethod
    def joined(cls, parts: Sequence["Signs"]) -> "Signs":
        return cls(*(np.vstack([getattr(p, each.name) for p in parts]) for each in fields(cls)))

    @property
    def any_gauge(self) -> Bools:
        """(row,): whether anything could be held against a normal."""
        return np.asarray(~np.isnan(self.departures[:, : len(WATCHED)]).all(axis=1))

    @property
    def any_fatal(self) -> Bools:
        return np.asarray(self.fatal.any(axis=1))

    def summed(self) -> "Signs":
        """As one channel. That gives the same probability, and no drivers."""
        scores, departures = self.scores.sum(axis=1), np.where(self.any_gauge, 0.0, np.nan)
        return Signs(scores[:, None], departures[:, None], self.any_fatal[:, None])

    def __getitem__(self, rows: Ints | Bools) -> "Signs":
        return Signs(self.scores[rows], self.departures[rows], self.fatal[rows])


@dataclass(frozen=True)
class Witnesses:
    """The gauges by what they witness. Arrays are (witness, row), and signed as the witness is."""

    gauges: Gauges
    starts: Starts
    # (witness, latest | previous, row): past the nameplate's fatal limit, or that of any pump.
    past_rating: Bools
    in_doubt: Bools  # (channel, row): its latest reading is not believed
    vouched: Bools  # (channel, row): a person has confirmed one
    least_change: Floats = field(default_factory=lambda: LEAST_CHANGE)  # (channel, row or 1)
    scatters: Floats | float = SCATTERS

    @classmethod
    def of(cls, belief: Belief, gauges: Gauges | None = None) -> "Witnesses":
        """`gauges` are those of the belief's window, if they have been read."""
        window = belief.window
        rated = dict(zip(Nameplate._fields, window.ratings, strict=True))
        past = np.zeros((len(WITNESSES), 2, len(window)), bool)
        for limit in FATAL_LIMITS:
            level = rated.get(limit.rating, np.ones(1)) * limit.factor
            is_known = limit.channel in window.channels and not np.isnan(level).all()
            if limit.source != "normal" and is_known:
                readings = np.array(AsRead.of(window, limit.channel)[:2])
                past[WITNESS[limit.witness]] = (readings - level) * limit.direction >= 0
        marks = belief.in_doubt(WATCHED), belief.vouched(WATCHED)
        return cls(gauges or read_gauges(window), count_starts(window), past, *marks)

    @cached_property
    def places(self) -> Ints:
        """Which channel speaks for each witness: a live one with a normal, if there is one."""
        gauges = self.gauges
        merit = (gauges.value == gauges.value) * (
            1 + (gauges.learned == 1) * 2 + ((gauges.lost == 0) & ~self.in_doubt)
        )
        # A meter that shows most of the flow gone outranks a rate that may be bookkeeping.
        meter = _PLACES[_RATE][1]
        is_gone = np.fmax(gauges.value, gauges.confirmed)[meter] - gauges.normal[meter] < -_HALVED
        merit[meter] += is_gone & (gauges.sparse[meter] == 0) & (gauges.scatter[meter] < 0.15)
        return np.array([np.take(own, merit[own].argmax(axis=0)) for own in _PLACES])

    def pick(self, by_channel: Floats) -> Floats:
        return by_channel.take(self.places if by_channel.shape[1] == 1 else self._cells)

    @cached_property
    def _cells(self) -> Ints:
        rows = self.places.shape[1]
        return np.asarray(self.places * rows + np.arange(rows))

    @cached_property
    def thresholds(self) -> Floats:
        """(channel, row)"""
        thresholds: Floats = np.fmax(self.least_change, self.scatters * self.gauges.scatter)
        return thresholds

    def unexplained(self, values: Floats) -> Floats:
        """(channel, row): the departure, less what the settings or a fresh start could explain."""
        gauges = self.gauges
        away = values - gauges.normal
        explained = gauges.slack + gauges.flush * (away * DRIFT > 0)
        left: Floats = np.sign(away) * (np.abs(away) - explained).clip(0)
        return left

    def _in_thresholds(self, values: Floats) -> Floats:
        return self.pick(self.unexplained(values) / self.thresholds * _UPRIGHT)

    @cached_property
    def strength(self) -> Floats:
        """Each witness's departure, in thresholds; NaN where it has no normal yet."""
        gauges = self.gauges
        first, second = self._in_thresholds(gauges.value), self._in_thresholds(gauges.confirmed)
        most = np.fmax(second * np.sign(first), _UNCONFIRMED)
        strength = np.where(self.pick(gauges.learned) == 1, first.clip(-most, most), np.nan)
        # Oil also falls when the water cut rises, which is no fault of the pump.
        by_oil = self.places[_RATE] > _PLACES[_RATE][1]
        strength[_RATE, by_oil & (strength[WITNESS["water"]] > 0.25)] = np.nan
        # Energy that moves far more than the current is the meter's doing, or the hours'.
        moved = np.abs(self.pick(gauges.value - gauges.normal))
        allowed = np.where(self.is_seen[_CURRENT], np.log(1.4), np.log(2))
        strength[_ENERGY, moved[_ENERGY] > 2 * moved[_CURRENT] + allowed] = np.nan
        return strength

    @cached_property
    def erratic(self) -> Floats:
        """1 where the day-to-day noise has tripled, and is no trifle."""
        gauges = self.gauges
        threshold = np.maximum(self.scatters / 2 * gauges.noise, self.least_change / 3)
        more = (gauges.recent_noise - gauges.noise - gauges.slack / 4) / threshold
        return self.pick(np.where(gauges.learned == 1, more, np.nan))

    @cached_property
    def is_seen(self) -> Bools:
        gauges = self.gauges
        seen: Bools = (self.pick(gauges.lost) == 0) & (self.pick(gauges.silent_days) <= FRESH_DAYS)
        seen &= ~self.in_doubt.take(self._cells)
        return seen

    @cached_property
    def no_flow(self) -> Bools:
        gauges = self.gauges
        left = self.pick(self.unexplained(np.fmax(gauges.value, gauges.confirmed)))[_RATE]
        stopped: Bools = (left <= np.log(NO_FLOW)) & (self.strength[_RATE] <= -1)
        return stopped

    @cached_property
    def seconded(self) -> Bools:
        """Another gauge that physics ties to it is off too, or a person has confirmed it."""
        gauges = self.gauges
        is_live = (gauges.silent_days <= _WITNESS_DAYS) & (gauges.lost == 0) & ~self.in_doubt
        moves = [self.unexplained(v) / self.thresholds for v in (gauges.latest, gauges.value)]
        up, down = np.fmax(*moves) * is_live, np.fmin(*moves) * is_live
        seconded: Bools = self.vouched.take(self._cells)
        for name, others in SECOND_WITNESSES.items():
            for channel, needed in others:
                place = WATCHED.index(channel)
                rises = (up[place] >= (needed or 1)) & (needed >= EITHER)
                falls = (down[place] <= (needed or -1)) & (needed <= EITHER)
                seconded[WITNESS[name]] |= (rises | falls) & (self.places[WITNESS[name]] != place)
        return seconded

    @cached_property
    def fatal(self) -> Bools:
        """Past a limit that no pump survives. One gauge must not stop a well, so it takes two."""
        return self.past_fatal & self.seconded

    @cached_property
    def past_fatal(self) -> Bools:
        """By two readings in a row, or by one and a second gauge."""
        gauges = self.gauges
        levels = np.full((len(WITNESSES), 1), np.nan)
        for limit in FATAL_LIMITS:
            if limit.source == "normal":
                levels[WITNESS[limit.witness]] = limit.rise or np.log(limit.factor)
        past = []
        for values, rating in zip(
            (gauges.latest, gauges.previous), self.past_rating.swapaxes(0, 1), strict=True
        ):
            is_clear = np.abs(self._in_thresholds(values)) >= 2
            past.append((self.pick(self.unexplained(values)) / levels >= 1) & is_clear | rating)
        latest, previous = past

        # A pump that has run for a week on such a reading shows that it is the reading's fault.
        is_in_a_row = previous & ((self.pick(gauges.sparse) == 0) | self.past_rating[:, 1])
        fatal: Bools = latest & (is_in_a_row | self.seconded)
        # A day cut short reads as little flow and little current, so that takes two more signs.
        moved, harm = self._in_thresholds(gauges.latest), self.pick(HARM)
        agrees = (np.where(harm == Harm.EITHER, np.abs(moved), moved * harm) >= 1) & self.is_seen
        agrees &= _OF_THE_PUMP
        rate = latest[_RATE] & (agrees.sum(axis=0) - agrees[_RATE] + previous[_RATE] >= 2)
        is_steady = (np.abs(self.strength) < 0.5) & self.is_seen & ~agrees
        fatal[_RATE] = rate | self.no_flow & ~is_steady[[_CURRENT, _ENERGY]].any(axis=0)
        # A motor cannot draw half as much again on the same energy.
        fatal[_CURRENT] &= ~is_steady[_ENERGY] | self.seconded[_CURRENT]
        fatal &= ~self.in_doubt.take(self._cells)
        return fatal

    @property
    def without_waiting(self) -> "Witnesses":
        """Past a fatal limit the latest readings speak, not the week's median."""
        return self._hastened or self

    @cached_property
    def _hastened(self) -> "Witnesses | None":
        """Never itself: such a cycle would hold a batch's arrays until a full collection."""
        gauges, now = self.gauges, self.past_fatal.any(axis=0)
        if not now.any():
            return None
        now = now & (np.abs(self.unexplained(gauges.latest)) >= self.thresholds)
        value, confirmed = (
            np.where(now, gauges.latest, old) for old in (gauges.value, gauges.confirmed)
        )
        learned = np.where(now, 1.0, gauges.learned)
        return replace(
            self, gauges=gauges._replace(value=value, confirmed=confirmed, learned=learned)
        )

    def signs(self) -> Signs:
        now = self.without_waiting
        gauges, harm = now.gauges, now.pick(HARM)
        strength = np.nan_to_num(now.strength)
        unit = np.fmax(gauges.scatter, now.least_change / 5)
        harmful = np.where(harm == Harm.EITHER, np.abs(strength), strength * harm)
        scatters = harmful * now.pick(now.thresholds / unit) * _OF_THE_PUMP
        scatters[_CURRENT] = np.fmax(scatters[_CURRENT], SCATTERS * (now.erratic[_CURRENT] - 0.5))
        scores = np.zeros((len(SCORED), len(now.starts.usual)))
        fatal = np.zeros(scores.shape, bool)
        np.put_along_axis(scores, now.places, scatters, axis=0)
        np.put_along_axis(fatal, self.places, self.fatal, axis=0)
        scores[-1] = SCATTERS * now.starts.strength
        # One scatter is what a healthy gauge does every week.
        scores = _MOST_FROM_ONE * np.tanh((scores - 1).clip(0) / _MOST_FROM_ONE)
        # It tells where the rate was lost more than it adds a loss, and the surface moves it too.
        scores[_PLACES[WITNESS["discharge"]]] /= 2

        value, normal = unscaled(gauges.value), unscaled(gauges.normal)
        share = 100 * (value / np.where(normal > 0, normal, np.nan) - 1)
        departures = np.where(IS_LEVEL, value - normal, share)
        departures = np.vstack([departures, now.starts.recent - now.starts.usual])
        return Signs(
            *(
                np.ascontiguousarray(each.T)
                for each in (scores.round(6), departures.round(2) + 0.0, fatal)
            )
        )
