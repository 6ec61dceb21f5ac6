"""Write a batch of scores as assessments' JSON.

The numbers are encoded a column at a time and put into a template: building a dictionary for
each assessment cost more than scoring it. `records/assessment_data.py` has the shape as a type.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from operator import mod
from typing import NamedTuple, cast

import numpy as np
import orjson
from numpy.typing import NDArray

from runlife.arrays import Bools, Floats, Ints
from runlife.condition.findings import Finding
from runlife.records.assessment_data import Figures
from runlife.records.fields import iso_date
from runlife.risk.evidence import BASES
from runlife.risk.labels import feature_label
from runlife.risk.model import Model, Scores

NAMED_DRIVERS = 4
DECIMALS = 6
_SMALLEST_SHARE = 0.01  # log-odds; a smaller share goes unnamed

_START = (
    b'{"well_id":%b,"date":%b,"run_start":%b,"age_days":%d,"run_inferred":%b,"findings":%b,'
    b'"basis":%b,"survival":%b,'
    b'"remaining_days":{"p10":%b,"p50":%b,"p90":%b},'
    b'"remaining_days_now":{"p10":%b,"p50":%b,"p90":%b},"p_fail":{"7":%b,"30":%b,"90":%b},'
    b'"p_fail_interval":{"7":[%b,%b],"30":[%b,%b],"90":[%b,%b]},'
    b'"p_fail_by_age":{"7":%b,"30":%b,"90":%b},"p_fail_expected":{"7":%b,"30":%b,"90":%b},'
)
_CAUSE = b'{"cause":%b,"probability":%b}'
_DRIVER = b'%b,"value":%b,"interval":%b,"log_odds":%b}'  # it starts with the feature and label
_REST = b',"value":null,"interval":null,"log_odds":%b}'
_UNUSED = b"%.0b"  # takes an argument, and writes nothing
_BASES = np.array([*map(orjson.dumps, BASES)], object)

Column = list[bytes]
Texts = NDArray[np.object_]


class Heading(NamedTuple):
    well_id: str
    day: int
    run_start: int
    run_inferred: bool
    findings: Sequence[Finding] | None


class _Wording(NamedTuple):
    """What a model says in the same words every day."""

    templates: Texts  # (has a cause, how many named drivers, has a rest)
    causes: Texts
    features: Texts  # (driver,)
    intervals: Texts  # (driver, interval)
    slots: int  # for named drivers


def describe(scores: Scores, model: Model, headings: Sequence[Heading]) -> Iterator[bytes]:
    """Each assessment's data, without its closing brace."""
    wording = _wording(model)
    wells, days, starts, inferred, findings = zip(*headings, strict=True)
    chances = (scores.p_fail_by_age, scores.p_fail_expected)
    figures = _columns(
        scores.survival.round(DECIMALS),
        scores.remaining_days.round(1),
        scores.remaining_days_now.round(1),
        scores.p_fail.round(DECIMALS),
        _outward(scores.p_fail_interval).reshape(len(wells), -1),
        *(each.round(DECIMALS) for each in chances),
    )
    has_cause, cause = _likely_causes(scores, wording)
    named, has_rest, drivers = _drivers(scores, model, wording)
    rows = zip(
        map(orjson.dumps, wells),
        map(_quoted_date, days),
        map(_quoted_date, starts),
        map(int.__sub__, days, starts),
        map(orjson.dumps, inferred),
        (orjson.dumps([each.to_dict() for each in own]) if own else b"[]" for own in findings),
        _BASES[scores.basis].tolist(),
        *figures,
        *cause,
        *drivers,
        strict=True,
    )
    return map(mod, wording.templates[has_cause + 0, named, has_rest + 0].tolist(), rows)


def described(scores: Scores, model: Model, heading: Heading) -> Figures:
    """One assessment, without its well and dates."""
    (body,) = describe(scores, model, [heading])
    return cast(Figures, dict(list(orjson.loads(body + b"}").items())[3:]))


@lru_cache(maxsize=8192)
def _quoted_date(day: int) -> bytes:
    return orjson.dumps(iso_date(day))


