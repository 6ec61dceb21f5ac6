"""A well's past days as the present model and rules see them. Nothing is stored or published."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import orjson

from runlife.condition.belief.decision import Doubt, believe
from runlife.condition.examination import Examination
from runlife.condition.window import CONDITION_DAYS, NEEDED, WATCHED
from runlife.monitor.alerts.engine import Engine
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.steps import Assess
from runlife.monitor.assess.days import StepDays
from runlife.monitor.state.well import Well, run_on
from runlife.monitor.write.assessment_json import describe
from runlife.records import events
from runlife.records.assessment_data import PastAssessment
from runlife.risk import Model

DAYS_DRAWN = 400  # a chart has no room for more, and each costs as much as a new day does


class Spell(NamedTuple):
    """The days on which one finding stood."""

    name: str
    severity: str
    first: int
    last: int
    channels: tuple[str, ...]


@dataclass(frozen=True)
class Hindsight:
    """Each list has a value for each of `days`; NaN where there is none."""

    days: list[int]
    chances: list[float]  # within 30 days
    normals: dict[str, tuple[list[float], ...]]  # by channel: the low edge, the normal, the high
    spells: list[Spell]
    doubts: dict[tuple[str, int], Doubt]  # by channel and day
    down: list[tuple[int, int]]  # the first and last day on which the gauges showed it down


def _steps(well: Well, days: Sequence[int]) -> list[Assess]:
    """For those of these running days that lie in a run. Their windows must be loaded."""
    runs = ((day, run) for day in days if (run := run_on(well.timeline, day)))
    window, baseline = well.history.window, well.baseline_of
    return [
        Assess(
            well,
            day,
            run,
            window(day, CONDITION_DAYS),
            baseline(run),
            well.past_of(run),
            False,
            False,
        )
        for day, run in runs
    ]


def assessments(
    well: Well, days: Sequence[int], model: Model, rules: AlertRules
) -> dict[int, PastAssessment]:
    """Each is marked as `hindsight` unless it is, to the byte, what was last published."""
    found, steps = {}, _steps(well, days)
    bodies = describe(Engine(steps, model, rules).batch) if steps else []
    for day, body in zip((step.day for step in steps), bodies, strict=True):
        digest = events.digest_of(events.WELL_ASSESSED, body)
        (chance,) = well.history.chances(day, day)
        found[day] = orjson.loads(body + b"}") | {
            "hindsight": not well.history.has_published(day, digest),
            "published_p_fail_30": float(str(chance)) if chance == chance else None,
        }
    return found


def look_back(well: Well, first: int, last: int, model: Model, rules: AlertRules) -> Hindsight:
    """Over a long span only every few running days are looked at, so a brief finding can hide."""
    running = well.history.running_days(first, last)
    stride = max(1, -(-len(running) // DAYS_DRAWN))
    if not (steps := _steps(well, running[::-stride][::-1])):
        return Hindsight([], [], {}, [], {}, [])
    batch = Engine(steps, model, rules).batch
    days, found = batch.days.tolist(), batch.examination
    ranges = zip(WATCHED, found.normal_ranges().swapaxes(0, 1), strict=True)
    normals = {name: tuple(own.tolist()) for name, own in ranges if name in well.history.channels}
    doubts = {
        (doubt.channel, days[row] - ago): doubt
        for row, own in found.doubts.items()
        for doubt in own
        for ago in doubt.days_ago
    }
    down = {days[row] - stop.days + 1: days[row] for row, stop in found.down.items()}
    return Hindsight(days, batch.months, normals, _spells(days, found), doubts, [*down.items()])


def days_in_doubt(well: Well, channel: str) -> list[int]:
    """Those behind the gauge's doubt in the latest assessment."""
    if not well.is_live:
        return []
    day = well.latest_day
    doubts = believe(StepDays(_steps(well, [day])).window(NEEDED)).doubts.get(0, ())
    return [day - ago for each in doubts if each.channel == channel for ago in each.days_ago]


def _spells(days: list[int], found: Examination) -> list[Spell]:
    spells: list[Spell] = []
    for row, day in enumerate(days):
        for finding in found.findings.get(row, ()):
            channels = tuple(sign.channel for sign in finding.evidence)
            spell = Spell(finding.name, finding.severity, finding.since, day, channels)
            # A finding dates itself back, and so takes in its own earlier sightings.
            joined = [s for s in spells if s.name == spell.name and s.last + 1 >= spell.first]
            for each in joined:
                spells.remove(each)
                spell = spell._replace(
                    severity=min(each.severity, spell.severity),  # "critical" sorts first
                    first=min(each.first, spell.first),
                    channels=tuple(dict.fromkeys(each.channels + spell.channels)),
                )
            spells.append(spell)
    return spells
