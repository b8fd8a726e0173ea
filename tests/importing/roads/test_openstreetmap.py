import bz2
import gzip
import math
import re
from xml.sax.saxutils import quoteattr

import pytest
import shapely

from moveup.errors import InputError
from moveup.importing.mapping import RoadOptions
from moveup.importing.roads.osm import read_osm
from moveup.importing.roads.osm_access import Ambulance
from moveup.region.travel.roads import RoadTravel
from tests.support.roads import KM, speeds

WORLD = (-90, -180, 90, 180)


@pytest.fixture
def read(write, import_log):
    return lambda text, **stated: read_osm(write(text, "a.osm"), WORLD, RoadOptions(**stated), import_log)


def tagged(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in (t.split("=") for t in tags.split(",") if t))


def osm(ways, points=2, step_km=0.1, second=""):
    nodes = "".join(
        f'<node id="{n + 1}" lat="{48 + n * step_km * KM:.7f}" lon="3">{tagged(second) * (n == 1)}</node>'
        for n in range(points)
    )
    text = ""
    for number, (path, tags) in enumerate(ways, 1):
        members = "".join(f'<nd ref="{node}"/>' for node in path)
        text += f'<way id="{number}">{members}{tagged(tags)}</way>'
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
        ("highway=primary,maxspeed=RU:urban", (60, 60)),
        ("highway=primary,maxspeed=GB:nsl_single", (97, 97)),
        ("highway=primary,maxspeed:type=GB:zone20", (32, 32)),
        ("highway=primary,source:maxspeed=DE:rural", (100, 100)),
        ("highway=primary,source:maxspeed=survey 2019", (60, 60)),
        ("highway=primary,maxspeed=70,zone:traffic=DE:urban", (70, 70)),
        ("highway=primary,zone:maxspeed=DE:30", (30, 30)),
        ("highway=primary,maxspeed=30;50 mph", (48, 48)),
        ("highway=primary,oneway=yes,oneway:emergency=no", (60, 60)),
        ("highway=primary,oneway=yes,oneway:bicycle=no,oneway:bus=no", (60, 0)),
        ("highway=primary,oneway:motor_vehicle=yes", (60, 0)),
        ("highway=primary,oneway=yes,emergency:backward=yes", (60, 60)),
        ("highway=primary,motor_vehicle:forward=no", (0, 60)),
        ("highway=primary,oneway=alternating", (60, 60)),
        ("highway=primary,access=no,motorcar=yes", (60, 60)),
        ("highway=primary,access=private", (60, 60)),
        ("highway=primary,access=no,psv=yes", (60, 60)),
        ("highway=primary,motor_vehicle=no,emergency=fire_hydrant,bus=yes", (60, 60)),
        ("highway=service,service=emergency_access,access=no", (15, 15)),
        ("highway=service,service=parking_aisle,emergency=yes", (15, 15)),
        ("highway=footway,emergency=designated", (15, 15)),
        ("highway=track,access=emergency", (15, 15)),
        ("highway=pedestrian,motor_vehicle=destination", (15, 15)),
        ("highway=primary,maxheight=3.5", (60, 60)),
        ("highway=primary,maxheight=default", (60, 60)),
        ("highway=primary,maxheight=9'6\"", (60, 60)),
        ("highway=primary,maxheight=2.5,maxheight:physical=3", (60, 60)),
        ("highway=primary,maxweight=3.5", (60, 60)),
        ("highway=primary,maxwidth=2,emergency=yes", (60, 60)),
    ],
)
def test_openstreetmap_tags_give_speeds_and_directions(read, tags, kmh):
    assert speeds(read(osm([([1, 2], tags)])).network) == kmh


@pytest.mark.parametrize(
    "tags",
    [
        "highway=footway",
        "highway=primary,access=no",
        "highway=service,service=driveway",
        "highway=footway,access=yes",
        "highway=steps,emergency=yes",
        "highway=primary,emergency=no,bus=yes",
        "highway=primary,access=yes,vehicle=no",
        "highway=primary,maxheight=2.2,emergency=yes",
        "highway=primary,maxheight=8'6\"",
        "highway=primary,maxheight=8 ft 6 in",
        "highway=primary,maxheight=250 cm",
        "highway=primary,maxwidth=6'6\"",
        "highway=residential,width=1.8",
        "highway=primary,bridge=yes,maxweight=3 st",
        "highway=primary,smoothness=impassable",
        "highway=primary,oneway=reversible",
    ],
)
def test_ways_that_an_ambulance_cannot_use_are_not_roads(read, tags):
    with pytest.raises(InputError, match="no roads near the stations"):
        read(osm([([1, 2], tags)]))


