"""What we recommend. One decision is one unit's order."""

from collections.abc import Callable
from typing import Annotated, ClassVar, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field

from .needs import Need

WithdrawalCause = Literal["rejected", "expired", "overtaken", "superseded", "not_needed"]
Purpose = Literal["cover", "break", "shift_end"]
_PURPOSES = {"break": " for a break", "shift_end": " for the end of its shift"}


class _Decision(BaseModel):
    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)

    format_version: Literal[1] = 1
    decision_id: str
    status: Literal["proposed", "withdrawn"] = Field(
        default="proposed", description="`withdrawn` takes back the earlier message with the same id."
    )
    cause: WithdrawalCause | None = Field(default=None, description="Why it was withdrawn.")
    sequence: int = Field(description="Rises within the region, across all kinds. For a unit, the highest stands.")
    region: str
    time: AwareDatetime
    expires_at: AwareDatetime = Field(description="Withdrawn then, unless accepted or carried out.")
    unit_id: str
    policy: str
    reason: str = Field(description="For a dispatcher to read.")
    state_version: int = Field(description="The `version` of the coverage message that it was based on.")

    # Each kind describes itself.

    word: ClassVar[str]
    """What a dispatcher calls this kind."""

    @property
    def call_ids(self) -> tuple[str, ...]:
        """The calls that it concerns, its own first."""
        return ()

    @property
    def site_id(self) -> str | None:
        """The station or hospital that it sends the unit to."""
        return None

    @property
    def minutes(self) -> float:
        """The predicted drive."""
        raise NotImplementedError

    def headline(self, name: Callable[[str], str] = str) -> str:
        """The order in a few words. `name` gives a site's name for its id."""
        raise NotImplementedError

    def other_choices(self, name: Callable[[str], str] = str) -> str:
        """A sentence on the alternatives, if it has any."""
        return ""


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

    word = "dispatch"

    @property
    def call_ids(self) -> tuple[str, ...]:
        return (self.call_id,) if self.diverted_from is None else (self.call_id, self.diverted_from)

    @property
    def minutes(self) -> float:
        return self.eta_minutes

    def headline(self, name: Callable[[str], str] = str) -> str:
        return f"{self.unit_id} to call {self.call_id}{' as first help' * self.first_help}"

    def other_choices(self, name: Callable[[str], str] = str) -> str:
        others = ", ".join(f"{other.unit_id} in {other.eta_minutes:.1f} min" for other in self.alternatives)
        return others and f"Also free: {others}."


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

    word = "move"

    @property
    def site_id(self) -> str:
        return self.to_station

    @property
    def minutes(self) -> float:
        return self.drive_minutes

    def headline(self, name: Callable[[str], str] = str) -> str:
        origin = (
            f" from {name(self.from_station)}" if self.from_station and self.from_station != self.to_station else ""
        )
        goal = name(self.to_station)
        return (
            f"{self.unit_id}{origin} to {'station ' * (goal == self.to_station)}{goal}{_PURPOSES.get(self.purpose, '')}"
        )


class HospitalAlternative(BaseModel):
    """Another hospital that could take the patient."""

    model_config = ConfigDict(frozen=True)

    hospital_id: str
    eta_minutes: float
    wait_minutes: float
    on_divert: bool = False
    lacks: tuple[str, ...] = ()


class DestinationDecision(_Decision):
    """Take the patient to a hospital. It reserves nothing, and is made only where `[hospitals] advise` is on."""

    kind: Literal["destination"] = "destination"
    call_id: str
    priority: int
    specialties: tuple[str, ...] = Field(default=(), description="What the patient needs the hospital to have.")
    hospital_id: str
    eta_minutes: float = Field(description="The drive from the scene, without sirens.")
    wait_minutes: float = Field(description="Expected, from arriving at the hospital until the crew is clear.")
    on_divert: bool = Field(default=False, description="The hospital is advised although it is on divert.")
    lacks: tuple[str, ...] = Field(default=(), description="The `specialties` that it does not have.")
    alternatives: tuple[HospitalAlternative, ...] = Field(default=(), description="The best first.")

    word = "hospital"

    @property
    def call_ids(self) -> tuple[str, ...]:
        return (self.call_id,)

    @property
    def site_id(self) -> str:
        return self.hospital_id

    @property
    def minutes(self) -> float:
        return self.eta_minutes

    def headline(self, name: Callable[[str], str] = str) -> str:
        return f"{self.unit_id} to hospital {name(self.hospital_id)}"

    def other_choices(self, name: Callable[[str], str] = str) -> str:
        others = "; ".join(
            f"{name(other.hospital_id)}, {other.eta_minutes:.0f} min away, "
            + ("on divert" if other.on_divert else f"about {other.wait_minutes:.0f} min to hand over")
            + "".join(f", no {word}" for word in other.lacks)
            for other in self.alternatives
        )
        return others and f"Other hospitals: {others}."


Decision = DispatchDecision | RelocationDecision | DestinationDecision
TaggedDecision = Annotated[Decision, Field(discriminator="kind")]
