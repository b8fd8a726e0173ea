"""Two stations, written in any GIS format and coordinate system."""

import zipfile

import numpy as np
import pyogrio
import pyogrio.raw
import pyproj
import pytest
import shapely

from moveup.importing.places.landmarks import landmark_of
from moveup.region.sites import Station

PLACES = [(40.0, -75.0), (40.05, -75.1)]

NEAR = landmark_of([Station("S", 40.01, -75.02)])

STATE_PLANE = "EPSG:2272"

CSV = "id,name,lat,lon\n7,Café,40.0,-75.0\n12,Süd,40.05,-75.1\n"


def projected(crs, places=PLACES):
    convert = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return [convert(lon, lat) for lat, lon in places]


def write_layer(path, shapes=None, crs=STATE_PLANE, fields=None, **more):
    shapes = shapely.points(projected(crs)) if shapes is None else shapes
    fields = fields or {"STATION_ID": [7, 12], "NAME": ["Café", "Süd"]}
    columns = [np.array(v, dtype=object if isinstance(v[0], str) else np.int32) for v in fields.values()]
    driver = {".gdb": "OpenFileGDB", ".kml": "LIBKML", ".kmz": "LIBKML"}.get(path.suffix)
    path.parent.mkdir(exist_ok=True)
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), columns, list(fields), geometry_type=kind, crs=crs, driver=driver, **more
    )
    return path


def assert_both(sites):
    assert [(site.id, site.name) for site in sites] == [("7", "Café"), ("12", "Süd")]
    assert np.array([(site.lat, site.lon) for site in sites]) == pytest.approx(np.array(PLACES), abs=1e-5)


def zipped(folder, **more):
    path = folder.with_suffix(".zip")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder.parent))
        for name, text in more.items():
            archive.writestr(name, text)
    return path
