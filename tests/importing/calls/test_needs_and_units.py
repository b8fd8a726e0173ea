"""Response plans, bookings, and the units that answered."""

import math

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.calls.unit_responses import read_unit_responses
from moveup.messages.needs import Need
from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.settings import Settings
from moveup.region.sites import Station, Zone
from tests.importing.exports import PLACE, export, stages


def test_call_types_response_plans_and_bookings(read_calls):
    log = read_calls(
        "time;lat;lon;Problem;needs;capabilities;pickup_time\n"
        "2024-03-14 10:00;48.5;3.5;Arrest;ALS + 2 BLS + unit;;\n"
        '2024-03-14 11:00;48.5;3.5;Fall;[{"count": 2}];;\n'
        "2024-03-14 12:00;48.5;3.5;;;bls;2024-03-15 09:00\n"
    )
    als, bls = Need(capabilities=("ALS",)), Need(capabilities=("BLS",))
    assert log.call_type.tolist() == ["Arrest", "Fall", ""]
    assert log.needs.tolist() == [
        (als, bls.model_copy(update={"count": 2}), Need(transports=False)),
        (Need(count=2),),
        (bls,),
    ]
    assert (log.pickup_seconds - log.epoch_seconds) / 3600 == pytest.approx([math.nan, math.nan, 21], nan_ok=True)


def test_the_moment_of_picking_up_the_patient_is_not_a_booking(read_calls):
    assert read_calls(export({"time": "{call}", "Pickup Time": "{left}"} | PLACE)).pickup_seconds is None


def test_each_units_responses(write):
    rates = np.ones((1, 1))
    region = Region(
        Settings(name="r", timezone="Europe/Paris"),
        (Station("S", 48.5, 3.5),),
        (),
        (Zone("Z", 48.5, 3.5),),
        Demand((0,), rates, rates),
    )
    columns = stages("time,dispatched,,,,,available") | {
        "Radio Name": "M{n}",
        "unit_capabilities": "als",
        "from_station": "S",
        "unit_transports": "0",
    }
    found = read_unit_responses(write(export(columns | PLACE) + "\n2024-03-20 10:00;;;;;;48.5;3.5"), region)
    assert (found.unit.tolist(), found.capabilities[0], found.from_lat[0]) == (["M0", "M1", "M2"], ("ALS",), 48.5)
    assert found.transports.tolist() == [0, 0, 0]
    assert (found.available - found.dispatched).tolist() == [68 * 60] * 3
    with pytest.raises(InputError, match="no column for the unit"):
        read_unit_responses(write(export({"time": "{call}"} | PLACE)), region)
