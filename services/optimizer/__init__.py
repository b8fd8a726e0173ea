"""The optimizer service: turns triggers into decisions, each committed in one transaction with the ledger."""

from ..runtime.stages.stage import Deployment, Stage
from .stage import OptimizerStage


def stages(deployment: Deployment) -> list[Stage]:
    return [OptimizerStage(deployment)]
