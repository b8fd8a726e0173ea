"""Shapefiles, GeoPackages, geodatabases and KML as tables."""

import subprocess
import sys
import zipfile

import numpy as np
import pyogrio
import pyogrio.raw
import pytest
import shapely

from moveup.errors import InputError
from moveup.importing.mapping import ZoneOptions
from moveup.importing.places.shapes import SHAPE_COLUMN
from moveup.importing.places.sites import read_hospitals
from moveup.importing.places.zones import read_zones
from moveup.importing.tables import layers
from moveup.importing.tables.gdal import DRIVERS, restricted_gdal
from moveup.importing.tables.options import TableOptions
from moveup.importing.tables.reader import read_table
from moveup.importing.tables.sources import table_names
from tests.importing.gis_files import CSV, NEAR, PLACES, STATE_PLANE, assert_both, projected, write_layer, zipped


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.gdb", "a.kml", "a.geojson"])
@pytest.mark.parametrize("packing", ["bare", "folder", "zip"])
def test_every_gis_format_gives_the_same_stations(tmp_path, stations, name, packing):
    path = write_layer(tmp_path / "gis" / name, crs="EPSG:4326" if name == "a.kml" else STATE_PLANE)
    if packing == "zip":
        path = zipped(path.parent, **{"README.txt": "Stations of the county\n", "__MACOSX/._a.shp": "x"})
    assert_both(stations(path.parent if packing == "folder" else path))


def test_a_kmz_from_arcgis_has_its_fields_in_a_table_in_the_description(tmp_path, stations):
    marks = "".join(
        f'<Placemark id="ID_{n}"><name>{name}</name><description><![CDATA[<table><tr><td>FID</td><td>{n}</td></tr>'
        f"<tr><td>STATION_ID</td>\n<td>{id_}</td></tr></table>]]></description>"
        f"<Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"
        for n, (id_, name, (lat, lon)) in enumerate(zip((7, 12), ("Café", "Süd"), PLACES, strict=True))
    )
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>')
    assert_both(stations(tmp_path / "a.kmz"))


def test_a_path_that_gdal_would_take_for_an_archive_is_read_as_it_is(tmp_path, stations):
    write_layer(tmp_path / "a" / "x.gpkg").rename(path := tmp_path / "new!stations?;.zip")
    assert_both(stations(path))


def test_a_layer_is_chosen_by_name_then_geometry_or_else_asked_for(tmp_path, stations, import_log):
    path, square = tmp_path / "county.gpkg", [shapely.box(-75.1, 40, -75, 40.1)]
    write_layer(path, square, "EPSG:4326", {"ZONE_ID": ["A"]}, layer="Station_Areas")
    write_layer(path, layer="EMS_Stations")
    write_layer(path, fields={"NAME": ["General", "Mercy"]}, layer="Clinics")
    assert table_names(path) == ["Station_Areas", "EMS_Stations", "Clinics"]
    assert_both(stations(path))
    assert read_zones(path, ZoneOptions(), NEAR, import_log).zones[0].id == "A"
    with pytest.raises(InputError, match=r"any of 'EMS_Stations', 'Clinics' could be the hospitals.*layer = "):
        read_hospitals(path, TableOptions(), NEAR, import_log)
    assert read_hospitals(path, TableOptions(layer="clinics"), NEAR, import_log)[1].name == "Mercy"
    assert len(read_table(path, [SHAPE_COLUMN], geometry="point", options=TableOptions(layer="*"))) == 4
    with pytest.raises(InputError, match="has no layer 'x'"):
        stations(path, layer="x")


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.gdb"])
def test_batches_neither_repeat_nor_lose_a_feature(tmp_path, stations, monkeypatch, name):
    monkeypatch.setattr(layers, "_BATCH_ROWS", 3)
    ids = list(range(10, 20))
    path = write_layer(tmp_path / name, shapely.points([(-75, 40)] * 10), "EPSG:4326", {"STATION_ID": ids})
    if name == "a.shp":
        dbf = bytearray(path.with_suffix(".dbf").read_bytes())
        dbf[dbf[8] + dbf[10]] = ord("*")  # The second record is marked as deleted.
        path.with_suffix(".dbf").write_bytes(dbf)
        del ids[1]
    assert [int(station.id) for station in stations(path)] == ids


