"""Four short shifts in the town of six stops, from its files. The right results are model-labelled."""

import json
from pathlib import Path

import pytest

from moveup import Region
from moveup_services.cli.main import main

CASES = Path(__file__).parent / "cases"
TOWN = Path(__file__).parents[1] / "pipeline" / "cases" / "town"
RIGHT = {"specialty": "HEART", "queue": "WEST", "queue-but-urgent": "GEN", "divert-on-scene": "WEST"}


def build(folder, hospitals=CASES / "three_hospitals.csv", times=CASES / "three_hospitals_times.csv"):
    files = [f"--{name}={TOWN / name}.csv" for name in ("stations", "zones")]
    flags = ["--name=town", "--timezone=UTC", f"--hospitals={hospitals}", f"--travel-times={times}", *files]
    assert main(["region", "build", str(folder), *flags]) == 0
    return Region.load(folder).settings.hospitals.advise


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cases") / "town"
    assert build(folder)
    return folder


@pytest.mark.parametrize("policy", ["default", "dmexclp"])
@pytest.mark.parametrize("case", RIGHT)
def test_the_right_hospital_stands(region, case, policy, capsys):
    capsys.readouterr()
    assert main(["decide", str(region), str(CASES / f"{case}.jsonl"), "--policy", policy]) == 0
    last = {order["unit_id"]: order for order in map(json.loads, capsys.readouterr().out.splitlines())}["A"]
    assert (last["kind"], last["status"], last["hospital_id"]) == ("destination", "proposed", RIGHT[case])


def test_a_region_with_no_specialties_gives_no_advice_and_a_rebuild_never_starts_it_unasked(tmp_path):
    assert not build(tmp_path / "town", TOWN / "hospitals.csv", TOWN / "times.csv")
    assert not build(tmp_path / "town")


def test_a_rebuild_keeps_advice_on(tmp_path):
    assert build(tmp_path / "town")
    assert build(tmp_path / "town")
