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

    Attributes:
        outcome: `running`, `failed` or `pulled`.
        days: The run's length.
        entry_days: The age at which it was first observed.
        well_id: The well.
        start_date: Its first day.
        end_date: Its last day.
        cause: Why it ended.
        component: The unit that failed.
        labels: To group by, such as the field.
        unfit_components: Those found unfit for reuse at teardown.
        row: Its row in its file.
        last_ran: The last day on which its telemetry shows it running.

    Example:
        >>> LifeRow("failed", days=410, labels={"field": "North"}).days
        410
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
    unfit_components: tuple[str, ...] = ()
    row: int | None = None
    last_ran: dt.date | None = None


@dataclass
class LifeTable:
    """Runs as they were written down, for `analyse` and `forecast`.

    Args:
        rows: One for each run.
        notes: What a reader of any result should know.

    Example:
        >>> from runlife.reliability import analyse
        >>> table = LifeTable([LifeRow("failed", days=410), LifeRow("running", days=700)])
        >>> analyse(table).data["overall"]["failures"]
        1
    """

    rows: list[LifeRow]
    notes: list[str] = field(default_factory=list)
