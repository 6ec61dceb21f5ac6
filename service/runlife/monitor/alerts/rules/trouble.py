"""The rules `limit` and `condition`, which need no model.

One trouble is one alert. Whichever of the two saw it first keeps it, and escalates it. Only a limit
that somebody set, or the nameplate's, is also raised beside a standing finding.
"""

from collections.abc import Iterator
from difflib import get_close_matches
from typing import (
    Annotated,
)

import numpy as np
from pydantic import Field, field_validator

from runlife.condition.examination import UNDERLOAD
from runlife.condition.findings import Finding, what_to_read
from runlife.condition.limits import HOT, OVERLOAD, Breach, Limit
from runlife.condition.normal.lasting_loss import WARNING_LEFT
from runlife.condition.signs import SCATTERS
from runlife.condition.ties import (
    INTAKE,
    LEVEL,
    RATES,
)
from runlife.condition.window import WATCHED
from runlife.core.arrays import Bools
from runlife.core.i18n import Translate, uncapitalised
from runlife.monitor.alerts.rule import (
    CONDITION,
    LIMIT,
    SINCE_TIME,
    Ends,
    Rests,
    Rule,
    RuleSettings,
    RunningDay,
    Stands,
    Verdict,
)
from runlife.monitor.alerts.rules.gauge_lost import lost_gauges
from runlife.monitor.alerts.rules.intraday_limits import passed_within_day
from runlife.monitor.alerts.rules.stopped import is_down
from runlife.monitor.alerts.words import (
    finding_in_words,
    finding_title,
    since_in_words,
    unseen_in_words,
)
from runlife.monitor.apply.steps import (
    IntradayCheck,
)
from runlife.monitor.assess.days import Assessments
from runlife.monitor.state.alert import Alert
from runlife.monitor.state.well import Well
from runlife.records.alert_data import (
    AlertFacts,
    Details,
    PassedLimit,
)
from runlife.records.assessment_data import Severity
from runlife.records.channels import SPECS
from runlife.records.fields import Name, iso_date
from runlife.records.shown import significant, unit_of
from runlife.risk.features.words import (
    amount,
    channel_words,
)

_SPARSE_WAIT = 4  # times as long, where a gauge is read about once a week
_ANOTHER_TROUBLE_DAYS = 30  # one that begins this much later, on other gauges, is news
_LULL_DAYS = 60  # and so is any that follows so long a time with no finding

LEVEL_TABLES = ("critical_below", "below", "above", "critical_above")  # as they must rise

ByChannel = dict[Name, Annotated[float, Field(allow_inf_nan=False)]]  # by channel, in its unit


class Limits(RuleSettings):
    """Limits on readings. Those that no pump survives are built in."""

    above: ByChannel = Field({})
    below: ByChannel = Field({})
    critical_above: ByChannel = Field({})
    critical_below: ByChannel = Field({})
    overload: float = Field(OVERLOAD, gt=0, description="Of the nameplate's current.")
    hot: float = Field(HOT, gt=0, description="Of the nameplate's temperature.")
    underload: float = Field(UNDERLOAD, ge=0, lt=1, description="Of the normal current.")
    clear_days: int = Field(5, ge=1)
    delay_minutes: float = Field(15, ge=0, le=1440, description="For live readings.")

    @field_validator(*LEVEL_TABLES)
    @classmethod
    def _is_no_slip(cls, levels: dict[str, float]) -> dict[str, float]:
        """Any other name may be an extra channel's, but a limit on a misspelt one never fires."""
        for name in levels.keys() - SPECS.keys():
            near = [own for own in SPECS if own.rpartition("_")[0] == name.lower()]
            if near := near or get_close_matches(name.lower(), SPECS, 1, 0.95):
                raise ValueError(f"there is no channel {name!r}; did you mean {near[0]}?")
        return levels

    def listed(self) -> tuple[Limit, ...]:
        tables: tuple[tuple[ByChannel, int, Severity], ...] = (
            (self.critical_above, 1, "critical"),
            (self.critical_below, -1, "critical"),
            (self.above, 1, "warning"),
            (self.below, -1, "warning"),
        )
        return tuple(
            Limit(channel, direction, level, severity, "set")
            for levels, direction, severity in tables
            for channel, level in levels.items()
        )


