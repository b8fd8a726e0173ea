"""The CPU time and memory of four simulated weeks, against release 0.1.0 in the same run, on a region that it built.

The release is taken from git's history. Each simulation is a process of its own, so it pays for its road indexes.
"""

import argparse
import json
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path

import numpy as np

from benchmarks.paired import print_markdown
from benchmarks.reference import reference_folder

_RELEASE = "daad1db"
_CHECKOUT = Path(__file__).resolve().parents[1]
_UNITS = {"edmonton": 16, "manhattan": 12}
_RUN = """
import datetime, importlib, json, resource, sys, time
from moveup import Region
from moveup.simulation.simulator import simulate

readers, folder, path, policy, units, days = sys.argv[1:]
region = Region.load(folder)
calls = importlib.import_module(readers).read_call_log(path, region)
start = datetime.datetime(2026, 2, 2, tzinfo=datetime.UTC).timestamp()
calls = calls.select((calls.epoch_seconds >= start) & (calls.epoch_seconds < start + int(days) * 86_400))
began = time.process_time()
simulate(region, calls, int(units), policy)
seconds = time.process_time() - began
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
places = [region.place(lat, lon) for lat, lon in zip(calls.lat[:300], calls.lon[:300])]
minutes = region.drive_times().table(places, places[:50], 1).tolist()
print(json.dumps({"calls": len(calls), "seconds": seconds, "megabytes": megabytes, "minutes": minutes}))
"""


def unpack_release(folder: Path) -> None:
    packed = subprocess.check_output(["git", "archive", _RELEASE, "moveup", "services"], cwd=_CHECKOUT)
    with tarfile.open(fileobj=BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    (folder / "services").rename(folder / "moveup_services")


def python(code_folder: Path, *arguments: object) -> bytes:
    """Python imports from its working folder before what is installed."""
    return subprocess.check_output([sys.executable, *map(str, arguments)], cwd=code_folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--city", choices=_UNITS, default="edmonton")
    parser.add_argument("--policies", default="static,default")
    parser.add_argument("--days", type=int, default=28)
    args = parser.parse_args()
    data, rows = (reference_folder() / args.city).resolve(), []
    with tempfile.TemporaryDirectory() as scratch:
        release, region, calls = Path(scratch), Path(scratch) / "region", data / "calls.csv.gz"
        unpack_release(release)
        files = {"stations": "stations.csv", "hospitals": "hospitals.csv", "roads": "roads", "mapping": "mapping.toml"}
        flags = [f"--{flag}={data / name}" for flag, name in (files | {"calls": calls.name}).items()]
        flags += [f"--name={args.city}", "--timezone=UTC", "--from=2026-01-05", "--to=2026-02-01"]
        python(release, "-m", "moveup_services", "region", "build", region, *flags)
        for policy in args.policies.split(","):
            run = (region, calls, policy, _UNITS[args.city], args.days)
            old = json.loads(python(release, "-c", _RUN, "moveup.files", *run))
            new = json.loads(python(_CHECKOUT, "-c", _RUN, "moveup.importing.files", *run))
            differs = np.abs(np.subtract(old["minutes"], new["minutes"])).max()
            figures = (old["seconds"], new["seconds"], old["seconds"] / new["seconds"])
            shown = [*(f"{figure:.1f}" for figure in figures), f"{new['megabytes']:.0f}", f"{60_000 * differs:.1f}"]
            rows.append([policy, f"{new['calls']:,}", *shown])
    header = ["Policy", "Calls", "Release, CPU s", "Now, CPU s", "Times as fast", "Peak MB", "Drives differ by, ms"]
    print_markdown(header, rows)


if __name__ == "__main__":
    main()
