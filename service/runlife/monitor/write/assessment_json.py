"""Write a batch of scores as assessments' JSON.

The numbers are encoded a column at a time and put into a template: building a dictionary for
each assessment cost more than scoring it. `records/assessment_data.py` has the shape as a type.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import NamedTuple, TypeVar, cast

import numpy as np
import orjson

from runlife.condition.examination import Examination
from runlife.condition.findings import doubt_data
from runlife.condition.operating import SOURCES
from runlife.core.arrays import Floats, Ints
from runlife.monitor.assess.days import DECIMALS, Assessments
from runlife.monitor.assess.drivers import Drivers
from runlife.monitor.assess.pumps import OnCurves
from runlife.monitor.write.json_columns import Choice, JsonColumns, Texts
from runlife.pump.point import PROBLEMS, RANGES
from runlife.records.assessment_data import Figures
from runlife.records.fields import iso_date
from runlife.risk.features.words import feature_label
from runlife.risk.model import Model
from runlife.risk.scoring.evidence import BASES

_FIGURES = (
    b'"basis":%b,"survival":%b,'
    b'"remaining_days":{"p10":%b,"p50":%b,"p90":%b},'
    b'"remaining_days_now":{"p10":%b,"p50":%b,"p90":%b},"p_fail":{"7":%b,"30":%b,"90":%b},'
    b'"p_fail_interval":{"7":[%b,%b],"30":[%b,%b],"90":[%b,%b]},'
    b'"p_fail_by_age":{"7":%b,"30":%b,"90":%b},"p_fail_expected":{"7":%b,"30":%b,"90":%b},'
    b'"likely_cause":'
)
_BASES = Texts.of(map(orjson.dumps, BASES))
_POINT = (
    b'"pump":{"head_m":%b,"head_ratio":%b,"rate_over_nominal":%b,"range":%b,"curve":%b,'
    b'"liquid_rate_m3d":%b,"rate_source":%b,"submergence_m":%b,"efficiency":%b,"problem":%b,'
)
_RANGES, _CURVES, _SOURCES, _PROBLEMS = (
    Texts.of(map(orjson.dumps, each))
    for each in ((*RANGES, None), ("catalogue", "typical"), SOURCES, PROBLEMS)
)
_TRUTHS = Texts.of([b"false", b"true"])

_Key = TypeVar("_Key", bound=Hashable)


class _Wording(NamedTuple):
    """What a model says in the same words every day."""

    causes: Texts
    features: Texts  # by driver: the start of its object, with its feature and label
    intervals: Texts  # by driver and interval
    width: int  # intervals to a driver


def describe(batch: Assessments) -> list[bytes]:
    """Each assessment's data, without its closing brace."""
    scores, model, days, age_days = batch.scores, batch.model, batch.days, batch.age_days
    wording, text = _wording(model), JsonColumns(len(days))
    text.add(
        b'{"well_id":%b,"date":%b,"run_start":%b,"age_days":%b,"run_inferred":%b,%b,',
        _choice(batch.well_ids, orjson.dumps),
        _choice(days.tolist(), _quoted_date),
        _choice((days - age_days).tolist(), _quoted_date),
        age_days,
        Choice(_TRUTHS, batch.run_inferred + 0),
        _condition(batch.examination, days),
    )
    _add_pump(text, batch.on_curves, len(days))
    text.add(
        _FIGURES,
        Choice(_BASES, scores.basis),
        scores.survival.round(DECIMALS),
        *scores.remaining_days.round(1).T,
        *scores.remaining_days_now.round(1).T,
        *scores.p_fail.round(DECIMALS).T,
        *_outward(scores.p_fail_interval).reshape(len(days), -1).T,
        *scores.p_fail_by_age.round(DECIMALS).T,
        *scores.p_fail_expected.round(DECIMALS).T,
    )
    _add_likely_cause(text, batch.drivers, wording)
    text.add(b',"drivers":[')
    _add_drivers(text, batch.drivers, wording)
    text.add(b'],"model_version":"%b"' % model.version.encode())
    return text.rows()


def described(batch: Assessments) -> Figures:
    """One assessment, without its well and dates."""
    (body,) = describe(batch)
    return cast(Figures, dict(list(orjson.loads(body + b"}").items())[3:]))


