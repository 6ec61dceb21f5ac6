"""All that is kept about one well."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from runlife.monitor.alert import Alert, Recent
from runlife.monitor.history import History, split_rows
from runlife.monitor.rules import LONGEST_MEMORY_DAYS
from runlife.records import Run
from runlife.risk.baseline import Baseline
from runlife.risk.observations import WINDOW_DAYS

NEVER = dt.date.max.toordinal()


@dataclass(frozen=True, slots=True)
class KnownRun:
    """A run on a well's timeline, with its dates as day numbers."""

    record: Run
    revision: int
    start: int
    end: int  # the last day inside it
    labels: dict[str, str]

    @classmethod
    def of(cls, record: Run, revision: int) -> "KnownRun":
        end = record.end_date.toordinal() if record.end_date else NEVER
        return cls(record, revision, record.start_date.toordinal(), end, record.labels)

    def to_dict(self) -> dict[str, Any]:
        blank = dict.fromkeys(Run.model_fields) | {"outcome": "running"}
        return blank | self.record.to_dict()


def run_on(runs: tuple[KnownRun, ...], day: int) -> KnownRun | None:
    """The run that holds a day. A well has one pump, so a new run ends the one before it."""
    for run in reversed(runs):
        if run.start <= day:
            return run if day <= run.end else None
    return None


@dataclass(slots=True, eq=False)
class Well:
    """The monitor never changes a well that it is given: it works on a fork."""

    well_id: str
    runs: tuple[KnownRun, ...] = ()  # by start
    history: History = field(default_factory=History)
    latest_day: int = 0  # the last running day inside a run; 0 if there is none
    alerts: dict[str, Alert] = field(default_factory=dict)  # the active ones, by rule
    episodes: dict[str, int] = field(default_factory=dict)  # alerts ever raised, by rule
    recent: tuple[Recent, ...] = ()  # the last assessed days, as many as the rules look at
    # A run's start and its baseline so far. It follows from the history, and is not stored.
    baseline: tuple[int, Baseline] | None = None

    def fork(self, from_day: int = 0) -> "Well":
        return Well(
            self.well_id,
            self.runs,
            self.history.fork(from_day),
            self.latest_day,
            self.alerts.copy(),
            self.episodes.copy(),
            self.recent,
            self.baseline,
        )

    def trimmed(self) -> "Well":
        """A fork that holds only what the next day in order needs."""
        trimmed = self.fork(self.history.last_day - WINDOW_DAYS - LONGEST_MEMORY_DAYS)
        if run := run_on(self.runs, self.history.last_day):
            trimmed.baseline = (run.start, self.baseline_of(run))
        return trimmed

    @property
    def open_run(self) -> KnownRun | None:
        return self.runs[-1] if self.runs and self.runs[-1].end == NEVER else None

    @property
    def is_live(self) -> bool:
        """Whether the latest assessment is of a pump that is still in the well."""
        run = self.open_run
        return run is not None and self.latest_day >= run.start

    @property
    def status(self) -> str:
        run, last_day = self.open_run, self.history.last_day
        if run is None:
            return "no_run"
        if last_day < run.start:
            return "no_data"
        # In an open run every running day is assessed, so this needs none of the history.
        return "running" if self.latest_day == last_day else "stopped"

    def last_day_of(self, run: KnownRun) -> int:
        return min([run.end, *(later.start - 1 for later in self.runs if later.start > run.start)])

    def recorded_span(self, run: KnownRun) -> tuple[int, int]:
        """The first and last day of the run that the history covers."""
        history = self.history
        return max(run.start, history.first_day), min(self.last_day_of(run), history.last_day)

    def baseline_of(self, run: KnownRun) -> Baseline:
        if self.baseline and self.baseline[0] == run.start:
            return self.baseline[1]
        return self.extend_baseline(Baseline.empty(), *self.recorded_span(run))

    def extend_baseline(self, baseline: Baseline, first: int, last: int) -> Baseline:
        running, values = split_rows(self.history.rows(first, last))
        return baseline.extended(self.history.channels, first, values, running == 1)

    def find_latest_day(self) -> int:
        for run in reversed(self.runs):
            if days := self.history.running_days(*self.recorded_span(run)):
                return days[-1]
        return 0

    def days(self) -> Iterator[tuple[int, bool, dict[str, float]]]:
        """Each recorded day: its number, whether it ran, and its values."""
        first, channels = self.history.first_day, self.history.channels
        running, values = split_rows(self.history.rows(first, self.history.last_day))
        for offset, (ran, row) in enumerate(zip(running.tolist(), values, strict=True)):
            if ran == ran:
                # Through text, so that 41.3 comes back as 41.3 and not as its 32-bit neighbour.
                pairs = zip(channels, row, strict=True)
                yield first + offset, ran == 1, {k: float(str(v)) for k, v in pairs if v == v}
