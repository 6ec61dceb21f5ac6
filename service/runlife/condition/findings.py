"""A finding: a named trouble, with its evidence and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

from runlife.channels import SPECS
from runlife.condition.troubles import (
    TROUBLES,
)
from runlife.i18n import Translate, english, uncapitalised
from runlife.records import assessment_data
from runlife.records.assessment_data import Severity
from runlife.records.fields import iso_date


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

    def to_dict(self) -> assessment_data.Finding:
        return {
            "name": self.name,
            "since": iso_date(self.since),
            "severity": self.severity,
            "evidence": [cast(assessment_data.Sign, sign._asdict()) for sign in self.evidence],
            "suspects": list(TROUBLES[self.name].suspects),
            "advice": advice(self.name, self.would_settle),
            "would_settle": list(self.would_settle),
        }


def advice(name: str, would_settle: Sequence[str], _: Translate = english) -> str:
    """What to do, and which reading would tell the suspects apart."""
    text = _(TROUBLES[name].advice)
    if not would_settle:
        return text
    titles = ", ".join(uncapitalised(_(SPECS[channel].title)) for channel in would_settle)
    return f"{text} {_('To tell the suspects apart, read: {channels}.', channels=titles)}"
