"""Rename a well, or merge it into another.

The new name may belong to another partition. So the old well is emptied, and all that it had
leaves as records for the new one, committed together with the emptying.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from hashlib import blake2b
from typing import Any

import orjson

from runlife.monitor.alerts.lifecycle import acts_on
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.corrections import announce, log, put_run, refuse, withdraw_run
from runlife.monitor.apply.days_and_runs import reassess_span
from runlife.monitor.apply.overlays import START, VOIDED
from runlife.monitor.apply.steps import KeepAction, Review, Step
from runlife.monitor.state.history import MAX_CHANNELS
from runlife.monitor.state.operator import OperatorState
from runlife.monitor.state.record_kinds import RECORD_KINDS
from runlife.monitor.state.well import Well
from runlife.records import Reading, events
from runlife.records.actions import Receive, Rename, pieces_of
from runlife.records.fields import day_number, iso_date

_CELLS_A_PART = 12_000
_RUN_BYTES_A_PART = 100_000


def last_part_id(action: Rename) -> str:
    """The rename is complete once the new well has taken the record with this id."""
    return blake2b(f"{action.well_id}\n{action.id}".encode(), digest_size=12).hexdigest()


def rename(well: Well, action: Rename) -> Iterator[Step]:
    if well.is_empty:
        yield refuse(well, action, action.to_dict(), "there is no such well")
        return
    if well.operator.receiving:  # the rest would come to a name that is gone
        yield refuse(well, action, action.to_dict(), "the well's last rename is not yet complete")
        return
    operator, history, name = well.operator, well.history, last_part_id(action)
    common = action.model_dump(include={"at", "by", "note"})
    common |= {"well_id": action.to, "source": well.well_id}
    for number, part in enumerate(_parts(well)):
        yield KeepAction(Receive(**common, **part, id=f"{name}/{number}", is_first=not number))
    acts = [act for alert in well.alerts.values() for act in acts_on(well, alert)]
    last = {
        "settings": orjson.loads(operator.settings or "{}"),
        "logs": [*operator.former_logs, well.log_name],
        "acts": [*operator.awaiting, *acts],
        "retired": operator.retired,
        "closed_run": dt.date.fromordinal(operator.closed_run) if operator.closed_run else None,
    }
    yield KeepAction(Receive(**common | last, id=name, is_last=True))

    names = {"from": well.well_id, "to": action.to}
    entry = log(well, "renamed", action).entry
    yield announce(well, events.WELL_RENAMED, entry, **names, note=action.note)
    for run in well.runs:
        yield from withdraw_run(well, run, action)
    history.erase_all()
    yield from reassess_span(well, 0, because="renamed")
    yield Review(well, 0, "renamed")
    # What stays is what a later well of this name needs in order to outrank this one's events.
    well.operator = OperatorState(
        era=operator.era + 1,
        withdrawn=well.operator.withdrawn,
        revision=well.operator.revision,
        renamed_to=action.to,
    )
    well.records, well.open_day = {}, 0


def _parts(well: Well) -> Iterator[dict[str, Any]]:
    """Runs before days, so that each day is assessed once. There is at least one part."""
    runs, size = [], 0
    for run in well.runs:
        runs.append(run.record)
        if (size := size + len(orjson.dumps(run.to_dict()))) > _RUN_BYTES_A_PART:
            yield {"runs": runs}
            runs, size = [], 0
    # Part of a day must not be judged as a whole one, unless it shows that the pump stands.
    is_open = well.open_day and well.history.running_days(well.open_day, well.open_day)
    yield {"runs": runs, "open_day": dt.date.fromordinal(well.open_day) if is_open else None}
    channels = well.history.channels
    days = [
        (dt.date.fromordinal(day), well.history.stated(day), [values.get(c) for c in channels])
        for day, _, values in well.days()
    ]
    step = _CELLS_A_PART // (len(channels) + 3)
    for start in range(0, len(days), step):
        yield {"channels": channels, "days": days[start : start + step]}
    for kind, text in well.records.items():
        for piece in pieces_of(text):
            yield {"tubing": piece} if kind == "tubing" else {"record": (kind, *piece)}
    for key in ("corrected_days", "corrected_runs"):
        some, size = {}, 0
        for name, overlay in getattr(well.operator, key).items():
            some[name] = overlay
            if (size := size + len(orjson.dumps(overlay))) > _RUN_BYTES_A_PART:
                yield {key: some}
                some, size = {}, 0
        if some:
            yield {key: some}


def receive(well: Well, part: Receive, rules: AlertRules) -> Iterator[Step]:
    """Where both wells have a value, the one that keeps its name keeps its value."""
    if part.is_first:
        well.operator = replace(
            well.operator, merging=not well.is_empty, overlaps=0, receiving=True
        )
    if part.corrected_days or part.corrected_runs:
        _take_corrections(well, part)
    for run in part.runs:
        run = run.model_copy(update={"well_id": well.well_id})
        own = next((r.record for r in well.runs if r.start == run.start_date.toordinal()), None)
        if own and not own.end_date:  # an end that only the other well knows of is kept
            own = own.model_copy(update={"outcome": None})
        yield from put_run(well, run.updated_by(own) if own else run)
    if part.open_day and part.open_day.toordinal() > well.history.last_day:
        well.open_day = part.open_day.toordinal()
    _take_days(well, part)
    if piece := part.record or (part.tubing and ("tubing", *part.tubing)):
        kind, offset, text = piece
        yields = kind in RECORD_KINDS and RECORD_KINDS[kind].yields_in_merge
        if yields or len(well.records.get(kind, "")) == offset:
            well.keep(kind, text, offset)
    if dates := [*(run.start_date for run in part.runs), *(day[0] for day in part.days)]:
        yield from reassess_span(well, min(dates).toordinal())
    if part.is_last:
        yield from _finish(well, part, rules)


def _take_corrections(well: Well, part: Receive) -> None:
    """They follow the days and runs. One that the other well's value has outranked is dropped."""
    days, runs = {}, {iso_date(run.start) for run in well.runs}
    for date, overlay in (part.corrected_days or {}).items():
        now = well.history.day(day_number(date))
        if not (now and VOIDED in overlay):
            days[date] = {key: pair for key, pair in overlay.items() if now.get(key) == pair[1]}
    theirs = (part.corrected_runs or {}).items()
    moved = {name: each for name, each in theirs if not (START in each and name in runs)}
    well.operator = replace(
        well.operator,
        corrected_days=days | well.operator.corrected_days,
        corrected_runs=moved | well.operator.corrected_runs,
    )


