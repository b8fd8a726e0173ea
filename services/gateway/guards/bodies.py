"""The queries and bodies of the public routes, apart from the messages themselves."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, WithJsonSchema, model_validator

from moveup.history.audit import AuditEntry
from moveup.messages.area import Area
from moveup.messages.dead_letters import Cause
from moveup.messages.decisions import TaggedDecision
from moveup.messages.events import RejectionCode
from moveup.messages.fields import Flag, Id
from moveup.messages.state import Answer

Permission = Literal["view", "act", "publish"]


class Problem(BaseModel):
    """Why a request was refused (RFC 9457)."""

    title: str
    status: int
    detail: str = Field(description="What to fix.")


class Receipt(BaseModel):
    """The events are stored."""

    stored: int


class RefusedEvent(BaseModel):
    """One event that could not be used. It is kept in `dead-letters`."""

    index: int = Field(description="Its place in the request, from 0.")
    cause: Cause
    detail: str = Field(description="What to fix.")


class PartialReceipt(Problem):
    """Some events were refused. All the others are stored."""

    stored: int
    refused: list[RefusedEvent]


class AnswerRequest(BaseModel):
    """A dispatcher's answer to a standing decision."""

    status: Literal["accepted", "rejected"]
    reason: str | None = Field(default=None, max_length=2000)
    # As in a feedback event, a value that does not fit these two is ignored. The receipt says so.
    unit_id: Annotated[Any, WithJsonSchema(TypeAdapter(Id | None).json_schema())] = Field(
        default=None, description="With `accepted`, for a dispatch: this unit goes in place of the one advised."
    )
    code: Annotated[Any, WithJsonSchema(TypeAdapter(RejectionCode | None).json_schema())] = Field(
        default=None, description="Why it was rejected. `unit_unavailable` holds the unit back until it next reports."
    )
    if_unanswered: bool | None = Field(
        default=None,
        description="True: refuse with 409 if it has an answer already. False: replace that answer. "
        "Left out: refuse only if the two answers carry different names.",
    )
    if_free: bool = Field(
        default=False,
        description="With `unit_id`: refuse with 412, and say why, if that unit would have to leave a call or a break, "
        "or has been marked as not available.",
    )


class AnswerReceipt(Receipt):
    """The answer is stored."""

    earlier_answer: Answer | None = Field(default=None, description="The answer that this one replaces.")
    ignored_fields: tuple[str, ...] | None = Field(default=None, description="Fields whose values did not fit.")


class _Control(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)


class HoldControl(_Control):
    """Hold a unit where it is, or release it. It still takes calls, and its status is untouched."""

    type: Literal["hold"]
    unit_id: Id
    hold: Flag


class AvailableControl(_Control):
    """Undo a rejection with the code `unit_unavailable`, so that the unit is advised again."""

    type: Literal["available"]
    unit_id: Id


class _ClosingControl(_Control):
    status: Literal["closed", "open"]
    minutes: float | None = Field(default=None, gt=0, le=366 * 1440, description="After this it reopens by itself.")


class SiteControl(_ClosingControl):
    """Close a station or put a hospital on divert, or end that."""

    type: Literal["site"]
    site_id: Id


class RoadControl(_ClosingControl):
    """Close roads or an area. To reopen, name the same roads or the same area."""

    type: Literal["road"]
    road_ids: tuple[Id, ...] = ()
    area: Area | None = None


Control = HoldControl | AvailableControl | SiteControl | RoadControl
CONTROL = TypeAdapter[Control](Annotated[Control, Field(discriminator="type")])


class RegionList(BaseModel):
    """The regions served here, and what the caller may do."""

    regions: list[str]
    permissions: list[Permission]
    name: str | None = Field(default=None, description="Who the caller is signed in as. Absent for a shared token.")


class UnservedCall(BaseModel):
    """An open call with a need for which no unit can be recommended."""

    call_id: str
    cause: str = Field(description="For a program to read. More causes may be added.")
    reason: str = Field(description="For a dispatcher to read.")


class DecisionPage(BaseModel):
    """Decision messages of both kinds, by rising `sequence`."""

    decisions: list[TaggedDecision]
    sequence: int = Field(description="Pass it as `after` in the next request.")
    unserved: list[UnservedCall] = Field(default=[], description="As of now, whatever `after` was. Absent if none.")


class AuditTrail(BaseModel):
    """What was heard and advised, oldest first."""

    entries: list[AuditEntry]
    timezone: str | None = Field(default=None, description="The region's. Times in the `text` of an entry are local.")


class DecisionQuery(BaseModel):
    after: int | None = Field(
        default=None, ge=0, description="The last `sequence` seen. Without it, the decisions that stand now are given."
    )
    wait_seconds: float = Field(default=0, ge=0, le=60, description="How long to wait if nothing has come after it.")


class AuditQuery(BaseModel):
    call: str | None = Field(default=None, description="A call's id. Give this or `unit`.")
    unit: str | None = Field(default=None, description="A unit's id.")
    hours: float = Field(default=24, gt=0, le=24 * 366, description="How far back to read the log.")
    gps: bool = Field(default=False, description="Whether to list GPS fixes too: the newest 20,000.")

    @model_validator(mode="after")
    def _has_one_subject(self) -> Self:
        if (self.call is None) == (self.unit is None):
            raise ValueError("give either call or unit")
        return self
