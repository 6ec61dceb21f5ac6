"""What a fleet's history says about each channel: its usual value, and how it follows speed.

A speed exponent starts from the affinity laws, and is corrected by how the fleet's readings step
when the frequency does. An extra channel that rests at zero, or only grows, is a counter: it may
repeat itself and leap without being taken for a dead gauge.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from runlife.condition.sentinels import is_sentinel
from runlife.core.arrays import Bools, Floats
from runlife.records.channels import FREQUENCY_CHANNEL, SPECS, is_gauge
from runlife.risk.features.observations import select_channels
from runlife.risk.features.run_history import RunOutline

MAX_CHANNELS = 64
_MAX_DAYS = 100_000
_FEWEST_SPEED_CHANGES = 10
_EXPONENT_SPREAD = 0.3  # the prior's standard deviation about the affinity law
_OUT_OF_ALL_PROPORTION = 30
_RISES_TO_A_FALL = 20  # a counter falls only when it is reset


@dataclass(frozen=True)
class Channel:
    name: str
    typical: float = 0.0
    exponent: float = 0.0  # value ∝ frequency ** exponent
    in_percent: bool = False  # whether its changes are measured in percent of the baseline
    can_stick: bool = False  # false for a setting, which repeats itself by right
    restless: bool = False  # whether a live gauge of this kind moves nearly every day
    largest: float | None = (
        None  # a greater magnitude is a dead gauge's; on a counter, a sentinel's
    )
    is_counter: bool = False  # it rests at zero or only grows, so it may repeat itself and leap

    @property
    def counts_events(self) -> bool:
        """A counter that mostly rests, unlike one of hours or cycles."""
        return self.is_counter and not self.restless

    def to_dict(self) -> dict[str, Any]:
        saved = asdict(self)
        if not self.is_counter:  # older models have no such key, and their digests must hold
            del saved["is_counter"]
        return saved


def profile_channels(runs: Sequence[RunOutline]) -> tuple[Channel, ...]:
    names = _common_channels(runs)
    if not names:
        return ()
    stride = 1 + sum(run.tally.spanned for run in runs) // _MAX_DAYS
    # A channel that is rare may be absent from the runs kept; it then has no profile to speak of.
    kept = (run.opened() for run in runs[::stride])
    parts = [select_channels(run.values[run.running == 1], run.channels, names) for run in kept]
    run_of = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    values = np.concatenate(parts).astype(np.float64)
    values[is_sentinel(values, names)] = np.nan
    frequency = np.full(len(values), np.nan)
    if FREQUENCY_CHANNEL in names:
        frequency = values[:, names.index(FREQUENCY_CHANNEL)]
    channels = []
    for name, column in zip(names, values.T, strict=True):
        present = ~np.isnan(column)
        same_run = np.diff(run_of[present]) == 0
        channels.append(_profile(name, column[present], frequency[present], same_run))
    if not (counters := tuple(each.name for each in channels if each.is_counter)):
        return tuple(channels)
    reach = dict(zip(counters, _reach(counters, runs), strict=True))
    return tuple(replace(each, largest=reach.get(each.name, each.largest)) for each in channels)


def _reach(counters: tuple[str, ...], runs: Sequence[RunOutline]) -> list[float]:
    """From every run, since a sample of them would miss the rare large counts."""
    most = np.ones(len(counters))
    for run in (each.opened() for each in runs):
        counts = select_channels(run.values, run.channels, counters)
        is_count = (counts > 0) & ~is_sentinel(counts, counters)
        most = np.maximum(most, counts.max(axis=0, initial=1, where=is_count))
    return [float(f"{_OUT_OF_ALL_PROPORTION * each:.3g}") for each in most.tolist()]


def _common_channels(runs: Sequence[RunOutline]) -> tuple[str, ...]:
    counts: Counter[str] = Counter()
    for run in runs:
        counts.update(run.tally.readings)
    ranked = sorted(
        (name for name in counts if counts[name] and is_gauge(name)), key=lambda n: (-counts[n], n)
    )
    return tuple(sorted(ranked[:MAX_CHANNELS]))


def _profile(name: str, values: Floats, frequency: Floats, same_run: Bools) -> Channel:
    spec = SPECS.get(name)
    law, in_percent = (float(spec.speed_exponent), spec.in_percent) if spec else (0.0, False)
    moved = (np.diff(values) != 0) & same_run
    # Repeats are left out, so that a gauge stuck at some absurd value does not pass for usual.
    live = values[1:][moved] if moved.any() else values
    if not len(live):
        return Channel(name, exponent=law, in_percent=in_percent)
    low, typical, high = np.quantile(live, (0.01, 0.5, 0.9))
    restless = bool(moved.sum() > 0.7 * same_run.sum())
    is_extra, is_setting = spec is None, bool(spec and spec.is_setting)
    if is_extra and _is_counter(values, same_run):
        # What moves weekly or oftener is counting use, such as hours, and not mishaps.
        ticks = bool(np.median(values) > 0 and moved.sum() > same_run.sum() / 7)
        return Channel(name, float(f"{np.median(values):.5g}"), restless=ticks, is_counter=True)
    # The standard channels have physical limits, which are checked as records are read.
    largest = _OUT_OF_ALL_PROPORTION * max(abs(low), abs(high)) if is_extra and restless else 0
    return Channel(
        name,
        typical=float(f"{typical:.5g}"),
        exponent=_exponent(law, values, frequency, same_run) if low > 0 and not is_setting else law,
        in_percent=in_percent or (is_extra and bool(low > 0)),
        can_stick=not is_setting,
        restless=restless and not is_setting,
        largest=float(f"{largest:.3g}") or None,
    )


def _is_counter(values: Floats, same_run: Bools) -> bool:
    if np.quantile(values, 0.01) < 0:
        return False
    steps = np.diff(values)[same_run]
    only_grows = (steps > 0).sum() > _RISES_TO_A_FALL * ((steps < 0).sum() + 1)
    return bool(only_grows or np.median(values) == 0)


def _exponent(law: float, values: Floats, frequency: Floats, same_run: Bools) -> float:
    """The law, corrected by how this fleet's readings step when the frequency does."""
    speed_step = np.diff(np.log(frequency))
    value_step = np.diff(np.log(np.where(values > 0, values, np.nan)))
    changes = same_run & (np.abs(speed_step) > 0.02) & ~np.isnan(value_step)
    if changes.sum() < _FEWEST_SPEED_CHANGES:
        return law
    speed_step = speed_step[changes]
    unexplained = value_step[changes] - law * speed_step
    limit = np.quantile(np.abs(unexplained), 0.95)
    unexplained = unexplained.clip(-limit, limit)
    slope = unexplained @ speed_step / (speed_step @ speed_step)
    variance = np.var(unexplained - slope * speed_step) / (speed_step @ speed_step)
    if slope**2 < 4 * variance:
        return law
    shrunk = slope * _EXPONENT_SPREAD**2 / (_EXPONENT_SPREAD**2 + variance)
    return round(law + float(np.clip(shrunk, -3, 3)), 2)
