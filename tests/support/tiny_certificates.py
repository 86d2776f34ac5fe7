"""Certificates small enough to check by hand, which between them use all parts of the format."""

import copy
import json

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


def vehicle(**stated):
    unlimited = dict.fromkeys(["count", "max_stops", "max_distance", "max_duration"])
    return {"depot": 0, "capacity": 3, "fixed_cost": 0, "distance_cost": 1} | unlimited | stated


def times(opens=(0, 0, 0, 0), closes=(None,) * 4, service=(0, 0, 0, 0)):
    parts = {"opens": opens, "closes": closes, "service": service, "travel": TRIANGLE["distances"]}
    return {key: list(value) for key, value in parts.items()}


def ruled_triangle(*tree, lower_bound=42, route_types=(0, 0), **instance):
    """The triangle in format 2. Unless a rule forbids it, one vehicle serves all three."""
    certificate = triangle(*tree, lower_bound=lower_bound)
    del certificate["instance"]["capacity"]
    certificate["instance"] |= {"depots": 1, "types": [vehicle()], "lengths": None, "times": None}
    certificate["instance"] |= instance
    certificate["proof"]["cuts"].append({"kind": "vehicles", "type": 0})
    return json.loads(json.dumps(certificate | {"format": 2, "route_types": route_types}))


def ruled_examples():
    by_rank_one = [0, 10, 10, 10], [(1, 18)]
    by_routes = node(step("routes", *by_rank_one))
    by_list = node(step("list", [0, 5, 5, 5], relaxed=True), step("scan", *by_rank_one))
    dearer = [0, 15, 15, 15], [(1, 28)]
    own_and_hired = [vehicle(capacity=2, count=1), vehicle(max_stops=2, fixed_cost=10)]
    fleet = {"types": own_and_hired, "lower_bound": 52, "route_types": [0, 1]}
    # The same costs from a second depot, which is 5 further away.
    far = [[0, 9, 10, 10, 10], [9, 0, 15, 15, 15], [10, 15, 0, 2, 2], [10, 15, 2, 0, 2]]
    far.append([10, 15, 2, 2, 0])
    return {
        "windows": ruled_triangle(by_routes, times=times(closes=[30, 12, 12, 13.5])),
        "duration": ruled_triangle(
            by_list, times=times(service=[0, 1, 1, 0.5]), types=[vehicle(max_duration=26)]
        ),
        # Serving all three is on time, but only with a wait that makes the route too long.
        "waiting": ruled_triangle(
            by_list,
            times=times([0, 15, 0, 30], [None, 20, 25, 40]),
            types=[vehicle(max_duration=29)],
        ),
        "distance": ruled_triangle(
            by_routes, lengths=TRIANGLE["distances"], types=[vehicle(max_distance=23.9)]
        ),
        "vehicles cut": ruled_triangle(node(step("routes", dearer[0], [(1, 28), (3, 5)])), **fleet),
        "branch on a type": ruled_triangle(
            {"steps": [], "branch": {"customers": [1, 2, 3], "at_most": 1, "types": [0]}},
            node(step("list", [0] * 4, branches=[0]), step("scan", *dearer, branches=[5])),
            node(step("routes", [0] * 4, [(3, 30)], branches=[30])),
            **fleet,
        ),
        "depots": ruled_triangle(
            node(step("routes", dearer[0], [(1, 28), (3, 5)])),
            **fleet | {"types": [own_and_hired[0], vehicle(capacity=2, depot=1)]},
            depots=2,
            distances=far,
            demands=[0, 0, 1, 1, 1],
        ),
    }


def cargo_examples():
    """Format 4. In each, a rule of that format is what keeps the optimum from being lower."""
    by_routes = node(step("routes", [0, 10, 10, 10], [(1, 18)]))
    by_list = node(step("list", [0, 5, 5, 5]), step("scan", [0, 10, 10, 10], [(1, 18)]))
    by_cut = node(step("arcs", [0, 1, 1, 1], [(0, 9)]))
    # The only way to serve all three at once is 1, 2, 3.
    one_way = [[0, 10, 10, 10], [10, 0, 2, None], [10, None, 0, 2], [10, None, None, 0]]
    ordered = {"distances": one_way, "demands": [0, 0, 1, 1], "pickups": [[0, 2, 0, 0]]}
    # A second depot is 6 further away.
    far = [[0, 0, 10, 10, 10], [0, 0, 16, 16, 16], [10, 16, 0, 2, 2], [10, 16, 2, 0, 2]]
    far.append([10, 16, 2, 2, 0])
    found = {
        "loads": ruled_triangle(
            by_cut,
            times=times(),
            other_demands=[[0, 0.5, 0.5, 0.5]],
            types=[vehicle(other_capacities=[1.4])],
        ),
        "pickups": ruled_triangle(by_list, **ordered),
        "deliveries first": ruled_triangle(
            by_routes,
            **ordered | {"demands": [0, 1, 0, 1], "pickups": [[0, 0, 1, 0]]},
            deliveries_first=True,
        ),
        "classical": ruled_triangle(
            node(step("routes", [0, 10, 1, 10])),
            distances=[[0, 10, 0, 10], [10, 0, 12, None], [0, None, 0, None], [10, None, None, 0]],
            demands=[0, 1, 0, 1],
            pickups=[[0, 0, 1, 0]],
            deliveries_first="classical",
        ),
        "skills": ruled_triangle(
            by_routes,
            needs=[[], ["a"], [], ["b"]],
            types=[vehicle(skills=["a"]), vehicle(skills=["b"])],
            route_types=[0, 1],
        ),
        "shifts": ruled_triangle(
            by_list, times=times(), types=[vehicle(shift_start=5, shift_end=28.5)]
        ),
        "end depot": ruled_triangle(
            node(step("routes", [0, 13, 13, 13], [(1, 24)])),
            lower_bound=54,
            depots=2,
            distances=far,
            demands=[0, 0, 1, 1, 1],
            types=[vehicle(capacity=2, end_depot=1)],
        ),
        "prizes": ruled_triangle(
            node(step("routes", [0, 6, 5, 5])),
            lower_bound=31,
            types=[vehicle(capacity=2)],
            prizes=[None, None, 15, 9],
        )
        | {"routes": [[1, 2]], "route_types": [0]},
        # The one vehicle takes two of the three.
        "branch on visits": ruled_triangle(
            {"steps": [], "branch": {"customers": [1, 2, 3], "at_most": 2, "visits": True}},
            node(step("routes", [0, 50, 50, 50], branches=[44])),
            node(step("list", [0] * 4, branches=[0]), step("scan", [-100, 0, 0, 0], branches=[54])),
            lower_bound=122,
            types=[vehicle(capacity=2, count=1)],
            prizes=[None, 100, 100, 100],
        )
        | {"routes": [[1, 2]], "route_types": [0]},
        "no route": ruled_triangle(
            node(step("routes", [0, 4, 4, 4])), lower_bound=21, prizes=[None, 7, 7, 7]
        )
        | {"routes": [], "route_types": []},
    }
    return {name: certificate | {"format": 4} for name, certificate in found.items()}
