"""A limit on the size of files stands in for a full disk."""

import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from moveup.region.folder import save_region
from moveup.reports import write_csv
from moveup_services.cli.main import main
from tests.support.town import town


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(autouse=True)
def region(tmp_path, monkeypatch):
    save_region(town(), tmp_path / "town")
    (tmp_path / "bad.jsonl").write_text("not an event\n" * 50)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "command",
    [
        "region check town --html",
        "plan compliance town --units 3 --no-check --csv",
        "decide town bad.jsonl --dead-letters",
    ],
)
def test_the_old_file_stays_and_one_line_says_why(command, capsys):
    Path("old").write_text("a good report")
    with room_for(40):
        code = main([*command.split(), "old"])
    assert code == 2
    assert capsys.readouterr().err.endswith("moveup: old: File too large. Free some space, or write elsewhere.\n")
    assert Path("old").read_text() == "a good report"
    assert sorted(path.name for path in Path().iterdir()) == ["bad.jsonl", "old", "town"]


def test_a_region_stays_whole():
    before = {path: path.read_bytes() for path in Path("town").iterdir()}
    with pytest.raises(OSError, match="town"), room_for(40):
        save_region(town("other"), Path("town"))
    assert {path: path.read_bytes() for path in Path("town").iterdir()} == before


def test_standard_output_on_a_full_disk_gives_no_traceback():
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "moveup_services", "doctor", "town"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("moveup: cannot write: No space left")


def test_a_link_and_the_permissions_outlast_the_replacement_and_a_pipe_is_written_to():
    Path("private").touch(0o600)
    Path("link").symlink_to("private")
    write_csv(Path("link"), ["a"], [])
    assert (Path("private").read_text(), Path("private").stat().st_mode & 0o777) == ("a\n", 0o600)
    reading, writing = os.pipe()
    write_csv(Path(f"/dev/fd/{writing}"), ["a"], [])
    assert os.read(reading, 9) == b"a\r\n"
    os.close(reading), os.close(writing)
