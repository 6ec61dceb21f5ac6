"""A write says what it saw, and has the well to itself until it shows.

A well's ETag has a part for each thing that people change. A write compares only its own part, so
a colleague's work on something else, or the day's readings, never refuse it.
"""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from hashlib import blake2b
from typing import Literal, get_args

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from runlife.app.store import leases
from runlife.app.store.connection import StoreUnavailable
from runlife.app.store.queries import log
from runlife.app.store.store import Store
from runlife.app.web import log_words
from runlife.app.web.context import WORKER
from runlife.app.web.pages import words_for_errors
from runlife.monitor import Well
from runlife.records.fields import brief

Part = Literal["runs", "days", "settings", "records"]
PARTS: tuple[Part, ...] = get_args(Part)
WAIT_S, _LOOK_EVERY_S = 10.0, 0.05
_LOGGED_AS = {
    "days": ("day_voided", "day_corrected"),
    "settings": ("settings_changed",),
    "records": ("tubing_changed",),
}
_TAGGED = {
    f"/api/v1/wells/{{id}}{end}"
    for end in ("", "/settings", "/tubing", "/records/{kind}", "/history", "/log")
}
_MOST_RENAMES = 20


def tag_of(well: Well) -> str:
    operator = well.operator
    parts = (
        [[run.to_dict() for run in well.runs], operator.retired],
        operator.corrected_days,
        operator.settings,
        well.records,
    )
    texts = (orjson.dumps([operator.era, each], option=orjson.OPT_SORT_KEYS) for each in parts)
    return ".".join(blake2b(text, digest_size=5).hexdigest() for text in texts)


def tags_seen(request: web.Request) -> list[str]:
    """Those of If-Match, with or without their quotes. None at all is no condition."""
    given = request.headers.get("If-Match", "").split(",")
    tags = [each.strip().removeprefix("W/").strip('"') for each in given if each.strip()]
    return [] if "*" in tags else tags


async def find_well(store: Store, name: str) -> Well | None:
    """Without its days. An empty one is there for what it says of a rename."""
    partition = store.partition_for(name)
    found = await partition.load([name], history=False)
    await partition.load_records(list(found.values()))
    return found.get(name)


async def new_name(store: Store, name: str) -> str | None:
    """What a well that no longer has this name is now called."""
    for step in range(_MOST_RENAMES):
        if (well := await find_well(store, name)) and not well.is_empty:
            return name if step else None
        if not (well and (name := well.operator.renamed_to)):
            break
    return None


async def well_of(request: web.Request, name: str | None = None) -> Well:
    """The one that the address names, without its days."""
    store, name = request.app[WORKER].store, request.match_info["id"] if name is None else name
    well = await find_well(store, name)
    if well and not well.is_empty:
        return well
    if not (well and well.operator.renamed_to):
        raise web.HTTPNotFound(text=f"there is no well {brief(name)}")
    now = await new_name(store, name) or well.operator.renamed_to
    refusal = web.HTTPPreconditionFailed if tags_seen(request) else web.HTTPConflict
    raise (web.HTTPNotFound if request.method == "GET" else refusal)(
        text=f"the well {brief(name)} has been renamed to {brief(now)}"
    )


async def check_seen(
    request: web.Request, well: Well, parts: Collection[Part], seen: Collection[str] | None = None
) -> None:
    """Raises 412, which says what has changed. A form gives its own `seen`."""
    seen = tags_seen(request) if seen is None else seen
    now = dict(zip(PARTS, tag_of(well).split("."), strict=True))
    tags = [dict(zip(PARTS, each.split("."), strict=False)) for each in seen]
    changed = [[part for part in parts if tag.get(part) != now[part]] for tag in tags]
    if changed and all(changed):
        what = await _latest_change(request, well, changed[0][0])
        raise web.HTTPPreconditionFailed(text=f"the well has changed since you looked: {what}")


async def _latest_change(request: web.Request, well: Well, part: Part) -> str:
    _ = words_for_errors(request)
    if part == "runs":
        runs = "; ".join(log_words.run_in_words(run.to_dict(), _) for run in well.runs[-2:])
        said = _("its latest runs are now {runs}", runs=runs or _("none"))
        return f"{said} ({_('retired')})" if well.operator.retired else said
    entries = await log.of_well(request.app[WORKER].store, well.well_id)
    for entry in (each for each in entries if each.kind in _LOGGED_AS[part]):
        words = log_words.heading(entry, _), log_words.detail(entry, _), entry.by
        return " · ".join(filter(None, words))
    return _("look at it again")


@dataclass
class Hold:
    is_pending: bool = False

    async def until(self, is_done: Callable[[], Awaitable[object]]) -> bool:
        """Wait for the change to show. If its partition is too far behind, the lease runs on."""
        self.is_pending = True
        with suppress(TimeoutError):
            async with asyncio.timeout(WAIT_S):
                while not await is_done():
                    await asyncio.sleep(_LOOK_EVERY_S)
            self.is_pending = False
        return not self.is_pending


@asynccontextmanager
async def holding(request: web.Request, *names: str) -> AsyncIterator[Hold]:
    """Waits for a colleague's change of these wells, and raises 409 if that takes too long."""
    store, hold, loop = request.app[WORKER].store, Hold(), asyncio.get_running_loop()
    deadline = loop.time() + WAIT_S
    while not (lease := await leases.take(store, names)):
        if loop.time() > deadline:
            raise web.HTTPConflict(
                text="another change of this well is still being made; try again"
            )
        await asyncio.sleep(_LOOK_EVERY_S)
    try:
        yield hold
    finally:
        if not hold.is_pending:
            with suppress(*StoreUnavailable):
                await leases.give_back(store, names, lease)


@web.middleware
async def with_tags(request: web.Request, handler: Handler) -> web.StreamResponse:
    """The tag is read first, so that it is never newer than the answer that it comes with."""
    resource = request.match_info.route.resource
    if request.method not in ("GET", "HEAD") or not resource or resource.canonical not in _TAGGED:
        return await handler(request)
    tag = tag_of(await well_of(request))
    response = await handler(request)
    if not response.prepared:
        response.etag = tag
    return response
