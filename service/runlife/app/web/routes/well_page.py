"""The console's page of one well."""

import asyncio
import math
from urllib.parse import quote

import numpy as np
from aiohttp import web
from yarl import URL

from runlife.app.store.queries import alerts, fleet, log
from runlife.app.store.queries.sight import stop_reasons
from runlife.app.web import log_words, well_charts
from runlife.app.web.context import WORKER, choice, paging, whole_number
from runlife.app.web.edits import find_well, new_name, tag_of
from runlife.app.web.pages import page, translator_of
from runlife.app.web.routes.fleet import recency_of
from runlife.app.web.well_charts import trends
from runlife.app.web.well_tubing import tubing_chart, tubing_of_well
from runlife.condition.troubles import TROUBLES
from runlife.condition.window import WATCHED
from runlife.core.i18n import Translate
from runlife.monitor import Well
from runlife.monitor.alerts.settings import RULE_NAMES
from runlife.monitor.alerts.words import cause_name, doubt_in_words, finding_in_words, reason
from runlife.monitor.apply.overlays import is_taken_away
from runlife.monitor.offline.preview import limits_in_force
from runlife.monitor.state.history import split_rows
from runlife.records.causes import CAUSES
from runlife.records.channels import FREQUENCY_CHANNEL, is_gauge
from runlife.records.shown import Shown, unit_of
from runlife.reports.well_past import curve_in_well, past_in_words
from runlife.risk import Model
from runlife.risk.features.words import channel_words, feature_label, feature_unit

DEFAULT_DAYS = 365
_STOPS_DAYS = 730
_RECENT_DAYS = 14
_ENTRIES_SHOWN = 8
_OF_ONE_RUN = ("cycles_since", "cycles_until", "cycle_on_since", "static_intake_pressure_bar")

routes = web.RouteTableDef()


@routes.get("/wells/{id:[^/]+}")
async def well_page(request: web.Request) -> web.Response:
    """One well: its risk, the reasons for it, its telemetry and its runs."""
    worker, well_id = request.app[WORKER], request.match_info["id"]
    whole_number(request.query.get("days", str(DEFAULT_DAYS)), "days", 1, 100_000)
    # The tag is read first, so that it is never newer than what the forms show.
    well = await find_well(worker.store, well_id)
    view = await fleet.one_well(worker.store, well_id)
    if view is None or well is None:
        return await _no_well(request)
    partition = worker.store.partition_for(well_id)
    last_day = well.history.last_day
    await partition.load_days([(well, last_day - _STOPS_DAYS, last_day)] if last_day else [])
    past_alerts = await alerts.of_well(worker.store, well_id)
    entries = await log.of_well(worker.store, well_id)
    tubing = await tubing_of_well(worker.store, view)
    _ = translator_of(request)
    model, labels = worker.model, well.runs[-1].labels if well.runs else {}
    first = max(well.history.first_day, last_day - _STOPS_DAYS + 1)

    fleet_rules = worker.settings.alerts.for_well(well_id, labels).for_model(model)
    survival, past = None, []
    if view.now and not well.inferred_run:
        own = well.past_of(well.runs[-1])
        past = past_in_words(model.curves, own, _)
        curve = curve_in_well(model.curves, own, view.now["age_days"])
        survival = await asyncio.to_thread(well_charts.survival_chart, curve, view.now, _)
    return page(
        request,
        "well.html",
        well=view,
        labels=labels,
        next_labels={key: text for key, text in labels.items() if key not in _OF_ONE_RUN},
        entries=entries[:_ENTRIES_SHOWN],
        log_words=log_words,
        rules=RULE_NAMES,
        fleet_rules=fleet_rules,
        fleet_limits=limits_in_force(well, fleet_rules),
        tag=tag_of(well),
        taken_away=[start for start in well.operator.corrected_runs if is_taken_away(well, start)],
        channels=[
            (name, well_charts.channel_title(name, _), unit_of(name, _))
            for name in well.history.channels
            if is_gauge(name)
        ],
        today=(await recency_of(request)).today,
        trends=await trends(worker.store, view.alerts, _),
        days=DEFAULT_DAYS,
        survival=survival,
        past=past,
        alerts=past_alerts,
        inputs=_latest_values(well, _used_channels(model), _),
        inferred_start=well.inferred_run.to_dict()["start_date"] if well.inferred_run else None,
        runs_unlogged=well.runs_unlogged,
        stops=stop_reasons(well, first),
        tubing=tubing,
        tubing_chart=tubing_chart(tubing, _) if tubing else None,
        features={
            name: [feature_label(name, _), *feature_unit(name, _)[1:]]
            for name in model.evidence.drivers
        },
        feature_unit=feature_unit,
        troubles={name: f"{_(t.title)}. {_(t.advice)}" for name, t in TROUBLES.items()},
        finding_in_words=finding_in_words,
        doubt_in_words=doubt_in_words,
        channel_names=lambda channels: ", ".join(channel_words(name, _) for name in channels),
        reason=reason,
        causes=CAUSES,
        cause_name=cause_name,
        feature_label=feature_label,
        odds=lambda log_odds: math.exp(min(log_odds, 20)),
    )


@routes.get("/wells/{id:[^/]+}/log")
async def log_page(request: web.Request) -> web.Response:
    """All that happened at a well, the newest first."""
    store, well_id = request.app[WORKER].store, request.match_info["id"]
    (offset, limit), shown = paging(request), choice(request, "show", list(log_words.GROUPS))
    if await fleet.one_well(store, well_id) is None:
        return await _no_well(request, "/log")
    entries = await log.of_well(store, well_id)
    entries = [each for each in entries if not shown or each.kind in log_words.GROUPS[shown]]
    return page(
        request,
        "well_log.html",
        well_id=well_id,
        entries=entries[offset : offset + limit],
        log_words=log_words,
        shown=shown,
        total=len(entries),
        offset=offset,
        limit=limit,
    )


async def _no_well(request: web.Request, below: str = "") -> web.Response:
    """A renamed well's old address leads to the new one."""
    well_id = request.match_info["id"]
    if name := await new_name(request.app[WORKER].store, well_id):
        path = URL(f"/wells/{quote(name, safe='')}{below}", encoded=True)
        raise web.HTTPFound(path.with_query(request.query))
    return page(request, "no_well.html", 404, well_id=well_id)


def _used_channels(model: Model) -> tuple[str, ...]:
    by_signs = (*WATCHED, FREQUENCY_CHANNEL) if model.evidence.engineering else ()
    return (*model.channels, *by_signs)


def _latest_values(
    well: Well, used: tuple[str, ...], _: Translate
) -> list[tuple[str, str, Shown, float | None]]:
    """The name, title, unit and latest value of each channel that the model and well share."""
    history = well.history
    if not history.last_day:
        return []
    running, values = split_rows(
        history.rows(history.last_day - _RECENT_DAYS + 1, history.last_day)
    )
    found = []
    for channel, column in zip(history.channels, values[running == 1].T, strict=True):
        if channel in used:
            present = column[np.isfinite(column)]
            unit = unit_of(channel, _)
            latest = float(f"{unit.of(present[-1]):.5g}") if len(present) else None
            found.append((channel, well_charts.channel_title(channel, _), unit, latest))
    return found
