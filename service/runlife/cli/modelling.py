"""The options of the commands that fit or use a model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from runlife.errors import InputError

if TYPE_CHECKING:
    from runlife.risk import Model

Method = Annotated[
    str, Option(metavar="default|paper", help="`paper` is Danilko and Stukach's, as published.")
]
FixedModel = Annotated[
    Path | None, Option(metavar="FILE", help="Use this model; else refit as time passes.")
]


def fixed_model(file: Path | None, method: str) -> "Model | None":
    """Checks both options, before any large file is read."""
    from runlife.risk import Model
    from runlife.risk.training import check_method

    check_method(method)
    model = Model.load(file) if file else None
    if model and method not in ("default", model.method):
        raise InputError(f"{file} was not fitted with --method {method}; leave one of the two out")
    return model
