"""Keeping a fault in one region's work from stopping the others."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import structlog

from ..records.bus import BusError
from .stage import Deployment

log = structlog.get_logger()
_LOG_SECONDS = 60.0


class RegionFaults:
    def __init__(self, deployment: Deployment) -> None:
        self._failures = deployment.metrics.region_failures
        self._quiet_until: dict[str, float] = {}
        for name in deployment.regions:
            self._failures.labels(name)

    @contextmanager
    def contained(self, region: str, undo: Callable[[], object] | None = None) -> Iterator[None]:
        """Count, log and swallow any error but Kafka's. The region's next record is its next try."""
        try:
            yield
        except BusError:
            raise
        except Exception as error:
            self._failures.labels(region).inc()
            if (now := time.monotonic()) >= self._quiet_until.get(region, 0.0):
                self._quiet_until[region] = now + _LOG_SECONDS
                log.error("a region's work failed", region=region, exc_info=error)
            if undo:
                undo()
