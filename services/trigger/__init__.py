"""The trigger service: watches `coverage`, and writes to `triggers` when a decision is needed."""

from ..runtime.stages.stage import Deployment, Stage
from .stage import TriggerStage


def stages(deployment: Deployment) -> list[Stage]:
    return [TriggerStage(deployment)]
