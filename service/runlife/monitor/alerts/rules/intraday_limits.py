"""Limits that readings pass before their day is over. The day's own record carries them on."""

from collections.abc import Iterator
from typing import (
    TYPE_CHECKING,
)

import numpy as np

from runlife.condition.limits import FATAL_LIMITS, Limit, standing_limits
from runlife.condition.sentinels import is_sentinel
from runlife.condition.ties import (
    EITHER,
    SECOND_WITNESSES,
    to_read,
)
from runlife.monitor.alerts.rule import (
    CONDITION,
    LIMIT,
    SINCE_TIME,
    Stands,
    Verdict,
)
from runlife.monitor.apply.intraday import Trace
from runlife.monitor.apply.steps import (
    IntradayCheck,
)
from runlife.records.alert_data import (
    Details,
    PassedLimit,
)
from runlife.records.channels import FREQUENCY_CHANNEL, SPECS
from runlife.records.fields import iso_date

if TYPE_CHECKING:
    from runlife.monitor.alerts.rules.trouble import Limits

_SAME_SPEED = 0.03
FATAL_WITNESS = {each.channel: each.witness for each in FATAL_LIMITS}


def passed_within_day(step: IntradayCheck, rule: "Limits") -> Iterator[Verdict]:
    now = step.readings
    passed: list[PassedLimit] = []
    for limit, is_fatal, normal in _limits(step, rule):
        trace = now.trace(limit.channel)
        if trace and (stretch := _stretch_past(trace, limit, rule.delay_minutes * 60)):
            since, value = stretch
            is_alone = is_fatal and not _is_seconded(step, limit.channel, since)
            if is_alone and limit.channel == "current_a" and _has_usual_power(step, value):
                continue  # the day's own record will list it as a doubt
            passed.append(
                {
                    "channel": limit.channel,
                    "direction": limit.direction,
                    "level": limit.level,
                    "severity": "warning" if is_alone else limit.severity,
                    "source": limit.source,
                    "value": value,
                    "normal": normal,
                    "fatal": is_fatal and not is_alone,
                    "since": iso_date(now.day),
                    SINCE_TIME: now.time_text(since),
                }
            )
            if is_alone:
                passed[-1]["to_read"] = list(to_read(FATAL_WITNESS[limit.channel]))
    if not passed:
        return
    worst = min(passed, key=lambda each: each["severity"] != "critical")
    standing = step.well.alerts.get(LIMIT)
    details: Details = {
        "findings": standing.as_it_stands.details["findings"] if standing else [],
        "limits": [worst, *(each for each in passed if each is not worst)],
        SINCE_TIME: worst[SINCE_TIME],
    }
    yield Stands(worst["severity"], worst["value"], worst["level"], details)


def _departures(step: IntradayCheck, channel: str, since: int) -> list[float]:
    """Of its readings from that instant on, in least changes from the normal."""
    spec, trace, normal = SPECS[channel], step.readings.trace(channel), step.days.normal(channel)
    if not trace or spec.is_total or normal != normal or not spec.least_change:
        return []
    values = trace.values[(trace.instants >= since) & np.isfinite(trace.values)]
    values = values[~is_sentinel(values.astype(np.float32)[:, None], (channel,))[:, 0]]
    if spec.is_level:
        return list((values - normal) / spec.least_change)
    return list(np.log(values.clip(1e-3) / normal) / np.log1p(spec.least_change))


def _is_seconded(step: IntradayCheck, channel: str, since: int) -> bool:
    for other, needed in SECOND_WITNESSES[FATAL_WITNESS[channel]]:
        if moves := _departures(step, other, since):
            move = float(np.median(moves))
            if (abs(move) if needed == EITHER else move / needed) >= 1:
                return True
    return False


def _has_usual_power(step: IntradayCheck, current: float) -> bool:
    moves = _departures(step, "power_kw", step.readings.instant - 3600)
    has_stepped = current >= step.days.normal("current_a") * 1.35
    return has_stepped and bool(moves) and abs(float(np.median(moves))) < 1


def _limits(step: IntradayCheck, rule: "Limits") -> Iterator[tuple[Limit, bool, float | None]]:
    """Each with whether it is fatal, and the normal that it comes from. The gravest are first."""
    plate, days = step.run.nameplate, step.days
    # At another speed it takes the whole day to tell. A standing finding already has its alert.
    faster = days.channel(FREQUENCY_CHANNEL)[-1] / days.normal(FREQUENCY_CHANNEL) - 1
    has_a_normal = CONDITION not in step.well.alerts and not faster > _SAME_SPEED
    for fatal in FATAL_LIMITS:
        normal = round(days.normal(fatal.channel), 4) if fatal.source == "normal" else None
        if normal is None or (has_a_normal and fatal.direction > 0):  # no flow takes a whole day
            level = round(fatal.level(plate, normal), 6 if normal is None else 4)
            if level == level:
                yield fatal.at(level), True, normal
    for limit in standing_limits(rule.listed(), plate, rule.overload, rule.hot):
        # A limit on a day's total says nothing of a single reading.
        if not (limit.channel in SPECS and SPECS[limit.channel].is_total):
            yield limit, False, None


def _stretch_past(trace: Trace, limit: Limit, seconds: float) -> tuple[int, float] | None:
    """When the day's last long enough stretch past a limit began, and its latest value."""
    instants, values = trace
    is_past = (values - limit.level) * limit.direction > 0
    if not is_past.any():
        return None
    is_past &= np.isfinite(values)
    is_past &= ~is_sentinel(values.astype(np.float32)[:, None], (limit.channel,))[:, 0]
    edges = np.diff(is_past.astype(np.int8), prepend=0, append=0)
    firsts, lasts = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0) - 1
    long = np.flatnonzero(instants[lasts] - instants[firsts] >= seconds)
    if not len(long):
        return None
    return int(instants[firsts[long[-1]]]), round(float(values[lasts[long[-1]]]), 4)
