"""What one worker counts for Prometheus."""

from contextlib import AbstractContextManager
from typing import Literal

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from runlife import __version__

_BATCH_BUCKETS_S = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)

Stage = Literal["tidy", "fetch", "check", "assess", "commit", "publish", "offsets"]


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.records = self._counter("records", "Records applied to a well.", "kind")
        self.refused = self._counter("records_refused", "Messages that could not be read.", "kind")
        self.dropped = self._counter("values_dropped", "Impossible values left out.", "channel")
        self.doubts = self._counter(
            "readings_in_doubt", "Readings with an unknown tag or mark, or a bad quality.", "kind"
        )
        self.events = self._counter("events", "Events committed to the outbox.", "type")
        self.refits = self._counter("refits", "Refits run by this worker.", "result")
        self.deliveries = self._counter(
            "deliveries", "Tries to deliver alerts.", "receiver", "result"
        )
        self.batch_seconds = Histogram(
            "runlife_batch_duration_seconds",
            "Time to assess and commit one batch.",
            buckets=_BATCH_BUCKETS_S,
            registry=self.registry,
        )
        self.stage_seconds = Histogram(
            "runlife_stage_duration_seconds",
            "Time in each stage between a reading and its alert, waits for other work included.",
            ["stage"],
            buckets=_BATCH_BUCKETS_S,
            registry=self.registry,
        )
        self.lag = self._gauge(
            "consumer_lag_records", "Unread records in this worker's partitions."
        )
        self.partitions = self._gauge("partitions_owned", "Partitions that this worker serves.")
        self.topic_missing = self._gauge(
            "topic_missing", "1 for an optional topic that this worker has to do without.", "topic"
        )
        self.leader = self._gauge("leader", "1 on the worker that refits.")
        self.delivering = self._gauge(
            "delivering", "1 on the worker that has this receiver's lease.", "receiver"
        )
        self.checks = self._gauge(
            "check", "1 for the latest result of each of the doctor's checks.", "check", "result"
        )
        self.model = self._gauge("model_info", "The model that this worker uses.", "version")
        self.ready = self._gauge("ready", "1 while this worker has its Kafka and its Redis.")
        self._gauge("build_info", "The release of runlife.", "version").labels(__version__).set(1)
        # A counter that first appears at 1 shows Prometheus no increase.
        for result in ("published", "rejected", "failed"):
            self.refits.labels(result)
        for receiver in ("alertmanager", "webhook"):
            for result in ("delivered", "failed"):
                self.deliveries.labels(receiver, result)
        self.dropped.labels("other")
        self.doubts.labels("unknown")
        for kind in ("telemetry", "runs", "readings"):
            self.records.labels(kind)
            self.refused.labels(kind)

    def stage(self, name: Stage) -> AbstractContextManager[object]:
        return self.stage_seconds.labels(name).time()

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"runlife_{name}", text, labels, registry=self.registry)

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"runlife_{name}", text, labels, registry=self.registry)
