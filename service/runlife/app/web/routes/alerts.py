"""Alerts: acting on them, their list as JSON and as a page, the load and the handover."""

import datetime as dt

from aiohttp import web

from runlife.app.store.indexes import ALERT_STATUSES, TIMES_KEPT_DAYS
from runlife.app.store.queries import alerts, fleet, log
from runlife.app.store.queries.alerts import AlertFilter
from runlife.app.web import log_words
from runlife.app.web.access import user_of
from runlife.app.web.context import (
    WORKER,
    body_as,
    choice,
    json_response,
    label_of,
    page_response,
    paging,
)
from runlife.app.web.edits import tags_seen
from runlife.app.web.pages import page, translator_of, words_for_errors
from runlife.app.web.routes.fleet import SHIFT_HOURS, label_choices, recency_of
from runlife.app.web.well_charts import trends
from runlife.errors import InputError
from runlife.monitor.alerts.lifecycle import AlertRequest, tag_of
from runlife.monitor.alerts.messages import describe
from runlife.monitor.alerts.settings import RULE_NAMES
from runlife.monitor.state.alert import FLEET
from runlife.records.alert_data import StoredAlert, as_it_stands
from runlife.records.fields import brief
from runlife.records.requests import AlertAction, ShelveAction

routes = web.RouteTableDef()

_LISTED, _ENTRIES_LISTED = 200, 2000
_REPEATING = 20


@routes.get("/api/v1/alerts")
async def list_alerts(request: web.Request) -> web.Response:
    """Alerts of one status: active, shelved or cleared."""
    span, status = paging(request), choice(request, "status", ALERT_STATUSES) or "active"
    return page_response(
        "alerts", *await alerts.by_status(request.app[WORKER].store, status, *span), *span
    )


@routes.get("/api/v1/alerts/{id}")
async def get_alert(request: web.Request) -> web.Response:
    """One alert, with the ETag that a write may carry."""
    return _tagged(await _alert(request))


async def _alert(request: web.Request) -> StoredAlert:
    if alert := await alerts.one(request.app[WORKER].store, name := request.match_info["id"]):
        return alert
    raise web.HTTPNotFound(text=f"there is no alert {name!r}")


def _tagged(alert: StoredAlert) -> web.Response:
    response = json_response(alert)
    response.etag = tag_of(alert)
    return response


def check_alert_seen(request: web.Request, alert: StoredAlert) -> None:
    """A program that follows the events may give the alert's revision as its tag."""
    if (seen := tags_seen(request)) and not {tag_of(alert), str(alert["revision"])} & {*seen}:
        raise _changed(request, alert)


def _changed(request: web.Request, alert: StoredAlert) -> web.HTTPException:
    _ = words_for_errors(request)
    now = [_("critical") if alert["severity"] == "critical" else _("warning")]
    for state, signed in (
        (_("acknowledged"), alert["acknowledged"]),
        (_("shelved"), alert["shelved"]),
    ):
        now += [f"{state} ({signed['by']})" if signed["by"] else state] if signed else []
    what = f"{', '.join(now)}. {describe(as_it_stands(alert), _)}"
    return web.HTTPPreconditionFailed(text=f"the alert has changed since you looked: {what}")


@routes.post("/api/v1/alerts/{id}/ack")
async def acknowledge(request: web.Request) -> web.Response:
    """Record that someone has seen the alert, and the others of its case that are no graver."""
    return await _act(request, "acknowledge", await body_as(request, AlertAction))


@routes.post("/api/v1/alerts/{id}/shelve")
async def shelve(request: web.Request) -> web.Response:
    """Put the alert aside for a time, after which it comes back."""
    asked, now = await body_as(request, ShelveAction), dt.datetime.now(dt.UTC)
    until = asked.until or now + dt.timedelta(hours=asked.hours)
    longest = request.app[WORKER].settings.alerts.longest_shelf_hours
    if not now < until <= now + dt.timedelta(hours=longest):
        raise InputError(f"a shelf should end within the next {longest:g} hours")
    return await _act(request, "shelve", asked, until)


@routes.post("/api/v1/alerts/{id}/unshelve")
async def unshelve(request: web.Request) -> web.Response:
    """Bring a shelved alert back now."""
    return await _act(request, "unshelve", await body_as(request, AlertAction))


