"""Running coroutines side by side."""

import asyncio
from collections.abc import Awaitable, Collection, Iterable


async def finish_all(work: Iterable[Awaitable[object]]) -> None:
    """Let all of it end before raising the first error, so that a retry overlaps nothing."""
    for result in await asyncio.gather(*work, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result


async def cancel_all(tasks: Collection[asyncio.Task[None]]) -> None:
    """Again until they end: Python 3.11's wait_for can swallow a cancellation."""
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=0.2)
