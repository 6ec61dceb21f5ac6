"""Who is told of alerts, and a test of it."""

import asyncio

from aiohttp import web

from runlife.app.notify.people import Message, People, configured_people
from runlife.app.notify.receivers import DeliveryError
from runlife.app.store.queries import alerts
from runlife.app.web.context import WORKER, json_response
from runlife.app.web.pages import page
from runlife.core.results import Result

routes = web.RouteTableDef()


class Tried(Result):
    name: str
    service: str
    sent: bool


class TestResults(Result):
    """One for each `[[notify.people]]`, in order."""

    people: list[Tried]


async def _people(request: web.Request) -> list[People]:
    return await asyncio.to_thread(configured_people, request.app[WORKER].settings.notify)


@routes.get("/alerts/people")
async def people_page(request: web.Request) -> web.Response:
    """Who is told of what. It shows no address, since one may hold a secret."""
    people, store = await _people(request), request.app[WORKER].store
    counts = await alerts.counts(store)
    return page(request, "people.html", people=people, counts=counts)


@routes.post("/api/v1/notify/test")
async def send_test(request: web.Request) -> web.Response:
    """Send everyone a test message."""
    link = request.app[WORKER].settings.alerts.console_url

    async def send(people: People) -> Tried:
        _, sent = people.words, True
        try:
            body = _("Alerts will reach you here. Nothing is wrong.")
            await people.tell(Message(_("A test from runlife"), f"{body}\n\n{link}"))
        except DeliveryError:
            sent = False
        return Tried(name=people.recipient.name, service=people.host, sent=sent)

    tried = await asyncio.gather(*map(send, await _people(request)))
    return json_response(TestResults(people=tried))
