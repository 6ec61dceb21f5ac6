"""The assessment of a pump at real or supposed values. Nothing is stored or published."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from runlife.condition.belief.decision import Belief, believe
from runlife.condition.examination import Examination, Settings
from runlife.condition.normal.daily import todays_setting
from runlife.condition.operating import CHANNELS as OF_THE_PUMP
from runlife.condition.signs import SCORED, Signs
from runlife.condition.window import NEEDED, WATCHED
from runlife.core.i18n import Translate, english
from runlife.errors import InputError
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.apply.days_and_runs import reassess_latest
from runlife.monitor.apply.steps import Assess
from runlife.monitor.assess.days import Assessments, StepDays, summarise_steps
from runlife.monitor.assess.pumps import on_curves, pump_in
from runlife.monitor.offline.pump_study import at_frequency
from runlife.monitor.state.well import Well
from runlife.monitor.write.assessment_json import described
from runlife.pump.curves import NO_CATALOGUE, Catalogue
from runlife.records import parse_telemetry
from runlife.records.assessment_data import Supposed
from runlife.records.channels import FREQUENCY_CHANNEL
from runlife.records.fields import FIRST_DATE, WellId, brief, iso_date
from runlife.records.telemetry import CHANNELS, MAX_KEYS
from runlife.risk import Model
from runlife.risk.features.summary import Summary
from runlife.risk.features.supposed import suppose, suppose_window, unknown_well, unread_window

MAX_AGE_DAYS = 36_500
NOT_LEARNED = "The model has learned nothing about {channels}."
NO_BASELINE = (
    "No baseline is known for {channels}, so a change cannot be seen: "
    "give what the pump read when it was new."
)
Values = Annotated[
    dict[str, Annotated[float, Field(strict=True, allow_inf_nan=False)] | None],
    Field(max_length=MAX_KEYS - 2),
]


class Question(BaseModel):
    """Give a well, an age, or both."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    well_id: WellId | None = None
    age_days: int | None = Field(None, ge=0, le=MAX_AGE_DAYS)
    values: Values = Field({}, description="Today's readings, by channel.")
    baseline: Values = Field({}, description="What the pump read when it was new.")
    labels: dict[str, str] = Field({}, description="The run's labels, which choose its curve.")

    @classmethod
    def parse(cls, body: object) -> "Question":
        try:
            return cls.model_validate(body)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"])) or "the question"
            raise InputError(f"{place}: {fault['msg']} (got {brief(fault['input'])})") from None


def what_if(
    model: Model,
    question: Question,
    well: Well | None = None,
    catalogue: Catalogue = NO_CATALOGUE,
    _: Translate = english,
) -> Supposed:
    """The keys of an assessment, and `notes` on any value that could not be used.

    `well` is the one that the question names, with its history. Where it has pump data, another
    frequency moves the readings that were not typed. `_` words the notes on that.
    """
    values, baseline = (_checked(each, model) for each in (question.values, question.baseline))
    steps = list(reassess_latest(well.fork(), AlertRules())) if well else []
    step = steps[-1] if steps else None
    date = run_start = None
    labels, pasts = question.labels, None
    if isinstance(step, Assess):
        days = StepDays([step])
        belief = believe(days.window(tuple(dict.fromkeys((*NEEDED, *OF_THE_PUMP)))))
        summary = summarise_steps(days, belief, model)
        date, run_start = iso_date(step.day), iso_date(step.run.start)
        labels, pasts = step.run.labels | labels, [step.past]
        window, day, early = belief.window, step.day, [step.baseline.early_on(step.day)]
    elif question.age_days is not None:
        summary = unknown_well(question.age_days, len(model.channels))
        window, day, early = unread_window(), FIRST_DATE.toordinal(), []
    elif well:
        raise InputError(f"well {well.well_id!r} has no running pump on record: give the age")
    else:
        raise InputError("give a well, or the pump's age in days")
    if question.age_days is not None:
        summary = replace(summary, age_days=np.array([float(question.age_days)]))
    typed, of_speed = values, list[str]()
    in_force = todays_setting(window.frequency, window.spans)[0]
    is_moved = FREQUENCY_CHANNEL in values and not abs(values[FREQUENCY_CHANNEL] - in_force) < 0.01
    if well and isinstance(step, Assess) and is_moved:
        moved, of_speed = at_frequency(well, values[FREQUENCY_CHANNEL], catalogue, _)
        values = moved | values
    summary = suppose(summary, model.evidence.features.channels, values, baseline)
    if values or baseline or not early:
        belief = Belief.in_all(suppose_window(window, values, baseline))
    examination = Examination(belief, [day], [Settings()], early)
    inferred = bool(window.run_inferred[0]) and question.age_days is None
    scores = model.score_summary(summary, examination.signs, [labels], np.array([inferred]), pasts)
    row = [""], np.array([day]), np.array([0]), np.array([inferred])
    pump = pump_in(labels, catalogue)
    curves = on_curves(examination, row[1], {0: pump} if pump else {})
    scored = described(Assessments(model, *row, examination, scores, summary.latest, curves))
    for finding in scored["findings"] if values or baseline else ():
        finding["since"] = None  # a supposed trouble has no history
    notes = [
        *of_speed,
        *_unused(model, typed, summary, examination.signs),
        *model.summary()["notes"],
    ]
    scored["age_days"] = int(summary.age_days[0])
    return {
        "well_id": question.well_id,
        "date": date,
        "run_start": run_start,
        **scored,
        "notes": notes,
    }


def _checked(typed: dict[str, float | None], model: Model) -> dict[str, float]:
    for name in typed:
        if name not in CHANNELS and name not in model.channels:
            known = ", ".join(model.channels or CHANNELS)
            raise InputError(f"there is no channel {brief(name)}; the model knows {known}")
    reading, dropped = parse_telemetry({"well_id": "any", "date": FIRST_DATE, **typed})
    for fault in dropped:
        raise InputError(f"{fault.channel}: {fault.reason}")
    return dict(zip(reading.channels, reading.values, strict=True))


def _unused(
    model: Model, values: dict[str, float], summary: Summary, signs: Signs
) -> Iterator[str]:
    baseline = dict(zip(SCORED, signs.departures[0].tolist(), strict=True))
    baseline = {name: baseline[name] for name in WATCHED if model.evidence.engineering}
    baseline |= zip(model.channels, summary.baseline[0].tolist(), strict=True)
    known = {*baseline, FREQUENCY_CHANNEL} if model.evidence.engineering else baseline
    if unknown := [name for name in values if name not in known]:
        yield NOT_LEARNED.format(channels=", ".join(unknown))
    judged = (name for name in values if name in baseline and name != FREQUENCY_CHANNEL)
    if model.method != "paper" and (bare := [name for name in judged if np.isnan(baseline[name])]):
        yield NO_BASELINE.format(channels=", ".join(bare))
