"""Short shifts in a town of six stops, five minutes apart. The right results are model-labelled."""

import json
from pathlib import Path

import pytest

from moveup_services.cli.main import main

CASES = Path(__file__).parent / "cases"
RIGHT = {
    "crossed-diversion": ("A>arrest", "B>arrest"),
    "hand-over-then-arrest": ("A>arrest", ""),
    "big-incident": ("A>crash C>arrest", ""),
    "accepted-then-arrest": ("A>arrest", ""),
    "bls-sent-to-als-call": ("A>arrest", ""),
    "upgrade-to-als": ("A>fall", ""),
    "last-als": ("B>ankle", "A>ankle"),
    "no-als-free": ("A>arrest B>arrest", ""),
    "als-can-do-bls": ("A>fall", ""),
    "response-plan": ("A>arrest B>arrest", "C>arrest"),
    "supervisor-car": ("A>fall", ""),
    "on-scene-by-mistake": ("B>arrest", ""),
    "call-id-reused": ("B>17", ""),
    "rejected-then-upgraded": ("A>fall", ""),
    "unit-unavailable": ("C>two", "A>two"),
    "ghost-unit": ("B>arrest", ""),
    "end-of-shift": ("B>ankle", ""),
    "choose-alternative": ("B>fall", "A>fall"),
    "booked-transfer": ("", "A>transfer"),
    "station-closed": ("A>S3", ""),
    "held-unit": ("", "A>S3 A>S4 A>S5"),
    "back-to-the-incident": ("A>crash", ""),
    "urgent-call-starves": ("A>old", ""),
    "urgent-order-taken": ("A>old", ""),
    "forgotten-call": ("A>new", ""),
    "out-of-area": ("B>arrest", "A>arrest"),
    "crew-at-hospital": ("B>arrest~RAMP1", ""),
    "standby": ("A>arrest", ""),
    "reserved-unit": ("B>ankle", "E>ankle"),
    "reserved-unit-arrest": ("E>arrest", ""),
    "helicopter": ("HELI>arrest", ""),
    "long-transfer": ("B>transfer", ""),
    "last-ambulance": ("A>ankle~last", ""),
    "post-already-filled": ("", "A>S4 A>S5"),
    "divert-after-the-order": ("A>fall~divert", ""),
}
"""The orders that must stand in the end, and those that must not. `~word` asks for that word in the reason."""


@pytest.fixture(scope="module")
def region(tmp_path_factory):
    folder, town = tmp_path_factory.mktemp("cases") / "town", CASES / "town"
    files = [f"--{name}={town / name}.csv" for name in ("stations", "hospitals", "zones")]
    flags = ["--name=town", "--timezone=UTC", f"--travel-times={town / 'times.csv'}", *files]
    assert main(["region", "build", str(folder), *flags]) == 0
    return folder


def test_every_case_has_its_right_result():
    assert {path.stem for path in (CASES / "advice").iterdir()} == RIGHT.keys()


@pytest.mark.parametrize("policy", ["default", "dmexclp"])
@pytest.mark.parametrize("case", RIGHT)
def test_the_right_orders_stand(region, case, policy, capsys):
    capsys.readouterr()
    assert main(["decide", str(region), str(CASES / "advice" / f"{case}.jsonl"), "--policy", policy]) == 0
    last = {order["unit_id"]: order for order in map(json.loads, capsys.readouterr().out.splitlines())}
    standing = {f"{u}>{o.get('call_id') or o['to_station']}" for u, o in last.items() if o["status"] == "proposed"}
    must, must_not = (set(orders.split()) for orders in RIGHT[case])
    for order, _, word in (each.partition("~") for each in must):
        assert order in standing
        assert word in last[order.partition(">")[0]]["reason"]
    assert not must_not & standing
