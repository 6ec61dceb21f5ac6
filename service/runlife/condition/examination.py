"""Name what is wrong: findings from the table of troubles, limits passed, and gauges lost."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from runlife.condition import limits, signs
from runlife.condition.belief.decision import Belief
from runlife.condition.findings import Finding, Sign
from runlife.condition.limits import HOT, OVERLOAD, AsRead, Breach, Limit
from runlife.condition.normal import lasting_loss
from runlife.condition.normal.daily import STALE_DAYS, todays_setting
from runlife.condition.normal.gauges import Gauges, scaled_changes, unscaled
from runlife.condition.normal.lasting_loss import EarlyRun
from runlife.condition.signs import WITNESS, Witnesses
from runlife.condition.stops import CYCLING_DAYS
from runlife.condition.ties import INTAKE, LEVEL, SECOND_WITNESSES, to_read
from runlife.condition.troubles import (
    CYCLING,
    OF_THE_FLOW,
    OF_THEIR_OWN,
    OUTSIDE_RANGE,
    TROUBLES,
    WITNESSES,
    Trouble,
)
from runlife.condition.window import WATCHED
from runlife.core.arrays import Bools, Floats
from runlife.records.assessment_data import Severity
from runlife.records.channels import SPECS

_MARKS = {"↘": -0.5, "↓": -1, "↓↓": -1.5, "↓↓↓": -4, "↗": 0.5, "↑": 1, "↑↑": 1.5, "↑↑↑": 4}
_LIQUID = WITNESSES["rate"][:2]
UNDERLOAD = 0.8  # of the normal current


@dataclass(frozen=True, eq=False)
class Settings:
    """What a well is held to."""

    least_change: dict[str, float] = field(default_factory=dict)  # in place of the table's
    scatters: float = signs.SCATTERS
    limits: tuple[Limit, ...] = ()
    overload: float = OVERLOAD
    hot: float = HOT
    underload: float = UNDERLOAD

    @cached_property
    def least_changes(self) -> list[float]:
        return [self.least_change.get(name) or SPECS[name].least_change or 0 for name in WATCHED]


class Sighting(NamedTuple):
    """What one gauge shows today."""

    value: float  # NaN if it has no recent reading
    is_seen: bool
    has_normal: bool = False
    is_normal: bool = False  # near its present normal
    is_sparse: bool = False
    side: int = 0  # of its normal: 1 above, −1 below


class Lost(NamedTuple):
    last_day: int  # on which the gauge was alive
    frozen_at: float | None  # None if it reports nothing, or only sentinels


class Examination:
    """The condition of a window's rows. Most are well, so each result is kept by row."""

    def __init__(
        self,
        belief: Belief,
        days: Sequence[int],
        settings: Sequence[Settings],
        early: Sequence[EarlyRun] = (),
        gauges: Gauges | None = None,
    ) -> None:
        self._window, self._days, self._settings = belief.window, days, settings
        self.belief, self.doubts, self.down = belief, belief.doubts, belief.down
        # The probability rests on the built-in figures, whatever an alert is set to.
        self._built_in = built_in = Witnesses.of(belief, gauges)
        self._witnesses = built_in.without_waiting
        self._distinct = dict.fromkeys(settings)
        if any(each.least_change or each.scatters != signs.SCATTERS for each in self._distinct):
            least_changes = np.array([each.least_changes for each in settings]).T
            self._witnesses = replace(
                self._witnesses,
                least_change=scaled_changes(least_changes),
                scatters=np.array([each.scatters for each in settings]),
            )
        self._marks: dict[str, Bools] = {}
        self._as_read: dict[tuple[str, bool], AsRead] = {}
        self.signs = built_in.signs()
        self.findings: dict[int, list[Finding]] = defaultdict(list)
        self.breaches: dict[int, list[Breach]] = defaultdict(list)
        # Each may look at what those before it have found.
        for row, finding in chain(self._by_signs(), self._cycling(), self._outside_range()):
            self.findings[row].append(finding)
        self._add_lasting_losses(early)
        for row, breach in (*self._fatal(), *self._past_limits(), *self._underloads()):
            self.breaches[row].append(breach)
        for found in self.findings.values():
            found.sort(key=lambda each: each.severity != "critical")
        for breaches in self.breaches.values():
            breaches.sort(key=lambda each: each.limit.severity != "critical")
        self.lost = self._lost()
        for row in self.down:  # the readings from before it stopped say nothing of today
            for each in (self.findings, self.breaches, self.lost):
                each.pop(row, None)

    def has_news(self, row: int) -> bool:
        return row in self.with_news

    @cached_property
    def with_news(self) -> set[int]:
        return {*self.findings, *self.breaches, *self.lost, *self.doubts, *self.down}

    def rests_on_one_gauge(self, row: int) -> bool:
        """One gauge is clearly off, and no other leans the same way."""
        witnesses = self._built_in
        away = np.abs(np.nan_to_num(witnesses.without_waiting.strength[:, row]))
        is_clear = away >= 1
        return bool(
            is_clear.sum() == (away >= 0.5).sum() == 1 and not witnesses.seconded[is_clear, row][0]
        )

    @cached_property
    def is_unseen(self) -> Bools:
        """(row, channel of `WATCHED`): it has no live gauge."""
        gauges = self._witnesses.gauges
        is_live = (gauges.lost == 0) & (gauges.silent_days < STALE_DAYS)
        return np.asarray((~is_live | self._witnesses.in_doubt).T)

    def sighting(self, row: int, channel: str) -> Sighting:
        if channel == "starts":
            starts = self._witnesses.starts
            return Sighting(short(starts.recent[row]), True, True, starts.strength[row] < 0.5)
        read = self.as_read(channel)
        if channel not in WATCHED:
            return Sighting(short(read.latest[row]), read.days_ago[row] <= signs.FRESH_DAYS)
        place, witnesses = WATCHED.index(channel), self._witnesses
        gauges = witnesses.gauges
        away = gauges.value[place, row] - gauges.normal[place, row]
        value = self._plain[0, place, row]
        return Sighting(
            short(value if value == value else read.latest[row]),
            not self.is_unseen[row, place],
            bool(away == away),
            bool(abs(away) < 0.75 * witnesses.thresholds[place, row]),
            bool(gauges.sparse[place, row] == 1),
            int(away > 0) - int(away < 0),
        )

    def normal_ranges(self) -> Floats:
        """(low | normal | high, channel, row), in the channels' units: no clear sign lies between.

        NaN where a gauge is not live, or its normal is not yet learned.
        """
        gauges, reach = self._witnesses.gauges, self._witnesses.thresholds
        is_held = (gauges.learned == 1) & (gauges.lost != 1) & (gauges.silent_days < STALE_DAYS)
        normal = np.where(is_held, gauges.normal, np.nan)
        ranges = np.array([unscaled(normal + side * reach) for side in (-1, 0, 1)])
        possible = np.array([(SPECS[name].low, SPECS[name].high) for name in WATCHED])
        clipped: Floats = ranges.clip(possible[:, :1], possible[:, 1:])
        return clipped

    def latest(self, row: int, channel: str) -> float:
        return short(self.as_read(channel).latest[row])

    def as_read(self, channel: str, with_doubted: bool = False) -> AsRead:
        if (key := (channel, with_doubted)) not in self._as_read:
            window = self.belief.as_read if with_doubted else self._window
            self._as_read[key] = AsRead.of(window, channel)
        return self._as_read[key]

    @cached_property
    def _plain(self) -> Floats:
        """(value | normal | threshold, channel, row), in the channels' units."""
        gauges = self._witnesses.gauges
        edge = gauges.normal + np.copysign(self._witnesses.thresholds, gauges.value - gauges.normal)
        return np.array([unscaled(each) for each in (gauges.value, gauges.normal, edge)])

    def _shows(self, sign: str) -> Bools:
        if sign not in self._marks:
            witnesses, (name, mark) = self._witnesses, sign.split()
            if mark == "0":
                self._marks[sign] = witnesses.no_flow
            elif mark == "~":
                self._marks[sign] = witnesses.erratic[WITNESS[name]] >= 1
            else:
                self._marks[sign] = witnesses.strength[WITNESS[name]] / _MARKS[mark] >= 1
        return self._marks[sign]

    def _any_of(self, patterns: Sequence[str]) -> Bools:
        found = np.zeros(len(self._days), bool)
        for pattern in patterns:
            first, *others = map(self._shows, _listed(pattern))
            for other in others:
                first = first & other
            found |= first
        return found

    def _by_signs(self) -> Iterator[tuple[int, Finding]]:
        witnesses = self._witnesses
        if not (np.fmax(np.abs(witnesses.strength), witnesses.erratic) >= 1).any():
            return
        named = np.zeros(len(self._days), bool)
        for trouble in (*OF_THE_FLOW, *OF_THEIR_OWN):
            fits = self._any_of(trouble.when) & ~self._any_of(_listed(trouble.unless))
            if trouble in OF_THE_FLOW:
                fits &= ~named
                named |= fits
            if fits.any():
                for row in np.flatnonzero(fits).tolist():
                    yield row, self._finding(trouble, row)

    def _showing(self, patterns: Sequence[str], row: int) -> list[str]:
        """The signs of those patterns that show whole."""
        listed = map(_listed, patterns)
        return [s for own in listed if all(self._shows(s)[row] for s in own) for s in own]

    def _finding(self, trouble: Trouble, row: int) -> Finding:
        witnesses = self._witnesses
        leading = self._showing(trouble.when, row)
        grave = [sign.split()[0] for sign in self._showing(trouble.critical_when, row)]
        shown = [*leading, *(sign for sign in _listed(trouble.also) if self._shows(sign)[row])]
        evidence, days = [], []
        for name in dict.fromkeys(sign.split()[0] for sign in shown):
            place, erratic = witnesses.places[WITNESS[name], row], f"{name} ~" in shown
            value, normal, threshold = map(short, self._plain[:, place, row])
            evidence.append(Sign(WATCHED[place], value, normal, threshold, erratic))
            if f"{name} ~" in leading:
                days.append(CYCLING_DAYS // 2)  # a median of two weeks turns when half have
            if any(sign.split()[0] == name and sign[-1] != "~" for sign in leading):
                days.append(int(witnesses.gauges.days_off[place, row]))
                grave += [name] * bool(self._built_in.past_fatal[WITNESS[name], row])
        grave = [name for name in grave if name in SECOND_WITNESSES]
        is_critical = any(witnesses.seconded[WITNESS[name], row] for name in grave)
        is_alone = bool(grave) and not is_critical and len(evidence) == 1
        unseen = (name for name in trouble.settled_by if not witnesses.is_seen[WITNESS[name], row])
        return Finding(
            trouble.name,
            self._days[row] - max(days),
            "critical" if is_critical else "warning",
            tuple(evidence),
            to_read(grave[0]) if is_alone else tuple(WITNESSES[name][0] for name in unseen),
            is_alone,
        )

    def _add_lasting_losses(self, early: Sequence[EarlyRun]) -> None:
        """In place of a milder finding of the flow, which the normal has come to forgive."""
        if not early:
            return
        window, witnesses = self._window, self._witnesses
        distinct = {id(each): each for each in early}  # a run's days share one
        at = dict(zip(distinct, count()))
        then = np.array([*distinct.values()]).T[:, [*map(at.__getitem__, map(id, early))]]
        gauges, places = witnesses.gauges, witnesses.places[WITNESS["rate"]]
        rates = np.select([places == WATCHED.index(name) for name in _LIQUID], then[1:3], np.nan)
        now = unscaled(
            witnesses.pick(np.fmax(gauges.value, gauges.confirmed))[WITNESS["rate"]], places
        )
        is_lost = (now <= rates * lasting_loss.WARNING_LEFT) & (then[0] <= self._days)
        if not (is_lost := is_lost & witnesses.is_seen[WITNESS["rate"]]).any():
            return
        settings = window.frequency, window.choke, window.channel("run_hours")
        rates *= lasting_loss.share_expected(
            then, *(todays_setting(each, window.spans) for each in settings)
        )
        inflow = np.array([WATCHED.index(INTAKE), WATCHED.index(LEVEL)])
        both = unscaled(np.array([gauges.value[inflow], gauges.confirmed[inflow]]), inflow[:, None])
        intake, level = both[:, 0].min(0), both[:, 1].max(0)
        edges = then[3] * lasting_loss.INTAKE_RISE, then[4] - lasting_loss.LEVEL_RISE_M
        is_lost &= (now <= rates * lasting_loss.WARNING_LEFT) & (
            (intake >= edges[0]) | (level <= edges[1])
        )
        for row in np.flatnonzero(is_lost).tolist():
            is_critical = now[row] <= rates[row] * lasting_loss.CRITICAL_LEFT
            flow = [f for f in self.findings.get(row, ()) if TROUBLES[f.name] in OF_THE_FLOW]
            if flow and (flow[0].severity == "critical" or not is_critical):
                continue
            rate = now[row], rates[row], rates[row] * lasting_loss.WARNING_LEFT
            rise = _sign(INTAKE, intake[row], then[3, row], edges[0][row])
            if not intake[row] >= edges[0][row]:
                rise = _sign(LEVEL, level[row], then[4, row], edges[1][row])
            evidence = _sign(WATCHED[places[row]], *rate), rise
            name = flow[0].name if flow and flow[0].name == "restriction" else "lift_loss"
            severity: Severity = "critical" if is_critical else "warning"
            others = [each for each in self.findings[row] if each not in flow]
            self.findings[row] = [Finding(name, int(then[0, row]), severity, evidence), *others]

    def _cycling(self) -> Iterator[tuple[int, Finding]]:
        starts = self._witnesses.starts
        for row in np.flatnonzero(starts.strength >= 1).tolist():
            recent, usual = starts.recent[row], starts.usual[row]
            edge = usual + (recent - usual) / starts.strength[row]
            sign = Sign("starts", short(recent), short(usual), short(edge))
            since = self._days[row] - int(starts.days[row])
            yield row, Finding(CYCLING.name, since, "warning", (sign,))

    def _outside_range(self) -> Iterator[tuple[int, Finding]]:
        window, witnesses = self._window, self._witnesses
        rated, *ends = window.ratings[2:]
        if np.isnan(ends).all():
            return
        speed = np.nan_to_num(todays_setting(window.frequency, window.spans) / rated, nan=1)
        places, gauges = witnesses.places[WITNESS["rate"]], witnesses.gauges
        pair = [
            witnesses.pick(unscaled(v))[WITNESS["rate"]] for v in (gauges.value, gauges.confirmed)
        ]
        for direction, end in zip((-1, 1), np.array(ends) * speed, strict=True):
            is_past = ((np.array(pair) - end) * direction > 0).all(axis=0)
            for row in np.flatnonzero(is_past).tolist():
                is_explained = any(
                    TROUBLES[f.name] in OF_THE_FLOW for f in self.findings.get(row, ())
                )
                if (channel := WATCHED[places[row]]) in _LIQUID and not is_explained:
                    edge = short(end[row])
                    limit = Limit(channel, direction, edge, "warning", "nameplate")
                    days = limits.days_past(window, row, limit)
                    evidence = (Sign(channel, short(pair[0][row]), edge, edge),)
                    yield (
                        row,
                        Finding(OUTSIDE_RANGE.name, self._days[row] - days, "warning", evidence),
                    )

    def _fatal(self) -> Iterator[tuple[int, Breach]]:
        built_in = self._built_in
        for number, row in np.argwhere(built_in.past_fatal).tolist():
            name, place = list(WITNESSES)[number], built_in.places[number, row]
            normal, is_rated = (
                float(self._plain[1, place, row]),
                built_in.past_rating[number, 0, row],
            )
            own = (each for each in limits.FATAL_LIMITS if each.witness == name)
            fatal = next(each for each in own if (each.source != "normal") == is_rated)
            level = fatal.level(self._window.nameplates[row], None if is_rated else normal)
            is_fatal = bool(built_in.fatal[number, row])
            limit = fatal.at(short(level), "critical" if is_fatal else "warning")
            limit = limit if is_rated else limit._replace(channel=WATCHED[place])
            known = short(normal) if normal == normal else None
            said = known, is_fatal, () if is_fatal else to_read(name)
            yield row, Breach(*self._breach(row, limit)[:3], *said)

    def _breach(self, row: int, limit: Limit) -> Breach:
        is_set = limit.source == "set"
        window = self.belief.as_read if is_set else self._window
        since = self._days[row] - limits.days_past(window, row, limit)
        return Breach(limit, short(self.as_read(limit.channel, is_set).latest[row]), since)

    def _past_limits(self) -> Iterator[tuple[int, Breach]]:
        """It takes two readings in a row. A limit that a person set holds for doubted ones too."""
        if np.isnan(self._window.ratings[:2]).all() and not any(s.limits for s in self._distinct):
            return
        for row, (own, plate) in enumerate(
            zip(self._settings, self._window.nameplates, strict=True)
        ):
            for limit in limits.standing_limits(own.limits, plate, own.overload, own.hot):
                latest, previous, _ = self.as_read(limit.channel, limit.source == "set")
                level = float(np.float32(limit.level))  # as a reading of that size is kept
                if all((each[row] - level) * limit.direction > 0 for each in (latest, previous)):
                    yield row, self._breach(row, limit)

    def _underloads(self) -> Iterator[tuple[int, Breach]]:
        """A fall of the current that no finding explains."""
        energy = self._witnesses.strength[WITNESS["energy"]]
        # On the same energy it is the ammeter that has changed.
        for row in np.flatnonzero(self._shows("current ↓↓") & ~(energy > -0.5)).tolist():
            place = self._witnesses.places[WITNESS["current"], row]
            value, normal, _ = self._plain[:, place, row]
            level = normal * self._settings[row].underload
            cited = {sign.channel for each in self.findings.get(row, ()) for sign in each.evidence}
            is_news = WATCHED[place] not in cited and not self._witnesses.in_doubt[place, row]
            if value < level and is_news:
                limit = Limit(WATCHED[place], -1, short(level), "warning", "normal")
                since = self._days[row] - int(self._witnesses.gauges.days_off[place, row])
                yield row, Breach(limit, short(value), since, short(normal))

    def _lost(self) -> dict[int, dict[str, Lost]]:
        """The channels whose loss leaves a witness blind."""
        gauges, lost = self._witnesses.gauges, defaultdict[int, dict[str, Lost]](dict)
        for place, row in np.argwhere((gauges.lost == 1) & ~self._witnesses.in_doubt).tolist():
            channel = WATCHED[place]
            alike = [n for n, own in enumerate(WITNESSES.values()) if channel in own]
            # The ammeter tells all that the energy meter would.
            alike += [WITNESS["current"]] * (WITNESS["energy"] in alike)
            if channel in _GAUGES and not self._witnesses.is_seen[alike, row].any():
                silent = int(gauges.silent_days[place, row])
                is_frozen = self.as_read(channel).days_ago[row] < min(silent, STALE_DAYS - 1)
                frozen_at = self.latest(row, channel) if is_frozen else None
                lost[row][channel] = Lost(self._days[row] - silent, frozen_at)
        return lost


# A sample of the fluid or a sounding of the level comes when somebody goes out to take it.
_GAUGES = frozenset(WATCHED) - {*WITNESSES["water"], *WITNESSES["rate"][2:], "dynamic_level_m"}


@cache
def _listed(signs: str) -> tuple[str, ...]:
    return tuple(filter(None, signs.split(", ")))


def _sign(channel: str, value: float, normal: float, threshold: float) -> Sign:
    return Sign(channel, short(value), short(normal), short(threshold))


def short(value: float) -> float:
    """To four figures, which also hides that history is kept in 32 bits."""
    return float(f"{value:.4g}") + 0.0
