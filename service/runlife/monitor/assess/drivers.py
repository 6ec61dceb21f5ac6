"""What each assessment names as moving its chance, as columns."""

import numpy as np

from runlife.records.alert_data import Reason
from runlife.records.assessment_data import LikelyCause
from runlife.risk.model import Model, Scores

NAMED_DRIVERS = 4
_SMALLEST_SHARE = 0.01  # log-odds; a smaller share goes unnamed


class Drivers:
    """The channels with the largest shares, and the rest as one, so that the list adds up.

    Arrays are (row, slot), the largest share first.
    """

    def __init__(self, scores: Scores, model: Model) -> None:
        self._evidence = evidence = model.evidence
        totals, self.features = evidence.leading_channels(scores.shares, NAMED_DRIVERS)
        self.shares = totals.round(4)
        self.shares[np.abs(self.shares) < _SMALLEST_SHARE] = 0
        self.rest = (scores.evidence - self.shares.sum(axis=1)).round(4)
        self.intervals = np.take_along_axis(scores.intervals, self.features, axis=1)
        self.values = np.take_along_axis(scores.values, self.features, axis=1)
        causes = np.ones((len(totals), 1)) if scores.causes is None else scores.causes
        self.cause, self.cause_chance = causes.argmax(axis=1), causes.max(axis=1).round(3)
        self.names_cause = scores.has_readings & (self.cause < causes.shape[1] - 1)

    def reasons(self, row: int) -> list[Reason]:
        """The named drivers that raise the risk."""
        columns = self.features[row].tolist(), self.values[row].tolist(), self.shares[row].tolist()
        return [
            {"feature": self._evidence.drivers[feature], "value": value}
            for feature, value, share in zip(*columns, strict=True)
            if value == value and share > 0
        ]

    def likely_cause(self, row: int) -> LikelyCause | None:
        if not (self.names_cause[row] and (causes := self._evidence.causes)):
            return None
        return {
            "cause": causes.names[self.cause[row]],
            "probability": float(self.cause_chance[row]),
        }
