"""What we recommend. One decision is one unit's order."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from .needs import Need

WithdrawalCause = Literal["rejected", "expired", "overtaken", "superseded", "not_needed"]
Purpose = Literal["cover", "break", "shift_end"]


class _Decision(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)

    format_version: Literal[1] = 1
    decision_id: str
    status: Literal["proposed", "withdrawn"] = Field(
        default="proposed", description="`withdrawn` takes back the earlier message with the same id."
    )
    cause: WithdrawalCause | None = Field(default=None, description="Why it was withdrawn.")
    sequence: int = Field(description="Rises within the region, across both topics. For a unit, the highest stands.")
    region: str
    time: AwareDatetime
    expires_at: AwareDatetime = Field(description="Withdrawn then, unless accepted or carried out.")
    unit_id: str
    policy: str
    reason: str = Field(description="For a dispatcher to read.")
    state_version: int = Field(description="The `version` of the coverage message that it was based on.")


class Alternative(BaseModel):
    """Another unit that could take the call."""

    model_config = ConfigDict(frozen=True)

    unit_id: str
    eta_minutes: float
    capabilities: tuple[str, ...] = ()


class DispatchDecision(_Decision):
    """Send a unit to a call."""

    kind: Literal["dispatch"] = "dispatch"
    call_id: str
    priority: int
    eta_minutes: float
    alternatives: tuple[Alternative, ...] = Field(default=(), description="Fastest first.")
    diverted_from: str | None = Field(default=None, description="The less urgent call that the unit leaves.")
    replaces_unit_id: str | None = Field(default=None, description="A slower unit to stand down from this call.")
    need: Need | None = Field(default=None, description="The need that the unit meets. Null for first help.")
    first_help: bool = Field(default=False, description="It does not suit, but is there well before one that does.")
    no_road: bool = Field(default=False, description="No road reaches the call: `eta_minutes` is only a guess.")


class RelocationDecision(_Decision):
    """Send a free unit to wait at a station."""

    kind: Literal["relocation"] = "relocation"
    from_station: str | None = Field(description="Where it waits or is heading; null in a first posting after a call.")
    to_station: str
    drive_minutes: float
    coverage_gain: float = Field(description="The rise in the share of demand expected to find a free unit within r1.")
    plan_id: str = Field(description="Shared by the moves that were chosen together.")
    rank: int = Field(description="Urgency within the plan; 1 is the most urgent.")
    fallback: bool = Field(default=False, description="The solver failed or ran out of time: this is a quick plan.")
    purpose: Purpose = Field(
        default="cover", description="`break`: take the break there, on arrival. `shift_end`: it is homeward."
    )


Decision = DispatchDecision | RelocationDecision
TaggedDecision = Annotated[Decision, Field(discriminator="kind")]
