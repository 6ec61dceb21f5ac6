"""What a person should see of a file's records before they are stored."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
from typing_extensions import TypedDict

from runlife.core.i18n import Translate
from runlife.records import CHANNELS, Reading, Run
from runlife.records.channels import SPECS
from runlife.records.timeline import merge_runs
from runlife.tables.folding.counters import medians
from runlife.tables.runs.clashes import Placed, clashes

SHOWN = 10
_LISTED = 100
_AT_ONCE = 50_000
_FAR = 2.5  # times a well's median, or that part of it


class ChannelRange(TypedDict):
    channel: str
    unit: str
    values: int
    least: float
    greatest: float


class DoubtfulRecord(TypedDict):
    """It has a value far from what its well usually reads."""

    record: dict[str, Any]
    channel: str
    usual: float


class RunChange(TypedDict):
    change: Literal["changed", "withdrawn", "overlaps"]
    stored: dict[str, Any]
    new: dict[str, Any] | None


class RunChanges(TypedDict):
    new: int
    unchanged: int
    changed: int
    withdrawn: int
    listed: list[RunChange]


class Survey:
    """Each channel's range, and the days that are farthest from their wells' usual."""

    def __init__(self) -> None:
        self._waiting: list[Reading] = []
        self._ranges: dict[str, tuple[int, float, float]] = {}
        self._doubtful: list[tuple[float, DoubtfulRecord]] = []

    def add(self, reading: Reading) -> None:
        self._waiting.append(reading)
        if len(self._waiting) >= _AT_ONCE:
            self._look()

    def ranges(self) -> list[ChannelRange]:
        self._look()
        names = [
            *(n for n in CHANNELS if n in self._ranges),
            *sorted(self._ranges.keys() - {*CHANNELS}),
        ]
        return [
            ChannelRange(
                channel=name,
                unit=SPECS[name].unit if name in SPECS else "",
                values=count,
                least=least,
                greatest=greatest,
            )
            for name in names
            for count, least, greatest in [self._ranges[name]]
        ]

    def doubtful(self) -> list[DoubtfulRecord]:
        self._look()
        return [each for _, each in self._doubtful]

    def _look(self) -> None:
        readings, self._waiting = self._waiting, []
        alike = defaultdict(list)
        for at, reading in enumerate(readings):
            alike[reading.channels].append(at)
        columns: defaultdict[str, np.typing.NDArray[np.float64]] = defaultdict(
            lambda: np.full(len(readings), np.nan)
        )
        for names, rows in alike.items():
            for name, values in zip(
                names, np.array([readings[at].values for at in rows]).T, strict=True
            ):
                columns[name][rows] = values
        wells = np.array([hash(each.well_id) for each in readings])
        stood = np.array([each.state == "stopped" for each in readings])
        for name, values in columns.items():
            if not len(known := values[np.isfinite(values)]):
                continue
            count, least, greatest = self._ranges.get(name, (0, np.inf, -np.inf))
            self._ranges[name] = (
                count + len(known),
                min(least, float(known.min())),
                max(greatest, float(known.max())),
            )
            if name in SPECS and not SPECS[name].is_total:
                running = np.where(stood | (values <= 0), np.nan, values)
                usual = medians(wells, running)
                times = np.nan_to_num(np.maximum(running / usual, usual / running))
                for at in np.argsort(-times)[:SHOWN].tolist():
                    if times[at] > _FAR:
                        found = DoubtfulRecord(
                            record=readings[at].to_dict(), channel=name, usual=float(usual[at])
                        )
                        self._doubtful.append((times[at], found))
        self._doubtful = sorted(self._doubtful, key=lambda each: -each[0])[:SHOWN]


def run_changes(stored: Sequence[Run], sent: Sequence[Run]) -> RunChanges:
    """What storing `sent` would do to the runs of its wells."""
    before, after = _by_key(stored), _by_key(merge_runs([*stored, *sent]))
    named = _by_key(sent).keys() & before.keys() & after.keys()
    changed = sorted(key for key in named if _facts(before[key]) != _facts(after[key]))
    gone = sorted(before.keys() - after.keys())
    listed = [
        RunChange(change="overlaps", stored=_facts(old.run), new=_facts(new.run))
        for pair in clashes(Placed(run, key not in before) for key, run in after.items())
        for old, new in [sorted(pair, key=lambda each: each.row or 0)]
        if new.row and not old.row
    ]
    # Those that undo an ending come before those that only close a run.
    for key in sorted(changed, key=lambda key: not before[key].end_date):
        listed.append(
            RunChange(change="changed", stored=_facts(before[key]), new=_facts(after[key]))
        )
    listed += (RunChange(change="withdrawn", stored=_facts(before[key]), new=None) for key in gone)
    return RunChanges(
        new=len(after.keys() - before.keys()),
        unchanged=len(named) - len(changed),
        changed=len(changed),
        withdrawn=len(gone),
        listed=listed[:_LISTED],
    )


def change_warnings(changes: RunChanges, _: Translate) -> Iterable[str]:
    for each in changes["listed"]:
        old, new = each["stored"], each["new"] or {}
        which = {"well": old["well_id"], "start": old["start_date"]}
        if each["change"] == "overlaps":
            yield _(
                "well {well}: the run from {other} overlaps the stored run from {start}; "
                "both would be kept",
                other=new["start_date"],
                **which,
            )
        elif (
            new and "end_date" in old and any(old[k] != new.get(k) for k in ("end_date", "outcome"))
        ):
            yield _(
                "well {well}: the stored run from {start} ends differently, and the file "
                "replaces its ending",
                **which,
            )


def _by_key(runs: Iterable[Run]) -> dict[tuple[str, str], Run]:
    return {(run.well_id, str(run.start_date)): run for run in runs}


def _facts(run: Run) -> dict[str, Any]:
    return run.to_dict() | {"outcome": run.outcome or "running"}
