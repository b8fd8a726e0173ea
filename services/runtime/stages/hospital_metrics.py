"""The gauges that describe each hospital's queue. Their labels are the ids of the region's own hospitals file."""

from moveup.hospitals.queues import queues
from moveup.messages.state import FleetState
from moveup.region.region import Region

from ..process.metrics import Metrics


def observe_hospitals(metrics: Metrics, region: Region, state: FleetState) -> None:
    found, long_minutes = queues(region, state), region.settings.hospitals.long_minutes
    for gauge, value in (
        (metrics.hospital_waiting, lambda queue: len(queue.waiting)),
        (metrics.hospital_inbound, lambda queue: len(queue.inbound)),
        (metrics.hospital_longest_wait, lambda queue: 60 * queue.longest_minutes),
        (metrics.hospital_expected_wait, lambda queue: 60 * queue.wait_minutes()),
        (metrics.long_hand_overs, lambda queue: sum(minutes >= long_minutes for minutes in queue.waiting.values())),
    ):
        for hospital_id, queue in found.items():
            gauge.labels(region.name, hospital_id).set(value(queue))
        for family in gauge.collect():  # a hospital that has left the region's files would keep its last wait
            for sample in family.samples:
                if sample.labels["region"] == region.name and sample.labels["hospital"] not in found:
                    gauge.remove(region.name, sample.labels["hospital"])
