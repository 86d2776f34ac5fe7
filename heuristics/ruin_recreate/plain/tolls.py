"""Letting the search pass through walls at a toll, as it passes through overload at a penalty.

Customers go back one by one, so a good route is often reached only by way of a wall that the next
customer would remove. Where many roads are closed, a search that never takes one is stuck. Here a
wall costs an estimate of the way round it, plus a toll that keeps about half of the plans clear.
Only those count as found.

Each wall also adds 1 to a plan's length, in low bits that no distance uses. That counts the walls
at no cost to the compiled search.
"""

import numpy as np

from ....core.arrays import Bools
from .distances import LONGEST
from .plan import Plan, measure_all
from .problem import Problem
from .state import State

STEP = 1.1
# In typical legs. A higher toll on all walls would stop the search as closed roads do.
LOWEST_TOLL, HIGHEST_TOLL = 0.05, 3
SURCHARGE = 1
"""What a wall gains for good each time it is found in a plan despite the highest toll."""
CELLS_PER_BATCH = 200_000
"""A larger table is rewritten less often."""


def wall_bits(nodes: int) -> int:
    """Return a mask of enough low bits to count the legs of any plan."""
    return 2 ** (2 * nodes).bit_length() - 1


class Tolls:
    def __init__(self, problem: Problem, walls: Bools) -> None:
        """Take over the problem's tables. ``walls`` is in the instance's own numbering."""
        self._problem, self._batches = problem, 0
        walls = walls[problem.nodes][:, problem.nodes]
        self._tables = [(problem.distances.outward, walls)]
        if not problem.symmetric:
            self._tables.append((problem.distances.inward, np.ascontiguousarray(walls.T)))
        for table, is_wall in self._tables:
            table &= ~problem.wall_bits
            table += is_wall
        self._toll = 0
        self._charge(problem.typical_leg)

    def adapt(self, state: State) -> None:
        """Raise the toll if the current plan has a wall, and else lower it."""
        problem, totals = self._problem, state.totals[0]
        self._batches += 1
        if self._batches % (1 + problem.distances.outward.size // CELLS_PER_BATCH):
            return
        if not totals["length"] & problem.wall_bits:
            self._charge(self._toll / STEP)
        elif self._toll < HIGHEST_TOLL * problem.typical_leg:
            self._charge(self._toll * STEP)
        else:
            self._surcharge(state.current)
        for plan in (state.trial, state.current):
            measure_all(problem, plan)
        totals["length"] = state.current.lengths.sum()

    def _charge(self, toll: float) -> None:
        problem = self._problem
        whole = self._clear_of_count(max(toll, LOWEST_TOLL * problem.typical_leg))
        for table, is_wall in self._tables:
            table += (whole - self._toll) * is_wall
        self._toll = whole

    def _surcharge(self, plan: Plan) -> None:
        problem, distances = self._problem, self._problem.distances
        driven = np.arange(plan.legs.shape[1]) <= plan.sizes[:, None]
        walls = driven & (plan.legs & problem.wall_bits > 0) & (plan.legs < LONGEST // 2)
        routes, positions = np.nonzero(walls)
        tails, heads = plan.stops[routes, positions], plan.stops[routes, positions + 1]
        extra = self._clear_of_count(SURCHARGE * problem.typical_leg)
        distances.outward[tails, heads] += extra
        distances.inward[heads, tails] += extra

    def _clear_of_count(self, amount: float) -> int:
        return (int(amount) | self._problem.wall_bits) + 1
