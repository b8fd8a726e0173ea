"""Each hospital's share of the units that come free at one."""

from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...importing.tables.headings import Column
from ...importing.tables.reader import read_table
from ...region.region import Region

_COLUMNS = (Column("id", ("hospital", "hospital id")), Column("share", ("transports", "patients", "count", "weight")))


def nearest_shares(region: Region, zone_shares: Floats) -> Floats:
    """As if every patient went to the nearest."""
    hospitals = [region.place(site.lat, site.lon) for site in region.hospitals]
    nearest = region.drive_times().table(region.anchors[len(region.stations) :], hospitals).argmin(axis=1)
    return np.asarray(np.bincount(nearest, zone_shares, len(hospitals)) / zone_shares.sum())


def read_shares(path: Path, region: Region) -> Floats:
    """From `id,share`, in any unit. A hospital left out has none."""
    table = read_table(path, _COLUMNS)
    index = {site.id: h for h, site in enumerate(region.hospitals)}
    ids = table.ids("id", unique=True)
    table.refuse(np.array([id_ not in index for id_ in ids]), "id", "Use an id from the region's hospitals.csv.")
    shares = np.zeros(len(index))
    shares[[index[id_] for id_ in ids]] = table.numbers("share", minimum=0, maximum=1e12)
    if not shares.any():
        raise table.file_error("gives every hospital a share of 0. Give at least one a share above 0.")
    return np.asarray(shares / shares.sum())
