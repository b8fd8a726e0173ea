import csv
import json
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from moveup import Region
from moveup.region.folder import save_region
from moveup.relocation.static.homes import home_stations
from moveup_services.cli.main import main
from tests.support.siting import ARKAT
from tests.support.town import at, town

RELIABLE = "plan reliable --nodes nodes.csv --edges edges.csv --sites 2 --servers 3 --service-rate 70"
ROBUST = "plan robust --demand demand.csv --stations stations.csv --travel-times times.csv --units 3 --points 2"
HOSTILE = "=<script>x"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("nodes.csv", "edges.csv"):
        Path(name).write_bytes((ARKAT / name).read_bytes())
    Path("demand.csv").write_text(
        "zone,scenario,period,demand\n"
        "A,calm,day,1\nA,calm,night,0.5\nB,calm,day,0.5\nB,calm,night,0.25\n"
        "A,storm,day,2\nA,storm,night,1\nB,storm,day,1\nB,storm,night,1\n"
    )
    Path("scenarios.csv").write_text("scenario,probability\ncalm,0.75\nstorm,0.25\n")
    Path("periods.csv").write_text("period,hours\nday,16\nnight,8\n")
    Path("stations.csv").write_text(
        "id,capacity,fixed_cost,fixed_cost_storm,reliability\nN,3,100,200,1\nS,3,900,,0.5\n"
    )
    Path("times.csv").write_text("from,to,minutes,cost\nN,A,2,\nN,B,6,7\nS,B,1,\n")
    save_region(town(roads=True), Path("town"))


