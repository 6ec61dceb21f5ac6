"""Prices and the cost of a workover: the `[costs]` table of the config."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from runlife.economics.renewal import Stakes

BARRELS_IN_M3 = 6.289811
NEEDED = ("oil_price", "planned_cost", "failure_cost", "planned_days", "failure_days")

Amount = Annotated[float, Field(ge=0, le=1e12, allow_inf_nan=False)]
Days = Annotated[float, Field(ge=0, le=3650, allow_inf_nan=False)]


class Rates(NamedTuple):
    """A day's production. Oil is kept as it was measured: by mass, or else by volume."""

    oil: float
    in_tonnes: bool = False
    water_m3: float | None = None
    liquid_m3: float | None = None


class WellCosts(BaseModel):
    """What may differ from well to well. Oil is counted in the fleet's `oil_unit`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    oil_price: Amount | None = None
    lifting_cost: Amount = 0
    water_cost_per_m3: Amount = 0
    energy_cost_per_kwh: Amount = 0
    oil_density_t_m3: float = Field(0.86, ge=0.5, le=1.2)
    planned_cost: Amount | None = None
    failure_cost: Amount | None = None
    planned_days: Days | None = None
    failure_days: Days | None = None
    staged_days: Days | None = None  # lost to a failure, with a spare and a rig ready
    job_days: Days | None = None  # for which a job holds a rig
    new_life_days: float | None = Field(None, ge=1, le=36_500)


class Override(WellCosts):
    """Other values for some wells: those named, those whose run has these labels, or both."""

    wells: frozenset[str] = frozenset()
    labels: dict[str, str] = {}

    @field_validator("wells", mode="before")
    @classmethod
    def _numbers_are_names(cls, wells: Any) -> Any:
        is_list = isinstance(wells, list)
        return [str(each) if type(each) is int else each for each in wells] if is_list else wells

    def matches(self, well_id: str, labels: Mapping[str, str]) -> bool:
        return (not self.wells or well_id in self.wells) and self.labels.items() <= labels.items()

    @property
    def changes(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True, exclude={"wells", "labels"})


class Costs(WellCosts):
    """Prices and the cost of a workover: the `[costs]` table of the config.

    With nothing given, wells are ranked by their oil and no money is shown. Money needs `oil_unit`,
    `oil_price`, both costs and both numbers of days.

    Attributes:
        oil_price: For each `oil_unit`.
        lifting_cost: Likewise.
        water_cost_per_m3: Of handling the water.
        energy_cost_per_kwh: Weighed in the advice on frequency. Leave it out of `lifting_cost`.
        oil_density_t_m3: Turns tonnes into volumes and back.
        planned_cost: A planned workover with its new pump.
        failure_cost: The same after a failure.
        planned_days: The days without production for a planned pull.
        failure_days: The same after a failure.
        staged_days: The same with a spare and a rig ready. By default, `planned_days`.
        job_days: How long a pull holds a rig. By default `planned_days`, and at least 1.
        new_life_days: A new pump's mean life. By default, that of the model's curve for the well.
        currency: Only a label.
        oil_unit: `bbl`, `m3` or `t`.
        rigs: With this, pulls get a rig and dates.
        notice_days: From deciding on a pull to starting it.
        stale_days: A well that is further behind the fleet's latest date cannot be judged.
        planned_stop_days: A planned stop is no job until it has lasted longer.
        overrides: Each has `wells` or `labels`, and any of the keys above `currency`. A well's
            values beat its labels'.

    Example:
        >>> costs = Costs(
        ...     oil_unit="bbl", oil_price=65, planned_cost=150_000, failure_cost=190_000,
        ...     planned_days=3, failure_days=14, overrides=[{"wells": ["487"], "failure_days": 40}])
        >>> costs.for_well("487", {}).costs.failure_days
        40.0
    """

    currency: str = Field("", max_length=12)
    oil_unit: Literal["t", "m3", "bbl"] = "t"
    rigs: int | None = Field(None, ge=1, le=1000)
    notice_days: int = Field(3, ge=0, le=365)
    stale_days: int = Field(7, ge=1)
    planned_stop_days: int = Field(7, ge=0)
    overrides: tuple[Override, ...] = ()

    @field_validator("overrides")
    @classmethod
    def _groups_before_wells(cls, overrides: tuple[Override, ...]) -> tuple[Override, ...]:
        if not all(override.wells or override.labels for override in overrides):
            raise ValueError("an override needs `wells` or `labels`")
        return tuple(sorted(overrides, key=lambda override: bool(override.wells)))

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        given = self.model_fields_set.union(*(each.model_fields_set for each in self.overrides))
        if given & {*NEEDED, "lifting_cost", "water_cost_per_m3"}:
            if missing := [key for key in NEEDED if key not in given]:
                raise ValueError(f"money cannot be counted without {', '.join(missing)}")
            if "oil_unit" not in given:
                raise ValueError('say what oil_price is for: oil_unit = "bbl", "m3" or "t"')
        return self

    @cached_property
    def has_money(self) -> bool:
        return any(each.oil_price is not None for each in (self, *self.overrides))

    def for_well(self, well_id: str, labels: Mapping[str, str]) -> "Prices":
        numbers = (*self._of_groups, *self._by_well.get(well_id, ()))
        matching = tuple(n for n in numbers if self.overrides[n].matches(well_id, labels))
        if matching not in self._resolved:
            own = self.model_dump(include=set(WellCosts.model_fields))
            for number in matching:
                own |= self.overrides[number].changes
            self._resolved[matching] = Prices(WellCosts(**own), self.oil_unit)
        return self._resolved[matching]

    @cached_property
    def _of_groups(self) -> list[int]:
        return [n for n, each in enumerate(self.overrides) if not each.wells]

    @cached_property
    def _by_well(self) -> dict[str, list[int]]:
        """So that an override for each of thousands of wells is not tried on them all."""
        found: dict[str, list[int]] = {}
        for number, each in enumerate(self.overrides):
            for well_id in each.wells:
                found.setdefault(well_id, []).append(number)
        return found

    @cached_property
    def _resolved(self) -> dict[tuple[int, ...], "Prices"]:
        return {}


class Prices:
    """One well's costs, put to its rates."""

    def __init__(self, costs: WellCosts, oil_unit: str) -> None:
        self.costs, self._in_tonnes = costs, oil_unit == "t"
        self.missing = tuple(key for key in NEEDED if getattr(costs, key) is None)
        self.in_a_m3 = {"m3": 1.0, "bbl": BARRELS_IN_M3, "t": costs.oil_density_t_m3}[oil_unit]

    def oil(self, rates: Rates) -> float:
        """In the fleet's unit."""
        is_as_measured = rates.in_tonnes and self._in_tonnes
        return rates.oil if is_as_measured else self._oil_m3(rates) * self.in_a_m3

    def water_m3(self, rates: Rates) -> float | None:
        if rates.water_m3 is None and rates.liquid_m3 is not None:
            return max(rates.liquid_m3 - self._oil_m3(rates), 0.0)
        return rates.water_m3

    def margin(self, rates: Rates) -> float:
        own = self.costs
        water = own.water_cost_per_m3 * (self.water_m3(rates) or 0)
        return self.oil(rates) * ((own.oil_price or 0) - own.lifting_cost) - water

    def worth(self, water_cut_pct: float) -> Callable[[float, float], float] | None:
        """A day's money from its liquid in m³ and its energy in kWh. None with no oil price."""
        if self.costs.oil_price is None:
            return None
        of_a_m3 = self.margin(Rates(1 - water_cut_pct / 100, False, water_cut_pct / 100))
        return lambda liquid, energy: liquid * of_a_m3 - energy * self.costs.energy_cost_per_kwh

    def stakes(self, now: Rates, renewed: Rates, life_days: float) -> Stakes | None:
        """None where a cost is missing."""
        if self.missing:
            return None
        own = self.costs
        workover = (own.planned_cost, own.failure_cost, own.planned_days, own.failure_days)
        planned_cost, failure_cost, planned_days, failure_days = (each or 0.0 for each in workover)
        return Stakes(
            self.margin(now),
            self.margin(renewed),
            planned_cost,
            failure_cost,
            planned_days,
            failure_days,
            own.new_life_days or life_days,
        )

    def _oil_m3(self, rates: Rates) -> float:
        return rates.oil / self.costs.oil_density_t_m3 if rates.in_tonnes else rates.oil
