"""The work list: its page, its JSON and its CSV."""

import asyncio
from collections.abc import Sequence

from aiohttp import web

from runlife.app.web.context import (
    WORKER,
    Page,
    choice,
    json_response,
    page_at,
    paging,
    whole_number,
)
from runlife.app.web.kept_worklist import current_list
from runlife.app.web.pages import page, translator_of
from runlife.app.web.routes.fleet import recency_of
from runlife.app.web.words import how_old
from runlife.core.i18n import english, translator
from runlife.economics.worklist import ACTIONS, Item, WorkList, in_barrels, with_rigs
from runlife.reports import worklist as words
from runlife.reports.money import chance, money

routes = web.RouteTableDef()


class WorkListPage(words.Totals, Page):
    """`current` is false while a large fleet's latest records are not yet in the list."""

    items_: list[words.Line]
    current: bool


async def _asked(
    request: web.Request, units: str = "metric"
) -> tuple[WorkList, Sequence[Item], bool]:
    """The list, those of its items that are wanted, and whether it has every record."""
    action, given = choice(request, "action", ACTIONS), request.query.get("rigs")
    rigs = whole_number(given, "rigs", 1, 1000) if given else None
    listed, is_current = await current_list(request.app[WORKER])
    if units == "oilfield":
        listed = in_barrels(listed)
    if rigs and rigs != listed.rigs:
        listed = with_rigs(listed, rigs)
    items = [each for each in listed.items if each.action == action] if action else listed.items
    return listed, items, is_current


@routes.get("/api/v1/worklist")
async def get_worklist(request: web.Request) -> web.Response:
    """What to do at each well, by the money that a day of waiting loses."""
    offset, limit = paging(request)
    listed, items, is_current = await _asked(request)
    return json_response(
        WorkListPage(
            items_=[words.line(each, listed) for each in items[offset : offset + limit]],
            **words.totals(listed),
            current=is_current,
            **page_at(len(items), offset, limit),
        )
    )


@routes.get("/worklist")
async def worklist_page(request: web.Request) -> web.Response:
    """The same for people, with each line's arithmetic."""
    offset, limit = paging(request, default_limit=50)
    _ = translator_of(request)
    listed, items, is_current = await _asked(request, _.units)
    return page(
        request,
        "worklist.html",
        listed=listed,
        totals=words.totals(listed),
        lines=[words.line(each, listed, _) for each in items[offset : offset + limit]],
        is_current=is_current,
        recency=await recency_of(request),
        words=words,
        money=money,
        chance=chance,
        total=len(items),
        offset=offset,
        limit=limit,
    )


@routes.get("/worklist.csv")
async def worklist_csv(request: web.Request) -> web.Response:
    """Every line."""
    units = translator_of(request).units
    listed, items, _ = await _asked(request, units)
    recency, warning = await recency_of(request), ""
    if old := how_old(recency.latest, recency.today, english):
        warning = f"The latest data is {old}. These figures describe {recency.latest}, not today."
    return web.Response(
        text=await asyncio.to_thread(words.as_csv, items, listed, translator("en", units), warning),
        content_type="text/csv",
        headers={"Content-Disposition": 'attachment; filename="worklist.csv"'},
    )
