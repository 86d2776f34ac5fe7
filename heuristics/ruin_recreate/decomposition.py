"""One annealing of a large plan, in rounds: each cuts it into groups of routes and anneals these.

A group has its own table of distances, its own price of overload, and a temperature that suits its
own legs. Groups share nothing, so threads take them side by side and the order does not matter.
"""

import math
from functools import partial
from itertools import chain, pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ...core import Routes
from ...core.arrays import Floats
from ..random_stream import new_stream
from .plain.annealer import PlainAnnealer
from .plain.annealing import anneal
from .plain.cooling import cooled
from .plain.groups import part_of, split
from .plain.plan import Outcome, read_routes
from .plain.spokes import Squeezed
from .plain.state import NO_PLAN, new_state
from .threads import Turns, is_cut_short, side_by_side

FEWEST_CUSTOMERS = 1_000
"""A smaller plan loses more at the borders of its groups than it gains, even with threads."""
CUSTOMERS_IN_GROUP = 300
ROUTES_IN_GROUP = 8
"""Where routes are long, a group has more customers, so as to have this many."""
ROUNDS = 40
FEWEST_PER_VISIT, MOST_PER_VISIT = 10, 100
"""Iterations for each customer, in one round."""
FEWEST_TO_MELT = 100
"""With fewer for each customer in all, slender routes would keep their zigzags."""
SHARE_OF_SETTLING = 0.2
"""A visit hands back the best plan of this last part. An earlier one would undo the annealing."""
ITERATIONS_PER_BATCH = 2_000
ITERATIONS_WHILE_WAITING = 250
"""Under a time limit, a thread goes on with its last group until the round is over."""
LAST_CALL = 0.85
"""A plan that is still overloaded by then is finished as a whole."""
HOTTER, WARMER_END = 1.5, 1.2
"""Factors on the first and the last temperature."""
HEAT_OF_LONG_ROUTES = 0.75
"""The first temperature grows with this power of the routes' slenderness."""


class Visit(NamedTuple):
    """What a group is to do in one round."""

    routes: Routes
    route_range: tuple[int, int]
    iterations: int
    temperature: float
    seed: int


class Visited(NamedTuple):
    routes: Routes
    length: int
    feasible: bool
    iterations: int


