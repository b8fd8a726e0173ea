import pytest

from moveup.importing.calls.log import read_call_table
from moveup.importing.mapping import CallOptions


@pytest.mark.parametrize(
    ("heading", "cell", "taken"),
    [
        *((heading, "M1", True) for heading in ("PrimaryUnit", "First Unit", "RESPONDING_UNIT", "Unit Assigned")),
        ("EMS Unit Call Sign", "Medic 4", True),
        ("Primary Vehicle", "412", True),
        ("Unit Type", "ALS", False),
        ("Unit Level", "ALS", False),
        ("Ambulance Dispatched", "Yes", False),
        ("Unit Assigned", "2025-05-13 08:01", False),
    ],
)
def test_the_column_that_names_the_unit(write, import_log, heading, cell, taken):
    path = write(f"time,lat,lon,{heading}\n2025-05-13 08:00,48.5,3.5,{cell}\n")
    assert ("unit" in read_call_table(path, CallOptions(), import_log)) is taken
