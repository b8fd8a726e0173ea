"""Titles, separators, numbers and the other ways in which one table is saved."""

import csv
import datetime as dt
import gzip
import json

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from moveup.errors import InputError
from moveup.importing.tables.headings import Column
from moveup.importing.tables.options import TableOptions
from moveup.importing.tables.reader import read_table
from moveup.sheets.numbers import parse_number
from tests.importing.exports import CALLS, INSTANTS, export

COLUMNS = [Column("id", ("کد",)), Column("name", ("نام",), required=False), Column("size")]

CLEAN = "id,name,size\n1,Café Nord,1250.5\n12,Süd,0.25\n"

RECORDS = [{"id": 1, "name": "Café Nord", "size": 1250.5}, {"id": 12, "name": "Süd", "size": 0.25}]

FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "semicolons": "sep=;\nID ;Name;SIZE\n1;Café Nord;1.250,5\n12;Süd;0,25\n",
    "titles and totals": "Report, March\n\nid,name,size\n-,-,(km)\n1,Café Nord,1250.5\n,,\n12,Süd,0.25\nTotal,,9\n",
    "footer": CLEAN + "\n(2 rows affected)\n",
    "two exports joined": "id,name,size\n1,Café Nord,1250.5\nid,name,size\n12,Süd,0.25\n",
    "padding": 'size, id, name,\n"1,250.5", 1.0 , "Café\u00a0Nord",\n2.5e-1,12.0,Süd\x00,\n',
    "Persian": "کد,نام,size\n۱,Café Nord,۱٬۲۵۰٫۵\n۱۲,Süd,۰٫۲۵\n",
    "JSON Lines": "\n".join(map(json.dumps, RECORDS)),
    "JSON array": json.dumps(RECORDS, indent=1),
    "wrapped JSON": json.dumps({"count": 2, "results": RECORDS}),
    "GeoJSON": json.dumps({"features": [{"properties": record, "geometry": None} for record in RECORDS]}),
}


def contents(table):
    return table.ids("id"), table.texts("name"), table.numbers("size").tolist()


@pytest.mark.parametrize(
    "headings",
    [
        "Call;;Arrived;;Location;;\nDate;Time;Date;Time;Lat;Lon;Priority",
        "Monthly report\nReceived;;On Scene;;Latitude;Longitude;Priority\nDate;Time;Date;Time;;;",
        "Call;Call;Arrival;Arrival;;;\nDate;Time;Date;Time;Latitude;Longitude;Priority",
    ],
)
def test_headings_on_two_rows(read_calls, import_log, headings):
    cells = ("{call:%F}", "{call:%T}", "{scene:%F}", "{scene:%T}", "{lat}", "{lon}", "2")
    log = read_calls(headings + "\n" + export(dict(zip("abcdefg", cells, strict=True))).partition("\n")[2])
    assert (log.epoch_seconds.tolist(), log.response_minutes[0], log.priority[0]) == (INSTANTS, 9, 2)
    assert not import_log.left_out


@pytest.mark.parametrize("form", ["lists", "labels", "wrapped", "rows"])
def test_json_by_column(read_calls, form):
    lists = {"time": [call.isoformat() for call in CALLS], "lat": [48.5, 48.51, 48.52], "lon": [3.5] * 3}
    document = {
        "lists": lists,
        "labels": {name: dict(enumerate(cells)) for name, cells in lists.items()},
        "wrapped": {"data": lists},
        "rows": {n: {name: cells[n] for name, cells in lists.items()} for n in range(3)},
    }[form]
    log = read_calls(json.dumps(document))
    assert (log.epoch_seconds.tolist(), log.lat.tolist()) == (INSTANTS, lists["lat"])


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_reads_the_same(write, form):
    assert contents(read_table(write(FORMS[form]), COLUMNS)) == (["1", "12"], ["Café Nord", "Süd"], [1250.5, 0.25])


