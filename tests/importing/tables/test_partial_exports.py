"""A file that is only one page of an export."""

import datetime as dt
import json

import pytest

from tests.importing.exports import CALLS, PLACE, PLAIN, export, warned
from tests.importing.gis_files import PLACES, assert_both


@pytest.mark.parametrize(
    ("about", "partial"),
    [
        ({"meta": {"page": 1, "total_pages": 7}}, True),
        ({"pagination": {"totalRecords": 900}}, True),
        ({"links": {"next": "page 2"}}, True),
        ({"hasMore": True}, True),
        ({"meta": {"total_pages": 1, "total": 3}, "hasMore": False}, False),
        ("Page 1 of 12", True),
        ("Showing 1 to 3 of 4,312 entries", True),
        ("Exported data exceeded the allowed volume. Some data may have been omitted.", True),
        ("Page 1 of 1", False),
        ("Showing 1 to 3 of 3 entries", False),
    ],
    ids=str,
)
def test_one_page_of_an_export_is_noticed(read_calls, import_log, about, partial):
    if isinstance(about, str):
        text = export({"time": "{call}"} | PLACE).replace(";", ",") + f"\n{about}\n"
    else:
        text = json.dumps({"data": [{"time": str(call), "lat": 48.5, "lon": 3.5} for call in CALLS]} | about)
    assert len(read_calls(text)) == 3
    assert warned(import_log) == ["partial-export"] * partial


@pytest.mark.parametrize(("count", "partial"), [(3000, True), (2500, True), (3001, False)])
def test_a_round_number_of_rows_is_a_page(read_calls, import_log, count, partial):
    read_calls(export(PLAIN, [CALLS[0] + dt.timedelta(minutes=7 * n) for n in range(count)]))
    assert ("partial-export" in warned(import_log)) == partial


@pytest.mark.parametrize(
    ("wrap", "partial"),
    [
        (lambda rows: {"count": 2, "next": None, "results": rows}, False),
        (lambda rows: {"count": 9, "results": rows}, True),
        (lambda rows: {"value": rows, "@odata.nextLink": "page2"}, True),
        (lambda rows: {"result": {"fields": [{"id": "id"}], "records": rows, "total": 3}}, True),
        (
            lambda rows: {"properties": {"exceededTransferLimit": True}, "features": [{"attributes": r} for r in rows]},
            True,
        ),
        (lambda rows: {"columns": list(rows[0]), "data": [list(row.values()) for row in rows]}, False),
    ],
)
def test_a_portals_reply_is_unwrapped_and_one_page_of_many_is_warned_of(write, stations, import_log, wrap, partial):
    rows = [
        {"id": i, "name": n, "lat": y, "lon": x} for i, n, (y, x) in zip((7, 12), ("Café", "Süd"), PLACES, strict=True)
    ]
    assert_both(stations(write(json.dumps(wrap(rows)))))
    assert [warning.kind for warning in import_log.warnings] == ["partial-export"] * partial
