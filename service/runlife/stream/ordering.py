"""Send runs and telemetry apart, as the inputs require, without reordering any well's records."""

from collections.abc import Iterable

from runlife.stream.intake import KINDS, Input, Kind, kind_of


def stretches(records: Iterable[Input]) -> list[tuple[Kind, list[Input]]]:
    """The fewest lists of one kind each that, sent one after another, keep each well's order.

    Actions come after the rest.
    """
    actions: list[Input] = []
    lists: list[list[Input]] = []
    reached: dict[str, int] = {}
    for record in records:
        if kind_of(record) == "actions":
            actions.append(record)
            continue
        place = reached.get(record.well_id, 0)
        place += KINDS[place % 2] != kind_of(record)
        reached[record.well_id] = place
        lists += [[] for _ in range(place + 1 - len(lists))]
        lists[place].append(record)
    found = [(KINDS[place % 2], own) for place, own in enumerate(lists) if own]
    return [*found, ("actions", actions)] if actions else found
