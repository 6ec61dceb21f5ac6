"""English and Russian. A text's key is its English; `ru/*.toml` give the Russian."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

LANGUAGES = ("en", "ru")
UNITS = ("metric", "oilfield")


@cache
def catalog(language: str) -> dict[str, str]:
    texts: dict[str, str] = {}
    for path in sorted(Path(__file__).parent.glob(f"{language}/*.toml")):
        texts |= tomllib.loads(path.read_text(encoding="utf-8"))
    return texts


@dataclass(frozen=True)
class Translate:
    """Translates a text, and then fills in its {names}. It also knows its reader's units.

    >>> translator("ru")("Well {name}", name="007")
    'Скважина 007'
    """

    language: str
    units: str = "metric"

    def __call__(self, text: str, /, **values: object) -> str:
        translated = catalog(self.language).get(text, text)
        return translated.format(**values) if values else translated


def translator(language: str, units: str = "metric") -> Translate:
    return Translate(language, units)


def uncapitalised(title: str) -> str:
    """As it stands inside a sentence, with any abbreviation in it left whole."""
    return title[:1].lower() + title[1:]


english = translator("en")
