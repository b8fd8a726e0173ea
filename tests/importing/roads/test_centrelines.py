import math
import shutil
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from moveup.errors import InputError
from moveup.importing.build.road_source import read_road_source
from moveup.importing.mapping import FileMapping
from moveup.region.sites import Station
from moveup.region.travel.roads import RoadTravel

UTM, ORIGIN = "EPSG:32618", np.array([500_000, 4_427_757])
TO_DEGREES = pyproj.Transformer.from_crs(UTM, 4326, always_xy=True).transform
STATIONS = [Station("S", 40, -75)]
ACROSS, UP = [(0, 0), (2000, 0)], [(1000, -1000), (1000, 1000)]


def write_lines(path, lines, **fields):
    """Lines are in metres from the station. With no speed given, a kilometre takes two minutes."""
    shapes = [shapely.LineString(np.add(line, ORIGIN)) for line in lines]
    columns = [np.array(v, dtype=object if isinstance(v[0], str) else np.int32) for v in fields.values()]
    driver = {".gdb": "OpenFileGDB", ".kml": "LIBKML"}.get(path.suffix)
    path.parent.mkdir(exist_ok=True)
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), columns, list(fields), geometry_type="LineString", crs=UTM, driver=driver
    )
    return path


@pytest.fixture
def read(tmp_path, import_log):
    def read(lines, stated=None, **fields):
        path = write_lines(tmp_path / "roads.gpkg", lines, **fields)
        return read_road_source(path, FileMapping(edges=stated or {}), STATIONS, [], import_log).network

    return read


def minutes(network, start, end):
    lon, lat = TO_DEGREES(*np.add([start, end], ORIGIN).T)
    one, other = (int(np.hypot(network.lat - y, network.lon - x).argmin()) for x, y in zip(lon, lat, strict=True))
    return pytest.approx(RoadTravel(network, 0).router.minutes([(one, 0, one, 0)], (other, 0, other, 0))[0], rel=0.01)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.gdb", "a.kml", "a.geojson", "zip", "folder"])
def test_every_gis_format_gives_the_same_roads_and_names(tmp_path, import_log, name):
    fields = {"SEG_ID": [7, 8], "FULLNAME": ["Rue Café", "Hill St"], "SPEED_MPH": [25, 50], "ONE_WAY": ["B", "FT"]}
    path = write_lines(tmp_path / "roads" / (name if "." in name else "a.shp"), [ACROSS, [(1000, 0), UP[1]]], **fields)
    if "." not in name:
        path = path.parent if name == "folder" else tmp_path / shutil.make_archive(tmp_path / "a", "zip", path.parent)
    network, drawn = read_road_source(path, FileMapping(), STATIONS, [], import_log)
    assert minutes(network, (0, 0), (1000, 1000)) == 60 / 40.2 + 60 / 80.5
    assert minutes(network, (1000, 1000), (0, 0)) == math.inf
    assert network.km[network.edges_named("8")].sum() == pytest.approx(1, rel=0.01)
    assert (drawn.streets.names, drawn.streets.ids) == (fields["FULLNAME"], ["7", "8"])


@pytest.mark.parametrize(
    ("lines", "stated", "fields", "drive"),
    [
        ([ACROSS, [(1000, 0.6), (1000, 1000)]], {}, {}, 4),
        ([ACROSS, [(1000, -0.6), (1000, 1000)]], {}, {}, 4),
        ([[(0, 0), (999.4, 0)], [(1000, 0), (1000, 1000)]], {}, {}, 4),
        ([ACROSS, [(1000, 8), (1000, 1000)]], {}, {}, math.inf),
        ([ACROSS, [(1000, 8), (1000, 1000)]], {"join_m": 10}, {}, 4),
        ([ACROSS, UP], {}, {}, 4),
        ([ACROSS, UP], {"join_crossings": False}, {}, math.inf),
        ([ACROSS, UP], {}, {"bridge": ["F", "T"]}, math.inf),
        ([[(0, 0), (1000, 0), (2000, 0)], [UP[0], (1000, 0), UP[1]]], {"join_crossings": False}, {}, 4),
        ([[(0, 0), (1000, 0)], [(1000, 0), UP[1]]], {}, {"F_ZLEV": [0, 1], "T_ZLEV": [0, 0]}, math.inf),
        ([[(0, 0), (1000, 0)], [(1000, 0), UP[1]]], {}, {"F_ZLEV": [0, 1], "T_ZLEV": [1, 0]}, 4),
    ],
    ids=[
        "falling short", "overshooting", "end to end", "a gap", "a gap allowed", "crossing", "crossings kept apart",
        "a bridge", "a shared point", "on two levels", "up a ramp",
    ],
)  # fmt: skip
def test_where_lines_meet(read, lines, stated, fields, drive):
    assert minutes(read(lines, stated, **fields), (0, 0), (1000, 1000)) == drive


