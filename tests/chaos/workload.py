"""The known input, and the independent check of what became of it."""

import json
import random
from collections import defaultdict
from zlib import crc32

from runlife import monitor
from runlife.monitor.fitting import remember
from runlife.records import Reading, events
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from support.fleets import as_json, standing_assessments


def is_unruly(well_id):
    """A quarter of the wells report by another partitioner, with mistakes corrected later."""
    return crc32(well_id.encode()) % 4 == 0


class Workload:
    def __init__(self, model, wells, days, seed):
        self.fleet = simulate_fleet(wells, days, seed)
        self.expected = as_json(monitor.replay(self.fleet.telemetry, self.fleet.runs, model))
        rng, placed = random.Random(seed), []
        for position, record in enumerate(timeline(self.fleet.telemetry, self.fleet.runs)):
            if isinstance(record, Reading) and is_unruly(record.well_id) and rng.random() < 0.02:
                wrong = tuple(value * 0.7 for value in record.values)
                placed.append((position, record._replace(values=wrong)))
                position += wells * rng.randint(1, 20)
            placed.append((position, record))
        self.records = [record for _, record in sorted(placed, key=lambda pair: pair[0])]
        self.readings = sum(isinstance(record, Reading) for record in self.records)

    def damage(self, feed, alert_feed, compacted, wells, readings_applied):
        """The topics' messages and the stored wells, held against the undisturbed replay."""
        payloads = defaultdict(set)
        for message in (*feed, *alert_feed, *compacted):
            if message.value:
                payloads[json.loads(message.value)["id"]].add(message.value)
        published = [json.loads(value) for value in {message.value for message in feed}]
        got, wanted = standing_assessments(published), standing_assessments(self.expected)
        lost = len(wanted.keys() - got.keys()) + len(_changes(self.expected) - _changes(published))
        on_alerts = _changes(json.loads(message.value) for message in alert_feed)
        lost += sum(".alert." in change[0] for change in _changes(self.expected) - on_alerts)

        wrong = sum(wanted.get(key) != data for key, data in got.items())
        last = {message.key.decode(): message.value for message in compacted}
        for well_id, data in {well: data for (well, _), data in sorted(wanted.items())}.items():
            found = json.loads(last.get(well_id) or "{}").get("data", {})
            wrong += found | {"revision": 0} != data | {"revision": 0}
        stored = {well.well_id: well for well in wells}
        for well in remember(self.fleet.telemetry, self.fleet.runs):
            wrong += well.well_id not in stored or _facts(stored[well.well_id]) != _facts(well)
        raised = {e["data"]["alert_id"]: e for e in self.expected if ".alert." in e["type"]}
        wrong += len(
            {key for key, e in raised.items() if e["type"] != events.ALERT_CLEARED and _tame(e)}
            ^ {a.alert_id for w in wells if not is_unruly(w.well_id) for a in w.alerts.values()}
        )
        return {
            "lost": lost,
            "wrong_state": wrong + abs(readings_applied - self.readings),
            "conflicting_repeats": sum(len(found) > 1 for found in payloads.values()),
        }


def _tame(event):
    return not is_unruly(event["subject"])


def _changes(feed):
    """Run and alert events. An unruly well's alerts follow its mistakes, and are left out."""
    return {
        (event["type"], json.dumps(event["data"] | {"revision": 0}))
        for event in feed
        if ".run." in event["type"] or (".alert." in event["type"] and _tame(event))
    }


def _facts(well):
    return list(well.days()), [run.to_dict() for run in well.runs]
