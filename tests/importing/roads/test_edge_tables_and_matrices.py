import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.mapping import FileMapping, MatrixOptions
from moveup.importing.roads.matrix import read_matrix
from moveup.importing.roads.tables import read_road_tables
from moveup.region.sites import Station, Zone
from tests.support.roads import KM, speeds

NODES = f"osmid,y,x\n1,48,3\n2,{48 + KM},3\n"
SITES = {
    "stations": [Station("1", 48, 3), Station("2", 48 + KM, 3)],
    "zones": [Zone("1", 48 + 3 * KM, 3), Zone("2", 48 + 4 * KM, 3)],
}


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
        ("u,v,highway\n1,2,\"['primary', 'tertiary']\"", (40, 40)),
        ("u,v,maxspeed,oneway\n1,2,\"['50', '25 mph']\",\"[False, True]\"", (40, 0)),
        ("u,v,highway\n1,2,living_street\n1,2,steps", (10, 10)),
        ("u,v,minutes,oneway\n1,2,1.5,no\n1,404,1,no", (40, 40)),
    ],
)
def test_edge_tables_in_usual_units(tables, edges, kmh):
    assert speeds(tables(edges)) == kmh


@pytest.mark.parametrize(("opened", "edges"), [(False, 2), (True, 4), (["ice"], 4), (["other"], 2)])
def test_the_mapping_opens_a_seasonal_edge(write, import_log, opened, edges):
    write(NODES, "roads/nodes.csv")
    folder = write("id,u,v,seasonal\nshore,1,2,no\nice,1,2,yes", "roads/edges.csv").parent
    assert len(read_road_tables(folder, FileMapping(roads={"open_seasonal": opened}), None, import_log).tail) == edges


def test_any_of_a_merged_edges_ids_closes_it(tables):
    network = tables('u,v,osmid\n1,2,"[11, np.int64(12)]"\n1,2,1')
    closed = {road: network.edges_named(road).sum() for road in ("11", "12", "1", "2", "112")}
    assert closed == {"11": 2, "12": 2, "1": 2, "2": 0, "112": 0}


def test_a_speed_with_no_unit_is_refused_until_it_is_stated(tables):
    with pytest.raises(InputError, match=r"edges\.csv, row 2.*km/h or mph.*speed_unit"):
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
