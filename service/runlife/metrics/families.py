"""Gauges that are made anew for each scrape, so that a series ends when its subject does."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from prometheus_client.core import GaugeMetricFamily, Metric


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
