"""A sound small solver, and ten versions of it that each have one bug that students make.

Run this file to probe each version for 30 s.
"""

from itertools import pairwise

FAULTY = {
    "checks the load before it adds the demand": "infeasible plan",
    "drops the last route": "infeasible plan",
    "takes a demand of zero for served": "infeasible plan",
    "waits for a customer who fills the vehicle exactly": "hang",
    "divides by a distance": "crash",
    "leaves the way back out of the cost": "wrong cost",
    "updates the cost of a reversal as if roads were two-way": "wrong cost",
}
WASTEFUL = [
    "never fills a vehicle",
    "returns the last plan and not the best",
    "never improves a route",
]


def solve(instance, bug=None):
    """Start a route at each customer in turn, go on to the nearest that fits, and apply 2-opt."""
    d, (demands, capacity, _) = instance.distances.tolist(), instance.load_units
    plans = [_construct(d, demands.tolist(), capacity, first, bug) for first in range(1, len(d))]
    plans = [_improve(d, plan, bug) for plan in plans]
    cost, routes = plans[-1] if bug == "returns the last plan and not the best" else min(plans)
    fewest, most = instance.route_range
    return (
        (routes, cost) if instance.fleet.vehicles is None or fewest <= len(routes) <= most else None
    )


def _construct(d, demands, capacity, first, bug):
    waiting, routes = [stop for stop in range(1, len(d)) if stop != first], [[first]]
    if bug == "takes a demand of zero for served":
        waiting = [stop for stop in waiting if demands[stop]]
    while waiting:
        route = routes[-1]
        room, here = capacity - sum(demands[stop] for stop in route), route[-1] if route else 0
        fitting = [stop for stop in waiting if demands[stop] <= room]
        if bug == "checks the load before it adds the demand":
            fitting = waiting if room > 0 else []
        if bug == "waits for a customer who fills the vehicle exactly" or (
            bug == "never fills a vehicle" and route
        ):
            fitting = [stop for stop in waiting if demands[stop] < room]
        if bug == "divides by a distance":
            fitting.sort(key=lambda stop: -1 / d[here][stop])
        if fitting:
            route.append(min(fitting, key=d[here].__getitem__))
            waiting.remove(route[-1])
        elif route:
            routes.append([])
    return routes[:-1] if bug == "drops the last route" and len(routes) > 1 else routes


def _improve(d, routes, bug):
    def length(route):
        return sum(d[tail][head] for tail, head in pairwise([0, *route, 0]))

    cost = sum(map(length, routes))
    for route in [] if bug == "never improves a route" else routes:
        for _ in route:
            for i in range(len(route)):
                for j in range(i + 1, len(route)):
                    turned = route[:i] + route[i : j + 1][::-1] + route[j + 1 :]
                    change = length(turned) - length(route)
                    if bug == "updates the cost of a reversal as if roads were two-way":
                        before, after = ([0, *route, 0][place] for place in (i, j + 2))
                        change = d[before][route[j]] + d[route[i]][after]
                        change -= d[before][route[i]] + d[route[j]][after]
                    if change < -1e-9:
                        route[:], cost = turned, cost + change
    if bug == "leaves the way back out of the cost":
        cost -= sum(d[route[-1]][0] for route in routes)
    return cost, routes


if __name__ == "__main__":
    import sys

    import routegap

    bugs = [None, *FAULTY, *WASTEFUL]
    for bug in [bugs[int(place)] for place in sys.argv[1:]] or bugs:
        found = routegap.probe(f"{__file__}:solve", settings={"bug": bug}, time_limit=30)
        print(f"{bug}, {found.seconds:.0f} s: {found}".replace(__file__, ""))
        if not found.fault:
            sound = solve(found.instance)[1]
            print(f"  The sound version's gap there is {100 * (sound / found.optimum - 1):.1f}%.")
