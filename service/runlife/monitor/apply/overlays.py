"""A correction lies over what the source sent, so the same record sent again changes nothing.

A value that differs from both the source's and the person's is news. It is taken, and ends the
correction of that key.
"""

from array import array
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pydantic import ValidationError

from runlife.monitor.state.operator import OperatorState
from runlife.monitor.state.well import KnownRun, Well
from runlife.records import Reading, Run
from runlife.records.actions import Overlay
from runlife.records.fields import iso_date

# No channel can have this name. It marks a voided day, with whether its readings were all in.
VOIDED, CLOSED, OPEN = "date", "closed", "open"
START = "start_date"  # in a run's overlay, where the run now starts; None if it was withdrawn
_ENDING = ("end_date", "outcome")


class SiftedDay(NamedTuple):
    reading: Reading | None  # what is left to take
    kept: bool = False  # part of it repeated what has been corrected
    replaced: tuple[str, ...] = ()  # the keys whose corrections it ends


class SiftedRun(NamedTuple):
    run: Run | None
    kept: bool = False
    replaced: tuple[str, ...] = ()
    name: str = ""  # of the overlay


def _laid_over(overlay: Overlay, old: Mapping[str, Any], new: Mapping[str, Any]) -> Overlay:
    """A second correction of a key still lies over the source's value."""
    changed = (key for key in {**old, **new} if old.get(key) != new.get(key))
    pairs = {key: [overlay.get(key, [old.get(key)])[0], new.get(key)] for key in changed}
    return {
        key: pair
        for key, pair in (overlay | pairs).items()
        if pair[0] != pair[1] or key not in pairs
    }


def _with(overlays: dict[str, Overlay], name: str, overlay: Overlay) -> dict[str, Overlay]:
    others = {key: each for key, each in overlays.items() if key != name}
    return others | {name: overlay} if overlay else others


def _put_day(well: Well, day: int, overlay: Overlay) -> None:
    days = _with(well.operator.corrected_days, iso_date(day), overlay)
    well.operator = replace(well.operator, corrected_days=days)


def note_day(
    well: Well,
    day: int,
    old: Mapping[str, Any],
    new: Mapping[str, Any],
    is_open: bool,
    is_voided: bool,
) -> None:
    overlay = _laid_over(well.operator.corrected_days.get(iso_date(day), {}), old, new)
    overlay.pop(VOIDED, None)
    _put_day(
        well, day, overlay | {VOIDED: [OPEN if is_open else CLOSED, None]} if is_voided else overlay
    )


def end_day(well: Well, day: int, keys: tuple[str, ...]) -> None:
    overlay = well.operator.corrected_days[iso_date(day)]
    _put_day(well, day, {key: pair for key, pair in overlay.items() if key not in keys})


def _same(sent: object, stored: object) -> bool:
    """A day's values are stored in 32 bits."""
    if isinstance(sent, int | float) and isinstance(stored, int | float):
        return array("f", [sent]) == array("f", [stored])
    return sent == stored


def sift_day(operator: OperatorState, reading: Reading, is_folded: bool = False) -> SiftedDay:
    """A folded day changes with each reading, mistake and all, so it never ends a correction.

    But a day that was voided while open takes new readings, or the well would go unwatched.
    """
    if not (overlay := operator.corrected_days.get(iso_date(reading.day))):
        return SiftedDay(reading)
    pairs = zip(reading.channels, reading.values, strict=True)
    sent: dict[str, object] = {name: value for name, value in pairs if value == value}
    sent |= {"state": reading.state} if reading.state else {}
    repeats = [key for key in sent if key in overlay and _same(sent[key], overlay[key][0])]
    if VOIDED in overlay:
        if len(repeats) == len(sent) or (is_folded and overlay[VOIDED][0] == CLOSED):
            return SiftedDay(None, True)
        return SiftedDay(reading, replaced=tuple(overlay))
    if is_folded:
        return SiftedDay(reading.without(overlay), True)
    others = (key for key in sent if key in overlay and key not in repeats)
    replaced = tuple(key for key in others if not _same(sent[key], overlay[key][1]))
    return SiftedDay(reading.without(repeats), bool(repeats), replaced)


def _name_of(operator: OperatorState, start: str) -> str:
    """Of the overlay of the run that now has this start."""
    moved = operator.corrected_runs.items()
    return next((name for name, each in moved if each.get(START, [0, 0])[1] == start), start)


def _put_run(well: Well, name: str, overlay: Overlay) -> None:
    runs = _with(well.operator.corrected_runs, name, overlay)
    well.operator = replace(well.operator, corrected_runs=runs)


def note_run(well: Well, old: KnownRun, new: KnownRun | None) -> None:
    before, after = old.to_dict(), new.to_dict() if new else {"well_id": old.well_id}
    name = _name_of(well.operator, before[START])
    overlay = well.operator.corrected_runs.get(name, {})
    if name == before[START] and START in overlay:
        overlay = {}  # it was of a run that has since been moved away from this date
    _put_run(well, name, _laid_over(overlay, before, after))


def end_run(well: Well, name: str, keys: tuple[str, ...]) -> None:
    overlay = well.operator.corrected_runs[name]
    _put_run(well, name, {key: pair for key, pair in overlay.items() if key not in keys})


def is_taken_away(well: Well, start: str) -> bool:
    """Whether a run with this start was withdrawn or moved."""
    return START in well.operator.corrected_runs.get(start, {})


def sift_run(well: Well, record: Run) -> SiftedRun:
    """News of a run that was moved goes to that run, and starts no second one."""
    if not well.operator.corrected_runs:
        return SiftedRun(record)
    sent, runs = record.to_dict(), {iso_date(run.start): run for run in well.runs}
    del sent["well_id"]
    name = _name_of(well.operator, sent[START]) if sent[START] in runs else sent[START]
    overlay = well.operator.corrected_runs.get(name)
    if not overlay or (name == sent[START] and name in runs and START in overlay):
        return SiftedRun(record)
    repeats = {key for key in sent if key in overlay and sent[key] == overlay[key][0]}
    known = runs.get(str(overlay.get(START, [name, name])[1]))
    if known is None:
        # An export from before the run ended is a repeat too.
        if all(key in repeats or sent[key] == "running" for key in sent):
            return SiftedRun(None, True)
        return SiftedRun(record, False, tuple(overlay), name)
    now = known.to_dict()
    left = {key: value for key, value in sent.items() if key not in repeats}
    if any(left.get(key, now[key]) != now[key] for key in _ENDING) and now["end_date"] is None:
        left, repeats = left | {k: sent[k] for k in _ENDING if k in sent}, repeats - {*_ENDING}
    if left.get("outcome") == "running" and not overlay.keys().isdisjoint(_ENDING):
        del left["outcome"]  # it is older than the ending that was corrected
    if left.get("end_date") or left.get("outcome") in ("failed", "pulled"):
        left = {key: now[key] for key in _ENDING} | left
    try:
        run = Run.model_validate(left | {"well_id": well.well_id, START: now[START]})
        known.record.updated_by(run)
    except ValidationError:  # it does not fit the corrected run, so the source has the last word
        return SiftedRun(record, False, tuple(overlay), name)
    replaced = tuple(key for key in left if key in overlay and left[key] != now.get(key))
    return SiftedRun(run, bool(repeats), replaced, name)