async def _act(
    request: web.Request, kind: str, asked: AlertAction, until: dt.datetime | None = None
) -> web.Response:
    alert = await _alert(request)
    check_alert_seen(request, alert)
    by, now = user_of(request) or asked.by or None, dt.datetime.now(dt.UTC)
    seen = tag_of(alert) if tags_seen(request) else None
    name, note = alert["well_id"] or FLEET, asked.note or None
    await request.app[WORKER].write(
        [AlertRequest(name, alert["alert_id"], kind, now, by, note, until, seen)]
    )
    alert = await _alert(request)
    if alert["status"] == "cleared":
        raise web.HTTPConflict(text="the alert has already cleared")
    # The commit compares the tag again, and does nothing if a colleague got there first.
    signed = alert["shelved"] if kind == "shelve" else alert["acknowledged"]
    is_made = (
        not alert["shelved"]
        if kind == "unshelve"
        else signed and (signed["by"], signed["note"]) == (by, note)
    )
    if seen and not is_made:
        raise _changed(request, alert)
    return _tagged(alert)


@routes.get("/alerts")
async def alerts_page(request: web.Request) -> web.Response:
    """Active, shelved and past alerts."""
    store, (offset, limit) = request.app[WORKER].store, paging(request, default_limit=50)
    status = choice(request, "status", ALERT_STATUSES) or "active"
    severity = choice(request, "severity", ("warning", "critical"))
    only = AlertFilter(choice(request, "rule", RULE_NAMES), severity, label_of(request))
    total, found = await alerts.cases(store, status, only, offset, limit)
    counts = await alerts.counts(store)
    is_cut = status == "cleared" and only != AlertFilter()
    return page(
        request,
        "alerts.html",
        alerts=found,
        trends=await trends(store, found, translator_of(request)),
        shown=status,
        only=only,
        rules=RULE_NAMES,
        labels=await label_choices(request),
        counts=counts,
        recency=await recency_of(request),
        searched=is_cut and counts[status] > alerts.PAST_SEARCHED and alerts.PAST_SEARCHED,
        total=total,
        offset=offset,
        limit=limit,
    )


@routes.get("/alerts/urgent")
async def urgent_alerts(request: web.Request) -> web.Response:
    """Asked for by every open page, even one in a hidden tab."""
    return json_response(await alerts.urgent(request.app[WORKER].store))


@routes.get("/alerts/load")
async def load_page(request: web.Request) -> web.Response:
    """How many alerts a shift has to deal with, and where they come from."""
    store = request.app[WORKER].store
    load = await alerts.load(store, await fleet.latest_day(store))
    return page(
        request,
        "alert_load.html",
        load=load,
        repeating=load.repeating[:_REPEATING],
        long_days=alerts.LONG_STANDING_DAYS,
        counts=await alerts.counts(store),
        recency=await recency_of(request),
    )


@routes.get("/alerts/handover")
async def handover_page(request: web.Request) -> web.Response:
    """What has happened since a time, for the next shift."""
    store, now = request.app[WORKER].store, dt.datetime.now(dt.UTC)
    since = _moment(request.query.get("since", "")) or now - dt.timedelta(hours=SHIFT_HOURS)
    lists = dict(await alerts.changed_since(store, since, _LISTED))
    lists["shelved"] = await alerts.by_status(store, "shelved", 0, _LISTED)
    lists["urgent"] = await alerts.unacknowledged_critical(store)
    entries, notes = await log.since(store, since, _ENTRIES_LISTED), log_words.GROUPS["notes"]
    standing = [*lists["urgent"][1][:_LISTED], *lists["new"][1], *lists["shelved"][1]]
    return page(
        request,
        "handover.html",
        since=since.isoformat(),
        now=now.isoformat(),
        forgotten=(now - since).days >= TIMES_KEPT_DAYS and TIMES_KEPT_DAYS,
        lists=lists,
        noted=[entry for entry in entries if entry.kind in notes],
        done=[entry for entry in entries if entry.kind not in notes],
        is_cut=len(entries) == _ENTRIES_LISTED,
        log_words=log_words,
        trends=await trends(store, standing, translator_of(request)),
        counts=await alerts.counts(store),
        recency=await recency_of(request),
    )


def _moment(text: str) -> dt.datetime | None:
    """In UTC unless it names its zone."""
    if not text:
        return None
    try:
        moment = dt.datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or dt.UTC).astimezone(dt.UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"since should be a time such as 2024-03-01T06:00: {brief(text)}"
        ) from None
