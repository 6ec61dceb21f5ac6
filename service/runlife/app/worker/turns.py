"""Who has the event loop first: a page, then the records, then the counting that can wait."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from runlife.app.worker.backlog import Backlog

_PASSES = 6  # of the event loop, in which a new connection's request reaches its handler


class UnderWay:
    """A `with` block for work that goes first. The wait for it has an end, so nothing starves."""

    def __init__(self, longest_wait_s: float) -> None:
        self._longest_wait_s, self._count, self._over = longest_wait_s, 0, asyncio.Event()

    def __enter__(self) -> None:
        self._count += 1
        self._over.clear()

    def __exit__(self, *_: object) -> None:
        self._count -= 1
        if not self._count:
            self._over.set()

    async def give_way(self) -> None:
        await asyncio.sleep(0)
        if self._count:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._longest_wait_s):
                    await self._over.wait()


class Turns:
    def __init__(self) -> None:
        self.page, self.batch, self.backlog = UnderWay(0.6), UnderWay(0.1), Backlog()
        self._one_at_a_time = asyncio.Lock()

    @asynccontextmanager
    async def long_step(self) -> AsyncIterator[None]:
        """A page asks Redis dozens of times, and would otherwise wait for such a step each time."""
        async with self._one_at_a_time:
            for _ in range(_PASSES):
                await asyncio.sleep(0)
            self.backlog.note_long_batch()
            await self.page.give_way()
            yield
            self.backlog.note_long_batch()
