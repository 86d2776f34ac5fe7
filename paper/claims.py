"""What the paper says of its example, and what holds. Every finding is computed afresh."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core import Budget, Instance, MethodError, Routes, Status, check
from ..core.text import count, number
from ..instances import read
from ..methods.running.solver import Request
from ..methods.solve import run_named
from ..methods.trace import follow
from ..models.formulations import build
from .published import INCREMENTS, published_rows

EXAMPLE = "jaramillo-11"
STATED_OPTIMUM = 431
ROUNDINGS = ("floor", "nearest", "ceiling", "none")

# Section 3.2's plans as printed, where the depot is 1, with the costs and loads that it gives.
STATED_PLANS = {
    "S0": ([[6, 7, 4, 2, 3], [9, 11, 10, 8, 5]], 544, [11, 12]),
    "S1": ([[6, 7, 4, 10, 2, 3], [9, 11, 8, 5]], 536, [13, 10]),
    "S2": ([[6, 11, 4, 10, 2, 3], [9, 7, 8, 5]], 436, [11, 12]),
}


class Claim(NamedTuple):
    section: str
    subject: str
    stated: str
    found: str
    holds: bool


def check_claims() -> list[Claim]:
    example = read(EXAMPLE)
    return [
        _model_as_printed(example),
        _optimum(example, "Optimum, printed distances", "mtz-lifted"),
        *(
            _optimum(_rounded(example, rule), f"Optimum, rounding {rule}", "dp")
            for rule in ROUNDINGS
        ),
        _rounding_of_table_1(example),
        *_costs_of_plans(example),
        _path_of_the_search(example),
        _every_optimum_found(),
    ]


def stated_plan(name: str) -> Routes:
    """Return S0, S1 or S2 in indices."""
    return [[node - 1 for node in route] for route in STATED_PLANS[name][0]]


def _model_as_printed(example: Instance) -> Claim:
    result = build(example, "mtz-lifted", with_missing_rows=False).solve()
    cost = _proven(result.status, result.cost)
    found = f"{number(cost)} with {count(len(result.subtours), 'subtour')}"
    return Claim("2.1", "The model as printed", "no subtours", found, not result.subtours)


def _optimum(instance: Instance, subject: str, method: str) -> Claim:
    result = run_named(method, Request(instance, Budget(), 0, {}))
    if result.interrupted:
        raise KeyboardInterrupt
    cost = round(_proven(result.status, result.cost), 2)
    found = f"{number(cost)}, proven by {method}"
    return Claim("2.2", subject, str(STATED_OPTIMUM), found, cost == STATED_OPTIMUM)


def _proven(status: Status, cost: float | None) -> float:
    if status is not Status.OPTIMAL or cost is None:
        raise MethodError(f"The paper's example was not solved: the status is {status}.")
    return cost


def _rounded(example: Instance, rounding: str) -> Instance:
    """Return the example with distances from its coordinates instead of its printed matrix."""
    return Instance(
        demands=example.demands,
        capacity=example.capacity,
        coordinates=example.coordinates,
        fleet=example.fleet,
        rounding=rounding,
    )


def _rounding_of_table_1(example: Instance) -> Claim:
    pairs = np.triu_indices(example.size, 1)
    nearest, floor = (
        int((_rounded(example, rule).distances == example.distances)[pairs].sum())
        for rule in ("nearest", "floor")
    )
    found = f"truncated fits {floor}, rounded {nearest}"
    subject = f"Table 1's {len(pairs[0])} distances"
    return Claim("2.2", subject, "rounded", found, nearest == len(pairs[0]))


def _costs_of_plans(example: Instance) -> Iterator[Claim]:
    for name, (_, cost, loads) in STATED_PLANS.items():
        verdict = check(example, stated_plan(name))
        carried = [example.demands[route].sum() for route in verdict.routes]
        stated, found = _cost_and_loads(cost, loads), _cost_and_loads(verdict.cost, carried)
        yield Claim("3.2", f"Cost (loads) of {name}", stated, found, stated == found)


def _cost_and_loads(cost: float, loads: list[int]) -> str:
    return f"{number(cost)} ({', '.join(map(number, loads))})"


def _path_of_the_search(example: Instance) -> Claim:
    _, *steps = follow(example, steps=2, seed=0, settings=None, start=stated_plan("S0"))
    names = [
        next((name for name in STATED_PLANS if stated_plan(name) == step.routes), "another plan")
        for step in steps
    ]
    found = ", ".join(names)
    return Claim("3.2", "Two moves from S0", "S1, S2", f"{found}, by tabu", found == "S1, S2")


def _every_optimum_found() -> Claim:
    """Hold section 4's summary against the paper's own Table 2."""
    increment = INCREMENTS[0]
    misses = [
        f"{row.instance}: {row.cells[increment].best}, not {row.optimum}"
        for row in published_rows()
        if row.cells[increment].best > row.optimum
    ]
    found = "; ".join(misses) or "every optimum"
    return Claim("4", f"Table 2 at {increment}/n", "every optimum", found, not misses)