class Condition(RuleSettings):
    """Troubles named from the readings. With the alert off, assessments still list them."""

    scatters: float = Field(SCATTERS, ge=1)
    least_change: dict[str, Annotated[float, Field(gt=0, allow_inf_nan=False)]] = Field({})
    clear_days: int = Field(7, ge=1)
    accept_days: int = Field(30, ge=1)  # before readings that never came back count as normal

    @field_validator("least_change")
    @classmethod
    def _is_watched(cls, changes: dict[str, float]) -> dict[str, float]:
        for name in changes.keys() - {*WATCHED}:
            raise ValueError(f"no trouble is read from {name!r}; use one of {', '.join(WATCHED)}")
        return changes


class LimitRule(Rule[Limits]):
    moments = (RunningDay, IntradayCheck)

    def may_start(self, batch: Assessments, settings: Limits) -> Bools:
        return batch.with_news

    def judge(
        self, today: RunningDay | IntradayCheck, rule: Limits, alert: Alert | None
    ) -> Iterator[Verdict]:
        if isinstance(today, IntradayCheck):
            yield from passed_within_day(today, rule)
            return
        if is_down(today):
            yield from _unseen_while_down(alert)
            return
        findings = today.examination.findings.get(today.row, [])
        if own := _own_breaches(today):
            worst, details = own[0], _details(findings, own)
            yield Stands(worst.limit.severity, worst.value, worst.limit.level, details)
            if _is_held_by_limit(today.well, findings) and findings[0].severity == "critical":
                yield Stands("critical", worst.value, worst.limit.level, details)
        elif today.rules.condition.enabled and _goes_on_as_a_finding(today.well, findings):
            lead = findings[0].evidence[0]
            yield Stands(findings[0].severity, lead.value, lead.threshold, _details(findings, []))
        elif alert:
            yield from _quieten(today, alert, rule.clear_days)

    def words(self, alert: AlertFacts, _: Translate) -> str:
        return _trouble(alert["details"], _)


class ConditionRule(Rule[Condition]):
    def may_start(self, batch: Assessments, settings: Condition) -> Bools:
        return batch.with_news

    def judge(self, today: RunningDay, rule: Condition, alert: Alert | None) -> Iterator[Verdict]:
        findings = today.examination.findings.get(today.row, [])
        if is_down(today):
            yield from _unseen_while_down(alert)
        elif findings and not _is_held_by_limit(today.well, findings):
            if alert and _gives_way(alert, findings, today.day):
                yield Ends("replaced")
            own = _own_breaches(today)
            fatal = [each for each in _breaches(today) if each.is_fatal and each not in own]
            severity, lead = "critical" if fatal else findings[0].severity, findings[0].evidence[0]
            yield Stands(severity, lead.value, lead.threshold, _details(findings, fatal))
        elif alert:
            yield from _quieten(today, alert, rule.clear_days)

    def words(self, alert: AlertFacts, _: Translate) -> str:
        return _trouble(alert["details"], _)


def _breaches(today: RunningDay) -> list[Breach]:
    return today.examination.breaches.get(today.row, []) if today.rules.limit.enabled else []


def _own_breaches(today: RunningDay) -> list[Breach]:
    """Those that are the `limit` alert's to tell of, and do not join a finding's."""
    breaches, stood = _breaches(today), today.stood
    is_named = today.row in today.examination.findings and today.rules.condition.enabled
    grave = [each for each in breaches if each.is_fatal or each.to_read]
    # No flow is a trouble with a name, and whatever else is built in joins a standing finding.
    joins = is_named and LIMIT not in stood
    joins &= CONDITION in stood or {each.limit.direction for each in grave} == {-1}
    own = [each for each in breaches if not joins or each.limit.source in ("set", "nameplate")]
    if CONDITION in stood and LIMIT not in stood:
        return [each for each in own if each.is_fatal or each.limit.source != "normal"]
    return own


