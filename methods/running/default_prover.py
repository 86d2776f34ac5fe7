"""What ``prove`` runs when no method is named: ``bcp``, or ``cuts`` where that suits better."""

import numpy as np

from ...core import Instance, Run, Status
from ...core.settings import NoSettings
from ...models import bcp
from ...models import branch_and_cut as cuts
from ...models.bcp import Settings
from ...models.proofs import Node, Stuck, search
from .registry import METHODS

# With this many customers to a route, pricing is slow, and capacity cuts alone may be strong.
LONG_ROUTES = 16
PIVOTS_TO_TRY_CUTS = 20_000
STRONG_GAP = 0.008
# Capacity does not stop a path from circling among customers that take no room.
MANY_WITHOUT_DEMAND = 12


def warm_up() -> None:
    bcp.warm_up()
    cuts.warm_up()


def solve(run: Run, settings: Settings) -> None:
    """Leave the name of the method that ran last in ``run.details["method"]``."""
    cuts_apply = run.instance.customers <= METHODS["cuts"].max_customers
    if not (cuts_apply and _suits_cuts(run)):
        run.details["method"] = "bcp"
        bcp.solve(run, settings)
    # bcp ends early, unsettled, only at one of its caps on memory.
    settled = run.status in (Status.OPTIMAL, Status.INFEASIBLE)
    if "method" not in run.details or (cuts_apply and not settled and not run.should_stop()):
        run.details["method"], run.message = "cuts", ""
        if not settled:
            cuts.solve(run, NoSettings())


def _suits_cuts(run: Run) -> bool:
    if _customers_without_demand(run.instance) >= max(MANY_WITHOUT_DEMAND, run.instance.size / 2):
        return True
    if run.instance.customers <= LONG_ROUTES * run.instance.route_range[0] or run.best is None:
        return False
    search(run, _root_alone, most_open_nodes=1)
    return (run.lower_bound or 0) >= (1 - STRONG_GAP) * run.best.cost


def _root_alone(node: Node) -> list[Node]:
    cuts.solve_root(node, PIVOTS_TO_TRY_CUTS)
    if not node.closed:
        raise Stuck
    return []


def _customers_without_demand(instance: Instance) -> int:
    return int(np.count_nonzero(instance.demands[1:] == 0))