def _condition(found: Examination, days: Ints) -> Choice:
    """Most rows have nothing found and nothing in doubt, and share one text."""
    said: list[Mapping[str, object]] = [{"findings": [], "doubts": [], "down_since": None}]
    chosen = np.zeros(len(days), np.int64)
    for row in {*found.findings, *found.doubts, *found.down}:
        day, down, chosen[row] = int(days[row]), found.down.get(row), len(said)
        said.append(
            {
                "findings": [each.to_dict() for each in found.findings.get(row, ())],
                "doubts": [doubt_data(each, day) for each in found.doubts.get(row, ())],
                "down_since": iso_date(day - down.days + 1) if down else None,
            }
        )
    return Choice(Texts.of(orjson.dumps(each)[1:-1] for each in said), chosen)


def _add_pump(text: JsonColumns, curves: OnCurves | None, rows: int) -> None:
    if curves is None:
        text.add(b'"pump":null,')
        return
    read, point, source, estimate, _ = curves.operation
    own = JsonColumns(len(curves.rows))
    own.add(
        _POINT,
        point.head_m.round(1),
        point.head_ratio.round(3),
        point.rate_over_nominal.round(3),
        Choice(_RANGES, np.nan_to_num(point.place + 1, nan=len(RANGES)).astype(np.int64)),
        Choice(_CURVES, np.array([each.curve == "typical" for each in curves.pumps]) + 0),
        read.liquid_rate_m3d.round(2),
        Choice(_SOURCES, source),
        point.submergence_m.round(1),
        point.efficiency.round(3),
        Choice(_PROBLEMS, point.problem.astype(np.int64)),
    )
    ends = (read.liquid_rate_m3d * (1 + np.outer([-1, 1], estimate.reach))).clip(0).round(2)
    own.add(b'"rate_interval":[%b,%b]},', *ends, where=np.isfinite(ends[0]))
    own.add(b'"rate_interval":null},', where=~np.isfinite(ends[0]))
    chosen = np.zeros(rows, np.int64)
    chosen[curves.rows] = np.arange(1, len(curves.rows) + 1)
    text.add(b"%b", Choice(Texts.of([b'"pump":null,', *own.rows()]), chosen))


@lru_cache(maxsize=8192)
def _quoted_date(day: int) -> bytes:
    return orjson.dumps(iso_date(day))


def _choice(keys: Sequence[_Key], written: Callable[[_Key], bytes]) -> Choice:
    places = dict(zip(dict.fromkeys(keys), count()))
    chosen = np.fromiter(map(places.__getitem__, keys), np.int64, len(keys))
    return Choice(Texts.of(map(written, places)), chosen)


def _outward(intervals: Floats) -> Floats:
    """Rounded away from the middle, so that a short interval still holds its probability."""
    scaled = intervals * 10_000
    ends: Floats = np.stack([np.floor(scaled[..., 0]), np.ceil(scaled[..., 1])], axis=-1)
    return ends / 10_000


def _add_likely_cause(text: JsonColumns, drivers: Drivers, wording: _Wording) -> None:
    cause, is_named = Choice(wording.causes, drivers.cause), drivers.names_cause
    text.add(b'{"cause":%b,"probability":%b}', cause, drivers.cause_chance, where=is_named)
    text.add(b"null", where=~is_named)


def _add_drivers(text: JsonColumns, drivers: Drivers, wording: _Wording) -> None:
    named, rest = drivers.shares != 0, drivers.rest
    for slot, table in enumerate(drivers.features.T):
        text.add(
            b"," * bool(slot) + b'%b,"value":%b,"interval":%b,"log_odds":%b}',
            Choice(wording.features, table),
            drivers.values[:, slot],
            Choice(wording.intervals, table * wording.width + drivers.intervals[:, slot]),
            drivers.shares[:, slot],
            where=named[:, slot],
        )
    text.add(b",", where=named.any(axis=1) & (rest != 0))
    unnamed = _named("other") + b',"value":null,"interval":null,"log_odds":%b}'
    text.add(unnamed, rest, where=rest != 0)


@lru_cache(maxsize=4)
def _wording(model: Model) -> _Wording:
    tables, causes, drivers = model.tables, model.evidence.causes, model.evidence.drivers
    # One more interval than the longest table has, for a missing value.
    width = max((len(table.edges) for table in tables), default=0) + 2
    intervals = np.full((len(drivers), width), b"null", object)
    for row, table in zip(intervals, tables, strict=False):
        for at in range(len(table.edges) + 1):
            row[at] = orjson.dumps(table.bounds(at))
    return _Wording(
        Texts.of([*map(orjson.dumps, causes.names if causes else ()), b""]),
        Texts.of(map(_named, drivers)),
        Texts.of(intervals.flat),
        width,
    )


def _named(feature: str) -> bytes:
    return orjson.dumps({"feature": feature, "label": feature_label(feature)})[:-1]
