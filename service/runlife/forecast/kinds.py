"""The forecast for each value of a label. All are cut from the same futures, so they add up."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass

import numpy as np

from runlife.errors import InputError
from runlife.forecast.budget import Budget, Pricing
from runlife.forecast.counts import Expected, Outlook, Spares
from runlife.records.fields import brief
from runlife.records.label_words import OTHERS, UNLABELLED
from runlife.records.run_log import CheckedLog
from runlife.tables.columns.names import meaning_of
from runlife.tables.columns.spelling import key_of

_MOST_KINDS = 100


@dataclass(frozen=True)
class Kind:
    """The wells whose pumps share a value of the label. A pump is replaced by a like one.

    Attributes:
        name: The value.
        pumps: Those that run now.
        past_failures: In the log. With few, the figures rest on the fleet's rate.
        expected: The failures to come.
        spares: The stock of this kind, if no other kind can stand in for it.
        budget: None without costs.
    """

    name: str
    pumps: int
    past_failures: int
    expected: Expected
    spares: Spares
    budget: Budget | None


def label_names(log: CheckedLog) -> list[str]:
    return sorted({name for row in log.rows for name in row.labels} - {"days", "entry_days"})


def label_named(wanted: str, log: CheckedLog) -> str:
    """A label answers to any spelling of its name, and to the header that it was read from."""
    names, meaning = label_names(log), meaning_of(wanted, "runs")
    keys = {key_of(wanted), key_of(meaning.field if meaning else wanted)}
    for name in sorted(names, key=lambda name: name != wanted):
        if key_of(name) in keys:
            return name
    known = ", ".join(map(brief, names[:30])) or "none"
    raise InputError(f"no run has the label {brief(wanted)}; there are: {known}")


def by_kind(
    label: str, log: CheckedLog, outlook: Outlook, pricing: Pricing, today: dt.date, all_: Spares
) -> tuple[Kind, ...]:
    """The most failures first. Past 100 kinds, the smallest are pooled."""
    values = [row.labels.get(label) or UNLABELLED for row in log.rows] + [UNLABELLED]
    of_wells = [values[run] for run in outlook.futures.runs.tolist()]
    sizes = Counter(of_wells)
    kept = dict(sizes.most_common(_MOST_KINDS - (len(sizes) > _MOST_KINDS)))
    names = np.array([each if each in kept else OTHERS for each in of_wells], object)
    past = Counter(values[at] for at in np.flatnonzero(log.failed).tolist())
    past[OTHERS] = sum(past[name] for name in sizes.keys() - kept.keys())
    kinds = (
        Kind(
            name,
            int((among & outlook.futures.running).sum()),
            past[name],
            outlook.expected(today, among),
            outlook.spares(all_.lead_days, all_.service_level, among),
            pricing.budget(today, among),
        )
        for name in sorted(set(names))
        for among in [names == name]
    )
    return tuple(sorted(kinds, key=lambda each: -each.expected.within[365].value))
