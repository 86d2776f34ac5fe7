"""The LP bound of the set-partitioning formulation, with no cuts."""

import math
from contextlib import suppress

from ...core import Routes, Run
from ..proofs import Node, NodeUnsolved, OutOfBudget, ScaledProblem
from ..proofs.scales import problems
from .generation import column_generation
from .master.tours import are_elementary
from .pricing.subproblem import TooManyLabels
from .root import root_state
from .state import Settings, TreeContext


class _WithoutPlans(ScaledProblem):
    """A plan would lower the cutoff, and pricing would stop there, short of the LP's value."""

    def offer_if_feasible(self, routes: Routes) -> bool:
        return False


def set_partitioning_bound(run: Run) -> tuple[float | None, int]:
    """Return the LP's value over elementary routes, if it is reached, and the columns it took.

    Neighbourhoods grow until no route in the solution has a cycle. The value over ng-routes is
    then the value over elementary ones.
    """
    columns = 0
    with suppress(OutOfBudget, TooManyLabels, NodeUnsolved):
        for problem in problems(run, _WithoutPlans):
            context, node = TreeContext(problem, Settings(capacity_cuts=False)), Node(problem, None)
            state = node.state = root_state(context, node)
            while not node.closed:
                solution, _ = column_generation(context, state).solve_exactly(node, tolerance=0)
                tours, columns = solution.tours, len(state.master.tours)
                if not node.closed and are_elementary(tours).all():
                    node.lp_solution = solution
                    run.on_node(node, [])
                    return math.ldexp(node.bound, -problem.scale), columns
                state.graph = state.graph.without_cycles(tours) or state.graph
                admitted = state.graph.admits(state.master.tours)
                if admitted.all() and not node.closed:
                    raise NodeUnsolved
                state.master.keep_routes(admitted)
        return math.inf, columns
    return None, columns
