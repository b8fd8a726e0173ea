"""Time and memory of `moveup region build` on a million calls, as CSV or a shapefile, and on 200,000 road nodes.

Each also runs at a quarter of the size, to show how cost grows. The files are generated, with a fixed seed.
"""

import argparse
import csv
import datetime as dt
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import osmium

SOUTH, WEST, SIDE_DEGREES = 48.3, 3.2, 0.36
GRID = "EPSG:2154"


def write_points(path: Path, count: int, prefix: str) -> None:
    points = np.random.default_rng(count).random((count, 2)) * SIDE_DEGREES + (SOUTH, WEST)
    rows = (f"{prefix}{number},{lat:.5f},{lon:.5f},0.02\n" for number, (lat, lon) in enumerate(points))
    path.write_text("id,lat,lon,demand\n" + "".join(rows))


def write_export(folder: Path, rows: int) -> None:
    """A CAD's export: shuffled, a row for each unit, six local times in the American style, a point in one cell."""
    random = np.random.default_rng(1)
    calls = rows * 9 // 10
    call = random.permutation(np.concatenate([np.arange(calls), random.integers(calls, size=rows - calls)]))
    received = random.integers(730 * 86_400, size=calls)[call]
    times = received[:, None] + (random.gamma(4, 1, (rows, 6)) * (0, 15, 100, 250, 170, 500)).cumsum(axis=1).astype(int)
    places = (random.normal(0.5, 0.12, (calls, 2)) * SIDE_DEGREES + (SOUTH, WEST))[call]
    days = [f"{dt.date(2023, 1, 1) + dt.timedelta(day):%m/%d/%Y} " for day in range(732)]
    clock = [f"{dt.time(second // 3600, second // 60 % 60, second % 60):%I:%M:%S %p}" for second in range(86_400)]
    with (folder / "calls.csv").open("w") as file:
        file.write("Call Number,Unit ID,Call Type,Dispatch DtTm,Response DtTm,On Scene DtTm,Transport DtTm,")
        file.write("Hospital DtTm,Available DtTm,Priority,Location\n")
        for row, number in enumerate(call.tolist()):
            stamps = ",".join([days[second // 86_400] + clock[second % 86_400] for second in times[row].tolist()])
            lat, lon = places[row].tolist()
            file.write(f'{number},M{row % 97},Medical Incident,{stamps},{1 + number % 3},"({lat:.5f}, {lon:.5f})"\n')


def write_shapefile(folder: Path, rows: int) -> None:
    """The same export as a GIS office keeps it: points on the national grid, and headings cut to ten letters."""
    import pyogrio.raw
    import pyproj
    import shapely

    write_export(folder, rows)
    with (folder / "calls.csv").open() as file:
        reader = csv.reader(file)
        headings, (*fields, places) = next(reader), zip(*reader, strict=True)
    lat, lon = np.array([place.strip("()").split(",") for place in places], dtype=float).T
    points = shapely.points(*pyproj.Transformer.from_crs(4326, GRID, always_xy=True).transform(lon, lat))
    names = [heading.upper().replace(" ", "_")[:10] for heading in headings[:-1]]
    columns = [np.array(cells, dtype=object) for cells in fields]
    pyogrio.raw.write(folder / "calls.shp", shapely.to_wkb(points), columns, names, geometry_type="Point", crs=GRID)


def write_network(folder: Path, nodes: int) -> None:
    """A full grid of two-way streets, which has more edges a node than real roads do, listed in no order."""
    random = np.random.default_rng(2)
    side = math.ceil(math.sqrt(nodes))
    (folder / "roads").mkdir()
    with (folder / "roads" / "nodes.csv").open("w") as file:
        file.write("osmid,y,x\n")
        for node in random.permutation(side * side).tolist():
            file.write(
                f"{node},{SOUTH + node // side / side * SIDE_DEGREES},{WEST + node % side / side * SIDE_DEGREES}\n"
            )
    grid = np.arange(side * side).reshape(side, side)
    with (folder / "roads" / "edges.csv").open("w") as file:
        file.write("u,v,speed_kmh\n")
        for tails, heads in ((grid[:, :-1], grid[:, 1:]), (grid[:-1], grid[1:])):
            speeds = random.choice([20, 30, 30, 50, 70], tails.size).tolist()
            for tail, head, kmh in zip(tails.ravel().tolist(), heads.ravel().tolist(), speeds, strict=True):
                file.write(f"{tail},{head},{kmh}\n{head},{tail},{kmh}\n")
    write_points(folder / "zones.csv", 2_000, "Z")


def write_extract(folder: Path, nodes: int) -> None:
    """The same grid as OpenStreetMap data, with a way for each ten blocks and a bend between every two junctions."""
    random = np.random.default_rng(3)
    side = 2 * math.ceil(math.sqrt(nodes)) - 1
    grid = np.arange(side * side).reshape(side, side) + 1
    with osmium.SimpleWriter(str(folder / "roads.osm.pbf")) as writer:
        for (row, column), node in np.ndenumerate(grid):
            place = (WEST + column / side * SIDE_DEGREES, SOUTH + row / side * SIDE_DEGREES)
            writer.add_node(osmium.osm.mutable.Node(id=int(node), location=place))
        paths = [line[at : at + 21] for line in (*grid[::2], *grid.T[::2]) for at in range(0, side - 1, 20)]
        for number, path in enumerate(paths, start=1):
            tags = {"highway": "residential", "maxspeed": str(random.choice([20, 30, 30, 50, 70]))}
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=path.tolist(), tags=tags))
    write_points(folder / "zones.csv", 2_000, "Z")


def measure(label: str, write: Callable[[Path, int], None], size: int, flags: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_points(folder / "stations.csv", 100, "S")
        write_points(folder / "hospitals.csv", 15, "H")
        # In a process of its own, because a child's peak memory starts from its parent's.
        writer = multiprocessing.Process(target=write, args=(folder, size))
        writer.start()
        writer.join()
        command = [sys.executable, "-m", "moveup_services", "region", "build", "region", "--name", "big", *flags]
        command += ["--timezone", "Europe/Paris", "--stations", "stations.csv", "--hospitals", "hospitals.csv"]
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as build:
            _, status, usage = os.wait4(build.pid, 0)
        if status:
            raise SystemExit(f"The build of {label} failed.")
        seconds, cpu_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(f"| {label} | {seconds:.1f} | {cpu_seconds:.1f} | {megabytes:,.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="*", default=[250_000, 1_000_000])
    parser.add_argument("--features", type=int, nargs="*", default=[250_000, 1_000_000], help="calls in a shapefile")
    parser.add_argument("--nodes", type=int, nargs="*", default=[50_000, 200_000])
    parser.add_argument("--junctions", type=int, nargs="*", default=[], help="also build from OpenStreetMap data")
    args = parser.parse_args()
    print("| Build | Seconds | CPU seconds | Peak MB |\n|---|---|---|---|", flush=True)
    for rows in args.rows:
        measure(f"{rows:,} rows of calls", write_export, rows, ["--calls", "calls.csv"])
    for rows in args.features:
        measure(f"{rows:,} calls in a projected shapefile", write_shapefile, rows, ["--calls", "calls.shp"])
    for nodes in args.nodes:
        measure(f"{nodes:,} nodes, 2,000 zones", write_network, nodes, ["--zones", "zones.csv", "--roads", "roads"])
    for nodes in args.junctions:
        flags = ["--zones", "zones.csv", "--roads", "roads.osm.pbf"]
        measure(f"{nodes:,} OpenStreetMap junctions, 2,000 zones", write_extract, nodes, flags)


if __name__ == "__main__":
    main()
