"""Events as pandas DataFrames."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from runlife.core.notebook import columns_of, frame
from runlife.records import Event, events
from runlife.records.assessment_data import HORIZONS, Assessment, assessment_in

if TYPE_CHECKING:
    from pandas import DataFrame


def assessments_frame(published: Iterable[Event]) -> "DataFrame":
    """One row for each well and day, as last revised, with columns such as `p_fail_30`.

    Args:
        published: Events, as `replay` gives them.

    Example:
        >>> from runlife import monitor
        >>> from runlife.simulation import simulate_fleet
        >>> fleet = simulate_fleet(wells=2, days=20)
        >>> days = monitor.assessments_frame(monitor.replay(fleet.telemetry, fleet.runs))
        >>> bool(days["p_fail_30"].between(0, 1).all())
        True
    """
    standing: dict[tuple[str, str], dict[str, object]] = {}
    for event in published:
        if event.type == events.WELL_ASSESSED:
            data = assessment_in(event.payload)
            standing[event.subject, data["date"]] = assessment_row(data)
        elif event.type == events.WELL_WITHDRAWN:
            standing.pop((event.subject, event.data["date"]), None)
    return _dated([row for _, row in sorted(standing.items())])


def assessment_row(assessment: Assessment) -> dict[str, object]:
    """The cells by column, with one for the gravest finding and for each end of an interval."""
    findings, cause = assessment["findings"], assessment["likely_cause"]
    ends = ((days, *assessment["p_fail_interval"][days]) for days in HORIZONS)
    return {
        **assessment,
        "finding": findings[0]["name"] if findings else None,
        "p_fail_interval": {days: {"low": low, "high": high} for days, low, high in ends},
        "likely_cause": cause["cause"] if cause else None,
    }


def alerts_frame(published: Iterable[Event]) -> "DataFrame":
    """One row for each change of an alert. `change` is `raised`, `escalated`, `cleared` and so on.

    Args:
        published: Events, as `replay` gives them.

    Example:
        >>> import pandas as pd
        >>> from runlife import monitor
        >>> days = pd.DataFrame({"well_id": "487", "date": pd.date_range("2024-03-01", periods=21)})
        >>> days["state"] = ["running"] * 20 + ["stopped"]
        >>> alerts_frame(monitor.replay(days, ()))[["rule", "change"]].values.tolist()
        [['stopped', 'raised']]
    """
    keys = ("well_id", "date", "rule", "severity", "value", "threshold", "message", "alert_id")
    alerts = ((event.type.split(".")[2], event.data) for event in published if event.is_alert)
    rows = [{key: data[key] for key in keys} | {"change": change} for change, data in alerts]
    return _dated(rows, ("change", *keys))


def _dated(rows: list[dict[str, object]], always: tuple[str, ...] = ()) -> "DataFrame":
    table = frame(columns_of(rows, ("well_id", "date", *always)))
    return table.astype({key: "datetime64[ns]" for key in ("date", "run_start") if key in table})
