"""The pumps of a batch on their curves, and what that adds to their findings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from runlife.condition.examination import Examination
from runlife.condition.findings import Finding
from runlife.condition.operating import CHANNELS, ESTIMATED, Operation, operation
from runlife.core.arrays import Ints
from runlife.pump import Catalogue, Point, Pump, pump_of
from runlife.pump.frequency import slower_hz

_TOLD_BY_THE_HEAD = frozenset({"lift_loss", "low_inflow", "rate_loss", "drag", "gas_interference"})
_NOW = np.arange(5)  # days ago
_BEFORE = np.arange(7, 52, 5)  # days before a trouble was first seen


class OnCurves(NamedTuple):
    rows: Ints  # of the batch: those with pump data
    pumps: list[Pump]
    operation: Operation


def pump_in(labels: Mapping[str, str], catalogue: Catalogue) -> Pump | None:
    if "pump_model" not in labels and "nominal_rate_m3d" not in labels:
        return None
    return _pump(tuple(labels.items()), catalogue)


@lru_cache(maxsize=65_536)
def _pump(labels: tuple[tuple[str, str], ...], catalogue: Catalogue) -> Pump | None:
    return pump_of(dict(labels), catalogue)


def pumps_in(labels: Sequence[Mapping[str, str]], catalogue: Catalogue) -> dict[int, Pump]:
    """By row. Runs with the same labels share one object, so each is looked up once."""
    distinct = dict(zip(map(id, labels), labels, strict=True)).items()
    found = {key: pump for key, each in distinct if (pump := pump_in(each, catalogue))}
    if not found:
        return {}
    return {row: found[key] for row, key in enumerate(map(id, labels)) if key in found}


def on_curves(examination: Examination, days: Ints, pumps: Mapping[int, Pump]) -> OnCurves | None:
    """It also gives the examination's findings their head ratio and their frequency."""
    if not pumps:
        return None
    rows, own, window = np.array(list(pumps)), list(pumps.values()), examination.belief.window
    spans, blind = window.spans.copy(), np.zeros((len(CHANNELS), len(days)), bool)
    for row, lost in examination.lost.items():
        frozen = [name for name, each in lost.items() if each.frozen_at is not None]
        # A rate that repeats is a test carried forward, and is shown as that.
        blind[:, row] = [name in frozen and "rate" not in name for name in CHANNELS]
    down = list(examination.down)
    spans[down, 0] = spans[down, 1] + 1  # a pump that is down has no operating point
    found = operation(window, spans[rows], days[rows], own, blind[:, rows])
    troubled = [
        (row, at, finding)
        for row, findings in examination.findings.items()
        for at, finding in enumerate(findings)
        if row in pumps and finding.name in _TOLD_BY_THE_HEAD
    ]
    if troubled:
        ratios = _head_ratios(examination, days, pumps, troubled)
        for (row, at, finding), (now, before) in zip(troubled, ratios, strict=True):
            place = int(np.searchsorted(rows, row))
            if now and before and np.isfinite(found.point.head_ratio[place]):
                finding = replace(finding, head_ratio=(now, before))
            if finding.name == "low_inflow":
                point = Point(*(each[place] for each in found.point))
                is_known = (
                    np.isfinite(found.read.frequency_hz[place]) and not found.is_untested[place]
                )
                hertz = _slower(finding, pumps[row], point) if is_known else None
                finding = replace(finding, frequency_hz=hertz)
            examination.findings[row][at] = finding
    return OnCurves(rows, own, found)


def _head_ratios(
    examination: Examination,
    days: Ints,
    pumps: Mapping[int, Pump],
    troubled: Sequence[tuple[int, int, Finding]],
) -> list[tuple[float | None, float | None]]:
    """The median of the last days, and that of the weeks before each trouble."""
    window, width = examination.belief.window, len(_NOW) + len(_BEFORE)
    rows = np.repeat([row for row, _, _ in troubled], width)
    ago = np.concatenate([[*_NOW, *(days[r] - f.since + _BEFORE)] for r, _, f in troubled])
    spans = window.spans[rows] - np.outer(ago, [0, 1])
    found = operation(window, spans, days[rows] - ago, [pumps[row] for row in rows.tolist()])
    ratios = np.where(found.source == ESTIMATED, np.nan, found.point.head_ratio)

    def middle(own: Sequence[float]) -> float | None:
        known = sorted(each for each in own if each == each)
        return round(known[len(known) // 2], 2) if known else None

    table = ratios.reshape(-1, width).tolist()
    return [(middle(own[: len(_NOW)]), middle(own[len(_NOW) :])) for own in table]


def _slower(finding: Finding, pump: Pump, point: Point) -> float | None:
    """To where the intake is no longer a sign, nor under its limit."""
    edges = [s.threshold for s in finding.evidence if s.channel == "intake_pressure_bar"]
    return slower_hz(pump, point, max([pump.min_intake_pressure_bar, *edges]))
