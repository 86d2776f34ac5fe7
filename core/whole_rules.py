"""The rules beyond capacity in whole numbers: the one form in which solvers read them."""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Bools, Floats, Ints
from .instance import Instance
from .loads import WholeLoad
from .rules import TIME_RULES, Rule
from .ticks import NEVER


class WholeRules(NamedTuple):
    """Admits exactly the routes that the checker does. A limit that is absent is `NEVER`.

    A route of type k starts at ``depot[k]``, from ``earliest[k]`` until that node closes. Each
    further start is ``max(start + steps[i, j], opens[j])``, at most ``closes[j]``. That includes
    the arrival at ``end[k]``, which is at most ``latest[k]``.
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
    end: Ints
    """For each type, the depot where its routes end."""
    earliest: Ints
    """For each type, the start of its shift or the opening of its depot, whichever is later."""
    latest: Ints
    """For each type, the end of its shift or the closing of its end depot, whichever is earlier."""
    deliveries: Ints
    """Loads × nodes, for the loads whose order matters. All others are totals at nodes."""
    pickups: Ints
    """Likewise. At no point may the pickups so far and the deliveries to come exceed the limit."""
    aboard_limits: Ints
    """Those loads × types."""
    allowed: Bools
    """Types × nodes: whether the type may serve the node."""
    forbidden_arcs: Bools
    """Nodes × nodes: arcs that no route may use, besides closed roads. 0 × 0 if there are none."""
    prizes: Floats
    """For each node, what it costs to skip it, or ``inf``."""


def whole_rules(instance: Instance) -> WholeRules:
    types, nodes = instance.vehicle_types, np.arange(instance.size)
    opens, closes = np.zeros_like(nodes), np.full_like(nodes, NEVER)
    steps = np.zeros((0, 0), dtype=np.int64)
    max_duration, on_arcs = np.full(len(types), NEVER), []
    depot, end = (instance.of_each_type(key).astype(np.int64) for key in ("depot", "end"))
    earliest, latest = np.zeros_like(depot), np.full_like(depot, NEVER)
    if instance.timing and instance.rules & TIME_RULES:
        ticks, timing = instance.time_ticks, instance.timing
        opens, closes = ticks.whole(timing.opens), ticks.limits(timing.closes)
        steps = ticks.whole(instance.travel_times(nodes[:, None], nodes))
        steps = np.minimum(steps + ticks.whole(timing.service)[:, None], ticks.horizon + 1)
        max_duration = ticks.limits(instance.of_each_type("max_duration"))
        earliest = np.maximum(opens[depot], ticks.whole(instance.of_each_type("shift_start")))
        latest = np.minimum(closes[end], ticks.limits(instance.of_each_type("shift_end")))
    if Rule.DISTANCE in instance.rules:
        max_length = instance.length_ticks.limits(instance.of_each_type("max_distance"))
        if max_length.min() < NEVER:
            on_arcs.append((instance.length_ticks.whole(instance.distances), max_length))
    stops = instance.of_each_type("max_stops")
    most_stops = np.where(stops < instance.customers, stops, NEVER).astype(np.int64)
    at_nodes = [(nodes >= instance.depots, most_stops)] * int(most_stops.min() < NEVER)
    totals, coupled = _further_loads(instance)
    deliveries, limits = _tables([(x[0], x[2]) for x in coupled], (instance.size,), len(types))
    pickups, _ = _tables([x[1:] for x in coupled], (instance.size,), len(types))
    return WholeRules(
        opens,
        closes,
        steps,
        depot,
        np.minimum(instance.of_each_type("count"), instance.customers).astype(np.int64),
        instance.whole_capacities.copy(),
        max_duration,
        instance.of_each_type("fixed_cost"),
        instance.of_each_type("distance_cost"),
        *_tables(at_nodes + totals, (instance.size,), len(types)),
        *_tables(on_arcs, (instance.size, instance.size), len(types)),
        end,
        earliest,
        latest,
        deliveries,
        pickups,
        limits,
        instance.allowed.copy(),
        _forbidden_arcs(instance),
        np.full(instance.size, np.inf) if instance.prizes is None else instance.prizes.copy(),
    )


def load_totals(instance: Instance) -> list[tuple[Ints, Ints]]:
    """Return amounts by node and capacities by type, for each load's deliveries and pickups.

    Whatever its order, a route keeps each of these totals. The first is that of ``load_units``.
    """
    totals = [(instance.load_units.demands, instance.whole_capacities)]
    if instance.rules & {Rule.LOADS, Rule.PICKUPS}:
        parts = [(part, load.capacities) for load in instance.whole_loads for part in load[:2]]
        totals += [(amounts, capacities) for amounts, capacities in parts[1:] if amounts.any()]
    return totals


def _further_loads(instance: Instance) -> tuple[list[tuple[Ints, Ints]], list[WholeLoad]]:
    """Return the totals that loads need besides the first one's deliveries, and the coupled loads.

    Where deliveries come first, a vehicle is fullest as it leaves or as it returns.
    """
    totals, coupled = [], []
    if instance.rules & {Rule.LOADS, Rule.PICKUPS}:
        for place, load in enumerate(instance.whole_loads):
            if load.deliveries.any() and load.pickups.any() and not instance.deliveries_first:
                coupled.append(load)
            else:
                parts = [load.deliveries, load.pickups] if place else [load.pickups]
                totals += [(part, load.capacities) for part in parts if part.any()]
    return totals, coupled


def _forbidden_arcs(instance: Instance) -> Bools:
    if not instance.deliveries_first:
        return np.zeros((0, 0), dtype=bool)
    delivers, picks = instance.directions
    forbidden = picks[:, None] & delivers
    if instance.deliveries_first == "classical":
        forbidden[: instance.depots] = picks & ~delivers
    np.fill_diagonal(forbidden, False)
    return forbidden


def _tables(totals: list[Any], shape: tuple[int, ...], types: int) -> tuple[Ints, Ints]:
    """Stack pairs of amounts and limits, of which there may be none."""
    amounts, limits = ([total[part] for total in totals] for part in range(2))
    return (
        np.array(amounts, dtype=np.int64).reshape(len(totals), *shape),
        np.array(limits, dtype=np.int64).reshape(len(totals), types),
    )
