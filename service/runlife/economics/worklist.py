"""What to do at each well, in the order of what waiting loses, and which rig goes when.

A day of waiting loses h·K − (m − g) for a pull, g for a well whose pump is broken or out, the
well's margin for a restart, the margin lost since a finding began for a treatment, and
h·g·(failure_days − staged_days) for staging. Where both of the last two apply, the line has the
one that is worth more.

With no costs the order is by the oil at risk: that already lost against the normal, plus today's
rate times the 30-day chance. Only a broken or ended pump is then pulled, and a spare is staged
from a 20% chance.

Three rules outrank the money. A planned stop is no job until it overruns. A trouble that an
adjustment may cure is treated before any rig is booked. A well with a standing limit or trouble, or
that has lost most of its rate, is never told just to run on.
"""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Literal, NamedTuple

import numpy as np

from runlife.core.notebook import Bars, Columns, Shown
from runlife.economics.costs import Costs, Prices, Rates
from runlife.economics.renewal import MONTH_DAYS, Stakes, best_day, hazard_of
from runlife.pump import NextPump
from runlife.records.alert_data import AlertFacts

Action = Literal["pull", "stage", "treat", "restart", "check", "run_on"]
ACTIONS: tuple[Action, ...] = ("pull", "stage", "treat", "restart", "check", "run_on")
State = Literal["running", "stopped", "planned_stop", "failed", "pulled"]
Unknown = Literal["rate", "stale", "assessment"]

FORECAST_DAYS = (7, 30, 90)
# A new pump does not cure these: they lie in the reservoir, the tubing or the way it is run.
NOT_THE_PUMP = frozenset(
    {"low_inflow", "restriction", "gas_interference", "water_breakthrough", "cycling"}
    | {"outside_range"}
)
_ADJUSTED = frozenset({"low_inflow", "restriction", "gas_interference"})  # with no rig
MOST_LOST = 0.5  # of the rate of a run's first days
WATCH_DAYS = 14  # an upset passes within these, and a pull cannot be taken back
STAGE_AT_P30 = 0.2  # where there is no money to go by
_FATAL, _NEEDS_A_SPARE = "broken_shaft", "insulation_loss"
_DAYS = np.arange(1, FORECAST_DAYS[-1] + 1)


class Risk(NamedTuple):
    chances: tuple[float, float, float]  # of failing within `FORECAST_DAYS`
    interval: tuple[float, float]  # of the 30-day chance
    basis: str
    later_life_days: float  # the mean life left after them, by age
    lowest_p30: float = 1.0  # of the last `WATCH_DAYS`

    @property
    def p30(self) -> float:
        return self.chances[1]


class Production(NamedTuple):
    now: Rates
    normal: Rates  # before the trouble; today's, where there is none
    renewed: Rates  # with a new pump
    is_new_loss: bool = False  # its trouble began within `WATCH_DAYS`
    share_left: float | None = None  # of the rate of the run's first days
    tired: Literal["pump", "reservoir"] | None = None  # which has lost it, where that shows
    head_ratios: tuple[float, float] | None = None  # now, and in those days
    next_pump: NextPump | None = None

    @property
    def has_lost_most(self) -> bool:
        return self.share_left is not None and self.share_left <= MOST_LOST


@dataclass(frozen=True, slots=True)
class WellFacts:
    """All that the work list knows of a well. Days are day numbers."""

    well_id: str
    labels: Mapping[str, str]
    state: State
    last_day: int  # with a record
    new_life_days: float
    production: Production | None = None
    risk: Risk | None = None
    findings: tuple[str, ...] = ()  # the gravest first
    down_since: int | None = None
    alerts: tuple[AlertFacts, ...] = ()  # as they stand, the shelved among them
    slow_to_hz: float | None = None
    pump_range: str | None = None  # of a running pump: below, within or above

    @property
    def needs_adjusting(self) -> bool:
        """Its trouble may end with another speed, a vented annulus or a scraped tubing."""
        if self.findings:
            is_worse = _FATAL in self.findings or _NEEDS_A_SPARE in self.findings
            return not (is_worse or _ADJUSTED.isdisjoint(self.findings))
        passed = [each for alert in self.alerts for each in alert["details"].get("limits", ())]
        return bool(passed) and all(
            each["channel"] == "current_a" and not each["fatal"] for each in passed
        )


