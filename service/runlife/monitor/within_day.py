"""What readings tell the monitor before their day is over: a trip, and a limit that is passed.

The alerts are those of the `stopped` and `limit` rules, which the day's own record then carries
on. Time is the readings' own. These change the well that they are given.
"""

from collections.abc import Iterator

import numpy as np

from runlife.arrays import Floats32
from runlife.channels import FREQUENCY_CHANNEL, SPECS
from runlife.condition import limits, signs
from runlife.condition.limits import Limit
from runlife.condition.sentinels import is_sentinel
from runlife.condition.stops import present_stop
from runlife.condition.ties import EITHER, SECOND_WITNESSES, to_read
from runlife.monitor.condition_alerts import CONDITION, LIMIT, SINCE_TIME, STOPPED
from runlife.monitor.history import split_rows
from runlife.monitor.lifecycle import Change, Verdict, clear, settle
from runlife.monitor.present import DAY, Trace
from runlife.monitor.rules import Limits, WellRules
from runlife.monitor.steps import Glance
from runlife.monitor.well import Well
from runlife.records.alert_data import Details, PassedLimit
from runlife.records.assessment_data import Severity
from runlife.records.fields import iso_date
from runlife.records.stops import PLANNED, STOP_KIND, TREATMENT, stop_reason

_NORMAL_DAYS, _FEWEST_DAYS = 30, 7
_SAME_SPEED = 0.03
_WITNESS_OF = {
    "current_a": "current",
    "motor_temp_c": "temperature",
    "vibration_g": "vibration",
    "insulation_mohm": "insulation",
}


def follow_present(step: Glance, rules: WellRules, console_url: str) -> Iterator[Change]:
    well, now = step.well, step.present
    days = _Days(step)
    if rules.limit.enabled and (verdict := _limit_verdict(step, days, rules.limit)):
        yield from settle(well, verdict, console_url)
    alert = well.alerts.get(STOPPED)
    if now.status == 1 and alert:
        yield clear(well, alert, now.day, "running_again")
    elif now.status == 0:
        yield from _follow_stop(step, days, rules, console_url)


