"""Running coroutines side by side."""

import asyncio
from collections.abc import Awaitable, Iterable


async def finish_all(work: Iterable[Awaitable[object]]) -> None:
    """Let all of it end before raising the first error, so that a retry overlaps nothing."""
    for result in await asyncio.gather(*work, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result
