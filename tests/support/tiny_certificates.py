"""Certificates small enough to check by hand, which between them use all parts of the format."""

import copy

# Three customers, far from the depot and near each other. A vehicle takes two: 22 + 20 is best.
TRIANGLE = {
    "distances": [[0, 10, 10, 10], [10, 0, 2, 2], [10, 2, 0, 2], [10, 2, 2, 0]],
    "demands": [0, 1, 1, 1],
    "capacity": 2,
    "fleet": {"rule": "free", "vehicles": None},
}
CUTS = [
    {"kind": "capacity", "customers": [1, 2, 3]},
    {
        "kind": "rank-1",
        "customers": [1, 2, 3],
        "numerators": [1, 1, 1],
        "denominator": 2,
        "memory": {"customers": [], "pairs": []},
    },
    {"kind": "comb", "handle": [1, 2], "teeth": [[1, 3], [2, 0]]},
]


def step(kind, visits, cuts=(), branches=(), **more):
    if kind in ("routes", "list"):
        more["neighbourhood"] = 0
    cuts = [list(pair) for pair in cuts]
    return {"kind": kind, "visits": visits, "cuts": cuts, "branches": list(branches), **more}


def node(*steps, on=None, at_most=None):
    return {"steps": list(steps), "branch": on and {"customers": on, "at_most": at_most}}


def triangle(*tree, lower_bound=42, routes=([1, 2], [3]), scale=0, **instance):
    proof = {"scale": scale, "cuts": CUTS, "neighbourhoods": [[[], [2, 3], [1, 3], [1, 2]]]}
    return copy.deepcopy(
        {
            "format": 1,
            "instance": TRIANGLE | instance,
            "lower_bound": lower_bound,
            "routes": routes and list(routes),
            "proof": proof | {"tree": list(tree)},
        }
    )


def examples():
    by_rank_one = [0, 10, 10, 10], [(1, 18)]
    return {
        "capacity cut": triangle(node(step("arcs", [0, 1, 1, 1], [(0, 9)]))),
        "rank-1 cut": triangle(node(step("routes", *by_rank_one))),
        "comb": triangle(
            node(step("arcs", [0, 0, 0, 0], [(2, 1)], potentials=[0, 1, 1, 1])),
            lower_bound=6,
            routes=None,
        ),
        "branch": triangle(
            node(on=[1, 2, 3], at_most=1),
            node(step("arcs", [50, 0, 0, 0], branches=[50])),
            node(step("routes", [0, 1, 1, 1], branches=[9])),
        ),
        "list": triangle(
            node(step("list", [0, 5, 5, 5]), on=[1, 2], at_most=1),
            node(step("scan", *by_rank_one, branches=[0])),
            node(step("scan", [0, 1, 1, 1], [(0, 9)], branches=[0])),
        ),
        "no plan": triangle(
            node(step("routes", [0, 0, 0, 7])),
            lower_bound="infinity",
            routes=None,
            distances=[[0, 1, 1, None], [1, 0, 1, None], [1, 1, 0, None], [1, 1, 1, 0]],
            scale=-1,
        ),
    }
