"""Go on with a connection through any trouble, and say each trouble once."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import NoReturn

LONGEST_WAIT_S = 10

log = logging.getLogger(__name__)


def in_words(error: BaseException) -> str:
    error = getattr(error, "os_error", error)  # aiohttp's own text is mostly about its internals
    return str(error) or ("no answer in time" if isinstance(error, TimeoutError) else repr(error))


class Link:
    def __init__(self, name: str) -> None:
        self.name, self.trouble = name, "it has not answered yet"
        self._wait_s = 0.25

    def is_up(self, what: str = "connected") -> None:
        if self.trouble:
            log.info("%s: %s", self.name, what)
        self.trouble, self._wait_s = "", 0.25

    def is_down(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.warning("%s: %s; trying again", self.name, trouble.rstrip("."))
        self.trouble = trouble

    async def keep_up(self, session: Callable[[], Awaitable[None]]) -> NoReturn:
        while True:
            try:
                await session()
            except Exception as error:
                self.is_down(in_words(error))
            await asyncio.sleep(self._wait_s)
            self._wait_s = min(LONGEST_WAIT_S, self._wait_s * 1.5)
