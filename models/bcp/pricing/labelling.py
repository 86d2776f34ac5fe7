"""Labelling: all paths from the depot that no other path dominates, lightest first.

Paths stop at half the capacity, since every route is two such paths joined (Righini and Salani
2006). Given the labels of the other direction, they go on for as long as they can still become a
route under a ceiling of reduced cost.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled, inlined
from .dominance import admit, index_by_load, is_dominated, shelve, sort_by_load, worst_cost
from .fields import COST, LOAD, MEMORY, ORIGIN
from .labels import (
    Labels,
    arrive,
    best_completion,
    copy_label,
    extend,
    heaviest_before_halfway,
    may_complete,
    roomier,
)
from .limits import Limits, visit
from .prices import NO_ARC, Prices

DONE, PAUSED, CRAMPED, FULL, CYCLING = range(5)
EVERY_LABEL = 1 << 30
LARGEST_COST = 1 << 60
WORK_BETWEEN_PAUSES = 300_000


class Arcs(NamedTuple):
    """The arcs into each node."""

    starts: Ints
    tails: NDArray[np.uint32]

    @staticmethod
    def of(usable: np.ndarray) -> "Arcs":
        heads, tails = np.nonzero(usable.T)
        return Arcs(np.searchsorted(heads, np.arange(len(usable) + 1)), tails.astype(np.uint32))


class Rules(NamedTuple):
    width: int
    """A label goes if its node has so many cheaper ones. That is a heuristic."""
    load_step: int
    most_labels: int
    ceiling: int = NO_ARC
    """If there is one, paths go on past halfway while a way home keeps them under it."""


class Front(NamedTuple):
    """How far labelling has come."""

    next_label: Ints
    """By arc, the first label at its tail that has not been tried on it."""
    hopeless: Ints
    """By node, a cost and a load: a label that has at least both is dominated."""
    totals: Ints


STEP, HEAD, BUSY, LABELS, WORK, ROOM = range(6)


def label(
    prices: Prices,
    arcs: Arcs,
    labels: Labels,
    back: Labels | None,
    rules: Rules,
    pause: Callable[[], None],
) -> tuple[Labels, int]:
    """Fill ``labels``, or larger arrays in their place. They are complete only with `DONE`."""
    hopeless = np.zeros((len(labels.counts), 2), dtype=np.int64)
    hopeless[:, COST], labels.counts[1:] = LARGEST_COST, 0
    front = Front(np.zeros(len(arcs.tails), dtype=np.int64), hopeless, np.zeros(6, dtype=np.int64))
    while (state := _advance(prices, arcs, labels, back or labels, rules, front)) in (
        PAUSED,
        CRAMPED,
    ):
        pause()
        if state == CRAMPED:
            labels = roomier(labels)
    return labels, state


@compiled
def _advance(
    prices: Prices, arcs: Arcs, labels: Labels, back: Labels, rules: Rules, front: Front
) -> int:
    """Raise the load limit step by step, and at each step make every node's labels up to it.

    That order saves work, as a label is dominated only by lighter ones. Correctness needs only
    that every label is tried on every arc.
    """
    totals, size, state = front.totals, len(prices.demands), DONE
    totals[WORK] = 0
    while state == DONE:
        if totals[WORK] > WORK_BETWEEN_PAUSES:
            return PAUSED
        if totals[ROOM] > labels.made.shape[1]:
            state = CRAMPED if size * totals[ROOM] < 20 * rules.most_labels + 10**6 else FULL
            break
        if totals[HEAD] == 0:
            totals[STEP], totals[HEAD], totals[BUSY] = totals[STEP] + 1, 1, False
        head = totals[HEAD]
        count, waiting = _new_labels(
            prices.limits, prices, arcs, (labels, back), rules, front, head
        )
        totals[HEAD], totals[BUSY] = (head + 1) % size, totals[BUSY] | waiting | (count > 0)
        if count < 0 or (count > 0 and not _store(prices, labels, rules, front, head, count)):
            state = FULL
        elif totals[HEAD] == 0 and not totals[BUSY]:
            break
        # No route has this many stops, so a path is circling among customers of tiny demand.
        elif totals[STEP] > 2 * size + prices.capacity // rules.load_step:
            state = CYCLING
    index_by_load(labels)
    return state


@inlined
def _new_labels(
    limits: Limits | None,
    prices: Prices,
    arcs: Arcs,
    both: tuple[Labels, Labels],
    rules: Rules,
    front: Front,
    head: int,
) -> tuple[int, bool]:
    if limits is None:
        return _gather(prices, arcs, both[0], both[1], rules, front, head)
    return _gather_within(limits, prices, arcs, both, rules, front, head)


@inlined
def _gather(
    prices: Prices, arcs: Arcs, labels: Labels, back: Labels, rules: Rules, front: Front, head: int
) -> tuple[int, bool]:
    """Put in the batch the new labels at ``head`` that no other dominates.

    Returns their number, or -1 on an overflow, and whether any label awaits a later step.
    """
    halfway, demand = heaviest_before_halfway(prices, head), prices.demands[head]
    heaviest = halfway if rules.ceiling == NO_ARC else prices.capacity - demand
    limit = front.totals[STEP] * rules.load_step - demand
    limit = limit if limit < heaviest else NO_ARC
    hopeless_cost, hopeless_load = front.hopeless[head, COST], front.hopeless[head, LOAD] - demand
    rival_cost, rival_load, count, waiting, work = hopeless_cost, 0 + hopeless_load, 0, False, 0
    room = min(len(labels.order) - 1, labels.made.shape[1] - labels.counts[head])
    for arc in range(np.uint64(arcs.starts[head]), np.uint64(arcs.starts[head + 1])):
        tail, number = arcs.tails[arc], front.next_label[arc]
        made, end, arc_cost = labels.made[tail], labels.counts[tail], prices.arc_costs[tail, head]
        while number < end:
            source = made[np.uint64(number)]
            cost, load = source[COST] + arc_cost, source[LOAD]
            if (load > limit) | (count == room):
                waiting = True
                break
            number += 1
            if (load > heaviest) | (cost >= hopeless_cost) & (load >= hopeless_load):
                continue
            if (cost >= rival_cost) & (load >= rival_load):
                continue
            if source[MEMORY] & prices.kept_bits[tail, head] & prices.own_bit[head]:
                continue
            new = labels.batch[labels.order[count]]
            if load > halfway:
                if not may_complete(back, head, prices.capacity - load, rules.ceiling - cost):
                    continue
                arrive(prices, source, tail, head, new)
                if best_completion(prices, new, head, back, rules.ceiling, True)[1] < 0:
                    continue
            extend(prices, source, tail, head, new)
            new[ORIGIN], work = np.int64(tail) << 32 | number - 1, work + 1
            if abs(new[COST]) >= LARGEST_COST:
                return -1, False
            if is_dominated(prices, labels, head, count):
                continue
            count = min(rules.width, admit(prices, labels, head, count))
            if count == rules.width:
                hopeless_cost = min(hopeless_cost, labels.batch[labels.order[count - 1], COST])
                hopeless_load = 0
            # One that remembers only its own node dominates all that cost more than it ever can.
            if new[MEMORY] == prices.own_bit[head] and worst_cost(prices, head, new) < rival_cost:
                rival_cost, rival_load = worst_cost(prices, head, new), load
        front.next_label[arc] = number
    front.hopeless[head, COST], front.hopeless[head, LOAD] = rival_cost, rival_load + demand
    work *= 1 + (labels.counts[head] + count >> 8)
    front.totals[WORK] += work + (arcs.starts[head + 1] - arcs.starts[head] >> 3)
    return count, waiting


@inlined
def _gather_within(
    limits: Limits,
    prices: Prices,
    arcs: Arcs,
    both: tuple[Labels, Labels],
    rules: Rules,
    front: Front,
    head: int,
) -> tuple[int, bool]:
    """As `_gather`, where the first resource grows by arc and has a window at each node."""
    (labels, back), opens, last = both, limits.opens[head, 0], limits.closes[head, 0]
    last = min(last, limits.halfway) if rules.ceiling == NO_ARC else last
    now = front.totals[STEP] * rules.load_step
    if opens > min(now, last):
        return 0, opens <= last
    now, hopeless = now if now < last else NO_ARC, front.hopeless[head, COST]
    count, waiting, work = 0, False, 0
    room = min(len(labels.order) - 1, labels.made.shape[1] - labels.counts[head])
    for arc in range(np.uint64(arcs.starts[head]), np.uint64(arcs.starts[head + 1])):
        tail, number = arcs.tails[arc], front.next_label[arc]
        made, step = labels.made[tail], limits.steps[tail, head, 0]
        while number < labels.counts[tail]:
            source = made[np.uint64(number)]
            cost, arrival = source[COST] + prices.arc_costs[tail, head], source[LOAD] + step
            if (arrival > now) | (count == room):
                waiting = True
                break
            number += 1
            remembered = source[MEMORY] & prices.kept_bits[tail, head] & prices.own_bit[head]
            if (arrival > last) | (cost >= hopeless) | (remembered != 0):
                continue
            new = labels.batch[labels.order[count]]
            if max(arrival, opens) > limits.halfway:
                if not may_complete(back, head, prices.capacity - arrival, rules.ceiling - cost):
                    continue
                arrive(prices, source, tail, head, new)
                if best_completion(prices, new, head, back, rules.ceiling, True)[1] < 0:
                    continue
            extend(prices, source, tail, head, new)
            new[ORIGIN], work = np.int64(tail) << 32 | number - 1, work + 1
            if abs(new[COST]) >= LARGEST_COST:
                return -1, False
            if visit(limits, source, tail, head, new) and not is_dominated(
                prices, labels, head, count
            ):
                count = min(rules.width, admit(prices, labels, head, count))
                if count == rules.width:
                    hopeless = min(hopeless, labels.batch[labels.order[count - 1], COST])
        front.next_label[arc] = number
    work *= 1 + (labels.counts[head] + count >> 8)
    front.totals[WORK] += work + (arcs.starts[head + 1] - arcs.starts[head] >> 3)
    return count, waiting


@inlined
def _store(
    prices: Prices, labels: Labels, rules: Rules, front: Front, head: int, count: int
) -> bool:
    """Add the batch to the node's labels, and return whether it fits."""
    batch, order, first = labels.batch, labels.order[:count], labels.counts[head]
    front.totals[LABELS] += count
    front.totals[ROOM] = max(front.totals[ROOM], (first + count) * 4 // 3)
    if front.totals[LABELS] > rules.most_labels:
        return False
    shelve(labels, head, order)
    labels.counts[head] += count
    sort_by_load(batch, order)
    hopeless = front.hopeless[head]
    for place, slot in enumerate(order):
        copy_label(batch[slot], labels.made[head, first + place])
    if first + count >= rules.width:
        dearest = labels.shelves[head, first + count - rules.width, COST]
        hopeless[COST], hopeless[LOAD] = min(hopeless[COST], dearest), 0
    return True
