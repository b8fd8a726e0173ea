from dataclasses import replace

import pytest

from moveup import Engine
from moveup.errors import InputError
from moveup.relocation.compliance.search import TableSearch
from moveup.relocation.compliance.table_file import read_compliance_table
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from tests.support.town import call, time, told, town, unit

OWN = "free_units,stations\n1,S10\n2,S0;S20\n3,S0;S20;S20\n"


@pytest.fixture(autouse=True)
def no_policy_fails(caplog):
    yield
    assert not caplog.get_records("call")


@pytest.fixture
def with_table(tmp_path):
    def engine(text=OWN, crew=None, **parameters):
        (tmp_path / "table.csv").write_text(text)
        chosen = {"compliance": {"table": "table.csv", **parameters}}
        region = town(policies=chosen, crew=crew or {"enforced": False})
        return Engine(replace(region, folder=tmp_path), "compliance")

    return engine


def orders(engine, *events, seconds=0):
    return sorted(told(engine.handle_all(events) + engine.advance(time(seconds + 10))))


def test_it_works_with_no_table_and_no_command_before():
    engine = Engine(town(policies={"compliance": {"service_minutes": 5}}), "compliance")
    assert orders(engine, unit(0, "A", station_id="S0")) in (["A>S10"], ["A>S20"])


def test_the_table_is_searched_for_once_for_a_fleet(monkeypatch):
    searches, search = [], TableSearch.table
    monkeypatch.setattr(TableSearch, "table", lambda self: searches.append(1) or search(self))
    outcome = simulate(town(), synthetic_calls(town(), hours=24, load=0.3), 6, "compliance")
    assert len(searches) == 1 and not outcome.unanswered and outcome.moves


def test_a_fleet_beyond_the_stations_room_is_still_posted():
    fleet = [unit(0, f"U{n}", km=15) for n in range(9)]
    assert len(orders(Engine(town(), "compliance"), *fleet)) == 9


def test_units_at_the_row_s_stations_stay(with_table):
    assert orders(with_table(), unit(0, "A", station_id="S0"), unit(0, "B", station_id="S20")) == []


def test_after_a_dispatch_the_rest_take_up_the_lower_row(with_table):
    engine = with_table()
    orders(engine, unit(0, "A", station_id="S0"), unit(0, "B", station_id="S20"))
    assert told(engine.handle(call(60, "C", 1))) == ["A>C"]
    assert orders(engine, unit(61, "A", "dispatched", call_id="C"), seconds=61) == ["B>S10"]


def test_a_freed_unit_and_that_of_a_vacated_station_share_the_new_posts(with_table):
    assert orders(with_table(), unit(0, "A", station_id="S10"), unit(0, "B", km=2)) == ["A>S20", "B>S0"]


def test_only_the_surplus_leaves_a_station_that_the_row_keeps(with_table):
    fleet = [unit(0, name, station_id="S0") for name in "ABC"]
    assert [order[2:] for order in orders(with_table(), *fleet)] == ["S20", "S20"]


def test_a_crew_that_may_not_move_is_passed_over_for_one_that_may(with_table):
    fleet = unit(0, "A", station_id="S10", worked_minutes=400), unit(0, "B", station_id="S10")
    assert orders(with_table("k,posts\n1,S10\n2,S10 S20\n", crew={"enforced": True}), *fleet) == ["B>S20"]


def test_units_beyond_an_own_table_are_posted_all_the_same(with_table):
    found = orders(with_table("k,posts\n1,S30\n"), unit(0, "A", km=28), unit(0, "B", km=3))
    assert found[0] == "A>S30" and found[1].startswith("B>")


@pytest.mark.parametrize(
    "text",
    [
        "free_units,station_id,station_name,units\n1,S10,,1\n2,S0,,1\n2,S20,,1\n3,S0,,1\n3,S20,,2\n",
        "Level;Post\n3;s20\n3;S0\n3;S20\n2;S0\n2;S20\n1;S10\n",
        'Available units,Posts\n0,\n1,S10\n2,"S0, S20"\n3,S0 S20 S20\n',
        "Free units,S0,S10,S20,S30,Remarks\n1,,x,,,\n2,X,,1,0,by day\n3,1,,2,,\n",
    ],
)
def test_an_agency_s_table_is_read_in_each_usual_layout(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8-sig")
    table, _ = read_compliance_table(tmp_path / "table.csv", town())
    assert table.tolist() == [[0, 0, 0, 0], [0, 1, 0, 0], [1, 0, 1, 0], [1, 0, 2, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("k,posts\n1,S10\n2,S0 S99\n", "row 3: 'S0 S99' is not a station"),
        ("k,posts\n1,S10\n2,S0\n", "row 3: posts 1 when 2 are free"),
        ("k,posts\n2,S0 S10\n", "has no row for 1 free units"),
        ("k,posts\n1,S0\n2,S0 S0\n3,S0 S0 S0\n", "row 4: puts 3 units at station 'S0', which has room for 2"),
        ("k,S0\n1,maybe\n", "row 2: 'S0' is 'maybe'"),
        ("k,where\n1,S0\n", "has no column for the stations"),
        ("k,posts\n0,\n", "posts no unit"),
    ],
)
def test_a_wrong_table_is_refused_at_the_start_with_its_row(with_table, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        with_table(text)


def test_a_missing_table_is_named():
    with pytest.raises(InputError, match=r"absent\.csv"):
        Engine(town(policies={"compliance": {"table": "absent.csv"}}), "compliance")