def test_bends_are_folded_away_but_junctions_lengths_and_way_ids_stay(read):
    ways = [([*range(1, 51), 999], "highway=primary"), ([7, 51], "highway=residential,oneway=yes")]
    network = read(osm(ways, 51, 0.01)).network
    assert len(network.lat) == 7
    assert network.km[network.edges_named("1")].sum() == pytest.approx(2 * 0.49, rel=1e-3)
    assert network.tail[network.edges_named("2")][0] in network.head[network.edges_named("1")]


def test_a_house_above_a_tunnel_is_entered_from_the_street(read):
    ways = [([1, 2], "highway=primary"), ([2, 3, 4, 5], "highway=primary,tunnel=yes")]
    network = read(osm(ways, 5, 0.3)).network
    assert RoadTravel(network, 2.0).place(48 + 0.9 * KM, 3).access.lat == pytest.approx(48 + 0.3 * KM, abs=1e-6)


def test_a_bend_that_strays_from_the_straight_line_keeps_a_node(read):
    text = osm([([1, 2, 3], "highway=primary")], 3, 0.04).replace(
        'lon="3"></node><node id="3"', 'lon="3.0004"></node><node id="3"'
    )
    assert read(text).network.lon.max() == 3.0004


@pytest.mark.parametrize(
    ("tags", "seasonal"),
    [
        *((tags, True) for tags in ("ice_road=yes", "winter_road=yes", "seasonal=dry_season", "surface=ice")),
        ("motor_vehicle:conditional=no @ (Nov 01-May 15)", True),
        ("access:conditional=no @ winter", True),
        ("access:conditional=no @ winter,emergency=yes", False),
        ("access:conditional=no @ (2024 May 3-2024 Jun 9)", False),
        ("motor_vehicle:conditional=no @ (Mo-Fr 08:00-09:00)", False),
        ("seasonal=no", False),
    ],
)
def test_a_seasonal_road_is_shut_unless_the_mapping_opens_it(read, import_log, tags, seasonal):
    text = osm([([1, 2], "highway=primary"), ([2, 3], f"highway=primary,{tags}")], 3)
    assert ("2" not in read(text).network.road_ids) is seasonal
    assert any("open_seasonal" in note and "way 2" in note for note in import_log.notes) is seasonal
    assert all("2" in read(text, open_seasonal=opened).network.road_ids for opened in (True, [2]))
    assert ("2" not in read(text, open_seasonal=[7]).network.road_ids) is seasonal


def test_monaco_is_drivable_and_its_one_way_streets_matter(shared_data, import_log, write):
    path = shared_data / "monaco" / "monaco.osm.pbf"
    network = read_osm(path, WORLD, RoadOptions(), import_log).network
    travel = RoadTravel(network, 2.0)
    hospital, beach = travel.place(43.7296, 7.4107), travel.place(43.7462, 7.4335)
    (_, there), (back, _) = travel.table([hospital, beach], [hospital, beach])
    assert network.connected.mean() > 0.85
    assert 2.5 < there < 8 and 2.5 < back < 8 and abs(there - back) > 0.05
    with pytest.raises(InputError, match="Download it again"):
        read_osm(write(path.read_bytes()[:100_000], "cut.osm.pbf"), WORLD, RoadOptions(), import_log)


