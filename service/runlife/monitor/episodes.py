"""On-delay and deadband: what a rule makes of a series of daily values."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from runlife.arrays import Bools, Floats, Ints
from runlife.monitor.assessment_rules import Rule
from runlife.records.assessment_data import Severity


class Episode(NamedTuple):
    raised_day: int
    critical_day: int | None
    cleared_day: int | None


def next_severity(
    severity: Severity | None, values: Sequence[float], rule: Rule
) -> Severity | None:
    """The severity after the last of these values, given the one before it. None is no alert."""
    if not rule.enabled:
        return None
    if len(values) >= rule.on_delay_days:
        held = min(values[-rule.on_delay_days :])
        if rule.critical and held >= rule.threshold("critical"):
            return "critical"
        if held >= rule.warning:
            return severity or "warning"
    if severity and len(values) >= rule.clear_days:
        return None if max(values[-rule.clear_days :]) < rule.clear_below else severity
    return severity


def episodes(days: Sequence[int], values: Sequence[float], rule: Rule) -> list[Episode]:
    """The alerts that the monitor gives for one run's assessed days, taken in order.

    >>> episodes(range(6), [0.1, 0.5, 0.2, 0.7, 0.1, 0.1], Rule(warning=0.3, critical=0.6))
    [Episode(raised_day=1, critical_day=3, cleared_day=4)]
    """
    found: list[Episode] = []
    severity, memory = None, max(rule.on_delay_days, rule.clear_days)
    for seen, day in enumerate(days, 1):
        if severity is None and values[seen - 1] < rule.warning:
            continue
        was, severity = (
            severity,
            next_severity(severity, values[max(0, seen - memory) : seen], rule),
        )
        if severity and not was:
            found.append(Episode(day, None, None))
        if severity == "critical" != was:
            found[-1] = found[-1]._replace(critical_day=day)
        if was and not severity:
            found[-1] = found[-1]._replace(cleared_day=day)
    return found


def raised_at(values: Floats, places: Ints, rule: Rule) -> Ints:
    """Where `episodes` start, for many runs end to end. `places` count each run's days from 0.

    >>> raised_at(np.array([0.5, 0.2, 0.1, 0.5, 0.5]), np.array([0, 1, 2, 3, 0]), Rule(warning=0.3))
    array([0, 3, 4])
    """
    is_high = _held(values >= rule.warning, places, rule.on_delay_days) & rule.enabled
    is_over = _held(values < rule.clear_below, places, rule.clear_days) | (places == 0)
    high = np.flatnonzero(is_high)
    spells = np.flatnonzero(is_over).searchsorted(high, "right")
    return high[np.diff(spells, prepend=0) > 0]


def _held(marked: Bools, places: Ints, days: int) -> Bools:
    held = marked & (places >= days - 1)
    for back in range(1, days):
        held[back:] &= marked[:-back]
    return held


def places_in_runs(lengths: Sequence[int]) -> Ints:
    starts = np.cumsum(lengths, dtype=np.int64) - np.array(lengths, np.int64)
    return np.asarray(np.arange(sum(lengths)) - starts.repeat(lengths))
