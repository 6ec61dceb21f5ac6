"""Runs as run-life statistics need them, from records or from a table with no dates."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from runlife.records.runs import Outcome


class LifeRow(NamedTuple):
    """One run as it was written down, unchecked: an audit has to see the contradictions too.

    It has `days`, or a `start_date`, or both. A running pump may have an `end_date`, the date up
    to which it was seen.
    """

    outcome: Outcome
    days: float | None = None
    entry_days: float = 0.0
    well_id: str | None = None
    start_date: dt.date | None = None
    end_date: dt.date | None = None
    cause: str | None = None
    component: str | None = None
    labels: Mapping[str, str] = {}
    unfit_components: tuple[str, ...] = ()  # found unfit for reuse at teardown
    row: int | None = None  # in its file
    last_ran: dt.date | None = None  # the last day on which its telemetry shows it running


@dataclass
class LifeTable:
    rows: list[LifeRow]
    notes: list[str] = field(default_factory=list)  # what a reader of any result should know