def test_the_ambulances_size_can_be_stated(read, import_log):
    text = osm([([1, 2], "highway=primary,maxheight=2.6"), ([1, 2], "highway=service")])
    assert speeds(read(text).network) == (15, 15)
    assert any("left out 1 road too low" in note for note in import_log.notes)
    assert speeds(read(text, vehicle_height_m=2.5).network) == (60, 60)


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ("barrier=bollard", math.inf),
        ("barrier=bollard,bollard=removable", math.inf),
        ("barrier=block,access=private", math.inf),
        ("barrier=something_new", math.inf),
        ("barrier=bus_trap,psv=yes", math.inf),
        ("barrier=gate,access=no", math.inf),
        ("barrier=gate,locked=yes", math.inf),
        ("barrier=gate,emergency=no,access=yes", math.inf),
        ("barrier=height_restrictor", math.inf),
        ("barrier=lift_gate,maxheight=2.1,emergency=yes", math.inf),
        ("barrier=gate,access=private", 1),
        ("barrier=gate,locked=yes,emergency=yes", 1),
        ("barrier=bollard,bollard=rising", 1),
        ("barrier=bollard,bollard=removable,emergency=yes", 1),
        ("barrier=bollard,emergency=yes", 0),
        ("barrier=bollard,motor_vehicle=yes", 0),
        ("barrier=gate", 0),
        ("barrier=gate,access=no,emergency=designated", 0),
        ("barrier=height_restrictor,maxheight=4", 0),
        ("barrier=toll_booth", 0),
        ("barrier=kerb,kerb=lowered", 0),
        ("highway=crossing,access=private", 0),
    ],
)
@pytest.mark.parametrize("paths", [[[1, 2, 3]], [[1, 2], [2, 3]]], ids=["within a way", "between ways"])
def test_a_barrier_stops_or_delays_an_ambulance(read, tags, minutes, paths):
    network = read(osm([(path, "highway=primary") for path in paths], 3, second=tags)).network
    ends = int(network.lat.argmin()), int(network.lat.argmax())
    for start, end in (ends, ends[::-1]):
        assert RoadTravel(network, 0).router.minutes([(start, 0, start, 0)], (end, 0, end, 0)) == [
            pytest.approx(0.2 + minutes, abs=1e-3)
        ]


def test_a_call_midway_along_a_straight_road_is_on_it(read):
    travel = RoadTravel(read(osm([([1, 2], "highway=primary")], step_km=10)).network, 2.0)
    assert travel.minutes([travel.place(48, 3)], travel.place(48 + 5 * KM, 3)) == [pytest.approx(5, abs=0.4)]


