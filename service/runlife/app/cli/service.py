"""Speaking to a running service: asking it one thing, or sending it records."""

from contextlib import AbstractAsyncContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from runlife.app.cli.terminal import say, start_logging
from runlife.errors import InputError, RunlifeError

DEFAULT_URL = "http://127.0.0.1:8350"
Url = Annotated[str, Option("--url", help="The service's address.")]
_TIMEOUT_S = 60

if TYPE_CHECKING:
    from runlife.app.loader import Refusals, Sender

ServiceUrl = Annotated[str | None, Option("--url", help="The service's address.")]
KafkaHosts = Annotated[str | None, Option(metavar="HOSTS", help="Brokers, as host:port,host:port.")]
TopicPrefix = Annotated[str | None, Option(help="Of the topics; runlife.")]


def ask(url: str, path: str, body: object = None) -> Any:
    """GET, or POST if there is a body. It sends the token in RUNLIFE_TOKEN, if there is one."""
    import asyncio

    import aiohttp
    import orjson

    from runlife.app.settings import load_settings

    if not url.startswith(("http://", "https://")):
        raise InputError(f"--url should be an address such as {DEFAULT_URL}")
    token = load_settings(None).read_token()
    headers = {"Authorization": f"Bearer {token}"} if token else {}

    async def send() -> tuple[int, bytes]:
        method, timeout = "GET" if body is None else "POST", aiohttp.ClientTimeout(_TIMEOUT_S)
        address = f"{url.rstrip('/')}/api/v1/{path}"
        async with aiohttp.request(
            method, address, json=body, headers=headers, timeout=timeout, allow_redirects=False
        ) as response:
            return response.status, await response.read()

    try:
        status, text = asyncio.run(send())
    except (aiohttp.ClientError, TimeoutError, ValueError) as error:
        raise RunlifeError(f"the service at {url} is unavailable: {error}") from None
    try:
        answer = orjson.loads(text)
        if status == 200:
            return answer
        reason = answer["error"]
    except (orjson.JSONDecodeError, KeyError, TypeError):
        raise RunlifeError(f"{url} answered {status}, and not as runlife does") from None
    raise InputError(reason) if status in (400, 404) else RunlifeError(f"{url}: {reason}")


def open_sender(
    url: str | None, kafka: str | None, prefix: str | None, config: Path | None
) -> AbstractAsyncContextManager["Sender"]:
    """It connects when it is entered."""
    from runlife.app import loader
    from runlife.app.settings import load_settings

    if bool(url) == bool(kafka):
        raise InputError("give either --url or --kafka")
    settings = load_settings(config, kafka=kafka, prefix=prefix)
    start_logging("error")
    return loader.over_http(url, settings.read_token()) if url else loader.over_kafka(settings)


def report_refusals(refusals: "Refusals") -> None:
    """Raises InputError if there are any."""
    if kept := refusals.corrections_kept:
        print(f"Records that repeat what was corrected, and left the correction as it is: {kept}")
    if replaced := refusals.corrections_replaced:
        print(
            f"Records with new values that replaced a correction (see the wells' logs): {replaced}"
        )
    for reason in refusals.reasons:
        say(f"refused: {reason}")
    if refusals.count:
        raise InputError(f"the service refused {refusals.count} records and stored the rest")
