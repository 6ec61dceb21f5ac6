"""What the server draws itself: a well's trend, an alert's, and a pump's place on its curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from runlife.app.store.store import Store
from runlife.core.i18n import Translate
from runlife.monitor import Well
from runlife.monitor.alerts.rules.trouble import lead_channel
from runlife.monitor.state.history import split_rows
from runlife.records.alert_data import WellAlert, as_it_stands
from runlife.records.assessment_data import Assessment
from runlife.records.shown import percent, unit_of
from runlife.reports.charts import Axis, Rule, Series, chart
from runlife.risk.features.words import CHANNEL_WORDS, amount, channel_words
from runlife.survival import Curve

_PERCENT = "{:.0%}".format

_DAYS = 30


def channel_title(channel: str, _: Translate) -> str:
    if channel not in CHANNEL_WORDS:
        return channel
    return f"{_(CHANNEL_WORDS[channel][0])}, {unit_of(channel, _).name}"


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


def survival_chart(curve: Curve, assessment: Assessment, _: Translate) -> Markup:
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
    return chart(
        _("Place on the survival curve"), series, x_axis, y_axis, [median], width=420, height=242
    )


@dataclass(frozen=True)
class Trend:
    what: str
    first: str
    now: str
    arrow: str
    line: Markup


async def trends(store: Store, alerts: Sequence[WellAlert], _: Translate) -> dict[str, Trend]:
    """By alert id, for those that rest on a reading or on a chance."""
    standing = [(name, a) for a in alerts if a.get("current") and (name := a["well_id"])]
    wells: dict[str, Well] = {}
    for partition in store.partitions:
        names = {name for name, _alert in standing if store.partition_for(name) is partition}
        own = await partition.load(names, history=False)
        spans = ((w, w.history.last_day - _DAYS, w.history.last_day) for w in own.values())
        await partition.load_days(spans)
        wells |= own
    found = ((a["alert_id"], _trend(a, wells.get(name), _)) for name, a in standing)
    return {alert_id: trend for alert_id, trend in found if trend}


def _trend(alert: WellAlert, well: Well | None, _: Translate) -> Trend | None:
    if well is None:
        return None
    rule, current, history = alert["rule"], as_it_stands(alert), well.history
    first, now = alert["value"], current["value"]
    span = history.last_day - _DAYS + 1, history.last_day
    if "reasons" in alert["details"]:
        if rule != "failure_risk":  # whose value is itself the chance
            first, now = alert["details"]["p_fail"], current["details"]["p_fail"]
        what, said = _("chance of failure"), (percent(first), percent(now))
        line = history.chances(*span)
    elif rule in ("limit", "condition"):
        channel = lead_channel(rule, alert["details"])
        if channel not in history.channels:
            return None
        running, values = split_rows(history.rows(*span))
        line = np.where(running == 1, values[:, history.channels.index(channel)], np.nan)
        if not len(present := line[np.isfinite(line)]):
            return None
        if channel != lead_channel(rule, current["details"]):  # another sign leads now
            now = float(present[-1])
        what, said = channel_words(channel, _), (amount(first, channel, _), amount(now, channel, _))
        line = (line - present.min()) / (np.ptp(present) or 1)
    else:
        return None
    arrow = "→" if said[0] == said[1] else "↗" if now > first else "↘"
    return Trend(what, *said, arrow, trend_line(line.tolist(), _DAYS))
