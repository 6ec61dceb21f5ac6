"""The fleet in another order than by risk, and what it can be filtered by.

No index holds these, so each reads one hash of the whole fleet.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import orjson

from runlife.app.store.partition import PartitionStore
from runlife.app.store.queries.fleet import (
    WELL_STATUSES,
    Member,
    fields,
    live_assessments,
    trend_start,
)
from runlife.app.store.store import Store
from runlife.records.assessment_data import WellAssessed
from runlife.records.runs import NAMEPLATE, PUMP_DETAILS

_DIGITS = re.compile(r"[0-9]+")
_MOST_VALUES = 200  # a label with more is a serial number, and is found by searching


def _gravest(assessment: WellAssessed) -> tuple[bool, str] | None:
    findings = assessment.get("findings")
    return (findings[0]["severity"] == "critical", findings[0]["name"]) if findings else None


_OF_ASSESSMENT: dict[str, Callable[[WellAssessed], Any]] = {
    "finding": _gravest,
    "p_fail_7": lambda now: now["p_fail"]["7"],
    "p_fail_30": lambda now: now["p_fail"]["30"],
    "p_fail_90": lambda now: now["p_fail"]["90"],
    "p_fail_by_age": lambda now: now["p_fail_by_age"]["30"],
    "basis": lambda now: now.get("basis"),
    "age_days": lambda now: now["age_days"],
}
_OF_FACETS: dict[str, Callable[[Sequence[Any]], Any]] = {
    "status": lambda facets: WELL_STATUSES.index(facets[0]),
    "alert": lambda facets: ("critical" in facets[1], len(facets[1])),
}
COLUMNS = ("well_id", *_OF_FACETS, *_OF_ASSESSMENT, "trend", "last_date")
ORDERS = (*COLUMNS, *(f"-{column}" for column in COLUMNS))  # a minus puts the greatest first


async def in_order(store: Store, members: Sequence[Member], order: str) -> list[Member]:
    """Ties keep the order that they came in, and wells with no such value go last."""
    keys = await _keys(store, members, order.removeprefix("-"))
    known = [at for at, key in enumerate(keys) if key is not None]
    known.sort(key=keys.__getitem__, reverse=order.startswith("-"))
    return [members[at] for at in (*known, *(at for at, key in enumerate(keys) if key is None))]


async def _keys(store: Store, members: Sequence[Member], column: str) -> list[Any]:
    if column == "well_id":  # so that well 9 comes before well 10
        return [_DIGITS.sub(lambda n: n[0].zfill(20), name.casefold()) for _, name in members]
    if column in _OF_ASSESSMENT:
        found = await live_assessments(store, members, _OF_ASSESSMENT[column])
        return [found.get(name) for _, name in members]
    if column in _OF_FACETS:
        saved = await fields(store, members, ["facets"])
        return [each and _OF_FACETS[column](orjson.loads(each)) for (each,) in saved]
    if column == "last_date":
        saved = await fields(store, members, ["heads"])
        return [(each and orjson.loads(each)["last_day"]) or None for (each,) in saved]
    rises: dict[str, float] = {}
    for partition in store.partitions:
        rises |= await _rises(partition, [name for holder, name in members if holder is partition])
    return [rises.get(name) for _, name in members]


async def _rises(partition: PartitionStore, names: Sequence[str]) -> dict[str, float]:
    """The latest 30-day chance, less the first of the days that a trend line shows."""
    wells = [well for well in (await partition.load(names, history=False)).values() if well.is_live]
    spans = [(well, trend_start(well), well.latest_day) for well in wells]
    # Only the two ends are read. Days that are not loaded have no chance.
    await partition.load_days((well, first, first + 7) for well, first, _ in spans)
    await partition.load_days((well, last, last) for well, _, last in spans)
    rises = {}
    for well, first, last in spans:
        if chances := [each for each in well.history.chances(first, last).tolist() if each == each]:
            rises[well.well_id] = chances[-1] - chances[0]
    return rises


async def label_values(store: Store) -> dict[str, list[str]]:
    """Each label of the wells' latest runs, with its values."""
    found: dict[str, set[str]] = defaultdict(set)
    for partition in store.partitions:
        for facets in set(await store.redis.hvals(partition.keys.facets)):
            for name, value in orjson.loads(facets)[2].items():
                found[name].add(value)
    return {
        name: sorted(values)
        for name, values in sorted(found.items())
        if name not in (*NAMEPLATE, *PUMP_DETAILS) and len(values) <= _MOST_VALUES
    }
