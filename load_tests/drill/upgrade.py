"""A rolling upgrade from the release, one service at a time and in the manual's order."""

import json
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from testbed.square_city import SquareCity

from .fault import Fault

ORDER = ("gateway", "optimizer", "trigger", "aggregator", "intake")
_SAVE = """
import json, pathlib, sys
from load_tests.square_city import SquareCity
from moveup.region.folder import save_region
city, settings, folder = sys.argv[1:]
save_region(SquareCity(**json.loads(city)).region(**json.loads(settings)), pathlib.Path(folder))
"""


def save_as_released(release: Path, city: SquareCity, settings: Mapping[str, Any], folder: Path) -> None:
    """The release refuses a folder that names a newer setting. So its own code saves one, by its own import paths."""
    words = json.dumps(asdict(city)), json.dumps(settings), str(folder)
    subprocess.run([sys.executable, "-c", _SAVE, *words], cwd=release, check=True)


class Upgrade(Fault):
    """Today's code joins the release's as a replica, and then the old one gets SIGTERM. Each region has an order live.

    The gateway keeps its port, so it is replaced in place.
    """

    def prepare(self) -> None:
        self._old = self.rig.replicas(self.target)
        if self.target != "gateway":
            self.rig.pipeline.source = None
            self.rig.pipeline.add(self.target)

    def strike(self) -> None:
        calls = self.rig.feed.open_calls(unattended=True)
        self.rig.wait("an order in each region", lambda: self.rig.feed.answered_at(calls))
        for process in self._old:
            process.stop()
            if self.target == "gateway":
                process.source = None
                process.start()
            else:
                self.rig.pipeline.services.remove(process)
