"""A model's answers to a batch: a row of nodes for each instance, with 0 between routes."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....core import Fleet, InputError, Instance, Routes
from ....core.text import listing
from ..common.account import naming
from .arrays import MOST_NUMBERS, holds_arrays, load_arrays, numbers, plain, rows
from .batch import place_in_batch

TOUR_KEYS = ("tours", "actions", "routes", "solutions")
TIME_KEYS = ("seconds", "times", "time", "durations")
COST_KEYS = ("costs", "cost", "rewards", "reward")
_EXPECTED = (
    "Tours are an array of (instances, steps) or (seeds, instances, steps), with customers "
    "counted from 1, and 0 between routes and as padding."
)


class Tour(NamedTuple):
    steps: list[int] | None
    """None where the model found no plan."""
    cost: float | None = None
    """As the file states it."""
    seconds: float | None = None

    def plan_for(self, instance: Instance) -> tuple[Routes, list[int] | None]:
        """Return the routes, and their vehicle types where the tour states them."""
        steps, depots = list(self.steps or ()), instance.depots
        if instance.fleet == Fleet("exact", 1) and not (instance.has_loads or instance.rules):
            return split_at_depot(_from_node_zero(steps, instance.size)), None
        homes = [vehicle.depot for vehicle in instance.vehicle_types]
        names_depots = place_in_batch(instance) or any(0 < step < depots for step in steps)
        if depots == 1 or not names_depots:
            return split_at_depot(steps), None
        routes: Routes = [[]]
        starts = [0]
        for step in steps:  # As in RouteFinder, a depot starts the next route.
            if 0 <= step < depots:
                routes.append([])
                starts.append(step)
            else:
                routes[-1].append(step)
        types = [start for start, route in zip(starts, routes, strict=True) if route]
        return list(filter(None, routes)), types if homes == [*range(depots)] else None


class Tours(NamedTuple):
    by_seed: list[list[Tour]]
    timing: str
    """Where the times come from, for the user to read."""


def split_at_depot(steps: Sequence[int]) -> Routes:
    return [list(route) for is_customer, route in groupby(steps, bool) if is_customer]


def _from_node_zero(cycle: list[int], size: int) -> list[int]:
    """A TSP's tour may start anywhere, repeat its start, and count from 1."""
    cycle = cycle[:-1] if cycle[1:] and cycle[0] == cycle[-1] else cycle
    if sorted(cycle) == [*range(1, size + 1)]:
        cycle = [node - 1 for node in cycle]
    start = cycle.index(0) if cycle.count(0) == 1 else 0
    return cycle[start:] + cycle[:start]


def read_tours(path: Path) -> Tours:
    if not holds_arrays(path):
        raise InputError(f"{path} is no .npy, .npz, .pkl or ML4CO-Kit file. {_EXPECTED}")
    content = load_arrays(path)
    with naming(path):
        return tours_of(content)


def tours_of(content: Any) -> Tours:
    """Take an array or a tensor, rows of any length, named arrays, or a list of results."""
    if isinstance(content, Mapping):
        return _named(content)
    content = rows(content, "the tours")
    if len(content) == 2 and isinstance(content[1], int) and _are_results(content[0]):
        return _kool(content[0], max(1, content[1]))
    return _kool(content, 1) if _are_results(content) else _named({"tours": content})


def _are_results(content: Any) -> bool:
    """Tell Kool's (cost, tour, seconds) and MVMoE's (cost, tour) from short tours."""
    listed = content if isinstance(content, list | tuple) else []
    first = next((row for row in listed if row is not None), None)
    if not isinstance(first, list | tuple) or len(first) not in (2, 3):
        return False
    number = first[2 if first[2:] else 0]
    return isinstance(number, float | np.floating | None) and not isinstance(first[1], Real)