def group_count(routes: Routes, threads: int) -> int:
    """Return how many groups a plan makes: if it is large enough, equally many for each thread."""
    most = len(routes) // ROUTES_IN_GROUP
    wanted = min(most, round(sum(map(len, routes)) / CUSTOMERS_IN_GROUP))
    return max(1, min(len(routes) // (ROUTES_IN_GROUP // 2), threads * math.ceil(wanted / threads)))


def is_worth_dividing(routes: Routes, threads: int) -> bool:
    return sum(map(len, routes)) >= FEWEST_CUSTOMERS and group_count(routes, threads) > 1


class Decomposition:
    def __init__(self, annealer: PlainAnnealer) -> None:
        self._annealer, self._run = annealer, annealer.run
        self._rng = np.random.default_rng(annealer.run.seed)
        self._places = annealer.problem.nodes.argsort()
        self._penalties = np.full(annealer.instance.size, annealer.penalty)
        """For each customer, the price of overload at which its last group ended."""
        self._spacings = _spacings(annealer)
        self._map = Squeezed(annealer.instance, annealer.slenderness)

    def cool(self, routes: Routes, heat: float, melt: bool) -> None:
        """Anneal for the rest of the budget, and hand in the best plan.

        A plan that may ``melt`` gives way to a slender start, if its routes are long.
        """
        annealer, run, pace = self._annealer, self._run, self._annealer.pace
        has_time = pace.expected_iterations > FEWEST_TO_MELT * annealer.instance.customers
        if melt and has_time and annealer.slenderness > 1:
            routes = annealer.completed(self._map.slender_routes(), [])
            heat *= annealer.slenderness**HEAT_OF_LONG_ROUTES
        began, feasible, best = pace.progress(), True, None
        while not run.should_stop() and (progress := pace.progress()) < 1:
            done = (progress - began) / (1 - began)
            if done > LAST_CALL and not feasible:
                annealer.cool(routes, min(heat, annealer.settings.cold), until=1.0)
                break
            visits = self._plan_round(routes, heat, done)
            turns = Turns(len(visits))
            visited = side_by_side(run, [partial(self._visit, visit, turns) for visit in visits])
            run.iterations = (run.iterations or 0) + sum(group.iterations for group in visited)
            routes = [route for group in visited for route in group.routes]
            length = sum(group.length for group in visited)
            feasible = all(group.feasible for group in visited)
            if feasible and (best is None or length < best.length):
                best = Outcome(length, routes)
                run.note_improvement(length / annealer.scale)
        if best:
            annealer.hand_in(best)

    def _plan_round(self, routes: Routes, heat: float, done: float) -> list[Visit]:
        annealer, run, rng = self._annealer, self._run, self._rng
        groups = split(self._map, routes, group_count(routes, run.threads), rng)
        rng.shuffle(groups)
        sizes = [sum(map(len, group)) for group in groups]
        iterations = annealer.pace.expected_iterations / ROUNDS
        iterations = min(
            max(iterations, FEWEST_PER_VISIT * sum(sizes)), MOST_PER_VISIT * sum(sizes)
        )
        if run.budget.iterations is not None:
            iterations = min(iterations, run.budget.iterations - (run.iterations or 0))
        fewest, most = run.instance.route_range
        shares = (
            _shares(total, sizes)
            for total in (int(iterations), len(routes) - fewest, most - len(routes))
        )
        return [
            Visit(
                group,
                (max(1, len(group) - fewer), len(group) + more),
                share,
                self._temperature(group, heat, done),
                int(rng.integers(2**63)),
            )
            for group, share, fewer, more in zip(groups, *shares, strict=True)
        ]

    def _temperature(self, group: Routes, heat: float, done: float) -> float:
        """Cool to a last temperature that is lower where the customers stand closer together."""
        annealer = self._annealer
        typical = annealer.problem.typical_leg
        spacing = max(float(self._spacings[[*chain(*group)]].mean()), 0.01 * typical)
        first = HOTTER * heat * typical
        last = min(first, WARMER_END * annealer.settings.cold * math.sqrt(typical * spacing))
        return cooled(done, first, last)

    def _visit(self, visit: Visit, turns: Turns) -> Visited:
        turns.begin()
        annealer, (fewest, most) = self._annealer, visit.route_range
        nodes = np.array([0, *chain(*visit.routes)])
        problem = part_of(annealer.problem, self._places[nodes], fewest)
        penalty = median_low(self._penalties[nodes[1:]].tolist())
        state = new_state(problem, visit.routes, most, penalty, new_stream(visit.seed))
        totals, done = state.totals[0], 0
        share = (len(nodes) - 1) / annealer.instance.customers
        rules = annealer.steady_rules(share * annealer.pace.expected_iterations)
        settling = int((1 - SHARE_OF_SETTLING) * visit.iterations)
        for end in (settling, visit.iterations):
            earlier_best = int(totals["best_length"])
            if done:
                totals["best_length"] = NO_PLAN
            while done < end and not is_cut_short(self._run):
                batch = min(ITERATIONS_PER_BATCH, end - done)
                anneal(problem, state, rules, visit.temperature, batch)
                done += batch
        turns.end()
        while (
            self._run.budget.iterations is None
            and turns.would_wait()
            and not is_cut_short(self._run)
        ):
            anneal(problem, state, rules, visit.temperature, ITERATIONS_WHILE_WAITING)
            done += ITERATIONS_WHILE_WAITING
        self._penalties[nodes[1:]] = totals["penalty"]
        met_one = min(earlier_best, totals["best_length"]) < NO_PLAN
        plan = state.best if met_one else state.current
        feasible = bool(plan.loads.max() <= problem.capacity)
        return Visited(read_routes(problem, plan), int(plan.lengths.sum()), feasible, done)


def _spacings(annealer: PlainAnnealer) -> Floats:
    """Return how far each customer lies from the one before it, in the search's units."""
    instance, problem = annealer.instance, annealer.problem
    spacings = np.zeros(instance.size)
    for route in annealer.first_plan:
        before = [route[1] if len(route) > 1 else 0, *route[:-1]]
        spacings[route] = instance.between(np.array(before), np.array(route))
    return np.minimum(spacings * annealer.scale, 100 * problem.typical_leg)


def _shares(total: int, weights: list[int]) -> list[int]:
    """Split a whole number in proportion to the weights."""
    reached = np.cumsum([0, *weights]).tolist()
    return [
        total * end // reached[-1] - total * start // reached[-1]
        for start, end in pairwise(reached)
    ]