@dataclass(frozen=True, slots=True)
class Item:
    well: WellFacts
    prices: Prices = field(compare=False, repr=False)
    action: Action
    unknown: Unknown | None = None
    stakes: Stakes | None = None
    waiting_cost_per_day: float | None = None  # of putting this action off
    oil_at_risk_per_day: float | None = None
    close_call: bool = False
    best_day: int | None = None  # to pull, counted from the list's date
    rig: int | None = None
    start_day: int | None = None
    end_day: int | None = None

    @property
    def money_at_risk(self) -> float | None:
        """The penalty that failures within 30 days are expected to bring."""
        if not (self.stakes and self.well.risk and self.well.state == "running"):
            return None
        return self.well.risk.p30 * max(self.stakes.failure_penalty, 0)


@dataclass(frozen=True, repr=False)
class WorkList(Shown):
    """The wells by what a day of waiting costs; with no costs, by the oil at risk.

    Attributes:
        as_of: The list's date, as `date.toordinal()` gives it.
        costs: Those that it was priced with.
        items: One for each well, the most urgent first.
        counts: The wells, by action.
        unknown: The wells that cannot be judged, which the sums below leave out.
        lost_per_day: By putting off every action. None with no costs.
        money_at_risk: The penalty expected of failures within 30 days. None with no costs.
        oil_at_risk_per_day: Oil that is being lost, or is expected to stop within 30 days. None if
            no well has a rate.
        rigs: Those that the pulls were shared among.
    """

    as_of: int
    costs: Costs
    items: Sequence[Item]
    counts: Mapping[Action, int]
    unknown: int
    lost_per_day: float | None
    money_at_risk: float | None
    oil_at_risk_per_day: float | None
    rigs: int | None = None

    @property
    def by_range(self) -> dict[str, int]:
        """The running pumps by their place in the maker's range. A stale one is `unknown`."""
        counts = dict.fromkeys(("below", "within", "above", "unknown"), 0)
        for item in self.items:
            if item.well.state == "running":
                counts[(item.unknown != "stale" and item.well.pump_range) or "unknown"] += 1
        return counts

    def _heading(self) -> str:
        counts = ", ".join(f"{count} {action}" for action, count in self.counts.items())
        return f"The work list: {counts}. Of these, {self.unknown} cannot be weighed."

    def _columns(self) -> Columns:
        keys = ("action", "waiting_cost_per_day", "oil_at_risk_per_day", "close_call", "unknown")
        risks = [item.well.risk for item in self.items]
        return {
            "well_id": [item.well.well_id for item in self.items],
            "p_fail_30": [risk and risk.p30 for risk in risks],
            "basis": [risk and risk.basis for risk in risks],
            **{key: [getattr(item, key) for item in self.items] for key in keys},
        }

    def _chart(self) -> Bars:
        names = [item.well.well_id for item in self.items]
        if self.costs.has_money:
            return Bars(
                "Cost of a day's waiting", names, [i.waiting_cost_per_day for i in self.items]
            )
        return Bars("Oil at risk a day", names, [i.oil_at_risk_per_day for i in self.items])


def work_list(wells: Iterable[WellFacts], costs: Costs, as_of: int) -> WorkList:
    return in_order_of_urgency([advise(well, costs, as_of) for well in wells], costs, as_of)


def in_order_of_urgency(advice: Sequence[Item], costs: Costs, as_of: int) -> WorkList:
    items = _ordered(advice)
    counts = dict.fromkeys(ACTIONS, 0)
    for item in items:
        counts[item.action] += 1
    losses = (each.waiting_cost_per_day for each in items)
    lost = _sum(None if loss is None else max(loss, 0) for loss in losses)
    listed = WorkList(
        as_of,
        costs,
        items,
        counts,
        sum(each.unknown is not None for each in items),
        lost,
        _sum(each.money_at_risk for each in items),
        _sum(each.oil_at_risk_per_day for each in items),
    )
    return with_rigs(listed, costs.rigs) if costs.rigs else listed


def with_rigs(listed: WorkList, rigs: int) -> WorkList:
    items = scheduled(listed.items, rigs, listed.as_of + listed.costs.notice_days)
    return replace(listed, items=items, rigs=rigs)


