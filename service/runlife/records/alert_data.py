"""What an alert's events carry in `data`."""

import datetime as dt
from typing import Literal

from runlife.records.fields import Revised


class AlertChanged(Revised):
    alert_id: str
    well_id: str
    date: dt.date
    rule: str
    severity: Literal["warning", "critical"]
    value: float
    threshold: float
    message: str
    status: Literal["active", "cleared"]
    run_start: dt.date
    raised_date: dt.date
