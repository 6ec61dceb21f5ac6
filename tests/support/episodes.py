"""A series of values walked past the engine's own delay and deadband, a day at a time."""

from typing import NamedTuple

from runlife.monitor.alerts.levels import next_severity


class Episode(NamedTuple):
    raised_day: int
    critical_day: int | None = None
    cleared_day: int | None = None


def episodes(days, values, rule):
    found, severity = [], None
    for seen, day in enumerate(days, 1):
        was, severity = severity, next_severity(severity, values[max(seen - 15, 0) : seen], rule)
        if severity and not was:
            found.append(Episode(day))
        if severity == "critical" != was:
            found[-1] = found[-1]._replace(critical_day=day)
        if was and not severity:
            found[-1] = found[-1]._replace(cleared_day=day)
    return found
