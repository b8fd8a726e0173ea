"""`moveup up` as a process of its own."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager

from tests.support.gateway import Client


@contextmanager
def up(folder, *options):
    """It works and logs in the region folder's parent. Gives the process and a client of its gateway."""
    command = [sys.executable, "-m", "moveup_services", "up", str(folder), "--port=0", "--policy=static", *options]
    here = {"cwd": folder.parent, "env": os.environ | {"XDG_STATE_HOME": str(folder.parent)}}
    with (
        (folder.parent / "up.log").open("ab") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, **here) as process,
    ):
        try:
            yield process, Client(re.search(r"http://\S+", process.stdout.readline())[0])
        finally:
            process.terminate()
