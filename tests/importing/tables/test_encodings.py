"""Bytes as text."""

import pytest

from moveup.errors import InputError
from moveup.importing.mapping import read_mapping
from moveup.importing.tables.headings import Column
from moveup.importing.tables.options import TableOptions
from moveup.importing.tables.reader import read_table
from tests.importing.gis_files import assert_both, write_layer

COLUMNS = [Column("id", ("کد",)), Column("name", ("نام",), required=False), Column("size")]

CLEAN = "id,name,size\n1,Café Nord,1250.5\n12,Süd,0.25\n"


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
@pytest.mark.parametrize("declared", [True, False])
def test_a_shapefiles_code_page_is_read_or_found(tmp_path, stations, encoding, declared):
    path = write_layer(tmp_path / "a.shp", fields={"NAME": ["Пост Юг", "Север"]}, encoding=encoding.upper())
    if not declared:
        path.with_suffix(".cpg").unlink()
    assert [station.name for station in stations(path)] == ["Пост Юг", "Север"]


@pytest.mark.parametrize("claim", ["UTF-8", "ANSI 1251", "1251", "no such page"])
def test_a_shapefile_reads_whatever_its_cpg_file_claims(tmp_path, stations, claim):
    path = write_layer(tmp_path / "a.shp", fields={"NAME": ["Пост Юг", "Север"]}, encoding="CP1251")
    path.with_suffix(".cpg").write_text(claim)
    assert [station.name for station in stations(path)] == ["Пост Юг", "Север"]


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-16", "UTF-16"), ("cp1252", "windows-1252"), ("cp1252", "UTF-8")]
)
def test_kml_in_another_encoding(tmp_path, write, stations, encoding, declared):
    text = write_layer(tmp_path / "a.kml", crs="EPSG:4326").read_text(encoding="utf-8").partition("?>")[2]
    assert_both(stations(write(f'<?xml version="1.0" encoding="{declared}"?>{text}'.encode(encoding))))


def test_a_code_page_is_known_by_its_headings_and_the_guess_is_told(write):
    table = read_table(write("کد,نام,size\n1,تهران,2\n".encode("cp1256")), COLUMNS)
    assert table.texts("name") == ["تهران"]
    assert any("cp1256" in note for note in table.notes)


def test_a_stated_encoding_wins(write):
    path = write("id,name,size\n1,Łódź,2\n".encode("cp1250"))
    assert read_table(path, COLUMNS, options=TableOptions(encoding="cp1250")).texts("name") == ["Łódź"]


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("cp1251", "Пост Юг"),
        ("cp1251", "Лікарня швидкої допомоги"),
        ("cp866", "Подстанция Северная"),
        ("cp1252", "São João"),
        ("cp1252", "Añón"),
        ("cp1252", "Größe Süd"),
        ("cp1252", "Nørrebro"),
        ("cp1252", "St Mary’s – East"),
        ("cp850", "Hôpital Général"),
        ("cp1250", "Łódź Śródmieście"),
        ("cp1250", "Plzeň Lochotín, Křimice"),
        ("cp1254", "Kadıköy Şişli"),
        ("cp1253", "Σταθμός Αθήνας"),
        ("cp1255", "תחנת ירושלים"),
        ("cp1256", "مستشفى الملك"),
        ("cp874", "โรงพยาบาล"),
        ("cp932", "中央消防署"),
        ("cp932", "さくら病院"),
        ("cp949", "강남소방서"),
        ("gb18030", "朝阳急救中心"),
        ("gb18030", "北京急救"),
        ("cp949", "서울대학교병원"),
        ("cp950", "台北市立醫院"),
    ],
)
def test_one_name_is_enough_to_tell_a_code_page(write, page, name):
    assert read_table(write(f"id;name;size\n1;{name};2\n2;North;3\n".encode(page)), COLUMNS).texts("name")[0] == name


def test_a_guess_from_few_bytes_is_shown_and_the_mapping_corrects_it(write, import_log):
    path = write("id;name;size\n1;HÔPITAL GÉNÉRAL;2\n".encode("cp1252"))
    read = read_table(path, COLUMNS, section="stations", import_log=import_log).texts("name")[0]
    (note,) = (note for note in import_log.notes if "read as" in note)
    assert read.split()[0] in note and "encoding = " in note
    assert read_table(path, COLUMNS, options=TableOptions(encoding="cp1252")).texts("name") == ["HÔPITAL GÉNÉRAL"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_the_first_accent_may_come_far_down_the_file(write, encoding):
    text = "id,name,size\n" + "1,North,2\n" * 30_000 + "2,Hôtel de Ville,3\n3,Caserne Saint-Étienne,3\n"
    assert read_table(write(text.encode(encoding)), COLUMNS).texts("name")[-2] == "Hôtel de Ville"


def test_text_that_does_not_fit_its_stated_encoding_is_refused(write):
    with pytest.raises(InputError, match="is not utf-8 text throughout"):
        read_table(write(CLEAN.encode("cp1252")), COLUMNS, options=TableOptions(encoding="utf-8"))


@pytest.mark.parametrize("name", ["Ёж", "Å", "Ω", "Łódź", "ירק", "医院"])
def test_a_short_name_in_utf8_is_left_as_it_is(write, name):
    assert read_table(write(f"id;name;size\n1;{name};2\n"), COLUMNS).texts("name") == [name]


def test_bytes_that_are_utf8_only_by_chance_are_not_misread_unseen(write):
    table = read_table(write("id;name;size\n1;医院;2\n".encode("gb18030")), COLUMNS)
    assert any(f"read as utf-8, which gives {table.texts('name')[0]!r}" in note for note in table.notes)


@pytest.mark.parametrize(
    ("content", "stated", "told"),
    [
        (CLEAN.encode(), None, True),
        (CLEAN.encode(), "utf-8", False),
        (CLEAN.encode("utf-8-sig"), None, False),
        (CLEAN.encode("ascii", "ignore"), None, False),
    ],
)
def test_the_encoding_is_told_whenever_it_was_a_guess(write, content, stated, told):
    notes = read_table(write(content), COLUMNS, options=TableOptions(encoding=stated)).notes
    assert any("read as utf-8, which gives 'Café'" in note for note in notes) == told


def test_a_guess_at_the_mappings_own_encoding_is_told(write, import_log):
    path = write('[calls.drop]\nType = ["Отмена вызова"]\n'.encode("cp1251"), "mapping.toml")
    assert read_mapping(path, import_log).calls.drop == {"Type": ["Отмена вызова"]}
    assert import_log.notes[0].startswith("mapping.toml: read as cp1251, which gives 'Отмена'")
