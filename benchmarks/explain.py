"""How far `explain` reaches on days that need one more vehicle than they have.

Run as ``python benchmarks/explain.py [STOPS [DAYS [SECONDS]]]``, with two cores free.
"""

import sys
from statistics import median

import routegap

FIRST_SEED = 101


def one_too_few(stops: int, seed: int) -> routegap.Instance:
    """Windows on all stops or on half, with routes of 5 to 10 stops by load."""
    traits = {"windows": (1, 0.5)[seed % 2], "route_length": (5, 7, 10)[seed % 3]}
    day = routegap.generate(stops, seed=seed, **traits)
    costly = routegap.Instance(
        demands=day.demands,
        capacity=day.capacity,
        distances=day.distances,
        time_windows=list(zip(day.timing.opens, day.timing.closes, strict=True)),
        service_times=day.timing.service,
        fixed_cost=1e9,
    )
    fewest = len(routegap.solve(costly, iterations=60_000).routes)
    return day.with_fleet(routegap.Fleet("at-most", fewest - 1))


def main(stops: int = 25, days: int = 20, seconds: int = 30) -> None:
    main_three, complete = [], []
    for seed in range(FIRST_SEED, FIRST_SEED + days):
        found = routegap.explain(one_too_few(stops, seed), time_limit=seconds, jobs=2)
        if found.optimum.solution:  # The search had not found the smallest fleet.
            continue
        repairs = {repair.kind: repair for repair in found.repairs + found.no_repairs}
        proven = [found.conflict and found.conflict.minimal]
        proven += [kind in repairs and repairs[kind].proven for kind in ("drop", "vehicles")]
        main_three.append(all(proven))
        complete += [found.seconds] * found.complete
        conflict = found.conflict and (len(found.conflict.stops), found.conflict.rules)
        print(seed, found.status, proven, conflict, f"{found.seconds:.1f} s", flush=True)
    print(f"The conflict, drop and vehicles are proven for {sum(main_three)} of {len(main_three)}.")
    print(f"All is proven for {len(complete)}, in a median {median(complete or [0]):.1f} s.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
