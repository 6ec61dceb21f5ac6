"""All that is kept about one well."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from sys import intern
from typing import Any

from runlife.condition.window import CONDITION_DAYS, NO_NAMEPLATE, Nameplate
from runlife.monitor.state.alert import Alert
from runlife.monitor.state.history import History, split_rows
from runlife.monitor.state.operator import BARE, OperatorState
from runlife.records import Run
from runlife.records.assessment_data import Severity
from runlife.records.fields import FIRST_DATE, as_text, iso_date
from runlife.records.runs import NAMEPLATE
from runlife.records.well_data import WellStatus
from runlife.risk.features.baseline import Baseline
from runlife.risk.scoring.past import Past

_RUN_FIELDS = frozenset(Run.model_fields) - {*NAMEPLATE}
NEVER = dt.date.max.toordinal()


@dataclass(frozen=True, slots=True)
class KnownRun:
    """A run on a well's timeline, with its dates as day numbers. A tenth of a `Run` in memory."""

    well_id: str
    revision: int
    start: int
    end: int  # the last day inside it
    outcome: str
    cause: str | None
    component: str | None
    # Shared by the runs that have the same. The nameplate is among them, as text.
    labels: dict[str, str]
    nameplate: Nameplate = NO_NAMEPLATE
    pull_date: str | None = None
    inferred: bool = False  # no record says so: the well was seen running

    @classmethod
    def inferred_from(cls, well_id: str, start: int) -> "KnownRun":
        return cls(well_id, 0, start, NEVER, "running", None, None, _shared(())[0], inferred=True)

    @classmethod
    def of(cls, record: Run, revision: int) -> "KnownRun":
        return cls.from_dict(record.to_dict(), revision)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any], revision: int) -> "KnownRun":
        """From a record that has been checked."""
        end, cause, component = map(saved.get, ("end_date", "cause", "component"))
        return cls(
            intern(saved["well_id"]),
            revision,
            dt.date.fromisoformat(saved["start_date"]).toordinal(),
            dt.date.fromisoformat(end).toordinal() if end else NEVER,
            intern(saved.get("outcome") or "running"),
            cause and intern(cause),
            component and intern(component),
            *_shared(tuple(item for item in saved.items() if item[0] not in _RUN_FIELDS)),
            saved.get("pull_date"),
        )

    @property
    def failed(self) -> bool:
        return self.outcome == "failed"

    @property
    def record(self) -> Run:
        return Run.model_validate(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        return {
            "well_id": self.well_id,
            "start_date": iso_date(self.start),
            "end_date": None if self.end == NEVER else iso_date(self.end),
            "outcome": self.outcome,
            "cause": self.cause,
            "component": self.component,
            **({"pull_date": self.pull_date} if self.pull_date else {}),
            **self.labels,
            **{key: value for key, value in self.nameplate._asdict().items() if value == value},
        }


@lru_cache(maxsize=4096)
def _shared(items: tuple[tuple[str, str | float], ...]) -> tuple[dict[str, str], Nameplate]:
    labels = {key: as_text(value) for key, value in items}
    if not (rated := {key: labels[key] for key in NAMEPLATE if key in labels}):
        return labels, NO_NAMEPLATE
    run = Run.model_validate({"well_id": "any", "start_date": FIRST_DATE, **rated})
    figures = {key: value for key in rated if isinstance(value := getattr(run, key), float)}
    return labels, Nameplate(**figures)


def run_on(runs: tuple[KnownRun, ...], day: int) -> KnownRun | None:
    """The run that holds a day. A well has one pump, so a new run ends the one before it."""
    for run in reversed(runs):
        if run.start <= day:
            return run if day <= run.end else None
    return None


@dataclass(slots=True, eq=False)
class Well:
    """One well's state. To a caller it is opaque: take it from an `Outcome`, and pass it back in.

    The monitor never changes a well that it is given: it works on a fork.
    """

    well_id: str
    runs: tuple[KnownRun, ...] = ()  # by start
    history: History = field(default_factory=History)
    latest_day: int = 0  # the last running day inside a run; 0 if there is none
    alerts: dict[str, Alert] = field(default_factory=dict)  # the active ones, by rule
    episodes: dict[str, int] = field(default_factory=dict)  # alerts ever raised, by rule
    recent: bytes = b""  # the last assessed days, as many as the rules look at
    # A run's start and its baseline so far. It follows from the history, and is not stored.
    baseline: tuple[int, Baseline] | None = None
    inferred_run: KnownRun | None = None  # only while it has no run on record
    operator: OperatorState = BARE
    # By kind, each as it was written, so that its comments are there at the next edit.
    records: Mapping[str, str] = field(default_factory=dict)
    open_day: int = 0  # the day whose readings are still coming
    past: Past | None = None  # of one run. It follows from the runs, and is not stored.

    def fork(self) -> "Well":
        return Well(
            self.well_id,
            self.runs,
            self.history.fork(),
            self.latest_day,
            self.alerts.copy(),
            self.episodes.copy(),
            self.recent,
            self.baseline,
            self.inferred_run,
            self.operator,
            self.records,
            open_day=self.open_day,
            past=self.past,
        )

    @property
    def is_empty(self) -> bool:
        """With no run and no day it is no well, though its revisions are remembered."""
        return not self.runs and not self.history.last_day

    @property
    def labels(self) -> dict[str, str]:
        return self.runs[-1].labels if self.runs else {}

    @property
    def log_name(self) -> str:
        """A renamed well takes its log along, and a later well of its old name starts another."""
        return f"{self.well_id}\n{self.operator.era}"

    @property
    def timeline(self) -> tuple[KnownRun, ...]:
        """The runs that its days are assessed in. Statistics take `runs` alone."""
        return (self.inferred_run,) if self.inferred_run else self.runs

    def infer_run(self) -> bool:
        """Start the inferred run on the first day seen running. Returns whether that moved it."""
        days = self.history.running_days(0, NEVER)
        run = KnownRun.inferred_from(self.well_id, days[0]) if days else None
        if run == self.inferred_run:
            return False
        self.inferred_run, self.baseline = run, None
        return True

    def keep(self, kind: str, text: str | None, offset: int = 0) -> None:
        """A record or, after so many characters, a piece of a long one. None forgets it."""
        others = {name: own for name, own in self.records.items() if name != kind}
        whole = text and self.records.get(kind, "")[:offset] + text
        self.records = others | ({kind: whole} if whole else {})

    def trim(self) -> None:
        """Let go of all but what the next day in order needs."""
        self.present_baseline()
        self.history.let_go_before(self.history.last_day + 2 - CONDITION_DAYS)

    def present_baseline(self) -> Baseline | None:
        """That of the run that holds the last recorded day."""
        run = run_on(self.timeline, self.history.last_day)
        return self.baseline_of(run) if run else None

    @property
    def open_run(self) -> KnownRun | None:
        if self.operator.retired:
            return None
        return self.runs[-1] if self.runs and self.runs[-1].end == NEVER else self.inferred_run

    @property
    def last_whole_day(self) -> int:
        return self.history.last_day - (self.history.last_day == self.open_day)

    @property
    def is_live(self) -> bool:
        """Whether the latest assessment is of a pump that is still in the well."""
        run = self.open_run
        return run is not None and self.latest_day >= run.start

    @property
    def status(self) -> WellStatus:
        run, last_day = self.open_run, self.history.last_day
        if run is None:
            return "no_run"
        if last_day < run.start:
            return "no_data"
        # In an open run every running day is assessed, so this needs none of the history.
        is_running = self.latest_day == last_day and "stopped" not in self.alerts
        return "running" if is_running else "stopped"

    @property
    def runs_unlogged(self) -> bool:
        """Its last day shows it running, on a pump that the log lacks. That day must be loaded."""
        last = self.history.last_day
        is_past_the_log = bool(self.runs) and last > self.runs[-1].end + 1
        return is_past_the_log and bool(self.history.running_days(last, last))

    @property
    def trouble(self) -> Severity | None:
        """The gravest of its `limit` and `condition` alerts."""
        own = {self.alerts[rule].severity for rule in ("limit", "condition") if rule in self.alerts}
        return "critical" if "critical" in own else "warning" if own else None

    def last_day_of(self, run: KnownRun) -> int:
        return min([run.end, *(later.start - 1 for later in self.runs if later.start > run.start)])

    def recorded_span(self, run: KnownRun) -> tuple[int, int]:
        """The first and last day of the run that the history covers."""
        history = self.history
        return max(run.start, history.first_day), min(self.last_day_of(run), history.last_day)

    def baseline_of(self, run: KnownRun, through: int = NEVER) -> Baseline:
        """`through` may name a day after which the run is known to add nothing to it."""
        if not self.baseline or self.baseline[0] != run.start:
            first, last = self.recorded_span(run)
            running, values = split_rows(self.history.rows(first, min(last, through)))
            self.baseline = (
                run.start,
                Baseline.of(self.history.channels, first, values, running == 1),
            )
        return self.baseline[1]

    def past_of(self, run: KnownRun) -> Past:
        past = self.past
        if past is None or past.runs is not self.runs or past.start != run.start:
            past = self.past = Past(run.start, run.labels, self.runs)
        return past

    def find_latest_day(self) -> int:
        for run in reversed(self.timeline):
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
