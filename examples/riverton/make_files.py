"""Writes the roads and the call export of Riverton, a made-up town, beside this script.

The truth that a build should find again: a drive takes 0.5 minutes plus 1.3 times the time at the speed limit, 1.25
times longer without sirens, and up to 15% longer at 08:00 and 20:00.
"""

import datetime as dt
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from moveup.importing.mapping import RoadOptions
from moveup.importing.places.sites import read_stations
from moveup.importing.roads.osm import read_osm
from moveup.importing.tables.import_log import ImportLog
from moveup.importing.tables.options import TableOptions
from moveup.region.travel.roads import RoadTravel

HERE = Path(__file__).parent
SOUTH, WEST, STEP_LAT, STEP_LON = 48.46, 3.40, 0.006, 0.009
ROWS, COLUMNS, RIVER_ABOVE_ROW, BRIDGES = 13, 17, 6, (2, 8, 14)
CALLS_BY_HOUR = (3, 2, 2, 2, 2, 2, 3, 4, 5, 6, 6, 6, 6, 6, 5, 5, 5, 6, 6, 5, 5, 4, 4, 3)
CENTRES = ((4.5, 8.0, 1.6), (9.5, 3.5, 1.4), (9.0, 13.0, 1.2), (6.0, 8.0, 4.0))
STREETS = "Alder Birch Cedar Market Elm Hazel Quay Ferry Larch Mill Oak Poplar Rowan"
AVENUES = "Ash Baker Castle Abbot Dyer Forge Garden Glen Bridge Mason Meadow Miller Potter School Tanner Vine Weaver"


def write_roads(random: np.random.Generator) -> None:
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    nodes = np.arange(ROWS * COLUMNS).reshape(ROWS, COLUMNS) + 1
    for (row, column), node in np.ndenumerate(nodes):
        north, east = random.normal((row, column), 0.1)
        lines.append(f'<node id="{node}" lat="{SOUTH + north * STEP_LAT:.5f}" lon="{WEST + east * STEP_LON:.5f}"/>')
    main, street = {"highway": "primary", "maxspeed": "70"}, {"highway": "residential"}
    special = {3: main, 9: main, 4: street | {"oneway": "yes"}, 5: street | {"oneway": "-1"}}
    ways = [
        (nodes[row], special.get(row, street) | {"name": f"{name} Street"}) for row, name in enumerate(STREETS.split())
    ]
    for column, name in enumerate(AVENUES.split()):
        avenue = {"name": f"{name} Avenue"}
        if column in BRIDGES:
            ways.append((nodes[:, column], {"highway": "secondary", "maxspeed": "50"} | avenue))
        else:
            ways += [(bank, street | avenue) for bank in np.split(nodes[:, column], [RIVER_ABOVE_ROW + 1])]
    for number, (path, tags) in enumerate(ways, start=1):
        members = "".join(f'<nd ref="{node}"/>' for node in path)
        labels = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())
        lines.append(f'<way id="{number}">{members}{labels}</way>')
    (HERE / "roads.osm").write_text("\n".join([*lines, "</osm>\n"]))


def write_calls(random: np.random.Generator) -> None:
    zone = ZoneInfo("Europe/Paris")
    travel = RoadTravel(read_osm(HERE / "roads.osm", (-90, -180, 90, 180), RoadOptions(), ImportLog()).network, 2.0)
    stations = read_stations(HERE / "stations.csv", TableOptions(), None, ImportLog())
    starts = [travel.place(station.lat, station.lon) for station in stations]
    lines = ["Riverton Ambulance Service: unit responses", ""]
    lines.append("Incident No;Unit;Grade;Call Received;Mobile;At Scene;Left Scene;At Hospital;Clear;Start Station;Y;X")
    opening = dt.datetime(2024, 10, 21, tzinfo=zone).timestamp()
    seconds = opening + np.sort(random.random(1400) * (14 * 24 + 1) * 3600)
    hours = [dt.datetime.fromtimestamp(second, zone).hour for second in seconds]
    calls = [(s, hour) for s, hour in zip(seconds, hours, strict=True) if random.random() * 6 < CALLS_BY_HOUR[hour]]
    for number, (second, hour) in enumerate(calls, start=24001):
        row, column, spread = CENTRES[random.integers(len(CENTRES))]
        north, east = np.array([row, column]) + random.normal(0, spread, 2)
        lat, lon = SOUTH + abs(north) % (ROWS - 1) * STEP_LAT, WEST + abs(east) % (COLUMNS - 1) * STEP_LON
        place = f"{lat:.4f};{lon:.4f}".replace(".", ",") if number % 211 else ";"
        grade = random.choice(["A", "B", "C"], p=[0.45, 0.4, 0.15])
        bare = np.array(travel.minutes(starts, travel.place(lat, lon)))
        factor = 1.3 * (1 if grade == "A" else 1.25) * (1 + 0.15 * np.cos((hour - 8) * np.pi / 6))
        first = min(random.geometric(0.7) - 1, len(stations) - 2)
        for extra, station in enumerate(bare.argsort()[first : first + 1 + (grade == "A" and random.random() < 0.12)]):
            drive = (0.5 + factor * bare[station]) * random.lognormal(0, 0.15)
            stages = second + 60 * np.cumsum([random.gamma(6, 0.15), drive, *random.gamma(5, [3.2, 2.0, 4.5])])
            cells = [f"{dt.datetime.fromtimestamp(stage, zone):%H:%M:%S}" for stage in stages]
            if extra or random.random() < 0.35:
                cells[2:] = ["", "", cells[2]]
            received = f"{dt.datetime.fromtimestamp(second, zone):%d/%m/%Y %H:%M:%S}"
            lines.append(
                ";".join([str(number), f"M{station + 1}", grade, received, *cells, stations[station].id, place])
            )
    (HERE / "calls.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    generator = np.random.default_rng(7)
    write_roads(generator)
    write_calls(generator)
