"""Whether the `moveup up` that started this process is still there."""

import os
import sys
from collections.abc import Callable


def parent_check(pid: int) -> Callable[[], bool]:
    """It need not be the direct parent: a launcher may stand between, as in every virtual environment on Windows."""
    if sys.platform == "win32":
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, pid)
        except OSError:
            return lambda: False
        return lambda: _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_TIMEOUT
    if os.getppid() == pid:
        return lambda: os.getppid() == pid  # which also notices a parent that has died and is not yet reaped
    return lambda: _exists(pid)


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return False
    except PermissionError:
        pass
    return True
