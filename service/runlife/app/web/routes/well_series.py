"""What a well's charts are drawn from, in the reader's words and units. Not part of the API.

Days are counted from 1970, as a browser counts them.
"""

import asyncio
import datetime as dt
from collections.abc import Iterator, Sequence
from typing import TypedDict

import numpy as np
import orjson
from aiohttp import web

from runlife.app.store.queries import alerts, fleet, log
from runlife.app.web import words
from runlife.app.web.context import WORKER
from runlife.app.web.log_words import GROUPS, heading
from runlife.app.web.pages import translator_of
from runlife.app.web.routes.history import span_of, whole_well
from runlife.app.web.well_charts import channel_title
from runlife.condition.findings import why_doubted
from runlife.condition.limits import standing_limits
from runlife.condition.troubles import TROUBLES
from runlife.core.i18n import Translate
from runlife.monitor import AlertRules, Well
from runlife.monitor.alerts.words import cause_name
from runlife.monitor.offline.hindsight import look_back
from runlife.monitor.state.history import split_rows
from runlife.monitor.state.well import NEVER
from runlife.records.alert_data import AlertFacts
from runlife.records.channels import is_gauge
from runlife.records.fields import day_number
from runlife.records.shown import unit_of
from runlife.records.stops import STOP_KIND, stop_reason

_EPOCH = dt.date(1970, 1, 1).toordinal()
# What an engineer looks at first, when nothing points elsewhere.
_FIRST = (
    *("liquid_rate_m3d", "liquid_rate_metered_m3d", "current_a", "intake_pressure_bar"),
    *("dynamic_level_m", "motor_temp_c", "frequency_hz", "vibration_g", "insulation_mohm"),
)

routes = web.RouteTableDef()


class _Span(TypedDict):
    first: int
    last: int
    text: str


class _Mark(_Span):
    kind: str


class _Level(_Span):
    level: float
    severity: str


@routes.get("/wells/{id:[^/]+}/series")
async def series(request: web.Request) -> web.Response:
    """Every day's readings and published chance, with the limits and what happened."""
    worker, _, well = request.app[WORKER], translator_of(request), await whole_well(request)
    history, rules = well.history, worker.settings.alerts
    first, last = history.first_day, history.last_day
    (view,) = await fleet.well_views(
        worker.store, [(worker.store.partition_for(well.well_id), well.well_id)]
    )
    values = dict(zip(history.channels, split_rows(history.rows(first, last))[1].T, strict=True))
    cited, channels = words.cited_channels(view), []
    for name in dict.fromkeys((*cited, *_FIRST, *history.channels)):
        if is_gauge(name) and name in values and np.isfinite(values[name]).any():
            unit = unit_of(name, _)
            channels.append(
                {
                    "name": name,
                    "title": channel_title(name, _),
                    "cited": name in cited,
                    "values": np.float32(unit.factor) * values[name] + np.float32(unit.offset),
                    "limits": list(_limits(well, name, rules, _)),
                }
            )
    labels = well.runs[-1].labels if well.runs else {}
    risk = (
        rules.for_well(well.well_id, labels, well.operator.settings)
        .for_model(worker.model)
        .failure_risk
    )
    levels = {"warning": risk.warning, "critical": risk.critical}
    raised = await alerts.of_well(worker.store, well.well_id)
    notes = [
        _mark("note", each.date.toordinal(), f"{heading(each, _)}: {each.text}")
        for each in await log.of_well(worker.store, well.well_id)
        if each.kind in GROUPS["notes"] and "withdrawn" not in each.details
    ]
    return _arrays(
        {
            "first": first - _EPOCH,
            "model": worker.model.version,
            "chances": history.chances(first, last) * np.float32(100),
            "levels": [
                {"level": 100 * level, "severity": severity, "text": _(severity)}
                for severity, level in levels.items()
                if level and risk.enabled and risk.horizon_days == 30
            ],
            "channels": channels,
            "stops": list(_stops(well, _)),
            "marks": [*_run_marks(well, _), *_alert_marks(raised, _), *notes],
        }
    )


@routes.get("/wells/{id:[^/]+}/hindsight")
async def hindsight(request: web.Request) -> web.Response:
    """The normals, findings and chances of a span, as the present model sees them."""
    worker, _, span = request.app[WORKER], translator_of(request), span_of(request)
    well = await whole_well(request)
    seen = await asyncio.to_thread(look_back, well, *span, worker.model, worker.settings.alerts)
    return _arrays(
        {
            "days": [day - _EPOCH for day in seen.days],
            "chances": [100 * chance for chance in seen.chances],
            "normals": {
                name: np.array([list(map(unit_of(name, _).of, own)) for own in edges], np.float32)
                for name, edges in seen.normals.items()
            },
            "findings": [
                {
                    **_span(spell.first, spell.last, _(TROUBLES[spell.name].title)),
                    "severity": spell.severity,
                    "channels": spell.channels,
                }
                for spell in seen.spells
            ],
            "doubts": [
                {
                    **_span(day, day, f"{_('Not believed')}. {why_doubted(d.kind, d.witness, _)}"),
                    "channel": channel,
                }
                for (channel, day), d in seen.doubts.items()
            ],
            "down": [_span(*days, _("Down, by its gauges")) for days in seen.down],
        }
    )


def _arrays(body: object) -> web.Response:
    encoded = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
    return web.Response(
        body=encoded, content_type="application/json", headers={"Cache-Control": "no-store"}
    )


def _span(first: int, last: int, text: str) -> _Span:
    return {"first": first - _EPOCH, "last": last - _EPOCH, "text": text}


def _mark(kind: str, day: int, text: str) -> _Mark:
    return {**_span(day, day, text), "kind": kind}


def _limits(well: Well, channel: str, rules: AlertRules, _: Translate) -> Iterator[_Level]:
    """Run by run, since each pump has its own nameplate and labels."""
    for run in well.timeline:
        own = rules.for_well(well.well_id, run.labels, well.operator.settings).condition_settings
        for limit in standing_limits(own.limits, run.nameplate, own.overload, own.hot):
            if limit.channel == channel:
                text = _("nameplate limit") if limit.source == "nameplate" else _("limit")
                level = unit_of(channel, _).of(limit.level)
                span = _span(run.start, well.last_day_of(run), text)
                yield {**span, "level": level, "severity": limit.severity}


def _stops(well: Well, _: Translate) -> Iterator[_Span]:
    history = well.history
    running, values = split_rows(history.rows(history.first_day, history.last_day))
    edges = np.flatnonzero(np.diff(running == 0, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2).tolist():
        text = _("Stopped")
        if STOP_KIND in history.channels:
            kinds = values[start:end, history.channels.index(STOP_KIND)]
            if given := dict.fromkeys(kinds[kinds == kinds].tolist()):
                text += ": " + ", ".join(_(stop_reason(kind)) for kind in given)
        yield _span(history.first_day + start, history.first_day + end - 1, text)


def _run_marks(well: Well, _: Translate) -> Iterator[_Mark]:
    for run in well.runs:
        yield _mark("started", run.start, _("A pump was started"))
        if run.end != NEVER:
            ending = _("Failed") if run.outcome == "failed" else _("Pulled")
            cause = f": {cause_name(run.cause, _)}" if run.cause else ""
            yield _mark(run.outcome, run.end, ending + cause)


def _alert_marks(raised: Sequence[AlertFacts], _: Translate) -> Iterator[_Mark]:
    for alert in raised:
        text = f"{_('Alert raised')}: {words.alert_title(alert, _)}"
        yield _mark("alert", day_number(alert["raised_date"]), text)