def _columns(*arrays: Floats) -> list[Column]:
    """The numbers of each of the arrays' columns, as JSON."""
    table = np.ascontiguousarray(np.column_stack(arrays).T)
    encoded = (orjson.dumps(column, option=orjson.OPT_SERIALIZE_NUMPY) for column in table)
    return [column[1:-1].split(b",") for column in encoded]


def _outward(intervals: Floats) -> Floats:
    """Rounded away from the middle, so that a short interval still holds its probability."""
    scaled = intervals * 10_000
    ends: Floats = np.stack([np.floor(scaled[..., 0]), np.ceil(scaled[..., 1])], axis=-1)
    return ends / 10_000


def _likely_causes(scores: Scores, wording: _Wording) -> tuple[Bools, list[Column]]:
    chances = np.ones((len(scores.survival), 1)) if scores.causes is None else scores.causes
    best = chances.argmax(axis=1)
    columns = [wording.causes[best].tolist(), *_columns(chances.max(axis=1).round(3))]
    return scores.has_readings & (best < len(wording.causes) - 1), columns


def _drivers(scores: Scores, model: Model, wording: _Wording) -> tuple[Ints, Bools, list[Column]]:
    """The channels with the largest shares, and the rest as one, so that the list adds up."""
    totals, leaders = model.evidence.by_channel(scores.shares)
    order = np.argsort(-np.abs(totals), axis=1, kind="stable")[:, : wording.slots]
    tables = np.take_along_axis(leaders, order, axis=1)
    shares = np.take_along_axis(totals, order, axis=1).round(4)
    shares[np.abs(shares) < _SMALLEST_SHARE] = 0
    rest = (scores.evidence - shares.sum(axis=1)).round(4)
    intervals = np.take_along_axis(scores.intervals, tables, axis=1)
    numbers = _columns(np.take_along_axis(scores.values, tables, axis=1), shares, rest)
    columns: list[Column] = []
    for slot, (table, interval) in enumerate(zip(tables.T, intervals.T, strict=True)):
        columns += wording.features[table].tolist(), numbers[slot]
        columns += wording.intervals[table, interval].tolist(), numbers[wording.slots + slot]
    return np.count_nonzero(shares, axis=1), rest != 0, [*columns, numbers[-1]]


@lru_cache(maxsize=4)
def _wording(model: Model) -> _Wording:
    tables, causes = model.tables, model.evidence.causes
    slots = min(NAMED_DRIVERS, model.evidence.channel_count)
    templates = np.empty((2, slots + 1, 2), object)
    for has_cause, named, has_rest in product(*map(range, templates.shape)):
        shape = has_cause, named, slots - named, has_rest
        templates[has_cause, named, has_rest] = _template(*shape, model.version)
    # One more interval than the longest table has, for a missing value.
    drivers = model.evidence.drivers
    longest = max((len(table.edges) for table in tables), default=0)
    intervals = np.full((len(drivers), longest + 2), b"null", object)
    for row, table in zip(intervals, tables, strict=False):
        for at in range(len(table.edges) + 1):
            row[at] = orjson.dumps(table.bounds(at))
    names = [*map(orjson.dumps, causes.names if causes else ()), b""]
    features = list(map(_named, drivers))
    return _Wording(
        templates, np.array(names, object), np.array(features, object), intervals, slots
    )


def _template(has_cause: int, named: int, unnamed: int, has_rest: int, version: str) -> bytes:
    cause = _CAUSE if has_cause else b"null" + _UNUSED * 2
    drivers = b",".join([_DRIVER] * named) + _UNUSED * 4 * unnamed
    rest = b"," * bool(named) + _named("other") + _REST if has_rest else _UNUSED
    end = b'"likely_cause":%b,"drivers":[%b%b],"model_version":"%b"'
    return _START + end % (cause, drivers, rest, version.encode())


def _named(feature: str) -> bytes:
    return orjson.dumps({"feature": feature, "label": feature_label(feature)})[:-1]
