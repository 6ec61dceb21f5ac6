"""A well's state as bytes. Any change here needs a new store format version and a migration."""

import numpy as np
import orjson

from runlife.arrays import Floats32
from runlife.monitor.alert import Alert, Recent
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
            "latest_day": well.latest_day,
            "episodes": well.episodes,
            "recent": [tuple(each) for each in well.recent],
            "alerts": list(well.alerts.values()),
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
    return Well(
        well_id,
        decode_runs(runs),
        History(tuple(saved["channels"]), saved["first_day"], saved["last_day"]),
        saved["latest_day"],
        {each["rule"]: Alert(**each) for each in saved["alerts"]},
        saved["episodes"],
        tuple(Recent(*each) for each in saved["recent"]),
    )


def encode_facets(well: Well) -> bytes:
    """What the fleet is filtered by: its status, its alerts' severities and its run's labels."""
    severities = sorted({each.severity for each in well.alerts.values() if not each.shelved})
    return orjson.dumps([well.status, severities, well.runs[-1].labels if well.runs else {}])


def block_field(well_id: str, number: int) -> str:
    return f"{number}:{well_id}"


def encode_block(block: Floats32) -> bytes:
    return block.astype("<f4", copy=False).tobytes()


def decode_block(block: bytes) -> Floats32:
    return np.frombuffer(block, "<f4").reshape(BLOCK_DAYS, -1)