def _is_held_by_limit(well: Well, findings: list[Finding]) -> bool:
    held = None if CONDITION in well.alerts else well.alerts.get(LIMIT)
    return bool(held and _channels(findings) & _watched(held).keys())


def _unseen_while_down(alert: Alert | None) -> Iterator[Verdict]:
    """A pump that has stopped is not recovering."""
    if alert and "quiet" in (now := alert.as_it_stands).details:
        yield Rests(
            now._replace(details=now.details | {"unseen": [*_watched(alert)]}, calm_since=0)
        )


def _goes_on_as_a_finding(well: Well, findings: list[Finding]) -> bool:
    """A reading is back inside a built-in limit, and its trouble still stands."""
    alert = well.alerts.get(LIMIT)
    if not alert or CONDITION in well.alerts:
        return False
    is_built_in = all(each["source"] == "normal" for each in alert.details["limits"])
    return is_built_in and not _channels(findings).isdisjoint(_watched(alert))


def _details(findings: list[Finding], breaches: list[Breach]) -> Details:
    limits: list[PassedLimit] = [
        {
            "channel": limit.channel,
            "direction": limit.direction,
            "level": limit.level,
            "severity": limit.severity,
            "source": limit.source,
            "value": value,
            "normal": normal,
            "since": iso_date(since),
            "fatal": is_fatal,
        }
        for limit, value, since, normal, is_fatal, _ in breaches
    ]
    for said, breach in zip(limits, breaches, strict=True):
        if breach.to_read:
            said["to_read"] = list(breach.to_read)
    return {"findings": [each.to_dict() for each in findings], "limits": limits}


def lead_channel(rule: str, details: Details) -> str:
    """The channel that the value of a `limit` or a `condition` alert is of."""
    if rule == LIMIT and details["limits"]:
        return details["limits"][0]["channel"]
    return details["findings"][0]["evidence"][0]["channel"]


def _channels(findings: list[Finding]) -> set[str]:
    return {sign.channel for finding in findings for sign in finding.evidence}


def _watched(alert: Alert) -> dict[str, tuple[int, float] | None]:
    """The channels that the alert rests on, with the way each went and its threshold then.

    None is for a sign that is over when it is no longer found.
    """
    watched: dict[str, tuple[int, float] | None] = {}
    for details in (alert.current.details, alert.details) if alert.current else (alert.details,):
        for limit in details["limits"]:
            is_relative = limit["source"] == "normal"
            watched[limit["channel"]] = (
                (limit["direction"], limit["level"]) if is_relative else None
            )
        for finding in (
            details["findings"] if alert.rule == CONDITION or not details["limits"] else ()
        ):
            for sign in finding["evidence"]:
                way = int(np.sign(sign["threshold"] - sign["normal"]))
                is_level = way and not sign["erratic"]
                watched[sign["channel"]] = (way, sign["threshold"]) if is_level else None
    return watched


def _gives_way(alert: Alert, findings: list[Finding], day: int) -> bool:
    """A standing alert must not hide a new trouble."""
    if alert.severity == "critical" != findings[0].severity and _is_deep_loss(alert):
        return False
    quiet_since = alert.as_it_stands.details.get("quiet_since")
    if quiet_since and quiet_since <= iso_date(day - _LULL_DAYS):
        return True
    known = {s["channel"] for finding in alert.details["findings"] for s in finding["evidence"]}
    later = (each for each in findings if each.since >= alert.day + _ANOTHER_TROUBLE_DAYS)
    return any(known.isdisjoint(_channels([each])) for each in later)


