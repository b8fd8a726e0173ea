"""The services' stages in the test's own event loop, on the real broker."""

import asyncio
import json
import time
from contextlib import asynccontextmanager

from moveup_services.aggregator.stage import AggregatorStage
from moveup_services.intake import URGENT
from moveup_services.intake.stage import IntakeStage
from moveup_services.optimizer.stage import OptimizerStage
from moveup_services.runtime.kafka.stage_app import StageApp
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import INPUTS
from moveup_services.runtime.stages.stage import Deployment
from moveup_services.trigger.stage import TriggerStage
from tests.services.kafka.cad import POLICIES

STAGES = {
    "intake": lambda deployment: IntakeStage(deployment, URGENT),
    "aggregator": AggregatorStage,
    "trigger": TriggerStage,
    "optimizer": OptimizerStage,
}


def deployment(connection, region, clock="wall", policy=f"{POLICIES}:StayPut+nearest"):
    return Deployment(connection, {region.name: region}, {region.name: 0}, Metrics(), clock, policy)


def as_input(event, partition=None):
    return Record(INPUTS[event["type"]], json.dumps(event).encode(), partition=partition)


async def until(condition, seconds=60, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline
        await asyncio.sleep(pause)
    return value


@asynccontextmanager
async def serving(deployed, *stages):
    """Each is a stage or the name of one. An error that ended any of them is raised at the end."""
    apps = [StageApp(STAGES[stage](deployed) if isinstance(stage, str) else stage, deployed) for stage in stages]
    tasks = [asyncio.create_task(app.run()) for app in apps]
    try:
        await until(lambda: all(app.is_ready() for app in apps) or any(task.done() for task in tasks))
        yield
    finally:
        ended = [task for task in tasks if task.done()]
        await asyncio.gather(*(app.finish() for app in apps))
        for task in tasks:
            task.cancel()
        for task in ended:
            task.result()
