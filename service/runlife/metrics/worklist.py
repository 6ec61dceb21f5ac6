"""The work list's sums, as gauges. A sum that is not known has no series."""

from prometheus_client.core import Metric

from runlife.economics.worklist import WorkList
from runlife.metrics.families import gauge


def work_gauges(listed: WorkList | None) -> list[Metric]:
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
        *(
            gauge(name, text, [label], {} if figure is None else {(value,): figure})
            for name, text, label, value, figure in sums
        ),
    ]
