"""What people have decided about a well, beside its data."""

from dataclasses import dataclass, field
from typing import Any

from runlife.records.actions import Overlay


@dataclass(frozen=True, slots=True)
class OperatorState:
    """It is stored as JSON, and never changed in place."""

    settings: str = ""  # its own limits and thresholds, as `own_settings` writes them
    retired: bool = False
    closed_run: int = 0  # the start of the run that retiring it closed
    era: int = 0  # how often a well of this name has been renamed away
    former_logs: list[str] = field(default_factory=list)  # those of its earlier names
    # Acknowledgements and shelves whose alert a rebuild or a rename has yet to raise again.
    awaiting: list[dict[str, Any]] = field(default_factory=list)
    # The last revision of each withdrawn run, by its start, for a run that comes back to outrank.
    withdrawn: dict[str, int] = field(default_factory=dict)
    revision: int = 0  # of the events about the well itself
    # While the parts of a renamed well arrive: whether this one was there before, and the days
    # that both had.
    merging: bool = False
    overlaps: int = 0
    receiving: bool = False
    renamed_to: str = ""  # where the last well of this name went
    # Corrections, which lie over what the source sent: by a day's date, and by the date on which
    # the source has a run start.
    corrected_days: dict[str, Overlay] = field(default_factory=dict)
    corrected_runs: dict[str, Overlay] = field(default_factory=dict)


BARE = OperatorState()
