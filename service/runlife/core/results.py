"""Results that are frozen and typed, and are their own JSON.

A result is described once, by its class. The OpenAPI document takes its schemas from these classes.
"""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from inspect import get_annotations
from operator import or_
from types import UnionType
from typing import (
    Annotated,
    Any,
    NoReturn,
    Self,
    Union,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

from pydantic import BaseModel, Field, GetCoreSchemaHandler, create_model
from pydantic_core import CoreSchema


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Result(dict[str, Any]):
    """Declare the fields as in a dataclass. Attributes are typed, and keys hold the same as JSON.

    It is a `dict`, so that `json.dumps` and programs written against dictionaries take it.
    Its keys are the fields that were given, in that order: one left at its default is absent.
    A field `from_` has the key `from`, and one that starts with an underscore has no key.
    Those programs may also change the keys, which leaves the attributes as they were.

    Example:
        >>> class Pull(Result):
        ...     date: dt.date
        ...     planned: bool = False
        >>> pull = Pull(date=dt.date(2024, 3, 1))
        >>> pull.date.year, pull.planned, pull
        (2024, False, {'date': '2024-03-01'})
    """

    def __new__(cls, pairs: Iterable[tuple[str, object]] | None = None, /, **given: object) -> Any:
        # `dataclasses.asdict` copies a dictionary by calling its class with pairs.
        return super().__new__(cls) if pairs is None else dict(pairs)

    def __init__(self, /, **given: object) -> None:
        declared, required = _fields(type(self))
        if missing := required - given.keys():
            raise TypeError(f"{type(self).__name__} needs {', '.join(sorted(missing))}")
        # A key that a later release stored is kept, and is no attribute.
        vars(self).update({name: each for name, each in given.items() if name in declared})
        super().__init__(
            {
                name.removesuffix("_"): _plain(each)
                for name, each in given.items()
                if name[:1] != "_"
            }
        )

    def replace(self, **changes: object) -> Self:
        """A copy with these fields changed."""
        return type(self)(**vars(self) | changes)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} is frozen; replace() gives a changed copy")

    __delattr__ = __setattr__

    def __reduce__(self) -> tuple[object, ...]:
        return _restored, (type(self), dict(self), vars(self))

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return handler.generate_schema(_model(cls))


def _restored(kind: type[Result], keys: Mapping[str, object], own: Mapping[str, object]) -> Result:
    result = dict.__new__(kind)
    dict.update(result, keys)
    vars(result).update(own)
    return result


@cache
def _fields(kind: type) -> tuple[frozenset[str], frozenset[str]]:
    """All of them, and those with no default."""
    names = frozenset(name for each in kind.__mro__ for name in get_annotations(each))
    return names, frozenset(name for name in names if not hasattr(kind, name))


def _plain(value: object) -> object:
    if value is None or isinstance(value, str | float | int | Result):
        return value
    if isinstance(value, dt.date):
        return value.isoformat()
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, map(_plain, value), strict=True))
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value)}
    return value


@cache
def _model(kind: type) -> type[BaseModel]:
    """What pydantic needs to describe the JSON of a result, or of a named tuple within one."""
    described: dict[str, Any] = {}
    for name, hint in get_type_hints(kind, include_extras=True).items():
        if not name.startswith("_"):
            is_optional = issubclass(kind, Result) and hasattr(kind, name)
            # A factory makes it optional, and promises no value for an absent key.
            field = Field(default_factory=type(None)) if is_optional else Field()
            described[name.removesuffix("_")] = (_with_objects(hint), field)
    doc = None if (kind.__doc__ or "").startswith(f"{kind.__name__}(") else kind.__doc__
    return create_model(kind.__name__, __doc__=doc, __module__=kind.__module__, **described)


def _with_objects(hint: Any) -> Any:
    """pydantic takes a named tuple for an array, and a result writes it as an object."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return reduce(or_, map(_with_objects, parts))
    if origin is Annotated:
        return Annotated[_with_objects(parts[0]), *parts[1:]]
    if origin:
        return origin[tuple(map(_with_objects, parts))]
    return _model(hint) if isinstance(hint, type) and hasattr(hint, "_fields") else hint
