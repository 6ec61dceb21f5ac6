"""Invented wells with the textbook's troubles, and the ways in which field readings are ragged."""

import numpy as np

from runlife.monitor import AlertRules, advance
from runlife.records import events
from runlife.risk import fit_model
from support.fleets import as_json, reading, run

ONSET = 150
# A healthy well's value, and its day-to-day scatter as a share of it.
GAUGES = {
    "liquid_rate_m3d": (120, 0.03),
    "intake_pressure_bar": (60, 0.015),
    "discharge_pressure_bar": (180, 0.008),
    "wellhead_pressure_bar": (15, 0.02),
    "current_a": (30, 0.012),
    "motor_temp_c": (85, 0.008),
    "vibration_g": (0.3, 0.06),
    "insulation_mohm": (500, 0.1),
    "water_cut_pct": (40, 0.03),
}
RATE, INTAKE, DISCHARGE, WELLHEAD, CURRENT, TEMPERATURE, VIBRATION, INSULATION, WATER = GAUGES
# Each gauge's factor once the trouble has grown.
TROUBLES = {
    "low_inflow": {RATE: 0.7, INTAKE: 0.65, CURRENT: 0.9, TEMPERATURE: 1.06},
    "lift_loss": {RATE: 0.7, INTAKE: 1.25, DISCHARGE: 0.85, WELLHEAD: 0.8},
    "restriction": {RATE: 0.7, INTAKE: 1.2, DISCHARGE: 1.15, WELLHEAD: 1.8},
    "drag": {RATE: 0.9, INTAKE: 1.08, CURRENT: 1.2, TEMPERATURE: 1.06},
    "overheating": {TEMPERATURE: 1.3},
    "vibration": {VIBRATION: 2.5},
    "insulation_loss": {INSULATION: 0.02},
    "water_breakthrough": {WATER: 1.8, CURRENT: 1.03},
    "broken_shaft": {RATE: 0, INTAKE: 1.5, DISCHARGE: 0.6, CURRENT: 0.5},
    "gas_interference": {RATE: 0.75, CURRENT: 0.92},
}
DYING = {RATE: 0.02, CURRENT: 4, TEMPERATURE: 1.8}


def healthy(days=220, seed=0, gauges=GAUGES):
    """A dictionary of readings for each day."""
    random = np.random.default_rng(seed)
    return [
        {"frequency_hz": 50}
        | {name: GAUGES[name][0] * (1 + GAUGES[name][1] * random.normal()) for name in gauges}
        for _ in range(days)
    ]


def with_change(days, factors, start=ONSET, over=21, until=None):
    for number, day in enumerate(days[start:until]):
        grown = min((number + 1) / over, 1)
        for name in factors.keys() & day.keys():
            day[name] *= 1 + (factors[name] - 1) * grown
    return days


def with_trouble(name, seed=0, over=21, gauges=GAUGES):
    days = healthy(seed=seed, gauges=gauges)
    with_change(days, TROUBLES[name], over=1 if name == "broken_shaft" else over)
    if name == "gas_interference":
        random = np.random.default_rng(seed + 1)
        for number, day in enumerate(days[ONSET:]):
            for channel in {CURRENT, INTAKE} & day.keys():
                day[channel] *= 1 + 0.12 * min((number + 1) / over, 1) * random.normal()
    return days


def ragged(days):
    """As a daily sheet has them: the rate is a test held for a week, and the rest come weekly."""
    return [
        {"frequency_hz": day["frequency_hz"], RATE: round(days[number - number % 7][RATE])}
        | ({name: value for name, value in day.items() if name != RATE} if number % 7 == 3 else {})
        for number, day in enumerate(days)
    ]


def records_of(days, **nameplate):
    return [run(**nameplate), *(reading(n, **day) for n, day in enumerate(days) if day is not None)]


class Watched:
    """What the monitor makes of these records, with no failure to learn from."""

    def __init__(self, records, **rules):
        outcome = advance({}, records, fit_model([]), AlertRules(**rules))
        self.well, self.feed = outcome.wells["W"], as_json(outcome.events)
        self.days = self._data(events.WELL_ASSESSED)
        self.raised = self._data(events.ALERT_RAISED)
        self.escalated = self._data(events.ALERT_ESCALATED)
        self.cleared = self._data(events.ALERT_CLEARED)

    def _data(self, kind):
        return [event["data"] for event in self.feed if event["type"] == kind]

    @property
    def rules(self):
        return [alert["rule"] for alert in self.raised]

    @property
    def named(self):
        return {finding["name"] for day in self.days for finding in day["findings"]}


def watch(days, nameplate=None, **rules):
    return Watched(records_of(days, **nameplate or {}), **rules)
