"""Long arithmetic shares the event loop with the console, and lets a waiting page go first."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

_LONGEST_WAIT_S = 0.6  # so that a busy console slows a backlog, and cannot stop it
_CALM_S = 2
_PASSES = 6  # of the event loop, in which a new connection's request reaches its handler


class Turns:
    def __init__(self) -> None:
        self._one_at_a_time = asyncio.Lock()
        self._pages = 0
        self._busy_until = 0.0
        self._no_page = asyncio.Event()

    @property
    def has_backlog(self) -> bool:
        return time.monotonic() < self._busy_until

    @contextmanager
    def page(self) -> Iterator[None]:
        """Around the making of an answer that a person waits for."""
        self._pages += 1
        self._no_page.clear()
        try:
            yield
        finally:
            self._pages -= 1
            if not self._pages:
                self._no_page.set()

    @asynccontextmanager
    async def long_step(self) -> AsyncIterator[None]:
        """A page asks Redis a dozen times, and would otherwise wait for one such step each time."""
        async with self._one_at_a_time:
            for _ in range(_PASSES):
                await asyncio.sleep(0)
            if self._pages:
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._no_page.wait(), _LONGEST_WAIT_S)
            yield
            self._busy_until = time.monotonic() + _CALM_S
