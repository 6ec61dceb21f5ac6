"""The options that name a store, for the commands that work on one directly."""

from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from runlife.errors import InputError, RunlifeError

DataDir = Annotated[
    Path | None, Option(metavar="D", help="The embedded store's folder; ./runlife-data.")
]
RedisUrl = Annotated[str | None, Option("--redis", metavar="URL", help="Or this Redis.")]
Prefix = Annotated[str | None, Option(help="Of the Redis keys; runlife.")]


def on_store(
    work: Callable[[Any, str], Awaitable[None]],
    must_exist: bool,
    config: Path | None,
    **options: Any,
) -> None:
    """Call `work` with a Redis client and the prefix, starting the embedded store if need be."""
    import asyncio
    from contextlib import AsyncExitStack

    from runlife.app.settings import load_settings
    from runlife.app.store.connection import StoreUnavailable, connect
    from runlife.app.store.embedded import embedded_store, running_store

    settings = load_settings(config, **options)

    async def run() -> None:
        async with AsyncExitStack() as stack:
            url, folder = settings.redis_url(), settings.data_dir
            if not url and must_exist and not (folder / "format.json").exists():
                raise InputError(f"{folder}: this is not a runlife data folder")
            url = url or await running_store(folder)
            url = url or await stack.enter_async_context(embedded_store(folder))
            await work(await stack.enter_async_context(connect(url)), settings.prefix)

    try:
        asyncio.run(run())
    except StoreUnavailable as error:
        raise RunlifeError(f"Redis is unavailable: {error}") from None
