"""An engineer's untrained rule, as a peer for a fleet with no failures to learn from.

Each sign is a week's median against the 90 days before the last two weeks, at one frequency and
in units of the well's own noise. The harmful departures are summed.
"""

import numpy as np
import pandas as pd

from runlife.risk import RunHistory

_MOST_FROM_ONE, _LEAST_NOISE = 10, 0.005


def summed_signs(run: RunHistory) -> np.ndarray:
    """One for each day of its history."""
    days = pd.DataFrame(run.values.astype(float), columns=run.channels)
    days = days.where(days > 0).where(pd.Series(run.running == 1), axis=0)
    speed = days.frequency_hz.ffill().bfill()
    power = days.get("power_kw", days.get("energy_kwh", days.current_a))
    signs = (
        -_departure(days.liquid_rate_m3d / speed),
        _departure(power / days.liquid_rate_m3d / speed**2),
        _departure(days.intake_pressure_bar),
        _departure(days.motor_temp_c),
        _departure(days.current_a / speed**2).abs(),
    )
    return sum(each.fillna(0).clip(0, _MOST_FROM_ONE) for each in signs).to_numpy()


def _departure(values: pd.Series) -> pd.Series:
    values = np.log(values)
    earlier = values.shift(14)
    reference = earlier.rolling(90, min_periods=4).median()
    noise = 1.48 * (earlier - reference).abs().rolling(90, min_periods=4).median()
    return (values.rolling(7, min_periods=1).median() - reference) / noise.clip(lower=_LEAST_NOISE)
