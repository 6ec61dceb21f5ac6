"""An alert in an operator's words: what is wrong, since when, by how much, and what to do."""

from collections.abc import Iterator, Sequence
from typing import cast

from runlife.condition.findings import advice, what_to_read, why_doubted
from runlife.condition.troubles import TROUBLES
from runlife.i18n import Translate, english, uncapitalised
from runlife.i18n.numbers import percent, significant, unit_of
from runlife.monitor.alert import Alert
from runlife.monitor.assessment_rules import ASSESSMENT_RULES
from runlife.records.alert_data import (
    AlertFacts,
    Current,
    Details,
    LostGauge,
    PassedLimit,
    Reason,
    WellAlert,
    WordedAlert,
)
from runlife.records.assessment_data import Doubt, DownSign, Finding, Sign
from runlife.records.fields import iso_date
from runlife.risk.labels import amount, channel_words, feature_label, feature_sentence, is_level

_SIGNS_SAID = 3


def with_message(alert: AlertFacts) -> WordedAlert:
    subject = f"Well {alert['well_id']}: " if alert["well_id"] else ""
    return {**alert, "message": f"{subject}{describe(alert)} {alert['link']}"}


def current_of(alert: Alert) -> Current:
    """What an active alert's rule sees on the well's latest day."""
    day, value, details, _ = alert.as_it_stands
    message = with_message({**alert.to_dict(), "value": value, "details": details})["message"]
    return {"date": iso_date(day), "value": value, "details": details, "message": message}


def standing(alert: Alert) -> WellAlert:
    return cast(WellAlert, {**with_message(alert.to_dict()), "current": current_of(alert)})


def describe(alert: AlertFacts, _: Translate = english) -> str:
    details = alert["details"]
    if alert["status"] == "cleared":
        return _ending(alert, _)
    match alert["rule"]:
        case "limit" | "condition":
            return _trouble(details, _)
        case "stopped":
            return _stop(alert["value"], details, _)
        case "gauge_lost":
            gauges = " ".join(_lost_gauges(details["gauges"], _))
            return f"{gauges} {_('Check the gauge: until it is back, a trouble may go unseen.')}"
    parts = [_headline(alert, _)]
    if findings := details.get("findings"):
        parts.append(finding_in_words(findings[0], _, with_suspects=False))
    elif reasons := details.get("reasons"):
        # An alert that is stored without `findings` keeps the wording that it was sent with.
        say = reason if "findings" in details else _reason_as_label
        parts.append(_("Why: {reasons}.", reasons="; ".join(say(each, _) for each in reasons)))
        if "findings" in details:
            parts.append(_("Test the well, and check that a spare pump is at hand."))
    if cause := details.get("likely_cause"):
        name, chance = cause_name(cause["cause"], _), percent(cause["probability"])
        parts.append(_("Likely cause: {cause} ({chance}).", cause=name, chance=chance))
    if details.get("unseen"):
        parts.append(_unseen(details["unseen"], _))
    return " ".join(parts)


def finding_title(finding: Finding, _: Translate = english) -> str:
    return _(TROUBLES[finding["name"]].title)


def finding_in_words(finding: Finding, _: Translate = english, with_suspects: bool = True) -> str:
    signs = "; ".join(sign_in_words(finding, s, _) for s in finding["evidence"][:_SIGNS_SAID])
    words = {"trouble": finding_title(finding, _), "since": finding["since"], "signs": signs}
    parts = [_("{trouble}, since {since}: {signs}.", **words)]
    if with_suspects:
        parts.append(_("Suspects: {names}.", names=", ".join(map(_, finding["suspects"]))))
    is_alone = finding.get("unconfirmed", False)
    return " ".join([*parts, advice(finding["name"], finding["would_settle"], _, is_alone)])


def sign_in_words(finding: Finding, sign: Sign, _: Translate) -> str:
    channel, value, normal = sign["channel"], sign["value"], sign["normal"]
    words = {
        "channel": channel_words(channel, _),
        "value": amount(value, channel, _),
        "normal": significant(unit_of(channel, _).of(normal)),
    }
    if sign["erratic"]:
        return _("{channel} swings from day to day", **words)
    if finding["name"] == "outside_range":
        return _("{channel} is {value}, and the pump's range ends at {normal}", **words)
    if channel == "starts":
        return _(
            "{value} starts a day, against a usual {normal}",
            **words | {"value": significant(value)},
        )
    if is_level(channel) or normal <= 0:
        return _("{channel} is {value}, against a normal {normal}", **words)
    words["change"] = f"{abs(value / normal - 1):.0%}"
    if value > normal:
        return _("{channel} is up {change}, at {value} against a normal {normal}", **words)
    return _("{channel} is down {change}, at {value} against a normal {normal}", **words)


def reason(driver: Reason, _: Translate = english) -> str:
    return feature_sentence(driver["feature"], driver["value"], _)


def _reason_as_label(driver: Reason, _: Translate) -> str:
    label, value = feature_label(driver["feature"], _), significant(driver["value"])
    if label.endswith(", %"):
        return f"{label.removesuffix(', %')}: {value}%"
    return f"{label}: {value}"


def cause_name(cause: str, _: Translate = english) -> str:
    return _(cause.replace("_", " "))


