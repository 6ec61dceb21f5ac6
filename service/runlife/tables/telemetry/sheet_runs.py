"""The runs in a daily sheet. Each month names the pump, its depth, its run counter and its mode."""

import calendar
import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from runlife.records import Run
from runlife.records.fields import FIRST_DATE, iso_date

_COUNTER = re.compile(r"МРП\W*(\d{1,5})\b")
_DEPTH = re.compile(r"глуб\D*(\d{2,5}(?:[.,]\d+)?)")
_UNCONFIRMED = re.compile(r"ОИС\s*!=")  # the sheet's own mark for what its database lacks so far
_IN_CYCLES = {"ПДФ": False, "АПВ": True, "ПКВ": True}
_CYCLE = re.compile(r"(?:АПВ|ПКВ)\s*(\d+):(\d\d)\s*/\s*(\d+):(\d\d)")


class Month(NamedTuple):
    first: int
    last: int
    counter: int
    pump_model: str
    depth: str
    in_cycles: bool | None


def month_of(month: dt.date, texts: Sequence[str]) -> Month | None:
    """From the texts beside a month's rows. None where they have no run counter."""
    for text in texts:
        if counter := _COUNTER.search(text):
            first, depth = month.toordinal(), _DEPTH.search(text)
            model = _UNCONFIRMED.sub("", text).partition(",")[0].strip()
            return Month(
                first,
                first + calendar.monthrange(month.year, month.month)[1] - 1,
                int(counter[1]),
                "" if _COUNTER.search(model) or _DEPTH.search(model) else model[:200],
                depth[1].replace(",", ".") if depth else "",
                next((_IN_CYCLES[each] for each in texts if each in _IN_CYCLES), None),
            )
    return None


def runs_of(well: str, months: Iterable[Month], ran: Mapping[int, bool], title: str) -> list[Run]:
    """A run ends where the counter starts again. `ran` has the state of each recorded day."""
    groups: list[list[Month]] = []
    for month in months:
        if not groups or month.counter < groups[-1][-1].counter:
            groups.append([])
        groups[-1].append(month)
    running, latest = sorted(day for day, on in ran.items() if on), max(ran, default=0)
    # The counter is that of the month's end, or of the day on which the sheet was printed.
    installed = [
        min(min(m.last, max(latest, m.first)) - m.counter + 1 for m in own) for own in groups
    ]
    runs, earliest = [], FIRST_DATE.toordinal()
    for own, day, following in zip(groups, installed, [*installed[1:], None], strict=False):
        day = max(day, earliest)
        days = [each for each in running if day <= each and (not following or each < following)]
        start = days[0] if days and day >= min(ran) else day
        record = {"well_id": well, "start_date": iso_date(start), "outcome": "running"}
        if following:
            end = max(days[-1] + 1 if days else min(day + own[-1].counter, following), start)
            record |= {"end_date": iso_date(end), "outcome": "failed", "cause": "unknown"}
            earliest = max(end, start + 1)
        runs.append(Run.model_validate(record | _labels(own, "" if following else title)))
    return runs


def _labels(months: Sequence[Month], title: str) -> dict[str, str]:
    """By the run's last month, since its first often has a provisional name."""
    last, cycled = months[-1], [each for each in months if each.in_cycles]
    labels = {"pump_model": last.pump_model, "pump_depth_m": last.depth}
    if cycled:
        labels["cycles_since"] = iso_date(cycled[0].first)
        if last.in_cycles is False:
            labels["cycles_until"] = iso_date(cycled[-1].last)
    # The title has only the latest cycle's times, which say nothing of earlier months.
    if last.in_cycles and (times := _CYCLE.search(title)):
        on, off = (60 * int(times[at]) + int(times[at + 1]) for at in (1, 3))
        if on:
            labels["cycle_on_pct"] = f"{100 * on / (on + off):.3g}"
            labels["cycle_on_since"] = iso_date(last.first)
    return {key: value for key, value in labels.items() if value}
