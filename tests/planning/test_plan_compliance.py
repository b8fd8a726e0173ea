import json
from dataclasses import replace

import pytest

from moveup import Region
from moveup.region.folder import save_region
from moveup.relocation.compliance.policy import Compliance
from moveup_services.cli.main import main
from tests.support.town import town


@pytest.fixture
def plan(tmp_path, capsys):
    def run(*flags, region=None, code=0):
        save_region(region or town(), tmp_path / "town")
        assert main(["plan", "compliance", str(tmp_path / "town"), "--no-check", *map(str, flags)]) == code
        out, error = capsys.readouterr()
        return error if code else json.loads(out) if "--json" in flags else out

    return run


def test_it_gives_the_table_its_times_and_its_coverage(plan):
    found = plan("--units", 3, "--service-minutes", 10, "--json")
    assert [len(row["stations"]) for row in found["table"]] == [1, 2, 3]
    assert [row["coverage"] for row in found["table"]] == pytest.approx([3 / 7, 5 / 7, 6 / 7])
    assert found["expected_coverage"] == pytest.approx(sum(row["chance"] * row["coverage"] for row in found["table"]))
    assert found["best"]["optimal"] and not found["overloaded"]
    assert list(found["relocation"]) == ["from_hospitals", "after_dispatch", "from_scene"]
    cover = {(cell["units"], cell["radius_minutes"]): cell["expected_coverage"] for cell in found["coverage"]}
    assert cover[3, 7] == found["expected_coverage"]
    assert cover[2, 7] < cover[3, 7] < cover[5, 7] and cover[3, 5] < cover[3, 7]


def test_people_get_four_tables_and_a_page(plan, tmp_path):
    out = plan("--units", 3, "--service-minutes", 10, "--html", tmp_path / "plan.html", "--matching", "longest")
    for words in ("proven the best", "Give up", "least longest drive", "by fleet size and radius", "minute by minute"):
        assert words in out
    assert (tmp_path / "plan.html").read_text().count("</svg>") >= 2


def test_the_csv_is_read_back_by_the_policy_even_with_awkward_names(plan, tmp_path):
    ids = "=1+1", "<img>", "Main St, north", "007"
    region = replace(town(), stations=tuple(replace(s, id=id_) for s, id_ in zip(town().stations, ids, strict=True)))
    files = "--csv", tmp_path / "table.csv", "--html", tmp_path / "plan.html"
    found = plan("--units", 6, "--service-minutes", 10, "--json", *files, region=region)
    assert "'=1+1" in (tmp_path / "table.csv").read_text() and "<img>" not in (tmp_path / "plan.html").read_text()
    own = Region.load(tmp_path / "town").with_settings(policies={"compliance": {"table": "../table.csv"}})
    rows = [[id_ for id_, n in zip(ids, row, strict=True) for _ in range(n)] for row in Compliance(own).table(99)[1:]]
    assert list(map(sorted, rows)) == [sorted(row["stations"]) for row in found["table"]]


def test_an_own_table_is_judged_against_the_best(plan, tmp_path):
    (tmp_path / "own.csv").write_text("k,posts\n1,S0\n2,S0 S30\n")
    flags = "--service-minutes", 5, "--table", tmp_path / "own.csv"
    found = plan("--units", 2, *flags, "--json")
    assert found["table"][0]["stations"] == ["S0"] and found["expected_coverage"] < found["best"]["expected_coverage"]
    assert found["best"]["table"] == plan("--units", 2, "--service-minutes", 5, "--json")["table"] != found["table"]
    out = plan("--units", 2, *flags, "--html", tmp_path / "plan.html")
    assert all(
        "Your table" in text and "The best table" in text for text in (out, (tmp_path / "plan.html").read_text())
    )
    assert "ends at 2 free units" in plan("--units", 3, *flags, code=2)
    assert "is an input" in plan("--units", 2, *flags, "--csv", tmp_path / "own.csv", code=2)


def test_flags_go_over_the_region_s_settings(plan):
    region = town(policies={"compliance": {"radius_minutes": 11, "service_minutes": 5}})
    found = plan("--units", 2, "--radius", 16, "--fleet-sizes", "2,4", "--radii", 6, "--json", region=region)
    assert (found["radius_minutes"], found["service_minutes"]) == (16, 5)
    assert [(cell["units"], cell["radius_minutes"]) for cell in found["coverage"]] == [(2, 6), (4, 6)]


def test_hospital_shares_come_from_a_file(plan, tmp_path):
    region = replace(town(), hospitals=(*town().hospitals, replace(town().hospitals[0], id="Far", lon=20.5)))
    flags = "--units", 2, "--service-minutes", 5, "--hospital-shares", tmp_path / "shares.csv"
    minutes = []
    for hospital in ("H", "Far"):
        (tmp_path / "shares.csv").write_text(f"hospital,patients\n{hospital},120\n")
        minutes.append(plan(*flags, "--json", region=region)["relocation"]["from_hospitals"]["total_minutes"])
    assert minutes[1] > 3 * minutes[0]
    assert "row 2" in plan(*flags, code=2)


def test_a_fleet_that_cannot_keep_up_is_told_so_beside_the_headline(plan, tmp_path):
    (tmp_path / "own.csv").write_text("k,posts\n1,S0\n2,S0 S30\n")
    out = plan("--units", 2, "--table", tmp_path / "own.csv", "--html", tmp_path / "plan.html")
    assert out.splitlines()[1].startswith("Warning: A fleet of 2 cannot keep up with these calls")
    assert '<p class="warning">A fleet of 2 cannot keep up' in (tmp_path / "plan.html").read_text()


def test_so_is_one_that_keeps_up_only_on_average(plan):
    demand = town().demand
    by_day = replace(demand, one_unit=demand.one_unit * [[1], [0]], two_unit=0 * demand.two_unit)
    assert "cannot keep up in 84 hours of the week" in plan("--units", 6, region=replace(town(), demand=by_day))
    assert "cannot keep up" not in plan("--units", 8, region=replace(town(), demand=by_day))


def test_a_fleet_that_the_stations_cannot_hold_is_refused(plan):
    assert "room for 8 units, not 9" in plan("--units", 9, code=2)


def test_a_region_with_no_hospital_and_no_calls_still_gets_a_table(plan):
    quiet = replace(town().demand, one_unit=0 * town().demand.one_unit, two_unit=0 * town().demand.two_unit)
    found = plan("--units", 1, "--json", region=replace(town(), hospitals=(), demand=quiet))
    assert found["expected_coverage"] == pytest.approx(3 / 7) and "from_hospitals" not in found["relocation"]
