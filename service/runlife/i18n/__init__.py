"""English and Russian. A text's key is its English; `ru/*.toml` give the Russian."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Protocol

LANGUAGES = ("en", "ru")


class Translate(Protocol):
    def __call__(self, text: str, /, **values: object) -> str: ...


@cache
def catalog(language: str) -> dict[str, str]:
    texts: dict[str, str] = {}
    for path in sorted(Path(__file__).parent.glob(f"{language}/*.toml")):
        texts |= tomllib.loads(path.read_text(encoding="utf-8"))
    return texts


@cache
def translator(language: str) -> Translate:
    """A function that translates a text, and then fills in its {names}.

    >>> translator("ru")("Well {name}", name="007")
    'Скважина 007'
    """
    texts = catalog(language)

    def translate(text: str, /, **values: object) -> str:
        translated = texts.get(text, text)
        return translated.format(**values) if values else translated

    return translate


def uncapitalised(title: str) -> str:
    """As it stands inside a sentence, with any abbreviation in it left whole."""
    return title[:1].lower() + title[1:]


english = translator("en")