def in_barrels(listed: WorkList) -> WorkList:
    """Unless the costs name the oil's unit, as they must where it has a price."""
    if "oil_unit" in listed.costs.model_fields_set:
        return listed
    costs = Costs.model_validate(listed.costs.model_dump(exclude_unset=True) | {"oil_unit": "bbl"})
    items = []
    for item in listed.items:
        prices, oil = costs.for_well(item.well.well_id, item.well.labels), item.oil_at_risk_per_day
        oil = oil and oil * prices.in_a_m3 / item.prices.in_a_m3
        items.append(replace(item, prices=prices, oil_at_risk_per_day=oil))
    return in_order_of_urgency(items, costs, listed.as_of)


def _sum(figures: Iterable[float | None]) -> float | None:
    known = [each for each in figures if each is not None]
    return math.fsum(known) if known else None


def advise(well: WellFacts, costs: Costs, as_of: int) -> Item:
    prices, made, risk = costs.for_well(well.well_id, well.labels), well.production, well.risk
    is_out = well.state in ("failed", "pulled")
    if not is_out and well.last_day and as_of - well.last_day > costs.stale_days:
        return Item(well, prices, "check", "stale")
    if well.state == "running" and not risk:
        return Item(well, prices, "check", "assessment")
    if well.state == "planned_stop" and as_of < (well.down_since or 0) + costs.planned_stop_days:
        return Item(well, prices, "run_on", None, None, 0.0 if costs.has_money else None, 0.0)
    action = _by_condition(well)
    if not made:
        return Item(well, prices, "check" if action == "run_on" else action, "rate")
    stakes = prices.stakes(made.now, made.renewed, well.new_life_days)
    normal, now = prices.oil(made.normal), prices.oil(made.now)
    if not risk or well.state != "running":
        cost = None
        if stakes and is_out:  # each day of delay puts off all that the well will ever earn
            cost = max(stakes.gain_per_day, 0)
            action = action if stakes.new_pump_pays else "check"
        elif stakes:
            cost = max(stakes.gain_per_day if action == "pull" else stakes.margin_per_day, 0)
        return Item(
            well, prices, action, None, stakes, cost, now if action == "restart" else normal
        )
    oil = max(normal - now, 0) + risk.p30 * now
    if not stakes:
        return Item(well, prices, action, None, None, None, oil)

    cost, even, day = stakes.waiting_cost_per_day(risk.p30), stakes.break_even_p30, None
    is_close = even is not None and risk.interval[0] < even < risk.interval[1]
    if stakes.new_pump_pays and (cost > 0 or _may_pay_later(stakes, risk)):
        day = _best_day(stakes, risk)
    if _FATAL in well.findings:
        action, is_close = "pull" if stakes.new_pump_pays else "check", False
        cost = max(stakes.gain_per_day, 0)  # it has as good as failed
    elif well.needs_adjusting:
        action, is_close = "treat", False
        cost = max(prices.margin(made.normal) - stakes.margin_per_day, 0)
    elif cost > 0 and day == 0 and not _is_worth_watching(stakes, risk, made):
        action = "pull"
    else:
        steps: dict[Action, float] = {}
        if action == "treat":
            steps["treat"] = max(prices.margin(made.normal) - stakes.margin_per_day, 0)
        # With few failures on record every interval is wide, and not every well needs a spare.
        is_near = is_close and risk.p30 > (even or 0) / 2
        if cost > 0 or day is not None or is_near or _NEEDS_A_SPARE in well.findings:
            steps["stage"] = staging_gain(prices, stakes, risk.p30)
        action, cost = max(steps.items(), key=itemgetter(1), default=("run_on", cost))
        if action == "run_on" and _needs_a_look(well):
            action, cost = "check", 0.0
    return Item(well, prices, action, None, stakes, cost, oil, is_close, day)


def staged_days(prices: Prices, stakes: Stakes) -> float:
    given = prices.costs.staged_days
    return min(stakes.planned_days if given is None else given, stakes.failure_days)


def staging_gain(prices: Prices, stakes: Stakes, p30: float) -> float:
    """h·g·(d_f − d_s): what a day without a spare and a rig is expected to lose."""
    saved_days = stakes.failure_days - staged_days(prices, stakes)
    return hazard_of(p30) * max(stakes.gain_per_day, 0) * saved_days


