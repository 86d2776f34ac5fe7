"""A group of neighbouring routes as a small problem of its own, whose table stays in the cache."""

import numpy as np
from numpy.typing import NDArray

from ....core import Instance, Routes
from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled
from .distances import Distances, distance
from .problem import Problem

MOST_NODES_IN_TABLE = 2_000


def split(instance: Instance, routes: Routes, count: int, rng: np.random.Generator) -> list[Routes]:
    """Cut a plan into ``count`` groups of about equally many customers, in a new way each time.

    A random customer stands for each route. Only distances are used, so a matrix will do.
    """
    if count == 1:
        return [routes]
    sizes = np.array([len(route) for route in routes])
    agents = np.array([route[at] for route, at in zip(routes, rng.integers(sizes), strict=True)])
    from_one = instance.between(rng.choice(agents), agents)
    from_other = instance.between(agents[from_one.argmax()], agents)
    order = np.argsort(from_one**2 - from_other**2, kind="stable")
    first, rest = count // 2, count - count // 2
    cut = 1 + int(np.abs(sizes[order].cumsum() - sizes.sum() * first / count).argmin())
    cut = min(max(cut, first), len(routes) - rest)
    ordered = [routes[index] for index in order]
    return split(instance, ordered[:cut], first, rng) + split(instance, ordered[cut:], rest, rng)


def part_of(whole: Problem, members: Ints, fewest_routes: int) -> Problem:
    """Return the problem on ``members``: nodes as ``whole`` numbers them, the depot first."""
    place = np.zeros(len(whole.nodes), dtype=np.uint32)
    place[members] = np.arange(len(members))
    neighbours = np.empty((len(members), whole.neighbours.shape[1]), dtype=np.uint32)
    _fill_neighbours(whole.neighbours, members, place, neighbours)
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
    _fill_table(Distances(table, table, np.zeros((0, 3)), 0, 0, 1.0), members, True, table)
    rows = table.astype(np.uint32)
    _fill_neighbours(rows, members, members.astype(np.uint32), rows)


def _distances_among(whole: Problem, members: Ints) -> Distances:
    distances = whole.distances._replace(points=whole.distances.points[members])
    if not len(distances.outward) and len(members) > MOST_NODES_IN_TABLE:
        return distances
    outward = np.empty((len(members), len(members)), dtype=np.int64)
    _fill_table(whole.distances, members, bool(whole.symmetric), outward)
    inward = outward if whole.symmetric else np.ascontiguousarray(outward.T)
    return distances._replace(outward=outward, inward=inward)


@compiled
def _fill_table(distances: Distances, members: Ints, symmetric: bool, table: Ints) -> None:
    for row in range(len(table)):
        for column in range(row + 1):
            there = table[row, column] = distance(distances, members[row], members[column])
            back = there if symmetric else distance(distances, members[column], members[row])
            table[column, row] = back


@compiled
def _fill_neighbours(given: NDArray, members: Ints, place: NDArray, rows: NDArray) -> None:
    """List each member's neighbours within the group. It fills up its row with itself."""
    for member in range(len(members)):
        found = 0
        for rank in range(given.shape[1]):
            rows[member, found] = place[given[members[member], rank]]
            found += rows[member, found] > 0
        for rank in range(found, given.shape[1]):
            rows[member, rank] = member
