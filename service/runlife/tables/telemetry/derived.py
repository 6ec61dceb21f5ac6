"""What follows from a day's other values."""

from math import nan

import numpy as np
from numpy.typing import NDArray

from runlife.records.channels import SPECS

Values = NDArray[np.float64]


def complete(values: dict[str, Values]) -> None:
    """Where they are absent, liquid is oil and water, and the water cut is water over liquid."""
    if "water_rate_m3d" not in values:
        return
    absent = np.full(len(values["water_rate_m3d"]), nan)

    def known(field: str) -> Values:
        return np.where(np.isfinite(values.get(field, absent)), values.get(field, absent), nan)

    def fill(field: str, found: Values) -> None:
        found = np.where(found <= SPECS[field].high, np.round(found, 6), nan)
        values[field] = np.where(np.isnan(known(field)), found, known(field))

    water = known("water_rate_m3d")
    fill("liquid_rate_m3d", known("oil_rate_m3d") + water)
    with np.errstate(invalid="ignore", divide="ignore"):
        fill("water_cut_pct", 100 * water / known("liquid_rate_m3d"))
