"""Errors are raised in English, far from any reader, and are translated where they are shown."""

import re
import tomllib
from functools import cache
from pathlib import Path

from runlife.core.i18n import Translate

_LONGEST = 1000  # an error can quote its input, and matching is not linear
_GOT = re.compile(r"(.*) \(got (.*)\)", re.DOTALL)


@cache
def _patterns(language: str) -> list[tuple[re.Pattern[str], str]]:
    """The keys of `errors*.toml`, those with the most words of their own first."""
    paths = sorted((Path(__file__).parent / language).glob("errors*.toml"))
    texts = [text for path in paths for text in tomllib.loads(path.read_text("utf-8"))]
    return [
        (re.compile(re.sub(r"\\{(\w+)\\}", r"(?P<\1>.*?)", re.escape(text)), re.DOTALL), text)
        for text in sorted(texts, key=lambda text: -len(re.sub(r"{\w+}", "", text)))
    ]


def error_in_words(error: str, _: Translate) -> str:
    """What names the place stays as it is, and so does an error that has no translation.

    >>> from runlife.core.i18n import translator
    >>> error_in_words("date: should be a date as YYYY-MM-DD (got 'soon')", translator("ru"))
    "date: нужна дата в виде ГГГГ-ММ-ДД (получено 'soon')"
    """
    if "\n" in error:
        return "\n".join(error_in_words(line, _) for line in error.split("\n"))
    if len(error) > _LONGEST or not _patterns(_.language):
        return error
    if got := _GOT.fullmatch(error):
        return _("{error} (got {value})", error=_placed(got[1], _), value=got[2])
    return _placed(error, _)


def _placed(error: str, _: Translate) -> str:
    starts = (0, *(found.end() for found in re.finditer(": ", error)))
    for pattern, text in _patterns(_.language):
        for start in starts:
            if found := pattern.fullmatch(error, start):
                blanks = found.groupdict()
                if "part" in blanks:  # words of ours, where any other blank is the user's
                    blanks["part"] = _placed(blanks["part"], _)
                return error[:start] + _(text, **blanks)
    return error
