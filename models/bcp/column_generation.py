"""Column generation: solve a node's LP over all routes, and take a bound that is exact."""

from typing import NamedTuple

from ...core.arrays import Floats, Ints
from ..proofs import Duals, Node, Problem, Step
from .context import Context
from .master.program import Optimum
from .pricing.pool import scan
from .pricing.pricer import Priced
from .pricing.prices import Prices, TooManyLabels
from .quick_pricing import FINE, QuickPricing, Stage, gap_of
from .state import State

# Pricing stops once more of it could close no more than this share of the gap.
CLOSE_ENOUGH = 0.05
# After so many exact pricings in a row that found routes, the box and smoothing get another turn.
EXACT_IN_A_ROW = 3
MUCH = 0.3


class Converged(NamedTuple):
    optimum: Optimum
    step: Step
    prices: Prices | None
    """Before a list, what the step labelled with."""
    pool_costs: Ints | None
    """Under a list, the reduced costs of its routes."""


def converge(context: Context, node: Node, close_enough: float = CLOSE_ENOUGH) -> Converged:
    """Add routes until the bound is as good as the LP's value, or reaches the cutoff.

    The LP's own value is never used as a bound. Whatever the duals, a plan of k routes costs at
    least their objective plus k times the least reduced cost, which exact pricing gives. So errors
    of the LP solver can weaken the bound, but cannot make it false.
    """
    problem, state, misses = context.problem, node.state, 0
    optimum = state.master.solve()
    while True:
        gap = gap_of(problem, optimum.value)
        loss = max(close_enough * gap * (state.pool is None), -0.9 * gap)
        duals = state.master.proof_duals(_lowered(problem, optimum.duals, loss))
        priced, converged = _price_exactly(context, state, optimum, duals)
        if priced.exact:
            node.record(converged.step)
        if node.closed or not state.master.add_routes(priced.tours, optimum.duals):
            if not priced.exact and not node.closed:
                raise TooManyLabels
            return converged
        quick, misses = QuickPricing(context, state), misses + 1
        missed = -priced.least * problem.fewest_routes / problem.lp_unit > MUCH * abs(gap)
        if missed and misses > 1:
            state.care = min(state.care + 1, len(FINE) - 1)
        if state.pool is not None or missed or misses % EXACT_IN_A_ROW == 0:
            quick.estimate([Stage(FINE[state.care], close_enough / 2)])
        optimum = quick.solve()


def _lowered(problem: Problem, duals: Floats, loss: float) -> Floats:
    """Give up a little of the duals' worth, so that no route is left just below zero.

    The bound pays for such a route as many times as the fleet rule allows routes.
    """
    loads, duals = problem.demands[1:] + 1e-3, duals.copy()
    duals[: len(loads)] -= loss * (0.5 * loads / loads.sum() + 0.5 / len(loads))
    return duals


def _price_exactly(
    context: Context, state: State, optimum: Optimum, duals: Duals
) -> tuple[Priced, Converged]:
    problem, master, prices, costs = context.problem, state.master, None, None
    charges = master.block.counters, *master.charges(duals)
    if state.pool is not None:
        costs = scan(problem, state.pool, *charges)
        priced = Priced.of_list(state.pool, costs)
    else:
        prices = Prices.of(problem, state.network, *charges)
        priced, state.labels = context.pricer.price(prices), context.pricer.labels
        if priced.cycling and (network := state.network.without_cycles(priced.tours)):
            state.network = network
            return _price_exactly(context, state, optimum, duals)
        if not priced.exact and not priced.cycling:
            raise TooManyLabels
    bound = duals.value + problem.most_routes * priced.least
    if state.pool is not None:
        return priced, Converged(optimum, Step("scan", duals, bound), None, costs)
    step = Step("routes", duals, bound, neighbourhoods=state.network.remembers)
    return priced, Converged(optimum, step, prices, None)