def change(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


@pytest.fixture
def planned(capsys):
    def run(command):
        assert main([*command.split(), "--json", "--no-check"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_reliable_prints_every_path_along_real_roads(planned):
    front = planned(RELIABLE)["front"]
    with Path("edges.csv").open() as file:
        minutes = {frozenset((row["from"], row["to"])): float(row["minutes"]) for row in csv.DictReader(file)}
    with Path("nodes.csv").open() as file:
        demand = {row["id"]: float(row["demand"]) for row in csv.DictReader(file)}
    assert len(front) == 11
    for point in front:
        paths = point["paths"]
        assert all(paths[node][0] in point["sites"] and paths[node][-1] == node for node in demand)
        legs = [(node, frozenset(path[i : i + 2])) for node, path in paths.items() for i in range(len(path) - 1)]
        assert point["travel"] == sum(demand[node] * minutes[leg] for node, leg in legs)


def test_robust_tables_give_the_figures_worked_by_hand(planned):
    cheapest, fullest = planned(f"{ROBUST} --scenarios scenarios.csv --periods periods.csv")["front"]
    # Station N alone. A call costs 20 from A and 7 from B, and the cheapest plan serves only the nights.
    assert cheapest["covered_demand"] == pytest.approx(0.75 * 6 + 0.25 * 16)
    assert cheapest["cost"] == pytest.approx(0.75 * (100 + 4 * 20 + 2 * 7) + 0.25 * (200 + 8 * 20 + 8 * 7))
    assert fullest["covered_demand"] == pytest.approx(0.75 * 30 + 0.25 * 64)
    assert fullest["units"] == {"N": 3}
    assert fullest["scenarios"]["storm"]["cost"] == pytest.approx(200 + 40 * 20 + 24 * 7)
    assert fullest["scenarios"]["storm"]["assignments"]["day"] == {"A": {"N": 1}, "B": {"N": 1}}


def test_robust_scenarios_come_from_the_whole_days_of_a_history(planned):
    start, lines = datetime(2026, 1, 5), ["time,lat,lon"]
    for day, calls in enumerate([48, 24, 96, 72]):
        times = [start + timedelta(days=day + call / calls) for call in range(calls)]
        lines += [f"{time.isoformat()}Z,{at(5)['lat']},20" for time in times]
    Path("calls.csv").write_text("\n".join([*lines, f"2026-01-09T01:00:00Z,{at(5)['lat']},20"]))
    scenarios = planned("plan robust town --units 6 --calls calls.csv --points 2")["scenarios"]
    assert [own["probability"] for own in scenarios.values()] == [0.25, 0.5, 0.25]
    assert [own["demand"] for own in scenarios.values()] == pytest.approx([24, 60, 96])


def test_a_chosen_point_becomes_a_region_that_compare_runs_on(planned, capsys):
    command = "plan robust town --units 4 --alpha 0.5 --service-minutes 20 --fixed-cost 9000 --points 2"
    point = planned(f"{command} --pick 1 --write-region less --html a.html")["front"][0]
    region = Region.load("less")
    assert [station.id for station in region.stations] == point["stations"] != ["S0", "S10", "S20", "S30"]
    assert {id_: home_stations(region, 4).count(id_) for id_ in point["stations"]} == point["units"]
    Path("calls.csv").write_text(f"time,lat,lon\n2026-01-05T12:00:00Z,{at(5)['lat']},20\n")
    assert main(["compare", "less", "--calls", "calls.csv", "--units", "4", "--policies", "static"]) == 0
    capsys.readouterr()

    document = planned(
        "plan reliable town --sites 2 --servers 4 --write-region two --write-stations s.csv --html b.html"
    )
    sites = document["front"][document["chosen"] - 1]["sites"]
    assert [(station.id, station.capacity) for station in Region.load("two").stations] == [(id_, 2) for id_ in sites]
    assert [line.split(",")[0] for line in Path("s.csv").read_text().split()] == ["id", *sites]


@pytest.mark.parametrize(
    "command", ["robust named --units 8 --points 2", "reliable named --sites 4", "compliance named --units 4"]
)
def test_reports_call_stations_by_name(command, capsys):
    names = ["Harbour", "Mill", "Mill", ""]
    stations = tuple(replace(station, name=name) for station, name in zip(town().stations, names, strict=True))
    save_region(replace(town(), stations=stations), Path("named"))
    assert main(f"plan {command} --html a.html --no-check".split()) == 0
    for text in (capsys.readouterr().out, Path("a.html").read_text()):
        assert all(name in text for name in ("Harbour", "Mill (S10)", "Mill (S20)", "S30")) and "S0" not in text


def test_a_cheap_plan_says_that_it_meets_the_standard_but_answers_few_calls(capsys):
    command = f"{ROBUST} --scenarios scenarios.csv --periods periods.csv --html a.html"
    assert main(f"{command} --pick 1 --currency EUR".split()) == 0
    for text in (capsys.readouterr().out, Path("a.html").read_text()):
        assert "Plan 1 opens 1 station and answers only 22.1% of calls, for 250 EUR a day." in text
        assert "at least 100.0% of demand has one within 7 (90% was required)" in text
        assert "leaves 30.0 calls a day unanswered" in text and "Cost a day (EUR)" in text
    assert main(command.split()) == 0
    assert "answers every call, for" in (out := capsys.readouterr().out) and "cost units" in out
    assert "unanswered" not in out


@pytest.mark.parametrize("command", [f"{RELIABLE} --simulate 1000", f"{ROBUST} --sensitivity 0.9 --open-per-scenario"])
def test_reports_keep_names_as_text(command, capsys):
    change("nodes.csv", "\n3,", f"\n{HOSTILE},")
    change("edges.csv", "\n3,", f"\n{HOSTILE},")
    change("stations.csv", "N,", f"{HOSTILE},")
    change("times.csv", "N,", f"{HOSTILE},")
    assert main([*command.split(), "--csv", "front.csv", "--html", "front.html"]) == 0
    assert HOSTILE in capsys.readouterr().out
    page = Path("front.html").read_text()
    assert "<script>" not in page
    assert "=&lt;script&gt;x" in page
    assert 'class="map"' in page
    with Path("front.csv").open() as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert any(HOSTILE in cell for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize(
    ("command", "edit", "message"),
    [
        (RELIABLE, ("edges.csv", "42,0.29", "42,29"), "edges.csv, row 3: 'failure_probability' is '29'. A probability"),
        (RELIABLE, ("edges.csv", "probability", "probability (%)"), "is '0.15'. That could be a share or a percentage"),
        (RELIABLE, ("edges.csv", "1,8,42", "1,88,42"), "edges.csv, row 3: 'to' is '88'. That is not in nodes.csv"),
        (RELIABLE, ("edges.csv", "1,8,42", "1,8,-4"), "edges.csv, row 3: 'minutes' is '-4'"),
        (RELIABLE, ("nodes.csv", "demand\n", "demand\n11,4\n"), "nodes.csv, row 2: node '11' is disconnected"),
        (RELIABLE, ("nodes.csv", "2,15", "1,15"), "nodes.csv, row 3: id '1' is also in row 2"),
        (f"{RELIABLE} --sites 11", None, "nodes.csv: --sites is 11, more sites than its 10 candidates"),
        (f"{RELIABLE} --failure-rate 0.1", None, "has no column 'km'"),
        (f"{RELIABLE} --csv edges.csv", None, "edges.csv: is an input"),
        (f"{RELIABLE} --html absent/a.html", None, "cannot be written"),
        (f"{RELIABLE} --pick 12", None, "the front has 11 points"),
        (f"{RELIABLE} --write-stations s.csv", None, "has no places"),
        ("plan reliable town --sites 2 --write-region town", None, "town: already exists"),
        ("plan reliable --sites 2", None, "Name either a region folder"),
        (ROBUST, ("stations.csv", ",0.5", ",1.5"), "stations.csv, row 3: 'reliability' is '1.5'"),
        (ROBUST, ("times.csv", "S,B", "S,C"), "times.csv, row 4: 'to' is 'C'"),
        (ROBUST, ("demand.csv", "B,storm,night", "B,storm,day"), "demand.csv, row 9: repeats row 8"),
        (ROBUST, ("times.csv", "N,A,2", "N,A,22"), "No station is within r2 (15 minutes) of zone A"),
        (f"{ROBUST} --scenarios scenarios.csv", ("scenarios.csv", "0.75", "0.5"), "probabilities sum to 0.75"),
        (f"{ROBUST} --scenarios scenarios.csv", ("scenarios.csv", "0.75", "75"), "row 2: 'probability' is '75'"),
        (f"{ROBUST} --r1 9 --r2 5", None, "exchange them"),
        ("plan robust --units 3", None, "Name a region folder"),
    ],
)
def test_bad_input_names_its_row_and_cause(command, edit, message, capsys):
    if edit:
        change(*edit)
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err


def test_one_way_roads_candidates_and_kilometres_are_read(planned):
    Path("nodes.csv").write_text("id;demand;candidate\na;1;yes\nb;1,5;no\n")
    Path("edges.csv").write_text("from,to,minutes,km,one_way\nb,a,1,1,yes\na,b,4,10,yes\n")
    (point,) = planned(f"{RELIABLE} --sites 1 --failure-rate 0.1")["front"]
    assert (point["sites"], point["travel"]) == (["a"], 6)
    assert point["lost_demand"] == pytest.approx(1.5 * 0.632, abs=0.001)


@pytest.mark.parametrize(
    "edges",
    [
        "from,to,minutes,failure_probability\na,b,2,15%",
        "from;to;Travel time (s);Failure (%)\na;b;120;15",
        "from;to;seconds;failure\na;b;120;15,0 %",
    ],
)
def test_percentages_and_a_headings_unit_of_time_are_obeyed(planned, edges):
    Path("nodes.csv").write_text("id,demand,candidate\na,0,yes\nb,1,no\n")
    Path("edges.csv").write_text(edges)
    (point,) = planned(f"{RELIABLE} --sites 1")["front"]
    assert (point["travel"], point["lost_demand"]) == pytest.approx((2, 0.15), abs=1e-4)


def test_robust_tables_in_other_units_give_the_same_plan(planned):
    command = f"{ROBUST} --scenarios scenarios.csv"
    Path("demand.csv").write_text("zone,demand\nA,1\nB,0.5\n")
    (plain,) = planned(command)["front"]
    Path("demand.csv").write_text("zone,Demand (calls a day)\nA,24\nB,12\n")
    Path("times.csv").write_text("from,to,time (sec),cost\nN,A,120,\nN,B,360,7\nS,B,60,\n")
    Path("scenarios.csv").write_text("scenario,probability\ncalm,75%\nstorm,25%\n")
    change("stations.csv", "200,1\n", "200,100%\n")
    (other,) = planned(command)["front"]
    assert (other["covered_demand"], other["cost"]) == pytest.approx((36, plain["cost"]))


def test_an_exact_plan_loads_no_other_solver():
    script = (
        "import sys; from moveup_services.cli.main import main; "
        "assert not any(name.startswith('moveup.planning') for name in sys.modules); "
        f"main({RELIABLE.split()}); assert not {{'pymoo', 'pyscipopt'}} & sys.modules.keys()"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).returncode == 0
