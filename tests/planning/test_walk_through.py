import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from moveup import Region
from moveup.planning.scenarios.file import read_scenarios
from moveup.planning.scenarios.what_if import plan_of
from moveup.planning.study.duty import unit_hours
from moveup.planning.study.playing import Plan
from moveup.simulation.rosters.file import read_roster

ROOT = Path(__file__).parents[2]


def shape(text):
    """The figures move with the effort, which is lowered here, and with any change to the engine."""
    return re.sub(r"\d[\d,.]*\d|\d", "#", text)


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_riverton_goes_from_its_files_to_next_years_roster(tmp_path):
    riverton = shutil.copytree(ROOT / "examples" / "riverton", tmp_path / "examples" / "riverton")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, text in re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / "planning.md").read_text(), re.DOTALL):
        if language == "sh":
            command = ["sh", "-ec", text.replace("--effort 0.1", "--effort 0.02 --workers 1")]
            done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed = done.stdout
        elif language == "text":
            assert shape(printed).startswith(shape(text)[:45]), printed
            assert all(re.split(r"\d| at ", line)[0] in printed for line in text.splitlines()), printed
        else:
            (riverton / "example.toml").write_text(text)
    assert "calls" in printed and "late" in printed
    assert all("<svg" in (tmp_path / "out" / f"{name}.html").read_text() for name in ("scenarios", "roster", "posts"))

    region = Region.load(tmp_path / "out" / "riverton-2025")
    roster = read_roster(tmp_path / "out" / "roster-with-post.csv", region).lines
    assert unit_hours(roster) == 7 * 168 and {line.minutes for line in roster} == {720}
    assert re.fullmatch(r"\w+ (Street|Avenue)( at .+)?", region.stations[-1].name)
    baseline = Plan(region, roster, "static")
    moved, next_year = (
        plan_of(one, baseline, riverton)[0] for one in read_scenarios(riverton / "example.toml").values()
    )
    assert "NEW" in moved.region.station_index and next_year.load == 1.05
