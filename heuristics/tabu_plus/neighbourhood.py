"""Choosing a move. Each link keeps its best move until one of its two routes changes."""

import math

import numpy as np

from ...core.plumbing.compiled import inlined
from .moves import Move, is_tabu, price, price_reversal, stored_move
from .state import Search

Priced = tuple[float, float, int, Move]
"""A move's penalised value, its change in distance, its change in overload, and the move."""


@inlined
def choose_link(search: Search) -> int:
    """Return the link with the best allowed move, or -1 if there is none."""
    places, status = search.places, search.status
    chosen, chosen_value = -1, math.inf
    for index in range(len(search.links)):
        link = search.links[index]
        route, other_route = places.route[link.customer], places.route[link.other]
        if not (places.in_focus[route] or places.in_focus[other_route]):
            continue
        if link.priced_in <= max(places.changed_in[route], places.changed_in[other_route]):
            _price_link(search, index)
        value = link.distance + status.weight * link.overload
        # Reordering a route is cheap in many ways, which would keep the search from leaving.
        if value >= chosen_value or (route == other_route and value >= 0):
            continue
        feasible = status.overload + link.overload == 0
        aspires = feasible and status.cost + link.distance < status.best_cost
        if (
            aspires
            or route == other_route
            or not is_tabu(search, stored_move(search.link_moves[index]))
        ):
            chosen, chosen_value = index, value
    return chosen


@inlined
def _price_link(search: Search, index: int) -> None:
    link = search.links[index]
    one, other = _place_of(search, link.customer), _place_of(search, link.other)
    best = (math.inf, math.inf, 0, (0, 0, 0, 0, 0, 0, 0))
    for _ in range(2):
        best = _best_joining(search, best, one, other)
        one, other = other, one
    if one[0] == other[0]:
        best = _best_reversal(search, best, one[0], min(one[1], other[1]), max(one[1], other[1]))
    else:
        best = _best_crossing(search, best, one, other)
    _, link.distance, link.overload, move = best
    link.priced_in = search.status.iteration
    for field in range(len(move)):
        search.link_moves[index, field] = move[field]


@inlined
def _place_of(search: Search, customer: int) -> tuple[int, int]:
    """Return a customer's route and position, signed so that one can step back from them."""
    places = search.places
    return int(np.int64(places.route[customer])), int(np.int64(places.position[customer]))


@inlined
def _best_joining(
    search: Search, best: Priced, first: tuple[int, int], second: tuple[int, int]
) -> Priced:
    """Try the moves after which the first customer, at i, comes just before the second, at j."""
    (route, i), (other, j) = first, second
    end, other_end = search.plan.sizes[route] + 1, search.plan.sizes[other] + 1
    # The first goes to the second: alone, in a swap, or with its predecessor.
    best = _better(search, best, (route, i, i + 1, other, j, j, 0))
    best = _better(search, best, (route, i, i + 1, other, j - 1, j, 0))
    best = _better(search, best, (route, i - 1, i + 1, other, j, j, 0))
    # The second comes to the first: alone, in a swap, with its successor or with its whole tail.
    best = _better(search, best, (route, i + 1, i + 1, other, j, j + 1, 0))
    best = _better(search, best, (route, i + 1, i + 2, other, j, j + 1, 0))
    best = _better(search, best, (route, i + 1, i + 1, other, j, j + 2, 0))
    return _better(search, best, (route, i + 1, end, other, j, other_end, 0))


@inlined
def _best_crossing(
    search: Search, best: Priced, first: tuple[int, int], second: tuple[int, int]
) -> Priced:
    """Try the tail exchanges that join two routes head to head, or tail to tail."""
    (route, i), (other, j) = first, second
    end = search.plan.sizes[route] + 1
    best = _better(search, best, (route, i + 1, end, other, 1, j + 1, 1))
    return _better(search, best, (route, i, end, other, 1, j, 1))


@inlined
def _best_reversal(search: Search, best: Priced, route: int, i: int, j: int) -> Priced:
    """Try the two reversals that bring together the customers at i and j of one route."""
    for start, end in ((i + 1, j + 1), (i, j)):
        distance = price_reversal(search, (route, start, end))
        if distance < best[0]:
            best = (distance, distance, 0, (route, start, end, route, start, end, 1))
    return best


@inlined
def _better(search: Search, best: Priced, move: Move) -> Priced:
    distance, overload = price(search, move)
    value = distance + search.status.weight * overload
    return (value, distance, overload, move) if value < best[0] else best
