"""What ``prove`` runs when no method is named: ``bcp``, or ``cuts`` where that suits better."""

from ...core import Run, Status
from ...core.settings import NoSettings
from ...models import bcp
from ...models import branch_and_cut as cuts
from ...models.bcp import Settings, warm_up_parts
from ...models.proofs import Node, OutOfBudget, search

__all__ = ["Settings", "solve", "warm_up_parts"]

# Customers to a route. From LONG_ROUTES on, pricing is slow, and ``cuts`` is tried first.
# Above TOO_LONG_TO_PRICE, it goes on however slowly it closes the gap.
LONG_ROUTES = 11
TOO_LONG_TO_PRICE = 35
NODES_TO_FIND_A_PLAN = 250
MOST_CUSTOMERS_FOR_TRIAL = 200
WIDEST_ROOT_GAP = 0.028
# Pairs of a number of nodes, and the share of the root's gap that they must have closed.
MILESTONES = ((20, 0.25), (63, 0.42), (250, 0.58), (1_000, 0.72), (3_000, 0.84))


def solve(run: Run, settings: Settings) -> None:
    """Leave the name of the method that ran last in ``run.details["method"]``."""
    if run.instance.rules:  # cuts honours none.
        bcp.solve(run, settings)
        return
    customers = run.instance.customers
    if LONG_ROUTES * run.instance.route_range[0] <= customers <= MOST_CUSTOMERS_FOR_TRIAL:
        _switch_to(run, "cuts")
        search(run, _BranchAndCutTrial(), cuts.MOST_OPEN_NODES)
    if "method" not in run.details or _may_go_on(run):
        _switch_to(run, "bcp")
        bcp.solve(run, settings)
    if _may_go_on(run):  # bcp has met one of its caps on memory.
        _switch_to(run, "cuts")
        cuts.solve(run, NoSettings())


def _switch_to(run: Run, method: str) -> None:
    run.details["method"], run.message = method, ""


def _may_go_on(run: Run) -> bool:
    return run.status not in (Status.OPTIMAL, Status.INFEASIBLE) and not run.should_stop()


class _BranchAndCutTrial(cuts.NodeSolver):
    """Branch and cut, until the root's gap exceeds `WIDEST_ROOT_GAP` or a milestone is missed."""

    root: Node

    def __call__(self, node: Node) -> list[Node]:
        problem = node.problem
        if not node.branches:
            self.root = node
        elif problem.size <= TOO_LONG_TO_PRICE * problem.fewest_routes and self._is_too_slow(node):
            raise OutOfBudget
        return super().__call__(node)

    def _is_too_slow(self, node: Node) -> bool:
        problem, nodes = node.problem, node.problem.run.iterations or 0
        if problem.cutoff == problem.ceiling:  # Without a plan, there is no gap to judge by.
            return nodes > NODES_TO_FIND_A_PLAN
        gap = problem.cutoff - self.root.bound
        due = max((share for count, share in MILESTONES if nodes >= count), default=0)
        return gap > WIDEST_ROOT_GAP * problem.cutoff or node.bound - self.root.bound < due * gap
