"""The most that a file may hold. Past any of these it is refused."""

from collections.abc import Iterable

from runlife.errors import InputError

_MB = 1024 * 1024

TEXT_BYTES = 16 * 1024 * _MB  # on disk, and after gunzip
PACKING_RATIO = 500  # telemetry packs 5 to 50 times; a run of one byte packs 1,000 times
WORKBOOK_BYTES = 256 * _MB
WORKBOOK_UNPACKED_BYTES = 1024 * _MB
SHEET_CELLS = 20_000_000
JSON_DOCUMENT_BYTES = 128 * _MB  # only where the records are wrapped in an object
LINE_BYTES = 4 * _MB
COLUMNS = 2_000
CHANNELS = 253  # with the well, the date and the state, the keys of one record
TAGS = 20_000  # in the long form, where several may name one channel
CELL_CHARACTERS = 131_072  # the csv module's own limit
COUNTED_RUNS = 1_000_000  # that a column of counts may add up to
RECORD_BYTES = 256 * 1024  # as JSON
UPLOAD_BYTES = 256 * _MB
UPLOAD_RECORDS = 3_000_000


def too_much(where: object, what: str, limit: int) -> InputError:
    """
    >>> str(too_much("a.csv", "columns", 2000))
    'a.csv: past the limit of 2,000 columns'
    """
    return InputError(f"{where}: past the limit of {limit:,} {what}")


def check_cells(cells: Iterable[object], where: object) -> None:
    if any(type(cell) is str and len(cell) > CELL_CHARACTERS for cell in cells):
        raise too_much(where, "characters in a cell", CELL_CHARACTERS)
