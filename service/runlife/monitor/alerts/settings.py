"""When to alert: the `[alerts]` table of the config."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import orjson
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    create_model,
    field_validator,
    model_validator,
)

from runlife.condition.examination import Settings
from runlife.monitor.alerts.rule import Rule, RuleSettings
from runlife.monitor.alerts.rules.chances import (
    AGE,
    FAILURE_RISK,
    RISK_RISE,
    ChanceRule,
    FailureRisk,
    RiskRise,
    Share,
)
from runlife.monitor.alerts.rules.gauge_lost import GaugeRule
from runlife.monitor.alerts.rules.silence import FeedRule, Silent, SilentRule
from runlife.monitor.alerts.rules.stopped import Stop, StoppedRule
from runlife.monitor.alerts.rules.trouble import Condition, ConditionRule, LimitRule, Limits
from runlife.pump.curves import NO_CATALOGUE, Catalogue
from runlife.records.fields import RecordError, WellId
from runlife.risk import Model

_RESOLVED_KEPT = 65_536


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class WellRules(_Table):
    """The rules for one well, in the order in which they are asked."""

    silent: Silent = SilentRule("No data", Silent()).field()
    stopped: Stop = StoppedRule("Stopped", Stop()).field()
    limit: Limits = LimitRule("A limit was passed", Limits()).field()
    condition: Condition = ConditionRule("A trouble was found", Condition()).field()
    gauge_lost: RuleSettings = GaugeRule("A gauge needs checking", RuleSettings()).field()
    failure_risk: FailureRisk = FAILURE_RISK.field()
    risk_rise: RiskRise = RISK_RISE.field()
    age: Share = AGE.field()

    @field_validator("*", mode="before")
    @classmethod
    def _over_the_defaults(cls, given: object, info: ValidationInfo) -> object:
        """A table in the config need give only the levels that differ from its entry's."""
        rule = RULES.get(info.field_name or "")
        if rule is None or not isinstance(given, Mapping):
            return given
        return {**rule.defaults.model_dump(exclude_unset=True, exclude={"enabled"}), **given}

    @cached_property
    def condition_settings(self) -> Settings:
        limit, own = self.limit, self.condition
        shares = (limit.overload, limit.hot, limit.underload)
        return Settings(own.least_change, own.scatters, limit.listed(), *shares)

    def for_model(self, model: Model) -> "WellRules":
        """With what this model settles of `failure_risk`, where the config does not."""
        if self._for_model[0] != model.version:
            rules = {name: getattr(self, name) for name in RULE_NAMES}
            rules["failure_risk"] = self.failure_risk.for_model(model)
            self._for_model[:] = model.version, WellRules.model_construct(**rules)
        found: WellRules = self._for_model[1]
        return found

    @cached_property
    def _for_model(self) -> list[Any]:
        return [None, None]

    @cached_property
    def memory_days(self) -> int:
        """How many of the latest assessed days the rules look at."""
        days = (
            max(levels.on_delay_days, levels.clear_days) + rule.days_back(levels)
            for name, rule in RULES.items()
            if isinstance(rule, ChanceRule) and (levels := getattr(self, name)).enabled
        )
        return max(days, default=1)


RULES: dict[str, Rule[Any]] = {
    name: field.metadata[-1] for name, field in WellRules.model_fields.items()
}
RULES["feed_stopped"] = FeedRule("The feed has stopped", RuleSettings())
RULE_NAMES = tuple(WellRules.model_fields)
# Silence is looked for across the fleet, by the config alone.
OWN_RULES = tuple(name for name in RULE_NAMES if name != "silent")


class _Wells(_Table):
    wells: frozenset[WellId] = frozenset()
    labels: dict[str, str] = {}


if TYPE_CHECKING:
    _WithTables = _Wells
else:
    # A key for each rule. Its table is checked later, over the values that it overrides.
    _tables = dict.fromkeys(RULE_NAMES, (dict[str, Any] | None, None))
    _WithTables = create_model("_WithTables", __base__=_Wells, **_tables)


class Override(_WithTables):
    """Other values for some wells: those named, those whose run has these labels, or both."""

    def matches(self, well_id: str, labels: Mapping[str, str]) -> bool:
        return (not self.wells or well_id in self.wells) and self.labels.items() <= labels.items()

    def changes(self, base: WellRules) -> dict[str, dict[str, Any]]:
        """The values that it sets, by rule, checked against the base. Raises ValueError."""
        changes = {}
        for name in RULE_NAMES:
            if (given := getattr(self, name)) is not None:
                rule, given = getattr(base, name), {"enabled": True} | given
                checked = type(rule).model_validate(rule.model_dump() | given)
                changes[name] = checked.model_dump(include=set(given))
        return changes


