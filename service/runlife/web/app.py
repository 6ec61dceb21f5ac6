"""The aiohttp application."""

import asyncio
from pathlib import Path

from aiohttp import web

from runlife.discovery import modules_of
from runlife.stream.worker import Worker
from runlife.web import routes
from runlife.web.access import GATE, Gate, tokens_only
from runlife.web.context import CLOSING, INGEST_SLOTS, SIMULATED, WORKER
from runlife.web.guards import add_headers, errors_as_json, same_site_only
from runlife.web.pages import errors_for_people
from runlife.web.tokens import Tokens

MAX_BODY_BYTES = 32 * 1024 * 1024
INGESTS_AT_ONCE = 4  # bounds the memory that bodies take while a dependency is slow


def create_app(worker: Worker, simulated: bool = False) -> web.Application:
    app = web.Application(
        client_max_size=MAX_BODY_BYTES,
        middlewares=[errors_for_people, errors_as_json, same_site_only, tokens_only],
    )
    app[WORKER], app[SIMULATED], app[CLOSING] = worker, simulated, asyncio.Event()
    app[INGEST_SLOTS] = asyncio.Semaphore(INGESTS_AT_ONCE)
    if worker.settings.tokens_file:
        app[GATE] = Gate(Tokens.load(worker.settings.tokens_file))
    for module in modules_of(routes).values():
        app.add_routes(module.routes)
    app.router.add_static("/static", Path(__file__).parent / "static")
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(_end_streams)
    return app


async def _end_streams(app: web.Application) -> None:
    app[CLOSING].set()
