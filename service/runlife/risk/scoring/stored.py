"""The arrays of a model's parts, to and from JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from runlife.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Arrays:
    """A part whose fields are all arrays of numbers."""

    def to_dict(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name).tolist() for each in fields(self)}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        return cls(*(numbers(saved[each.name], each.name) for each in fields(cls)))


def numbers(saved: object, name: str) -> Floats:
    array = np.array(saved, dtype=np.float64)
    if not np.isfinite(array).all():
        raise ValueError(f"{name!r} has a value that is no number")
    return array


def require_shape(name: str, array: Floats, *shape: int) -> None:
    if array.shape != shape:
        raise ValueError(f"{name!r} does not fit the model")


def shortened(array: Floats) -> Floats:
    """To five decimals, which keeps the file small and loses nothing that matters.

    It is laid out as it will be when read back, since a product's last digit depends on that.
    """
    short: Floats = np.asarray(array, dtype=np.float64, order="C").round(5) + 0.0
    return short


def row_products(rows: Floats, matrix: Floats) -> Floats:
    """`rows @ matrix`, a row at a time, so that no row's last digit depends on its batch."""
    products: Floats = (np.ascontiguousarray(rows)[:, None] @ matrix)[:, 0]
    return products
