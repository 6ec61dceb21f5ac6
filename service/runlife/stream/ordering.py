"""Send runs and telemetry apart, as the inputs require, without reordering any well's records."""

from collections.abc import Iterable

from runlife.records import Reading, Run
from runlife.stream.intake import KINDS, Kind, kind_of


def stretches(records: Iterable[Reading | Run]) -> list[tuple[Kind, list[Reading | Run]]]:
    """The fewest lists of one kind each that, sent one after another, keep each well's order."""
    lists: list[list[Reading | Run]] = []
    reached: dict[str, int] = {}
    for record in records:
        place = reached.get(record.well_id, 0)
        place += KINDS[place % 2] != kind_of(record)
        reached[record.well_id] = place
        lists += [[] for _ in range(place + 1 - len(lists))]
        lists[place].append(record)
    return [(KINDS[place % 2], own) for place, own in enumerate(lists) if own]
