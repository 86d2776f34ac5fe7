"""The LP relaxation of a formulation under some branches, for `branch_and_bound`."""

import math
from collections.abc import Iterable

import numpy as np
import pulp

from ...core import Routes, Run
from ...core.run import SubRun
from ..search_tree import Branch
from .bridge import BOUND_SLACK, COST_BITS
from .model import Model
from .solver import ModelSolver

WHOLE = 1e-6
"""A value this near to a whole number counts as that number."""


def without_round_off(bound: float) -> float:
    """Take off what HiGHS may have added. A solution costs at least a quarter of the scale."""
    return bound * (1 - math.copysign(BOUND_SLACK / 2 ** (COST_BITS - 2), bound))


class NodeLp(ModelSolver):
    """It knows the integer variables by the names that a `Branch` shows."""

    def __init__(self, model: Model, run: Run) -> None:
        # In a run of its own, since a node's bound is none for the whole problem.
        super().__init__(model, SubRun(run.instance, parent=run))
        ids, variables = run.instance.ids, self.bridge.variables
        self._arc_of = {f"x({ids[i]},{ids[j]})": (i, j) for i, j in model.x}
        if len(self._arc_of) < len(model.x):  # Ids with commas can read alike.
            self._arc_of = {f"x[{i}, {j}]": (i, j) for i, j in model.x}
        self._columns = dict(zip(self._arc_of, self._arc_columns, strict=True))
        whole = {column for column, each in enumerate(variables) if each.cat == pulp.LpInteger}
        others = sorted(whole.difference(self._arc_columns))
        self._columns |= {variables[column].name: column for column in others}
        self._indices = np.array(list(self._columns.values()), dtype=np.int32)
        lp = self.bridge.highs.getLp()
        self._declared = self._limits = np.array([lp.col_lower_, lp.col_upper_])

    def solve(self, branches: Iterable[Branch]) -> float | None:
        """Return the LP's optimum: infinite if it is infeasible, None if it was stopped.

        The rows that a model leaves to its solver are added as they are violated.
        """
        self._limits = self._declared.copy()
        for branch in branches:
            self._limits[:, self._columns[branch.quantity]] = branch.lowest, branch.highest
        lowest, highest = self._limits[:, self._indices]
        self.bridge.highs.changeColsBounds(len(self._indices), self._indices, lowest, highest)
        while (bound := self.lp_bound()) is not None and not self.run.should_stop():
            if bound == math.inf or self.fractional_values():
                return float(f"{bound:.13g}")
            if not self._add_cuts(*self._left_to_cuts(self.bridge.values)):
                return float(f"{bound:.13g}")
        return None

    def fractional_values(self) -> dict[str, float]:
        values = self.bridge.values[self._indices]
        names, fractional = list(self._columns), np.abs(values - values.round()) > WHOLE
        return {names[place]: float(values[place]) for place in np.flatnonzero(fractional)}

    def branch(
        self, variable: str, at_least: float = -math.inf, at_most: float = math.inf
    ) -> Branch:
        """Narrow the limits that a variable has in the node that was solved last."""
        lowest, highest = self._limits[:, self._columns[variable]].tolist()
        lowest, highest = max(lowest, at_least), min(highest, at_most)
        side = "=" if lowest == highest else ">=" if at_least > -math.inf else "<="
        return Branch(variable, lowest, highest, self._arc_of.get(variable), side=side)

    def routes(self) -> Routes:
        """Return the routes of a whole solution, without any subtours."""
        return self._tours(self.bridge.values)[0]

    def missing_rows(self) -> str:
        return self._why_no_plan(self.bridge.values)
