"""Runs of one well that cannot both be right: within a file, or against those that are stored."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from runlife.records import Run
from runlife.records.runs import RunCorrection
from runlife.tables.report import Place, ReadReport

_NAMED = 50
_SAME_START_DAYS = 7


class Placed(NamedTuple):
    run: Run
    row: int | None = None


class Clash(NamedTuple):
    first: Placed
    second: Placed

    @property
    def replaces(self) -> bool:
        """The second takes the first one's place. Otherwise both are kept."""
        return self.first.run.start_date == self.second.run.start_date


def clashes(runs: Iterable[Placed]) -> Iterator[Clash]:
    """`runs` are in the order in which they would be stored. To close an open run is no clash."""
    wells: defaultdict[str, dict[object, Placed]] = defaultdict(dict)
    for each in runs:
        run, own = each.run, wells[each.run.well_id]
        if isinstance(run, RunCorrection):  # it is meant to change things
            own.pop(run.replaces or run.start_date, None)
        elif (known := own.get(run.start_date)) is None or not known.run.end_date:
            own[run.start_date] = each
        elif run.outcome:
            own[run.start_date] = each
            if (run.end_date, run.outcome) != (known.run.end_date, known.run.outcome):
                yield Clash(known, each)
    for own in wells.values():
        for one, other in pairwise(sorted(own.values(), key=lambda each: each.run.start_date)):
            start, end = other.run.start_date, one.run.end_date
            if start < end if end else (start - one.run.start_date).days <= _SAME_START_DAYS:
                yield Clash(one, other)


def warn_of_clashes(runs: Iterable[Placed], place: Place, report: ReadReport) -> None:
    for clash in islice(clashes(runs), _NAMED):
        template = (
            "rows {one} and {other} are runs of well {well} that overlap; both are kept, so "
            "one run may count twice"
        )
        if clash.replaces:
            template = (
                "rows {one} and {other} end the same run of well {well} differently; the "
                "later row replaces the earlier"
            )
        well = clash.first.run.well_id
        report.warn(place, template, one=clash.first.row, other=clash.second.row, well=well)
