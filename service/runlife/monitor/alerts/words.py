"""Findings, doubts and reasons in an operator's words: what, since when, and by how much."""

from runlife.condition.findings import advice, by_the_curve, why_doubted
from runlife.condition.troubles import TROUBLES
from runlife.core.i18n import Translate, english
from runlife.records.alert_data import (
    Details,
    PassedLimit,
    Reason,
)
from runlife.records.assessment_data import Doubt, Finding, Sign
from runlife.records.shown import significant, unit_of
from runlife.risk.features.words import (
    amount,
    channel_words,
    feature_sentence,
    is_level,
)

_SIGNS_SAID = 3


def finding_title(finding: Finding, _: Translate = english) -> str:
    return _(TROUBLES[finding["name"]].title)


def finding_in_words(finding: Finding, _: Translate = english, with_suspects: bool = True) -> str:
    signs = "; ".join(sign_in_words(finding, s, _) for s in finding["evidence"][:_SIGNS_SAID])
    words = {"trouble": finding_title(finding, _), "since": finding["since"], "signs": signs}
    parts = [_("{trouble}, since {since}: {signs}.", **words)]
    if with_suspects:
        parts.append(_("Suspects: {names}.", names=", ".join(map(_, finding["suspects"]))))
    is_alone = finding.get("unconfirmed", False)
    return " ".join(
        [
            *parts,
            advice(finding["name"], finding["would_settle"], _, is_alone),
            *by_the_curve(finding, _),
        ]
    )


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


def cause_name(cause: str, _: Translate = english) -> str:
    return _(cause.replace("_", " "))


def since_in_words(details: Details | PassedLimit) -> str:
    """
    >>> since_in_words({"since": "2024-03-01", "since_time": "2024-03-01T06:10:00+07:00"})
    '2024-03-01 06:10 UTC+07:00'
    """
    if not (time := details.get("since_time")):
        return details["since"]
    return f"{time[:10]} {time[11:16]} UTC{time[19:].removesuffix('+00:00')}"


def doubt_in_words(doubt: Doubt, _: Translate = english) -> str:
    said = _(
        "The {channel} reads {value}, which has not been believed since {since}.",
        channel=channel_words(doubt["channel"], _),
        value=amount(doubt["value"], doubt["channel"], _),
        since=doubt["since"],
    )
    return f"{said} {why_doubted(doubt['kind'], doubt['witness'], _)}"


def unseen_in_words(channels: list[str], _: Translate) -> str:
    names = ", ".join(channel_words(name, _) for name in channels)
    return _(
        "It cannot be seen whether this is over, with no live reading of: {names}.", names=names
    )
