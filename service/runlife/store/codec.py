"""A well's state as bytes. Any change here needs a new store format version and a migration."""

from dataclasses import asdict

import numpy as np
import orjson

from runlife.arrays import Floats32
from runlife.monitor.alert import Alert
from runlife.monitor.history import BLOCK_DAYS, History
from runlife.monitor.well import KnownRun, Well
from runlife.records import Run


def encode_head(well: Well) -> bytes:
    history = well.history
    return orjson.dumps(
        {
            "channels": history.channels,
            "first_day": history.first_day,
            "last_day": history.last_day,
            "running": bool(history.last_day) and history.is_running(history.last_day),
            "latest_day": well.latest_day,
            "episodes": well.episodes,
            "alerts": [asdict(alert) for alert in well.alerts.values()],
        }
    )


def encode_runs(well: Well) -> bytes:
    return orjson.dumps([(run.record.to_dict(), run.revision) for run in well.runs])


def decode_runs(runs: bytes | None) -> tuple[KnownRun, ...]:
    saved = orjson.loads(runs) if runs else []
    return tuple(KnownRun.of(Run.model_validate(record), revision) for record, revision in saved)


def decode_well(well_id: str, head: bytes, runs: bytes | None) -> Well:
    """The well without its history's blocks."""
    saved = orjson.loads(head)
    alerts = [Alert(**each | {"quiet_days": tuple(each["quiet_days"])}) for each in saved["alerts"]]
    return Well(
        well_id,
        decode_runs(runs),
        History(tuple(saved["channels"]), saved["first_day"], saved["last_day"]),
        saved["latest_day"],
        {alert.rule: alert for alert in alerts},
        saved["episodes"],
    )


def block_field(well_id: str, number: int) -> str:
    return f"{number}:{well_id}"


def encode_block(block: Floats32) -> bytes:
    return block.astype("<f4", copy=False).tobytes()


def decode_block(block: bytes) -> Floats32:
    return np.frombuffer(block, "<f4").reshape(BLOCK_DAYS, -1)
