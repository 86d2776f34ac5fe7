"""``bcp`` as a method of the registry."""

import numpy as np

from ...core import Budget, Instance, Run
from ...core.plumbing.precompiling import Part
from ...core.rules import ROUTE_RULES
from .. import branch_and_cut, separation, simplex
from ..proofs import Node, ScaledProblem, search
from ..proofs.scales import problems
from .ascent.proximal import ProximalMaster
from .column_generation import ColumnGeneration
from .context import Context
from .master.program import Optimum
from .master.tours import to_tours
from .node_solver import NodeSolver
from .rank_one.memories import choose_cuts
from .rank_one.search import Support, violated_larger, violated_triples
from .root import LARGE, first_state
from .settings import Settings
from .shrinking import shrink


def solve(run: Run, settings: Settings) -> None:
    contexts: dict[ScaledProblem, Context] = {}

    def solve_node(node: Node) -> list[Node]:
        if node.state is None:
            contexts[node.problem] = Context(node.problem, settings)
            node.state = first_state(contexts[node.problem], node)
        return [] if node.closed else NodeSolver(contexts[node.problem], node).solve()

    search(run, solve_node, settings.max_open_nodes)


def warm_up_parts(instance: Instance) -> list[Part]:
    """Between them, these call each compiled function that the instance can reach."""
    parts: list[Part] = [simplex.warm_up, separation.warm_up, _warm_up_pricing]
    if instance.rules & ROUTE_RULES:
        parts.append(_warm_up_limits)
    if instance.size > LARGE and not instance.rules:
        parts.append(_warm_up_ascent)
    return [*parts, _warm_up_rank_one, branch_and_cut.warm_up]


def _warm_up_limits() -> None:
    _warm_up_pricing(max_stops=2)


def _warm_up_ascent() -> None:
    ProximalMaster(_warm_up_pricing(), np.zeros(5)).step(1, np.arange(0))


def _warm_up_rank_one() -> None:
    ring = to_tours([(stop, stop % 5 + 1) for stop in range(1, 6)])
    support = Support.of(Optimum(0, ring, np.full(5, 0.5), np.empty(0), False), 6)
    violated_triples(support)
    found = violated_larger(support, np.tile(np.arange(1, 6), (6, 1)), np.random.default_rng(0))
    choose_cuts(support, found, [], 1, listed=False)


def _warm_up_pricing(max_stops: int | None = None) -> ScaledProblem:
    tiny = Instance(
        demands=[0, 1, 1, 1], capacity=2, distances=np.ones((4, 4)), max_stops=max_stops
    )
    problem = next(problems(Run(tiny, Budget(600))))
    context, node = Context(problem, Settings(capacity_cuts=False)), Node(problem, None)
    node.state = first_state(context, node)
    _, proven = ColumnGeneration(context, node.state).prove(node)
    problem.cutoff = proven.step.bound + 1
    shrink(context, node, proven, last_chance=True)
    return problem