def _take_days(well: Well, part: Receive) -> None:
    history, overlaps = well.history, 0
    for date, state, values in part.days:
        own = history.day(day := date.toordinal())
        overlaps += bool(own)
        pairs = zip(part.channels, values, strict=False)
        new = {name: value for name, value in pairs if value is not None and name not in own}
        for name in [name for name in new if name not in history.channels][
            MAX_CHANNELS - len(history.channels) :
        ]:
            del new[name]
        stated = history.stated(day) or state
        history.record(Reading(well.well_id, day, stated, tuple(new), tuple(new.values())))
    if overlaps:
        well.operator = replace(well.operator, overlaps=well.operator.overlaps + overlaps)


def _finish(well: Well, part: Receive, rules: AlertRules) -> Iterator[Step]:
    operator = well.operator
    try:
        settings = operator.settings or rules.checked(well.well_id, well.labels, part.settings)
    except ValueError as error:
        settings = ""
        yield refuse(well, part.model_copy(update={"id": None}), part.settings, str(error))
    # A well that is in service stays so, whichever of the two it is.
    retired = part.retired and (operator.retired or not operator.merging)
    closed_run = operator.closed_run or (part.closed_run.toordinal() if part.closed_run else 0)
    well.operator = replace(
        operator,
        settings=settings,
        retired=retired,
        closed_run=closed_run if retired else 0,
        former_logs=list(dict.fromkeys([*operator.former_logs, *part.logs])),
        merging=False,
        receiving=False,
        overlaps=0,
    )
    # Settings bear on the findings, and a refit may have come between the parts.
    yield from reassess_span(well, well.history.last_day)
    names = {"from": part.source, "to": well.well_id}
    yield log(
        well, "renamed", part, None, **names, merged=operator.merging, overlaps=operator.overlaps
    )
    yield Review(well, 0, "retired" if retired else "corrected", acts=part.acts)
