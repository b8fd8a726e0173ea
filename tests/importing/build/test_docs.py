import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from moveup.importing.mapping import FileMapping, read_mapping

ROOT = Path(__file__).parents[3]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_the_walk_through_runs_as_written_and_prints_what_it_shows(tmp_path):
    shutil.copytree(ROOT / "examples" / "riverton", tmp_path / "examples" / "riverton")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, text in blocks("your-city.md"):
        if language == "sh":
            done = subprocess.run(["sh", "-ec", text], cwd=tmp_path, env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            printed = done.stdout
        elif language == "text":
            assert not [line for line in text.splitlines() if line and line not in printed.splitlines()], printed
    report = (tmp_path / "out" / "riverton.html").read_text()
    assert all(policy in printed and policy in report for policy in ("return to home station", "dmexclp", "default"))
    assert "<svg" in (tmp_path / "out" / "riverton" / "check.html").read_text()


def test_the_mapping_reference_is_valid_and_names_every_key(tmp_path):
    texts = [text for page in ("files.md", "roads.md") for language, text in blocks(page) if language == "toml"]
    for text in texts:
        (tmp_path / "mapping.toml").write_text(text)
        read_mapping(tmp_path / "mapping.toml")
    sections = FileMapping().model_dump(by_alias=True, exclude={"format_version", "settings"})
    assert {key for section in sections.values() for key in section} <= set(re.findall(r"(?m)^(\w+) =", "".join(texts)))
