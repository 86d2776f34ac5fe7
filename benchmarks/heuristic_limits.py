"""Measure the heuristics in other units and against the clock.

    python benchmarks/heuristic_limits.py [units] [clock] [compile]

Run it on a quiet machine with two cores, with ROUTEGAP_DATA pointing at CVRPLIB's set X.
Two runs go side by side, each in a fresh process. All three parts take about five minutes.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from statistics import mean, stdev
from typing import Any

from routegap import Instance, read, solve
from routegap.methods.running.registry import METHODS
from routegap.methods.running.runner import warm_up

UNIT_INSTANCES = ["X-n110-k13", "X-n129-k18", "X-n162-k11", "X-n204-k19"]
UNIT_SEEDS = 10
UNIT_SECONDS = 1
CLOCK_CASES = [("X-n101-k25", 1), ("X-n1001-k43", 3)]
HEURISTICS = [method for method in METHODS.values() if method.kind != "exact" and method.installed]


def side_by_side(measure: Callable[..., Any], cases: Iterable[tuple]) -> list[Any]:
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        return [job.result() for job in [pool.submit(measure, *case) for case in cases]]


def print_table(title: str, header: list[str], rows: Iterable[list[str]]) -> None:
    print(f"\n### {title}\n")
    for cells in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(cells)} |", flush=True)


def units_row(method: str, factor: float) -> list[str]:
    gaps = []
    for instance in map(read, UNIT_INSTANCES):
        reference = solve(instance, "savings").reference
        assert reference is not None
        scaled = Instance(
            distances=instance.distances * factor,
            demands=instance.demands,
            capacity=instance.capacity,
        )
        for seed in range(UNIT_SEEDS):
            cost = solve(scaled, method, time_limit=UNIT_SECONDS, seed=seed).cost
            assert cost is not None
            gaps.append(100 * (cost / factor / reference.cost - 1))
    return [method, f"{factor:g}", f"{mean(gaps):.2f}%", f"{stdev(gaps) / len(gaps) ** 0.5:.2f}"]


def units() -> None:
    methods, factors = ("ruin-recreate", "tabu-plus"), (1, 1000, 0.001)
    print_table(
        f"Distances in other units: {', '.join(UNIT_INSTANCES)}, "
        f"{UNIT_SEEDS} seeds, {UNIT_SECONDS} s",
        ["Method", "Factor", "Mean gap to best known", "Standard error"],
        side_by_side(units_row, [(method, factor) for method in methods for factor in factors]),
    )


def clock_row(method: str) -> list[str]:
    results = [solve(read(name), method, time_limit=limit) for name, limit in CLOCK_CASES]
    return [method, *(f"{result.seconds:.2f} ({result.status})" for result in results)]


def clock() -> None:
    header = ["Method", *(f"{name}, limit {limit} s" for name, limit in CLOCK_CASES)]
    rows = side_by_side(clock_row, [(method.name,) for method in HEURISTICS])
    print_table("Seconds taken under a time limit", header, rows)


def compile_row(method: str) -> list[str]:
    with tempfile.TemporaryDirectory() as empty_cache:
        assert "numba" not in sys.modules
        os.environ["NUMBA_CACHE_DIR"] = empty_cache
        started = time.perf_counter()
        warm_up(METHODS[method])
        seconds = time.perf_counter() - started
        first_run = solve(read("X-n101-k25"), method, time_limit=0.5)
    return [method, f"{seconds:.1f}", f"{first_run.seconds:.2f}"]


def compilation() -> None:
    header = ["Method", "Seconds to compile", "Seconds of the first run, limit 0.5 s"]
    searches = [(method.name,) for method in HEURISTICS if method.kind == "search"]
    print_table("First use, with an empty cache", header, side_by_side(compile_row, searches))


PARTS = {"units": units, "clock": clock, "compile": compilation}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
