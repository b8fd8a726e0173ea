"""The queries and bodies of the public routes, apart from the messages themselves."""

from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from moveup.history.audit import AuditEntry
from moveup.messages.dead_letters import Cause
from moveup.messages.decisions import TaggedDecision

Permission = Literal["view", "act", "publish"]


class Problem(BaseModel):
    """Why a request was refused (RFC 9457)."""

    title: str
    status: int
    detail: str = Field(description="What to mend.")


class Receipt(BaseModel):
    """The events are stored."""

    stored: int


class RefusedEvent(BaseModel):
    """One event that could not be used. It is kept in `dead-letters`."""

    index: int = Field(description="Its place in the request, from 0.")
    cause: Cause
    detail: str = Field(description="What to mend.")


class PartialReceipt(Problem):
    """Some events were refused. All the others are stored."""

    stored: int
    refused: list[RefusedEvent]


class Answer(BaseModel):
    """A dispatcher's answer to a standing decision."""

    status: Literal["accepted", "rejected"]
    reason: str | None = Field(default=None, max_length=2000)


class RegionList(BaseModel):
    """The regions served here, and what the caller may do."""

    regions: list[str]
    permissions: list[Permission]


class DecisionPage(BaseModel):
    """Decision messages of both kinds, by rising `sequence`."""

    decisions: list[TaggedDecision]
    sequence: int = Field(description="Pass it as `after` in the next request.")


class AuditTrail(BaseModel):
    """What was heard and advised, oldest first."""

    entries: list[AuditEntry]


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
