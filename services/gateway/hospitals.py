"""Each hospital's queue, for the console and for `GET /v1/regions/{region}/hospitals`."""

from collections.abc import Iterable

from pydantic import AwareDatetime, BaseModel, Field

from moveup.hospitals.queues import queues
from moveup.messages.decisions import Decision
from moveup.messages.state import FleetState
from moveup.region.region import Region


class WaitingCrew(BaseModel):
    unit_id: str
    minutes: float


class HospitalQueue(BaseModel):
    """One hospital, as the units' statuses show it."""

    hospital_id: str
    name: str
    specialties: tuple[str, ...]
    on_divert: bool
    waiting: list[WaitingCrew] = Field(description="The crews there, longest first.")
    inbound: list[str] = Field(description="Units that are transporting there.")
    advised: list[str] = Field(description="Units on scene that have been advised to go there.")
    usual_minutes: float
    wait_minutes: float = Field(description="What the next crew should expect, from its arrival until it is clear.")
    long_hand_over: bool = Field(description="A crew has been there for `long_minutes` or more.")


class HospitalList(BaseModel):
    """The region's hospitals, in the order of its file."""

    time: AwareDatetime
    hospitals: list[HospitalQueue]


def hospital_queues(region: Region, state: FleetState, messages: Iterable[Decision]) -> list[HospitalQueue]:
    """`messages` has at least each unit's last hospital advice, in order."""
    last = {message.unit_id: message for message in messages if message.kind == "destination"}
    bound_for = {
        unit_id: advice.hospital_id
        for unit_id, advice in last.items()
        if not advice.cause and unit_id in state.units and state.units[unit_id].call_id == advice.call_id
    }
    found = queues(region, state, bound_for)
    for unit_id, hospital_id in bound_for.items():
        if hospital_id in found and state.units[unit_id].status == "on_scene":
            found[hospital_id].advised.append(unit_id)
    return [
        HospitalQueue(
            hospital_id=hospital_id,
            name=queue.hospital.name or hospital_id,
            specialties=queue.hospital.specialties,
            on_divert=queue.on_divert,
            waiting=[WaitingCrew(unit_id=name, minutes=round(minutes, 1)) for name, minutes in queue.waiting.items()],
            inbound=queue.inbound,
            advised=queue.advised,
            usual_minutes=queue.usual_minutes,
            wait_minutes=round(queue.wait_minutes(), 1),
            long_hand_over=queue.longest_minutes >= region.settings.hospitals.long_minutes,
        )
        for hospital_id, queue in found.items()
    ]
