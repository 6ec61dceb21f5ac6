import datetime as dt
from typing import Annotated, Literal

import pytest
from pydantic import Field, create_model

from runlife.app.schemas.compatibility import breaks, flatten, from_text, promises
from runlife.app.schemas.openapi import openapi
from support.servers import ROOT

Share = Annotated[float, Field(ge=0, le=1)]
Inner = create_model("Inner", value=(int, ...))
Renamed = create_model("Renamed", value=(int, ...))
Changed = create_model("Inner", value=(str, ...))


def test_no_frozen_promise_is_broken():
    frozen = from_text((ROOT / "schemas/promises.jsonl").read_text())
    assert any(place.endswith("runlife.well.assessed.v1/data/p_fail/30") for place in frozen)
    assert breaks(frozen, promises()) == [], "add a field, a route or a .v2 type instead"


def test_every_released_component_of_openapi_is_still_there():
    released = """
    AlertAction AlertChanged AlertPage AtAge Availability AverageSection ByHorizon ColumnRead
    DeadLetter DeadLetterPage Downtime Driver Drop Element ElementGiven Error Estimate
    FactorGiven FactorShare FailureCount FilePartlyRead FileRead FittedCurve FleetAvailability
    FleetFailures FleetFigures Forecast Gain IntervalByHorizon KnownRun LastRefit LikelyCause
    Loss ModelFile ModelInService Modelled Observed ObservedMonth PartialReceipt Period Question
    Receipt Refusal RemainingDays Run RunLife RunLifeGroup Section Shelf ShelveAction Signature
    SpanGiven States StatesAt Status StoredModel StoredModels StringGiven Supposed SystemGiven
    Telemetry Trial TubingBesidePump TubingRisk Well WellAlert WellAssessed WellPage WellTubing
    WellWithRuns WorstSection
    """
    assert set(released.split()) <= openapi()["components"]["schemas"].keys()


def made(way, field, **config):
    fields = {"field": field if isinstance(field, tuple) else (field, ...)} if field else {}
    schema = create_model("Message", __config__=config, **fields).model_json_schema()
    return dict(flatten(f"{way} message", schema, schema))


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        (int, None, {"in", "out"}),
        (None, int, {"in"}),
        (None, (int, 0), set()),
        (int, (int, 0), {"out"}),
        ((int, 0), int, {"in"}),
        (int, str, {"in", "out"}),
        (int, float, {"out"}),
        (float, int, {"in"}),
        (int, int | None, {"out"}),
        (Share, float, {"out"}),
        (Share, Annotated[float, Field(ge=0, le=100)], {"out"}),
        (Share, Annotated[float, Field(ge=0.5, le=1)], {"in"}),
        (Literal["a", "b"], Literal["a", "b", "c"], {"out"}),
        (Literal["a", "b"], Literal["a"], {"in"}),
        (dt.date, dt.datetime, {"in", "out"}),
        (Inner, Renamed, set()),
        (list[Inner] | None, list[Changed] | None, {"in", "out"}),
        (dict[str, Inner], dict[str, Changed], {"in", "out"}),
        (tuple[int, int], tuple[int, str], {"in", "out"}),
    ],
)
def test_which_changes_break_a_sender_and_which_a_reader(old, new, broken):
    assert {way for way in ("in", "out") if breaks(made(way, old), made(way, new))} == broken


def test_refusing_unknown_keys_breaks_a_sender():
    assert breaks(made("in", int), made("in", int, extra="forbid"))
