"""Choosing a hospital for one patient."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..region.settings import HospitalSettings
from ..region.sites import Hospital
from .patients import Patient
from .queues import Queue


class Option(NamedTuple):
    """A hospital as it stands for one patient."""

    hospital_id: str
    queue: Queue
    drive_minutes: float
    wait_minutes: float
    lacks: tuple[str, ...]
    """The specialties that the patient needs and it does not have."""
    no_road: bool = False
    """Closures part it from the scene, so the drive is a guess."""

    @property
    def total_minutes(self) -> float:
        return self.drive_minutes + self.wait_minutes


@dataclass(frozen=True, slots=True)
class Choice:
    """Each list is part of the one before, and has the nearest hospital first."""

    patient: Patient
    chosen: Option
    urgent: bool
    """The wait played no part."""
    options: Sequence[Option]
    suitable: Sequence[Option]
    """Those with the patient's specialties, or with as many of them as any has, less those turned down."""
    allowed: Sequence[Option]
    """Those that the rules on divert and on extra driving leave."""
    refused: Sequence[Option]
    """The suitable ones that were turned down."""


def options_for(
    settings: HospitalSettings,
    patient: Patient,
    queues: Mapping[str, Queue],
    drives: Mapping[str, float],
    cut_off: Collection[str] = (),
) -> list[Option]:
    """The hospitals that take such a patient, nearest first, and those `cut_off` last. `drives` has the minutes."""
    options = []
    for name, minutes in drives.items():
        queue = queues[name]
        if (lacks := _lacks(settings, patient.specialties, queue.hospital)) is not None:
            options.append(Option(name, queue, minutes, queue.wait_minutes(minutes), lacks, name in cut_off))
    return sorted(options, key=lambda option: (option.no_road, option.drive_minutes))


def best_equipped(settings: HospitalSettings, needed: tuple[str, ...], hospitals: Sequence[Hospital]) -> list[Hospital]:
    """Those that take such a patient and have these specialties, or as many of them as any has."""
    lacking = [(site, len(lacks)) for site in hospitals if (lacks := _lacks(settings, needed, site)) is not None]
    fewest = min((count for _, count in lacking), default=0)
    return [site for site, count in lacking if count == fewest]


def _lacks(settings: HospitalSettings, needed: tuple[str, ...], hospital: Hospital) -> tuple[str, ...] | None:
    """None if the hospital does not take such a patient at all."""
    lacks = tuple([name for name in needed if name not in hospital.specialties])
    return lacks if len(lacks) < len(needed) or hospital.id not in settings.specialist_only else None


def is_urgent(settings: HospitalSettings, patient: Patient) -> bool:
    return patient.priority <= settings.shortest_drive_priority


def choose(
    settings: HospitalSettings,
    patient: Patient,
    options: Sequence[Option],
    refused: Collection[str] = (),
    standing: str | None = None,
    gain_minutes: float = 0.0,
) -> Choice | None:
    """Specialties come first, then an open road, divert and minutes. A tie goes to the nearer. None if none is left.

    The `standing` advice is kept while the rules allow it, unless another hospital is better by over `gain_minutes`.
    """
    fewest = min((len(option.lacks) for option in options), default=0)
    fitting = [option for option in options if len(option.lacks) == fewest]
    if not (suitable := [option for option in fitting if option.hospital_id not in refused]):
        return None
    urgent, heeds_divert = is_urgent(settings, patient), patient.priority > settings.ignore_divert_priority
    in_reach = [option for option in suitable if not option.no_road] or suitable
    taking = [option for option in in_reach if not (heeds_divert and option.queue.on_divert)] or suitable[:1]
    nearest = taking[0].drive_minutes
    allowed = [option for option in taking if round(option.drive_minutes - nearest, 2) <= settings.max_extra_minutes]

    def minutes(option: Option) -> float:
        taken = option.drive_minutes if urgent else option.total_minutes
        return round(taken - gain_minutes if option.hospital_id == standing else taken, 2)

    turned_down = [option for option in fitting if option.hospital_id in refused]
    return Choice(patient, min(allowed, key=minutes), urgent, options, suitable, allowed, turned_down)
