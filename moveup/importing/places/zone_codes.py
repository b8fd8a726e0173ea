"""Zones by the codes and names that a call log may give them."""

import re
from collections.abc import Mapping, Sequence

from ...region.sites import Zone
from ...sheets.text import code, fold
from ...sheets.vocabulary import words

_POSTCODE = r"(\d{5})-?\d{4}|(\d{4}) ?[A-Z]{2}|([A-Z]\w{1,3}?) ?\d[A-Z][A-Z\d]|.*(?:,| [A-Z]{2}) +(\d{5})(?:-\d{4})?"


class ZoneCodes:
    """Finds a zone by its id or name, as a log may have spelt it."""

    def __init__(self, zones: Sequence[Zone], names: Mapping[str, str], id_heading: str = "") -> None:
        self.id_words = set(words(id_heading)) - {"id", "number"}
        self._exact = {zone.id: zone for zone in zones}
        by_name: dict[str, list[Zone]] = {}
        for zone in zones:
            by_name.setdefault(_key(names.get(zone.id, "")), []).append(zone)
        self._loose = {name: found[0] for name, found in by_name.items() if len(found) == 1}
        self._loose |= {_key(zone.id): zone for zone in zones}
        self._loose.pop("", None)

    def find(self, cell: str) -> Zone | None:
        """A postcode may have lost its leading zero, or be longer than the zones': 19001-1234, SW1A 1AA.

        A ZIP code may also end an address.
        """
        found = self._exact.get(cell) or self._loose.get(_key(cell))
        longer = re.fullmatch(_POSTCODE, cell[-200:].upper())
        return found or (self._loose.get(_key(longer[longer.lastindex or 0])) if longer else None)


def _key(cell: str) -> str:
    folded = fold(code(cell))
    return folded.lstrip("0") or folded
