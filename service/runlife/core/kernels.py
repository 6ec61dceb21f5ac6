"""Loops that Numba compiles when they are first called, and keeps on disk for the next time.

Numba notices only changes to a kernel's own file. After changing a constant that a kernel imports,
touch that file too.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from numba import njit

_Function = TypeVar("_Function", bound=Callable[..., Any])

# With no runtime a kernel cannot allocate, and is spared counting references to each slice.
_compile: Callable[..., Any] = partial(
    njit, error_model="numpy", nogil=True, _nrt=False, no_cfunc_wrapper=True
)


def kernel(function: _Function) -> _Function:
    """Called from Python, with arrays for its results. No index is checked."""
    try:
        return cast(_Function, _compile(function, cache=True))
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        return cast(_Function, _compile(function))


def kernel_part(function: _Function) -> _Function:
    """Called only by kernels, which spares compiling its bridge to Python."""
    return cast(_Function, _compile(function, no_cpython_wrapper=True))
