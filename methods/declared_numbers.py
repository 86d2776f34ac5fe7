"""An instance's numbers as exact decimals, for `verify` to hold a certificate against.

They come from the declared fields by arithmetic that the solvers do not share, so a fault in the
solvers' translation into whole units is not repeated here. Arrays hold ``int`` and ``Decimal``.
"""

import math
from collections.abc import Iterator
from decimal import MAX_PREC, Context, Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from ..core import Instance

Numbers = dict[str, np.ndarray]
"""By the keys of a certificate's instance, types and times. No limit, or no road, is infinity.

Those of a load are `load_keys`.
"""

EXACT = Context(prec=MAX_PREC)
"""For sums and products. Whoever computes with `Numbers` must be within it."""
INFINITY: Any = Decimal("Infinity")
OF_A_TYPE = ("max_distance", "max_duration", "shift_start", "shift_end")
_DIGITS = {digits: Context(prec=digits) for digits in (12, 14, 15, 40)}
_LAST_BITS = Decimal("3e-16")  # A double that is derived is off by about this share.
_ROUNDINGS: dict[str, Any] = {
    "nearest": lambda length: math.floor(2 * length + 1) // 2,
    "floor": math.floor,
    "ceiling": math.ceil,
    "dimacs": lambda length: Decimal(math.floor(10 * length)).scaleb(-1),
}
_ALGEBRAIC = ("euclidean", "manhattan", "maximum", "att")


def shortest(value: float | None) -> Any:
    """Return the shortest decimal that reads back as a double."""
    if value is None:
        return INFINITY
    return int(value) if value.is_integer() else Decimal(repr(value))


def _end(value: Any, side: int) -> Any:
    """A number of over 14 digits is a rounded result, good to half a unit of its 15th digit."""
    if type(value) is int or value in (_DIGITS[14].plus(value), value.to_integral_value()):
        return value
    rounded = _DIGITS[15].plus(value + side * _LAST_BITS * value)
    return rounded + Decimal(5 * side).scaleb(rounded.adjusted() - 15)


at_least = np.frompyfunc(lambda value: _end(value, -1), 1, 1)
at_most = np.frompyfunc(lambda value: _end(value, 1), 1, 1)
_decimals = np.frompyfunc(shortest, 1, 1)
_isqrt = np.frompyfunc(math.isqrt, 1, 1)


def load_keys(load: int) -> tuple[str, str, str]:
    return f"capacity {load}", f"demands {load}", f"pickups {load}"


def declared_numbers(instance: Instance) -> Numbers:
    timing, types = instance.timing, instance.vehicle_types
    roads = _from_coordinates(instance) if _derived(instance) else _from_matrix(instance)
    durations = None if timing is None or timing.durations is None else _decimals(timing.durations)
    if durations is not None:
        roads[durations == INFINITY] = INFINITY
    if instance.open_routes:
        roads[:, : instance.depots] = 0
    np.fill_diagonal(roads, INFINITY)
    numbers = {key: _decimals([getattr(each, key) for each in types]) for key in OF_A_TYPE}
    prizes = np.full(instance.size, np.inf) if instance.prizes is None else instance.prizes
    numbers |= {"distances": roads, "prizes": _decimals(prizes)}
    pickups = 0 * instance.deliveries if instance.pickups is None else instance.pickups
    tables = np.array([each.capacities for each in types]), instance.deliveries, pickups
    for load in range(pickups.shape[1]):
        numbers |= zip(load_keys(load), (_decimals(x[:, load]) for x in tables), strict=True)
    if any(each.max_distance for each in types):
        numbers["lengths"] = roads
    limited = any(each.max_duration or each.shift_start or each.shift_end for each in types)
    if timing and (timing.has_windows or limited):
        numbers |= {key: _decimals(getattr(timing, key)) for key in ("opens", "closes", "service")}
        numbers["travel"] = roads
        if durations is not None:
            if instance.open_routes:
                durations[:, : instance.depots] = 0
            numbers["travel"] = np.where(roads == INFINITY, INFINITY, durations)
        elif timing.speed:
            divide = np.frompyfunc(_DIGITS[40].divide, 2, 1)
            numbers["travel"] = divide(60 * roads, shortest(timing.speed))
    return numbers


def cancellation(instance: Instance) -> Any:
    """Return how far off a distance may be that was computed from the coordinates' doubles."""
    if instance.coordinates is None or instance.rounding != "none" or not _derived(instance):
        return 0
    return shortest(2e-14 * float(np.abs(instance.coordinates).max()))


