"""What ``prove`` runs when no method is named: ``bcp``, or ``cuts`` where that suits better."""

import numpy as np

from ...core import Instance, Rule, Run, Status
from ...core.plumbing.precompiling import Part
from ...core.settings import NoSettings
from ...core.whole_rules import whole_rules
from ...models import bcp
from ...models import branch_and_cut as cuts
from ...models.bcp import Settings
from ...models.proofs import Node, OutOfBudget, search
from .registry import METHODS

__all__ = ["Settings", "solve", "warm_up_parts"]

# Customers to a route. From LONG_ROUTES on, pricing is slow, and ``cuts`` is tried first.
# From TOO_LONG_TO_PRICE on, it goes on however slowly it closes the gap.
LONG_ROUTES, LONG_ROUTES_WITH_WINDOWS = 11, 20
TOO_LONG_TO_PRICE, TOO_LONG_TO_PRICE_WITH_RULES = 35, 30
NODES_TO_FIND_A_PLAN = 250
MOST_CUSTOMERS_FOR_TRIAL = 200
WIDEST_ROOT_GAP = 0.028
# Pairs of a number of nodes, and the share of the root's gap that they must have closed.
MILESTONES = ((20, 0.25), (63, 0.42), (250, 0.62), (500, 0.72), (1_000, 0.8), (3_000, 0.9))
# With fewer customers to a route than this, ``bcp`` beats all but the smallest trees.
HARD_TO_PRICE, EARLY_MILESTONES = 18, ((20, 0.33), (63, 0.6), (125, 0.8), (250, 0.93))
# Windows are wide if they forbid at most this share of the arcs.
WIDE_WINDOWS = 0.1
# A wider gap at the root shows that the rules bind, which only pricing sees.
WIDEST_ROOT_GAP_WITH_RULES = 0.045
# If the routes are too long to price, ``bcp`` has this share of the time that is left to beat
# the bound of the trial by as much as a few hundred nodes of ``cuts`` would.
SHARE_FOR_PRICING, GAIN_OF_A_SMALL_TREE = 0.3, 0.012


def solve(run: Run, settings: Settings) -> None:
    """Leave the name of the method that ran last in ``run.details["method"]``.

    The run keeps the best bound of any of them, with its proof.
    """
    instance = run.instance
    tried = _suits_cuts(instance, _likely_routes(run))
    if tried:
        _switch_to(run, "cuts")
        search(run, _BranchAndCutTrial(), cuts.MOST_OPEN_NODES)
    if not tried or _may_go_on(run):
        _switch_to(run, "bcp")
        if tried and run.best and _too_long_to_price(run):
            due = run.elapsed + SHARE_FOR_PRICING * run.remaining
            bound = (run.lower_bound or 0) * (1 + GAIN_OF_A_SMALL_TREE)
            run.gives_up = lambda: run.elapsed > due and (run.lower_bound or 0) < bound
        bcp.solve(run, settings)
        run.gives_up = lambda: False
    if (tried or not instance.rules) and _may_go_on(run):  # bcp gave up, or met a cap on memory.
        _switch_to(run, "cuts")
        cuts.solve(run, NoSettings())


def warm_up_parts(instance: Instance) -> list[Part]:
    may_cut = not instance.rules or _suits_cuts(instance, instance.route_range[0])
    return [*bcp.warm_up_parts(instance), *(cuts.warm_up_parts(instance) if may_cut else [])]


def _likely_routes(run: Run) -> int:
    fewest = run.instance.route_range[0]
    return len(run.best.routes) if run.best and run.instance.rules else fewest


def _suits_cuts(instance: Instance, routes: int) -> bool:
    windows = Rule.WINDOWS in instance.rules
    shortest = LONG_ROUTES_WITH_WINDOWS if windows else LONG_ROUTES
    return (
        instance.rules <= METHODS["cuts"].honours
        and shortest * routes <= instance.customers <= MOST_CUSTOMERS_FOR_TRIAL
        and not (windows and _share_of_late_arcs(instance) > WIDE_WINDOWS)
    )


def _share_of_late_arcs(instance: Instance) -> float:
    rules = whole_rules(instance)
    return float(np.mean(rules.opens[:, None] + rules.steps > rules.closes))


def _too_long_to_price(run: Run) -> bool:
    longest = TOO_LONG_TO_PRICE_WITH_RULES if run.instance.rules else TOO_LONG_TO_PRICE
    return run.instance.customers >= longest * _likely_routes(run)


def _switch_to(run: Run, method: str) -> None:
    run.details["method"], run.message = method, ""


def _may_go_on(run: Run) -> bool:
    return run.status not in (Status.OPTIMAL, Status.INFEASIBLE) and not run.should_stop()


class _BranchAndCutTrial(cuts.NodeSolver):
    """Branch and cut, until the root's gap is too wide or a milestone is missed."""

    root: Node

    def __call__(self, node: Node) -> list[Node]:
        if not node.branches:
            self.root = node
        elif self._is_too_slow(node):
            raise OutOfBudget
        return super().__call__(node)

    def _is_too_slow(self, node: Node) -> bool:
        problem, run, nodes = node.problem, node.problem.run, node.problem.run.iterations or 0
        too_long = _too_long_to_price(run)
        if too_long and not run.instance.rules:
            return False
        if problem.cutoff == problem.ceiling:  # Without a plan, there is no gap to judge by.
            return nodes > NODES_TO_FIND_A_PLAN
        gap = problem.cutoff - self.root.bound
        if too_long:
            return gap > WIDEST_ROOT_GAP_WITH_RULES * problem.cutoff
        hard = run.instance.customers >= HARD_TO_PRICE * _likely_routes(run)
        milestones = MILESTONES if hard else EARLY_MILESTONES
        due = max((share for count, share in milestones if nodes >= count), default=0)
        return gap > WIDEST_ROOT_GAP * problem.cutoff or node.bound - self.root.bound < due * gap
