"""Keep a large fleet's readings in a temporary file, so that a fit's memory does not grow."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from runlife.condition.window import Nameplate
from runlife.core.arrays import Floats32
from runlife.errors import RunlifeError
from runlife.risk.features.run_history import RunHistory, RunOutline, Tally

_IN_MEMORY_BYTES = 64 * 1024 * 1024
_BYTES_A_CHANNEL = 256  # of a run that stays in memory: its baseline, once a fit has seen it


class SpillFile:
    """The first runs stay in memory. The file has no name, so it cannot outlast the process."""

    def __init__(self) -> None:
        self._room = _IN_MEMORY_BYTES
        self._file: IO[bytes] | None = None
        self._size = 0

    def __enter__(self) -> "SpillFile":
        return self

    def __exit__(self, *error: object) -> None:
        if self._file:
            with suppress(OSError):  # from flushing to a full disk, which has been reported
                self._file.close()

    def put(self, run: RunHistory) -> RunOutline:
        self._room -= run.running.nbytes + run.values.nbytes + _BYTES_A_CHANNEL * len(run.channels)
        if self._room >= 0 or not len(run.running):
            return run
        rows, place = np.column_stack([run.running, run.values]).tobytes(), self._size
        with self._at(place) as file:
            self._size += file.write(rows)
        outline = _outline_of(run)
        return _Shelved(
            *outline, run.channels, run.first_day, run.nameplate, run.tally, self, place
        )

    def rows(self, place: int, count: int, width: int) -> Floats32:
        with self._at(place) as file:
            return np.frombuffer(file.read(4 * count * width), np.float32).reshape(count, width)

    @contextmanager
    def _at(self, place: int) -> Iterator[IO[bytes]]:
        try:
            self._file = self._file or TemporaryFile()  # noqa: SIM115 - see __exit__
            self._file.seek(place)
            yield self._file
        except OSError as error:
            raise RunlifeError(
                f"a large fit keeps its readings in a temporary file: {error.strerror}; "
                "set TMPDIR to a folder with room"
            ) from None


@dataclass(frozen=True, eq=False)
class _Shelved(RunOutline):
    channels: tuple[str, ...]
    first_day: int
    nameplate: Nameplate
    counted: Tally
    spill: SpillFile
    place: int

    @property
    def tally(self) -> Tally:
        return self.counted

    def opened(self) -> RunHistory:
        rows = self.spill.rows(self.place, self.counted.spanned, 1 + len(self.channels))
        readings = self.channels, self.first_day, rows[:, 0], rows[:, 1:], self.nameplate
        return RunHistory(*_outline_of(self), *readings)


def _outline_of(run: RunOutline) -> tuple[str, int, int, bool, str | None, Mapping[str, str]]:
    return run.well_id, run.start_day, run.end_day, run.failed, run.cause, run.labels
