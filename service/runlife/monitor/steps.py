"""What a record leaves to be done once it is in the well's state.

A step carries everything that it needs as it stood at its record, so steps can be scored
together later and still give what they would have given one at a time.
"""

from typing import NamedTuple

from runlife.arrays import Floats32
from runlife.monitor.well import KnownRun, Well
from runlife.risk.baseline import Baseline


class Assess(NamedTuple):
    well: Well
    day: int
    run: KnownRun
    channels: tuple[str, ...]
    window: Floats32  # history rows, ending with the day
    baseline: Baseline
    is_latest: bool
    may_alert: bool


class Withdraw(NamedTuple):
    """The day is no longer a running day inside a run."""

    well: Well
    day: int
    reason: str


class Forget(NamedTuple):
    """The well has no assessed day left."""

    well: Well


class AnnounceRun(NamedTuple):
    well: Well
    run: KnownRun
    open_run: KnownRun | None


Step = Assess | Withdraw | Forget | AnnounceRun
