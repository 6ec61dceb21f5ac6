"""The known input, and the independent check of what became of it."""

import json
import random
from collections import defaultdict
from zlib import crc32

from runlife import monitor
from runlife.records import Reading, events
from runlife.records.timeline import timeline
from runlife.simulation import simulate_fleet
from support.fleets import as_json, standing_assessments

# An old pump's alert stands for as long as the pump does. Silence goes by the clock.
RULES = {"age": {"warning": 0.99}, "silent": {"enabled": False}}


def is_unruly(well_id):
    """A quarter of the wells report by another partitioner, with mistakes corrected later."""
    return well_id.startswith("SIM") and crc32(well_id.encode()) % 4 == 0


class Workload:
    def __init__(self, model, wells, days, seed):
        fleet, rng, placed = simulate_fleet(wells, days, seed), random.Random(seed), []
        for position, record in enumerate(timeline(fleet.telemetry, fleet.runs)):
            if isinstance(record, Reading) and is_unruly(record.well_id) and rng.random() < 0.02:
                wrong = tuple(value * 0.7 for value in record.values)
                placed.append((position, record._replace(values=wrong)))
                position += wells * rng.randint(1, 20)
            placed.append((position, record))
        self.records = [record for _, record in sorted(placed, key=lambda pair: pair[0])]
        self._model, self._wells, self._expected, self.readings = model, {}, [], 0

    def was_accepted(self, records):
        """The oracle is the monitor itself, undisturbed and with no server."""
        rules = monitor.AlertRules(**RULES)
        outcome = monitor.advance(self._wells, records, self._model, rules)
        self._wells |= outcome.wells
        self._expected += as_json(outcome.events)
        self.readings += sum(isinstance(record, Reading) for record in records)

    def standing_alerts(self):
        return _alert_ids(self._wells.values())

    def knows(self, well_id):
        return well_id in self._wells

    def damage(self, feed, alert_feed, compacted, wells, other_release=False):
        """The topics' messages and the stored wells, held against the oracle.

        Another release words its events differently, so only the days must then be there.
        """
        payloads = defaultdict(set)
        for message in (*feed, *alert_feed, *compacted):
            if message.value:
                payloads[message.event["id"]].add(message.value)
        first_copies = list({message.value: message.event for message in feed}.values())
        published = [event for event in first_copies if self.knows(event["subject"])]
        got, wanted = standing_assessments(published), standing_assessments(self._expected)
        lost = len(wanted.keys() - got.keys())
        stored = {well.well_id: well for well in wells if self.knows(well.well_id)}
        wrong = sum(
            name not in stored or _facts(stored[name]) != _facts(well)
            for name, well in self._wells.items()
        )
        if not other_release:
            changes = _changes(self._expected)
            lost += len(changes - _changes(published))
            on_alerts = _changes(message.event for message in alert_feed)
            lost += sum(".alert." in kind for kind, _ in changes - on_alerts)
            wrong += sum(wanted.get(key) != data for key, data in got.items())
            last = {message.key.decode(): message.event for message in compacted}
            for well_id, data in {well: data for (well, _), data in sorted(wanted.items())}.items():
                found = last.get(well_id, {}).get("data", {})
                wrong += found | {"revision": 0} != data | {"revision": 0}
            wrong += len(self.standing_alerts() ^ _alert_ids(stored.values()))
        return {
            "lost": lost,
            "wrong_state": wrong,
            "conflicting_repeats": sum(len(found) > 1 for found in payloads.values()),
            "stepped_back": _steps_back(first_copies),
        }


def _alert_ids(wells):
    """An unruly well's alerts follow the order in which its records happen to be forwarded."""
    return {a.alert_id for w in wells if not is_unruly(w.well_id) for a in w.alerts.values()}


def _changes(feed):
    return {
        (event["type"], json.dumps(event["data"] | {"revision": 0}))
        for event in feed
        if ".run." in event["type"]
        or (".alert." in event["type"] and not is_unruly(event["subject"]))
    }


def _steps_back(first_copies):
    """Events that do not outrank what was said before of the same day, run or alert."""
    highest, count = {}, 0
    for event in first_copies:
        data, kind = event["data"], event["type"]
        if kind in (events.WELL_ASSESSED, events.WELL_WITHDRAWN):
            thing = "day", event["subject"], data["date"]
        elif ".run." in kind:
            thing = "run", event["subject"], data["start_date"]
        elif ".alert." in kind:
            thing = "alert", data["alert_id"]
        else:
            continue
        count += data["revision"] <= highest.get(thing, 0)
        highest[thing] = max(data["revision"], highest.get(thing, 0))
    return count


def _facts(well):
    return list(well.days()), [run.to_dict() for run in well.runs]
