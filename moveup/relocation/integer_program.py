"""A small integer program, given row by row, whose relaxation is often integral already."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM, SCIP_PARAMSETTING, quicksum

from ..arrays import Floats
from ..solver import SolverError, new_model, solve

UNLIMITED = 1e20
_NOISE = 1e-6
_SMALL_COLUMNS = 2500

Row = list[tuple[int, float]]


@dataclass
class IntegerProgram:
    """A minimisation over variables from 0 to `upper`.

    Only the variables in `integers` are branched on, but some optimum must be whole in all of them and in the rest.
    """

    upper: list[float] = field(default_factory=list)
    integers: list[int] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    at_least: list[float] = field(default_factory=list)
    at_most: list[float] = field(default_factory=list)

    def add_row(self, row: Row, at_least: float = -UNLIMITED, at_most: float = UNLIMITED) -> None:
        self.rows.append(row)
        self.at_least.append(at_least)
        self.at_most.append(at_most)

    def minimise(self, costs: Floats, seconds: float | None, tolerance: float = 0.0) -> Floats:
        """Values that cost at most `tolerance` more than the optimum, or `SolverError`.

        A small program's relaxation is tried alone first, since that takes less time than SCIP needs to start.
        """
        if len(costs) <= _SMALL_COLUMNS:
            values = self._relaxed(costs, seconds)
            if np.abs(values - np.rint(values))[self.integers].max() <= _NOISE:
                return values
        return self._branch(costs, seconds, tolerance)

    def _relaxed(self, costs: Floats, seconds: float | None) -> Floats:
        """The optimum if no variable need be whole."""
        relaxation: Any = LP()
        relaxation.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)
        relaxation.setIntParam(SCIP_LPPARAM.SCALING, 0)
        if seconds is not None:
            relaxation.setRealParam(SCIP_LPPARAM.LPTILIM, seconds)
        relaxation.addCols([()] * len(costs), costs.tolist(), [0.0] * len(costs), self.upper)
        infinity = relaxation.infinity()
        at_least = [-infinity if side == -UNLIMITED else side for side in self.at_least]
        relaxation.addRows(self.rows, at_least, [infinity if side == UNLIMITED else side for side in self.at_most])
        relaxation.solve()
        if not relaxation.isOptimal():
            raise SolverError("the relaxation was not solved")
        return np.array(relaxation.getPrimal())

    def _branch(self, costs: Floats, seconds: float | None, tolerance: float) -> Floats:
        model: Any = new_model(seconds)
        model.setPresolve(SCIP_PARAMSETTING.OFF)
        model.setSeparating(SCIP_PARAMSETTING.OFF)
        model.setParams({"limits/absgap": tolerance, "branching/pscost/priority": 100_000})
        integers = set(self.integers)
        variables = [
            model.addVar(vtype="I" if column in integers else "C", ub=upper, obj=cost)
            for column, (upper, cost) in enumerate(zip(self.upper, costs.tolist(), strict=True))
        ]
        for row, at_least, at_most in zip(self.rows, self.at_least, self.at_most, strict=True):
            model.addCons(at_least <= (quicksum(factor * variables[column] for column, factor in row) <= at_most))
        solve(model)
        best = model.getBestSol()
        return np.array([best[variable] for variable in variables])