def _kool(results: Sequence[Any], at_once: int) -> Tours:
    results = [(None, None, None) if row is None else row for row in results]
    if not all(isinstance(row, list | tuple) and len(row) in (2, 3) for row in results):
        raise InputError("Each result must be (cost, tour) or (cost, tour, seconds).")
    stated, tours, taken = zip(*((*row, None)[:3] for row in results), strict=True)
    costs, times = ([np.nan if x is None else x for x in column] for column in (stated, taken))
    found = _named({"tours": tours, "costs": costs, "seconds": numbers(times, "times") / at_once})
    if all(time is None for time in taken):
        return found._replace(timing="without times")
    shared = f"with their times, each divided by the {at_once:,} that ran at once"
    return found._replace(timing=shared) if at_once > 1 else found


def _named(content: Mapping[str, Any]) -> Tours:
    key = next(iter(content)) if len(content) == 1 else _first_of(TOUR_KEYS, content)
    if key is None:
        found = listing(list(map(str, content)), 8)
        raise InputError(f"No array is called tours or actions, only {found}. {_EXPECTED}")
    seeds = _by_seed(rows(content[key], "the tours"))
    if not seeds or not seeds[0]:
        raise InputError(f"There is no tour. {_EXPECTED}")
    shape = len(seeds), len(seeds[0])
    costs, times, timing = np.full(shape, np.nan), np.full(shape, np.nan), "without times"
    if key := _first_of(COST_KEYS, content):  # A reward is a cost with a minus sign.
        costs = np.abs(_for_each(numbers(content[key], key), shape, key))
    if key := _first_of(TIME_KEYS, content):
        times, timing = _times(numbers(content[key], key), shape, key)
    by_seed = [
        [Tour(row, _known(cost), _known(time)) for row, cost, time in zip(*parts, strict=True)]
        for parts in zip(seeds, costs.tolist(), times.tolist(), strict=True)
    ]
    return Tours(by_seed, timing)


def _by_seed(content: Any) -> list[list[list[int] | None]]:
    first = next((plain(row) for row in content if row is not None), None)
    if not hasattr(first, "__len__"):
        content = [content]  # The tour of a single instance.
    elif isinstance(content, np.ndarray) and content.ndim == 3:
        return [_plans(seed) for seed in content]
    return [_plans(content)]


def _plans(content: Any) -> list[list[int] | None]:
    tours: list[list[int] | None] = []
    total = 0
    for place, row in enumerate(content):
        if row is None:
            tours.append(None)
            continue
        steps = numbers(row, f"tour {place}").astype(float)
        total += steps.size
        whole = np.array_equal(steps, steps.round().clip(-(2**31), 2**31))
        if steps.ndim != 1 or not steps.size or not whole or total > MOST_NUMBERS:
            raise InputError(f"Row {place} is not a tour. {_EXPECTED}")
        end = 1 + np.flatnonzero(steps != -1).max(initial=-1)  # Some pad with -1.
        tours.append(steps[:end].astype(int).tolist())
    return tours


def _times(given: np.ndarray, shape: tuple[int, int], key: str) -> tuple[np.ndarray, str]:
    if (given < 0).any():
        raise InputError(f"The array {key} has a time below zero.")
    if given.size == shape[0] * shape[1] or given.size not in (1, shape[0]):
        return _for_each(given, shape, key), "with their times"
    shares = np.broadcast_to(given.reshape(-1, 1) / shape[1], shape)
    return shares, "each with an equal share of the batch's time"


def _for_each(given: np.ndarray, shape: tuple[int, int], key: str) -> np.ndarray:
    if given.squeeze().shape != np.empty(shape).squeeze().shape:
        raise InputError(
            f"The array {key} has the shape {given.shape}, but the tours are {shape[0]:,} by "
            f"{shape[1]:,} (seeds by instances)."
        )
    return given.astype(float).reshape(shape)


def _first_of(keys: Sequence[str], content: Mapping[str, Any]) -> str | None:
    return next((key for key in keys if key in content), None)


def _known(value: float) -> float | None:
    return value if np.isfinite(value) else None
