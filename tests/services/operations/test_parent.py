import subprocess
import sys
from types import SimpleNamespace

from moveup_services.runtime.process import parent


def test_the_parent_need_not_be_the_direct_one():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as starter:
        is_running = parent.parent_check(starter.pid)
        assert is_running()
        starter.communicate(b"\n")
    assert not is_running()


def test_on_windows_it_waits_on_the_process_itself(monkeypatch):
    states = {7: 258}
    winapi = SimpleNamespace(SYNCHRONIZE=1, WAIT_TIMEOUT=258, OpenProcess=lambda *given: given[2])
    winapi.WaitForSingleObject = lambda handle, _: states[handle]
    monkeypatch.setitem(sys.modules, "_winapi", winapi)
    monkeypatch.setattr(parent, "sys", SimpleNamespace(platform="win32"))
    is_running = parent.parent_check(7)
    assert is_running()
    states[7] = 0
    assert not is_running()
