"""What the work list's route answers."""

from dataclasses import dataclass

from runlife.reports.worklist import Line, Totals


@dataclass(frozen=True)
class WorkListPage(Totals):
    """`current` is false while a large fleet's latest records are not yet in the list."""

    items: list[Line]
    current: bool
    total: int
    offset: int
    limit: int
    next_offset: int | None