def test_a_workbook_is_read_from_the_sheet_with_the_table_and_rows_keep_their_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row, cells in enumerate([("id", "name", "size"), (1, dt.datetime(2024, 3, 1), 1.234), (2, "b", "0,5")], 4):
        for column, cell in enumerate(cells, 3):
            sheet.cell(row, column, cell)
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx", COLUMNS)
    assert contents(table) == (["1", "2"], ["2024-03-01T00:00:00", "b"], [1.234, 0.5])
    assert table.rows.tolist() == [5, 6]
    book.copy_worksheet(sheet)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="name the `sheet`"):
        read_table(tmp_path / "book.xlsx", COLUMNS)
    assert len(read_table(tmp_path / "book.xlsx", COLUMNS, options=TableOptions(sheet="Data"))) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,name,size\n", "no rows"),
        ("id,name\n1,a\n", "no column for size. Its headings are 'id', 'name'"),
        ("id,size,Size\n1,2,3\n", "two columns are headed"),
        ('Title\n\nid,name,size\n1,"two\nlines",2\n2,b,big\n', "row 6: 'size' is 'big'"),
        ("id,name,size\n1,a,2\n2,b,\n", "row 3: 'size' is empty"),
        ("id,name,size\n1,a,inf\n", "row 2: 'size' is 'inf'"),
        ("id,name,size\n1,a,1_0\n", "row 2: 'size' is '1_0'"),
        ("id,name,size\n1,a,2\n2,b,2,5\n", "row 3: more cells than headings"),
        ('id,name,size\n1,"a,2\n2,b,3\n3,c",4\n', "row 2: a quotation mark"),
        ('id,name,size\n1,a,"1,234"\n', "row 2: '1,234' in 'size' could be 1234 or 1.234"),
        ('{"id": 1, "size": 2}\n{"id": 2, \n{"id": 3, "size": 2}', "row 2: not valid JSON"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"\x00\x00\x27\x0a", "shapefile"),
        # Named, as gzip writes the time into its bytes, and parallel workers must agree on every test's id.
        pytest.param(gzip.compress(CLEAN.encode())[:-12], "cannot be read", id="gzip cut short"),
    ],
)
def test_a_bad_table_is_refused_with_its_name_and_row(write, content, message):
    with pytest.raises(InputError, match=f"file.csv.*{message}"):
        contents(read_table(write(content), COLUMNS))


def test_other_columns_settle_what_a_lone_mark_means(write):
    assert read_table(write("id;name;size\n1;48,51;1.234\n"), COLUMNS).numbers("size").tolist() == [1234]
    assert read_table(write("id;name;size\n1;48,51;1,234\n"), COLUMNS).numbers("size").tolist() == [1.234]
    assert read_table(write("id;name;size\n1;48.51;1,234\n"), COLUMNS).numbers("size").tolist() == [1234]


@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_read_back(hundredths, marks):
    written = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(written) == hundredths / 100


def test_too_many_rows_are_refused_before_they_are_all_read(write, import_log):
    shares = []
    import_log.progress = lambda step, share: shares.append(share)
    with pytest.raises(InputError, match="more than 50,000 rows"):
        read_table(write("id,size\n" + "1,2\n" * 200_000), COLUMNS, max_rows=50_000, import_log=import_log)
    assert max(shares, default=0) < 0.1


def test_rows_left_out_are_written_with_reasons_and_no_live_formula(write, import_log, tmp_path):
    path = write("id,name,size\n1,keep,2\n2,=SUM(A1),2\n3,keep,2,9\n4,KEEP,1\n")
    table = read_table(
        path, COLUMNS, lenient=True, options=TableOptions(keep={"Name": ["keep"]}), import_log=import_log
    )
    import_log.write_left_out(tmp_path / "out.csv")
    written = list(csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert table.ids("id") == ["1", "4"]
    assert [(row["row"], row["reason"][:10], row["value"]) for row in written] == [
        ("4", "more cells", "3 | keep | 2 | 9"),
        ("3", "the mappin", "'=SUM(A1)"),
    ]
