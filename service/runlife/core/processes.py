"""Spread work over the processor's cores, a share of the wells to each.

The other processes are started as plain interpreters, and never import the caller's main module.
So it is the same on every system, in a notebook, and in a script with no `__main__` guard.
"""

import gc
import math
import os
import pickle
import subprocess
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice, repeat
from pathlib import Path
from typing import IO, Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, cast

from runlife.errors import InputError, RunlifeError

Held = TypeVar("Held")
Share = TypeVar("Share")
Result = TypeVar("Result")
Arguments = ParamSpec("Arguments")

CORES_VARIABLE = "RUNLIFE_CORES"
_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from runlife.core.processes import serve; serve()"
)
# Each process has one core, and starts no others.
_ALONE = dict.fromkeys((CORES_VARIABLE, "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def cores_for(work: int, least_each: int) -> int:
    """How many processes to use, where less than `least_each` does not repay starting one.

    `RUNLIFE_CORES` gives the number outright.
    """
    if asked := os.environ.get(CORES_VARIABLE):
        if not asked.isdecimal() or not int(asked):
            raise InputError(f"{CORES_VARIABLE} should be a whole number above 0, not {asked!r}")
        return int(asked)
    if not sys.executable or getattr(sys, "frozen", False):  # no interpreter to start
        return 1
    return max(1, min(_usable_cores(), work // least_each))


def _usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with suppress(OSError, ValueError):  # a container's limit, if it has one
        quota, period = map(int, _QUOTA.read_bytes().split())
        return min(cores or 1, math.ceil(quota / period))
    return cores or 1


def deal(sizes: Sequence[int], count: int) -> list[list[int]]:
    """The places of these sizes, in at most `count` shares of about equal sum.

    >>> deal([5, 1, 3, 3], 2)
    [[0, 1], [2, 3]]
    """
    shares: list[list[int]] = [[] for _ in range(max(1, min(count, len(sizes))))]
    sums = [0] * len(shares)
    for place in sorted(range(len(sizes)), key=lambda place: -sizes[place]):
        lightest = sums.index(min(sums))
        shares[lightest].append(place)
        sums[lightest] += sizes[place]
    return [sorted(share) for share in shares]


class Crew(Generic[Held]):
    """An object for each share: the first in this process, and each other in one of its own.

    Functions, arguments and results travel as pickles. An error in any process is raised here,
    and the crew is of no more use.
    """

    def __init__(self, own: Held, others: Sequence["_Process"]) -> None:
        self._own, self._others = own, others

    def __len__(self) -> int:
        return 1 + len(self._others)

    def all(
        self,
        method: Callable[Concatenate[Held, Arguments], Result],
        *arguments: Arguments.args,
        **named: Arguments.kwargs,
    ) -> list[Result]:
        """Call a method of every object at once, and wait for the results, in order of share."""
        return self._call(method, repeat(arguments, len(self)), named)

    def each(self, method: Callable[[Held, Share], Result], parts: Sequence[Share]) -> list[Result]:
        """The same, with an argument of its own for each."""
        return self._call(method, ((part,) for part in parts), {})

    def _call(
        self,
        method: Callable[..., Result],
        arguments: Iterator[tuple[object, ...]],
        named: dict[str, object],
    ) -> list[Result]:
        own = next(arguments)
        for other, theirs in zip(self._others, arguments, strict=True):
            other.send((method, theirs, named))
        return [method(self._own, *own, **named), *(other.answer() for other in self._others)]


@contextmanager
def spread(make: Callable[[Share], Held], shares: Sequence[Share]) -> Iterator[Crew[Held]]:
    """A crew that holds `make(share)` for each share. With one share no process is started.

    >>> with spread(list, ["ab", "c"]) as crew:
    ...     crew.all(len), crew.each(list.count, ["a", "a"])
    ([2, 1], [1, 0])
    """
    with ExitStack() as stack:
        others = [stack.enter_context(_started()) for _ in shares[1:]]
        for other, share in zip(others, shares[1:], strict=True):
            other.send((make, share))
        own = make(shares[0])
        for other in others:
            other.answer()
        yield Crew(own, others)


class Mapper(Protocol):
    """Like `map`, for work that leaves nothing behind in the process that did it."""

    def __call__(
        self, function: Callable[[Share], Result], parts: Iterable[Share]
    ) -> list[Result]: ...


def in_this_process(function: Callable[[Share], Result], parts: Iterable[Share]) -> list[Result]:
    return list(map(function, parts))


@contextmanager
def mapping(count: int) -> Iterator[Mapper]:
    """A mapper over so many processes. It draws only as many parts at a time.

    >>> with mapping(2) as mapped:
    ...     mapped(abs, [-1, 2, -3])
    [1, 2, 3]
    """

    def mapped(function: Callable[[Share], Result], parts: Iterable[Share]) -> list[Result]:
        results: list[Result] = []
        left = iter(parts)
        while turn := list(islice(left, count)):
            jobs = [(function, turn[at : at + 1]) for at in range(count)]
            results += [each for done in crew.each(_apply, jobs) for each in done]
        return results

    with spread(int, range(count)) as crew:
        yield mapped


def _apply(held: object, job: tuple[Callable[[Share], Result], list[Share]]) -> list[Result]:
    return in_this_process(*job)


class _Process:
    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self._process = process
        self._to, self._from = cast(IO[bytes], process.stdin), cast(IO[bytes], process.stdout)

    def send(self, message: object) -> None:
        try:
            _write(message, self._to)
        except OSError:
            raise self._lost() from None

    def answer(self) -> Any:
        try:
            result, error = pickle.load(self._from)
        except (EOFError, pickle.UnpicklingError):
            raise self._lost() from None
        if error:
            raise error
        return result

    def _lost(self) -> RunlifeError:
        return RunlifeError(
            f"a process that shared the work ended with status {self._process.wait()}; "
            f"if memory ran out, set {CORES_VARIABLE}=1"
        )


@contextmanager
def _started() -> Iterator[_Process]:
    command, pipe = (sys.executable, "-P", "-c", _START), subprocess.PIPE
    # In a session of its own, so that Ctrl-C reaches only the caller, which then ends it.
    process = subprocess.Popen(
        command, stdin=pipe, stdout=pipe, env=os.environ | _ALONE, start_new_session=True
    )
    try:
        (started := _Process(process)).send(sys.path)
        yield started
    finally:
        process.kill()
        with suppress(OSError):  # from flushing what it never read
            process.__exit__(None, None, None)


def _write(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def serve() -> None:
    """The life of one of the other processes. It ends when its caller does."""
    asked, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    gc.set_threshold(100_000, 10, 10)  # as the commands have it: a batch makes many small objects
    with suppress(EOFError, BrokenPipeError):
        try:
            make, share = pickle.load(asked)
            held = make(share)
            del share
            _write((None, None), answers)
            while True:
                method, arguments, named = pickle.load(asked)
                _write((method(held, *arguments, **named), None), answers)
        except Exception as error:
            error.add_note(f"In a process that shared the work:\n{traceback.format_exc()}")
            _write((None, error), answers)
