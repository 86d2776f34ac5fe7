"""Count the optima that the paper's search finds under other readings of its weight and its stop.

    python benchmarks/tabu_readings.py --increment 0.005 --seeds 1000 1001 --weights always

A rule for stopping does not change the moves, so one run serves all of them. It needs set A.
"""

import argparse
import math
from typing import Any

import numpy as np

from routegap import Instance, read
from routegap.core.plumbing.compiled import compiled
from routegap.heuristics.big_m import BigMInstance
from routegap.heuristics.tabu.driver import random_routes
from routegap.heuristics.tabu.plan import problem_of
from routegap.heuristics.tabu.search import OVERLOADED_PATIENCE, advance
from routegap.heuristics.tabu.state import Settings, TabuParams, TabuState, new_search, params_of
from routegap.paper.published import published_rows

WEIGHTS = ("always", "overloaded", "compound")
ALWAYS, OVERLOADED, COMPOUND = range(3)
STOPS = ("feasible", "all", "after-first", "penalised", "repriced")
FEASIBLE, ALL, AFTER_FIRST, PENALISED, REPRICED = range(5)


@compiled
def stops_that_reach(search: TabuState, rules: TabuParams, reading: int, optimum: float) -> Any:
    """Return for each of `STOPS` whether the search has the optimum before that rule ends it."""
    status, weight = search.status, rules.initial_weight
    idle, running = np.zeros(5, np.int64), np.ones(5, np.bool_)
    lowest, kept_cost, kept_overload = math.inf, math.inf, 0
    while running.any() and status.best_cost > optimum:
        advance(search, TabuParams(rules.tenure, weight, 0.0, 2**50, False, False), 1)
        value = status.cost + weight * status.overload
        idle[FEASIBLE] = status.idle
        idle[ALL] = status.iteration - status.best_iteration
        idle[AFTER_FIRST] = idle[ALL] if status.best_cost < math.inf else 0
        idle[PENALISED] = 0 if value < lowest else idle[PENALISED] + 1
        lowest = min(lowest, value)
        idle[REPRICED] += 1
        if value < kept_cost + weight * kept_overload:
            kept_cost, kept_overload, idle[REPRICED] = status.cost, status.overload, 0
        for stop in range(5):
            given_up = idle[ALL] >= OVERLOADED_PATIENCE * rules.patience
            running[stop] &= idle[stop] < rules.patience and not given_up
        if reading != OVERLOADED or status.overload > 0:
            weight += rules.weight_increment * (weight if reading == COMPOUND else 1)
    return running


def run(instance: Instance, optimum: float, weight: str, increment: float, seed: int) -> Any:
    instance = BigMInstance(instance)
    rules = params_of(instance, Settings(penalty_increment=increment))
    start = random_routes(instance, np.random.RandomState(seed))
    search = new_search(problem_of(instance), start, rules.tenure)
    return stops_that_reach(search, rules, WEIGHTS.index(weight), float(optimum))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--increment", type=float, default=0.005)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1000, 1005))
    parser.add_argument("--weights", nargs="+", choices=WEIGHTS, default=WEIGHTS)
    options = parser.parse_args()
    rows = [(read(row.instance), row.optimum) for row in published_rows()]
    print(f"Optimal runs of {len(rows) * len(options.seeds)}, by stop: {', '.join(STOPS)}")
    for weight in options.weights:
        runs = [
            run(*row, weight, options.increment, seed) for seed in options.seeds for row in rows
        ]
        print(weight, *np.sum(runs, axis=0), flush=True)


if __name__ == "__main__":
    main()
