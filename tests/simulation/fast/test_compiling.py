"""Numba's cache, tried on a kernel of one line, and who may import Numba."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from moveup.simulation.fast.kernel import compiling

pytestmark = pytest.mark.slow
PROGRAM = """
from typing import NamedTuple
import numpy as np
from compiling import compiled, entry_point
from shared import answer

class Values(NamedTuple):
    result: np.ndarray

compiled(answer)

@compiled
def fill(values):
    values.result[0] = answer()

values = Values(np.zeros(1, dtype=int))
entry_point(fill)(values)
print(values.result[0])
"""
SERVICES = """
import importlib, pkgutil, sys, moveup.policies, moveup_services

for module in pkgutil.walk_packages(moveup_services.__path__, "moveup_services."):
    if not module.name.endswith("__main__") and not module.name.startswith(tuple(sys.argv[1:])):
        importlib.import_module(module.name)
for target in (*moveup.policies.RELOCATION.values(), *moveup.policies.DISPATCH.values()):
    importlib.import_module(target.partition(":")[0])
print("numba" in sys.modules, "moveup_services.optimizer" in sys.modules)
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "kernel").mkdir()
    (tmp_path / "kernel" / "compiling.py").write_text(Path(compiling.__file__).read_text())
    (tmp_path / "kernel" / "program.py").write_text(PROGRAM)

    def run(answer, **variables):
        (tmp_path / "shared.py").write_text(f"def answer():\n    return {answer}\n")
        environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": ""} | variables
        command = [sys.executable, "-B", "-c", "import program"]
        done = subprocess.run(command, cwd=tmp_path / "kernel", env=environment, capture_output=True, text=True)
        return done.stdout.strip(), done.stderr

    return run


def test_it_compiles_once_and_says_so_and_again_when_a_shared_function_changes(run):
    (first, notice), again, (changed, second_notice) = run(1), run(1), run(2)
    assert (first, again, changed) == ("1", ("1", ""), "2")
    assert "Compiling the fast model" in notice and second_notice == notice


def test_with_nowhere_to_write_it_still_runs_and_says_what_to_set(run, tmp_path):
    (blocked := tmp_path / "kernel" / "__pycache__").write_text("a file, so no folder can be made here")
    answer, notice = run(3, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
    assert answer == "3" and "set NUMBA_CACHE_DIR" in notice


def test_no_service_or_live_policy_imports_numba():
    searching = ["moveup_services.cli.simulate", "moveup_services.cli.plan"]
    assert subprocess.check_output([sys.executable, "-c", SERVICES, *searching], text=True).split() == ["False", "True"]
