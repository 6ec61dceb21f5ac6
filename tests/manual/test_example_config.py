"""examples/runlife.toml is the reference of the service's settings."""

import re
from pathlib import Path

from pydantic import BaseModel

from runlife.app.settings import Settings, load_settings

EXAMPLE = Path(__file__).parents[2] / "examples/runlife.toml"
ON_OTHER_PAGES = {"alerts", "costs", "readings"}


def keys_of(model):
    for key, field in model.model_fields.items():
        if key not in ON_OTHER_PAGES:
            yield key
            if isinstance(field.default, BaseModel):
                yield from keys_of(type(field.default))


def test_it_names_every_key():
    assert set(keys_of(Settings)) <= set(re.findall(r"\w+", EXAMPLE.read_text("utf-8")))


def test_what_it_sets_is_the_default():
    shown, defaults = load_settings(EXAMPLE).model_dump(), load_settings().model_dump()
    assert shown == defaults | {"data_dir": EXAMPLE.parent / defaults["data_dir"]}
