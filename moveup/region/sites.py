"""The fixed points of a region."""

import re
from dataclasses import dataclass
from typing import Annotated

from pydantic import BeforeValidator, Field

DEFAULT_CAPACITY = 3
_NEGATIONS = frozenset({"NO", "NOT", "NON", "NONE", "WITHOUT", "EXCEPT"})


def specialty_words(text: str) -> tuple[str, ...]:
    """`pci; Stroke` is PCI and STROKE. A hospital's specialties and a call's are compared word by word."""
    return tuple(dict.fromkeys(re.findall(r"\w[\w-]*", text.upper())))


def names_specialties(text: str) -> bool:
    """False for `none`, `no PCI`, `N/A` or a code number."""
    return not any(word in _NEGATIONS or word.isdigit() for word in specialty_words(text.upper().replace("N/A", "NO")))


def listed_specialties(cell: str) -> tuple[str, ...]:
    """Raises `ValueError` for a cell such as `no PCI`, whose words would say the opposite."""
    words = specialty_words(cell)
    if len(words) > 1 and _NEGATIONS.intersection(words):
        raise ValueError("list only the specialties that the hospital has")
    return tuple(word for word in words if word not in _NEGATIONS)


def _from_cell(value: object) -> object:
    return listed_specialties(value) if isinstance(value, str) else value


@dataclass(frozen=True, slots=True)
class Station:
    id: str
    lat: float
    lon: float
    name: str = ""
    capacity: int = DEFAULT_CAPACITY


@dataclass(frozen=True, slots=True)
class Hospital:
    id: str
    lat: float
    lon: float
    name: str = ""
    specialties: Annotated[tuple[str, ...], BeforeValidator(_from_cell)] = ()
    hand_over_places: Annotated[int, Field(ge=1)] | None = None
    """How many crews can hand over at once, if that is known."""


@dataclass(frozen=True, slots=True)
class Zone:
    """A patch of demand, stood for by one point."""

    id: str
    lat: float
    lon: float
    area_km2: float = 0.0
