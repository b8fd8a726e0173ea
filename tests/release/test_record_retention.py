"""`--keep-days` on a database that a release's recorder wrote, with a call that was never closed."""

import shutil
import sqlite3
import zlib
from contextlib import closing

from tests.release.stored import SECOND
from tests.support.gateway import eventually
from tests.support.one_process import up

ADDRESS = b"12 Mill Lane"


def test_its_addresses_go_from_the_checkpoint_and_from_every_file(tmp_path):
    record = shutil.copy(SECOND.fixtures / "record.sqlite", tmp_path)
    folder = shutil.copytree(SECOND.region, tmp_path / "riverton")

    def places():
        with closing(sqlite3.connect(record)) as database:
            (checkpoint,) = database.execute("SELECT checkpoint FROM recorder_progress").fetchone()
        files = b"".join(path.read_bytes() for path in tmp_path.glob("record.sqlite*"))
        return [ADDRESS in each for each in (zlib.decompress(checkpoint), files)]

    assert places() == [True, True]
    with up(folder, f"--database={record}", "--keep-text", "--keep-days=1"):
        eventually(lambda: places() == [False, False])
