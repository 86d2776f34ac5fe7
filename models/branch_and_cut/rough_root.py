"""The root of a large instance, with an LP that is never solved to the end."""

from itertools import count, islice

from ..arc_flows import flow_of
from ..proofs import Node
from .ascent import ascended
from .cutting import new_cuts
from .first_order import FirstOrderProgram
from .relaxation import Relaxation, first_core
from .safe_bound import Priced, price

FIRST_STEPS = 60
ROUNDS_PER_PRICING = 4
COLUMNS_PER_NODE = 3
LEAST_FLOW = 0.01
# It ends once the last third of its time has raised the bound by less than this share.
SLOW = 4e-4
# What a round's separation and pricing take, for each node, in arithmetic operations.
OVERHEAD = 20_000
WORK_PER_PIVOT = 1e6


def cut_roughly(node: Node, most_pivots: float) -> tuple[Relaxation, Priced]:
    """Return the LP as it ends, and the step with the highest bound."""
    problem, program = node.problem, FirstOrderProgram(node.problem.check_budget)
    lp = Relaxation(node, program)
    lp.start_afresh()
    # Without these the core may hold no solution, and then the duals run away.
    plan = problem.best_routes
    spare = flow_of(plan, problem.size) > 0 if plan else first_core(problem)
    spare[0] = spare[:, 0] = True
    spare = lp.as_columns((spare | spare.T) & lp.live)
    best, rounds, history = None, count(1), []
    while True:
        for number in islice(rounds, ROUNDS_PER_PRICING):
            program.steps = FIRST_STEPS + number // 2
            lp.solve(LEAST_FLOW)
            cuts = new_cuts(lp, lp.flow, problem.size // 4, effort=0, seed=number)
            lp.drop_slack_cuts()
            lp.add_rows(cuts)
        rough = lp.price()
        duals = ascended(problem, lp.live, rough.step.duals, rough.reduced_costs)
        priced = price(problem, lp.live, duals, rough.step.potentials, None)
        node.record(priced.step)
        if best is None or priced.step.bound > best.step.bound:
            best = priced
        work, bound = program.work + OVERHEAD * problem.size * number, best.step.bound
        history.append((work, bound))
        before = max((then for spent, then in history if spent <= work * 2 / 3), default=0)
        # Early on the bound may stand still only because the duals lag behind.
        settled = bound >= 0.99 * program.objective * problem.lp_unit
        slow = len(history) > (6 if settled else 40) and bound - before <= SLOW * abs(bound)
        if node.closed or slow or work > WORK_PER_PIVOT * most_pivots:
            return lp, best
        lp.choose_core(priced, COLUMNS_PER_NODE * lp.first_row, spare)
