"""Every metric. Labels hold names from the regions' files and fixed words, never ids, places or text from an event."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

SECONDS = (0.005, 0.01, 0.02, 0.035, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60)


class Metrics:
    """One process's metrics, in a registry of their own. A service fills in those of its own stage."""

    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._region_gauges: list[Gauge] = []
        counter, gauge, histogram = self._counter, self._gauge, self._histogram

        # Every service
        self.ready = gauge("ready", "1 while the service is doing its work.")
        self.records = counter("records", "Records consumed.", "topic")
        self.lag = gauge("consumer_lag_records", "Records waiting in the partitions this replica owns.", "topic")
        self.behind = gauge("behind", "1 while this replica works off a backlog, and holds advice back.")
        self.recoveries = counter("recoveries", "Times that state was read back from Kafka.")
        self.region_owned = gauge("region_owned", "1 for each region this replica works on.", "region")
        self.region_reloads = counter("region_reloads", "Changed folders, `loaded` or `refused`.", "region", "outcome")
        self.region_failures = counter("region_failures", "Errors in the work on one region.", "region")
        self.dead_letters = counter("dead_letters", "Messages dead-lettered, by the topic they came from.", "topic")

        # intake
        self.events = counter("events", "Valid events, by type.", "region", "type")
        self.last_event = gauge("last_event_timestamp_seconds", "When a feed was last heard.", "region", "type")
        self.feedback = counter("feedback", "Decisions `accepted` or `rejected` by dispatchers.", "region", "status")

        # aggregator
        self.coverage = gauge(
            "coverage_ratio", "Share of demand within `r1`, `r2`, `r3` of a unit.", "region", "radius"
        )
        self.capability_coverage = gauge(
            "capability_coverage_ratio", "Share of demand within `r1` of a unit that has it.", "region", "capability"
        )
        self.units = gauge("units", "Units by status.", "region", "status")
        self.flagged_units = gauge("flagged_units", "Units with doubtful data, by flag.", "region", "flag")
        self.unit_warnings = gauge("unit_warnings", "Units with each warning.", "region", "warning")
        self.call_warnings = gauge("call_warnings", "Calls on the board with each warning.", "region", "warning")
        self.closed_sites = gauge("closed_sites", "Each `station` closed, and `hospital` on divert.", "region", "kind")
        site = "region", "hospital"
        self.hospital_waiting = gauge("hospital_waiting_crews", "Crews at each hospital.", *site)
        self.hospital_inbound = gauge("hospital_inbound_crews", "Crews transporting to it.", *site)
        self.hospital_longest_wait = gauge("hospital_longest_wait_seconds", "The longest stay there.", *site)
        self.hospital_expected_wait = gauge("hospital_expected_wait_seconds", "The next crew's stay.", *site)
        self.long_hand_overs = gauge("hospital_long_hand_overs", "Crews there for `long_minutes`.", *site)
        self.waiting_calls = gauge("waiting_calls", "Calls due, with a need that no unit is heading for.", "region")
        self.longest_wait = gauge("longest_wait_seconds", "The longest wait among those.", "region")
        by_unit = "region", "priority", "unit"
        self.reached_calls = gauge("reached_calls", "Calls so far with a `first` or `first_suitable` unit.", *by_unit)
        self.late_calls = gauge("late_calls", "Those of them that were reached after their target.", *by_unit)
        self.response_time = gauge("response_seconds", "The sum of their response times.", *by_unit)
        self.catching_up = gauge("catching_up", "1 while intake holds advice, for a backlog or a resend.", "region")
        self.clock_offset = gauge(
            "clock_offset_seconds", "How fast a feed's clock is. Slow is below 0.", "region", "type"
        )
        self.last_state = gauge("last_state_timestamp_seconds", "When the state was last published.", "region")

        # trigger
        self.triggers = counter("triggers", "Requests for a decision, by reason.", "region", "reason")

        # optimizer
        self.decisions = counter("decisions", "Decisions `proposed` or `withdrawn`.", "region", "kind", "status")
        self.latency = histogram("dispatch_latency_seconds", "From an input to its committed dispatch.", "region")
        self.solve_time = histogram("solve_seconds", "Time to plan a relocation.", "region")
        self.fallbacks = counter("solver_fallbacks", "Relocations planned by the quick rule instead.", "region")
        self.overdue = gauge("overdue_recommendations", "Accepted, but not confirmed by the CAD in time.", "region")
        self.hospital_advice_blocked = gauge(
            "hospital_advice_blocked", "1 while hospital advice is on, but its topic cannot be written.", "region"
        )
        self.unserved = gauge(
            "unserved_calls", "Calls with a need that no unit can be advised for.", "region", "cause", "priority"
        )

        # gateway
        self.http_requests = counter("http_requests", "Requests answered.", "route", "status")

        # recorder
        self.database_up = gauge("database_up", "1 while the recorder can write to its database.")
        self.last_recorded = gauge("last_recorded_timestamp_seconds", "When the recorder last committed.")
        self.record_gaps = counter("record_gaps", "Times that records expired before they were stored.", "topic")

    def forget_region(self, region: str) -> None:
        """Drop the gauges of a region that has gone to another replica, so that sums over replicas stay true."""
        for gauge in self._region_gauges:
            if gauge is not self.last_event:  # every replica of intake hears of every region
                gauge.remove_by_labels({"region": region})

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, labels, namespace="moveup", registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        gauge = Gauge(name, meaning, labels, namespace="moveup", registry=self.registry)
        if "region" in labels:
            self._region_gauges.append(gauge)
        return gauge

    def _histogram(self, name: str, meaning: str, *labels: str) -> Histogram:
        return Histogram(name, meaning, labels, namespace="moveup", registry=self.registry, buckets=SECONDS)
