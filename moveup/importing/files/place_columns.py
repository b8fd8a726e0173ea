"""Which columns hold the place."""

from .headings import Column

_OWNERS = ("gps", "incident", "scene", "call", "event", "location", "station", "hospital", "centroid")


def _owned(*words: str) -> list[str]:
    return [f"{owner} {word}" for owner in _OWNERS for word in words]


POINT_COLUMNS = (
    Column(
        "lat",
        ("latitude", "latitud", "latitudine", "breite", "breitengrad", "عرض جغرافیایی", "lat dd",
         *_owned("lat", "latitude"), "y", "point y", "y coord",
         "y coordinate", "geo y", "northing"),
        required=False,
    ),
    Column(
        "lon",
        ("longitude", "lng", "long", "longitud", "longitudine", "längengrad", "طول جغرافیایی",
         "lon dd", *_owned("lon", "long", "lng", "longitude"), "x", "point x", "x coord",
         "x coordinate", "geo x", "easting"),
        required=False,
    ),
    Column(
        "point",
        ("geometry", "the geom", "geom", "wkt", "lat lon", "lat lng", "lat long", "lon lat",
         "lng lat", "coordinates", "coords", "geo point 2d", "geolocation", "case location",
         "position", "gps", "location", "shape", "مختصات"),
        required=False,
    ),
)  # fmt: skip

SHAPE_COLUMN = POINT_COLUMNS[2]
