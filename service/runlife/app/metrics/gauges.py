"""The fleet, the model and the work list as gauges.

They are made anew for each scrape, so that a series ends when its subject does. A worker reports
the partitions that it serves.
"""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from prometheus_client.core import GaugeMetricFamily, Metric

from runlife.app.metrics.settings import MetricsSettings
from runlife.app.store.queries import alerts, fleet
from runlife.app.store.store import Store
from runlife.condition.troubles import TROUBLES
from runlife.economics.worklist import WorkList
from runlife.monitor.alerts.settings import RULE_NAMES
from runlife.production.days import CAUSES
from runlife.production.result import Figures
from runlife.records.alert_data import StoredAlert, as_it_stands
from runlife.records.assessment_data import HORIZONS
from runlife.risk import Model
from runlife.risk.scoring.horizons import HORIZONS_DAYS

SERIES_A_WELL = len(HORIZONS) + 2
_DAY_S = 86_400

Values = dict[tuple[str, ...], float]

_PREDICTORS = {"model": "brier", "age": "brier_by_age"}


def gauge(
    name: str, text: str, labels: Sequence[str], values: Mapping[tuple[str, ...], float]
) -> Metric:
    family = GaugeMetricFamily(f"runlife_{name}", text, labels=labels)
    for label_values, value in values.items():
        family.add_metric(label_values, value)
    return family


@dataclass
class Scrape:
    families: list[Metric]

    def collect(self) -> Iterable[Metric]:
        return self.families


async def outbox_gauges(store: Store) -> list[Metric]:
    """Of every partition: an outbox matters most when Kafka is away and nobody serves it."""
    outboxes = {str(n): each.outbox for n, each in enumerate(store.partitions)}
    outboxes["models"] = store.models.outbox
    depths: Values = {(name,): await outbox.depth() for name, outbox in outboxes.items()}
    return [
        gauge("outbox_batches", "Committed batches not yet published.", ["partition"], depths),
        gauge("partitions", "Partitions of the stored state.", [], {(): len(store.partitions)}),
    ]


async def alert_gauges(store: Store) -> list[Metric]:
    active, shelved = await _all(store, "active"), await _all(store, "shelved")
    counts: Values = dict.fromkeys(product(RULE_NAMES, ("warning", "critical")), 0)
    counts.update(Counter((alert["rule"], alert["severity"]) for alert in active).items())
    # Shelving an alert does not mend its well.
    found = {
        (alert["well_id"], finding["name"])
        for alert in (*active, *shelved)
        for finding in as_it_stands(alert)["details"].get("findings", ())
    }
    wells = Counter(name for _, name in found)
    return [
        gauge("active_alerts", "Active alerts in the fleet.", ["rule", "severity"], counts),
        gauge(
            "wells_with_finding",
            "Wells at which a standing alert names this trouble.",
            ["finding"],
            {(name,): wells[name] for name in TROUBLES},
        ),
    ]


async def _all(store: Store, status: str) -> list[StoredAlert]:
    total = await fleet.count(store, f"{status}_alerts")
    return (await alerts.by_status(store, status, 0, max(total, 1)))[1]


async def band_gauges(
    store: Store, partitions: Collection[int], settings: MetricsSettings
) -> list[Metric]:
    # A live well's rank is minus its 30-day probability; any other well's is above zero.
    bands = {
        "critical": ("-inf", -settings.critical),
        "high": (f"({-settings.critical}", -settings.high),
        "elevated": (f"({-settings.high}", -settings.elevated),
        "low": (f"({-settings.elevated}", 0),
        "unassessed": ("(0", "+inf"),
    }
    found = await fleet.count_by_rank(store, partitions, list(bands.values()))
    labels: list[tuple[str, ...]] = [(band, str(n)) for n in partitions for band in bands]
    counts = dict(zip(labels, found, strict=True))
    return [gauge("wells", "Wells by band of 30-day probability.", ["band", "partition"], counts)]


