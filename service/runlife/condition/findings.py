"""A finding: a named trouble, with its evidence and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from runlife.condition.belief.decision import Doubt
from runlife.condition.troubles import TROUBLES
from runlife.core.i18n import Translate, english, uncapitalised
from runlife.records import assessment_data
from runlife.records.assessment_data import Severity
from runlife.records.channels import SPECS
from runlife.records.fields import iso_date

# Shares of an earlier head ratio: a pump is tired under the first, and sound over the second.
TIRED, SOUND = 0.93, 0.97


class Sign(NamedTuple):
    """A reading beside its normal, both at today's frequency."""

    channel: str
    value: float
    normal: float
    threshold: float  # where a departure in this direction becomes a clear sign
    erratic: bool = False  # it swings from day to day, whatever its level


@dataclass(frozen=True)
class Finding:
    name: str
    since: int  # a day number
    severity: Severity
    evidence: tuple[Sign, ...]
    would_settle: tuple[str, ...] = ()  # channels that the well lacks
    unconfirmed: bool = False  # grave, but on one gauge alone
    head_ratio: tuple[float, float] | None = None  # now, and before it began
    frequency_hz: float | None = None  # to slow down to

    def to_dict(self) -> assessment_data.Finding:
        said: assessment_data.Finding = {
            "name": self.name,
            "since": iso_date(self.since),
            "severity": self.severity,
            "evidence": [cast(assessment_data.Sign, sign._asdict()) for sign in self.evidence],
            "suspects": list(TROUBLES[self.name].suspects),
            "advice": advice(self.name, self.would_settle, english, self.unconfirmed),
            "would_settle": list(self.would_settle),
        }
        if self.unconfirmed:
            said["unconfirmed"] = True
        if self.head_ratio:
            said["head_ratio"] = {"value": self.head_ratio[0], "normal": self.head_ratio[1]}
        if self.frequency_hz:
            said["frequency_hz"] = self.frequency_hz
        said["advice"] = " ".join([said["advice"], *by_the_curve(said)])
        return said


def by_the_curve(finding: assessment_data.Finding, _: Translate = english) -> list[str]:
    """What the pump's curve adds to a finding, where the run has pump data."""
    said = []
    if hertz := finding.get("frequency_hz"):
        said.append(_("Try {hertz:g} Hz.", hertz=hertz))
    if ratio := finding.get("head_ratio"):
        if ratio["value"] <= ratio["normal"] * TIRED:
            text = _("The head ratio has fallen from {normal:.2f} to {value:.2f}.")
            said.append(text.format(**ratio))
        elif ratio["value"] >= ratio["normal"] * SOUND:
            said.append(_("The head ratio holds at {value:.2f}, so the pump still lifts.", **ratio))
    return said


def advice(
    name: str, would_settle: Sequence[str], _: Translate = english, unconfirmed: bool = False
) -> str:
    """What to do, and which reading would tell the suspects apart."""
    if unconfirmed:
        return what_to_read(would_settle, _)
    text = _(TROUBLES[name].advice)
    if not would_settle:
        return text
    titles = _titles(would_settle, _)
    return f"{text} {_('To tell the suspects apart, read: {channels}.', channels=titles)}"


def what_to_read(channels: Sequence[str], _: Translate = english) -> str:
    return _(
        "No other gauge bears this out. Check the reading now, and read: {channels}.",
        channels=_titles(channels, _),
    )


def doubt_data(doubt: Doubt, day: int) -> assessment_data.Doubt:
    return {
        "channel": doubt.channel,
        "value": doubt.value,
        "since": iso_date(day - doubt.days_ago[0]),
        "because": why_doubted(doubt.kind, doubt.witness),
        "kind": doubt.kind,
        "witness": doubt.witness,
    }


def why_doubted(
    kind: assessment_data.DoubtKind, witness: str | None, _: Translate = english
) -> str:
    other = _titles([witness] if witness else [], _)
    match kind:
        case "unit":
            return _("The step is that of a change of unit, or of a slipped decimal point.")
        case "repeated":
            return _("The same value was contradicted by another gauge before.")
        case "carried_forward":
            return _("It is only carried forward: the {witness} has moved.", witness=other)
        case "pump_down":
            return _("The other gauges show that the pump is down.")
    if witness == "voltage_v":
        return _("The voltage stepped the other way, as on the transformer's other side.")
    return _("A real change would have moved the {witness}, which is as usual.", witness=other)


def _titles(channels: Sequence[str], _: Translate) -> str:
    return ", ".join(uncapitalised(_(SPECS[channel].title)) for channel in channels)
