"""Everything that goes to standard error: messages, logs and progress bars."""

import datetime as dt
import io
import json
import logging
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

# Hiding a shorter one would garble ordinary words, and so give it away.
_TOLD_EVERY_S = 30
_SHORTEST_HIDDEN = 8


def say(text: str, level: int = logging.INFO) -> None:
    """Shown at any log level. Among JSON logs it is one of them."""
    for handler in logging.getLogger().handlers:
        if isinstance(handler.formatter, JsonFormatter):
            text = handler.format(logging.LogRecord("runlife", level, "", 0, text, None, None))
    print(text, file=sys.stderr, flush=True)


def write_utf8() -> None:
    """A Windows code page has no room for T₅₀, nor for Cyrillic and Spanish names together."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def start_logging(level: str, form: str = "text", secrets: Iterable[str] = ()) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter((JsonFormatter if form == "json" else TextFormatter)(secrets))
    logging.basicConfig(level=level.upper(), handlers=[handler])
    logging.captureWarnings(True)
    threading.excepthook = _log_thread_error
    # At debug level it prints every request whole, the one that signs in too.
    logging.getLogger("aiokafka.conn").setLevel(
        logging.INFO if level == "debug" else logging.NOTSET
    )
    if level != "debug":
        # These report every retry and rebalance; the worker says what matters in one line.
        for name in ("aiokafka", "faust", "mode"):
            logging.getLogger(name).setLevel(logging.CRITICAL)


def _log_thread_error(failure: threading.ExceptHookArgs) -> None:
    logging.getLogger("runlife").error("a thread has failed", exc_info=failure.exc_value)


class Bar:
    def __init__(self, progress: Progress, description: str, total: int | None) -> None:
        self._progress = progress
        self._task = progress.add_task(description, total=total)
        self._told_at = time.monotonic()

    def advance(self, amount: int) -> None:
        self._progress.advance(self._task, amount)
        self._tell_a_log()

    def move_to(self, done: int) -> None:
        self._progress.update(self._task, completed=done)

    def _tell_a_log(self) -> None:
        if self._progress.disable and time.monotonic() >= self._told_at + _TOLD_EVERY_S:
            (task,), self._told_at = self._progress.tasks, time.monotonic()
            if task.total and (left := task.time_remaining):
                done = f"{task.completed:,.0f} of {task.total:,.0f}"
                say(f"{task.description}: {done}, about {dt.timedelta(seconds=left)} left")


@contextmanager
def progress_bar(description: str, total: int | None = None) -> Iterator[Bar]:
    """On a terminal it is gone when the work is done. A log gets a line now and then."""
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        speed_estimate_period=120,
        disable=not sys.stderr.isatty(),
    ) as progress:
        yield Bar(progress, description, total)


class TextFormatter(logging.Formatter):
    """Nothing here logs a secret; hiding them guards against the libraries that might."""

    def __init__(self, secrets: Iterable[str]) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s %(message)s")
        long_enough = (secret for secret in secrets if len(secret) >= _SHORTEST_HIDDEN)
        self._secrets = sorted(long_enough, key=len, reverse=True)

    def hide(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "[hidden]")
        return text

    def format(self, record: logging.LogRecord) -> str:
        return self.hide(super().format(record))


class JsonFormatter(TextFormatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = dt.datetime.fromtimestamp(record.created, dt.UTC)
        line = {
            "time": moment.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": self.hide(record.getMessage()),
        }
        if record.exc_info:
            line["exception"] = self.hide(self.formatException(record.exc_info))
        return json.dumps(line, ensure_ascii=False)
