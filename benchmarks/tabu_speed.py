"""Iterations a second of the tabu search, against the same compiled code pricing every move.

Both make the same moves from the same start, which is checked. They take turns in one process,
and the time is processor time. It needs set A in ROUTEGAP_DATA or the cache.

    python benchmarks/tabu_speed.py [INSTANCE ...]
"""

import sys
import time

import routegap
from routegap.core import Run
from routegap.heuristics import tabu
from routegap.heuristics.tabu.driver import starting_routes
from routegap.heuristics.tabu.plan import problem_of, routes_of
from routegap.heuristics.tabu.search import advance
from routegap.heuristics.tabu.state import TabuParams, TabuState, new_search, params_of

INSTANCES = ("A-n32-k5", "A-n55-k9", "A-n80-k10")
ITERATIONS = 100_000
TURNS = 10


def seconds_to_reach(iteration: int, search: TabuState, rules: TabuParams) -> float:
    began = time.process_time()
    while search.status["iteration"] < iteration:
        advance(search, rules, iteration - search.status["iteration"])
    return time.process_time() - began


def rates(instance: routegap.Instance) -> tuple[float, float]:
    """Return the iterations a second with a full rescan and without."""
    rules = params_of(instance, tabu.Settings(patience=1e6))
    problem, start = problem_of(instance), starting_routes(Run(instance))
    slow, fast = (new_search(problem, start, rules.tenure) for _ in range(2))
    slow_seconds = fast_seconds = 0.0
    for turn in range(1, TURNS + 1):
        goal = ITERATIONS * turn // TURNS
        slow_seconds += seconds_to_reach(goal, slow, rules._replace(rescan=True))
        fast_seconds += seconds_to_reach(goal, fast, rules)
        if routes_of(slow.plan) != routes_of(fast.plan):
            sys.exit(f"The two searches parted ways on {instance.name}.")
    return ITERATIONS / slow_seconds, ITERATIONS / fast_seconds


def main() -> None:
    tabu.warm_up()
    print("| Instance | Full rescan, iterations/s | `tabu`, iterations/s | Ratio |")
    print("|---|--:|--:|--:|")
    for name in sys.argv[1:] or INSTANCES:
        slow, fast = rates(routegap.read(name))
        print(f"| {name} | {slow:,.0f} | {fast:,.0f} | {fast / slow:.1f} |")


if __name__ == "__main__":
    main()
