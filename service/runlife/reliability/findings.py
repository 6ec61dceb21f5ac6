"""The contradictions found in the records."""

from collections import Counter
from collections.abc import Iterable

from runlife.i18n import Translate
from runlife.records.run_log import Fault
from runlife.reports.figures import Data

KINDS = (
    "overlap",
    "end_before_start",
    "duplicate",
    "days_disagree",
    "undated",
    "impossible",
    "wrong_date",
)
_LISTED_OF_A_KIND = 10_000


class Findings:
    def __init__(self, faults: Iterable[Fault], _: Translate) -> None:
        self.counts: Counter[str] = Counter()
        self._listed: list[Data] = []
        for fault in faults:
            kind, row = fault.kind, fault.row
            self.counts[kind] += 1
            if self.counts[kind] <= _LISTED_OF_A_KIND:
                start = row.start_date and row.start_date.isoformat()
                place = {"well_id": row.well_id, "start_date": start, "row": row.row}
                self._listed.append({"kind": kind, **place, "message": fault.text(_)})

    def to_dict(self) -> Data:
        return {
            "counts": {kind: self.counts[kind] for kind in KINDS},
            "findings": sorted(self._listed, key=lambda each: KINDS.index(each["kind"])),
        }
