"""``prove`` beside VRPSolverEasy, which is given the optimum while we must find ours.

pip install VRPSolverEasy==0.1.3  # It brings its solver as a binary. 0.1.4 does not.
python benchmarks/vrpsolvereasy.py classic  # Or solomon.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import combinations
from statistics import geometric_mean
from time import perf_counter

from proof_runs import Record, in_parallel, names_in, print_table

import routegap

SETS = {
    "classic": (names_in("ABEP")[1::3], 30),
    "solomon": ([*names_in(["Solomon"])[1::5], "R201"], 60),
}


def peer(name: str, optimum: float, limit: float) -> float | None:
    """Return the seconds of its proof, if it has one.

    It knows only "at most k routes", so both solvers get that rule.
    """
    from VRPSolverEasy.src import solver

    instance, model = at_most(name), solver.Model()
    vehicles, capacity = instance.fleet.vehicles, int(instance.capacity)
    depot, *customers = (times_of(instance, node) for node in range(instance.size))
    model.add_vehicle_type(
        1, 0, 0, capacity=capacity, var_cost_dist=1, max_number=vehicles, **depot
    )
    model.add_depot(0, **depot)
    for customer, times in enumerate(customers, start=1):
        model.add_customer(customer, demand=int(instance.demands[customer]), **times)
    for tail, head in combinations(range(instance.size), 2):
        length = float(instance.distances[tail, head])
        model.add_link(tail, head, distance=length, time=length if depot else 0)
    model.set_parameters(time_limit=limit, upper_bound=optimum + 0.1, print_level=-2)
    began = perf_counter()
    model.solve()
    seconds = perf_counter() - began
    if model.status != 0 or seconds > limit:
        return None
    if abs(model.solution.value - optimum) > 0.01:
        raise SystemExit(f"{name}: we say {optimum}, and the peer {model.solution.value}")
    return seconds


def times_of(instance: routegap.Instance, node: int) -> dict[str, float]:
    """The peer's window closes on the end of service, and ours on its start."""
    if (timing := instance.timing) is None:
        return {}
    service = float(timing.service[node])
    window = {"tw_begin": float(timing.opens[node]), "tw_end": float(timing.closes[node]) + service}
    return window | {"service_time": service} if node else window


def at_most(name: str) -> routegap.Instance:
    instance = routegap.read(name)
    return instance.with_fleet(routegap.Fleet("at-most", instance.fleet.vehicles))


def race(name: str, limit: float) -> Record:
    ours = routegap.prove(at_most(name), time_limit=limit, threads=1)
    if ours.status != "optimal":
        return {"name": name, "ours": None, "theirs": None}
    with ProcessPoolExecutor(1) as fresh:  # Its library is not made to be used twice.
        theirs = fresh.submit(peer, name, ours.cost, limit).result()
    return {"name": name, "ours": ours.seconds, "theirs": theirs}


if __name__ == "__main__":
    names, limit = SETS[sys.argv[1]]
    races = in_parallel(partial(race, limit=limit), names)
    times = [
        [race["name"], *(race[who] and f"{race[who]:.2f}" for who in ("ours", "theirs"))]
        for race in races
    ]
    print_table(["Instance", "routegap", "VRPSolverEasy"], times)
    ratios = [race["theirs"] / race["ours"] for race in races if race["theirs"]]
    print(f"Both prove {len(ratios)} of {len(races)}. Geometric mean: {geometric_mean(ratios):.1f}")
