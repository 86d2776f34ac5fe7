"""The paper's two moves: relocating a customer (its "1opt") and swapping two (its "2opt").

A move is a tuple (kind, route, position, other route, other position). A relocation puts the
customer after the other position. Moves of equal value are ranked in the order of these tuples.
"""

from ...core.arrays import Ints
from ...core.plumbing.compiled import inlined
from .plan import Plan

Move = tuple[int, int, int, int, int]
Triple = tuple[int, int, int]

NO_MOVE, RELOCATE, SWAP = range(3)


@inlined
def triples_left(plan: Plan, move: Move) -> tuple[Triple, Triple]:
    """Return where the moved customers stand now. A relocation has the same triple twice."""
    kind, route, position, other_route, other_position = move
    if kind == RELOCATE:
        other_route, other_position = route, position
    here, there = plan.stops[route], plan.stops[other_route]
    return (
        (here[position], here[position - 1], here[position + 1]),
        (there[other_position], there[other_position - 1], there[other_position + 1]),
    )


@inlined
def triples_entered(plan: Plan, move: Move) -> tuple[Triple, Triple]:
    """Return where the moved customers would stand. A relocation has the same triple twice."""
    kind, route, position, other_route, other_position = move
    here, there = plan.stops[route], plan.stops[other_route]
    customer, other = here[position], there[other_position]
    before, after = here[position - 1], there[other_position + 1]
    if kind == RELOCATE:
        return (customer, other, after), (customer, other, after)
    if route == other_route and other_position == position + 1:
        return (customer, other, after), (other, before, customer)
    return (customer, there[other_position - 1], after), (other, before, here[position + 1])


@inlined
def rearrange(plan: Plan, move: Move) -> None:
    """Move the stops. The routes' figures are then out of date."""
    kind, route, position, other_route, other_position = move
    here, there = plan.stops[route], plan.stops[other_route]
    customer = here[position]
    if kind == SWAP:
        here[position], there[other_position] = there[other_position], customer
        return
    for later in range(position, plan.sizes[route] + 1):
        here[later] = here[later + 1]
    plan.sizes[route] -= 1
    if route == other_route and other_position > position:
        other_position -= 1
    for later in range(plan.sizes[other_route] + 1, other_position, -1):
        there[later + 1] = there[later]
    there[other_position + 1] = customer
    plan.sizes[other_route] += 1


@inlined
def stored_move(fields: Ints) -> Move:
    return fields[0], fields[1], fields[2], fields[3], fields[4]
