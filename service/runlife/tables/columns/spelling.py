"""Compare names without regard to case, punctuation, or the alphabet of look-alike letters."""

import re
import unicodedata
from functools import lru_cache

# "Рзатр" is typed with a Latin P as often as with a Cyrillic one.
_LOOK_ALIKES = str.maketrans("авеёкмнорстухø", "abeekmhopctyxo")
_ACCENT = re.compile(r"(?<=[a-z])[\u0300-\u036f]+")
_WORD = re.compile(r"[^\W_]+|%")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")


@lru_cache(maxsize=8192)
def words_of(text: str) -> tuple[str, ...]:
    spaced = _HUMP.sub(" ", unicodedata.normalize("NFKC", text))
    return tuple(_WORD.findall(without_accents(spaced.casefold()).translate(_LOOK_ALIKES)))


def without_accents(text: str) -> str:
    """Of small Latin letters only: й is a letter of its own."""
    return unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFD", text)))


def key_of(text: str) -> str:
    """
    >>> key_of("Pзатр.") == key_of("Р ЗАТР"), key_of("m³/d")
    (True, 'm3d')
    """
    return "".join(words_of(text))
