"""Check a certificate of a vehicle routing bound: ``python checker.py FILE``.

This file is the whole checker. It believes nothing in the certificate, and computes with whole
numbers only. It needs NumPy; with Numba it is much faster. The format, and the lemmas that the
functions name, are in routegap's docs/certificates.md. Start at ``check``, then ``follow``.

Exit code 0: the claim is proven. 1: a step is false. 2: no certificate, or one beyond the limits.
"""

import argparse
import contextlib
import copy
import dataclasses
import functools
import gzip
import json
import math
import os
import pickle
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from decimal import Context, Decimal
from fractions import Fraction
from hashlib import sha256
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
SOURCE = Path(__file__).read_bytes()  # Now, as the file may change while the program runs.
BIG = 2**61  # Whatever goes into an array is smaller, so three such numbers add up in 64 bits.
DEAD = 2**62  # In place of the cost of an arc that is not live.
WIDEST = 2**63 - 1
LONGEST, NEVER = (
    2**48,
    2**60,
)  # In whole units: the most that a time or length counts, and no limit.
BITS_OF_BYTE = np.arange(256, dtype=np.int64) >> np.arange(8)[:, None] & 1
INFINITY = Decimal("Infinity")  # Unlike a float, it adds to a whole number of any size.
MOST_UNCOMPILED = 15  # customers
HEAVIEST = 8  # the weight of a vehicle type in a mixed cut
PLAIN_KEYS = "distances demands capacity fleet"
INSTANCE_KEYS = "distances demands fleet depots types lengths times"
TYPE_KEYS = "depot count capacity fixed_cost distance_cost max_stops max_distance max_duration"


class Refusal(Exception):
    """The certificate is not accepted. The message says why."""

    exit_code, opening = 2, "Refused"


class FalseStep(Refusal):
    exit_code, opening = 1, "Not proven"


class NoCertificate(Refusal):
    opening = "No certificate"


class OverLimit(Refusal):
    opening = "Not checked"


def _limit(default: int, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"meaning": meaning})


@dataclasses.dataclass(frozen=True)
class Limits:
    """What a stranger's file may cost. Each is also a flag, such as ``--max-seconds``."""

    megabytes: int = _limit(256, "megabytes of file, before or after gunzip")
    nesting: int = _limit(16, "brackets within brackets")
    digits: int = _limit(400, "digits in a row, or as an exponent")
    customers: int = _limit(2_000, "customers")
    nodes: int = _limit(1_000_000, "nodes in the tree")
    labels: int = _limit(10_000_000, "labels in one direction of one step")
    paths: int = _limit(50_000_000, "paths in making one list")
    memory: int = _limit(2_000, "megabytes in one table")
    seconds: int = _limit(3_600, "seconds")

    def hold(self, name: str, amount: float) -> None:
        if amount > getattr(self, name):
            meaning = self.__dataclass_fields__[name].metadata["meaning"]
            raise OverLimit(
                f"it takes more than {getattr(self, name):,} {meaning}; --max-{name} raises that"
            )


class Verdict(NamedTuple):
    """What an accepted certificate proves, about the ``instance`` that it holds."""

    status: str  # "optimal", "optimal within tolerance", "bound" or "infeasible"
    lower_bound: Fraction | None  # None: there is no plan
    cost: Fraction | None  # of the certificate's plan, if it has one
    sentence: str
    instance: dict[str, Any]  # as in the file, with numbers as int and Decimal