PLAIN = osm([([1, 2, 3], "highway=primary")], 3)
NODES, WAY = re.search("<node.*</node>", PLAIN)[0], re.search("<way.*</way>", PLAIN)[0]
FORMS = {
    "ways first": PLAIN.replace(NODES + WAY, WAY + NODES),
    "nodes backwards": PLAIN.replace(NODES, "".join(reversed(re.findall("<node.*?</node>", NODES)))),
    "all twice": PLAIN.replace(WAY, WAY + NODES + WAY),
    "drawn in an editor": re.sub(r'(id|ref)="', r'\1="-', PLAIN),
    "with places in the ways": re.sub(
        r'ref="(.)"', lambda m: f'{m[0]} lon="3" lat="{48 + int(m[1]) * KM / 10:.7f}"', PLAIN
    ).replace(NODES, ""),
    "with a deleted way": PLAIN.replace(WAY, WAY + WAY.replace('id="1"', "id='2' action='delete'")),
    "with a hidden way": PLAIN.replace(WAY, WAY + WAY.replace('id="1"', 'id="2" visible="false"')),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "UTF-16": PLAIN.encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_gives_the_same_road(read, form):
    assert read(FORMS[form]).network.km.sum() == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("</osm>", "<remark> runtime error: Query timed out </remark></osm>"), "Overpass stopped"),
        ('<osmChange version="0.6"/>', "only changes"),
        ('{"version": 0.6, "osm3s": {}, "elements": []}', "out:xml"),
        (PLAIN[:-20], "cannot be read"),
        ("", "is not OpenStreetMap data"),
    ],
)
def test_a_file_that_is_not_a_whole_extract_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_lake_keeps_its_island_and_the_sea_lies_right_of_the_coast(read):
    corners = [(0, 0), (0, 9), (9, 9), (9, 0), (3, 3), (3, 6), (6, 6), (6, 3), (-5, 12), (15, 12)]
    nodes = "".join(
        f'<node id="{k}" lat="{48 + y / 1e3}" lon="{3 + x / 1e3}"/>' for k, (y, x) in enumerate(corners, 11)
    )
    members = "".join(f'<member type="way" ref="{way}" role=""/>' for way in (2, 3, 4))
    lake = f'<relation id="1">{members}{tagged("type=multipolygon,natural=water,name=Étang")}</relation>'
    shores = [([11, 12, 13], ""), ([11, 14, 13], ""), ([15, 16, 17, 18, 15], ""), ([19, 20], "natural=coastline")]
    text = osm([([1, 2], "highway=primary,name=<Main>"), *shores, ([11, 13], "waterway=stream")])
    drawn = read(text.replace("</osm>", f"{lake}{nodes}</osm>")).base_map
    assert (drawn.streets.names, drawn.streets.ids, drawn.waterways.kinds) == (["<Main>"], ["1"], ["stream"])
    assert (drawn.water.kinds, drawn.water.names) == (["sea", "water"], ["", "Étang"])
    wet = [shapely.contains_xy(drawn.water.shapes, 3 + x / 1e3, 48.004).tolist() for x in (1, 4, 10, 14)]
    assert wet == [[False, True], [False, False], [False, False], [True, False]]


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ("motor_vehicle=no,ambulance=yes", (60, 60)),
        ("emergency=yes,ambulance=no", (0, 0)),
        ("access=no,access:conditional=yes @ emergency", (60, 60)),
        ("oneway=yes,oneway:conditional=no @ (emergency)", (60, 60)),
        ("oneway=yes,access:backward=emergency", (60, 60)),
        ("oneway=yes,motor_vehicle:backward=yes", (60, 60)),
        ("maxheight:forward=2.1", (0, 60)),
        ("maxheight:legal=2.1", (0, 0)),
        ("maxheight:lanes=2.1|2.2", (0, 0)),
        ("maxheight:lanes=2.1|4", (60, 60)),
        ("maxheight=2.5,maxheight:emergency=none", (60, 60)),
        ("bridge=yes,maxweightrating=3.5", (0, 0)),
        ("maxspeed=50,maxspeed:emergency=80", (80, 80)),
        ("maxspeed=BE:cyclestreet", (30, 30)),
    ],
)
def test_tags_by_vehicle_direction_and_lane(tags, kmh):
    tags = dict(tag.split("=") for tag in f"highway=primary,{tags}".split(","))
    assert tuple(map(abs, Ambulance(RoadOptions()).speeds_kmh(tags))) == kmh


@pytest.mark.parametrize(
    ("tags", "passed"),
    [
        ("barrier=stile,access=yes", False),
        ("barrier=cycle_barrier,access=permissive", False),
        ("barrier=gate,width=1.2", False),
        ("barrier=gate;bollard", False),
        ("barrier=cattle_grid;gate", True),
        ("barrier=chicane", True),
        ("highway=crossing,access=no", True),
    ],
)
def test_what_a_node_is_counts_beside_its_access(tags, passed):
    minutes = Ambulance(RoadOptions()).delay_minutes(dict(tag.split("=") for tag in tags.split(",")))
    assert minutes == (0 if passed else math.inf)


@pytest.mark.parametrize("order", [1, -1])
def test_the_latest_version_of_each_element_counts(read, order):
    def way(number, version, tags, more=""):
        return f'<way id="{number}" version="{version}" {more}><nd ref="1"/><nd ref="2"/>{tagged(tags)}</way>'

    elements = [
        '<node id="1" version="1" lat="48" lon="3"/>',
        f'<node id="2" version="1" lat="48.5" lon="3">{tagged("barrier=block")}</node>',
        '<node id="2" version="2" lat="48.01" lon="3"/>',
        *(way(1, 1, "highway=primary"), way(1, 2, "highway=residential")),
        *(way(2, 1, "highway=primary"), way(2, 2, "", 'visible="false"')),
        *(way(3, 9, "highway=primary"), way(3, 10, "highway=footway")),
    ]
    network, drawn = read(f'<osm version="0.6">{"".join(elements[::order])}</osm>')
    assert (drawn.streets.ids, drawn.streets.kinds) == (["1"], ["residential"])
    assert network.lat.max() == pytest.approx(48.01, abs=1e-6)
