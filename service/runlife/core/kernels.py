"""Loops that Numba compiles, and the files that keep them compiled.

The package comes with such files, made by `runlife.precompile`. A kernel for which none fits this
machine is compiled when it is first called, and kept for the next time.
"""

import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from hashlib import blake2b
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

_Function = TypeVar("_Function", bound=Callable[..., Any])

SHIPPED = Path(__file__).with_name("compiled")
# Nearly every x86 processor since 2015 has these, and any processor runs "generic" code.
_X86_V3 = {"+avx", "+avx2", "+bmi", "+bmi2", "+f16c", "+fma", "+lzcnt", "+movbe", "+xsave"}

# Each is read, and the first that can be written to gets what is compiled.
folders = [
    Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).with_name("__pycache__")),
    Path(user_cache_dir("runlife", False)),  # type: ignore[no-untyped-call]
]
files_used: list[Path] = []

# With no runtime a kernel cannot allocate, and is spared counting references to each slice.
_compile: Callable[..., Any] = partial(
    numba.njit, error_model="numpy", nogil=True, _nrt=False, no_cfunc_wrapper=True
)


def kernel(function: _Function) -> _Function:
    """Called from Python, with arrays for its results. No index is checked."""
    compiled = _compile(function)
    compiled._cache = _Files(cast(FunctionType, function))
    return cast(_Function, compiled)


def kernel_part(function: _Function) -> _Function:
    """Called only by kernels, which spares compiling its bridge to Python."""
    return cast(_Function, _compile(function, no_cpython_wrapper=True))


def portable_processor(features: str) -> str:
    """The widest family, by LLVM's name, that a processor with these features belongs to."""
    return "x86-64-v3" if _X86_V3.issubset(features.split(",")) else "generic"


class _Files(NullCache):
    """Numba's own cache cannot be read from a read-only folder, nor on another processor."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function

    def _name(self, signature: object, *machine: str) -> str:
        versions = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag
        made_of = [*_sources(self._function, set())], str(signature), versions, machine
        digest = blake2b(repr(made_of).encode(), digest_size=12).hexdigest()
        return f"{self._function.__name__.lstrip('_')}-{digest}.kernel"

    def load_overload(self, signature: object, context: Any) -> object:
        system, processor, features = context.codegen().magic_tuple()
        own = self._name(signature, system, processor, features)
        portable = self._name(signature, system, portable_processor(features), "")
        for path in (SHIPPED / portable, *(folder / own for folder in (SHIPPED, *folders))):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                saved = pickle.loads(path.read_bytes())
                files_used.append(path)
                return CompileResult._rebuild(context, *saved)  # type: ignore[no-untyped-call]
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        name = self._name(signature, *result.codegen.magic_tuple())
        for folder in folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                draft = folder / f"{name}.{os.getpid()}"
                draft.write_bytes(dumps(result._reduce()))  # type: ignore[no-untyped-call]
                files_used.append(draft.replace(folder / name))
                return


def _sources(function: FunctionType, seen: set[FunctionType]) -> Iterator[object]:
    """Its code, with that of its parts and every constant that they name, in whatever file."""
    seen.add(function)
    code, scopes = function.__code__, [function.__globals__]
    yield code.co_code, code.co_consts, code.co_names
    for scope in scopes:
        for value in (scope[name] for name in code.co_names if name in scope):
            if isinstance(value, ModuleType):
                scopes += [vars(value)] * value.__name__.startswith("runlife.")
            elif part := getattr(value, "py_func", None):
                yield from () if part in seen else _sources(part, seen)
            else:
                yield value.tolist() if isinstance(value, np.ndarray | np.generic) else value
