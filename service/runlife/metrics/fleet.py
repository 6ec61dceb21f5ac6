"""The fleet, as gauges read from the store. A worker reports the partitions that it serves."""

from collections import Counter
from collections.abc import Collection
from itertools import product

from prometheus_client.core import Metric

from runlife.condition.troubles import TROUBLES
from runlife.metrics.families import gauge
from runlife.metrics.settings import MetricsSettings
from runlife.monitor.rules import RULE_NAMES
from runlife.records.alert_data import StoredAlert, as_it_stands
from runlife.records.assessment_data import HORIZONS
from runlife.store import alerts, fleet
from runlife.store.store import Store

SERIES_A_WELL = len(HORIZONS) + 2
_DAY_S = 86_400

Values = dict[tuple[str, ...], float]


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
