"""The manual's own examples, run as written."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from moveup.region.folder import save_region
from moveup.region.settings import Settings
from tests.support.town import town

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def anchors(page):
    titles = re.findall(r"(?m)^#+ (.+)$", page.read_text())
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_gets_a_decision_through_kafka_with_kcat(kafka_connection, tmp_path):
    if not shutil.which("kcat") and os.environ.get("CI") != "true":
        pytest.skip("kcat is not installed")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    here = {"cwd": tmp_path, "env": os.environ | {"PATH": path, "MOVEUP_TOPIC_PREFIX": kafka_connection.prefix}}
    _, build, start, talk = (
        text.replace("127.0.0.1:9092", kafka_connection.bootstrap).replace(
            "-t moveup.", f"-t {kafka_connection.prefix}"
        )
        for text in blocks("README.md", "sh")
    )
    subprocess.run(["sh", "-ec", build], check=True, **here)
    with subprocess.Popen([*start.splitlines()[1].split(), "--port", "0"], **here) as services:
        try:
            printed = subprocess.run(["sh", "-ec", talk], stdout=subprocess.PIPE, check=True, timeout=120, **here)
        finally:
            services.terminate()
    decision = json.loads(printed.stdout)
    assert (decision["unit_id"], decision["call_id"], decision["status"]) == ("M1", "C1", "proposed")


def test_the_integration_guide_gets_one_decision_from_its_events(tmp_path):
    (lines,), (program,) = blocks("docs/integration.md", "jsonl"), blocks("docs/integration.md", "python")
    events = [json.loads(line.replace('"S1"', '"S0"')) for line in lines.splitlines()]
    events[1] |= {"lat": 10.01, "lon": 20.0}
    save_region(town(), tmp_path / "town")
    names = {"DIR": tmp_path / "town", "events": events}
    exec(program, names)
    assert names["engine"].state.units["M1"].call_id == "C1"
    assert names["decisions"] == []  # it was carried out, so nothing expires


def test_the_dispatch_page_shows_valid_response_plans():
    (text,) = blocks("docs/dispatch.md", "toml")
    plans = Settings(name="town", timezone="UTC", **tomllib.loads(text)).response_plans
    assert [str(need) for need in plans["cardiac_arrest"]] == ["ALS ambulance", "ambulance"]
