"""Zip files and folders, and the files in them that belong together."""

import gzip
import io
import zipfile

import openpyxl
import pytest

from moveup.errors import InputError
from moveup.sheets import archives
from tests.importing.exports import CALLS, INSTANTS, PLACE, PLAIN, export
from tests.importing.gis_files import CSV, assert_both, zipped


def zip_of(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


@pytest.mark.parametrize("names", [("2024-01.csv", "2024-02.csv"), ("calls_Jan.csv", "calls_February.csv")])
def test_monthly_files_are_one_log(read_calls, names):
    files = dict(zip(names, (export(PLAIN, CALLS[:2]), export(PLACE | PLAIN, CALLS[2:])), strict=True))
    log = read_calls(zip_of(files | {"readme.txt": "An export."}))
    assert (log.epoch_seconds.tolist(), len(set(log.ids))) == (INSTANTS, 3)


def test_files_that_may_not_belong_together_are_asked_about(read_calls):
    archive = zip_of({"ems.csv": export(PLAIN, CALLS[:2]), "police.csv": export(PLAIN, CALLS[2:])})
    with pytest.raises(InputError, match="for them all"):
        read_calls(archive)
    assert read_calls(archive, layer="*").epoch_seconds.tolist() == INSTANTS
    with pytest.raises(InputError, match=r"\(02.csv\): has other headings.*'unit'"):
        read_calls(zip_of({"01.csv": export(PLAIN), "02.csv": export(PLAIN | {"unit": "A"})}))


def test_a_zipped_table_is_told_from_its_notes_and_two_tables_are_asked_about(tmp_path, write, stations):
    folder = write(CSV, "in/2023.csv").parent
    write("field,meaning\nlat,Degrees north\n", "in/dictionary.csv")
    assert_both(stations(zipped(folder)))
    with pytest.raises(InputError, match=r"any of 'in/2023\.csv', '\.\./2024\.csv'"):
        stations(path := zipped(folder, **{"../2024.csv": CSV + "1,2,3,4,5"}))
    with pytest.raises(InputError, match=r"in\.zip, row 4"):
        stations(path, layer="2024")


def test_archives_past_the_limits_are_refused_before_they_are_unpacked(tmp_path, write, stations, monkeypatch):
    monkeypatch.setattr(archives, "_ANY_RATIO_MB", 1)
    monkeypatch.setattr(archives, "MAX_MEMBERS", 2)
    blank = CSV + " " * 5_000_000
    for path in (zipped(write(blank, "a/a.csv").parent), write(gzip.compress(blank.encode()))):
        with pytest.raises(InputError, match="over 250 times its size"):
            stations(path)
    with pytest.raises(InputError, match="limit of 2 files"):
        stations(zipped(write(CSV, "b/b.csv").parent, x="", y=""))
    packed = bytearray(zipped(tmp_path / "b").read_bytes())
    size = packed.index(b"PK\x01\x02") + 24
    packed[size : size + 4] = (4_100_000_000).to_bytes(4, "little")
    with pytest.raises(InputError, match="limit of 4,000 MB"):
        stations(write(bytes(packed)))


def test_a_workbook_in_a_zip_file(tmp_path, stations):
    book = openpyxl.Workbook()
    for line in CSV.splitlines():
        book.active.append(line.split(","))
    (tmp_path / "in").mkdir()
    book.save(tmp_path / "in" / "book.xlsx")
    assert_both(stations(zipped(tmp_path / "in")))
