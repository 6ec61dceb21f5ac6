"""Several names for one channel of one well: the drive's and the motor's, or three phases."""

from collections.abc import Sequence

from runlife.tables.header import Column
from runlife.tables.names import phase_in


def best_of(rivals: Sequence[Column]) -> list[Column]:
    """Those that give the channel: its phases, to be averaged, or else equals to choose from."""
    rivals = _with_phases(rivals)
    best = max(map(_merit, rivals), default=None)
    return [column for column in rivals if _merit(column) == best]


def phase_of(column: Column) -> str:
    return column.meaning.phase if column.meaning else ""


def _merit(column: Column) -> tuple[bool, ...]:
    if (meaning := column.meaning) is None:
        return ()
    lesser = meaning.drive, meaning.meter, meaning.phase, meaning.loose
    return column.mapped, meaning.exact, *(not each for each in lesser)


def _with_phases(rivals: Sequence[Column]) -> list[Column]:
    phases = {(c.meaning.drive, c.meaning.phase) for c in rivals if c.meaning and c.meaning.phase}
    found = []
    for column in rivals:
        meaning = column.meaning
        beside = {phase for drive, phase in phases if meaning and drive == meaning.drive}
        if meaning and not meaning.phase and not column.mapped and len(beside) > 1:
            if (phase := phase_in(column.name)) and phase not in beside:
                meaning = meaning._replace(phase=phase, loose=True, exact=False)
        elif meaning and meaning.phase.isdigit() and len(beside) < 3:
            continue  # "Current 1" and "Current 2" may be two motors
        found.append(column._replace(meaning=meaning))
    return found
