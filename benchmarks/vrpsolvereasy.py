"""``prove`` beside VRPSolverEasy, which is given the optimum while we must find ours.

pip install VRPSolverEasy==0.1.3  # It brings its solver as a binary. 0.1.4 does not.
python benchmarks/vrpsolvereasy.py
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from statistics import geometric_mean
from time import perf_counter

from proof_runs import Record, in_parallel, names_in, print_table

import routegap

LIMIT = 30


def peer(name: str, optimum: float) -> float | None:
    """Return the seconds of its proof, if it has one.

    It knows only "at most k routes", so both solvers get that rule.
    """
    from VRPSolverEasy.src import solver

    instance, model = at_most(name), solver.Model()
    vehicles, capacity = instance.fleet.vehicles, int(instance.capacity)
    model.add_vehicle_type(1, 0, 0, capacity=capacity, var_cost_dist=1, max_number=vehicles)
    model.add_depot(0)
    for customer in range(1, instance.size):
        model.add_customer(customer, demand=int(instance.demands[customer]))
    for tail, head in combinations(range(instance.size), 2):
        model.add_link(tail, head, distance=float(instance.distances[tail, head]))
    model.set_parameters(time_limit=LIMIT, upper_bound=optimum + 0.1, print_level=-2)
    began = perf_counter()
    model.solve()
    seconds = perf_counter() - began
    if model.status != 0 or seconds > LIMIT:
        return None
    if round(model.solution.value) != optimum:
        raise SystemExit(f"{name}: we say {optimum}, and the peer {model.solution.value}")
    return seconds


def at_most(name: str) -> routegap.Instance:
    instance = routegap.read(name)
    return instance.with_fleet(routegap.Fleet("at-most", instance.fleet.vehicles))


def race(name: str) -> Record:
    ours = routegap.prove(at_most(name), time_limit=LIMIT, threads=1)
    if ours.status != "optimal":
        return {"name": name, "ours": None, "theirs": None}
    with ProcessPoolExecutor(1) as fresh:  # Its library is not made to be used twice.
        theirs = fresh.submit(peer, name, ours.cost).result()
    return {"name": name, "ours": ours.seconds, "theirs": theirs}


if __name__ == "__main__":
    races = in_parallel(race, names_in("ABEP")[1::3])
    times = [
        [race["name"], *(race[who] and f"{race[who]:.2f}" for who in ("ours", "theirs"))]
        for race in races
    ]
    print_table(["Instance", "routegap", "VRPSolverEasy"], times)
    ratios = [race["theirs"] / race["ours"] for race in races if race["theirs"]]
    print(f"Both prove {len(ratios)} of {len(races)}. Geometric mean: {geometric_mean(ratios):.1f}")