def test_in_a_layer_split_at_its_junctions_a_bare_crossing_is_a_bridge(read, import_log):
    blocks = [[(x, 0), (x + 150, 0)] for x in range(0, 2100, 150)]
    assert minutes(read([*blocks, UP]), (0, 0), (1000, 1000)) == math.inf
    assert any("1 place, taken for bridges" in note and "join_crossings = true" in note for note in import_log.notes)


@pytest.mark.parametrize(
    ("cells", "stated", "ways"),
    [
        ("F T B", {}, "> < ="),
        ("T F F", {}, "> = ="),
        ("Y N N", {}, "> = ="),
        ("FT TF N N", {}, "> < = ="),
        ("FT N B B", {}, "> x = ="),
        ("1 2 3", {"oneway_values": {"2": "backward", "3": "both"}}, "> < ="),
    ],
)
def test_one_way_codes_are_read_by_their_company(read, cells, stated, ways):
    cells = [*cells.split(), cells.split()[-1]]
    lines = [[(100 * k, 0), (100 * k, 100)] for k in range(len(cells))]
    network = read(lines, stated, ONEWAY=cells, ID=list(range(len(cells))))
    north = network.lat[network.head] > network.lat[network.tail]
    signs = {(True,): ">", (False,): "<", (False, True): "=", (): "x"}
    assert [signs[tuple(np.unique(north[network.edges_named(str(k))]))] for k in range(len(cells) - 1)] == ways.split()


def test_an_unknown_one_way_code_is_asked_about(read):
    with pytest.raises(InputError, match=r"'Q'.*oneway_values"):
        read([ACROSS, UP], ONEWAY=["B", "Q"])


def test_footpaths_are_left_out_and_counted(read, import_log):
    network = read([ACROSS, UP], fclass=["primary", "footway"], maxspeed=[0, 0])
    assert (network.km.sum(), network.minutes.sum()) == pytest.approx((4, 4), rel=0.01)
    assert list(import_log.counts().values()) == [1]


def test_a_table_with_no_lines_is_refused(write, import_log):
    with pytest.raises(InputError, match=r"has no lines.*nodes and edges"):
        read_road_source(
            write("from,to,time\n1,2,3", "roads/edges.csv").parent, FileMapping(), STATIONS, [], import_log
        )


@pytest.mark.parametrize(
    ("fields", "km", "minutes"),
    [
        ({"DIRECTION": ["FT", "B"]}, 6, 12),
        ({"ONE_WAY_CO": ["TF", "B"]}, 6, 12),
        ({"TRAFFICDIR": ["Opposite direction", "Both directions"]}, 6, 12),
        ({"DIR": ["N", "N"], "ST_TYPE": ["Trail", "Street"]}, 8, 16),
        ({"POSTED_SPEED_KMH": [60, 60]}, 8, 8),
        ({"ST_CLASS": ["Trail", "Local"]}, 4, 8),
        ({"highway": ["residential"] * 2, "access": ["no", ""]}, 4, 8),
        ({"highway": ["residential"] * 2, "access": ["no", ""], "emergency": ["yes", ""]}, 8, 16),
        ({"highway": ["", "residential"], "waterway": ["river", ""]}, 4, 8),
        ({"highway": ["residential"] * 2, "other_tags": ['"oneway"=>"yes","maxspeed"=>"60"', ""]}, 6, 10),
        ({"highway": ["residential"] * 2, "other_tags": ['"ice_road"=>"yes"', ""]}, 4, 8),
        ({"highway": ["residential"] * 2, "seasonal": ["winter", "no"]}, 4, 8),
        ({"SEASONAL": ["Y", "N"]}, 4, 8),
        ({"ROAD_CLASS": ["Winter Road", "Local"]}, 4, 8),
        ({"highway": ["residential"] * 2, "junction": ["roundabout", ""]}, 6, 12),
    ],
    ids=str,
)
def test_columns_are_known_by_heading_and_values_together(read, fields, km, minutes):
    network = read([ACROSS, [(0, 0), (0, 2000)]], **fields)
    assert (network.km.sum(), network.minutes.sum()) == pytest.approx((km, minutes), rel=0.01)


