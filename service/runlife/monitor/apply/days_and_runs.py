"""Take one record into a well's state, and work out which days it touches."""

import math
from collections.abc import Iterator
from dataclasses import replace

from runlife.condition.window import CONDITION_DAYS
from runlife.monitor.alerts.levels import LONGEST_MEMORY_DAYS
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.intraday import FoldedDay, IntradayReadings, LastDays
from runlife.monitor.apply.steps import (
    AnnounceRun,
    Assess,
    Forget,
    IntradayCheck,
    Step,
    Stopped,
    Withdraw,
)
from runlife.monitor.state.history import DayWindow, split_rows
from runlife.monitor.state.layout import FIRST_CHANNEL
from runlife.monitor.state.well import NEVER, KnownRun, Well, run_on
from runlife.records import Reading, Run
from runlife.risk.features.baseline import Baseline


def apply_next_day(well: Well, reading: Reading) -> Assess | Stopped | None:
    """For a day after the well's last."""
    day, history = reading.day, well.history
    run = run_on(well.timeline, day)
    if run is None:
        if not history.record(reading) or well.runs:
            return None
        well.infer_run()
        well.latest_day = day
        return _assess(well, day, well.timeline[-1])
    baseline = well.baseline_of(run)
    if not history.record(reading):
        return _stopped(well, day, run)
    if not baseline.complete.issuperset(reading.channels):
        well.baseline = run.start, _widened(well, baseline).with_day(day, history.values(day))
    well.latest_day = day
    return _assess(well, day, run)


def apply_day_after(before: Assess, reading: Reading) -> Assess | None:
    """The usual case, and quick: the well's last record was a running day of its open run.

    None, with nothing changed, unless this is a later running day with no new channel.
    """
    well, window, baseline, day = before.well, before.window, before.baseline, reading.day
    if (values := well.history.append(reading, window)) is None:
        return None
    if not baseline.complete.issuperset(reading.channels):
        baseline = baseline.with_day(day, values)
        well.baseline = before.run.start, baseline
    well.latest_day = day
    return Assess(well, day, before.run, window, baseline, before.past, True, True)


def apply_folded_day(well: Well, folded: FoldedDay) -> Iterator[Step]:
    reading, history = folded.reading, well.history
    day, was_open = reading.day, well.open_day == reading.day
    if folded.is_open or was_open:
        well.open_day = day * folded.is_open
    if day > history.last_day:
        yield from filter(None, [apply_next_day(well, reading)])
    elif (
        was_open
        and folded.is_open
        and bool(history.running_days(day, day)) == (reading.state != "stopped")
    ):
        history.record(reading)  # nothing that has been said rests on an open day's values
    else:
        yield from apply_late_day(well, reading, even_if_same=was_open != folded.is_open)


def apply_present(well: Well, present: IntradayReadings) -> Iterator[Step]:
    run, history = well.open_run, well.history
    if run and run.start <= present.day == history.last_day:
        window = history.packed(present.day - CONDITION_DAYS + 1, present.day)
        days = LastDays(history.layout, window, present.day - run.start)
        yield IntradayCheck(well, present.day, run, days, present)


def apply_late_day(well: Well, reading: Reading, even_if_same: bool = False) -> Iterator[Step]:
    day, history = reading.day, well.history
    run = run_on(well.timeline, day)
    in_baseline = run is not None and well.baseline_of(run).uses(day)
    before = history.packed(day, day)
    running = history.record(reading)
    if history.packed(day, day) == before and not even_if_same:
        return
    if not well.runs and (run is None or day == run.start) and well.infer_run():
        if not running:
            yield Withdraw(well, day, "stopped")
        yield from _reassess_days(well, history.running_days(0, NEVER), renew_latest=False)
        return
    if run is None:
        return
    well.baseline = None
    # A baseline reading bears on the rest of the run; any other, on the windows that hold it.
    reach = NEVER if well.baseline_of(run).uses(day) or in_baseline else day + CONDITION_DAYS - 1
    if not running:
        yield Withdraw(well, day, "stopped")
    days = history.running_days(day, min(reach, well.last_day_of(run)))
    yield from _reassess_days(well, days, renew_latest=False)
    if day == history.last_day and not running and (stop := _stopped(well, day, run)):
        yield stop


def apply_run(well: Well, record: Run) -> Iterator[Step]:
    before, open_before, inferred = well.timeline, well.open_run, well.inferred_run
    start = record.start_date.toordinal()
    known = next((run for run in well.runs if run.start == start), None)
    merged = known.record.updated_by(record) if known else record
    last = known.revision if known else well.operator.withdrawn.get(str(record.start_date), 0)
    run = KnownRun.of(merged, last + 1)
    if known and run.to_dict() == known.to_dict():
        return
    started = None
    if not known and merged.end_date:
        started, run = KnownRun.of(merged.as_started(), last + 1), KnownRun.of(merged, last + 2)
    others = (other for other in well.runs if other is not known)
    well.runs = tuple(sorted([*others, run], key=lambda each: each.start))
    well.baseline = well.inferred_run = None
    for each in filter(None, (started, run)):
        yield AnnounceRun(well, each, well.open_run, replaces_inferred=bool(inferred))

    days = []
    for day in well.history.running_days(inferred.start if inferred else start, NEVER):
        was, now = run_on(before, day), run_on(well.timeline, day)
        if was and not now:
            yield Withdraw(well, day, "no_run")
        # A later run's past has changed too.
        elif now and (inferred or not was or now.start > start or _differ(was, now)):
            days.append(day)
    reopened = known is not None and run is well.open_run and known is not open_before
    yield from _reassess_days(well, days, renew_latest=reopened)


