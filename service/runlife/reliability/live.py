"""The monitor's wells as a table of runs."""

import re
from collections.abc import Sequence

from runlife.monitor.offline.fitting import life_row
from runlife.monitor.state.well import KnownRun, Well
from runlife.records.lives import LifeRow, LifeTable


def fleet_table(wells: Sequence[Well]) -> LifeTable:
    return LifeTable([_row(well, run) for well in wells for run in well.runs])


def _row(well: Well, run: KnownRun) -> LifeRow:
    labels = {key: text for key, text in run.labels.items() if key not in ("days", "entry_days")}
    labels |= {"pull_date": run.pull_date} if run.pull_date else {}
    unfit = filter(None, map(str.strip, re.split("[,;]", labels.pop("unfit_components", ""))))
    return life_row(well, run)._replace(labels=labels, unfit_components=tuple(unfit))
