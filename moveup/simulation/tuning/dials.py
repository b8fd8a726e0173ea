"""The parameters that tuning turns for each policy, and how far."""

from dataclasses import dataclass

from ...region.region import Region
from ...relocation.default.parameters import DefaultParameters

TUNABLE = ("static", "dmexclp", "default", "hajiali", "compliance")


@dataclass(frozen=True)
class Dial:
    """Turning it from -1 through 0 to 1 goes from `low` through `centre` to `high`, evenly in the logarithm."""

    name: str
    low: float
    centre: float
    high: float

    def value(self, turn: float) -> float:
        return float(f"{self.centre * ((self.high if turn > 0 else self.low) / self.centre) ** abs(turn):.3g}")


def dials(region: Region, policy: str) -> list[Dial]:
    """Parameters set in `region.toml` are the owner's choice, and are left alone."""
    target, usual = region.target_minutes(1), DefaultParameters()
    radius = Dial("radius_minutes", 0.75 * target, 0.93 * target, 1.1 * target)
    known = {
        "dmexclp": [Dial("busy_share", 0.14, 0.3, 0.6), radius],
        "default": [
            Dial("busy_share", 0.07, usual.busy_share, 0.4),
            Dial("reach_share", 0.85, usual.reach_share, 1.12),
            Dial("move_price", 0.015, usual.move_price, 0.1),
        ],
        "hajiali": [Dial("drive_weight", 0.1, 1.0, 10.0), Dial("fallback_weight", 0.02, 0.1, 0.5), radius],
        "compliance": [Dial("radius_minutes", 0.6 * target, 0.82 * target, 1.1 * target)],
    }
    return [dial for dial in known[policy] if dial.name not in region.settings.policies.get(policy, {})]
