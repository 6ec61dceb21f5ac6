"""The kinds of record that a well can keep beside its days and runs, such as its tubing string.

An entry here is all that a new kind needs. It is stored, backed up and rebuilt with its well,
follows a rename, has its line in the log, and is served at `/api/v1/wells/{id}/records/{kind}`.
"""

from collections.abc import Callable
from typing import NamedTuple

from runlife.equipment import parse_string
from runlife.records.log import Kind


class RecordKind(NamedTuple):
    title: str
    schema: Callable[[object], object]  # given the parsed document; raises ValueError or InputError
    # When two wells are merged, the one that keeps its name keeps its own record, unless this says.
    yields_in_merge: bool = False
    log_kind: Kind = "note"


RECORD_KINDS = {
    "tubing": RecordKind("Tubing string", parse_string, log_kind="tubing_changed"),
}