class _Days:
    """The run's last days, ending with the present one."""

    def __init__(self, step: Glance) -> None:
        rows = step.layout.table(step.window)[-(step.present.day - step.run.start + 1) :]
        self.running, self._values = split_rows(rows)
        self._channels = step.layout.channels

    def channel(self, name: str) -> Floats32:
        if name not in self._channels:
            return np.full(len(self.running), np.nan, np.float32)
        return self._values[:, self._channels.index(name)]

    def normal(self, name: str) -> float:
        """The median of the last month's running days before this one."""
        values = self.channel(name)[:-1][self.running[:-1] == 1][-_NORMAL_DAYS:]
        live = sorted(value for value in values.tolist() if value > 0)
        return float(live[len(live) // 2]) if len(live) >= _FEWEST_DAYS else np.nan


def _follow_stop(step: Glance, days: _Days, rules: WellRules, url: str) -> Iterator[Change]:
    well, now, rule = step.well, step.present, rules.stopped
    alert, kind = well.alerts.get(STOPPED), now.stop_kind
    if kind is None and not now.gives_reasons:
        kinds = days.channel(STOP_KIND)[now.stopped_day - now.day - 1 :]
        kind = next((float(each) for each in reversed(kinds) if each == each), None)
    if kind in (PLANNED, TREATMENT) or not rule.enabled:
        if alert:
            yield clear(well, alert, now.day, "planned" if rule.enabled else "rule_disabled")
        return
    stop = present_stop(np.append(days.running, np.float32(0)))
    if stop is None or (alert and SINCE_TIME not in alert.details):
        return  # it has never run, or its days have already said that it stands
    # A well that stands for whole days by habit is left to the daily rule.
    has_habit = stop.usual_days and np.sum(np.diff(days.running) > 0) > 1
    allowed = now.seconds_allowed(rule)
    seconds = max(now.instant - now.stopped_since, allowed * now.waited)
    if not alert and (has_habit or seconds < allowed):
        return
    details: Details = {
        "since": iso_date(now.stopped_day),
        SINCE_TIME: now.time_text(now.stopped_since),
        "usual_days": round(now.usual_stop_seconds / DAY, 4),
        "stop_reason": stop_reason(kind) if kind else None,
    }
    in_trouble = LIMIT in well.alerts or CONDITION in well.alerts
    is_long = seconds - now.usual_stop_seconds >= (rule.critical or 0) * DAY
    severity: Severity = "critical" if rule.critical and (in_trouble or is_long) else "warning"
    value, threshold = round(seconds / DAY, 4), round(allowed / DAY, 4)
    verdict = Verdict(STOPPED, step.run.start, now.day, severity, value, threshold, details)
    yield from settle(well, verdict, url)


def _limit_verdict(step: Glance, days: _Days, rule: Limits) -> Verdict | None:
    now = step.present
    passed: list[PassedLimit] = []
    for limit, is_fatal, normal in _limits(step, days, rule):
        trace = now.trace(limit.channel)
        if trace and (stretch := _stretch_past(trace, limit, rule.delay_minutes * 60)):
            since, value = stretch
            is_alone = is_fatal and not _is_seconded(step, days, limit.channel, since)
            if is_alone and limit.channel == "current_a" and _has_usual_power(step, days, value):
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
                passed[-1]["to_read"] = list(to_read(_WITNESS_OF[limit.channel]))
    if not passed:
        return None
    worst = min(passed, key=lambda each: each["severity"] != "critical")
    standing = step.well.alerts.get(LIMIT)
    details: Details = {
        "findings": standing.as_it_stands.details["findings"] if standing else [],
        "limits": [worst, *(each for each in passed if each is not worst)],
        SINCE_TIME: worst[SINCE_TIME],
    }
    return Verdict(
        LIMIT, step.run.start, now.day, worst["severity"], worst["value"], worst["level"], details
    )


def _departures(step: Glance, days: _Days, channel: str, since: int) -> list[float]:
    """Of its readings from that instant on, in least changes from the normal."""
    spec, trace, normal = SPECS[channel], step.present.trace(channel), days.normal(channel)
    if not trace or spec.is_total or normal != normal or not spec.least_change:
        return []
    values = trace.values[(trace.instants >= since) & np.isfinite(trace.values)]
    values = values[~is_sentinel(values.astype(np.float32)[:, None], (channel,))[:, 0]]
    if spec.is_level:
        return list((values - normal) / spec.least_change)
    return list(np.log(values.clip(1e-3) / normal) / np.log1p(spec.least_change))


def _is_seconded(step: Glance, days: _Days, channel: str, since: int) -> bool:
    for other, needed in SECOND_WITNESSES[_WITNESS_OF[channel]]:
        if moves := _departures(step, days, other, since):
            move = float(np.median(moves))
            if (abs(move) if needed == EITHER else move / needed) >= 1:
                return True
    return False


def _has_usual_power(step: Glance, days: _Days, current: float) -> bool:
    moves = _departures(step, days, "power_kw", step.present.instant - 3600)
    has_stepped = current >= days.normal("current_a") * 1.35
    return has_stepped and bool(moves) and abs(float(np.median(moves))) < 1


def _limits(step: Glance, days: _Days, rule: Limits) -> Iterator[tuple[Limit, bool, float | None]]:
    """Each with whether it is fatal, and the normal that it comes from. The gravest are first."""
    plate = step.run.nameplate
    for channel, direction, level, source in (
        ("current_a", 1, plate.rated_current_a * limits.FATAL_OVERLOAD, "nameplate"),
        ("motor_temp_c", 1, plate.rated_temp_c * limits.FATAL_HEAT, "nameplate"),
        ("insulation_mohm", -1, limits.FATAL_INSULATION_MOHM, "any_pump"),
    ):
        if level == level:
            yield Limit(channel, direction, round(level, 6), "critical", source), True, None
    if _has_a_normal(step.well, days):
        for channel, factor, rise in (
            ("current_a", signs.FATAL_CURRENT, 0),
            ("vibration_g", signs.FATAL_VIBRATION, 0),
            ("motor_temp_c", 1, signs.FATAL_RISE_C),
        ):
            if (normal := round(days.normal(channel), 4)) == normal:
                level = round(normal * factor + rise, 4)
                yield Limit(channel, 1, level, "critical", "normal"), True, normal
    own = rule.listed()
    taken = {each[:2] for each in own if each.severity == "warning"}
    rated = limits.nameplate_limits(plate, rule.overload, rule.hot)
    for limit in (*own, *(each for each in rated if each[:2] not in taken)):
        # A limit on a day's total says nothing of a single reading.
        if not (limit.channel in SPECS and SPECS[limit.channel].is_total):
            yield limit, False, None


def _has_a_normal(well: Well, days: _Days) -> bool:
    """At another speed it takes the whole day to tell. A standing finding already has its alert."""
    faster = days.channel(FREQUENCY_CHANNEL)[-1] / days.normal(FREQUENCY_CHANNEL) - 1
    return CONDITION not in well.alerts and not faster > _SAME_SPEED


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
