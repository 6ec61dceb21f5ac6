"""Each running pump's line: the monitor's assessment where it has readings, else the prior's."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from runlife.core.arrays import Ints
from runlife.core.i18n import Translate
from runlife.monitor import AlertRules, Reassess, Well, advance
from runlife.monitor.alerts.words import finding_title
from runlife.monitor.assess.days import DECIMALS
from runlife.records import events
from runlife.records.assessment_data import (
    HORIZONS,
    ByHorizon,
    RemainingDays,
    WellAssessed,
    assessment_in,
)
from runlife.records.fields import iso_date
from runlife.records.run_log import CheckedLog
from runlife.risk import Model
from runlife.risk.features.words import feature_label
from runlife.risk.scoring.calibration import CONFIDENCE
from runlife.risk.scoring.horizons import HORIZONS_DAYS, by_age
from runlife.risk.scoring.past import Past, Weighed
from runlife.survival.estimate import normal_quantile
from runlife.survival.prior import FittedPrior

FRESH_DAYS = 7  # older readings say little of the pump's condition today
_TELLING_LOG_ODDS = 0.2


@dataclass(frozen=True, slots=True)
class PumpRisk:
    """One running pump's line in a forecast.

    Attributes:
        assessment: It has the keys of the event `runlife.well.assessed.v1`.
        status: `running` or `stopped` by its readings, and `no_data` without any.
        labels: Its run's.
        reasons: Its findings, or else the readings that raise the chance most; then what stands out
            in the log.
        extrapolated: Its figures that lie past the longest run, such as `p_fail.90`.
    """

    assessment: WellAssessed
    status: str
    labels: Mapping[str, str]
    reasons: tuple[str, ...]
    extrapolated: tuple[str, ...]

    @property
    def well_id(self) -> str:
        return self.assessment["well_id"]

    @property
    def p_fail(self) -> Mapping[int, float]:
        """The chance of failing within 7, 30 and 90 days."""
        return {int(days): self.assessment["p_fail"][days] for days in HORIZONS}

    def to_dict(self) -> dict[str, object]:
        return {
            **self.assessment,
            "status": self.status,
            "labels": dict(self.labels),
            "reasons": list(self.reasons),
            "extrapolated": list(self.extrapolated),
        }


def by_monitor(wells: Sequence[Well], model: Model, rules: AlertRules) -> dict[str, WellAssessed]:
    """The latest assessment of each pump that is in its well and has been seen running."""
    for well in wells:
        if not well.runs:
            well.infer_run()
        well.latest_day = well.find_latest_day()
    known = {well.well_id: well for well in wells if well.is_live}
    said = advance(known, map(Reassess, known), model, rules).events
    found = (assessment_in(each.payload) for each in said if each.type == events.WELL_ASSESSED)
    return {each["well_id"]: each for each in found}


def by_prior(
    log: CheckedLog, prior: FittedPrior, runs: Ints, as_of: dt.date, version: str
) -> Iterator[WellAssessed]:
    """What the monitor says of a pump before any reading has moved it."""
    if not len(runs):
        return
    rows, ages = [log.rows[at] for at in runs.tolist()], log.days[runs].astype(np.int64)
    labels, inferred = [row.labels for row in rows], np.zeros(len(runs), bool)
    found = by_age(prior.curves, ages, labels, inferred, _pasts(log, prior, runs))
    margins = normal_quantile(CONFIDENCE) * found.doubt[..., None] * [-1, 1]
    intervals = expit(logit(found.chances)[..., None] + margins).round(DECIMALS)
    figures = found.survival.round(DECIMALS), found.remaining_days.round(1), intervals
    columns = (each.tolist() for each in (runs, ages, found.chances.round(DECIMALS), *figures))
    today, date = as_of.toordinal(), as_of.isoformat()
    for row, at, age, chances, survival, days, ends in zip(rows, *columns, strict=True):
        p_fail: ByHorizon = {"7": chances[0], "30": chances[1], "90": chances[2]}
        remaining = RemainingDays(p10=days[0], p50=days[1], p90=days[2])
        yield {
            "well_id": row.well_id or f"row {row.row or at + 1}",
            "date": date,
            "run_start": row.start_date.isoformat()
            if row.start_date
            else iso_date(max(today - age, 1)),
            "age_days": age,
            "run_inferred": False,
            "findings": [],
            "doubts": [],
            "down_since": None,
            "pump": None,
            "basis": "age",
            "survival": survival,
            "remaining_days": remaining,
            "remaining_days_now": remaining,
            "p_fail": p_fail,
            "p_fail_interval": {"7": ends[0], "30": ends[1], "90": ends[2]},
            "p_fail_by_age": p_fail,
            "p_fail_expected": p_fail,
            "likely_cause": None,
            "drivers": [],
            "model_version": version,
            "revision": 1,
        }


def _pasts(log: CheckedLog, prior: FittedPrior, runs: Ints) -> list[Past]:
    """The fit has weighed each well's runs already, those with no dates too."""
    curves, pumps = prior.curves, prior.pumps(runs)
    start, entry = log.start_day[runs].astype(float), log.entry_days[runs]
    factors = np.array([curves.factor_for(log.rows[at].labels) for at in runs.tolist()])
    own = factors * curves.expected(start, entry, log.days[runs])
    a = 1 / curves.frailty if curves.frailty else 0.0
    earlier = (pumps.shape - a).round(), np.maximum(pumps.rate - a - own, 0)
    table = np.column_stack([start, entry, *earlier]).tolist()
    return [Past(int(each[0]), {}, (), curves, Weighed(*each)) for each in table]


def beyond(assessment: WellAssessed, longest_days: float) -> tuple[str, ...]:
    left = longest_days - assessment["age_days"]
    far = [f"p_fail.{days}" for days in HORIZONS_DAYS if days > left]
    lives = {
        "remaining_days": assessment["remaining_days"],
        "remaining_days_now": assessment["remaining_days_now"],
    }
    for name, days in lives.items():
        far += [f"{name}.{key}" for key in ("p10", "p50", "p90") if days and days[key] > left]
    return tuple(far)


def seen_reasons(said: WellAssessed, status: str, as_of: dt.date, _: Translate) -> Iterator[str]:
    """What the readings show, and how far they can be trusted today."""
    if status == "stopped":
        yield _("Stopped; last seen running on {date}", date=said["date"])
    elif not is_fresh(said, as_of):
        yield _("No readings since {date}: the chances are those of that day", date=said["date"])
    for finding in said["findings"]:
        yield f"{finding_title(finding, _)}, {_('since {date}', date=finding['since'])}"
    raising = [each for each in said["drivers"] if each["log_odds"] >= _TELLING_LOG_ODDS]
    for driver in raising[: 0 if said["findings"] else 2]:
        if driver["value"] is not None:
            yield f"{feature_label(driver['feature'], _)}: {driver['value']:.3g}"
    if said["run_inferred"]:
        yield _("No run is on record, so its age is not known")


def is_fresh(said: WellAssessed, as_of: dt.date) -> bool:
    return said["date"] >= iso_date(as_of.toordinal() - FRESH_DAYS)
