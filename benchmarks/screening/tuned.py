"""Any policy in the screening model, with the parameters that the product would use in a region."""

from typing import Any

from benchmarks.screening.default import default_inputs
from benchmarks.screening.rivals import NO_INPUTS, hajiali_inputs
from benchmarks.screening.trials import Scenario
from moveup.region.region import Region
from moveup.relocation.compliance.policy import Compliance
from moveup.relocation.priority_list import station_order
from moveup.relocation.zhang import ZhangParameters, slots


def tuned_inputs(scenario: Scenario, region: Region, policy: str) -> dict[str, Any]:
    """`region` is the scenario's, with its tuning."""
    if policy == "default":
        return default_inputs(scenario, {})
    entry = dict(region.tuning.get(policy, {}))
    if "radius_minutes" in entry:
        entry["covers"] = region.drive_times().station_reach <= entry["radius_minutes"]
    if policy == "priority_list":
        entry = {"order": (order := station_order(region)), "order_length": len(order)}
    elif policy == "zhang":
        order, benefits = slots(region, ZhangParameters.model_validate(entry))
        entry |= {"order": order, "order_length": len(order), "benefits": benefits}
    elif policy == "compliance":
        entry = {"table": Compliance(region).table(len(scenario.homes))}
    elif policy == "hajiali":
        entry = hajiali_inputs(region, entry)
    return NO_INPUTS | entry
