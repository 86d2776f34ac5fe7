"""Route-based decomposition: one annealing of a large plan, in rounds of independent subproblems.

Each round cuts the plan anew into groups of neighbouring routes. A group has its own table of
distances, its own penalty and a temperature that suits its own legs, so threads share nothing.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import accumulate, chain, pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....core import Instance, Routes
from ....core.arrays import Floats, Ints
from ....core.plumbing.compiled import compiled
from ...big_m import BigMInstance
from ...neighbours import Neighbours, nearest_customers, nearest_points, straight_line_points
from ...random_stream import new_stream
from ...savings import savings_routes
from ..annealer import geometric_cooling
from ..problem import SisrProblem, WholeDistances, distance
from ..ruin import NEIGHBOURS
from ..state import NO_PLAN, Incumbent, new_state, read_routes
from ..threads import in_parallel, is_cut_short
from .annealer import PlainAnnealer
from .iteration import iterate

FEWEST_CUSTOMERS = 1_000
"""A smaller plan loses more at the borders of its groups than it gains, even with threads."""
CUSTOMERS_IN_GROUP = 300
ROUTES_IN_GROUP = 8
"""Where routes are long, a group has more customers, so as to have this many."""
ROUNDS = 40
FEWEST_PER_ROUND, MOST_PER_ROUND = 10, 100
"""Iterations for each customer, in one round."""
FEWEST_TO_RESTART = 100
"""Iterations for each customer. With fewer, the radial construction is not improved enough."""
FINAL_SHARE = 0.2
"""A group returns the best plan of this last part. An earlier one would undo the annealing."""
ITERATIONS_PER_BATCH = 2_000
ITERATIONS_WHILE_WAITING = 250
"""Under a time limit, a thread goes on with its last group until the round is over."""
LAST_INFEASIBLE_ROUND = 0.85
"""A plan that is still overloaded by then is finished as a whole."""
INITIAL_FACTOR, FINAL_FACTOR = 1.5, 1.2
"""Factors on the first and the last temperature."""
SLENDERNESS_EXPONENT = 0.75
"""The first temperature grows with this power of the routes' slenderness."""
MOST_NODES_IN_GROUP_TABLE = 2_000


class SubproblemResult(NamedTuple):
    routes: Routes
    length: int
    feasible: bool
    iterations: int


class TaskCounter:
    """Counts tasks that go `in_parallel` as they begin and end."""

    def __init__(self, tasks: int) -> None:
        self._to_begin, self._to_end = [None] * tasks, [None] * tasks  # Any thread may pop a list.

    def begin(self) -> None:
        self._to_begin.pop()

    def end(self) -> None:
        self._to_end.pop()

    def would_wait(self) -> bool:
        """Say whether a thread that is done would have to wait for others."""
        return not self._to_begin and bool(self._to_end)


