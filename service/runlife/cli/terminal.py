"""Everything that goes to standard error: messages, logs and progress bars."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def start_logging(level: str) -> None:
    logging.basicConfig(
        level=level.upper(), format="%(asctime)s %(levelname)s %(name)s %(message)s"
    )
    if level != "debug":
        # These report every retry and rebalance; the worker says what matters in one line.
        for name in ("aiokafka", "faust", "mode"):
            logging.getLogger(name).setLevel(logging.CRITICAL)


class Bar:
    def __init__(self, progress: Progress, description: str, total: int | None) -> None:
        self._progress = progress
        self._task = progress.add_task(description, total=total)

    def advance(self, amount: int) -> None:
        self._progress.advance(self._task, amount)

    def move_to(self, done: int) -> None:
        self._progress.update(self._task, completed=done)


@contextmanager
def progress_bar(description: str, total: int | None = None) -> Iterator[Bar]:
    """Shown on a terminal only, and gone when the work is done."""
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not sys.stderr.isatty(),
    ) as progress:
        yield Bar(progress, description, total)