def _by_condition(well: WellFacts) -> Action:
    """The action where there is no money to go by."""
    if well.state in ("failed", "pulled") or _FATAL in well.findings:
        return "pull"
    if well.state != "running":
        return "restart"
    if well.needs_adjusting or (well.findings and well.findings[0] != _NEEDS_A_SPARE):
        return "treat"
    if well.findings or (well.risk and well.risk.p30 >= STAGE_AT_P30):
        return "stage"
    return "check" if _needs_a_look(well) else "run_on"


def _needs_a_look(well: WellFacts) -> bool:
    made = well.production
    if made and made.has_lost_most and made.tired != "reservoir":
        return True
    return any(each["rule"] in ("limit", "condition") for each in well.alerts)


def _hazards(risk: Risk) -> list[float]:
    """Cumulative, at each of `FORECAST_DAYS`."""
    return [hazard_of(chance) * MONTH_DAYS for chance in risk.chances]


def _may_pay_later(stakes: Stakes, risk: Risk) -> bool:
    _, month, quarter = _hazards(risk)
    later = (quarter - month) / (FORECAST_DAYS[2] - FORECAST_DAYS[1])
    return later * stakes.failure_penalty > stakes.margin_per_day - stakes.gain_per_day


def _best_day(stakes: Stakes, risk: Risk) -> int | None:
    """The one-day rule errs when a risk passes, as a young pump's does, or has yet to come."""
    hazards = np.interp(_DAYS, (0, *FORECAST_DAYS), np.maximum.accumulate([0, *_hazards(risk)]))
    # Only a risk that has passed within the forecast is taken to stay away after it.
    later = None if _may_pay_later(stakes, risk) else risk.later_life_days
    day = best_day(stakes, np.exp(-hazards), None, later).day
    return None if day == FORECAST_DAYS[-1] else day


def _is_worth_watching(stakes: Stakes, risk: Risk, made: Production) -> bool:
    """Whether the case for a pull is new, and a week's wait costs less than a false pull risks."""
    sound = replace(stakes, margin_per_day=stakes.new_margin_per_day)
    lasting = sound if made.is_new_loss else stakes
    if lasting.waiting_cost_per_day(min(risk.lowest_p30, risk.p30)) > 0:
        return False
    (week, _, quarter), gain, penalty = risk.chances, stakes.gain_per_day, stakes.failure_penalty
    waiting = week * penalty - FORECAST_DAYS[0] * (stakes.margin_per_day - gain)
    thrown_away = (sound.margin_per_day - gain) * (FORECAST_DAYS[-1] + risk.later_life_days)
    return waiting < (1 - quarter) * (thrown_away - penalty)


def _ordered(items: Sequence[Item]) -> list[Item]:
    """A well that cannot be judged stands above every well that is told to run on."""

    def place(item: Item) -> tuple[int, float, float, str]:
        well, is_calm = item.well, item.action == "run_on"
        p30 = well.risk.p30 if well.risk else 1.0
        if item.waiting_cost_per_day is not None:
            return 4 if is_calm else 0, -item.waiting_cost_per_day, -p30, well.well_id
        if item.oil_at_risk_per_day is not None:
            return 3 if is_calm else 1, -item.oil_at_risk_per_day, -p30, well.well_id
        return 2, ACTIONS.index(item.action), -p30, well.well_id

    return sorted(items, key=place)


def scheduled(items: Sequence[Item], rigs: int, first_day: int) -> list[Item]:
    """Give each pull a rig and its dates: first the most lost a day for each day of the job."""

    def job_days(item: Item) -> int:
        own = item.prices.costs
        return max(math.ceil(own.planned_days or 0 if own.job_days is None else own.job_days), 1)

    def urgency(at: int) -> tuple[int, float]:
        item = items[at]
        figures = (item.waiting_cost_per_day, item.oil_at_risk_per_day, 0.0)
        kind, figure = next((n, each) for n, each in enumerate(figures) if each is not None)
        return kind, -figure / job_days(item)

    planned, free = list(items), [(first_day, rig) for rig in range(1, rigs + 1)]
    for at in sorted((n for n, each in enumerate(items) if each.action == "pull"), key=urgency):
        (start, rig), days = free[0], job_days(items[at])
        planned[at] = replace(items[at], rig=rig, start_day=start, end_day=start + days - 1)
        heapq.heapreplace(free, (start + days, rig))
    return planned
