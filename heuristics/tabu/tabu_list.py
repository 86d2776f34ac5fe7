"""The three-dimensional tabu list: a customer may not go between a predecessor and a successor.

The paper's n × n × n table would take 8 GB at 1,000 customers, nearly all of it expired. Here the
marks go into a ring that is just long enough to hold the live ones. Marks with the same customer
and predecessor are chained from the newest to the oldest, so a look-up visits very few.
"""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Ints
from ...core.plumbing.compiled import inlined

SUCCESSOR, EXPIRY, OLDER = range(3)


class TabuList(NamedTuple):
    """Marks are numbered from 1 in the order of their making. 0 ends a chain."""

    newest: Ints
    """By customer and predecessor, the number of the latest mark."""
    ring: Ints
    """A row for each recent mark: its `SUCCESSOR`, its `EXPIRY` and the next `OLDER` mark."""
    made: Ints
    """One number: how many marks have been made."""


def new_tabu_list(nodes: int, most_live_marks: int) -> TabuList:
    return TabuList(
        newest=np.zeros((nodes, nodes), dtype=np.int64),
        ring=np.zeros((1 << most_live_marks.bit_length(), 3), dtype=np.int64),
        made=np.zeros(1, dtype=np.int64),
    )


@inlined
def mark(tabu: TabuList, triple: tuple[int, int, int], expiry: int) -> None:
    """Forbid a (customer, predecessor, successor) up to and including the iteration ``expiry``."""
    customer, predecessor, successor = triple
    tabu.made[0] += 1
    row = tabu.made[0] & (len(tabu.ring) - 1)
    tabu.ring[row, SUCCESSOR] = successor
    tabu.ring[row, EXPIRY] = expiry
    tabu.ring[row, OLDER] = tabu.newest[customer, predecessor]
    tabu.newest[customer, predecessor] = tabu.made[0]


@inlined
def expiry_of(tabu: TabuList, triple: tuple[int, int, int]) -> int:
    """Return the last iteration in which a triple is tabu, or 0 if it has no recent mark."""
    customer, predecessor, successor = triple
    number = tabu.newest[customer, predecessor]
    while number > 0 and number > tabu.made[0] - len(tabu.ring):
        row = number & (len(tabu.ring) - 1)
        if tabu.ring[row, SUCCESSOR] == successor:
            return tabu.ring[row, EXPIRY]
        number = tabu.ring[row, OLDER]
    return 0
