"""A file of action records, and what they mean for files that are read with no service."""

import datetime as dt
from collections.abc import Sequence
from hashlib import blake2b
from pathlib import Path

from runlife.app.worker.intake import parse_json
from runlife.errors import InputError
from runlife.monitor import AlertRules
from runlife.monitor.alerts.settings import Override
from runlife.records import Readings, RecordError, Run
from runlife.records.actions import (
    MAX_ACTION_BYTES,
    Note,
    OwnSettings,
    Receive,
    Rename,
    Retire,
    WellAction,
    parse_action,
)
from runlife.records.timeline import merge_runs


def read_actions(path: Path | None) -> list[WellAction]:
    """One JSON record a line. Raises InputError at the first that cannot be read."""
    try:
        lines = path.read_bytes().splitlines() if path else []
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    actions = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            if len(line) > MAX_ACTION_BYTES:
                raise RecordError(f"it is longer than {MAX_ACTION_BYTES} bytes")
            if isinstance(action := parse_action(parse_json(line)), Receive):
                raise RecordError("only runlife writes `receive`", "action")
        except RecordError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if isinstance(action, Note) and not action.id:  # so that a second load adds none
            action = action.model_copy(update={"id": blake2b(line, digest_size=12).hexdigest()})
        actions.append(action)
    return actions


def as_acted_on(
    readings: Readings, runs: list[Run], actions: Sequence[WellAction], rules: AlertRules
) -> tuple[Readings, list[Run], AlertRules]:
    """The history, had the wells always had their last names and their own limits."""
    own: dict[str, OwnSettings] = {}
    retired: dict[str, dt.date | None] = {}
    for action in actions:
        name = action.well_id
        if isinstance(action, Rename):
            readings, runs = _renamed(readings, merge_runs(runs), action)
            if name in own:
                own.setdefault(action.to, own.pop(name))
            if name in retired:
                retired.setdefault(action.to, retired.pop(name))
        elif isinstance(action, OwnSettings):
            own[name] = action
        elif isinstance(action, Retire):
            retired.pop(name, None)
            retired |= {name: action.date} if action.action == "retire" else {}
    overrides = []
    for name, action in own.items():
        try:
            rules.checked(name, {}, action.settings)
        except ValueError as error:
            raise InputError(f"the settings of well {name!r}: {error}") from None
        overrides.append(Override.model_validate({"wells": [name], **action.settings}))
    if overrides:
        given = {key: getattr(rules, key) for key in rules.model_fields_set}
        rules = AlertRules.model_validate(given | {"overrides": (*rules.overrides, *overrides)})
    return readings, _closed(readings, runs, retired) if retired else runs, rules


def _renamed(readings: Readings, runs: list[Run], action: Rename) -> tuple[Readings, list[Run]]:
    """The old name's records come first, so that the other well's values hold."""
    old, new = action.well_id, action.to
    moved = Readings(each._replace(well_id=new) for each in readings if each.well_id == old)
    moved.extend(each for each in readings if each.well_id != old)
    own = [run.model_copy(update={"well_id": new}) for run in runs if run.well_id == old]
    return moved, own + [run for run in runs if run.well_id != old]


def _closed(readings: Readings, runs: list[Run], retired: dict[str, dt.date | None]) -> list[Run]:
    last_days = {each.well_id: each.day for each in readings}
    runs = sorted(merge_runs(runs), key=lambda run: run.start_date)
    for name, run in {run.well_id: run for run in runs}.items():
        if name in retired and not run.end_date:
            end = retired[name] or dt.date.fromordinal(last_days.get(name, 1))
            ending = {"end_date": max(end, run.start_date), "outcome": "pulled"}
            runs.append(run.model_copy(update=ending))
    return runs
