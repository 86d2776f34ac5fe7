"""Time windows and limits on a route, as resources that a path uses up.

Each resource follows one rule: on an arc it grows by a step, is raised to the head's opening, and
may not pass its closing. Load, distance and stops have the opening 0. A backward path counts from
the other end: its value is the total less the most with which the rest of the route can be done.
So both directions use the same code, and two paths join if their values and the step fit the total.

The first resource takes the place of a label's load. The others follow the label's usual fields.
Under windows, a limit on duration takes two more (Tilk and Irnich 2017): the least duration so far,
and how long before the depot closes the path must start.

On a plain problem ``limits`` is None, and Numba compiles these steps to nothing.
"""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Bools, Ints
from ....core.plumbing.compiled import inlined
from ....core.ticks import NEVER
from ...arc_costs import nodes_of
from ...proofs import ScaledProblem
from .fields import LOAD, WIDTH

DURATION, LEAD = WIDTH, WIDTH + 1
# Windows order the labels so well that time comes first unless it allows this many times the stops.
WINDOWS_FIRST = 2.5
# Load may be left out of pricing if it allows this share of the stops that time does.
SLACK_LOAD = 0.8


class Limits(NamedTuple):
    steps: Ints
    """By tail, head and resource."""
    opens: Ints
    closes: Ints
    """By node and resource. The depot opens at 0, and closes at the total."""
    resources: int
    """How many of them count."""
    offset: int
    """Resource r is in field ``offset + r``, from r = 1."""
    compared: int
    """Dominance looks at the fields before this one."""
    clock: int
    """Which resource is time."""
    longest: int
    """The limit on duration, where that takes the two fields. Otherwise `NEVER`."""
    halfway: int
    load_is_slack: bool
    """Whether load is the last resource, and unlikely to bind."""

    @property
    def width(self) -> int:
        return self.offset + self.steps.shape[2]

    def mirrored(self) -> "Limits":
        totals = self.closes[0]
        return self._replace(
            steps=np.ascontiguousarray(self.steps.transpose(1, 0, 2)),
            opens=totals - self.closes,
            closes=totals - self.opens,
            halfway=int(totals[0]) - self.halfway - 1,
        )

    def without_load(self, *, enforced: bool = False) -> "Limits":
        """Leave load out of dominance and, unless it is ``enforced``, out of everything."""
        return self._replace(compared=self.width - 1, resources=self.resources - (not enforced))

    def passable(self) -> Bools:
        """Say of each arc whether a path that reaches its tail at the earliest could take it."""
        arrivals = np.maximum(self.opens[:, None] + self.steps, self.opens)
        return np.asarray((arrivals <= self.closes).all(axis=2))

    def returnable(self) -> Bools:
        """``[j, i]``: whether a path could go from i straight to j and back."""
        arrivals = np.maximum(self.opens[:, None] + self.steps, self.opens)
        back = arrivals + self.steps.transpose(1, 0, 2) <= self.closes[:, None]
        return (back.all(axis=2) & self.passable()).T | np.eye(len(back), dtype=bool)


class _Resource(NamedTuple):
    steps: Ints
    opens: Ints
    closes: Ints

    @staticmethod
    def up_to(total: int, steps: Ints) -> "_Resource":
        return _Resource(steps, np.zeros(len(steps), np.int64), np.full(len(steps), total))

    @property
    def stops(self) -> float:
        """About how many stops it allows a route."""
        typical = np.sort(self.steps[1:], axis=1)[:, 1:6].mean()
        return np.inf if self.closes[0] > NEVER // 2 else (1 + self.closes[0]) / (1e-9 + typical)


