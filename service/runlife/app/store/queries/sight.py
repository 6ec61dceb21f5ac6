"""What a well's gauges let the monitor see. No findings is good news only where it sees."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from runlife.condition.belief.decision import believe
from runlife.condition.normal.daily import STALE_DAYS
from runlife.condition.signs import Witnesses
from runlife.condition.window import CONDITION_DAYS, NEEDED, WATCHED, Window
from runlife.monitor import Well
from runlife.monitor.state.history import split_rows
from runlife.records.fields import iso_date
from runlife.records.stops import STOP_KIND, stop_reason
from runlife.records.well_data import Gauges


def days_needed(well: Well) -> tuple[Well, int, int]:
    return well, well.latest_day - CONDITION_DAYS + 1, well.latest_day


def sights(wells: Sequence[Well]) -> list[Gauges]:
    """On each live well's latest running day. Their `days_needed` must be loaded."""
    if not wells:
        return []
    running = np.empty((len(wells), CONDITION_DAYS), np.float32)
    values = np.full((len(NEEDED), *running.shape), np.nan, np.float32)
    for row, well in enumerate(wells):
        running[row], own = split_rows(well.history.rows(*days_needed(well)[1:]))
        for channel, column in zip(well.history.channels, own.T, strict=True):
            if channel in NEEDED:
                values[NEEDED.index(channel), row] = column
    runs = [well.timeline[-1] for well in wells]
    ages = np.array([well.latest_day - run.start for well, run in zip(wells, runs, strict=True)])
    inferred, plates = np.array([run.inferred for run in runs]), [run.nameplate for run in runs]
    witnesses = Witnesses.of(believe(Window.of(NEEDED, running, values, ages, inferred, plates)))
    gauges = witnesses.gauges
    is_live = (gauges.lost != 1) & (gauges.silent_days < STALE_DAYS) & ~witnesses.in_doubt
    is_known = (gauges.learned == 1) & ~np.isnan(gauges.value - gauges.normal)
    return [
        Gauges(tuple(compress(WATCHED, live & known)), tuple(compress(WATCHED, live & ~known)))
        for live, known in zip(is_live.T, is_known.T, strict=True)
    ]


def stop_reasons(well: Well, first: int) -> list[tuple[str, str, str]]:
    """Since that day, the newest first: the first and last date of each reason, and its word."""
    history = well.history
    if STOP_KIND not in history.channels:
        return []
    kinds = split_rows(history.rows(first, history.last_day))[1]
    spells: list[tuple[int, int, str]] = []
    for day, kind in enumerate(kinds[:, history.channels.index(STOP_KIND)].tolist(), first):
        if kind == kind:
            word = stop_reason(kind)
            goes_on = bool(spells) and spells[-1][1:] == (day - 1, word)
            spells.append((spells.pop()[0] if goes_on else day, day, word))
    return [(iso_date(start), iso_date(end), word) for start, end, word in reversed(spells)]
