"""The usual time at hospital: of the whole region, and of each hospital where the log names destinations."""

from collections import Counter

import numpy as np

from ...region.region import Region
from ...sheets.text import code, fold
from ..calls.log import CallHistory
from ..tables.import_log import ImportLog
from .rebuild import Changes

FEWEST_HAND_OVERS = 20
_PRIOR_HAND_OVERS = 5
"""A hospital's mean is drawn towards the region's as if by so many more hand-overs."""


def hand_over_times(region: Region, history: CallHistory, import_log: ImportLog) -> Changes:
    minutes = history.log.hospital_minutes
    timed = (minutes > 0) & (minutes <= region.settings.hospitals.forgotten_hours * 60)
    if timed.sum() < FEWEST_HAND_OVERS:
        return {}
    minutes = minutes[timed]
    usual = float(minutes.mean())
    changes: Changes = {("hospitals", "usual_minutes"): _rounded(usual)}
    if history.hospital is None:
        return changes
    named, known = Counter(history.hospital[timed].tolist()), _ids_by_name(region)
    ids = {name: known.get(_key(name), "") for name in named}
    went_to = np.array([ids[name] for name in history.hospital[timed].tolist()])
    for hospital_id in sorted(set(ids.values()) - {""}):
        own = minutes[went_to == hospital_id]
        mean = (own.sum() + _PRIOR_HAND_OVERS * usual) / (len(own) + _PRIOR_HAND_OVERS)
        changes["hospitals", "usual_minutes_at", hospital_id] = _rounded(mean)
    if unknown := [(name, count) for name, count in named.most_common() if name and not ids[name]]:
        import_log.note(
            f"{sum(count for _, count in unknown):,} hand-overs were at a destination that is not an id or a name in "
            f"the hospitals file, such as {unknown[0][0][:60]!r}, so they count towards no hospital's own usual time"
        )
    return changes


def _ids_by_name(region: Region) -> dict[str, str]:
    """An id wins over a name, and a name that two hospitals share tells neither."""
    names = Counter(_key(site.name) for site in region.hospitals)
    by_name = {_key(site.name): site.id for site in region.hospitals if site.name and names[_key(site.name)] == 1}
    return by_name | {_key(site.id): site.id for site in region.hospitals}


def _key(name: str) -> str:
    return fold(code(name)) or name


def _rounded(minutes: float) -> float:
    return max(0.1, round(float(minutes), 1))
