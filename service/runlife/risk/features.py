"""Features of a well-day: each channel against the run's own baseline, with speed taken out."""

import numpy as np

from runlife.arrays import Floats
from runlife.risk.baseline import FREQUENCY, VALUE
from runlife.risk.observations import Observations

# The affinity laws: how each channel scales with the pump's frequency.
SPEED_EXPONENTS = {
    "liquid_rate_m3d": 1,
    "liquid_rate_metered_m3d": 1,
    "oil_rate_td": 1,
    "gas_rate_m3d": 1,
    "current_a": 2,
    "power_kw": 3,
    "energy_kwh": 3,
}
RECENT_DAYS = 5  # a reading older than this is stale
SCATTER_DAYS = 14
STOP_DAYS = 30
_UNITS = ("a", "kw", "kwh", "hz", "pct", "m3d", "td", "bar", "m", "c", "g", "mohm", "mgl", "mm")
_KINDS = {
    "drift": "{} against the run's baseline",
    "trend": "{} against the last weeks",
    "scatter": "{}, day-to-day scatter",
}


def feature_names(channels: tuple[str, ...]) -> list[str]:
    return [f"{kind}:{channel}" for kind in _KINDS for channel in channels] + ["stops"]


def feature_label(name: str) -> str:
    """The feature in plain words.

    >>> feature_label("drift:liquid_rate_m3d")
    "Liquid rate against the run's baseline, %"
    """
    if name == "stops":
        return f"Stops in the last {STOP_DAYS} days"
    kind, channel = name.split(":", 1)
    stem, _, unit = channel.rpartition("_")
    words = (stem if stem and unit in _UNITS else channel).replace("_", " ")
    label = _KINDS[kind].format(words[:1].upper() + words[1:])
    return f"{label}, %" if channel in SPEED_EXPONENTS else label


def compute_features(seen: Observations) -> Floats:
    """One row for each well-day, in the order of `feature_names`; NaN where there is no value."""
    values = seen.values.astype(np.float64)
    baseline = seen.baseline[:, VALUE].astype(np.float64)
    if "frequency_hz" in seen.channels:
        _take_out_speed(seen, values, baseline)
    level = _mean(baseline)
    recent = _mean(values[:, -RECENT_DAYS:])
    earlier = _mean(values[:, :-SCATTER_DAYS])
    scatter = _mean(np.abs(np.diff(values[:, -SCATTER_DAYS:], axis=1)))
    # What grows with the pump's size is measured in percent of its baseline.
    sized = np.array([channel in SPEED_EXPONENTS for channel in seen.channels], dtype=bool)
    unit = np.where(sized, np.where(level > 0, level / 100, np.nan), 1.0)
    stopped = seen.running[:, -STOP_DAYS - 1 :] == 0
    stops = np.sum(stopped[:, 1:] & ~stopped[:, :-1], axis=1, keepdims=True)
    features = [(recent - level) / unit, (recent - earlier) / unit, scatter / unit, stops]
    # Rounded, so that the order in which NumPy happens to add cannot move a value across an edge.
    rounded: Floats = np.concatenate(features, axis=1).round(5) + 0.0
    return rounded


def _take_out_speed(seen: Observations, values: Floats, baseline: Floats) -> None:
    """Bring the window and the baseline, in place, to the baseline's mean frequency."""
    frequency = _carry_forward(values[:, :, seen.channels.index("frequency_hz")])
    for column, channel in enumerate(seen.channels):
        if exponent := SPEED_EXPONENTS.get(channel):
            at_baseline = seen.baseline[:, FREQUENCY, :, column].astype(np.float64)
            at_baseline[at_baseline < 1] = np.nan
            reference = _mean(at_baseline)[:, None]
            baseline[:, :, column] *= np.nan_to_num(reference / at_baseline, nan=1) ** exponent
            values[:, :, column] *= np.nan_to_num(reference / frequency, nan=1) ** exponent


def _carry_forward(frequency: Floats) -> Floats:
    """A frequency is a setting: it holds until the next one is reported."""
    known = frequency >= 1
    last_known = np.maximum.accumulate(np.where(known, np.arange(known.shape[1]), 0), axis=1)
    return np.take_along_axis(np.where(known, frequency, np.nan), last_known, axis=1)


def _mean(values: Floats) -> Floats:
    """The mean over the second axis of what is present."""
    present = ~np.isnan(values)
    count = present.sum(axis=1)
    mean: Floats = np.where(present, values, 0).sum(axis=1) / np.where(count, count, np.nan)
    return mean