def _trouble(details: Details, _: Translate) -> str:
    findings, limits = details["findings"], details["limits"]
    if details.get("quiet"):
        what = finding_title(findings[0], _) if findings else _("A limit was passed")
        if details["unseen"]:
            return f"{what}. {_unseen(details['unseen'], _)}"
        if details["quiet"] == "back":
            return _("{trouble}. The readings are coming back to normal.", trouble=what)
        return _("{trouble}. The readings have not come back to what they were.", trouble=what)
    parts = [_limit(limits[0], _)] if limits else []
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
        "since": _since(limit),
    }
    if limit["direction"] > 0:
        text = _("The {channel} is {value}, above its limit of {level} since {since}.", **words)
    else:
        text = _("The {channel} is {value}, below its limit of {level} since {since}.", **words)
    return f"{text} {_('No pump survives this for long: stop it.')}" if limit["fatal"] else text


def _since(details: Details | PassedLimit) -> str:
    """
    >>> _since({"since": "2024-03-01", "since_time": "2024-03-01T06:10:00+07:00"})
    '2024-03-01 06:10 UTC+07:00'
    """
    if not (time := details.get("since_time")):
        return details["since"]
    return f"{time[:10]} {time[11:16]} UTC{time[19:].removesuffix('+00:00')}"


def _stop(days: float, details: Details, _: Translate) -> str:
    parts = [_("Stopped since {since} (day {days:.0f}).", since=details["since"], days=days)]
    if "since_time" in details:
        parts = [_("Stopped since {since}.", since=_since(details))]
    if signs := details.get("shown_by"):
        parts.append(down_in_words(signs, _))
    if details["stop_reason"]:
        parts.append(_("Reason given: {reason}.", reason=_(details["stop_reason"])))
    if details["usual_days"]:
        parts.append(_("That is longer than this well usually stops."))
    return " ".join([*parts, _("Find the cause before restarting.")])


def down_in_words(signs: Sequence[DownSign], _: Translate) -> str:
    words = {
        "no_flow": _("the rate reads zero"),
        "no_load": _("the motor draws nothing"),
        "load_ended": _("the motor's readings have ended"),
        "level_rose": _("the level has risen"),
    }
    return _("Its record says running, but {signs}.", signs=", ".join(words[s] for s in signs))


def doubt_in_words(doubt: Doubt, _: Translate = english) -> str:
    said = _(
        "The {channel} reads {value}, which has not been believed since {since}.",
        channel=channel_words(doubt["channel"], _),
        value=amount(doubt["value"], doubt["channel"], _),
        since=doubt["since"],
    )
    return f"{said} {why_doubted(doubt['kind'], doubt['witness'], _)}"


def _lost_gauges(gauges: Sequence[LostGauge], _: Translate) -> Iterator[str]:
    silent: dict[str, list[str]] = {}
    for gauge in gauges:
        channel, since = channel_words(gauge["channel"], _), gauge["last_date"]
        if "doubt" in gauge:
            yield doubt_in_words(gauge["doubt"], _)
        elif gauge["frozen_at"] is None:
            silent.setdefault(since, []).append(channel)
        else:
            words = {"channel": channel, "value": amount(gauge["frozen_at"], gauge["channel"], _)}
            yield _("The {channel} has been frozen at {value} since {since}.", **words, since=since)
    for since, names in silent.items():
        yield _("No reading of the {channel} since {since}.", channel=", ".join(names), since=since)


def _unseen(channels: list[str], _: Translate) -> str:
    names = ", ".join(channel_words(name, _) for name in channels)
    return _(
        "It cannot be seen whether this is over, with no live reading of: {names}.", names=names
    )


def _headline(alert: AlertFacts, _: Translate) -> str:
    value, details = alert["value"], alert["details"]
    if rule := ASSESSMENT_RULES.get(alert["rule"]):
        text = (details.get("run_inferred") and rule.sentence_of_unknown_age) or rule.sentence
        return _(text, **details, value=percent(value), chance=percent(details["p_fail"]))
    if alert["rule"] == "silent":
        return _("No reading since {last_date}.", **details)
    if "silent_wells" in details:
        return _("{silent_wells} of {wells} running wells have stopped reporting.", **details)
    return _("No telemetry at all has arrived for {hours:.3g} hours.", hours=value)


def _ending(alert: AlertFacts, _: Translate) -> str:
    match alert["details"]["cleared_because"]:
        case "run_ended":
            return _("The pump's run has ended.")
        case "rule_disabled":
            return _("The rule has been turned off.")
        case "data_arrived":
            return _("Readings are arriving again.")
        case "believed_again":
            return _("The gauge agrees with the others again.")
        case "new_scale":
            return _("The gauge still reads as it did, and is now taken at its new level.")
        case "running_again":
            return _("The pump is running again.")
        case "planned":
            return _("The stop is a planned one.")
        case "run_recorded":
            return _("A run record has taken the place of the inferred run.")
        case "corrected":
            return _("The well's data has been corrected, and no longer gives this alert.")
        case "settings_changed":
            return _("The well's limits have been changed, and no longer give this alert.")
        case "renamed":
            return _("The well has been renamed. Its alerts go on under the new name.")
        case "retired":
            return _("The well has been retired.")
        case "replaced":
            return _("A new alert takes this one's place. The trouble is not over.")
        case "new_normal":
            return _("The readings never came back, and now count as this well's normal.")
    if alert["rule"] in ("limit", "condition"):
        return _("The readings are back to normal.")
    return _("Back to normal, at {value}.", value=percent(alert["value"]))
