import copy
import dataclasses
import datetime as dt
import json
import pickle
from typing import NamedTuple

import orjson
import pandas as pd
import pytest
from pydantic import TypeAdapter

from runlife.core.results import Result


class Depth(NamedTuple):
    from_m: float
    to_m: float


class Pull(Result):
    from_: dt.date
    depths: list[Depth]
    planned: bool = False
    _crew: str = ""


class Pulls(Result):
    latest: Pull | None


PULLS = Pulls(latest=Pull(from_=dt.date(2024, 3, 1), depths=[Depth(0, 900)], _crew="A"))
AS_JSON = {"latest": {"from": "2024-03-01", "depths": [{"from_m": 0, "to_m": 900}]}}


def test_attributes_are_typed_and_keys_are_their_json():
    pull = PULLS.latest
    assert (pull.from_.month, pull.depths[0].to_m, pull.planned) == (3, 900, False)
    assert PULLS == AS_JSON == json.loads(json.dumps(PULLS)) == orjson.loads(orjson.dumps(PULLS))
    assert pull.replace(planned=True) == AS_JSON["latest"] | {"planned": True}


def test_its_attributes_are_frozen_and_its_keys_can_be_changed_as_a_dictionarys_could():
    with pytest.raises(TypeError, match="frozen"):
        PULLS.latest = None
    for own in (PULLS.replace(), copy.copy(PULLS), copy.deepcopy(PULLS)):
        own["field"] = "North"
        assert own.pop("latest") == AS_JSON["latest"]
        assert own == {"field": "North"}
        assert own.latest == PULLS.latest
    assert PULLS == AS_JSON


def test_pandas_flattens_it_as_it_does_a_dictionary():
    assert pd.json_normalize(PULLS, max_level=1).equals(pd.json_normalize(AS_JSON, max_level=1))


def test_a_field_with_no_default_is_needed():
    with pytest.raises(TypeError, match="depths"):
        Pull(from_=dt.date(2024, 3, 1))


def test_it_survives_pickling_and_copying():
    for other in (pickle.loads(pickle.dumps(PULLS)), copy.deepcopy(PULLS)):
        assert (other, other.latest.depths[0].to_m) == (AS_JSON, 900)
    holder = dataclasses.make_dataclass("Holder", ["pulls"])(PULLS)
    assert dataclasses.asdict(holder) == {"pulls": AS_JSON}


def test_its_schema_describes_the_keys():
    described = TypeAdapter(Pulls).json_schema()["$defs"]
    assert list(described["Pull"]["properties"]) == ["from", "depths", "planned"]
    assert described["Pull"]["required"] == ["from", "depths"]
    assert described["Pull"]["properties"]["from"]["format"] == "date"
    assert described["Depth"]["required"] == ["from_m", "to_m"]
