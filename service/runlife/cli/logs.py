"""Log lines as text or JSON, with secrets taken out."""

import datetime as dt
import json
import logging
from collections.abc import Iterable

# Hiding a shorter one would garble ordinary words, and so give it away.
_SHORTEST_HIDDEN = 8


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
        time = dt.datetime.fromtimestamp(record.created, dt.UTC)
        line = {
            "time": time.isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": self.hide(record.getMessage()),
        }
        if record.exc_info:
            line["exception"] = self.hide(self.formatException(record.exc_info))
        return json.dumps(line, ensure_ascii=False)
