"""The layout of a label, and its resources under the rules beyond capacity.

Every resource has the same extension function: along (i, j) its value r becomes
max(r + steps[i, j], opens[j]), and may not exceed closes[j]. For a total, such as load, opens is 0.
A backward label counts from the other end: its value is the resource's total less the highest value
from which the route can be completed. So both directions use the same code, and two labels can be
concatenated if their values and the step between them add up to no more than the total.

The first resource is the main one, which orders the labels and takes the field `LOAD`. Under time
windows, a limit on duration takes two more fields (Tilk and Irnich 2017): the least duration so
far, and the depot's closing time less the latest departure from it.

A load with both deliveries and pickups is two totals, which are *coupled*. Going forward, that of
deliveries is raised to at least that of pickups after each arc. It is then the most that is aboard
if the route ends there. Going backward, the two swap parts. The tests for dominance and
concatenation stay as they are.

On a plain problem ``resources`` is None, and Numba compiles these functions to nothing.
"""

from typing import NamedTuple

import numpy as np

from ....core import Instance
from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import inlined
from ....core.ticks import NEVER
from ....core.whole_rules import WholeRules, whole_rules
from ...arc_costs import arcs_of_type, from_depot, nodes_of
from ...proofs import ScaledProblem

COST, LOAD, NG_MEMORY, PARENT, CUT_STATES = range(5)
"""A label's fields. ``PARENT`` is the node and the index of the label that it extends."""
WORDS = 6
"""The states of the rank-1 cuts take so many fields, from `CUT_STATES` on."""
WIDTH = CUT_STATES + WORDS
"""The number of fields in a plain label."""
DURATION, DEPARTURE = WIDTH, WIDTH + 1

# The main resource has the least `route_size`. Under time windows, that of time is divided by this.
PREFER_TIME = 2.5
# Load may be relaxed if it allows this share of the customers that the main resource does.
SLACK_LOAD = 0.8


class LabelResources(NamedTuple):
    steps: Ints
    """By tail, head and resource."""
    opens: Ints
    closes: Ints
    """By node and resource. The depot opens at 0, and closes at the total."""
    coupled: Ints
    """Pairs of fields, of which the first is raised to at least the second."""
    enforced: int
    """How many of the resources are enforced."""
    offset: int
    """Resource r is in field ``offset + r``, from r = 1."""
    compared: int
    """Dominance compares the fields before this one."""
    time: int
    """Which resource is time."""
    max_duration: int
    """`NEVER`, unless the limit takes the fields `DURATION` and `DEPARTURE`."""
    halfway: int
    """The value of the main resource at which bidirectional labelling stops."""
    load_is_slack: bool
    """Whether load is the last resource, and unlikely to bind."""

    @property
    def width(self) -> int:
        return self.offset + self.steps.shape[2]

    def reversed(self) -> "LabelResources":
        totals = self.closes[0]
        return self._replace(
            steps=np.ascontiguousarray(self.steps.transpose(1, 0, 2)),
            opens=totals - self.closes,
            closes=totals - self.opens,
            coupled=self.coupled[:, ::-1].copy(),
            halfway=int(totals[0]) - self.halfway - 1,
        )

    def without_load(self, *, enforced: bool = False) -> "LabelResources":
        """Leave load out of dominance and, unless it is ``enforced``, out of everything."""
        return self._replace(compared=self.width - 1, enforced=self.enforced - (not enforced))

    def heuristically_compared(self) -> int:
        """Return ``compared`` for heuristic pricing.

        If the main resource counts at nodes, it stands in for the others that do, which come last.
        """
        on_arcs = np.flatnonzero((self.steps != self.steps[:, :1]).any(axis=(0, 1)))
        return self.compared if 0 in on_arcs else self.offset + 1 + int(on_arcs.max(initial=0))

    def feasible_arcs(self) -> Bools:
        """Say of each arc whether a path that reaches its tail at the earliest could take it."""
        arrivals = np.maximum(self.opens[:, None] + self.steps, self.opens)
        return np.asarray((arrivals <= self.closes).all(axis=2))

    def feasible_two_cycles(self) -> Bools:
        """``[j, i]``: whether a path could go from i straight to j and back."""
        arrivals = np.maximum(self.opens[:, None] + self.steps, self.opens)
        back = arrivals + self.steps.transpose(1, 0, 2) <= self.closes[:, None]
        return (back.all(axis=2) & self.feasible_arcs()).T | np.eye(len(back), dtype=bool)