def _differ(was: KnownRun, now: KnownRun) -> bool:
    return (was.start, was.labels) != (now.start, now.labels)


def reassess_latest(well: Well, rules: AlertRules) -> Iterator[Step]:
    """Assess the latest day of the open run again, as after a change of model.

    The days just before it are scored too, so that a delay is not served on two models' values.
    """
    if not well.is_live:
        return
    run, latest = well.timeline[-1], well.latest_day
    days = well.history.running_days(max(run.start, latest - LONGEST_MEMORY_DAYS), latest)
    for day in days[
        -rules.for_well(well.well_id, run.labels, well.operator.settings).memory_days :
    ]:
        yield replace(_assess(well, day, run), for_rules_only=day < latest)


def reassess_span(
    well: Well, first: int, last: int = NEVER, because: str = "corrected"
) -> Iterator[Step]:
    """After any change to these days or their runs. The alerts are left for a review.

    Every earlier step of the well must have been published.
    """
    history, inferred = well.history, well.inferred_run
    well.baseline = None
    if well.runs:
        well.inferred_run = None
    else:
        well.infer_run()
    if well.inferred_run != inferred:
        first, last = 0, NEVER
    running = history.running_days(first, last)
    days = [day for day in running if run_on(well.timeline, day)]
    for day in sorted(set(history.assessed_days(first, last)).difference(days)):
        is_stopped = history.day(day).get("state") == "stopped"
        yield Withdraw(well, day, "stopped" if is_stopped else "no_run", because)
    for step in _reassess_days(well, days, renew_latest=True):
        yield replace(step, may_alert=False) if isinstance(step, Assess) else step
    if well.operator.retired:
        yield Forget(well)


def steps_of_run(
    well: Well, run: KnownRun, first: int, end: int = NEVER
) -> Iterator[Assess | Stopped]:
    """The run's stored days from `first` to before `end`, each as it was when the latest."""
    start, last = well.recorded_span(run)
    history, first, last = well.history, max(first, start), min(last, well.last_whole_day, end - 1)
    for day, ran in enumerate(split_rows(history.rows(first, last))[0].tolist(), first):
        if ran == 1:
            step = _assess(well, day, run)
            step.may_alert = not step.is_open
            yield step
        elif ran == 0 and day != well.open_day:
            window = history.packed(day - CONDITION_DAYS + 1, day)
            yield Stopped(well, day, run, history.layout, window)


def _reassess_days(well: Well, days: list[int], renew_latest: bool) -> Iterator[Step]:
    latest_before, well.latest_day = well.latest_day, well.find_latest_day()
    if well.latest_day != latest_before or renew_latest:
        if not well.latest_day:
            yield Forget(well)
        elif well.latest_day not in days:
            days = sorted([*days, well.latest_day])
    for day in days:
        if run := run_on(well.timeline, day):
            yield _assess(well, day, run)


def _assess(well: Well, day: int, run: KnownRun) -> Assess:
    history, baseline = well.history, well.baseline_of(run)
    if len(baseline.channels) < len(history.layout.channels):
        baseline = _widened(well, baseline)
        well.baseline = run.start, baseline
    is_latest, past = day == well.latest_day, well.past_of(run)
    if day == well.open_day:
        # Part of a day would pass for a fall in production, or for gauges gone silent.
        first, layout = day - CONDITION_DAYS + 1, history.layout
        own = DayWindow(layout, first, day, bytearray(history.packed(first, day)))
        layout.table(own.rows)[-1, FIRST_CHANNEL:] = math.nan
        return Assess(well, day, run, own, baseline, past, is_latest, False, is_open=True)
    may_alert = day == well.last_whole_day and run.end == NEVER and run is well.open_run
    window = history.window(day, CONDITION_DAYS)
    return Assess(well, day, run, window, baseline, past, is_latest, may_alert)


def _stopped(well: Well, day: int, run: KnownRun) -> Stopped | None:
    if run is not well.open_run or day == well.open_day:
        return None
    window = well.history.packed(day - CONDITION_DAYS + 1, day)
    return Stopped(well, day, run, well.history.layout, window)


def _widened(well: Well, baseline: Baseline) -> Baseline:
    channels = well.history.channels
    return baseline if len(baseline.channels) == len(channels) else baseline.widened(channels)