SubproblemTask = Callable[[], SubproblemResult]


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
        """For each customer, the penalty at which its last group ended."""
        self._spacings = _spacings(annealer)
        self._map = RadialInstance(annealer.instance, annealer.slenderness)

    def anneal(self, routes: Routes, temperature: float, may_restart: bool) -> None:
        """Anneal for the rest of the budget, and hand in the best plan.

        With ``may_restart``, long routes give way to the radial construction.
        """
        annealer, run, clock = self._annealer, self._run, self._annealer.clock
        has_time = clock.expected_iterations > FEWEST_TO_RESTART * annealer.instance.customers
        if may_restart and has_time and annealer.slenderness > 1:
            routes = annealer.completed(self._map.slender_routes(), [])
            temperature *= annealer.slenderness**SLENDERNESS_EXPONENT
        began, feasible, best = clock.progress(), True, None
        while not run.should_stop() and (progress := clock.progress()) < 1:
            done = (progress - began) / (1 - began)
            if done > LAST_INFEASIBLE_ROUND and not feasible:
                annealer.anneal(routes, min(temperature, annealer.settings.cold), until=1.0)
                break
            results = in_parallel(run, self._subproblems(routes, temperature, done))
            run.iterations = (run.iterations or 0) + sum(group.iterations for group in results)
            routes = [route for group in results for route in group.routes]
            length = sum(group.length for group in results)
            feasible = all(group.feasible for group in results)
            if feasible and (best is None or length < best.length):
                best = Incumbent(length, routes)
                run.note_improvement(length / annealer.scale)
        if best:
            annealer.hand_in(best)

    def _subproblems(self, routes: Routes, temperature: float, done: float) -> list[SubproblemTask]:
        annealer, run, rng = self._annealer, self._run, self._rng
        groups = split(self._map, routes, group_count(routes, run.threads), rng)
        rng.shuffle(groups)
        sizes = [sum(map(len, group)) for group in groups]
        iterations = max(annealer.clock.expected_iterations / ROUNDS, FEWEST_PER_ROUND * sum(sizes))
        iterations = min(iterations, MOST_PER_ROUND * sum(sizes))
        if run.budget.iterations is not None:
            iterations = min(iterations, run.budget.iterations - (run.iterations or 0))
        fewest, most = run.instance.route_range
        totals = int(iterations), len(routes) - fewest, most - len(routes)
        shares = (_shares(total, sizes) for total in totals)
        self._counter = TaskCounter(len(groups))
        tasks: list[SubproblemTask] = []
        for group, share, fewer, more in zip(groups, *shares, strict=True):
            fleet, seed = (max(1, len(group) - fewer), len(group) + more), int(rng.integers(2**63))
            own = self._temperature(group, temperature, done)
            tasks.append(partial(self._solve, group, fleet, share, own, seed))
        return tasks

    def _temperature(self, group: Routes, temperature: float, done: float) -> float:
        """Cool geometrically to FINAL_FACTOR × cold × √(typical leg × the group's mean leg)."""
        annealer = self._annealer
        typical = annealer.problem.typical_leg
        spacing = max(float(self._spacings[[*chain(*group)]].mean()), 0.01 * typical)
        first = INITIAL_FACTOR * temperature * typical
        last = min(first, FINAL_FACTOR * annealer.settings.cold * math.sqrt(typical * spacing))
        return geometric_cooling(done, first, last)

    def _solve(
        self, routes: Routes, fleet: tuple[int, int], iterations: int, temperature: float, seed: int
    ) -> SubproblemResult:
        self._counter.begin()
        annealer, (fewest, most) = self._annealer, fleet
        nodes = np.array([0, *chain(*routes)])
        problem = part_of(annealer.problem, self._places[nodes], fewest)
        penalty = median_low(self._penalties[nodes[1:]].tolist())
        state = new_state(problem, routes, most, penalty, new_stream(seed))
        totals, done = state.totals[0], 0
        share = (len(nodes) - 1) / annealer.instance.customers
        params = annealer.steady_params(share * annealer.clock.expected_iterations)
        final_start = int((1 - FINAL_SHARE) * iterations)
        for end in (final_start, iterations):
            earlier_best = int(totals["best_length"])
            if done:
                totals["best_length"] = NO_PLAN
            while done < end and not is_cut_short(self._run):
                batch = min(ITERATIONS_PER_BATCH, end - done)
                iterate(problem, state, params, temperature, batch)
                done += batch
        self._counter.end()
        timed = self._run.budget.iterations is None
        while timed and self._counter.would_wait() and not is_cut_short(self._run):
            iterate(problem, state, params, temperature, ITERATIONS_WHILE_WAITING)
            done += ITERATIONS_WHILE_WAITING
        self._penalties[nodes[1:]] = totals["penalty"]
        met_one = min(earlier_best, totals["best_length"]) < NO_PLAN
        plan = state.best if met_one else state.current
        feasible = bool(plan.loads.max() <= problem.capacity)
        return SubproblemResult(read_routes(problem, plan), int(plan.lengths.sum()), feasible, done)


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
    ends = [total * reached // sum(weights) for reached in accumulate(weights, initial=0)]
    return [end - start for start, end in pairwise(ends)]


def split(instance: Instance, routes: Routes, count: int, rng: np.random.Generator) -> list[Routes]:
    """Cut a plan into ``count`` groups of about equally many customers, in a new way each time.

    A random customer stands for each route. Only distances are used, so a matrix will do.
    """
    if count == 1:
        return [routes]
    sizes = np.array([len(route) for route in routes])
    sampled = np.array([route[at] for route, at in zip(routes, rng.integers(sizes), strict=True)])
    from_one = instance.between(rng.choice(sampled), sampled)
    from_other = instance.between(sampled[from_one.argmax()], sampled)
    order = np.argsort(from_one**2 - from_other**2, kind="stable")
    first, rest = count // 2, count - count // 2
    cut = 1 + int(np.abs(sizes[order].cumsum() - sizes.sum() * first / count).argmin())
    cut = min(max(cut, first), len(routes) - rest)
    ordered = [routes[index] for index in order]
    return split(instance, ordered[:cut], first, rng) + split(instance, ordered[cut:], rest, rng)


def part_of(whole: SisrProblem, members: Ints, fewest_routes: int) -> SisrProblem:
    """Return the problem on ``members``: nodes as ``whole`` numbers them, the depot first."""
    place = np.zeros(len(whole.nodes), dtype=np.uint32)
    place[members] = np.arange(len(members))
    # Each member lists its neighbours within the group, and fills up its row with itself.
    near, ranks = place[whole.neighbours[members]], np.arange(whole.neighbours.shape[1])
    neighbours = place[members, None].repeat(len(ranks), axis=1)
    neighbours[ranks < np.count_nonzero(near, axis=1)[:, None]] = near[near > 0]
    return whole._replace(
        nodes=whole.nodes[members],
        distances=_distances_among(whole, members),
        from_depot=whole.from_depot[members],
        neighbours=neighbours,
        demands=whole.demands[members],
        fewest_routes=fewest_routes,
    )


def warm_up() -> None:
    table, members = np.zeros((0, 0), dtype=np.int64), np.zeros(0, dtype=np.int64)
    _fill_table(WholeDistances(table, table, np.zeros((0, 3)), 0, 0, 1.0), members, True, table)


def _distances_among(whole: SisrProblem, members: Ints) -> WholeDistances:
    distances = whole.distances._replace(points=whole.distances.points[members])
    if not len(distances.outward) and len(members) > MOST_NODES_IN_GROUP_TABLE:
        return distances
    outward = np.empty((len(members), len(members)), dtype=np.int64)
    _fill_table(whole.distances, members, bool(whole.symmetric), outward)
    inward = outward if whole.symmetric else np.ascontiguousarray(outward.T)
    return distances._replace(outward=outward, inward=inward)


@compiled
def _fill_table(distances: WholeDistances, members: Ints, symmetric: bool, table: Ints) -> None:
    for row in range(len(table)):
        for column in range(row + 1):
            there = table[row, column] = distance(distances, members[row], members[column])
            back = there if symmetric else distance(distances, members[column], members[row])
            table[column, row] = back


class RadialInstance(BigMInstance):
    """The instance with the radial part of each distance divided by ``squeeze``.

    Good long routes are slender and point at the depot (Daganzo 1984). Savings make round clusters,
    which on this map are slender on the true one.
    """

    def __init__(self, instance: BigMInstance, squeeze: float) -> None:
        super().__init__(instance)
        self._given, self._squeeze = instance, squeeze
        self._radii = instance.between(0, np.arange(instance.size))

    def between(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        along = self._radii[np.asarray(origins)] - self._radii[np.asarray(destinations)]
        across_squared = np.maximum(0, self._given.between(origins, destinations) ** 2 - along**2)
        return np.sqrt(across_squared + (along / self._squeeze) ** 2)

    def slender_routes(self) -> Routes:
        """Return routes that respect the capacity. There may be more of them than vehicles."""
        return savings_routes(self, self._neighbours())

    def _neighbours(self) -> Neighbours:
        if self.explicit:
            return nearest_customers(self._given, NEIGHBOURS)
        # Bearings and logarithms of radii keep the shape of each small part of the map.
        points = straight_line_points(self._given)
        radii = np.linalg.norm(points - points[0], axis=1, keepdims=True).clip(1e-300)
        squeezed = np.hstack([(points - points[0]) / radii, np.log(radii) / self._squeeze])
        return nearest_points(squeezed, 1, min(NEIGHBOURS, self.customers - 1))
