"""What one worker counts for Prometheus."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.records = self._counter("records", "Records applied to a well.", "kind")
        self.refused = self._counter("records_refused", "Messages that could not be read.", "kind")
        self.dropped = self._counter("values_dropped", "Impossible values left out.", "channel")
        self.events = self._counter("events", "Events committed to the outbox.", "type")
        self.refits = self._counter("refits", "Refits run by this worker.", "result")
        self.deliveries = self._counter(
            "deliveries", "Tries to deliver alerts.", "receiver", "result"
        )
        self.batch_seconds = Histogram(
            "runlife_batch_duration_seconds",
            "Time to assess and commit one batch.",
            registry=self.registry,
        )
        self.lag = self._gauge(
            "consumer_lag_records", "Unread records in this worker's partitions."
        )
        self.partitions = self._gauge("partitions_owned", "Partitions that this worker serves.")
        self.leader = self._gauge("leader", "1 on the worker that refits.")
        self.model = self._gauge("model_info", "The model that this worker uses.", "version")
        # Read from the store at each scrape, so every worker gives the whole fleet's figure.
        self.wells = self._gauge("wells", "Wells in the whole fleet.")
        self.active_alerts = self._gauge("active_alerts", "Active alerts in the whole fleet.")
        self.outbox = self._gauge("outbox_batches", "Committed batches not yet published.")
        for kind in ("telemetry", "runs"):
            self.records.labels(kind)
            self.refused.labels(kind)

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"runlife_{name}", text, labels, registry=self.registry)

    def _gauge(self, name: str, text: str, *labels: str) -> Gauge:
        return Gauge(f"runlife_{name}", text, labels, registry=self.registry)
