"""What the engineer asks of the runs."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from runlife.errors import InputError
from runlife.records.fields import brief
from runlife.records.run_log import MAX_DAYS
from runlife.survival import MODELS
from runlife.survival.estimate import DEFAULT_CONFIDENCE

VIEWS = ("failure", "system", "operational", "design", "cause", "component", "reuse")
PUBLISHED_BANDS = {"least_squares": "chebyshev", "least_squares_normal": "normal"}
MODEL_CHOICES = (*MODELS, *PUBLISHED_BANDS)
_MAX_AGES = 2000


@dataclass(frozen=True)
class Question:
    """What to ask of the runs. The fields are the options of `runlife survival`.

    Args:
        view: Which endings count: `failure`, the default, `system`, `operational`, `design` or
            `reuse`.
        cause: Count only this cause. With no view, any pull for it counts.
        component: Count only this component.
        by: The labels to group by, between commas. Past 100 groups, the smallest are pooled.
        where: Use only the runs with this `label=value`.
        at: The ages to report, in days.
        gamma: Report the ages that these shares of the pumps outlive.
        confidence: Of every interval.
        model: The kind of curve. Without it, the best by AIC.
        operating_unit: The label that names operating units, for the audit.
        as_of: The date up to which running pumps count.
        adjust: Labels to hold equal while comparing, by a Cox model.
        log_opens: The log lacks the runs that ended before this date.

    Example:
        >>> import pandas as pd
        >>> from runlife.reliability import analyse
        >>> runs = pd.DataFrame({"days": [90, 410, 700], "outcome": "failed", "field": [*"NSS"]})
        >>> sorted(group["name"] for group in analyse(runs, Question(by="field")).data["groups"])
        ['N', 'S']
    """

    view: str | None = None
    cause: str | None = None
    component: str | None = None
    by: str | None = None
    where: str | None = None
    at: tuple[float, ...] = (90, 180, 365, 730, 1000)
    gamma: tuple[float, ...] = (0.9, 0.5, 0.1)
    confidence: float = DEFAULT_CONFIDENCE
    model: str | None = None
    operating_unit: str | None = None
    as_of: dt.date | None = None
    adjust: tuple[str, ...] = ()
    log_opens: dt.date | None = None

    def __post_init__(self) -> None:
        for name, choices in (("view", VIEWS), ("model", MODEL_CHOICES)):
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"unknown {name} {brief(value)}; choose from {', '.join(choices)}")
        if self.view in ("cause", "component") and not getattr(self, self.view):
            raise InputError(f"the view {self.view!r} needs a {self.view} to be named")
        if not 0.01 <= self.confidence <= 0.999999:
            raise InputError(f"confidence should be a share, such as 0.8: {self.confidence:g}")
        if not 0 < len(self.at) <= _MAX_AGES or not all(0 <= age <= MAX_DAYS for age in self.at):
            raise InputError(f"at should be up to {_MAX_AGES} ages in days, zero or more")
        if len(self.gamma) > _MAX_AGES or not all(0 < share < 1 for share in self.gamma):
            raise InputError("gamma should be shares between 0 and 1, such as 0.9,0.5")
        if self.adjust and not self.by:
            raise InputError("adjust needs by, the label whose groups are compared")
        if self.where is not None and "=" not in self.where:
            raise InputError(f"where should be LABEL=VALUE, as in field=North: {brief(self.where)}")

    @property
    def events(self) -> str:
        """The view. A cause named alone counts every pull for it, planned or not."""
        return self.view or ("cause" if self.cause else "failure")

    @classmethod
    def from_text(cls, options: Mapping[str, str | None]) -> "Question":
        """From a command's options or a query. Empty values and other keys are passed over."""
        values: dict[str, Any] = {}
        for name in cls.__dataclass_fields__:
            if text := (options.get(name) or "").strip():
                parse, expected = _PARSERS.get(name, (str, ""))
                try:
                    values[name] = parse(text)
                except ValueError:
                    raise InputError(f"{name} should be {expected}: {brief(text)}") from None
        return cls(**values)


def _numbers(text: str) -> tuple[float, ...]:
    return tuple(float(each) for each in text.replace(",", " ").split())


_PARSERS: dict[str, tuple[Callable[[str], object], str]] = {
    "view": (str.lower, ""),
    "model": (lambda text: text.lower().replace("-", "_"), ""),
    "adjust": (lambda text: tuple(filter(None, map(str.strip, text.split(",")))), ""),
    "at": (_numbers, "days separated by commas, such as 365,1000"),
    "gamma": (_numbers, "shares separated by commas, such as 0.9,0.5"),
    "confidence": (float, "a share, such as 0.8"),
    "as_of": (dt.date.fromisoformat, "a date, such as 2024-12-31"),
    "log_opens": (dt.date.fromisoformat, "a date, such as 2024-12-31"),
}
