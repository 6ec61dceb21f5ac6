"""Checks on what people type. Each raises InputError, and `naming` says of which entry."""

import reprlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from runlife.errors import InputError

# Far beyond any real figure, and narrow enough that no product of a few of them overflows.
SMALLEST, LARGEST = 1e-15, 1e15
_MOST_LISTED = 100

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 60
brief = _brief.repr


@contextmanager
def naming(entry: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{entry}: {error}") from None


def check_range(name: str, value: float, high: float = LARGEST) -> None:
    if value < 0:
        raise InputError(f"{name} cannot be negative (got {brief(value)})")
    if not value <= high:
        raise InputError(f"{name} should be from 0 to {high:g} (got {brief(value)})")


def check_positive(name: str, value: float) -> None:
    if value <= 0:
        raise InputError(f"{name} should be more than 0 (got {brief(value)})")
    if not SMALLEST <= value <= LARGEST:
        raise InputError(f"{name} should be from {SMALLEST:g} to {LARGEST:g} (got {brief(value)})")


def check_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{kind} {brief(name)}: {count} {kind}s have this name")


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """
    >>> print(unknown("key", "Failure Rate", ["failure_rate", "repair_rate"]))
    unknown key 'Failure Rate'; did you mean 'failure_rate'?
    """
    by_lower = {each.lower(): each for each in known}
    nearest = get_close_matches(str(name)[:200].lower(), by_lower, 1)
    listed = ", ".join(list(by_lower.values())[:_MOST_LISTED])
    hint = f"did you mean {by_lower[nearest[0]]!r}?" if nearest else f"use one of: {listed}"
    return InputError(f"unknown {kind} {brief(name)}; {hint}")


def positive_number(name: str, text: str) -> float:
    value = _number(name, text)
    check_positive(name, value)
    return value


def number_list(name: str, text: str) -> list[float]:
    """
    >>> number_list("--at", "1, 10,2.5")
    [1.0, 10.0, 2.5]
    """
    values = [_number(name, part) for part in text.split(",")]
    for value in values:
        check_range(name, value)
    return values


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{name}: {brief(text.strip())} is not a number") from None