def _derived(instance: Instance) -> bool:
    return instance.given_distances is None and instance.metric in _ALGEBRAIC


def _from_matrix(instance: Instance) -> np.ndarray:
    """Return the given distances, rounded. Those on a sphere are taken as they were computed."""
    if instance.given_distances is None:
        return _decimals(instance.distances)
    given = _decimals(instance.given_distances)
    if instance.rounding != "none":
        roads, rounded = given != INFINITY, np.frompyfunc(_ROUNDINGS[instance.rounding], 1, 1)
        # A rounded result at a step of the rounding may go either way, so the instance decides.
        least, most = rounded(at_least(given[roads])), rounded(at_most(given[roads]))
        given[roads] = np.clip(_decimals(instance.distances[roads]), least, most)
    return given


def _coordinate(value: float) -> Decimal:
    """Return 0.3 for 0.3 and for 0.1 + 0.2, but a double of more digits as it is."""
    rounded = _DIGITS[15].plus(Decimal(value))
    meant = float(rounded) == value or rounded == _DIGITS[12].plus(rounded)
    return rounded if meant else Decimal(value)


def _from_coordinates(instance: Instance) -> np.ndarray:
    """Return the distances, in whole-number arithmetic. Unrounded ones have 30 digits or more."""
    assert instance.coordinates is not None
    written = [_coordinate(value).normalize() for value in instance.coordinates.ravel().tolist()]
    places = max(0, *(-int(value.as_tuple().exponent) for value in written))
    points = np.array([int(value.scaleb(places)) for value in written], object)
    points = points.reshape(instance.size, -1)
    tails, heads = np.triu_indices(instance.size)
    apart = abs(points[tails] - points[heads])
    if instance.metric in ("manhattan", "maximum"):
        apart = (np.sum if instance.metric == "manhattan" else np.max)(apart, axis=1, keepdims=True)
    squares, unit = (
        (apart * apart).sum(axis=1),
        100**places * (10 if instance.metric == "att" else 1),
    )
    if instance.rounding == "nearest":
        lengths = (_isqrt(4 * squares // unit) + 1) // 2
    elif instance.rounding in ("floor", "ceiling"):
        lengths = _isqrt(squares // unit)
        if instance.rounding == "ceiling":
            lengths = np.where(lengths * lengths * unit < squares, lengths + 1, lengths)
    else:
        digits = 1 if instance.rounding == "dimacs" else 31 + places
        lengths = _isqrt(100**digits * squares // unit) * Decimal(1).scaleb(-digits)
    matrix = np.empty((instance.size, instance.size), object)
    matrix[tails, heads] = matrix[heads, tails] = lengths
    return matrix


def broken_limits(numbers: Numbers, vehicle: int, nodes: list[int]) -> Iterator[str]:
    """Yield the limits that a route breaks. ``nodes`` begin and end with its depots."""
    farthest, longest, start, end = (numbers[key][vehicle] for key in OF_A_TYPE)
    for load in range(sum(key.startswith("capacity") for key in numbers)):
        capacities, off, on = (numbers[key] for key in load_keys(load))
        off, on = at_least(off[nodes]), at_least(on[nodes])
        if off.sum() + (on - off).cumsum().max() > at_most(capacities[vehicle]):
            yield "capacity"
    if at_least(numbers["distances"][nodes[:-1], nodes[1:]]).sum() > at_most(farthest):
        yield "limit on distance"
    if "travel" not in numbers:
        return
    # Leaving at s, it starts at a stop at max(s + driven, earliest), and s may be at most latest.
    earliest, latest = at_least(numbers["opens"][nodes[0]]), at_most(numbers["closes"][nodes[0]])
    earliest, driven = max(earliest, at_least(start)), 0
    for i, j in pairwise(nodes):
        step = at_least(numbers["service"][i]) + at_least(numbers["travel"][i, j])
        earliest, driven = max(earliest + step, at_least(numbers["opens"][j])), driven + step
        closes = at_most(numbers["closes"][j])
        latest = min(latest, closes - driven)
        if earliest > closes:
            yield "time windows"
    if earliest > at_most(end) or at_least(start) > latest:
        yield "shift"
    if max(driven, earliest - min(latest, at_most(end) - driven)) > at_most(longest):
        yield "limit on duration"
