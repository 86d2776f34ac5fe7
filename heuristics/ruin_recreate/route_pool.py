"""The feasible routes that the search has met, and the cheapest plan that they can make up.

Routes from different annealings often fit together better than any one annealing finds. This is
set partitioning, solved by the HiGHS within SciPy, which unlike highspy cannot clash with OR-Tools.
"""

import warnings
from collections.abc import Iterator
from time import perf_counter

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csc_array

from ...core import Instance, Routes
from ...core.arrays import Bools, Floats, Ints
from ...core.plumbing.c_output import without_lines_from
from .state import Incumbent, SisrPlan

COST_OF_BEST, LEAST_GAIN = 1e4, 1e-3
"""The best plan's cost is scaled to the first, so that the second exceeds HiGHS's tolerances."""
FIRST_COLUMNS, GROWTH = 250, 1.5
MOST_KEPT = 5_000
MOST_NODES = 100


class RoutePool:
    def __init__(self, instance: Instance, nodes: Ints, prizes: Ints | None) -> None:
        """``nodes`` gives the instance's own index of each stop of the plans to come."""
        self._instance, self._nodes, self._prizes = instance, nodes, prizes
        self._routes: dict[tuple[int, frozenset[int]], tuple[int, list[int]]] = {}
        """For a vehicle type and a set of customers, the least cost and its order."""

    def __len__(self) -> int:
        return len(self._routes)

    def empty_copy(self) -> "RoutePool":
        return RoutePool(self._instance, self._nodes, self._prizes)

    def add(self, plan: SisrPlan, feasible: Bools, costs: Ints, kinds: Ints) -> None:
        """Keep the feasible routes of a `CostedPlan`."""
        rows = np.flatnonzero((plan.sizes > 0) & feasible)
        stops = self._nodes[plan.stops[rows, 1 : plan.sizes.max() + 1]]
        columns = (stops, plan.sizes[rows], kinds[rows], costs[rows])
        for row, size, kind, cost in zip(*(column.tolist() for column in columns), strict=True):
            self._keep((kind, frozenset(row[:size])), cost, row[:size])

    def absorb(self, other: "RoutePool") -> None:
        for key, (cost, route) in other._routes.items():
            self._keep(key, cost, route)

    def _keep(self, key: tuple[int, frozenset[int]], cost: int, route: list[int]) -> None:
        if key not in self._routes or cost < self._routes[key][0]:
            self._routes[key] = (cost, route)

    def better_plans(
        self, best: Routes, cost: float, seconds: float, most_columns: float
    ) -> Iterator[Incumbent]:
        """Yield ever cheaper plans than ``best``, which costs ``cost``, for as long as time lasts.

        The integer program gets the best plan's routes, and more and more of those with the least
        reduced costs. A small one is solved at once, where a large one may find nothing in time.
        """
        deadline = perf_counter() + seconds
        keys, entries = [*self._routes], [*self._routes.values()]
        skippable, prizes = self._skippable(cost)
        net = [each - sum(map(prizes.__getitem__, route)) for each, route in entries]
        costs = COST_OF_BEST / cost * np.array(net)
        cutoff = COST_OF_BEST / cost * (cost - sum(prizes))
        matrix, least, most = self._constraints(skippable)
        equal = least == most
        sides = matrix[~equal], most[~equal], matrix[equal], most[equal]
        relaxed = linprog(costs, *sides, options={"time_limit": seconds})
        if not relaxed.success:
            return
        reduced, in_best = relaxed.lower.marginals, set(map(frozenset, best))
        order = np.lexsort((reduced, [stops not in in_best for _, stops in keys]))
        self._routes = {keys[column]: entries[column] for column in order[:MOST_KEPT]}
        columns = FIRST_COLUMNS
        while columns <= most_columns and (left := deadline - perf_counter()) > 0:
            useful = order[reduced[order] < cutoff - LEAST_GAIN - relaxed.fun]
            tried = useful[:columns]
            rows = LinearConstraint(matrix[:, tried], least, most)
            if len(chosen := tried[_partition(costs[tried], rows, cutoff - LEAST_GAIN, left)]):
                cutoff = costs[chosen].sum()
                order = np.append(chosen, order[~np.isin(order, chosen)])
                length = sum(prizes) + sum(net[column] for column in chosen)
                yield Incumbent(length, [list(entries[column][1]) for column in chosen])
            if columns >= len(useful):
                return
            columns = int(GROWTH * columns)

    def _skippable(self, cost: float) -> tuple[Bools, list[int]]:
        """Return the nodes that a plan of less than this cost may skip, and their prizes."""
        skippable, prizes = ~self._instance.required, np.zeros_like(self._nodes)
        if self._prizes is not None:
            prizes[self._nodes] = self._prizes
        skippable &= prizes <= cost
        return skippable, (prizes * skippable).tolist()

    def _constraints(self, skippable: Bools) -> tuple[csc_array, np.ndarray, np.ndarray]:
        """Return a row for each customer, for each vehicle type and for the fleet, with bounds."""
        instance = self._instance
        customers, (fewest, most) = instance.customers, instance.route_range
        counts = np.minimum(instance.of_each_type("count"), most)
        columns = [
            [*(stop - instance.depots for stop in stops), customers + kind, customers + len(counts)]
            for kind, stops in self._routes
        ]
        rows = np.concatenate(columns).astype(np.int32)
        starts = np.cumsum([0, *map(len, columns)]).astype(np.int32)
        shape = customers + len(counts) + 1, len(columns)
        matrix = csc_array((np.ones(len(rows)), rows, starts), shape=shape)
        matrix.sort_indices()
        least = np.r_[~skippable[instance.depots :], 0 * counts, fewest]
        return matrix, least, np.r_[np.ones(customers), counts, most]


def _partition(costs: Floats, rows: LinearConstraint, cutoff: float, seconds: float) -> Bools:
    """Choose columns that meet the rows and cost less than the cutoff, or else none."""
    nothing = np.zeros(len(costs), dtype=bool)
    if not len(costs):
        return nothing
    limits = {"time_limit": seconds, "node_limit": MOST_NODES, "objective_bound": cutoff}
    # SciPy says that it passes the cutoff on, and its HiGHS has a stray line that would spoil JSON.
    with warnings.catch_warnings(), without_lines_from(b"HighsMipSolverData::"):
        warnings.filterwarnings("ignore", "Unrecognized options")
        found = milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=rows, options=limits)
    return nothing if found.x is None or found.fun >= cutoff else found.x > 0.5
