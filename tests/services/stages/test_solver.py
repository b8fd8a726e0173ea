import asyncio
import os
import time

import psutil
import pytest

from moveup_services.runtime.stages.solver import Solver, SolverError


def test_a_solve_that_raises_prints_hangs_or_dies_leaves_the_next_one_sound():
    async def scenario():
        solver = Solver()
        first = await solver.run(os.getpid, seconds=30)
        assert await solver.run(os.write, 1, b"noise", seconds=30) == 5
        with pytest.raises(SolverError, match="ZeroDivisionError"):
            await solver.run(divmod, 1, 0, seconds=30)
        assert solver.pid == first != os.getpid()
        with pytest.raises(SolverError, match="Timeout"):
            await solver.run(time.sleep, 600, seconds=0.1)
        assert not psutil.pid_exists(first)
        with pytest.raises(SolverError):
            await solver.run(os._exit, 1, seconds=30)
        assert await solver.run(divmod, 7, 2, seconds=30) == (3, 1)
        await solver.close()

    asyncio.run(scenario())
