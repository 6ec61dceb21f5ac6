"""A well, as the store gives it and the routes answer with it."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, with_config
from typing_extensions import TypedDict

from runlife.records.alert_data import WellAlert
from runlife.records.assessment_data import Finding, WellAssessed
from runlife.records.fields import DateText
from runlife.records.runs import Outcome

WellStatus = Literal["running", "stopped", "no_data", "no_run"]


@with_config(ConfigDict(extra="allow"))
class KnownRun(TypedDict):
    """Any other key is a label."""

    well_id: str
    start_date: DateText
    end_date: DateText | None
    outcome: Outcome
    cause: str | None
    component: str | None


@dataclass(frozen=True)
class Gauges:
    """The live channels from which troubles are read. With none watched, none can be found."""

    watched: Annotated[tuple[str, ...], Field(description="Held against the well's normal.")]
    learning: Annotated[tuple[str, ...], Field(description="With no normal yet.")]


@dataclass(frozen=True)
class WellView:
    well_id: str
    status: WellStatus
    live: Annotated[
        bool, Field(description="Whether the assessment is of the pump now in the well.")
    ]
    retired: Annotated[bool, Field(description="A retired well is in no list.")]
    last_date: DateText | None
    run: KnownRun | None
    assessment: WellAssessed | None
    finding: Annotated[
        Finding | None, Field(description="The gravest, of the pump now in the well.")
    ]
    alerts: list[WellAlert]

    @property
    def now(self) -> WellAssessed | None:
        """The assessment of the pump that is in the well."""
        return self.assessment if self.live else None


@dataclass(frozen=True)
class WellInFull(WellView):
    runs: list[KnownRun]
    gauges: Annotated[Gauges | None, Field(description="Null unless the well is live.")]
    settings: Annotated[
        dict[str, dict[str, Any]], Field(description="Its own limits and thresholds.")
    ]
