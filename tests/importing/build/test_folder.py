import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.build import road_source
from moveup.importing.build.builder import build_region
from moveup.importing.build.contraction import contract
from moveup.region import folder as region_folder
from moveup.region.folder import folder_digest, save_region
from moveup.region.region import Region
from moveup.region.travel.network import RoadNetwork
from moveup.region.travel.roads import RoadTravel


@pytest.fixture
def versions(tmp_path, village):
    """A region in a folder, and another that differs in its first file, its last, and an optional one."""
    build_region(tmp_path / "r", village)
    old = Region.load(tmp_path / "r")
    return old, replace(old.with_settings(travel={"time_factor": 2}), stations=old.stations[:1], tuning={"a": 1})


def marks(region):
    return len(region.stations), region.settings.travel.time_factor, dict(region.tuning)


@pytest.mark.parametrize("survived", range(11))
def test_a_crash_at_any_rename_leaves_one_whole_version(versions, monkeypatch, survived):
    old, new = versions
    renames = iter(range(100))

    def crashing(move):
        def moved(*paths):
            if next(renames) == survived:
                raise KeyboardInterrupt
            return move(*paths)

        return moved

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        for name in ("rename", "replace"):
            patch.setattr(Path, name, crashing(getattr(Path, name)))
        save_region(new, old.folder)
        raise KeyboardInterrupt
    assert marks(Region.load(old.folder)) == marks(new if survived else old)
    assert folder_digest(old.folder) == Region.load(old.folder).digest
    save_region(old, old.folder)
    assert folder_digest(old.folder) == old.digest
    assert not list(old.folder.glob(".*"))
    assert (old.folder / "build.json").exists()


def test_a_load_that_a_rebuild_overtakes_starts_again(versions, monkeypatch):
    old, new = versions
    read_sites, pending = region_folder.read_sites, [new]

    def overtaken(*args):
        if pending:
            save_region(pending.pop(), old.folder)
        return read_sites(*args)

    monkeypatch.setattr(region_folder, "read_sites", overtaken)
    assert marks(Region.load(old.folder)) == marks(new)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stations.csv", "S2", "S1", "row 3: the id 'S1' is used twice"),
        ("stations.csv", "48.52", "485.2", "row 3: lat and lon"),
        ("stations.csv", "48.52", "north", "row 3: lat"),
        ("zones.csv", "Z2", "Z3", "other zones"),
        ("demand.json", "{", "[", "damaged"),
    ],
)
def test_a_bad_edit_is_named(versions, name, old, new, message):
    path = versions[0].folder / name
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        Region.load(path.parent)


def test_stored_drive_times_equal_searched_ones_until_a_station_moves(tmp_path, riverton, monkeypatch):
    monkeypatch.setattr(road_source, "STORED_ABOVE_NODES", 0)
    build_region(tmp_path, riverton)
    region = Region.load(tmp_path)
    assert region.anchor_minutes == pytest.approx(region.travel.table(region.anchors, region.anchors), abs=1e-4)
    path = tmp_path / "stations.csv"
    path.write_text(path.read_text().replace("48.4842", "48.49"))
    assert Region.load(tmp_path).anchor_minutes is None


@pytest.mark.parametrize("seed", range(5))
def test_contraction_keeps_every_time_among_the_kept_nodes(seed):
    random = np.random.default_rng(seed)
    tail = random.integers(600, size=2000)
    head, minutes = (tail + random.integers(-12, 13, size=2000)) % 600, random.integers(0, 5, size=2000) * 1.0
    place = np.zeros(600)
    network = RoadNetwork(place, place, tail, head, minutes, minutes, tail * 0, np.array([""]))
    kept = random.choice(np.flatnonzero(network.connected), 15)
    smaller, numbers = contract(network, kept, lambda share: None)

    def table(graph, nodes):
        points = [(node, 0.0, node, 0.0) for node in nodes.tolist()]
        return RoadTravel(graph, 0).router.table(points, points)

    assert len(smaller.lat) < 200
    assert table(smaller, numbers) == pytest.approx(table(network, kept), abs=1e-3)


def test_loading_a_region_imports_no_file_readers(versions):
    script = "import sys, moveup; moveup.Region.load(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, versions[0].folder], text=True).split()
    assert not {"moveup.importing", "moveup.sheets", "shapely", "h3", "osmium", "tomlkit"} & set(loaded)
