"""People's files in, records out."""

from runlife.tables.options import FileMap, load_map
from runlife.tables.pump_curves import read_catalogue
from runlife.tables.reader import read_life_table, read_runs, read_telemetry
from runlife.tables.report import ReadReport

__all__ = [
    "FileMap",
    "ReadReport",
    "load_map",
    "read_catalogue",
    "read_life_table",
    "read_runs",
    "read_telemetry",
]
