"""The aggregator service: folds `events` into each region's state, and publishes it to `coverage`."""

from ..runtime.stages.stage import Deployment, Stage
from .stage import AggregatorStage


def stages(deployment: Deployment) -> list[Stage]:
    return [AggregatorStage(deployment)]
