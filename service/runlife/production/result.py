"""A fleet's production over a period: by well, by label, by cause and by day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from runlife.core.notebook import Bars, Columns, Shown, columns_of
from runlife.core.results import Result
from runlife.economics import Costs
from runlife.errors import InputError
from runlife.monitor.alerts.settings import AlertRules
from runlife.monitor.offline.fitting import remember
from runlife.monitor.state.well import Well, run_on
from runlife.production.days import REMEMBERED_DAYS, believed_days
from runlife.production.deferment import Account, account_of
from runlife.tables.sources import RunsLike, TelemetryLike, as_readings, as_runs

DEFAULT_DAYS, LONGEST_DAYS = 30, 20 * 366
_DECIMALS = 3


class Cause(Result):
    cause: Annotated[
        str,
        Field(
            description="planned_stop, unplanned_stop, workover, a finding's name or unexplained."
        ),
    ]
    deferred_m3: float


class Figures(Result):
    """Oil is of the known days alone, and null where there are none."""

    potential_m3: float | None
    produced_m3: float | None
    deferred_m3: float | None
    unknown_days: Annotated[
        int, Field(description="Days of a well for which the oil is not known.")
    ]
    uptime: float | None
    energy_kwh: float | None
    kwh_per_m3: Annotated[float | None, Field(description="Of oil, on the days that have both.")]
    deferred_money: Annotated[float | None, Field(description="At the price less lifting cost.")]
    causes: list[Cause]


class WellFigures(Figures):
    well_id: str


class GroupFigures(Figures):
    name: Annotated[str, Field(description="Empty for the wells that lack the label.")]


class Day(Result):
    date: dt.date
    produced_m3: float | None
    deferred_m3: float | None
    wells: Annotated[int, Field(description="Those whose oil is known.")]


class ProductionData(Result):
    """Both dates are inside the period. Wells and causes have the largest loss first."""

    from_: dt.date
    to: dt.date
    currency: str | None
    by: str | None
    total: Figures
    wells: list[WellFigures]
    groups: list[GroupFigures]
    causes: list[Cause]
    days: list[Day]


class WellAccount(NamedTuple):
    well_id: str
    labels: Mapping[str, str]  # of its last run in the period
    money_a_m3: float | None
    account: Account


@dataclass(frozen=True, repr=False)
class Production(Shown):
    """What `production` gives.

    Attributes:
        data: `total`, `wells`, `groups`, `causes` and `days`. It is also the command's JSON.
    """

    data: ProductionData

    def _heading(self) -> str:
        data, total = self.data, self.data.total
        if total.potential_m3 is None:
            return f"{data.from_} to {data.to}: no oil rate is known"
        made = f"{total.produced_m3:,.0f} m³ of a potential {total.potential_m3:,.0f}"
        return f"{data.from_} to {data.to}: {made}"

    def _columns(self) -> Columns:
        rows = [{k: v for k, v in well.items() if k != "causes"} for well in self.data.wells]
        return columns_of(rows, ["well_id"])

    def _chart(self) -> Bars:
        causes = self.data.causes
        return Bars("Deferred oil, m³", [c.cause for c in causes], [c.deferred_m3 for c in causes])


def production(
    telemetry: TelemetryLike,
    runs: RunsLike = (),
    first_day: dt.date | None = None,
    last_day: dt.date | None = None,
    *,
    by: str | None = None,
    costs: Costs | None = None,
    rules: AlertRules | None = None,
) -> Production:
    """Potential, produced and deferred oil over a period, with the causes of the loss.

    Args:
        telemetry: Readings, a DataFrame or a file's path. Earlier days tell what a well can give.
        runs: With these, the days between two pumps are a workover.
        first_day: By default the period is 30 days long.
        last_day: By default the telemetry's last.
        by: A label of the runs, such as `field`, to add up by.
        costs: For money, and the oil's density.
        rules: Their `condition` table says how large a change is a finding.

    Example:
        >>> from runlife.records import Reading
        >>> day = dt.date(2024, 3, 1).toordinal()
        >>> days = [Reading("7", day + n, "running", ("oil_rate_m3d",), (50,)) for n in range(20)]
        >>> found = production([*days, Reading("7", day + 20, "stopped", (), ())])
        >>> found.data.causes
        [{'cause': 'unplanned_stop', 'deferred_m3': 50.0}]
    """
    wells, costs, rules = (
        remember(as_readings(telemetry), as_runs(runs)),
        costs or Costs(),
        rules or AlertRules(),
    )
    today = max((well.history.last_day for well in wells), default=0)
    period = period_of(first_day, last_day, today)
    for well in wells:
        if not well.runs:
            well.infer_run()
    found = (well_account(well, period, today, costs, rules) for well in wells)
    return Production(added_up([each for each in found if each], period, costs, by))


def period_of(first_day: dt.date | None, last_day: dt.date | None, today: int) -> range:
    """Raises InputError."""
    last = last_day.toordinal() if last_day else today or dt.date.today().toordinal()
    first = first_day.toordinal() if first_day else last - DEFAULT_DAYS + 1
    if not dt.date(1900, 1, 1).toordinal() <= first <= last < dt.date(9000, 1, 1).toordinal():
        raise InputError("the period should begin on or before its last day, and after 1899")
    if last - first >= LONGEST_DAYS:
        raise InputError("the period should be at most 20 years long")
    return range(first, last + 1)


def well_account(
    well: Well, period: range, today: int, costs: Costs, rules: AlertRules
) -> WellAccount | None:
    """None for a well that has no part in the period, such as one that has long been idle."""
    history = well.history
    is_idle = history.last_day < period.start - REMEMBERED_DAYS
    if well.is_empty or (is_idle and not run_on(well.runs, period.start)):
        return None
    labels = next((run.labels for run in reversed(well.runs) if run.start <= period[-1]), {})
    prices = costs.for_well(well.well_id, labels)
    own = prices.costs
    account = account_of(believed_days(well, period, today, rules, own.oil_density_t_m3), period)
    money = None if own.oil_price is None else prices.in_a_m3 * (own.oil_price - own.lifting_cost)
    return WellAccount(well.well_id, labels, money, account) if account.exists.any() else None


def added_up(
    wells: Sequence[WellAccount], period: range, costs: Costs, by: str | None = None
) -> ProductionData:
    """Raises InputError for a label that no well has."""
    groups = defaultdict(list)
    for well in wells if by else ():
        groups[well.labels.get(by or "", "")].append(well)
    if groups.keys() == {""}:
        known = ", ".join(sorted({name for well in wells for name in well.labels})) or "none"
        raise InputError(f"no run has the label {by!r}; the labels are: {known}")
    total = figures_of(wells)
    each_well = [WellFigures(well_id=w.well_id, **vars(figures_of([w]))) for w in wells]
    each_group = [GroupFigures(name=k, **vars(figures_of(own))) for k, own in groups.items()]
    return ProductionData(
        from_=dt.date.fromordinal(period.start),
        to=dt.date.fromordinal(period[-1]),
        currency=costs.currency or None,
        by=by,
        total=total,
        wells=sorted(each_well, key=lambda each: (-(each.deferred_m3 or 0), each.well_id)),
        groups=sorted(each_group, key=lambda each: (-(each.deferred_m3 or 0), each.name)),
        causes=total.causes,
        days=days_of(wells, period),
    )


def figures_of(wells: Sequence[WellAccount], days: slice = slice(None)) -> Figures:
    """Each well's figures are rounded before they are added, so that every table adds up."""
    lost: dict[str, float] = defaultdict(float)
    produced = money = energy = metered_energy = metered_oil = ran = 0.0
    known = unknown = recorded = with_energy = 0
    is_priced = True
    for well in wells:
        account = well.account
        oil, kwh, uptime = account.produced_m3[days], account.energy_kwh[days], account.uptime[days]
        is_known, has_energy, has_state = oil == oil, kwh == kwh, uptime == uptime
        own = {k: round(float(each[days].sum()), _DECIMALS) for k, each in account.causes.items()}
        for cause, amount in own.items():
            lost[cause] += amount
        money += sum(own.values()) * (well.money_a_m3 or 0)
        is_priced &= well.money_a_m3 is not None
        produced += round(float(oil[is_known].sum()), _DECIMALS)
        known += int(is_known.sum())
        unknown += int((account.exists[days] & ~is_known).sum())
        ran, recorded = ran + uptime[has_state].sum(), recorded + int(has_state.sum())
        energy, with_energy = energy + kwh[has_energy].sum(), with_energy + int(has_energy.sum())
        metered_energy += kwh[has_energy & is_known].sum()
        metered_oil += oil[has_energy & is_known].sum()
    deferred = sum(lost.values())
    return Figures(
        potential_m3=_if(known, produced + deferred),
        produced_m3=_if(known, produced),
        deferred_m3=_if(known, deferred),
        unknown_days=unknown,
        uptime=_if(recorded, ran / (recorded or 1), 4),
        energy_kwh=_if(with_energy, energy),
        kwh_per_m3=_if(metered_oil, metered_energy / (metered_oil or 1)),
        deferred_money=_if(known and is_priced, money),
        causes=[
            Cause(cause=cause, deferred_m3=round(amount, _DECIMALS))
            for cause, amount in sorted(lost.items(), key=lambda each: -each[1])
            if amount
        ],
    )


def days_of(wells: Sequence[WellAccount], period: range) -> list[Day]:
    both = [(well.account.produced_m3, well.account.deferred_m3) for well in wells]
    table = np.array(both, np.float64).reshape(len(wells), 2, len(period))
    (made, lost), known = np.nansum(table, axis=0), np.isfinite(table[:, 0]).sum(axis=0)
    return [
        Day(
            date=dt.date.fromordinal(day),
            produced_m3=_if(count, oil),
            deferred_m3=_if(count, deferred),
            wells=int(count),
        )
        for day, oil, deferred, count in zip(period, made, lost, known, strict=True)
    ]


def _if(is_known: object, figure: float, decimals: int = _DECIMALS) -> float | None:
    return round(float(figure), decimals) if is_known else None