class _Resource(NamedTuple):
    steps: Ints
    opens: Ints
    closes: Ints

    @staticmethod
    def on_arcs(amounts: Ints, limit: int) -> "_Resource":
        """At each node, the shortest way there has been used, and the shortest home must fit."""
        return _Resource(amounts, from_depot(amounts), limit - from_depot(amounts.T))

    @staticmethod
    def on_nodes(amounts: Ints, limit: int) -> "_Resource":
        """A node's amount is added on leaving it, so there must be room for it on arrival."""
        steps = np.repeat(amounts[:, None], len(amounts), axis=1)
        return _Resource(steps, np.zeros(len(amounts), np.int64), limit - amounts)

    @property
    def route_size(self) -> float:
        """About how many customers it allows on a route."""
        typical = np.sort(self.steps[1:], axis=1)[:, 1:6].mean()
        return np.inf if self.closes[0] > NEVER // 2 else (1 + self.closes[0]) / (1e-9 + typical)


def load_of(problem: ScaledProblem, vehicle_type: int) -> tuple[Ints, int]:
    """Return the demands and the capacity for labelling.

    Where there is no load, visits count in its place, up to the number of customers. Otherwise
    nothing would end a path that cycles.
    """
    if problem.run.instance.has_loads:
        return problem.demands, problem.capacities[vehicle_type]
    return np.sign(np.arange(problem.size)), problem.size - 1


def needs_resources(instance: Instance) -> bool:
    """Whether `resources_of` may return any, so that pricing must be compiled for them."""
    if not instance.rules:
        return False
    rules = whole_rules(instance)
    return any(map(len, (rules.steps, rules.node_amounts, rules.arc_amounts, rules.pickups)))


def resources_of(problem: ScaledProblem, vehicle_type: int) -> LabelResources | None:
    """Return None for a vehicle type that only its capacity limits."""
    if (rules := problem.rules) is None:
        return None
    instance, k = problem.run.instance, vehicle_type
    nodes, arcs = nodes_of(instance, k), arcs_of_type(instance, k)
    opens, closes = _windows(rules, nodes, k)
    max_duration, waits = int(rules.max_duration[k]), opens.max() > opens[0]
    time = None
    if min(closes.min(), max_duration) < NEVER:
        time = _time(rules.steps[arcs], opens, closes, max_duration)
    every = [time] if time else []
    for amounts, limit in zip(rules.arc_amounts, rules.arc_limits[:, k], strict=True):
        every += [_Resource.on_arcs(amounts[arcs], limit)] if limit < NEVER else []
    for amounts, limit in zip(rules.node_amounts, rules.node_limits[:, k], strict=True):
        every += [_Resource.on_nodes(amounts[nodes], limit)] if limit < NEVER else []
    coupled = []
    for *both, limit in zip(
        rules.deliveries, rules.pickups, rules.aboard_limits[:, k], strict=True
    ):
        coupled += [_Resource.on_nodes(amounts[nodes], limit) for amounts in both]
    if not (every := every + coupled):
        return None
    load = _Resource.on_nodes(*load_of(problem, k))
    if not (coupled and all(map(np.array_equal, load, coupled[0]))):
        every.append(load)
    windows = waits or closes.min() < closes[0]
    sizes = [each.route_size / (PREFER_TIME if windows and each is time else 1) for each in every]
    every.insert(0, main := every.pop(int(np.argmin(sizes))))
    max_duration = max_duration if waits else NEVER
    offset = WIDTH - 1 + 2 * (max_duration < NEVER)
    places = {id(each): place for place, each in enumerate(every)}
    fields = [LOAD if each is main else offset + places[id(each)] for each in coupled]
    # A certificate can leave out the load only where there is no other.
    may_relax = len(problem.loads) == 1 and main is not load
    steps, opens, closes = (np.stack(parts, axis=-1) for parts in zip(*every, strict=True))
    return LabelResources(
        steps=steps,
        opens=opens,
        closes=closes,
        coupled=np.array(fields, dtype=np.int64).reshape(-1, 2),
        enforced=len(every),
        offset=offset,
        compared=offset + len(every),
        time=places.get(id(time), 0),
        max_duration=max_duration,
        halfway=int(main.closes[0]) // 2,
        load_is_slack=bool(may_relax and load.route_size > SLACK_LOAD * main.route_size),
    )