class Work:
    """Keeps the check within its limits, reports progress, and runs the loops."""

    def __init__(self, limits: Limits, progress: Callable[[int, int], None] | None = None):
        self.limits, self.progress = limits, progress
        self.began = self.reported = time.monotonic()
        self.done = self.total = 0
        self.large = False  # Is Numba worth its loading at once?

    def tick(self) -> None:
        now = time.monotonic()
        self.limits.hold("seconds", now - self.began)
        if self.progress and now > self.reported + 0.1:
            self.reported = now
            self.progress(self.done, self.total)

    def table(self, *shape: int, fill: Callable = np.zeros) -> Array:
        self.limits.hold("memory", 8 * math.prod(shape) // 10**6)
        return fill(shape, np.int64)

    def fast(self) -> dict[Callable, Callable]:
        worth = self.large or compiled.cache_info().currsize or time.monotonic() > self.began + 0.5
        return compiled() if worth else {}

    def run(self, loop: Callable, *arguments: Any) -> Any:
        self.tick()
        return self.fast().get(loop, loop)(*arguments)


# Reading: nothing here is mathematics.


def read(source: Any, limits: Limits) -> Any:
    """Parse strict JSON, with each number as the exact decimal that is written."""

    def exact(text: str) -> Decimal:
        if exponent := text.lower().partition("e")[2]:
            limits.hold("digits", abs(int(exponent)))
        return Decimal(text)

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        expect(len(found := dict(pairs)) == len(pairs), "an object has a key twice")
        return found

    def nan(name: str) -> None:
        raise NoCertificate(f"{name} is not a number")

    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                limits.hold("megabytes", os.fstat(file.fileno()).st_size / 10**6)
                stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
                text = bytearray()
                while piece := stream.read(10**6):
                    text += piece
                    limits.hold("megabytes", len(text) / 10**6)
        else:
            text = bytearray(source if isinstance(source, bytes) else json.dumps(source).encode())
        zeros = text.translate(bytes.maketrans(b"123456789", b"0" * 9))
        if limits.digits < len(text) and b"0" * (limits.digits + 1) in zeros:
            limits.hold("digits", limits.digits + 1)
        others = bytes(set(range(256)) - set(b"[]{}"))
        brackets = text.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff"), others)
        limits.hold("nesting", np.frombuffer(brackets, np.int8).cumsum(dtype="i4").max(initial=0))
        weight = 5 * len(brackets) + 4 * text.count(b",") + 10 * sum(map(text.count, b".eE"))
        limits.hold("memory", weight // 10**5)  # As Python objects, at a rough count.
        decoder = json.JSONDecoder(parse_float=exact, object_pairs_hook=unique, parse_constant=nan)
        return decoder.decode(text.decode("utf-8-sig"))
    except (OSError, EOFError, zlib.error) as error:
        raise NoCertificate(f"the file cannot be read ({error})") from None
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise NoCertificate(f"it is not JSON ({error})") from None


def expect(condition: Any, complaint: str) -> None:
    if not condition:
        raise NoCertificate(complaint)


def require(condition: Any, complaint: str) -> None:
    if not condition:
        raise FalseStep(complaint)


def fits(size: int, most: int = BIG) -> None:
    if size >= most:
        raise OverLimit("its sums might not fit in 64 bits")


@contextlib.contextmanager
def at(place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise type(refusal)(f"{place}: {refusal}") from None


def fields(value: Any, name: str, keys: str, optional: str = "") -> list[Any]:
    names = keys.split()
    if type(value) is not dict or value.keys() - optional.split() != set(names):
        raise NoCertificate(f"{name} must be an object with just the keys {', '.join(names)}")
    return [value[key] for key in names]


def items(value: Any, name: str, length: int | None = None) -> list[Any]:
    if type(value) is not list or length not in (None, len(value)):
        raise NoCertificate(f"{name} must be a list" + f" of {length}" * (length is not None))
    return value


def wholes(value: Any, name: str, length: int | None = None) -> list[int]:
    if not set(map(type, items(value, name, length))) <= {int}:
        raise NoCertificate(f"{name} must hold whole numbers only")
    return value


def whole(value: Any, name: str, least: float = 0, most: float = math.inf) -> int:
    if type(value) is not int or not least <= value <= most:
        raise NoCertificate(f"{name} must be a whole number from {least} to {most}")
    return value


def amounts(values: list[Any], name: str) -> list[tuple[int, int]]:
    """Each number as a numerator and a denominator."""
    expect(set(map(type, values)) <= {int, Decimal}, f"{name} must be given in numbers")
    expect(min(values, default=0) >= 0, f"{name} must not be negative")
    return [value.as_integer_ratio() for value in values]


def divisor(ratios: list[tuple[int, int]], of_zeros: int = 1) -> Fraction:
    """The greatest fraction of which all are whole multiples."""
    above, below = math.gcd(*(a for a, _ in ratios)), math.lcm(*{b for _, b in ratios})
    return Fraction(above or of_zeros, below)


def square(value: Any, name: str, size: int) -> list[Any]:
    rows = items(value, name, size)
    return [each for row in rows for each in items(row, f"each row of {name}", size)]


def in_units(name: str, *lists: list[Any]) -> list[Array]:
    """Numbers as Python's whole numbers, in one unit for all the lists. Null is infinity."""
    given = [each for values in lists for each in values if each is not None]
    ratios = amounts(given, name)
    below = math.lcm(*{b for _, b in ratios})
    units = (a * (below // b) for a, b in ratios)
    return [np.array([INFINITY if x is None else next(units) for x in xs], object) for xs in lists]


# The problem in whole numbers, and the rows that every plan satisfies.


class Arcs(NamedTuple):
    tail: Array
    head: Array
    cost: Array
    vehicle: Array  # the type for which it is live


class Resource(NamedTuple):
    """What a route uses up. It starts at ``opens[0]``, and must be within each node's window."""

    name: str
    step: Array  # [i, j]: what the arc adds. Less than ``opens[j]`` is then raised to that.
    opens: Array
    closes: Array


def summed(name: str, step: Array, limit: Any) -> Resource:
    """A plain sum with a limit."""
    return Resource(name, step, np.zeros(len(step), object), np.full(len(step), limit, object))


class Vehicle(NamedTuple):
    """A vehicle type, whose own depot is node 0."""

    available: int  # its count, and at most the number of customers
    capacity: int
    fixed_cost: Fraction
    distance_cost: Fraction
    distances: Array
    resources: list[Resource]  # besides the load
    max_distance: Any


def is_open(distances: Array) -> Array:
    return distances != np.array(None)


def excess_of(lengths: Array, distances: Array) -> Fraction:
    """The most by which a route's lengths can exceed its distances, which they state again."""
    amounts([each for each in lengths.flat if each is not None], "lengths")
    roads, excess = is_open(distances), [Fraction(0)] * len(lengths)
    expect(is_open(lengths)[roads].all(), "each open road must have a length")
    for i, j in np.argwhere(roads)[lengths[roads] > distances[roads]]:
        length, distance = Fraction(lengths[i, j]), Fraction(distances[i, j])
        longer = f"is {lengths[i, j]}, and its distance is {distances[i, j]}"
        require(length - distance <= length / 10**9, f"the length from {i} to {j} {longer}")
        excess[i] = max(excess[i], length - distance)
    return sum(excess, Fraction(0))


def with_types(instance: Any) -> dict[str, Any]:
    """The instance of format 1, as format 2 would state it."""
    distances, demands, capacity, fleet = fields(instance, "instance", PLAIN_KEYS)
    vehicle = {"depot": 0, "capacity": capacity, "fixed_cost": 0, "distance_cost": 1}
    types = [dict.fromkeys(TYPE_KEYS.split()) | vehicle]
    values = distances, demands, fleet, 1, types, None, None
    return dict(zip(INSTANCE_KEYS.split(), values, strict=True))


class Problem:
    """The instance, with loads in whole units (Lemma 1)."""

    def __init__(self, instance: Any, work: Work, version: int = 1):
        self.version, instance = version, with_types(instance) if version == 1 else instance
        _, demands, fleet, depots, types, _, _ = fields(instance, "instance", INSTANCE_KEYS)
        self.size = size = len(items(demands, "demands")) - whole(depots, "depots", 1) + 1
        work.limits.hold("customers", size - 1)
        work.large = size - 1 > MOST_UNCOMPILED
        ratios = amounts(demands, "demands")[depots - 1 :]
        usable = size > 1 and not any(demands[:depots])
        expect(usable, "demands must be 0 for the depot, then one or more")
        expect(items(types, "types"), "types must not be empty")
        self.unit = divisor(ratios)
        self.demand = [Fraction(*ratio) // self.unit for ratio in ratios]
        self.vehicles = list(self.read_types(instance, work))
        self.capacity = max(vehicle.capacity for vehicle in self.vehicles)
        rule, vehicles = fields(fleet, "fleet", "rule vehicles")
        expect(rule in ("exact", "at-most", "free"), "the rule must be exact, at-most or free")
        expect(rule != "free" or vehicles is None, "a free fleet's vehicles must be null")
        self.most = size - 1 if rule == "free" else min(size - 1, whole(vehicles, "vehicles"))
        self.most = min(self.most, sum(vehicle.available for vehicle in self.vehicles))
        self.fewest = vehicles if rule == "exact" else 1
        self.hopeless = max(self.demand) > self.capacity
        if not self.hopeless:
            self.fewest = max(self.fewest, self.routes_for(set(range(1, size))))
            self.hopeless = self.fewest > self.most

    def read_types(self, instance: Any, work: Work) -> Iterator[Vehicle]:
        distances, demands, _, depots, types, lengths, times = map(
            instance.get, INSTANCE_KEYS.split()
        )
        size = len(demands)
        roads = np.fromiter(square(distances, "distances", size), object).reshape(size, size)
        diagonal = set(map(type, roads.diagonal()))
        expect(diagonal <= {int, Decimal, type(None)}, "distances must be numbers or null")
        np.fill_diagonal(roads, None)
        amounts([road for road in roads.flat if road is not None], "distances")
        if lengths is not None:
            lengths = np.fromiter(square(lengths, "lengths", size), object).reshape(size, size)
            excess = excess_of(lengths, roads)
        for stated in types:
            work.tick()
            depot, count, *numbers, stops, farthest, longest = fields(stated, "a type", TYPE_KEYS)
            nodes = [whole(depot, "a type's depot", 0, depots - 1), *range(depots, size)]
            arcs, resources = np.ix_(nodes, nodes), []
            if stops is not None:  # A route has one arc more than it has stops.
                ones = np.ones((self.size, self.size), object)
                resources.append(summed("stops", ones, whole(stops, "max_stops") + 1))
            if farthest is not None:
                expect(lengths is not None, "a limit on distance needs lengths")
                legs, [limit], [one] = in_units("lengths", lengths.flat[:], [farthest], [1])
                limit += math.floor(excess * one)
                resources.append(summed("distance", legs.reshape(size, size)[arcs], limit))
            if times is not None or longest is not None:
                *lists, travel = fields(times, "times", "opens closes service travel")
                lists = [items(each, "opens, closes and service", size) for each in lists]
                expect(None not in lists[0] + lists[2], "opens and service must not be null")
                lists += [square(travel, "travel", size), [longest]]
                opens, closes, service, legs, [limit] = in_units("times", *lists)
                expect((opens <= closes).all(), "a window must not close before it opens")
                step = (service[:, None] + legs.reshape(size, size))[arcs]
                if opens.any() or closes.min() < INFINITY:
                    resources.append(Resource("time", step, opens[nodes], closes[nodes]))
                if longest is not None:
                    resources.append(summed("duration", step, limit))
            for name, step, _, _ in resources:
                closed = ~is_open(roads[arcs])
                expect((closed | (step < INFINITY)).all(), f"each open road must have a {name}")
            capacity, *prices = (Fraction(*each) for each in amounts(numbers, "capacity and costs"))
            load = min(capacity // self.unit, sum(self.demand)) if any(self.demand) else 1
            count = min(self.size - 1, size if count is None else whole(count, "a type's count"))
            work.limits.hold("memory", len(types) * (1 + len(resources)) * size**2 // 125_000)
            yield Vehicle(count, load, prices[0], prices[1], roads[arcs], resources, farthest)

    @functools.cached_property
    def whole_costs(self) -> bool:
        return all(
            number == int(number)
            for each in self.vehicles
            for number in (each.fixed_cost, each.distance_cost, *filter(None, each.distances.flat))
        )

    def routes_for(self, nodes: set[int]) -> int:
        """Lemma 3: a plan crosses this set at least twice as many times."""
        customers = set(range(self.size)) - nodes if 0 in nodes else nodes
        return max(1, -(-sum(map(self.demand.__getitem__, customers)) // self.capacity))

    def lightest_mix(self, customers: set[int], weights: list[int]) -> int:
        """Lemma 3, by type: the least weight of vehicles that could carry these demands."""
        load, carried = sum(map(self.demand.__getitem__, customers)), [0]
        while carried[-1] < load and len(carried) <= HEAVIEST * len(customers):
            fitting = (k for k, weight in enumerate(weights) if weight <= len(carried))
            loads = (self.vehicles[k].capacity + carried[-weights[k]] for k in fitting)
            carried.append(max(loads, default=0))
        return len(carried) - 1

    def nodes(self, value: Any, name: str, first: int = 1, empty: bool = False) -> set[int]:
        nodes = set(wholes(value, name))
        expect(nodes or empty, f"{name} must not be empty")
        if len(nodes) < len(value) or (nodes and not first <= min(nodes) <= max(nodes) < self.size):
            raise NoCertificate(f"{name} must be distinct nodes from {first} to {self.size - 1}")
        return nodes

    def marks(self, nodes: set[int]) -> Array:
        marks = np.zeros(self.size, np.bool_)
        marks[list(nodes)] = True
        return marks

    def types(self, value: Any, name: str) -> list[int]:
        return [whole(each, name, 0, len(self.vehicles) - 1) for each in items(value, name)]

    def only_types(self, types: list[int]) -> Array:
        return np.isin(range(len(self.vehicles)), types).astype(np.int64)

    def cost_of(self, routes: Any, types: Any) -> tuple[Fraction, Fraction]:
        """The exact cost of a plan, which must obey the instance, and its fixed costs alone."""
        served = [each for route in items(routes, "routes") for each in wholes(route, "a route")]
        types = self.types(items(types, "route_types", len(routes)), "a route's type")
        require(sorted(served) == list(range(1, self.size)), "it must serve each customer once")
        cost = Fraction(0)
        for number, route in enumerate(routes):
            require(route, f"route {number} is empty")
            vehicle, arcs = self.vehicles[types[number]], list(pairwise([0, *route, 0]))
            used_up = types.count(types[number]) > vehicle.available
            require(not used_up, f"it has too many routes of type {types[number]}")
            load = sum(self.demand[customer] for customer in route)
            require(load <= vehicle.capacity, f"route {number} is over the capacity")
            cost += vehicle.fixed_cost
            for i, j in arcs:
                road = vehicle.distances[i, j]
                require(road is not None, f"the road from {i} to {j} is closed")
                cost += vehicle.distance_cost * Fraction(road)
            if vehicle.max_distance is not None:  # Lengths may be cut, so look at the distances.
                legs = [vehicle.distances[arc] for arc in arcs]
                rounded = sum(leg != int(leg) and leg != Context(14).plus(leg) for leg in legs)
                limit = Fraction(vehicle.max_distance) * (1 + Fraction(rounded, 10**11))
                too_far = sum(map(Fraction, legs)) > limit
                require(not too_far, f"route {number} breaks a limit on distance")
            least_duration = 0
            for name, step, opens, closes in vehicle.resources:
                used, added, latest = opens[0], 0, closes[0]
                for i, j in arcs:
                    used, added = max(used + step[i, j], opens[j]), added + step[i, j]
                    latest = min(latest, closes[j] - added)  # Of the starts that break no window.
                    needed = max(used, least_duration) if name == "duration" else used
                    require(needed <= closes[j], f"route {number} breaks a limit on {name}")
                least_duration = used - latest if name == "time" else 0
        require(self.fewest <= len(routes) <= self.most, "its number of routes breaks the rule")
        return cost, sum((self.vehicles[k].fixed_cost for k in types), Fraction(0))

    def rounded(self, claim: Fraction | None, scale: int) -> tuple[int, Arcs]:
        """Lemma 2: the target, and the live arcs at the root."""
        costs, grains, places = [], [], []
        for number, vehicle in enumerate(self.vehicles):
            tail, head = np.nonzero(is_open(vehicle.distances))
            places.append([tail, head, np.full(len(tail), number)])
            lengths = [road.as_integer_ratio() for road in vehicle.distances[tail, head]]
            grains += [vehicle.fixed_cost, vehicle.distance_cost * divisor(lengths, 0)]
            # An arc costs (rate * distance + half the fixed cost, if at the depot) / below.
            prices = [vehicle.distance_cost, vehicle.fixed_cost / 2]
            prices = [each * Fraction(2) ** scale for each in prices]
            below = math.lcm(*(each.denominator for each in prices))
            rate, half = (int(each * below) for each in prices)
            pairs = zip(lengths, (tail * head == 0).tolist(), strict=True)
            costs += [(rate * a + half * b * home) // (below * b) for (a, b), home in pairs]
        if claim is None:
            target = 2 * (self.size - 1) * max(costs, default=0) + 1
        else:
            grain = divisor([each.as_integer_ratio() for each in grains])
            target = math.floor((math.ceil(claim / grain) - 1) * grain * Fraction(2) ** scale) + 1
        fits(max(target, self.capacity))
        tail, head, types = np.hstack(places)
        arcs = Arcs(tail, head, np.array([min(each, target) for each in costs], np.int64), types)
        demand = np.array(self.demand, np.int64)
        room = np.array([vehicle.capacity for vehicle in self.vehicles], np.int64)
        light = demand[tail] + demand[head] <= room[types]
        return target, only(arcs, light & (arcs.cost < target))

    @functools.cached_property
    def resources(self) -> list[list[Resource]]:
        """Lemma 16: each type's resources, the load among them, in 64 bits."""
        found, demand = [], np.array(self.demand, np.int64)
        for vehicle in self.vehicles:
            # Each visit counts on its way in and on its way out, so both directions look alike.
            resources = [summed("load", demand[:, None] + demand, 2 * vehicle.capacity)]
            for name, step, opens, closes in vehicle.resources:
                fits((self.size + 1) * LONGEST, NEVER)
                step, opens = np.minimum(step, LONGEST), np.minimum(opens, LONGEST)
                closes = np.where(closes < LONGEST, closes, NEVER)
                if name == "time":  # Count from the depot's opening to the last possible return.
                    returns = (closes + step[:, 0])[is_open(vehicle.distances[:, 0])]
                    closes = np.minimum(closes, min(closes[0], max([opens[0], *returns])))
                    opens, closes = np.maximum(opens - opens[0], 0), closes - opens[0]
                resources.append(Resource(name, step, opens, closes))
            found.append([Resource(r[0], *(x.astype(np.int64) for x in r[1:])) for r in resources])
        return found


class Row(NamedTuple):
    """sign * (the crossings of ``sets``, or a rank-1 count) >= side."""

    kind: str
    sign: int
    side: int
    sets: tuple[Array, ...] = ()  # [node]: is it in the set?
    denominator: int = 1
    customers: Any = None
    numerators: Any = None
    memory: Any = None  # the customers between whom all arcs are remembered
    pairs: Any = None
    weights: Any = None  # [vehicle type]: how many times its routes count, if not all once


def cut_row(cut: Any, problem: Problem) -> Row:
    """Lemmas 3, 4 and 5: the right-hand side of a capacity cut, a comb or a rank-1 cut."""
    kind = cut.get("kind") if type(cut) is dict else None
    if kind == "capacity":
        customers = problem.nodes(fields(cut, "it", "kind customers")[1], "customers")
        return Row(kind, 1, 2 * problem.routes_for(customers), (problem.marks(customers),))
    if kind == "vehicles" and problem.version > 1:
        types = problem.types(fields(cut, "it", "kind type")[1:], "its type")
        side, everyone = -2 * problem.vehicles[types[0]].available, np.arange(problem.size) > 0
        return Row(kind, -1, side, (everyone,), weights=problem.only_types(types))
    if kind == "mixed" and problem.version > 1:
        _, customers, weights = fields(cut, "it", "kind customers weights")
        customers = problem.nodes(customers, "customers")
        for weight in items(weights, "weights", len(problem.vehicles)):
            whole(weight, "a weight", 1, HEAVIEST)
        side = 2 * problem.lightest_mix(customers, weights)
        return Row(kind, 1, side, (problem.marks(customers),), weights=np.array(weights, np.int64))
    if kind == "comb":
        _, handle, teeth = fields(cut, "it", "kind handle teeth")
        handle = problem.nodes(handle, "the handle")
        teeth = [problem.nodes(tooth, "a tooth", first=0) for tooth in items(teeth, "teeth")]
        require(len(set().union(*teeth)) == sum(map(len, teeth)), "its teeth overlap")
        side = 0
        for tooth in teeth:
            require(tooth & handle and tooth - handle, "a tooth must be partly in the handle")
            require(len(tooth) < problem.size, "a tooth holds all nodes")
            side += sum(map(problem.routes_for, (tooth & handle, tooth - handle, tooth)))
        return Row(kind, 1, side + side % 2, tuple(map(problem.marks, [handle, *teeth])))
    expect(kind == "rank-1", "its kind must be capacity, comb, rank-1, vehicles or mixed")
    keys = "kind customers numerators denominator memory"
    _, customers, numerators, denominator, memory = fields(cut, "it", keys)
    others, pairs = fields(memory, "its memory", "customers pairs")
    held = problem.nodes(customers, "customers") | problem.nodes(others, "memory", empty=True)
    for pair in items(pairs, "pairs"):
        i, j = wholes(pair, "a pair", 2)
        expect(i != j and 0 < i < problem.size > j > 0, "a pair must be two customers")
    whole(denominator, "the denominator", 2, 8)
    for numerator in items(numerators, "numerators", len(customers)):
        whole(numerator, "a numerator", 1, denominator - 1)
    arrays = (np.array(each, np.int64) for each in (customers, numerators, list(held), pairs))
    return Row("rank-1", -1, -(sum(numerators) // denominator), (), denominator, *arrays)


class Step(NamedTuple):
    kind: str
    value: int
    visits: list[int]
    potentials: list[int]
    cuts: list[tuple[Row, int]]  # those whose dual is not zero
    branches: list[tuple[Row, int]]  # all, root first
    neighbours: list[list[int]]
    relaxed: bool


def read_step(
    step: Any, problem: Problem, cuts: list[Row], branches: list[Row], neighbourhoods: list
) -> Step:
    """Lemma 6: with duals of the right sign, a plan costs at least value + its reduced cost."""
    kind = step.get("kind") if type(step) is dict else None
    expect(kind in ("arcs", "routes", "list", "scan"), "a step is arcs, routes, list or scan")
    keys, potentials, neighbours = "kind visits cuts branches", [0] * problem.size, []
    optional = "relaxed" if kind in ("routes", "list") and problem.version > 1 else ""
    if kind in ("routes", "list"):
        index = fields(step, "it", keys := keys + " neighbourhood", optional)[-1]
        neighbours = neighbourhoods[whole(index, "neighbourhood", 0, len(neighbourhoods) - 1)]
    elif kind == "arcs" and "potentials" in step:
        keys += " potentials"
        potentials = wholes(step["potentials"], "potentials", problem.size)
    _, visits, pairs, duals, *_ = fields(step, "it", keys, optional)
    expect(type(relaxed := step.get("relaxed", False)) is bool, "relaxed must be true or false")
    wholes(visits, "visits", problem.size)
    above = list(zip(branches, wholes(duals, "branches", len(branches)), strict=True))
    in_twos = all(type(pair) is list and len(pair) == 2 for pair in items(pairs, "cuts"))
    expect(in_twos, "each of its cuts must be an index and a dual")
    flat = wholes([number for pair in pairs for number in pair], "its cuts")
    known = all(0 <= index < len(cuts) for index in flat[::2])
    expect(known, "each of its cuts must have an index of the table")
    require(min(flat[1::2] + duals, default=0) >= 0, "a cut or a branch has a negative dual")
    used = [(cuts[index], dual) for index, dual in pairs if dual]
    barred = {"arcs": "rank-1", "list": "comb", "scan": "comb"}.get(step["kind"])
    require(barred not in {row.kind for row, _ in used}, f"{kind} cannot use a {barred} cut")
    routes = problem.fewest if visits[0] > 0 else problem.most
    value = 2 * sum(visits[1:]) + 2 * visits[0] * routes
    value += sum(dual * row.side for row, dual in used + above)
    return Step(step["kind"], value, visits, potentials, used, above, neighbours, relaxed)


def counted(row: Row, types: Any) -> Any:
    """How many times does the row count routes of these types?"""
    return 1 if row.weights is None else row.weights[types]


def heaviest(row: Row) -> int:
    return HEAVIEST if row.kind == "mixed" else 1


def reduced_arcs(step: Step, arcs: Arcs, target: int, work: Work) -> Array:
    """Lemma 6: the reduced cost of each live arc."""
    rows = step.cuts + [(row, dual) for row, dual in step.branches if dual]
    sets = [marks for row, _ in rows if row.weights is None for marks in row.sets]
    duals = [row.sign * dual for row, dual in rows if row.weights is None for _ in row.sets]
    largest = max(map(abs, step.visits)) + max(map(abs, step.potentials))
    charges = (dual * max(heaviest(row), len(row.sets)) for row, dual in rows)
    fits(target + 2 * largest + sum(charges))
    visits, potentials = np.array([step.visits, step.potentials], np.int64)
    reduced = arcs.cost - (visits + potentials)[arcs.tail] - (visits - potentials)[arcs.head]
    # Eight sets at a time: a node's byte says which hold it, so an arc crosses those that differ.
    for first in range(0, len(sets), 8):
        work.tick()
        eight = slice(first, first + 8)
        byte = np.packbits(sets[eight], axis=0, bitorder="little")[0]
        paid = np.array(duals[eight], np.int64) @ BITS_OF_BYTE[: len(duals[eight])]
        reduced -= paid.take(byte.take(arcs.tail) ^ byte.take(arcs.head))
    for row, dual in rows:
        if row.weights is not None:
            work.tick()
            crossing = row.sets[0][arcs.tail] ^ row.sets[0][arcs.head]
            reduced -= crossing * counted(row, arcs.vehicle) * np.int64(row.sign * dual)
    return reduced


def by_arcs(step: Step, arcs: Arcs, target: int, work: Work) -> tuple[int, Arcs]:
    """Lemma 7: the bound from arcs alone, and the arcs that stay."""
    reduced, size = reduced_arcs(step, arcs, target, work), len(step.visits)
    turned = (arcs.tail > arcs.head) & (arcs.head > 0)
    pair = np.where(turned, arcs.head * size + arcs.tail, arcs.tail * size + arcs.head)
    gain = np.zeros(size * size, np.int64)
    np.minimum.at(gain, pair, reduced)
    bound = step.value + sum(gain[gain < 0].tolist())
    return bound, only(arcs, reduced - gain[pair] < gap_of(bound, target))


def gap_of(bound: int, target: int) -> int:
    """The target less the bound, as far as 64 bits can tell."""
    return max(0, min(target - bound, WIDEST))


def stacked(tables: list[Any]) -> Any:
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))


def only(table: Any, staying: Array) -> Any:
    return type(table)(*(part.compress(staying, axis=0) for part in table))


# Labels. The loops run as they stand or compiled, and allocate nothing.
#
# A label is a row of numbers that stands for a path from the depot. From USED on, it has what the
# path has used of each resource. Then come words of 15 rank-1 remainders, four bits each. The top
# bit of the four is spare, so one addition or subtraction compares all 15. Last come words of
# memory, with a bit for each customer.

NODE, COST, OLDER, FLOOR, NEWER, USED = range(6)
# A kept label names the ones before and after it at its node, and the least cost of it and all
# those before. A new one has in their place the label that it lengthens, and its cheapest join.
PARENT, JOINED = OLDER, FLOOR
HEAD, TAIL, LAST, DUE = range(4)
TOPS = 0x888_8888_8888_8888


class Graph(NamedTuple):
    """A step's duals and a type's resources, laid out for paths in one direction."""

    arc: Array  # [j, i]: the reduced cost from i to j
    step: Array  # [j, i, resource]. The first resource orders the work, and is halved.
    window: Array  # [j, resource, opens or closes]. None closes later than the depot's.
    clock: int  # With windows and a duration, the last resource: which is the time. Or else -1.
    near: Array  # [j, word]: the bits of N(j)
    kept: Array  # [j, i, word]: ones over the remainders that the arc remembers
    numerators: Array  # [j, word]
    denominators: Array  # [j, word]
    duals: Array  # [j, word, top bit % 67], which differs for all the bits of a word


class Ends(NamedTuple):
    """The labels of the other direction, by node and then by USED, with FLOOR in that order."""

    rows: Array
    used: Array
    start: Array  # [j]: where those at j begin


def columns(graph: Graph) -> tuple[int, int]:
    """Where the remainders begin, and the memory. With a clock, the hurry comes just before."""
    state = USED + graph.step.shape[2] + (graph.clock >= 0)
    return state, state + graph.kept.shape[2]


def charge(graph: Graph, j: int, word: int, tops: int) -> int:
    """The sum of the duals of the rank-1 cuts whose top bits are set."""
    total, tops = 0, tops & TOPS
    while tops:
        total += graph.duals[j, word, (tops & -tops) % 67]
        tops &= tops - 1
    return total


def lengthen(graph: Graph, old: Array, j: int, new: Array) -> bool:
    """Add the arc to j and the visit, if the resources allow it (Lemmas 16 and 17)."""
    i, (state, memory) = old[NODE], columns(graph)
    for r in range(graph.step.shape[2]):
        new[USED + r] = max(old[USED + r] + graph.step[j, i, r], graph.window[j, r, 0])
        if new[USED + r] > graph.window[j, r, 1]:
            return False
    if graph.clock >= 0:
        duration, hurry = state - 2, state - 1
        new[hurry] = max(old[hurry], new[duration] - graph.window[j, graph.clock, 1])
        new[duration] = max(new[duration], new[USED + graph.clock] + new[hurry])
        if new[duration] > graph.window[j, duration - USED, 1]:
            return False
    new[NODE], new[COST] = j, old[COST] + graph.arc[j, i]
    for word in range(memory - state):  # A remainder that reaches its denominator costs the dual.
        sums = (old[state + word] & graph.kept[j, i, word]) + graph.numerators[j, word]
        full = (sums + TOPS - graph.denominators[j, word]) & TOPS
        new[state + word] = sums - (graph.denominators[j, word] & (full >> 3) * 15)
        new[COST] += charge(graph, j, word, full)
    for word in range(len(old) - memory):
        new[memory + word] = old[memory + word] & graph.near[j, word]
    new[memory + j // 62] |= int(j > 0) << j % 62
    return True


def dominates(graph: Graph, old: Array, new: Array) -> bool:
    """Lemma 9, for two labels at one node."""
    lead, (state, memory) = new[COST] - old[COST], columns(graph)
    if lead < 0 or old[USED] > new[USED]:
        return False
    for column in range(memory, len(old)):
        if old[column] & ~new[column]:
            return False
    for column in range(USED + 1, state):
        if old[column] > new[column]:
            return False
    for column in range(state, memory):
        lead -= charge(graph, new[NODE], column - state, ~((new[column] | TOPS) - old[column]))
        if lead < 0:
            return False
    return True


def meets(graph: Graph, old: Array, j: int, end: Array) -> bool:
    """Lemmas 10 and 17: do this label, the arc to j and the end make an ng-route?"""
    i, (state, memory) = old[NODE], columns(graph)
    for column in range(memory, len(old)):
        if old[column] & end[column]:
            return False
    for r in range(graph.step.shape[2]):
        if old[USED + r] + graph.step[j, i, r] > graph.window[0, r, 1] - end[USED + r]:
            return False
    if graph.clock < 0:
        return True
    clock, duration, hurry = USED + graph.clock, state - 2, state - 1
    step, horizon = graph.step[j, i, graph.clock], graph.window[0, graph.clock, 1]
    earliest_return = max(old[clock] + step + end[duration], horizon + end[hurry])
    latest_start = min(-old[hurry], horizon - end[clock] - step - old[duration])
    return earliest_return - latest_start <= graph.window[0, duration - USED, 1]


def join(graph: Graph, old: Array, j: int, ends: Ends, limit: int) -> int:
    """Lemma 10: the cost of a route of this label, the arc to j and an end; or the limit.

    Below a limit of 0 it finds the cheapest. Below a gap, which is positive, any will do.
    """
    i, (state, memory), first, k = old[NODE], columns(graph), ends.start[j], ends.start[j + 1]
    cost, least = old[COST] + graph.arc[j, i], limit
    if k > first and cost + ends.rows[k - 1, FLOOR] < least:  # Then pass over those that need more.
        left = graph.window[0, 0, 1] - old[USED] - graph.step[j, i, 0]
        k = first + np.searchsorted(ends.used[first:k], left + 1)
    while k > first and cost + ends.rows[k - 1, FLOOR] < least and (limit == 0 or least == limit):
        k -= 1
        joined = cost + ends.rows[k, COST]
        if joined < least and meets(graph, old, j, ends.rows[k]):
            for word in range(memory - state):
                if joined < least:
                    sums = (old[state + word] & graph.kept[j, i, word]) + ends.rows[k, state + word]
                    joined += charge(graph, j, word, sums + TOPS - graph.denominators[j, word])
            least = min(least, joined)
    return least


def advance(
    graph: Graph, rows: Array, queues: Array, fronts: tuple, ends: Ends, limit: int, new: Array
) -> tuple[int, int]:
    """Lengthen labels along arcs. Returns how many are ``new``, and how many arcs are done.

    With ends, a label must join one below the limit (Lemma 12). A queue is an arc's head and tail,
    the last label that is done for it, and what the next would use. Past ``front`` that one holds
    up its queue, and past ``most`` it is dropped. All wait once ``new`` might be full.
    """
    made, tries, memory, (front, most) = 0, 0, columns(graph)[1], fronts
    for done, queue in enumerate(queues):
        j, i, queue[DUE] = queue[HEAD], queue[TAIL], WIDEST
        step, opens, closes = graph.step[j, i, 0], graph.window[j, 0, 0], graph.window[j, 0, 1]
        while rows[queue[LAST], NEWER] > 0:
            k = rows[queue[LAST], NEWER]
            old, used = rows[k], max(rows[k, USED] + step, opens)
            if used <= min(most, closes) and not old[memory + j // 62] >> j % 62 & 1:
                if used > front:
                    queue[DUE] = used
                    break
                if tries == len(new):
                    return made, done
                tries, new[made, JOINED] = tries + 1, -WIDEST
                if len(ends.rows):
                    new[made, JOINED] = join(graph, old, j, ends, limit)
                if new[made, JOINED] < limit and lengthen(graph, old, j, new[made]):
                    new[made, PARENT], made = k, made + 1
            queue[LAST] = k
    return made, len(queues)


def sift(graph: Graph, new: Array, rows: Array, count: int, newest: Array) -> int:
    """Add to the first ``count`` rows each new label at a customer that none of them dominates."""
    for label in new:
        k = last = newest[label[NODE]]
        while rows[k, FLOOR] <= label[COST] and not dominates(graph, rows[k], label):
            k = rows[k, OLDER]
        if label[NODE] and rows[k, FLOOR] > label[COST]:
            label[OLDER], label[FLOOR], label[NEWER] = last, min(label[COST], rows[last, FLOOR]), 0
            for column in range(len(label)):
                rows[count, column] = label[column]
            rows[last, NEWER] = newest[label[NODE]] = count
            count += 1
    return count


class Labels:
    """The labels of one direction. A row for each node heads its chain. Next is the empty path."""

    def __init__(self, graph: Graph, work: Work):
        self.graph, self.work, self.size = graph, work, len(graph.arc)
        state, memory = columns(graph)
        self.rows = self.room = work.table(self.size + 1, memory + graph.near.shape[1])
        self.rows[: self.size, FLOOR], self.rows[0, NEWER] = WIDEST, self.size
        if graph.clock >= 0:  # The empty path may leave as late as the depot's window allows.
            self.rows[-1, state - 1] = -graph.window[0, graph.clock, 1]
        self.newest = np.arange(self.size)
        self.used = np.zeros((self.size, self.size), np.bool_)  # [i, j]
        self.arcs = np.argwhere(graph.arc != DEAD)
        self.horizon = int(graph.window[0, 0, 1])
        self.shortest = int(graph.step[*self.arcs.T, 0].min(initial=self.horizon))
        self.restart()

    def restart(self) -> None:
        self.queues = np.ascontiguousarray(self.arcs[:, [0, 1, 1, 1]])
        self.front = self.due = 0  # About the least that a label to come uses, or WIDEST if none.

    def replace(self, labels: Array) -> None:
        """Start again from other labels, which are in the order of their nodes."""
        self.rows = np.concatenate([self.rows[: self.size], labels])
        places, nodes = np.arange(self.size, len(self.rows)), labels[:, NODE]
        self.rows[:, NEWER] = 0
        self.rows[np.where(np.diff(nodes, prepend=-1), nodes, places - 1), NEWER] = places
        self.restart()

    def onward(self, ends: Ends, limit: int, fronts: tuple = (WIDEST, WIDEST)) -> Iterator[Array]:
        """Yield, in batches, what ``advance`` makes in one pass over the arcs."""
        queues = self.queues
        while len(queues):
            # A label may meet all others and all ends. Take few enough to keep an eye on the clock.
            count = (10**11 if self.work.fast() else 10**5) // (len(self.rows) + len(ends.rows))
            count = min(count, 2**16, len(self.rows) * self.size) + 1
            new = self.work.table(count, self.rows.shape[1], fill=np.empty)
            made, done = self.work.run(
                advance, self.graph, self.rows, queues, fronts, ends, limit, new
            )
            queues = queues[done:]
            yield new[:made]

    def sweep(self, most: int, ends: Ends | None = None, gap: int = 0) -> None:
        """Move the front on, to at most ``most``. Given ends, Lemma 12: mark the arcs used.

        Labels that use little and cost little come first, which saves work but proves nothing.
        """
        self.front = min(most, max(self.front, self.due + self.horizon // 32))
        before, none = len(self.rows), Ends(self.rows[:0], self.newest, self.newest)
        for new in self.onward(ends or none, gap, (self.front, most)):
            if ends:
                self.used[self.rows[new[:, PARENT], NODE], new[:, NODE]] = True
            if (count := len(self.rows)) + len(new) > len(self.room):
                self.room = self.work.table(2 * count + len(new), new.shape[1])
                self.room[:count] = self.rows
            new = new.take(new[:, COST].argsort(), axis=0)
            made = self.work.run(sift, self.graph, new, self.room, count, self.newest)
            self.rows = self.room[:made]
            fits(np.abs(self.rows[count:, COST]).max(initial=0))
            self.work.limits.hold("labels", made - self.size)
        fresh = int(self.rows[before:, USED].min(initial=WIDEST)) + self.shortest
        self.due = min(fresh, int(self.queues[:, DUE].min(initial=WIDEST)))
        self.front = most if self.due == WIDEST else self.front

    def complete(self, ends: Ends, gap: int) -> None:
        """Lemma 12: go on past the first half."""
        self.restart()
        while self.due < WIDEST:
            self.sweep(self.horizon, ends, gap)

    def ends(self) -> Ends:
        rows = self.rows[self.size :]
        rows = rows[np.lexsort((rows[:, USED], rows[:, NODE]))]
        start = np.searchsorted(rows[:, NODE], np.arange(self.size + 1))
        for part in np.split(rows, start[1:-1]):
            part[:, FLOOR] = np.minimum.accumulate(part[:, COST])
        return Ends(rows, rows[:, USED].copy(), start)


def first_halves(graph: Graph, work: Work) -> tuple[Labels, Labels]:
    """Lemma 11: label both ways until the fronts meet. The side with fewer labels goes on."""
    window = graph.window[0, :, 1:] - graph.window[:, :, ::-1]
    arc, step = graph.arc.T.copy(), graph.step.transpose(1, 0, 2).copy()
    mirror = graph._replace(arc=arc, step=step, window=np.ascontiguousarray(window))
    forward = Labels(graph, work)
    if all(map(np.array_equal, graph[:3], mirror[:3])):
        while forward.due < WIDEST:
            forward.sweep(forward.horizon // 2)
        return forward, forward
    backward = Labels(mirror, work)
    while busy := [each for each in (forward, backward) if each.due < WIDEST]:
        labels = min(busy, key=lambda each: len(each.rows))
        labels.sweep(labels.horizon - (backward if labels is forward else forward).front)
    return forward, backward


def with_resources(graph: Graph, resources: list[Resource], step: Step, loaded: bool) -> Graph:
    """Lay out a type's resources. The load stays at 0 unless ``loaded``."""
    windows = any(each.name == "time" for each in resources)

    def stops_allowed(resource: Resource) -> float:
        """A rough guess, as any resource would do. Windows count for more than their horizon."""
        name, added, _, closes = resource
        if (name == "load" and step.relaxed) or (name == "duration" and windows):
            return math.inf
        typical = np.where(np.eye(len(added)), np.inf, added).min(axis=0).mean()
        return float(closes[0]) / (typical + 1e-9) / (4 if name == "time" else 1)

    first = min(resources, key=stops_allowed)
    resources = [first, *(each for each in resources if each is not first)]
    names = [each.name for each in resources]
    steps = np.stack([each.step.T * (loaded or each.name != "load") for each in resources], axis=2)
    window = np.stack([np.column_stack(each[2:]) for each in resources], axis=1)
    clock = names.index("time") if windows and "duration" in names else -1
    return graph._replace(step=np.ascontiguousarray(steps), window=window, clock=clock)


def graph_of(step: Step, problem: Problem, work: Work) -> Graph:
    """Lay out the memories. Rank-1 cuts that have no node in common share their four bits."""
    size, placed = problem.size, []
    near = work.table(size, size // 62 + 1)
    for j, neighbours in enumerate(step.neighbours):
        for i in neighbours:
            near[j, i // 62] |= 1 << i % 62
    taken: list[set[int]] = []
    for row, dual in step.cuts:
        if row.kind == "rank-1":
            work.tick()
            nodes = {*row.memory.tolist(), *row.pairs.ravel().tolist()}
            slot = next((s for s, held in enumerate(taken) if held.isdisjoint(nodes)), len(taken))
            if slot == len(taken):
                taken.append(set())
            taken[slot] |= nodes
            placed.append((row, dual, np.array(list(nodes)), slot // 15, slot % 15 * 4))
    words = -(-len(taken) // 15)
    kept, duals = work.table(size, size, words), work.table(size, words, 67)
    numerators, denominators = work.table(size, words), work.table(size, words) + TOPS
    for row, dual, holders, word, shift in placed:
        work.tick()
        kept[row.memory[:, None], row.memory, word] |= 15 << shift
        kept[row.pairs, row.pairs[..., ::-1], word] |= 15 << shift
        numerators[row.customers, word] += row.numerators << shift
        denominators[holders, word] -= (8 - row.denominator) << shift
        duals[holders, word, (8 << shift) % 67] = dual
    return Graph(near[:0], near[:0], near[:0], -1, near, kept, numerators, denominators, duals)


def by_routes(step: Step, arcs: Arcs, problem: Problem, target: int, work: Work) -> tuple[int, Any]:
    """Lemma 8: the bound from ng-routes, and the arcs that stay or the list."""
    reduced, memories = reduced_arcs(step, arcs, target, work), graph_of(step, problem, work)
    halves, least = [], 0
    for number, resources in enumerate(problem.resources):
        arc, own = work.table(problem.size, problem.size) + DEAD, arcs.vehicle == number
        arc[arcs.head[own], arcs.tail[own]] = reduced[own]
        graph = with_resources(memories._replace(arc=arc), resources, step, not step.relaxed)
        forward, backward = first_halves(graph, work)
        halves.append((forward, backward, ends := backward.ends()))
        work.limits.hold("labels", sum(len(each[0].rows) - problem.size for each in halves))
        forward.restart()
        least = min([least, *(new[:, JOINED].min(initial=0) for new in forward.onward(ends, 0))])
    bound = step.value + problem.most * int(least)
    if not (gap := gap_of(bound, target)):
        return bound, arcs
    left: list[Any] = []
    for number, resources in enumerate(problem.resources):
        forward, backward, ends = halves.pop(0)
        if backward is not forward:
            backward.complete(forward.ends(), gap)
        forward.complete(ends, gap)
        staying = forward.used | backward.used.T
        left.append(only(arcs, (arcs.vehicle == number) & staying[arcs.tail, arcs.head]))
        if step.kind == "list":
            # A path that repeats no customer is a label that forgets none.
            arc, near = np.where(staying.T, forward.graph.arc, DEAD).copy(), memories.near | -1
            graph = with_resources(memories._replace(arc=arc, near=near), resources, step, True)
            listed = list_routes(step, Labels(graph, work), backward.ends(), left[-1], gap)
            left[-1] = only(listed, reduced_entries(step, listed, work) < gap)
    return bound, stacked(left)


# Lists.


class Listed(NamedTuple):
    """A list of routes, each known only by its cost and its signature."""

    costs: Array
    crossings: Array  # [entry, branch], for the branches above the step that made the list
    sets: Array  # [entry, word]: a bit for each customer
    vehicle: Array


def list_routes(step: Step, paths: Labels, ends: Ends, arcs: Arcs, gap: int) -> Listed:
    """Lemma 13: one type's cheapest route of each signature that may be below the gap."""
    work, size, vehicle = paths.work, paths.size, arcs.vehicle.max(initial=0)
    fits(size * int(arcs.cost.max(initial=0)))
    cost, inside = work.table(size, size), work.table(size, len(step.branches))
    cost[arcs.tail, arcs.head] = arcs.cost
    for depth, (row, _) in enumerate(step.branches):
        inside[:, depth] = row.sets[0] * counted(row, vehicle)
    sums = work.table(1, 1 + len(step.branches))  # of each path: its cost, and its crossings
    routes: list[Listed] = []
    made, (state, memory), width = 0, columns(paths.graph), paths.rows[0].nbytes + sums.nbytes
    while len(sums):  # Each round adds one arc.
        batches, held = [paths.rows[:0]], sum(len(each.costs) for each in routes)
        for new in paths.onward(ends, gap):
            batches.append(new.copy())
            work.limits.hold("paths", made := made + len(new))
            work.limits.hold("memory", (held := held + len(new)) * width // 10**6)
        new = np.concatenate(batches)
        fits(np.abs(new[:, COST]).max(initial=0))
        i, j = paths.rows[new[:, PARENT], NODE], new[:, NODE]
        sums = sums[new[:, PARENT] - size] + np.column_stack([cost[i, j], inside[i] ^ inside[j]])
        used = new[:, USED:state] * (j > 0)[:, None]  # At home only the cost matters.
        best = undominated([*new.T[memory:], *sums.T[1:], j], sums[:, 0], used, work)
        home, away = best[j[best] == 0], best[j[best] > 0]
        routes.append(Listed(sums[home, 0], sums[home, 1:], new[home, memory:], j[home] + vehicle))
        paths.replace(new.take(away, axis=0))
        sums = sums.take(away, axis=0)
    return stacked(routes)


def undominated(keys: list[Array], cost: Array, used: Array, work: Work) -> Array:
    """The paths, by their keys, but for those that one with equal keys beats in cost and use."""
    order = np.lexsort([cost, *keys])
    starts = np.arange(len(order)) == 0
    for key in keys:
        starts[1:] |= np.diff(key[order]) != 0
    group, left, kept = starts.cumsum(), np.arange(len(order)), np.zeros_like(starts)
    while len(left):
        work.tick()
        cheapest, uses = np.diff(group[left], prepend=0) > 0, used[order[left]]
        kept[left[cheapest]] = True
        left = left[(uses < uses[cheapest][cheapest.cumsum() - 1]).any(axis=1)]
    return order[kept]


def reduced_entries(step: Step, listed: Listed, work: Work) -> Array:
    """Lemma 14: the listed reduced cost of each entry."""
    before = listed.crossings.shape[1]
    rows = [(row, dual) for row, dual in step.cuts + step.branches[before:] if dual]
    duals = [row.sign * dual for row, dual in step.branches[:before]]
    largest = int(listed.costs.max(initial=0)) + 2 * sum(map(abs, step.visits))
    largest += sum(map(abs, duals)) * int(listed.crossings.max(initial=1))
    for row, dual in rows:
        largest += dual * (2 * heaviest(row) if row.sets else len(row.customers))
    fits(largest, WIDEST)
    reduced = listed.costs - 2 * step.visits[0] - listed.crossings @ np.array(duals, np.int64)
    for first in range(0, len(reduced), 20_000):
        part, words = reduced[first : first + 20_000], listed.sets[first : first + 20_000].T.copy()
        visits = np.array([(words[i // 62] & 1 << i % 62) > 0 for i in range(len(step.visits))])
        for dual, visited in zip(step.visits, visits, strict=True):
            part -= visited * np.int64(2 * dual)
        for row, dual in rows:
            work.tick()
            if row.sets:
                visiting = visits[row.sets[0]].any(axis=0)
                visiting = visiting * counted(row, listed.vehicle[first : first + 20_000])
                part -= visiting * np.int64(2 * row.sign * dual)
            else:
                shares = visits[row.customers] * row.numerators.astype(np.int8)[:, None]
                part += shares.sum(axis=0, dtype=np.int64) // row.denominator * dual
    return reduced


def by_scan(step: Step, listed: Listed, most: int, target: int, work: Work) -> tuple[int, Listed]:
    """Lemma 14: the bound from a list, and the entries that stay."""
    reduced = reduced_entries(step, listed, work)
    bound = step.value + most * int(reduced.min(initial=0))
    return bound, only(listed, reduced < gap_of(bound, target))


# The tree, and the claim.


def take(step: Step, left: Any, problem: Problem, target: int, work: Work) -> tuple[int, Any]:
    """A step's bound, and what it leaves of the live arcs or the list."""
    if isinstance(left, Listed):
        require(step.kind == "scan", "only a scan can follow a list")
        return by_scan(step, left, problem.most, target, work)
    require(step.kind != "scan", "a scan needs a list")
    if step.kind == "arcs":
        return by_arcs(step, left, target, work)
    return by_routes(step, left, problem, target, work)


def read_tables(cuts: Any, neighbourhoods: Any, problem: Problem, work: Work) -> list[Row]:
    rows, sets = [], 0
    for number, cut in enumerate(items(cuts, "cuts")):
        work.tick()
        with at(f"cut {number}"):
            rows.append(cut_row(cut, problem))
        work.limits.hold("memory", (sets := sets + len(rows[-1].sets)) * problem.size // 10**6)
    for number, lists in enumerate(items(neighbourhoods, "neighbourhoods")):
        work.tick()
        with at(f"neighbourhood {number}"):
            for j, near in enumerate(items(lists, "it", problem.size)):
                expect(j not in problem.nodes(near, "neighbours", empty=True), f"{j} lists itself")
                expect(len(near) <= (62 if j else 0), f"node {j} has too many neighbours")
    return rows


def follow(proof: Any, problem: Problem, claim: Fraction | None, work: Work) -> None:
    """Lemma 15: if every leaf is closed, no plan has a rounded cost below the target."""
    scale, cuts, neighbourhoods, tree = fields(proof, "proof", "scale cuts neighbourhoods tree")
    work.limits.hold("digits", abs(whole(scale, "scale", -math.inf)) // 4)
    work.total = len(items(tree, "tree"))
    work.limits.hold("nodes", work.total)
    target, arcs = problem.rounded(claim, scale)
    rows = read_tables(cuts, neighbourhoods, problem, work)
    branches: list[Row] = []
    # For each node to come: its depth, its own side of a branch, what is left for it (None
    # below a closed node), and the bytes that the nodes above it hold on to.
    waiting: list[tuple[int, list[Row], Any, int]] = [(0, [], arcs, 0)]
    for number, node in enumerate(tree):
        work.done = number
        work.tick()
        with at(f"node {number}"):
            expect(waiting, "the tree is complete without it")
            depth, side, left, held = waiting.pop()
            branches[depth - len(side) :] = side
            steps, branch = fields(node, "it", "steps branch")
            shortfall = "it has no step"
            for count, raw in enumerate(items(steps, "steps")):
                with at(f"step {count}"):
                    work.tick()
                    step = read_step(raw, problem, rows, branches, neighbourhoods)
                    if left is not None:
                        bound, left = take(step, left, problem, target, work)
                        left = None if bound >= target else left
                        shortfall = f"step {count} ({step.kind}) gives {bound}, below {target}"
            if branch is None:
                require(left is None, f"it has no branch and is not closed: {shortfall}")
                continue
            optional = "types" * (problem.version > 1)
            customers, at_most = fields(branch, "its branch", "customers at_most", optional)
            sets = (problem.marks(problem.nodes(customers, "the branch's customers")),)
            weights = None
            if "types" in branch:
                weights = problem.only_types(problem.types(branch["types"], "a type"))
            twice = 2 * whole(at_most, "at_most")
            if steps and left is not None:
                held += sum(part.nbytes for part in left)
            work.limits.hold("memory", (held := held + problem.size) // 10**6)
            for sign, least in (1, twice + 2), (-1, -twice):
                row = Row("branch", sign, least, sets, weights=weights)
                waiting.append((depth + 1, [row], left, held))
    require(not waiting, f"node {len(tree)} is missing, so the tree leaves a case out")


def read_bound(bound: Any) -> Fraction | None:
    number = type(bound) in (int, Decimal)
    expect(number or bound == "infinity", 'lower_bound must be a number or "infinity"')
    return Fraction(bound) if number else None


def lowered(problem: Problem, lowering: Any, work: Work) -> tuple[Problem, Any, Fraction | None]:
    """Lemma 18: the lowered problem, the bound claimed for it, and what that gives for this one."""
    steps, routes, stated = fields(lowering, "lowering", "steps routes lower_bound")
    lower, claim = copy.copy(problem), read_bound(stated)
    if routes is not None:
        lower.most = min(problem.most, whole(routes, "the lowering's routes"))
        lower.hopeless = problem.hopeless or lower.fewest > lower.most
    fixed, divisions = [each.fixed_cost for each in problem.vehicles], []
    for step in items(steps, "the lowering's steps"):
        work.tick()
        old, new = (Fraction(*each) for each in amounts(items(step, "a step", 2), "a step"))
        expect(old > 0 and new <= old, "a step [M, M2] must have M > 0 and M2 <= M")
        divisions.append((old, new, min(fixed) // old, max(each % old for each in fixed)))
        fixed = [each // old * new + each % old for each in fixed]
    lower.vehicles = [
        v._replace(fixed_cost=f) for v, f in zip(problem.vehicles, fixed, strict=True)
    ]
    roads = np.array([np.where(is_open(v.distances), v.distances, 0) for v in problem.vehicles])
    rate = max(each.distance_cost for each in problem.vehicles)
    from_depot, *onward = (rate * Fraction(each) for each in roads.max(axis=(0, 2)))
    bound = claim
    for old, new, least_quotient, largest_remainder in reversed(divisions):
        if bound is not None:
            rest = sum(onward) + lower.most * (largest_remainder + from_depot)
            needed = math.ceil((bound - rest) / new) if new else 0
            bound += (old - new) * max(lower.fewest * least_quotient, needed)
    if lower.most < problem.most:
        more_routes = (lower.most + 1) * min(each.fixed_cost for each in problem.vehicles)
        bound = more_routes if bound is None else min(bound, more_routes)
    return lower, claim, bound


def written(number: Fraction) -> str:
    """A sum of decimals, in full."""
    digits = number.numerator.bit_length() + number.denominator.bit_length()
    return format(Context(prec=digits).divide(number.numerator, number.denominator), "f")


def conclusion(
    claim: Fraction | None, cost: Fraction | None, tolerated: Fraction
) -> tuple[str, str]:
    if claim is None:
        return "infeasible", "Proven: there is no plan."
    floor = f"no plan costs less than {written(claim)}"
    if cost is None:
        return "bound", f"Proven: {floor}."
    plan = f"Proven: the plan costs {written(cost)}"
    if cost <= max(claim, Fraction(0)):
        return "optimal", f"{plan} and is optimal."
    if claim >= cost - tolerated:
        within = "optimal to within one part in ten million"
        return "optimal within tolerance", f"{plan} and is {within}: {floor}."
    gap = written(Fraction(math.ceil((cost - max(claim, Fraction(0))) / cost * 10**6), 10**4))
    return "bound", f"{plan}, and {floor}. The gap is at most {gap}% of the plan's cost."


def check(
    certificate: str | os.PathLike | dict[str, Any],
    limits: Limits | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Verdict:
    """Return what a certificate proves, or raise FalseStep, NoCertificate or OverLimit.

    ``certificate`` is the path of a file, gzipped or not, or a dict, which means what
    ``json.dumps`` writes for it. ``progress(nodes done, nodes in all)`` is called up to ten times a
    second, also within a long step, and may raise to end the check.
    """
    work = Work(limits or Limits(), progress)
    with within_memory():
        parsed = read(certificate, work.limits)
        return decide(parsed, read_problem(parsed, work), work)


@contextlib.contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise OverLimit("it takes more memory than there is") from None


def read_problem(parsed: Any, work: Work) -> Problem:
    version = parsed.get("format", 0) if type(parsed) is dict else 0
    known = type(version) is int and version in (1, 2, 3)
    expect(known, 'it must be an object with "format": 1, 2 or 3')
    keys = "format instance lower_bound routes proof"
    fields(parsed, "it", keys + " route_types" * (version > 1) + " lowering" * (version > 2))
    return Problem(parsed["instance"], work, version)


def decide(parsed: dict[str, Any], problem: Problem, work: Work) -> Verdict:
    """Check the plan and the proof of a parsed certificate."""
    claim, cost, tolerated = read_bound(parsed["lower_bound"]), None, Fraction(0)
    if (routes := parsed["routes"]) is not None:
        with at("the plan"):
            types = parsed.get("route_types", [0] * len(items(routes, "routes")))
            cost, fixed = problem.cost_of(routes, types)
            below = f"it costs {written(cost)}, which is less than the lower bound"
            require(claim is not None and claim <= cost, below)
        if claim != cost and not problem.whole_costs:
            tolerated = (cost - fixed) / 10**7
    else:
        expect(parsed.get("route_types") is None, "route_types must be null if routes is")
    lower, to_prove, lifted = problem, claim, claim
    if "lowering" in parsed:
        lower, to_prove, lifted = lowered(problem, parsed["lowering"], work)
    if not problem.hopeless and (claim is None or claim > 0):
        if lifted is not None:
            short = f"the lowering gives only {written(lifted)}, which is less than the lower bound"
            require(claim is not None and claim <= lifted, short)
        if not lower.hopeless and (to_prove is None or to_prove > 0):
            follow(parsed["proof"], lower, to_prove, work)
    if work.progress:
        work.progress(work.total, work.total)
    status, sentence = conclusion(claim, cost, tolerated)
    return Verdict(status, claim, cost, sentence, parsed["instance"])


def warm_up() -> None:
    """Load or compile the loops, by labelling for one customer."""
    compiled()
    fleet = {"rule": "free", "vehicles": None}
    instance = {"distances": [[0, 1], [1, 0]], "demands": [0, 1], "capacity": 1, "fleet": fleet}
    problem = Problem(instance, work := Work(Limits()))
    step = Step("routes", 0, [0, 0], [0, 0], [], [], [[], []], False)
    by_routes(step, problem.rounded(None, 0)[1], problem, 3, work)


# Speed: none of this changes a result.


class CodeCache(NamedTuple):
    """Sealed machine code on disk. Numba's own cache goes by dates, and would run damaged code."""

    made_from: tuple
    cache_path: None = None  # Numba's statistics ask for it.

    def place(self, signature: Any, context: Any) -> Path:
        key = repr((SOURCE, self.made_from, signature, context.codegen().magic_tuple()))
        folder = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = folder if folder.is_absolute() else Path.home() / ".cache"
        return folder / "routegap-checker" / sha256(key.encode()).hexdigest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        with contextlib.suppress(Exception):
            stored = (path := self.place(signature, context)).read_bytes()
            if stored[:32] == sha256(path.name.encode() + stored[32:]).digest():
                return CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            path = self.place(signature, result.target_context)
            code = pickle.dumps(result._reduce())
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.write_bytes(sha256(path.name.encode() + code).digest() + code)


@functools.cache
def compiled() -> dict[Callable, Any]:
    """The loops as Numba compiles them at their first call. Empty without Numba."""
    try:
        import numba.extending
    except ImportError:
        return {}
    options = {"_nrt": False, "error_model": "numpy"}  # They allocate nothing: count no references.
    for part in (columns, charge, lengthen, dominates, meets, join):
        numba.extending.register_jitable(forceinline=True, **options)(part)
    loops: dict = {loop: numba.njit(nogil=True, **options)(loop) for loop in (advance, sift)}
    versions = __name__, sys.version, numba.__version__, np.__version__
    for loop, machine in loops.items():
        machine._cache = CodeCache((loop.__name__, versions))
    return loops


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="the certificate: JSON, or gzipped JSON")
    for name, limit in Limits.__dataclass_fields__.items():
        words = f"at most N {limit.metadata['meaning']} (default: {limit.default:,})"
        flag, default = f"--max-{name}", limit.default
        parser.add_argument(flag, dest=name, type=int, default=default, metavar="N", help=words)
    options = vars(parser.parse_args(arguments))
    sys.set_int_max_str_digits(0)  # --max-digits takes the place of Python's own limit.
    try:
        print(check(options.pop("file"), Limits(**options)).sentence)
    except Refusal as refusal:
        print(f"{refusal.opening}: {refusal}.", file=sys.stderr)
        return refusal.exit_code
    except KeyboardInterrupt:
        print("Not checked: interrupted.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
