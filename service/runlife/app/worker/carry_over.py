"""Put on the actions topic what people did before there was one."""

import datetime as dt
from collections import defaultdict
from hashlib import blake2b

from runlife.app.store import actions
from runlife.app.store.partition import PartitionStore
from runlife.app.store.queries import alerts, log, tubing
from runlife.app.worker.base import Worker
from runlife.monitor.alerts import lifecycle
from runlife.records.actions import WellAction, record_actions
from runlife.records.alert_data import alert_in
from runlife.records.signature import Signed

_AT_ONCE = 200


async def carry_over(worker: Worker, partition: PartitionStore) -> None:
    """Safe to repeat, and to cut short: an action that is known is dropped by its id."""
    redis, keys = worker.redis, partition.keys
    if worker.keeps_actions:
        waiting = await actions.unkept(redis, keys)
        for start in range(0, len(waiting), _AT_ONCE):
            await worker.relay.publish(waiting[start : start + _AT_ONCE])
    if await actions.are_carried_over(redis, keys):
        return
    strings = await tubing.of_format_1(worker.store, partition)
    records = await _on_alerts(worker, partition)
    for name, source in strings.items():
        digest = blake2b(source.encode(), digest_size=12).hexdigest()
        records += record_actions(
            name, "tubing", source, Signed(id=digest, at=dt.datetime.now(dt.UTC))
        )
    for start in range(0, len(records), _AT_ONCE):
        await worker.write(records[start : start + _AT_ONCE])
    await tubing.forget_format_1(worker.store, list(strings))
    await actions.note_carried_over(redis, keys)


async def _on_alerts(worker: Worker, partition: PartitionStore) -> list[WellAction]:
    """Format 1 kept acknowledgements and shelves only in their alerts."""
    signed = defaultdict(list)
    async for event in alerts.every_event(worker.store, partition):
        for action in lifecycle.signatures_of(alert_in(event)):
            signed[action.well_id].append(action)
    records: list[WellAction] = []
    for name, well in (await partition.load(signed, history=False)).items():
        standing = {alert.alert_id: alert for alert in well.alerts.values()}
        for action in signed[name]:
            if not await log.has_alert(worker.store, well, action.alert_id):
                records.append(lifecycle.as_record(well, standing.get(action.alert_id), action))
    return records
