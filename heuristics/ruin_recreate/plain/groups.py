"""A group of neighbouring routes as a small problem of its own, whose table stays in the cache."""

import numpy as np

from ....core import Instance, Routes
from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled
from .distances import Distances, computed_distance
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
    nodes = np.arange(len(members))
    place = np.zeros(len(whole.nodes), dtype=np.uint32)
    place[members] = nodes
    near = place[whole.neighbours[members]]
    near = np.take_along_axis(near, np.argsort(near == 0, axis=1, kind="stable"), axis=1)
    return whole._replace(
        nodes=nodes,
        distances=_distances_among(whole, members),
        from_depot=whole.from_depot[members],
        # A customer fills up its own row, in place of neighbours outside the group.
        neighbours=np.where(near == 0, nodes[:, None], near).astype(np.uint32),
        demands=whole.demands[members],
        fewest_routes=fewest_routes,
    )


def warm_up() -> None:
    table = np.zeros((0, 0), dtype=np.int64)
    _fill(Distances(table, table, np.zeros((0, 3)), 0, 0, 1.0), table)


def _distances_among(whole: Problem, members: Ints) -> Distances:
    distances = whole.distances._replace(points=whole.distances.points[members])
    if len(distances.outward):
        outward = distances.outward[np.ix_(members, members)]
    elif len(members) <= MOST_NODES_IN_TABLE:
        outward = np.empty((len(members), len(members)), dtype=np.int64)
        _fill(distances, outward)
    else:
        return distances
    inward = outward if whole.symmetric else np.ascontiguousarray(outward.T)
    return distances._replace(outward=outward, inward=inward)


@compiled
def _fill(distances: Distances, table: Ints) -> None:
    for row in range(len(table)):
        for column in range(row + 1):
            table[row, column] = table[column, row] = computed_distance(distances, row, column)
