"""Simulated SCADA tags, and a fold of them that needs no server."""

import csv
import datetime as dt
import random
import time

from runlife.app.live.ledger import KeptDay, Ledger, enter
from runlife.app.live.messages import Arrival, Batch, Reader
from runlife.app.live.settings import ReadingsSettings
from runlife.monitor import AlertRules, advance
from runlife.risk import fit_model
from runlife.tables import FileMap, ReadReport, read_telemetry

START = dt.datetime(2024, 3, 1, tzinfo=dt.UTC)
USUAL = {
    "current_a": 40,
    "frequency_hz": 50,
    "intake_pressure_bar": 60,
    "motor_temp_c": 90,
    "liquid_rate_m3d": 120,
}
_ZERO_AT_REST = ("current_a", "frequency_hz", "liquid_rate_m3d")


def tags(well, hours, stops=(), minutes=10, start=START, usual=USUAL, change=None):
    """`stops` are pairs of hours. `change(hour, channel, value)` may give another value."""
    rng, found = random.Random(well), []
    for step in range(round(hours * 60 / minutes)):
        hour = step * minutes / 60
        stands = any(first <= hour < last for first, last in stops)
        when = (start + dt.timedelta(hours=hour)).isoformat()
        for channel, level in usual.items():
            noise = 0 if channel == "frequency_hz" else rng.gauss(0, 0.01)
            value = 0 if stands and channel in _ZERO_AT_REST else round(level * (1 + noise), 2)
            value = change(hour, channel, value) if change else value
            if value is not None:
                found.append({"tag": f"{well}.{channel}", "time": when, "value": value})
    return found


def jumbled(readings, seed=1):
    """Shuffled, with a fifth of them twice."""
    rng = random.Random(seed)
    found = readings + rng.sample(readings, len(readings) // 5)
    rng.shuffle(found)
    return found


def days_of_file(path, **keys):
    readings = read_telemetry(path, ReadReport(), FileMap(**keys))
    return {(r["well_id"], r["date"]): r for r in (each.to_dict() for each in readings)}


def days_as_a_file(readings, folder, **keys):
    rows = []
    for each in readings:
        well, _, channel = each.get("tag", "").partition(".")
        rows.append({"well_id": well, **each, "tag": channel} if well else each)
    with (path := folder / "readings.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return days_of_file(path, **keys)


class Stream:
    """The ledgers and the monitor. The ledgers go through their stored form at each batch."""

    def __init__(self, alerts=None, **settings):
        self.settings = ReadingsSettings(**settings)
        self.reader, self.model = Reader(self.settings), fit_model([])
        self.rules = AlertRules.model_validate(alerts or {})
        self.heads, self.digests, self.wells, self.events = {}, {}, {}, []

    def send(self, readings, size=None):
        size = size or len(readings)
        for start in range(0, len(readings), size):
            self.batch = Batch(self.reader, time.time())
            for reading in readings[start : start + size]:
                self.batch.add(reading)
            self._enter(self.batch.arrivals())
        return self

    def wait(self, well):
        self._enter([Arrival(well, waited=True)])

    def _enter(self, arrivals):
        ledgers = {}
        for each in arrivals:
            well = each.well_id
            ledger = Ledger.decode(well, self.reader.calendar(well), self.heads.get(well))
            for day in ledger.days_needed(each):
                ledger.days[day] = KeptDay.decode(self.digests[well, day])
            ledgers[well] = ledger
        self.entered = enter(ledgers, arrivals, self.settings)
        for well, ledger in ledgers.items():
            self.heads[well] = ledger.encode()
            self.digests |= {(well, day): ledger.days[day].encode() for day in ledger.changed}
            for day in ledger.gone:
                self.digests.pop((well, day), None)
        self.apply(self.entered.records)

    def apply(self, records):
        outcome = advance(self.wells, records, self.model, self.rules)
        self.wells |= outcome.wells
        self.events += outcome.events
        return self

    @property
    def stored_bytes(self):
        return sum(map(len, [*self.heads.values(), *self.digests.values()]))

    @property
    def days(self):
        found = {}
        for name, well in self.wells.items():
            for day, ran, values in well.days():
                date, state = str(dt.date.fromordinal(day)), "running" if ran else "stopped"
                found[name, date] = {"well_id": name, "date": date, "state": state, **values}
        return found

    @property
    def alerts(self):
        """Each change: what happened, the rule and the severity."""
        changes = (each for each in self.events if each.is_alert)
        return [(e.type.split(".")[2], e.data["rule"], e.data["severity"]) for e in changes]
