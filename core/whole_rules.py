"""The rules beyond capacity in whole numbers: the one form in which solvers read them."""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .instance import Instance
from .rules import Rule
from .ticks import NEVER


class WholeRules(NamedTuple):
    """Admits exactly the routes that the checker does. A limit that is absent is `NEVER`.

    A route of type k starts at ``depot[k]`` at a time within that node's window. Each further
    start is ``max(start + steps[i, j], opens[j])``, at most ``closes[j]``, the return included.
    """

    opens: Ints
    closes: Ints
    steps: Ints
    """Service at the tail and then travel. 0 × 0 where time limits nothing."""
    depot: Ints
    """This and the rest have an entry for each vehicle type."""
    vehicles: Ints
    """At most the number of customers."""
    capacity: Ints
    """In the instance's ``load_units``."""
    max_duration: Ints
    fixed_cost: Floats
    distance_cost: Floats
    node_amounts: Ints
    """Totals × nodes: what a visit adds to each total that counts at nodes. A depot adds 0."""
    node_limits: Ints
    """Totals × types."""
    arc_amounts: Ints
    """Totals × nodes × nodes: what an arc adds to each total that counts on arcs."""
    arc_limits: Ints
    """Totals × types."""


def whole_rules(instance: Instance) -> WholeRules:
    types, nodes = instance.vehicle_types, np.arange(instance.size)
    opens, closes = np.zeros_like(nodes), np.full_like(nodes, NEVER)
    steps = np.zeros((0, 0), dtype=np.int64)
    max_duration, on_arcs = np.full(len(types), NEVER), []
    if instance.timing and instance.rules & {Rule.WINDOWS, Rule.DURATION}:
        ticks, timing = instance.time_ticks, instance.timing
        opens, closes = ticks.whole(timing.opens), ticks.limits(timing.closes)
        steps = ticks.whole(instance.travel_times(nodes[:, None], nodes))
        steps = np.minimum(steps + ticks.whole(timing.service)[:, None], ticks.horizon + 1)
        max_duration = ticks.limits(instance.of_each_type("max_duration"))
    if Rule.DISTANCE in instance.rules:
        max_length = instance.length_ticks.limits(instance.of_each_type("max_distance"))
        if max_length.min() < NEVER:
            on_arcs.append((instance.length_ticks.whole(instance.distances), max_length))
    stops = instance.of_each_type("max_stops")
    most_stops = np.where(stops < instance.customers, stops, NEVER).astype(np.int64)
    at_nodes = [(nodes >= instance.depots, most_stops)] * int(most_stops.min() < NEVER)
    return WholeRules(
        opens,
        closes,
        steps,
        instance.of_each_type("depot").astype(np.int64),
        np.minimum(instance.of_each_type("count"), instance.customers).astype(np.int64),
        instance.whole_capacities.copy(),
        max_duration,
        instance.of_each_type("fixed_cost"),
        instance.of_each_type("distance_cost"),
        *_tables(at_nodes, (instance.size,), len(types)),
        *_tables(on_arcs, (instance.size, instance.size), len(types)),
    )


def _tables(totals: list[Any], shape: tuple[int, ...], types: int) -> tuple[Ints, Ints]:
    """Stack pairs of amounts and limits, of which there may be none."""
    amounts, limits = ([total[part] for total in totals] for part in range(2))
    return (
        np.array(amounts, dtype=np.int64).reshape(len(totals), *shape),
        np.array(limits, dtype=np.int64).reshape(len(totals), types),
    )
