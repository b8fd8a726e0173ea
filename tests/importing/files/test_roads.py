import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.files.mapping import FileMapping, MatrixOptions, RoadOptions
from moveup.importing.files.matrix import read_matrix
from moveup.importing.files.osm import read_osm
from moveup.importing.files.road_tables import read_road_tables
from moveup.region.sites import Station, Zone
from moveup.region.travel.roads import RoadTravel

WORLD = (-90, -180, 90, 180)
KM = 1 / 111.195
NODES = f"osmid,y,x\n1,48,3\n2,{48 + KM},3\n"
SITES = {
    "stations": [Station("1", 48, 3), Station("2", 48 + KM, 3)],
    "zones": [Zone("1", 48 + 3 * KM, 3), Zone("2", 48 + 4 * KM, 3)],
}


def speeds(network):
    """The speeds northwards and southwards."""
    north = network.lat[network.head] > network.lat[network.tail]
    return tuple(round(float((network.km / network.minutes * 60)[way].max(initial=0))) for way in (north, ~north))


def osm(ways, points=2, step_km=0.1):
    nodes = "".join(f'<node id="{n + 1}" lat="{48 + n * step_km * KM:.7f}" lon="3"/>' for n in range(points))
    text = ""
    for number, (path, tags) in enumerate(ways, 1):
        labels = "".join('<tag k="{}" v="{}"/>'.format(*tag.split("=")) for tag in tags.split(","))
        members = "".join(f'<nd ref="{node}"/>' for node in path)
        text += f'<way id="{number}">{members}{labels}</way>'
    return f'<osm version="0.6">{nodes}{text}</osm>'


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ("highway=residential", (30, 30)),
        ("highway=primary,maxspeed=30 mph", (48, 48)),
        ("highway=primary,maxspeed=DE:urban,maxspeed:backward=70", (50, 70)),
        ("highway=primary,maxspeed=signals", (60, 60)),
        ("highway=primary,oneway=yes", (60, 0)),
        ("highway=primary,oneway=-1", (0, 60)),
        ("highway=primary,junction=roundabout", (60, 0)),
        ("highway=motorway", (100, 0)),
        ("highway=motorway,oneway=no", (100, 100)),
        ("highway=service,access=no,emergency=yes", (15, 15)),
    ],
)
def test_openstreetmap_tags_give_speeds_and_directions(write, import_log, tags, kmh):
    assert speeds(read_osm(write(osm([([1, 2], tags)]), "a.osm"), WORLD, RoadOptions(), import_log)) == kmh


@pytest.mark.parametrize("tags", ["highway=footway", "highway=primary,access=no", "highway=service,service=driveway"])
def test_ways_that_an_ambulance_cannot_use_are_not_roads(write, import_log, tags):
    with pytest.raises(InputError, match="no roads near the stations"):
        read_osm(write(osm([([1, 2], tags)]), "a.osm"), WORLD, RoadOptions(), import_log)


def test_bends_are_folded_away_but_junctions_lengths_and_way_ids_stay(write, import_log):
    ways = [([*range(1, 51), 999], "highway=primary"), ([7, 51], "highway=residential,oneway=yes")]
    network = read_osm(write(osm(ways, 51, 0.01), "a.osm"), WORLD, RoadOptions(), import_log)
    assert len(network.lat) == 6
    assert network.km[network.edges_named("1")].sum() == pytest.approx(2 * 0.49, rel=1e-3)
    assert network.tail[network.edges_named("2")][0] in network.head[network.edges_named("1")]


def test_a_house_above_a_tunnel_is_entered_from_the_street(write, import_log):
    ways = [([1, 2], "highway=primary"), ([2, 3, 4, 5], "highway=primary,tunnel=yes")]
    network = read_osm(write(osm(ways, 5, 0.3), "a.osm"), WORLD, RoadOptions(), import_log)
    assert network.lat[network.nearest_node(48 + 0.9 * KM, 3)] == pytest.approx(48 + 0.3 * KM, abs=1e-6)


def test_monaco_is_drivable_and_its_one_way_streets_matter(shared_data, import_log, write):
    path = shared_data / "monaco" / "monaco.osm.pbf"
    network = read_osm(path, WORLD, RoadOptions(), import_log)
    travel = RoadTravel(network, 2.0)
    hospital, beach = travel.place(43.7296, 7.4107), travel.place(43.7462, 7.4335)
    (_, there), (back, _) = travel.table([hospital, beach], [hospital, beach])
    assert network.connected.mean() > 0.85
    assert 2.5 < there < 8 and 2.5 < back < 8 and abs(there - back) > 0.05
    with pytest.raises(InputError, match="Download it again"):
        read_osm(write(path.read_bytes()[:100_000], "cut.osm.pbf"), WORLD, RoadOptions(), import_log)


@pytest.fixture
def tables(write, import_log):
    def read(edges, **stated):
        write(NODES, "roads/Nodes.csv")
        return read_road_tables(write(edges, "roads/edges.csv").parent, FileMapping(edges=stated), None, import_log)

    return read


@pytest.mark.parametrize(
    ("edges", "kmh"),
    [
        ("u,v,length,speed_mph\n1,2,1100,25", (40, 40)),
        ("from,to,distance,speed_kmh\n1,2,1.1,40\n2,1,1.1,20", (40, 20)),
        ("source,target,length,travel_time\n1,2,3609,99", (40, 40)),
        ("u,v,maxspeed,oneway\n1,2,25 mph,True", (40, 0)),
        ("u,v,highway,oneway\n1,2,tertiary,-1", (0, 40)),
        ("u,v,minutes,oneway\n1,2,1.5,no\n1,404,1,no", (40, 40)),
    ],
)
def test_edge_tables_in_usual_units(tables, edges, kmh):
    assert speeds(tables(edges)) == kmh


def test_a_speed_with_no_unit_is_refused_until_it_is_stated(tables):
    with pytest.raises(InputError, match=r"row 2.*km/h or mph.*speed_unit"):
        tables("u,v,speed\n1,2,25")
    assert speeds(tables("u,v,speed\n1,2,25", speed_unit="mph")) == (40, 40)


def test_metres_headed_as_kilometres_are_refused(tables):
    with pytest.raises(InputError, match=r"does not fit km.*length_unit"):
        tables("u,v,length_km\n1,2,1100")


@pytest.mark.parametrize(
    "text",
    [
        "from,to,minutes\n1,1,6\n1,2,8\n2,1,4\n2,2,6",
        "Origin;Destination;Duration\n1;1;360\n1;2;480\n2;1;240\n2;2;360",
        ",1,2\n1,6,8\n2,4,6",
        "2,1,Station,Remarks\n8,6,1,\n6,4,2,new",
    ],
)
def test_a_matrix_from_stations_to_zones_is_completed(write, import_log, text):
    matrix = read_matrix(write(text), MatrixOptions(), SITES, import_log)
    along = np.array([0, 1, 3, 4])
    assert matrix.minutes == pytest.approx(2 * np.abs(along[:, None] - along), rel=1e-3)
    assert any("estimated at 30 km/h" in note for note in import_log.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,minutes\n1,1,6\n1,9,8", "row 3: '9' is not the id"),
        ("from,to,minutes\n1,1,360", "looks like seconds"),
        ("from,to,minutes\n1,1,6\n1,2,-8", "row 3"),
        ("a,b\nc,d", "Head three columns"),
    ],
)
def test_a_bad_matrix_is_refused(write, import_log, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(write(text), MatrixOptions(), SITES, import_log)
