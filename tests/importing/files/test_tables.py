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


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_reads_the_same(write, form):
    assert contents(read_table(write(FORMS[form]), COLUMNS)) == (["1", "12"], ["Café Nord", "Süd"], [1250.5, 0.25])


def test_a_code_page_is_known_by_its_headings_and_the_guess_is_told(write):
    table = read_table(write("کد,نام,size\n1,تهران,2\n".encode("cp1256")), COLUMNS)
    assert table.texts("name") == ["تهران"]
    assert any("cp1256" in note for note in table.notes)


def test_a_stated_encoding_wins(write):
    path = write("id,name,size\n1,Łódź,2\n".encode("cp1250"))
    assert read_table(path, COLUMNS, options=TableOptions(encoding="cp1250")).texts("name") == ["Łódź"]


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