async def well_gauges(
    store: Store, partitions: Collection[int], settings: MetricsSettings
) -> list[Metric]:
    wells = await fleet.riskiest(store, partitions, settings.max_well_series // SERIES_A_WELL)
    of_known_age = [well for well in wells if not well.get("run_inferred")]
    return [
        gauge(
            "well_failure_probability",
            "The chance that the well's pump fails within the horizon.",
            ["well_id", "horizon"],
            {(w["well_id"], f"{n}d"): w["p_fail"][n] for w in wells for n in HORIZONS},
        ),
        gauge(
            "well_survival_probability",
            "The share of pumps that last to this pump's age.",
            ["well_id"],
            {(well["well_id"],): well["survival"] for well in of_known_age},
        ),
        gauge(
            "well_age_seconds",
            "The pump's age on its last assessed day.",
            ["well_id"],
            {(well["well_id"],): well["age_days"] * _DAY_S for well in of_known_age},
        ),
    ]


def pinned_gauge(pinned: bool) -> Metric:
    return gauge("model_pinned", "1 if the model is pinned, so not refitted.", [], {(): pinned})


def model_gauges(model: Model) -> list[Metric]:
    scores: dict[tuple[str, ...], float] = {
        (f"{days}d", predictor): held_out[key]
        for days in HORIZONS_DAYS
        for predictor, key in _PREDICTORS.items()
        if (held_out := model.scores.get(str(days)))
    }
    as_of = model.fitted_on.as_of
    return [
        gauge(
            "model_data_timestamp_seconds",
            "The last date in the data that the model was fitted on.",
            [],
            {(): dt.datetime.fromisoformat(f"{as_of}T00:00Z").timestamp()} if as_of else {},
        ),
        gauge(
            "model_failures",
            "Failures in the data that the model was fitted on.",
            [],
            {(): model.fitted_on.failures},
        ),
        gauge(
            "model_brier_score",
            "Brier score on held-out runs, of the model and of age alone. Lower is better.",
            ["horizon", "predictor"],
            scores,
        ),
    ]


def work_gauges(listed: WorkList | None) -> list[Metric]:
    """A sum that is not known has no series."""
    if listed is None:
        return []
    currency, unit = ("currency", listed.costs.currency), ("unit", listed.costs.oil_unit)
    sums = [
        (
            "money_lost_per_day",
            "What a day's wait for all the listed work loses.",
            *currency,
            listed.lost_per_day,
        ),
        (
            "money_at_risk",
            "The penalty expected of failures within 30 days.",
            *currency,
            listed.money_at_risk,
        ),
        (
            "oil_at_risk_per_day",
            "Oil being lost, or expected to stop within 30 days.",
            *unit,
            listed.oil_at_risk_per_day,
        ),
    ]
    counts: dict[tuple[str, ...], float] = {(name,): n for name, n in listed.counts.items()}
    return [
        gauge("work_list_wells", "Wells by the work list's action.", ["action"], counts),
        gauge(
            "pumps_by_range",
            "Running pumps by their place in the maker's range.",
            ["range"],
            {(name,): count for name, count in listed.by_range.items()},
        ),
        *(
            gauge(name, text, [label], {} if figure is None else {(value,): figure})
            for name, text, label, value, figure in sums
        ),
    ]


def production_gauges(date: dt.date, day: Figures, currency: str) -> list[Metric]:
    """Of the last day that most wells have reported. A figure that is not known has no series."""
    midnight = dt.datetime.combine(date, dt.time(), dt.UTC).timestamp()
    plain = [
        (
            "production_day_timestamp_seconds",
            "The day that production's gauges describe.",
            midnight,
        ),
        (
            "oil_potential_cubic_meters",
            "What the wells could have made that day.",
            day.potential_m3,
        ),
        ("oil_produced_cubic_meters", "What they made.", day.produced_m3),
        ("production_unknown_wells", "Wells whose oil is not known.", day.unknown_days),
        ("uptime_ratio", "The share of that day for which the wells ran.", day.uptime),
        ("energy_joules", "What the pumps drew.", day.energy_kwh and day.energy_kwh * 3.6e6),
    ]
    lost: Values = dict.fromkeys(product(CAUSES), 0) if day.deferred_m3 is not None else {}
    lost |= {(each.cause,): each.deferred_m3 for each in day.causes}
    money: Values = {} if day.deferred_money is None else {(currency,): day.deferred_money}
    return [
        *(gauge(name, text, [], {} if v is None else {(): v}) for name, text, v in plain),
        gauge("oil_deferred_cubic_meters", "Oil deferred that day.", ["cause"], lost),
        gauge("deferred_money", "The margin on that oil.", ["currency"], money),
    ]
