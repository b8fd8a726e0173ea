"""The parameters that tuning varies for each policy, and how far."""

from dataclasses import dataclass

from ...region.region import Region
from ...relocation.default.parameters import DefaultParameters

TUNABLE = ("static", "dmexclp", "default", "hajiali", "compliance", "priority_list", "zhang")
"""In the order of tuning: `zhang` takes its benefits from the priority list."""


@dataclass(frozen=True)
class ParameterRange:
    """A position from -1 through 0 to 1 goes from `low` through `centre` to `high`, evenly in the logarithm."""

    name: str
    low: float
    centre: float
    high: float

    def value(self, position: float) -> float:
        end = self.high if position > 0 else self.low
        return float(f"{self.centre * (end / self.centre) ** abs(position):.3g}")


def parameter_ranges(region: Region, policy: str) -> list[ParameterRange]:
    """Parameters set in `region.toml` are the owner's choice, and are left alone."""
    target, usual = region.target_minutes(1), DefaultParameters()
    radius = ParameterRange("radius_minutes", 0.75 * target, 0.93 * target, 1.1 * target)
    known = {
        "dmexclp": [ParameterRange("busy_share", 0.14, 0.3, 0.6), radius],
        "default": [
            ParameterRange("busy_share", 0.07, usual.busy_share, 0.4),
            ParameterRange("reach_share", 0.85, usual.reach_share, 1.15),
            ParameterRange("move_price", 0.015, usual.move_price, 0.1),
        ],
        "hajiali": [
            ParameterRange("drive_weight", 0.02, 0.4, 8.0),
            ParameterRange("fallback_weight", 0.02, 0.1, 0.5),
            radius,
        ],
        "compliance": [ParameterRange("radius_minutes", 0.55 * target, 0.82 * target, 1.15 * target)],
        "zhang": [
            ParameterRange("drive_price", 0.015, 0.06, 0.24),
            ParameterRange("turn_discount", 0.2, 0.5, 1.0),
            ParameterRange("hospital_minutes", 5.0, 30.0, 180.0),
        ],
    }
    return [each for each in known[policy] if each.name not in region.settings.policies.get(policy, {})]
