"""One line of a response plan."""

from pydantic import BaseModel, ConfigDict, Field

from .fields import Capabilities, Flag

MOST_UNITS = 50


class Need(BaseModel):
    """So many units of one kind. With nothing given, it is any one ambulance."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    capabilities: Capabilities = Field(default=(), description="What each unit must have, such as ALS.")
    transports: Flag = Field(default=True, description="False if a car or an engine will do.")
    count: int = Field(default=1, ge=1, le=MOST_UNITS)

    def __str__(self) -> str:
        """Such as `ALS ambulance`, or `unit` for anything at all."""
        return " ".join([*self.capabilities, "ambulance" if self.transports else "unit"])
