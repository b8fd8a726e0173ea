from dataclasses import replace

from moveup.messages.events import Tick
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup.policies import as_policy
from moveup.relocation.planner import plan
from tests.support.town import StayPut, time, town


class Steps:
    """The fold and the optimizer alone, with the ledger saved as the service saves it."""

    def __init__(self):
        self.region = town()
        self.policy = as_policy(StayPut(), self.region, "stay")
        self.aggregator, self.optimizer = Aggregator(self.region), Optimizer(self.region, self.policy)
        self.saved, self.revision = None, 0

    def take(self, *events, catching_up=False):
        for event in events:
            self.aggregator.apply(Intake([self.region]).check(event))
        decisions = self.optimizer.decide(
            Trigger("change", ("interval",), replace(self.aggregator.state(), catching_up=catching_up))
        )
        if self.optimizer.ledger.revision != self.revision:
            self.saved, self.revision = self.optimizer.checkpoint(), self.optimizer.ledger.revision
        return decisions

    def crash(self):
        self.optimizer = Optimizer(self.region, self.policy, self.saved)

    def wait(self, seconds):
        self.aggregator.apply(Tick(region="town", time=time(seconds)))
        return self.take()

    def relocate(self):
        return self.optimizer.commit(plan(self.region, self.policy.relocation, self.optimizer.relocation_task()))
