"""The charts of a well's page, and the fleet's trend lines."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from runlife.i18n import Translate
from runlife.monitor import Well
from runlife.monitor.history import split_rows
from runlife.monitor.rules import FailureRisk
from runlife.monitor.well import NEVER
from runlife.records.stops import STOP_KIND
from runlife.reports.charts import CRITICAL, QUIET, WARNING, Axis, Rule, Series, chart
from runlife.risk.labels import CHANNEL_WORDS
from runlife.survival import Curve

_PERCENT = "{:.0%}".format
MAX_CHANNEL_CHARTS = 36


def channel_title(channel: str, _: Translate) -> str:
    if channel not in CHANNEL_WORDS:
        return channel
    return ", ".join(map(_, CHANNEL_WORDS[channel]))


def trend_line(chances: Sequence[float], days: int) -> Markup:
    """All on one scale, from 0 to 1, so that a healthy well's line is flat."""
    points = [
        f"{(days - len(chances) + n) * 70 / days:.1f},{17 - 16 * chance:.1f}"
        for n, chance in enumerate(chances)
        if math.isfinite(chance)
    ]
    return Markup(
        '<svg class="trend" width="70" height="18" aria-hidden="true">'
        '<polyline points="{}" fill="none" stroke="#454c54" stroke-width="1.3"/></svg>'
    ).format(" ".join(points))


def _date_axis(first: int, last: int, most_ticks: int) -> Axis:
    dates = [dt.date.fromordinal(day) for day in range(first, last + 1)]
    months = [date for date in dates if date.day == 1]
    if len(months) < 3:
        ticks = [(d.toordinal(), f"{d:%m-%d}") for d in dates[:: 1 + len(dates) // most_ticks]]
    else:
        step = next((n for n in (1, 2, 3, 6, 12, 24, 60) if len(months) <= n * most_ticks), 240)
        chosen = [d for d in months if (d.year * 12 + d.month - 1) % step == 0]
        ticks = [(d.toordinal(), f"{d:%Y-%m}") for d in chosen]
    return Axis(low=first, high=max(last, first + 1), ticks=ticks)


def chance_chart(
    well: Well, first: int, alerts: Sequence[Mapping[str, Any]], rule: FailureRisk, _: Translate
) -> Markup:
    last = max([well.history.last_day, *(run.end for run in well.runs if run.end != NEVER)])
    chances = well.history.chances(first, last).tolist()
    series = [Series(range(first, last + 1), chances, label=_("Chance within 30 days"))]
    raised = [dt.date.fromisoformat(each["raised_date"]).toordinal() for each in alerts]
    if shown := [day for day in raised if first <= day <= last]:
        heights = [np.nan_to_num(chances[day - first]) for day in shown]
        series.append(Series(shown, heights, "dots", _("Alert raised"), WARNING, size=4))
    for outcome, label, colour in (
        ("failed", _("Failed"), CRITICAL),
        ("pulled", _("Pulled"), QUIET),
    ):
        if ends := [r.end for r in well.runs if r.outcome == outcome and r.end >= first]:
            xs = [x for end in ends for x in (end, end, math.nan)]
            dashed = outcome == "pulled"
            series.append(Series(xs, [0, 1, 0] * len(ends), "line", label, colour, dashed, size=1))
    rules = []
    if rule.enabled and rule.horizon_days == 30:
        rules.append(Rule(y=rule.warning, label=_("warning"), colour=WARNING))
        rules.append(Rule(y=rule.critical, label=_("critical"), colour=CRITICAL))
    y_axis = Axis(low=0, high=1, format=_PERCENT)
    return chart(
        _("Chance of failure over time"), series, _date_axis(first, last, 7), y_axis, rules
    )


def survival_chart(curve: Curve, assessment: Mapping[str, Any], _: Translate) -> Markup:
    age, left = assessment["age_days"], assessment["remaining_days"]
    end = min(max(float(curve.remaining_days(0, 0.97)), age + left["p90"]), 20 * 365 + age) * 1.05
    days, later = np.linspace(0, end, 120), np.linspace(age + left["p10"], age + left["p90"], 60)
    series = [
        Series(
            later.tolist(),
            [0.0] * len(later),
            "band",
            _("8 in 10 pumps of this age fail here"),
            y2=curve.survival(later).tolist(),
        ),
        Series(days.tolist(), curve.survival(days).tolist()),
        Series([age], [float(curve.survival(age))], "dots", _("This pump"), size=6),
    ]
    x_axis = Axis(_("Age, days"), 0, end)
    y_axis = Axis(_("Still running"), 0, 1, format=_PERCENT)
    median = Rule(x=age + left["p50"], label=_("median"))
    return chart(_("Place on the survival curve"), series, x_axis, y_axis, [median], height=242)


def channel_charts(well: Well, first: int, _: Translate) -> list[tuple[str, Markup]]:
    """A title and a chart for each channel that has a value since that day."""
    last = well.history.last_day
    _running, values = split_rows(well.history.rows(first, last))
    x_axis = _date_axis(first, last, 4)
    charts: list[tuple[str, Markup]] = []
    for channel, column in zip(well.history.channels, values.T, strict=True):
        present = np.flatnonzero(np.isfinite(column))
        if channel != STOP_KIND and len(present) and len(charts) < MAX_CHANNEL_CHARTS:
            # A line is drawn across a short gap, and broken at a long one.
            breaks = present[:-1][np.diff(present) > 10] + 1
            rows = np.sort(np.concatenate([present, breaks]))
            line = Series((first + rows).tolist(), column[rows].tolist(), size=1)
            title = channel_title(channel, _)
            charts.append((title, chart(title, [line], x_axis, Axis(), width=420, height=150)))
    return charts