def limits_of(problem: ScaledProblem, kind: int) -> Limits | None:
    """Return None for a vehicle type that only its capacity limits."""
    rules, size = problem.rules, problem.size
    if rules is None:
        return None
    nodes, capacity = nodes_of(problem.run.instance, kind), int(rules.capacity[kind])
    load = _Resource.up_to(capacity, np.repeat(problem.demands[:, None], size, axis=1))
    load.closes[:] -= problem.demands
    others, time, longest = [], None, int(rules.max_duration[kind])
    windows = rules.opens[nodes].any() or rules.closes[nodes].min() < NEVER
    if windows or longest < NEVER:
        steps = rules.steps[np.ix_(nodes, nodes)]
        time = _time(steps, rules.opens[nodes], rules.closes[nodes], longest)
        others.append(time)
    if rules.max_length[kind] < NEVER:
        others.append(_Resource.up_to(rules.max_length[kind], rules.lengths[np.ix_(nodes, nodes)]))
    if rules.max_stops[kind] < NEVER:
        others.append(_Resource.up_to(rules.max_stops[kind] + 1, np.ones_like(load.steps)))
    if not others:
        return None
    every = [*others, load]
    stops = [each.stops / (WINDOWS_FIRST if windows and each is time else 1) for each in every]
    first = every.pop(int(np.argmin(stops)))
    every.insert(0, first)
    longest = longest if windows else NEVER
    offset = WIDTH - 1 + 2 * (longest < NEVER)
    steps, opens, closes = (np.stack(parts, axis=-1) for parts in zip(*every, strict=True))
    return Limits(
        steps=steps,
        opens=opens,
        closes=closes,
        resources=len(every),
        offset=offset,
        compared=offset + len(every),
        clock=next((place for place, each in enumerate(every) if each is time), 0),
        longest=longest,
        halfway=int(first.closes[0]) // 2,
        load_is_slack=bool(first is not load and load.stops > SLACK_LOAD * first.stops),
    )


def _time(steps: Ints, opens: Ints, closes: Ints, longest: int) -> _Resource:
    """Count from the depot's opening, and up to the latest that any route could be back."""
    closes = np.minimum(closes, opens.max() + longest)
    total = max(opens[0], min(closes[0], (closes + steps[:, 0])[1:].max()))
    closes = np.append(total, np.minimum(closes[1:], total))
    return _Resource(steps, np.maximum(opens - opens[0], 0), closes - opens[0])


@inlined
def first_step(limits: Limits | None, tail: int, head: int) -> int:
    if limits is None:
        return 0
    return limits.steps[tail, head, 0]


@inlined
def travel(limits: Limits | None, label: Ints, tail: int, head: int, kept: Ints) -> None:
    """Write the resources as they are at the end of an arc, before any waiting."""
    if limits is not None:
        steps = limits.steps[tail, head]
        kept[LOAD] = label[LOAD] + steps[0]
        for resource in range(1, limits.resources):
            kept[limits.offset + resource] = label[limits.offset + resource] + steps[resource]
        if limits.longest < NEVER:
            kept[DURATION], kept[LEAD] = label[DURATION] + steps[limits.clock], label[LEAD]


@inlined
def visit(limits: Limits, label: Ints, tail: int, head: int, new: Ints) -> bool:
    """Write the resources at ``head``, and return whether they are within the limits."""
    travel(limits, label, tail, head, new)
    opens, closes = limits.opens[head], limits.closes[head]
    for resource in range(limits.resources):
        field = limits.offset + resource if resource else LOAD
        new[field] = max(new[field], opens[resource])
        if new[field] > closes[resource]:
            return False
    if limits.longest == NEVER:
        return True
    total, so_far = limits.closes[0, limits.clock], new[DURATION]
    new[DURATION] = max(so_far, new[LEAD] - total + opens[limits.clock])
    new[LEAD] = max(new[LEAD], so_far + total - closes[limits.clock])
    return new[DURATION] <= limits.longest


@inlined
def fit_together(limits: Limits | None, kept: Ints, way_home: Ints) -> bool:
    """Whether a path that has arrived and a way home keep the limits, apart from the first."""
    if limits is None:
        return True
    totals = limits.closes[0]
    for resource in range(1, limits.resources):
        if kept[limits.offset + resource] + way_home[limits.offset + resource] > totals[resource]:
            return False
    if limits.longest == NEVER:
        return True
    waiting_included = kept[LEAD] + way_home[LEAD] - totals[limits.clock]
    return max(kept[DURATION] + way_home[DURATION], waiting_included) <= limits.longest


@inlined
def uses_no_more(limits: Limits | None, one: Ints, other: Ints) -> bool:
    """Compare the resources, apart from the first."""
    if limits is not None:
        for field in range(WIDTH, limits.compared):
            if one[field] > other[field]:
                return False
    return True