def _windows(rules: WholeRules, nodes: Ints, k: int) -> tuple[Ints, Ints]:
    """Return the windows, with one at node 0 that stands for the type's hours and both its depots.

    With a limit D on duration, a route must start within D of the end's opening. It can start
    before its depot closes just if it can end within D of that.
    """
    opens, closes = rules.opens[nodes], rules.closes[nodes]
    last_start, first_end = rules.closes[rules.depot[k]], rules.opens[rules.end[k]]
    opens[0] = max(rules.earliest[k], first_end - rules.max_duration[k])
    closes[0] = min(rules.latest[k], last_start + rules.max_duration[k])
    if opens[0] > min(last_start, closes[0]) or first_end > closes[0]:
        closes[1:] = -1  # The type can drive no route.
    return opens, closes


def _time(steps: Ints, opens: Ints, closes: Ints, max_duration: int) -> _Resource:
    """Count from the depot's opening, and up to the latest that any route could be back."""
    closes = np.minimum(closes, opens.max() + max_duration)
    total = max(opens[0], min(closes[0], (closes + steps[:, 0])[1:].max()))
    closes = np.append(total, np.minimum(closes[1:], total))
    reach = _Resource.on_arcs(steps, total - opens[0])
    return _Resource(
        steps,
        np.maximum(opens - opens[0], reach.opens),
        np.minimum(closes - opens[0], reach.closes),
    )


@inlined
def main_step(resources: LabelResources | None, tail: int, head: int) -> int:
    """Return what an arc adds to the main resource. Plain load grows only at nodes."""
    if resources is None:
        return 0
    return resources.steps[tail, head, 0]


@inlined
def add_steps(
    resources: LabelResources | None, label: Ints, tail: int, head: int, new: Ints
) -> None:
    """Write the resources as they are at the end of an arc, before any is raised."""
    if resources is not None:
        steps = resources.steps[tail, head]
        new[LOAD] = label[LOAD] + steps[0]
        for r in range(1, resources.enforced):
            new[resources.offset + r] = label[resources.offset + r] + steps[r]
        if resources.max_duration < NEVER:
            new[DURATION] = label[DURATION] + steps[resources.time]
            new[DEPARTURE] = label[DEPARTURE]


@inlined
def extend_resources(
    resources: LabelResources | None, label: Ints, tail: int, head: int, new: Ints
) -> bool:
    """Write the resources at ``head``, and return whether they are feasible."""
    if resources is None:
        return True
    add_steps(resources, label, tail, head, new)
    for pair in range(len(resources.coupled)):
        peak, carried = resources.coupled[pair, 0], resources.coupled[pair, 1]
        new[peak] = max(new[peak], new[carried])
    opens, closes = resources.opens[head], resources.closes[head]
    for r in range(resources.enforced):
        field = resources.offset + r if r else LOAD
        new[field] = max(new[field], opens[r])
        if new[field] > closes[r]:
            return False
    if resources.max_duration == NEVER:
        return True
    total, so_far = resources.closes[0, resources.time], new[DURATION]
    new[DURATION] = max(so_far, new[DEPARTURE] - total + opens[resources.time])
    new[DEPARTURE] = max(new[DEPARTURE], so_far + total - closes[resources.time])
    return new[DURATION] <= resources.max_duration


@inlined
def resources_fit(resources: LabelResources | None, arrival: Ints, backward: Ints) -> bool:
    """Whether a concatenation is feasible in all resources but the main one."""
    if resources is None:
        return True
    totals = resources.closes[0]
    for r in range(1, resources.enforced):
        if arrival[resources.offset + r] + backward[resources.offset + r] > totals[r]:
            return False
    if resources.max_duration == NEVER:
        return True
    with_waiting = arrival[DEPARTURE] + backward[DEPARTURE] - totals[resources.time]
    return max(arrival[DURATION] + backward[DURATION], with_waiting) <= resources.max_duration


@inlined
def uses_no_more(resources: LabelResources | None, one: Ints, other: Ints) -> bool:
    """Whether one label is at most the other in all resources but the main one."""
    if resources is not None:
        for field in range(WIDTH, resources.compared):
            if one[field] > other[field]:
                return False
    return True