@pytest.mark.parametrize("packing", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_zipped_extract_is_read_unless_there_are_two(tmp_path, import_log, packing):
    nodes = '<node id="1" lat="40" lon="-75"/><node id="2" lat="40.009" lon="-75"/>'
    way = '<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>'
    path = tmp_path / "roads.zip"
    with zipfile.ZipFile(path, "w", packing) as archive:
        archive.writestr("export/map.osm", f'<osm version="0.6">{nodes}{way}</osm>')
    network = read_road_source(path, FileMapping(), STATIONS, [], import_log).network
    assert network.km.sum() == pytest.approx(2, abs=0.01)
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("other.osm", "<osm/>")
    with pytest.raises(InputError, match="holds 2 OpenStreetMap files"):
        read_road_source(path, FileMapping(), STATIONS, [], import_log)


@pytest.mark.parametrize(
    ("fields", "driven"),
    [
        ({"STATUS": ["Existing", "Proposed"]}, False),
        ({"LIFECYCLE": ["Active", "Abandoned"]}, False),
        ({"ROAD_CLASS": ["Local", "Paper Street"]}, False),
        ({"STATUS": ["Open", "Open"], "RD_TYPE": ["Major", "Planned Arterial"]}, False),
        ({"BUILT": ["Y", "N"]}, False),
        ({"STATUS": ["Built", "Planned widening"]}, True),
        ({"BIKE_STATUS": ["Existing", "Proposed"]}, True),
    ],
)
def test_roads_that_are_not_there_are_not_driven(read, import_log, fields, driven):
    network = read([ACROSS, [(2000, 0), (2000, 1000)]], SEG_ID=[7, 8], **fields)
    assert (network.lat.max() > 40.005, bool(import_log.left_out), import_log.warnings) == (driven, not driven, [])


def test_status_codes_are_doubted_until_the_mapping_judges_them(read, import_log):
    read([ACROSS, UP], {"drop": {"STATUS": ["3"]}}, STATUS=[2, 3])
    assert not import_log.warnings
    read([ACROSS, UP], STATUS=[2, 3])
    assert [warning.kind for warning in import_log.warnings] == ["doubtful-road-status"]


def test_each_direction_has_its_own_time(read):
    lines = [ACROSS, [(2000, 0), (2000, 1000)]]
    network = read(lines, FT_MINUTES=[3, 1], TF_MINUTES=[5, -1], SPEED=[25, 25])
    assert minutes(network, (0, 0), (2000, 1000)) == 4
    assert minutes(network, (2000, 0), (0, 0)) == 5
    assert minutes(network, (2000, 1000), (0, 0)) == math.inf
    with pytest.raises(InputError, match="closed, or not measured"):
        read(lines, FT_MINUTES=[3, 1], TF_MINUTES=[5, 0])


def test_edge_tables_have_a_status_and_two_directions_too(write, import_log):
    write("id,lat,lon\n1,40,-75\n2,40.01,-75\n3,40.02,-75", "roads/nodes.csv")
    edges = write("from,to,FT_SPEED_KMH,TF_SPEED_KMH,status\n1,2,60,30,Open\n2,3,60,30,Planned", "roads/edges.csv")
    network = read_road_source(edges.parent, FileMapping(), STATIONS, [], import_log).network
    assert network.minutes.tolist() == pytest.approx([1.11, 2.22], rel=0.01)
    assert sum(import_log.counts().values()) == 1