def _is_deep_loss(alert: Alert) -> bool:
    """Half of the rate is gone and the level has risen, which never becomes a well's normal."""
    now = alert.as_it_stands
    if not now.details["findings"] or not {INTAKE, LEVEL} & _watched(alert).keys():
        return False
    first = (sign for each in alert.details["findings"] for sign in each["evidence"])
    normals = {sign["channel"]: sign["normal"] for sign in first if sign["channel"] in RATES}
    is_pumps = now.details["findings"][0]["name"] in ("lift_loss", "broken_shaft", "drag")
    lead = lead_channel(alert.rule, now.details)
    return is_pumps and now.value <= WARNING_LEFT * normals.get(lead, -np.inf)


def _quieten(today: RunningDay, alert: Alert, clear_days: int) -> Iterator[Verdict]:
    """Nothing is found today. That ends the alert only if its gauges are alive to say so."""
    if SINCE_TIME in alert.as_it_stands.details and today.day <= alert.as_it_stands.day:
        return  # a day's mean does not take back what its readings showed
    watched = _watched(alert)
    seen = {name: today.examination.sighting(today.row, name) for name in watched}
    lost = lost_gauges(today.well)
    unseen = [name for name, each in seen.items() if not each.is_seen or name in lost]
    edges = [(seen[name], *edge) for name, edge in watched.items() if edge]
    is_back = all((each.value - level) * way < 0 for each, way, level in edges)
    is_calm = not unseen and all(
        each.is_normal or each.side == -way if each.has_normal else (each.value - level) * way < 0
        for each, way, level in edges
    )
    before = alert.as_it_stands
    calm_since = (before.calm_since or today.day) if is_calm else 0
    details = before.details.copy()
    details.pop(SINCE_TIME, None)
    value = seen[lead_channel(alert.rule, details)].value
    details |= {"unseen": unseen, "quiet": "back" if is_back else "away"}
    details.setdefault("quiet_since", iso_date(today.day))
    now = before._replace(
        day=today.day,
        value=value if value == value else before.value,
        details=details,
        calm_since=calm_since,
    )
    yield Rests(now)
    alert = today.well.alerts[alert.rule]
    wait = clear_days * (_SPARSE_WAIT if any(each.is_sparse for each in seen.values()) else 1)
    wait = wait if is_back else max(wait, today.rules.condition.accept_days)
    if calm_since and today.day - calm_since + 1 >= wait and not _is_deep_loss(alert):
        yield Ends("recovered" if is_back else "new_normal", now.value)


def _trouble(details: Details, _: Translate) -> str:
    findings, limits = details["findings"], details["limits"]
    if details.get("quiet"):
        what = finding_title(findings[0], _) if findings else _("A limit was passed")
        if details["unseen"]:
            return f"{what}. {unseen_in_words(details['unseen'], _)}"
        if details["quiet"] == "back":
            return _("{trouble}. The readings are coming back to normal.", trouble=what)
        return _("{trouble}. The readings have not come back to what they were.", trouble=what)
    gravest: dict[str, PassedLimit] = {}
    for limit in limits:
        gravest.setdefault(limit["channel"], limit)
    parts = [_limit(limit, _) for limit in gravest.values()]
    if findings:
        parts.append(finding_in_words(findings[0], _, with_suspects=not limits))
    if limits and "to_read" in limits[0]:
        if not (findings and findings[0].get("unconfirmed")):
            parts.append(what_to_read(limits[0]["to_read"], _))
    elif not findings and not limits[0]["fatal"]:
        parts.append(_("Check the reading, then find the cause."))
    if others := [uncapitalised(finding_title(each, _)) for each in findings[1:]]:
        parts.append(_("Also: {names}.", names=", ".join(others)))
    return " ".join(parts)


def _limit(limit: PassedLimit, _: Translate) -> str:
    channel = limit["channel"]
    words = {
        "channel": channel_words(channel, _),
        "value": amount(limit["value"], channel, _),
        "level": significant(unit_of(channel, _).of(limit["level"])),
        "since": since_in_words(limit),
    }
    if limit["direction"] > 0:
        text = _("The {channel} is {value}, above its limit of {level} since {since}.", **words)
    else:
        text = _("The {channel} is {value}, below its limit of {level} since {since}.", **words)
    return f"{text} {_('No pump survives this for long: stop it.')}" if limit["fatal"] else text
