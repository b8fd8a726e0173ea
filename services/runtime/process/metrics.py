"""Every metric. Labels hold region names and words from fixed lists, never ids, places or text from an event."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

SECONDS = (0.005, 0.01, 0.02, 0.035, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60)


class Metrics:
    """One process's metrics, in a registry of their own. A service fills in those of its own stage."""

    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        counter, gauge, histogram = self._counter, self._gauge, self._histogram

        # Every service
        self.ready = gauge("ready", "1 while the service is doing its work.")
        self.records = counter("records", "Records consumed.", "topic")
        self.lag = gauge("consumer_lag_records", "Records waiting in the partitions this replica owns.", "topic")
        self.recoveries = counter("recoveries", "Times that state was read back from Kafka.")
        self.region_owned = gauge("region_owned", "1 for each region this replica works on.", "region")
        self.region_reloads = counter("region_reloads", "Changed folders, `loaded` or `refused`.", "region", "outcome")
        self.region_failures = counter("region_failures", "Errors in the work on one region.", "region")
        self.dead_letters = counter("dead_letters", "Messages set aside, by the topic they came from.", "topic")

        # intake
        self.events = counter("events", "Valid events, by type.", "region", "type")
        self.last_event = gauge("last_event_timestamp_seconds", "When a feed was last heard.", "region", "type")
        self.feedback = counter("feedback", "Decisions `accepted` or `rejected` by dispatchers.", "region", "status")

        # aggregator
        self.coverage = gauge(
            "coverage_ratio", "Share of demand within `r1`, `r2`, `r3` of a unit.", "region", "radius"
        )
        self.units = gauge("units", "Units by status.", "region", "status")
        self.flagged_units = gauge("flagged_units", "Units with doubtful data, by flag.", "region", "flag")
        self.waiting_calls = gauge("waiting_calls", "Open calls that still need a unit.", "region")
        self.longest_wait = gauge("longest_wait_seconds", "Age of the oldest such call.", "region")
        self.last_state = gauge("last_state_timestamp_seconds", "When the state was last published.", "region")

        # trigger
        self.triggers = counter("triggers", "Requests for a decision, by reason.", "region", "reason")

        # optimizer
        self.decisions = counter("decisions", "Decisions `proposed` or `withdrawn`.", "region", "kind", "status")
        self.latency = histogram("dispatch_latency_seconds", "From an input to its committed dispatch.", "region")
        self.solve_time = histogram("solve_seconds", "Time to plan a relocation.", "region")
        self.fallbacks = counter("solver_fallbacks", "Relocations planned by the quick rule instead.", "region")
        self.overdue = gauge("overdue_recommendations", "Accepted, but not confirmed by the CAD in time.", "region")

        # gateway
        self.http_requests = counter("http_requests", "Requests answered.", "route", "status")

        # recorder
        self.database_up = gauge("database_up", "1 while the recorder can write to its database.")
        self.last_recorded = gauge("last_recorded_timestamp_seconds", "When the recorder last committed.")
        self.record_gaps = counter("record_gaps", "Times that records expired before they were stored.", "topic")

    def forget_region(self, region: str) -> None:
        """Drop the gauges of a region that has gone to another replica, so that sums over replicas stay true."""
        gauges = (self.region_owned, self.coverage, self.units, self.flagged_units, self.waiting_calls)
        for gauge in (*gauges, self.longest_wait, self.last_state, self.overdue):
            gauge.remove_by_labels({"region": region})

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, namespace="moveup", registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, namespace="moveup", registry=self.registry)

    def _histogram(self, name: str, meaning: str, *labels: str) -> Histogram:
        return Histogram(name, meaning, labels, namespace="moveup", registry=self.registry, buckets=SECONDS)