@pytest.mark.parametrize(
    ("suffix", "message"), [(".dbf", "lacks its .dbf"), (".shx", "lacks its .shx"), (".prj", "projected")]
)
def test_a_shapefile_with_a_part_missing_is_refused(tmp_path, stations, suffix, message):
    write_layer(tmp_path / "a.shp").with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=message):
        stations(tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("name", "cut"), [("a.shp", "a.shp"), ("a.shp", "a.dbf"), ("a.gpkg", "a.gpkg"), ("a.kml", "a.kml")]
)
def test_a_file_that_is_cut_short_is_refused(tmp_path, stations, name, cut):
    write_layer(tmp_path / name, crs="EPSG:4326")
    whole = (tmp_path / cut).read_bytes()
    (tmp_path / cut).write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.raises(InputError, match=r"cut short|cannot be read as"):
        stations(tmp_path / name)


def test_no_other_driver_sees_a_file(tmp_path, write, stations):
    layer = f"<OGRVRTLayer name='in'><SrcDataSource>{write(CSV, 'in.csv')}</SrcDataSource></OGRVRTLayer>"
    path = write(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", "gis/a.gpkg")
    assert pyogrio.read_info(path)["driver"] == "OGR_VRT"
    with pytest.raises(InputError, match="cannot be read as a GeoPackage"):
        stations(zipped(path.parent))
    with restricted_gdal() as restricted:
        assert restricted.list_drivers().keys() - {"MEM"} == DRIVERS
    assert "CSV" in pyogrio.list_drivers()


def test_plain_files_load_neither_library(write):
    script = (
        "import sys, pathlib, moveup.importing.build.builder as b;"
        "b.read_stations(pathlib.Path(sys.argv[1]), b.FileMapping().stations, None, b.ImportLog());"
        "print({'pyogrio', 'pyproj'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script, write(CSV)], text=True) == "set()\n"


@pytest.mark.parametrize("name", ["calls.shp", "calls.gpkg", "calls.gdb"])
def test_calls_with_typed_dates_in_a_layer(tmp_path, read_calls, name):
    times = np.array(["2024-03-14T09:30", "2024-03-15T23:05"], dtype="datetime64[s]")
    fields = {"CALL_DATE": times.astype("datetime64[D]"), "CALL_TIME": np.array([930, 2305], dtype=np.int32)}
    fields = fields if name == "calls.shp" else {"RECEIVED": times}
    points = shapely.to_wkb(shapely.points(projected(2154, [(48.5, 3.5), (48.51, 3.52)])))
    (tmp_path / "gis").mkdir()
    driver = "OpenFileGDB" if name.endswith("gdb") else None
    pyogrio.raw.write(
        tmp_path / "gis" / name,
        points,
        [*fields.values()],
        [*fields],
        geometry_type="Point",
        crs="EPSG:2154",
        driver=driver,
    )
    log = read_calls(zipped(tmp_path / "gis").read_bytes())
    offset = 0 if driver else 3600  # A geodatabase that GDAL writes states that its times are UTC.
    assert (times.astype(int) - log.epoch_seconds).tolist() == [offset, offset]
    assert log.lon == pytest.approx([3.5, 3.52])


def test_kml_folders_are_asked_about_and_can_be_joined(write, stations):
    folders = "".join(
        f'<Folder><name>{side}</name><Placemark><name>{name}</name><ExtendedData><Data name="id"><value>{id_}</value>'
        f"</Data></ExtendedData><Point><coordinates>{lon},{lat}</coordinates></Point></Placemark></Folder>"
        for side, id_, name, (lat, lon) in zip(("South", "North"), (7, 12), ("Café", "Süd"), PLACES, strict=True)
    )
    path = write(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
    with pytest.raises(InputError, match=r"'South', 'North' could be the stations.*\"\*\" for them all"):
        stations(path)
    assert_both(stations(path, layer="*"))