class AlertRules(WellRules):
    """When to alert: the `[alerts]` table of the config. Each rule takes `enabled`.

    `failure_risk`, `risk_rise`, `age` and `silent` have the levels `warning` and `critical`.
    All but `silent` count a level after `on_delay_days` at it, and clear after `clear_days` under
    `clear`, which is half of `warning` unless given.

    Attributes:
        failure_risk: The chance of failure within `horizon_days`, 1 to 90; between 7, 30 and 90
            days the hazard is taken as constant. Unless given, its levels keep within
            `false_per_well_year`, once the model has learned from 20 failures.
        risk_rise: The 30-day chance, less its lowest value of the last `within_days`.
        age: The share of pumps that have failed by this age.
        silent: Days since a running well's last reading.
        limit: Levels by channel in `above`, `below`, `critical_above` and `critical_below`; the
            shares `overload`, `hot` and `underload`; `clear_days` and `delay_minutes`.
        condition: Findings, with `scatters`, `least_change`, `clear_days` and `accept_days`.
        stopped: `warning` and `critical`, in days beyond the well's usual stop; `delay_minutes`.
        gauge_lost: A gauge that has fallen silent or frozen, or has been in doubt for a week.
        overrides: Each has `wells` or `labels`, and the keys of these rules that it changes. Those
            that name wells beat those for labels, and otherwise the later wins.
        console_url: For the links in messages.
        feed_silent_hours: With no reading for this long, `feed_stopped` is raised.
        silence_grace_s: The fleet's date counts only once it is this old, so that the first well to
            report after an outage accuses no other.
        longest_shelf_hours: The longest that an alert can be put aside.

    Example:
        >>> north = {"labels": {"field": "North"}, "stopped": {"critical": 2}}
        >>> rules = AlertRules(overrides=[north])
        >>> rules.stopped.critical, rules.for_well("487", {"field": "North"}).stopped.critical
        (3, 2)
    """

    overrides: tuple[Override, ...] = ()
    console_url: str = Field("http://127.0.0.1:8350", pattern=r"^https?://\S+$")
    feed_silent_hours: float = Field(36, gt=0)
    silence_grace_s: float = Field(1800, ge=0)
    longest_shelf_hours: float = Field(30 * 24, gt=0, le=366 * 24)

    @field_validator("overrides")
    @classmethod
    def _groups_before_wells(cls, overrides: tuple[Override, ...]) -> tuple[Override, ...]:
        if not all(override.wells or override.labels for override in overrides):
            raise ValueError("an override needs `wells` or `labels`")
        return tuple(sorted(overrides, key=lambda override: bool(override.wells)))

    @model_validator(mode="after")
    def _overrides_fit(self) -> Self:
        for override in self.overrides:
            override.changes(self)
        return self

    def for_well(self, well_id: str, labels: Mapping[str, str], own: str = "") -> WellRules:
        """`own` is the well's own settings, which outrank the config."""
        if not self.overrides and not own:
            return self
        matching = tuple(
            n for n, each in enumerate(self.overrides) if each.matches(well_id, labels)
        )
        if (matching, own) not in self._resolved:
            rules = {name: getattr(self, name) for name in RULE_NAMES}
            layers = [self.overrides[number].changes(self) for number in matching]
            layers.append({k: {"enabled": True} | v for k, v in orjson.loads(own or "{}").items()})
            for layer in layers:
                for name, values in layer.items():
                    # A table of channels adds to the wider one's.
                    tables = (key for key, value in values.items() if isinstance(value, dict))
                    merged = {key: getattr(rules[name], key) | values[key] for key in tables}
                    if name == "failure_risk" and layer is layers[-1]:
                        rules[name] = rules[name].with_own(values)
                    else:
                        rules[name] = rules[name].model_copy(update=values | merged)
            if len(self._resolved) >= _RESOLVED_KEPT:
                self._resolved.clear()
            self._resolved[matching, own] = WellRules.model_construct(**rules)
        return self._resolved[matching, own]

    def checked(
        self, well_id: str, labels: Mapping[str, str], tables: Mapping[str, Mapping[str, Any]]
    ) -> str:
        """A well's own settings, for `for_well`. Raises ValueError, which names the key."""
        base, checked = self.for_well(well_id, labels), {}
        for name, given in tables.items():
            if name not in OWN_RULES:
                raise ValueError(f"{name}: a well can have its own {', '.join(OWN_RULES)}")
            rule = getattr(base, name)
            fleet = rule.model_dump()
            if name == "failure_risk" and rule.enabled and not rule.is_set:
                # The model sets the level that is left out, so its default can contradict nothing.
                fleet |= {"warning": given.get("clear") or 1e-9, "critical": None}
            try:
                # Through JSON, as they are stored.
                rule = type(rule).model_validate_json(orjson.dumps(fleet | dict(given)))
            except orjson.JSONEncodeError as error:
                raise ValueError(f"{name}: {error}") from None
            except ValidationError as error:
                raise ValueError(f"{name}: {RecordError.from_validation(error)}") from None
            if given:
                checked[name] = rule.model_dump(include=set(given))
        return own_settings(checked)

    @cached_property
    def catalogue(self) -> Catalogue:
        """The pump curves of `[pumps]` in the config, which go wherever the rules do."""
        return NO_CATALOGUE

    @cached_property
    def _resolved(self) -> dict[tuple[tuple[int, ...], str], WellRules]:
        return {}

    @cached_property
    def shortest_silence_days(self) -> float:
        changes = (override.changes(self).get("silent", {}) for override in self.overrides)
        return min([self.silent.warning, *(c["warning"] for c in changes if "warning" in c)])


def own_settings(tables: Mapping[str, Mapping[str, Any]]) -> str:
    """Checked settings as one text, which is cheap to store, compare and look up."""
    return orjson.dumps(tables, option=orjson.OPT_SORT_KEYS).decode() if tables else ""
