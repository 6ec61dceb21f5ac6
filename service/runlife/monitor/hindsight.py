"""A well's past days as the present model and rules see them. Nothing is stored or published."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import orjson

from runlife.condition.belief import Doubt, believe
from runlife.condition.window import CONDITION_DAYS, NEEDED, WATCHED
from runlife.monitor.assessment import Assessed, StepDays, assess
from runlife.monitor.rules import AlertRules
from runlife.monitor.steps import Assess
from runlife.monitor.well import Well, run_on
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


def assess_again(
    well: Well, days: Sequence[int], model: Model, rules: AlertRules
) -> dict[int, Assessed]:
    """Those of these running days that lie in a run. The whole history must be loaded."""
    history, steps = well.history, []
    for day in days:
        if run := run_on(well.timeline, day):
            tape = history.tape(day, CONDITION_DAYS)
            steps.append(Assess(well, day, run, tape, well.baseline_of(run), False, False))
    return dict(zip((step.day for step in steps), assess(steps, model, rules), strict=True))


def assessments(
    well: Well, days: Sequence[int], model: Model, rules: AlertRules
) -> dict[int, PastAssessment]:
    """Each is marked as `hindsight` unless it is, to the byte, what was last published."""
    found = {}
    for day, assessed in assess_again(well, days, model, rules).items():
        digest = events.digest_of(events.WELL_ASSESSED, assessed.body)
        (chance,) = well.history.chances(day, day)
        found[day] = orjson.loads(assessed.body + b"}") | {
            "hindsight": not well.history.has_published(day, digest),
            "published_p_fail_30": float(str(chance)) if chance == chance else None,
        }
    return found


def look_back(well: Well, first: int, last: int, model: Model, rules: AlertRules) -> Hindsight:
    """Over a long span only every few running days are looked at, so a brief finding can hide."""
    running = well.history.running_days(first, last)
    stride = max(1, -(-len(running) // DAYS_DRAWN))
    found = assess_again(well, running[::-stride][::-1], model, rules)
    normals: dict[str, tuple[list[float], ...]] = defaultdict(lambda: ([], [], []))
    for examination, same in groupby(found.values(), lambda each: each.examination):
        ranges = examination.normal_ranges()[..., [each.row for each in same]]
        for channel in {*WATCHED} & {*well.history.channels}:
            for own, values in zip(
                normals[channel], ranges[:, WATCHED.index(channel)], strict=True
            ):
                own += values.tolist()
    chances = [each.figures[1] for each in found.values()]
    doubts, down = dict[tuple[str, int], Doubt](), {}
    for day, each in found.items():
        for doubt in each.examination.doubts.get(each.row, ()):
            doubts |= {(doubt.channel, day - ago): doubt for ago in doubt.days_ago}
        if stop := each.examination.down.get(each.row):
            down[day - stop.days + 1] = day
    return Hindsight(list(found), chances, dict(normals), _spells(found), doubts, [*down.items()])


def days_in_doubt(well: Well, channel: str) -> list[int]:
    """Those behind the gauge's doubt in the latest assessment. Its window must be loaded."""
    if not well.is_live:
        return []
    day, run = well.latest_day, well.timeline[-1]
    tape = well.history.tape(day, CONDITION_DAYS)
    step = Assess(well, day, run, tape, well.baseline_of(run), False, False)
    doubts = believe(StepDays([step]).window(NEEDED)).doubts.get(0, ())
    return [day - ago for each in doubts if each.channel == channel for ago in each.days_ago]


def _spells(found: dict[int, Assessed]) -> list[Spell]:
    spells: list[Spell] = []
    for day, assessed in found.items():
        for finding in assessed.findings:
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
