"""How the value behind a standing alert has moved since the alert last changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from runlife.i18n import Translate
from runlife.i18n.numbers import percent
from runlife.monitor import Well
from runlife.monitor.assessment_rules import ASSESSMENT_RULES
from runlife.monitor.condition_alerts import lead_channel
from runlife.monitor.history import split_rows
from runlife.records.alert_data import WellAlert, as_it_stands
from runlife.risk.labels import amount, channel_words
from runlife.store.store import Store
from runlife.web.well_charts import trend_line

_DAYS = 30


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
    if rule in ASSESSMENT_RULES and ASSESSMENT_RULES[rule].gives_reasons:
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
