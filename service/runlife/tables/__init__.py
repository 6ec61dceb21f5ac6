"""People's files in, records out."""

from runlife.tables.reader import read_runs, read_telemetry
from runlife.tables.report import ReadReport

__all__ = ["ReadReport", "read_runs", "read_telemetry"]
