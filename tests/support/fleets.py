"""Records for tests, and what an outside consumer makes of events."""

import csv
import datetime as dt
import json

from runlife.records import events, parse_run, parse_telemetry

START = dt.date(2020, 1, 1)
HEALTHY = {
    "current_a": 30,
    "frequency_hz": 50,
    "liquid_rate_m3d": 120,
    "intake_pressure_bar": 60,
    "motor_temp_c": 85,
    "vibration_g": 0.3,
}
# What the simulator's pumps show shortly before they fail.
FAILING = HEALTHY | {
    "current_a": 33.5,
    "liquid_rate_m3d": 90,
    "intake_pressure_bar": 70,
    "motor_temp_c": 94,
    "vibration_g": 0.6,
}


def date(day):
    return (START + dt.timedelta(days=day)).isoformat()


def day_record(day, well="W", **values):
    return {"well_id": well, "date": date(day), **values}


def run_record(start=0, end=None, well="W", **fields):
    ending = {} if end is None else {"end_date": date(end), "outcome": "failed"}
    return {"well_id": well, "start_date": date(start), **ending, **fields}


def failing_well(well="W"):
    """The telemetry of a pump that is healthy for 300 days, and then plainly is not."""
    return [day_record(n, well, **(HEALTHY if n < 300 else FAILING)) for n in range(250, 310)]


def reading(day, well="W", **values):
    return parse_telemetry(day_record(day, well, **values))[0]


def run(start=0, end=None, well="W", **fields):
    return parse_run(run_record(start, end, well, **fields))


def write_csv(path, records):
    rows = [record if isinstance(record, dict) else record.to_dict() for record in records]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
    return path


def as_json(published):
    return [json.loads(event.payload) for event in published]


def standing_assessments(feed):
    """Each day's highest revision, without that number, and without the days withdrawn."""
    highest = {}
    for event in sorted(feed, key=lambda event: event["data"]["revision"]):
        if event["type"] in (events.WELL_ASSESSED, events.WELL_WITHDRAWN):
            highest[event["subject"], event["data"]["date"]] = event
    return {
        key: {name: value for name, value in event["data"].items() if name != "revision"}
        for key, event in highest.items()
        if event["type"] == events.WELL_ASSESSED
    }


def state_of(well):
    """All that a well's state means, whatever its layout in memory."""
    history = well.history
    days = [(*day, history.published(day[0])) for day in well.days()]
    runs = [(each.to_dict(), each.revision) for each in well.runs]
    return days, runs, well.latest_day, well.alerts, well.episodes, well.recent
