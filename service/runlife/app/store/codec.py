"""A well's state as bytes. Any change here needs a new store format version and a migration.

Format 2 adds `inferred_start`, `voided`, `desk` and an alert's `current`. Format 3 adds an
alert's `joins`, and the corrections in `desk`. A head without them is read as it is.
"""

from typing import Any

import orjson

from runlife.monitor.apply.overlays import CLOSED, VOIDED
from runlife.monitor.state.alert import Alert, Current
from runlife.monitor.state.history import History
from runlife.monitor.state.operator import BARE, OperatorState
from runlife.monitor.state.well import KnownRun, Well


def encode_head(well: Well) -> bytes:
    history, baseline = well.history, well.present_baseline()
    return orjson.dumps(
        {
            "channels": history.layout.channels,
            "first_day": history.first_day,
            "last_day": history.last_day,
            "latest_day": well.latest_day,
            "baseline_day": baseline.last_day if baseline else 0,
            "episodes": well.episodes,
            "recent": well.recent.hex(),
            "alerts": list(well.alerts.values()),
            "open_day": well.open_day,
            "inferred_start": well.inferred_run.start if well.inferred_run else 0,
            **({"voided": history.voided} if history.voided[0] else {}),
            **({} if well.operator is BARE else {"desk": well.operator}),
        },
        default=tuple,
    )


def encode_runs(well: Well) -> bytes:
    return orjson.dumps([(run.to_dict(), run.revision) for run in well.runs])


def decode_runs(runs: bytes | None) -> tuple[KnownRun, ...]:
    return tuple(KnownRun.from_dict(*saved) for saved in orjson.loads(runs or b"[]"))


def decode_well(well_id: str, head: bytes, runs: bytes | None) -> tuple[Well, int]:
    """The well without its history's blocks, and the last day that its baseline uses."""
    saved = orjson.loads(head)
    well = Well(
        well_id,
        decode_runs(runs),
        History(tuple(saved["channels"]), saved["first_day"], saved["last_day"]),
        saved["latest_day"],
        {each["rule"]: _alert(**each) for each in saved["alerts"]},
        saved["episodes"],
        bytes.fromhex(saved["recent"]),
    )
    well.open_day = saved.get("open_day", 0)
    if start := saved.get("inferred_start"):
        well.inferred_run = KnownRun.inferred_from(well_id, start)
    if "voided" in saved:
        well.history.voided = tuple(saved["voided"])
    if "desk" in saved:
        well.operator = _operator(**saved["desk"])
    return well, saved["baseline_day"]


def _operator(corrected: dict[str, Any] | None = None, **saved: Any) -> OperatorState:
    """An earlier release kept only the names of what was corrected, or True for a voided day."""
    for date, names in (corrected or {}).items():
        overlay = {VOIDED: [CLOSED, None]} if names is True else {n: [None, None] for n in names}
        saved.setdefault("corrected_days", {})[date] = overlay
    return OperatorState(**saved)


def _alert(current: list[Any] | None = None, **saved: Any) -> Alert:
    return Alert(**saved, current=Current(*current) if current else None)


def encode_facets(well: Well) -> bytes:
    """What the fleet is filtered by: its status, its alerts' severities and its run's labels."""
    severities = sorted({each.severity for each in well.alerts.values() if not each.shelved})
    return orjson.dumps([well.status, severities, well.runs[-1].labels if well.runs else {}])


def block_field(well_id: str, number: int) -> str:
    return f"{number}:{well_id}"
