"""Check a certificate of a vehicle routing bound: ``python checker.py FILE``.

This file is the whole checker. It believes nothing in the certificate, and computes with whole
numbers only. It needs NumPy; with Numba it is much faster. The format, and the lemmas that the
functions name, are in routegap's docs/certificates.md.

Exit code 0: the claim is proven. 1: a step is false. 2: no certificate, or one beyond the limits.
"""

import argparse
import contextlib
import dataclasses
import decimal
import functools
import gzip
import hashlib
import itertools
import json
import math
import os
import pickle
import sys
import time
import zlib
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

Array = np.ndarray
BIG = 2**61  # Whatever goes into an array is smaller, so three such numbers add up in 64 bits.
DEAD = 2**62  # In place of the cost of an arc that is not live, or of a label that is not there.
WIDEST = 2**63 - 1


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
        self.patience = 0.5  # Seconds of plain Python, after which Numba is worth its loading.

    def tick(self) -> None:
        now = time.monotonic()
        self.limits.hold("seconds", now - self.began)
        if self.progress and now > self.reported + 0.1:
            self.reported = now
            self.progress(self.done, self.total)

    def table(self, *shape: int) -> Array:
        self.limits.hold("memory", 8 * math.prod(shape) // 10**6)
        return np.zeros(shape, np.int64)

    def run(self, loop: Callable, *arguments: Any) -> Any:
        """Let a loop do some of its work. Its last argument says how much."""
        self.tick()
        if (self.patience <= 0 or compiled.cache_info().currsize) and compiled():
            return compiled()[loop](*arguments, 5_000_000)
        began = time.monotonic()
        result = loop(*arguments, 20_000)
        self.patience -= time.monotonic() - began
        return result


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

    def constant(name: str) -> None:
        raise NoCertificate(f"{name} is not a number")

    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                text = read_bytes(file, limits)
        else:
            text = json.dumps(source).encode()
        zeros = text.translate(bytes.maketrans(b"123456789", b"0" * 9))
        if limits.digits < len(text) and b"0" * (limits.digits + 1) in zeros:
            limits.hold("digits", limits.digits + 1)
        others = bytes(set(range(256)) - set(b"[]{}"))
        brackets = text.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff"), others)
        limits.hold("nesting", np.frombuffer(brackets, np.int8).cumsum(dtype="i4").max(initial=0))
        weight = 5 * len(brackets) + 4 * text.count(b",") + 10 * sum(map(text.count, b".eE"))
        limits.hold("memory", weight // 10**5)  # As Python objects, at a rough count.
        return json.loads(
            text.decode("utf-8-sig"),
            parse_float=exact,
            parse_constant=constant,
            object_pairs_hook=unique,
        )
    except (OSError, EOFError, zlib.error) as error:
        raise NoCertificate(f"the file cannot be read ({error})") from None
    except (ValueError, TypeError, ArithmeticError, RecursionError) as error:
        raise NoCertificate(f"it is not JSON ({error})") from None


def read_bytes(file: Any, limits: Limits) -> bytes:
    stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    limits.hold("megabytes", -(-os.fstat(file.fileno()).st_size // 10**6))
    pieces = []
    while piece := stream.read(10**6):
        pieces.append(piece)
        limits.hold("megabytes", len(pieces))
    return b"".join(pieces)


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


def fields(value: Any, name: str, keys: str) -> list[Any]:
    names = keys.split()
    if type(value) is not dict or value.keys() != set(names):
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


def divisor(ratios: list[tuple[int, int]]) -> Fraction:
    """The greatest fraction of which all are whole multiples, or 1 if all are zero."""
    above, below = math.gcd(*(a for a, _ in ratios)), math.lcm(*{b for _, b in ratios})
    return Fraction(above or 1, below)


# The problem in whole numbers, and the rows that every plan satisfies.


class Problem:
    """The instance, with loads in whole units (Lemma 1)."""

    def __init__(self, instance: Any, work: Work):
        keys = "distances demands capacity fleet"
        self.distances, demands, capacity, fleet = fields(instance, "instance", keys)
        self.size = size = len(items(demands, "demands"))
        work.limits.hold("customers", size - 1)
        ratios = amounts(demands, "demands")
        expect(size > 1 and demands[0] == 0, "demands must be 0 for the depot, then one or more")
        unit, capacity = divisor(ratios), Fraction(*amounts([capacity], "capacity")[0])
        self.demand = [Fraction(*ratio) // unit for ratio in ratios]
        self.capacity = min(capacity // unit, sum(self.demand)) if any(self.demand) else 1
        self.open: list[int] = []  # The arc from i to j is i * size + j.
        self.lengths: list[tuple[int, int]] = []
        for i, row in enumerate(items(self.distances, "distances", size)):
            work.tick()
            items(row, "each row of distances", size)
            expect(type(row[i]) in (int, Decimal, type(None)), "distances must be numbers or null")
            heads = [j for j in range(size) if j != i and row[j] is not None]
            self.open += [i * size + j for j in heads]
            self.lengths += amounts([row[j] for j in heads], "distances")
        rule, vehicles = fields(fleet, "fleet", "rule vehicles")
        expect(rule in ("exact", "at-most", "free"), "the rule must be exact, at-most or free")
        expect(rule != "free" or vehicles is None, "a free fleet's vehicles must be null")
        self.most = size - 1 if rule == "free" else min(size - 1, whole(vehicles, "vehicles"))
        self.fewest = vehicles if rule == "exact" else 1
        self.hopeless = max(self.demand) > self.capacity
        if not self.hopeless:
            self.fewest = max(self.fewest, self.routes_for(set(range(1, size))))
            self.hopeless = self.fewest > self.most

    def routes_for(self, nodes: set[int]) -> int:
        """Lemma 3: a plan crosses this set at least twice as many times."""
        customers = set(range(self.size)) - nodes if 0 in nodes else nodes
        return max(1, -(-sum(map(self.demand.__getitem__, customers)) // self.capacity))

    def nodes(self, value: Any, name: str, first: int = 1, empty: bool = False) -> set[int]:
        nodes = set(wholes(value, name))
        expect(nodes or empty, f"{name} must not be empty")
        if len(nodes) < len(value) or (nodes and not first <= min(nodes) <= max(nodes) < self.size):
            raise NoCertificate(f"{name} must be distinct nodes from {first} to {self.size - 1}")
        return nodes

    def marks(self, nodes: set[int]) -> bytes:
        marks = bytearray(self.size)
        for node in nodes:
            marks[node] = 1
        return bytes(marks)

    def cost_of(self, routes: Any) -> Fraction:
        """The exact cost of a plan, which must obey the instance."""
        served = [each for route in items(routes, "routes") for each in wholes(route, "a route")]
        require(sorted(served) == list(range(1, self.size)), "it must serve each customer once")
        cost = Fraction(0)
        for number, route in enumerate(routes):
            require(route, f"route {number} is empty")
            load = sum(self.demand[customer] for customer in route)
            require(load <= self.capacity, f"route {number} is over the capacity")
            for i, j in zip([0, *route], [*route, 0], strict=True):
                require(self.distances[i][j] is not None, f"the road from {i} to {j} is closed")
                cost += Fraction(self.distances[i][j])
        require(self.fewest <= len(routes) <= self.most, "its number of routes breaks the rule")
        return cost

    def rounded(self, claim: Fraction | None, scale: int) -> tuple[int, Array]:
        """Lemma 2: the target, and the live arcs at the root.

        Arcs come in pairs. A column holds i < j, the cost from i to j, and the cost back.
        """
        up, down = max(scale, 0), max(-scale, 0)
        costs = [(above << up) // (below << down) for above, below in self.lengths]
        if claim is None:
            target = 2 * (self.size - 1) * max(costs, default=0) + 1
        else:
            grain = divisor(self.lengths)
            target = (math.ceil(claim / grain) - 1) * grain * 2**up // 2**down + 1
        fits(max(target, self.capacity))
        cost = np.full((self.size, self.size), DEAD, np.int64)
        cost.flat[self.open] = [each if each < target else DEAD for each in costs]
        demand = np.array(self.demand, np.int64)
        cost[demand[:, None] + demand > self.capacity] = DEAD
        return target, paired(cost)


def paired(cost: Array) -> Array:
    low, high = np.nonzero(np.triu(np.minimum(cost, cost.T) < DEAD))
    return np.array([low, high, cost[low, high], cost[high, low]], np.int64)


def square(arcs: Array, values: Array, size: int) -> Array:
    matrix = np.full((size, size), DEAD, np.int64)
    matrix[arcs[0], arcs[1]], matrix[arcs[1], arcs[0]] = np.where(arcs[2:] < DEAD, values, DEAD)
    return matrix


class Row(NamedTuple):
    """sign * (the crossings of ``sets``, or a rank-1 count) >= side."""

    kind: str
    sign: int
    side: int
    sets: tuple[bytes, ...] = ()  # a byte for each node: 1 if it is in the set
    numerators: Any = None  # by customer
    denominator: int = 1
    memory: Any = None  # the customers between whom all arcs are remembered
    pairs: Any = None


def cut_row(cut: Any, problem: Problem) -> Row:
    """Lemmas 3, 4 and 5: the right-hand side of a capacity cut, a comb or a rank-1 cut."""
    kind = cut.get("kind") if type(cut) is dict else None
    if kind == "capacity":
        customers = problem.nodes(fields(cut, "it", "kind customers")[1], "customers")
        return Row(kind, 1, 2 * problem.routes_for(customers), (problem.marks(customers),))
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
    expect(kind == "rank-1", "its kind must be capacity, comb or rank-1")
    keys = "kind customers numerators denominator memory"
    _, customers, numerators, denominator, memory = fields(cut, "it", keys)
    members, (others, pairs) = problem.nodes(customers, "customers"), memory_of(memory, problem)
    whole(denominator, "the denominator", 2, 8)
    for numerator in items(numerators, "numerators", len(members)):
        whole(numerator, "a numerator", 1, denominator - 1)
    side, shares = sum(numerators) // denominator, dict(zip(customers, numerators, strict=True))
    return Row("rank-1", -1, -side, (), shares, denominator, sorted(members | others), pairs)


def memory_of(memory: Any, problem: Problem) -> tuple[set[int], Array]:
    customers, pairs = fields(memory, "its memory", "customers pairs")
    for pair in items(pairs, "pairs"):
        i, j = wholes(pair, "a pair", 2)
        expect(i != j and 0 < i < problem.size > j > 0, "a pair must be two customers")
    return problem.nodes(customers, "memory", empty=True), np.array(pairs, np.int64).reshape(-1, 2)


class Step(NamedTuple):
    kind: str
    value: int
    visits: list[int]
    potentials: list[int]
    cuts: list[tuple[Row, int]]  # those whose dual is not zero
    branches: list[tuple[Row, int]]  # all, root first
    neighbours: list[list[int]]


def read_step(
    step: Any, problem: Problem, cuts: list[Row], branches: list[Row], neighbourhoods: list
) -> Step:
    """Lemma 6: with duals of the right sign, a plan costs at least value + its reduced cost."""
    kind = step.get("kind") if type(step) is dict else None
    expect(kind in ("arcs", "routes", "list", "scan"), "a step is arcs, routes, list or scan")
    keys, potentials, neighbours = "kind visits cuts branches", [0] * problem.size, []
    if kind in ("routes", "list"):
        index = fields(step, "it", keys := keys + " neighbourhood")[-1]
        neighbours = neighbourhoods[whole(index, "neighbourhood", 0, len(neighbourhoods) - 1)]
    elif kind == "arcs" and "potentials" in step:
        keys += " potentials"
        potentials = wholes(step["potentials"], "potentials", problem.size)
    _, visits, pairs, duals, *_ = fields(step, "it", keys)
    wholes(visits, "visits", problem.size)
    above = list(zip(branches, wholes(duals, "branches", len(branches)), strict=True))
    in_twos = set(map(type, items(pairs, "cuts"))) <= {list} and set(map(len, pairs)) <= {2}
    expect(in_twos, "each of its cuts must be an index and a dual")
    flat = wholes(list(itertools.chain.from_iterable(pairs)), "its cuts")
    known = min(flat[::2], default=0) >= 0 and max(flat[::2], default=-1) < len(cuts)
    expect(known, "each of its cuts must have an index of the table")
    require(min(flat[1::2] + duals, default=0) >= 0, "a cut or a branch has a negative dual")
    used = [(cuts[index], dual) for index, dual in pairs if dual]
    barred = {"arcs": "rank-1", "list": "comb", "scan": "comb"}.get(step["kind"])
    require(barred not in {row.kind for row, _ in used}, f"{kind} cannot use a {barred} cut")
    value = 2 * sum(visits[1:]) + 2 * visits[0] * (
        problem.fewest if visits[0] > 0 else problem.most
    )
    value += sum(dual * row.side for row, dual in used + above)
    return Step(step["kind"], value, visits, potentials, used, above, neighbours)


BITS_OF_BYTE = np.arange(256, dtype=np.int64) >> np.arange(8)[:, None] & 1


def as_matrix(sets: list[bytes], size: int, work: Work) -> Array:
    work.limits.hold("memory", len(sets) * size // 10**6)
    return np.frombuffer(b"".join(sets), np.uint8).reshape(-1, size)


def reduced_arcs(step: Step, arcs: Array, target: int, work: Work) -> Array:
    """Lemma 6: the reduced costs of each pair of arcs, which mean nothing for a dead one."""
    rows = step.cuts + [(row, dual) for row, dual in step.branches if dual]
    sets = [marks for row, _ in rows for marks in row.sets]
    duals = [row.sign * dual for row, dual in rows for _ in row.sets]
    largest = max(map(abs, step.visits)) + max(map(abs, step.potentials))
    counts = sum(dual for row, dual in rows if row.kind == "rank-1")
    fits(target + 2 * largest + sum(map(abs, duals)) + counts)
    low, high = arcs[:2]
    visits, potentials = np.array([step.visits, step.potentials], np.int64)
    paid = visits[low] + visits[high]
    # Eight sets at a time: a node's byte says which hold it, so an arc crosses those that differ.
    inside = np.packbits(as_matrix(sets, len(visits), work), axis=0, bitorder="little")
    eights = np.array(duals + [0] * (-len(duals) % 8), np.int64).reshape(-1, 8)
    work.limits.hold("memory", len(eights) * 2048 // 10**6)
    for byte, sums in zip(inside, eights @ BITS_OF_BYTE, strict=True):
        work.tick()
        paid += sums.take(byte.take(low) ^ byte.take(high))
    rise = potentials[high] - potentials[low]
    return arcs[2:] - np.array([paid - rise, paid + rise])


def by_arcs(step: Step, arcs: Array, target: int, work: Work) -> tuple[int, Array]:
    """Lemma 7: the bound from arcs alone, and the arcs that stay."""
    live = arcs[2:] < DEAD
    reduced = np.where(live, reduced_arcs(step, arcs, target, work), 0)
    gain, at_depot = np.minimum(reduced, 0), arcs[0] == 0
    gain = np.where(at_depot, gain, np.minimum(*gain))
    gains = np.concatenate([gain[0], gain[1, at_depot]])
    bound = step.value + sum(gains[gains < 0].tolist())
    if bound >= target:
        return bound, arcs
    live &= reduced - gain < min(target - bound, WIDEST)
    narrowed = np.concatenate([arcs[:2], np.where(live, arcs[2:], DEAD)])
    return bound, narrowed.compress(live[0] | live[1], axis=1)


# Labelling. These loops run as they stand or compiled, and allocate nothing.
#
# A label is a row of numbers that stands for a path from the depot. MEMORY has a bit for each
# neighbour of its last node. From STATE on, each word holds 15 rank-1 remainders of four bits.
# The top one of the four is spare, so one addition or subtraction compares all 15.
# A lone bit b is looked up at b % 67, which differs for all the bits of a word.

NODE, LOAD, COST, MEMORY, STATE = range(5)
TOPS = 0x888_8888_8888_8888
ROOM = 64  # for labels at each node, to begin with
SET_BITS = 62  # customers to a word, in the set of a path's customers
PLACES = np.array([2**bit % 67 for bit in range(SET_BITS)])


class Graph(NamedTuple):
    """A step's duals, laid out for paths in one direction."""

    arc: Array  # [j, i]: the reduced cost from i to j
    demand: Array
    capacity: int
    bit: Array  # [j, i]: the bit of i in a memory at j, or 0 if it is no neighbour
    neighbour: Array  # [j, bit % 67]: the other way round
    kept: Array  # [j, i, word]: ones over the remainders that the arc remembers
    numerators: Array  # [j, word]
    denominators: Array  # [j, word]
    duals: Array  # [j, word, top bit % 67]


class Store(NamedTuple):
    """The labels of one direction."""

    rows: Array  # in order of making, which is nearly that of load
    made: Array  # [0]: how many there are
    pulled: Array  # [j]: how many of them have been tried on the way to j
    shelf: Array  # the same labels by node, the cheapest last
    start: Array  # [j]: where its part of the shelf begins
    end: Array  # [j]: and where it ends
    ceiling: Array  # [j]: a cost and a load such that a label that reaches both is dominated
    queue: Array  # room for the costs and numbers of the labels on their way to one node


class Ends(NamedTuple):
    """The labels of the other direction, by node, then by band of load, then by cost."""

    rows: Array
    width: int  # of a band
    start: Array  # [j * bands + band]
    floor: Array  # [j, band]: the least cost in this band and the lighter ones


def may_go(graph: Graph, rows: Array, k: int, j: int) -> bool:
    i = rows[k, NODE]
    if graph.arc[j, i] == DEAD or rows[k, MEMORY] & graph.bit[i, j]:
        return False
    return rows[k, LOAD] + graph.demand[j] <= graph.capacity


def cross(graph: Graph, rows: Array, k: int, j: int, new: Array) -> None:
    """Make ``new`` of label k and the arc to j, without the visit to j."""
    i, rest = rows[k, NODE], rows[k, MEMORY]
    memory = graph.bit[j, i]
    while rest:
        memory |= graph.bit[j, graph.neighbour[i, (rest & -rest) % 67]]
        rest &= rest - 1
    new[NODE], new[LOAD], new[MEMORY] = j, rows[k, LOAD], memory
    new[COST] = rows[k, COST] + graph.arc[j, i]
    for word in range(graph.kept.shape[2]):
        new[STATE + word] = rows[k, STATE + word] & graph.kept[j, i, word]


def charge(graph: Graph, j: int, word: int, tops: int) -> int:
    """The sum of the duals of the rank-1 cuts whose top bits are set."""
    total = 0
    while tops:
        total += graph.duals[j, word, (tops & -tops) % 67]
        tops &= tops - 1
    return total


def visit(graph: Graph, j: int, new: Array) -> None:
    """Add the visit to j. A remainder that reaches its denominator costs the cut's dual."""
    new[LOAD] += graph.demand[j]
    for word in range(graph.kept.shape[2]):
        state = new[STATE + word] + graph.numerators[j, word]
        full = (state + TOPS - graph.denominators[j, word]) & TOPS
        new[STATE + word] = state - (graph.denominators[j, word] & (full >> 3) * 15)
        new[COST] += charge(graph, j, word, full)


def join(graph: Graph, ends: Ends, rows: Array, k: int, j: int, new: Array, limit: int) -> int:
    """Lemma 10: the cost, below the limit, of a route of label k and an end at j; or the limit."""
    cost, room = rows[k, COST] + graph.arc[j, rows[k, NODE]], graph.capacity - rows[k, LOAD]
    bands, band = ends.floor.shape[1], room // ends.width
    if cost + ends.floor[j, band] >= limit:
        return limit
    cross(graph, rows, k, j, new)
    while band >= 0 and cost + ends.floor[j, band] < limit:
        for end in range(ends.start[j * bands + band], ends.start[j * bands + band + 1]):
            total = cost + ends.rows[end, COST]
            if total >= limit:
                break
            if ends.rows[end, LOAD] > room or ends.rows[end, MEMORY] & new[MEMORY]:
                continue
            for word in range(graph.kept.shape[2]):
                state = new[STATE + word] + ends.rows[end, STATE + word]
                total += charge(graph, j, word, (state + TOPS - graph.denominators[j, word]) & TOPS)
                if total >= limit:
                    break
            if total < limit:
                return total
        band -= 1
    return limit


def place_for(graph: Graph, store: Store, j: int, new: Array) -> int:
    """Lemma 9: -1 if a label at j dominates the new one, or else its place on the shelf."""
    shelf, place = store.shelf, store.end[j]
    first, cost, load, forgotten = store.start[j], new[COST], new[LOAD], ~new[MEMORY]
    while place > first and shelf[place - 1, COST] <= cost:
        place -= 1
        if shelf[place, MEMORY] & forgotten or shelf[place, LOAD] > load:
            continue
        lead = cost - shelf[place, COST]
        for word in range(graph.kept.shape[2]):
            ahead = ~((new[STATE + word] | TOPS) - shelf[place, STATE + word]) & TOPS
            while ahead and lead >= 0:
                lead -= graph.duals[j, word, (ahead & -ahead) % 67]
                ahead &= ahead - 1
            if lead < 0:
                break
        if lead >= 0:
            return -1
    return place


def shelve(graph: Graph, store: Store, j: int, new: Array, place: int) -> None:
    for row in range(store.end[j], place, -1):
        for column in range(len(new)):
            store.shelf[row, column] = store.shelf[row - 1, column]
    for column in range(len(new)):
        store.shelf[place, column] = store.rows[store.made[0], column] = new[column]
    store.end[j] += 1
    store.made[0] += 1
    if new[MEMORY] == 0:  # Then Lemma 9 holds against any label as heavy that costs this much.
        ceiling = new[COST]
        for word in range(graph.kept.shape[2]):
            ceiling += charge(graph, j, word, ~(TOPS - new[STATE + word]) & TOPS)
        if ceiling < store.ceiling[j, 0]:
            store.ceiling[j, 0], store.ceiling[j, 1] = ceiling, new[LOAD]


def shell_sort(queue: Array, length: int) -> None:
    stride = length
    while stride > 1:
        stride = stride // 3 + 1
        for last in range(stride, length):
            cost, label, place = queue[last, 0], queue[last, 1], last
            while place >= stride and queue[place - stride, 0] > cost:
                queue[place, 0], queue[place, 1] = (
                    queue[place - stride, 0],
                    queue[place - stride, 1],
                )
                place -= stride
            queue[place, 0], queue[place, 1] = cost, label


FINISHED, OVERFLOW = -1, -2


def grow(
    graph: Graph, store: Store, ends: Ends, gap: int, used: Array, new: Array, fuel: int
) -> int:
    """Lemmas 11 and 12: make the labels of the first half or, given ``ends``, of the second.

    The second half keeps only paths that can end below the gap, and marks their arcs as ``used``.
    Returns FINISHED, OVERFLOW, or the room that it needs to go on. Light and cheap labels come
    first, which saves work but proves nothing.
    """
    rows, demand, queue, second = store.rows, graph.demand, store.queue, len(ends.rows) > 0
    while True:
        front = DEAD
        for j in range(len(demand)):
            if store.pulled[j] < store.made[0]:
                front = min(front, rows[store.pulled[j], LOAD] + demand[j] + graph.capacity // 512)
        if front == DEAD:
            return FINISHED
        for j in range(len(demand)):
            k, count, waiting = store.pulled[j], store.made[0], 0
            effort = 8 + (store.end[j] - store.start[j]) // 64
            while k < count and rows[k, LOAD] + demand[j] <= front and waiting < len(queue):
                if may_go(graph, rows, k, j):
                    i, late = rows[k, NODE], 2 * rows[k, LOAD] + demand[j] > graph.capacity
                    cost, load = rows[k, COST] + graph.arc[j, i], rows[k, LOAD] + demand[j]
                    hopeful = cost < store.ceiling[j, 0] or load < store.ceiling[j, 1]
                    wanted = j > 0 and late == second and hopeful
                    if second and (wanted or not used[j, i]):
                        completes = join(graph, ends, rows, k, j, new, gap) < gap
                        used[j, i] |= completes
                        wanted &= completes
                    if wanted:
                        queue[waiting, 0], queue[waiting, 1] = cost, k
                        waiting += 1
                    fuel -= effort
                k += 1
                if fuel < 0:
                    break
            if waiting > min(len(rows) - count, store.start[j + 1] - store.end[j]):
                return waiting
            store.pulled[j] = k
            shell_sort(queue, waiting)
            for turn in range(waiting):
                cross(graph, rows, queue[turn, 1], j, new)
                visit(graph, j, new)
                place = place_for(graph, store, j, new)
                if place >= 0:
                    if abs(new[COST]) >= BIG:
                        return OVERFLOW
                    shelve(graph, store, j, new, place)
            if fuel < 0:
                return 0
        fuel -= len(demand)


def cheapest(
    graph: Graph, rows: Array, ends: Ends, k: int, least: int, new: Array, fuel: int
) -> tuple[int, int]:
    """Lemma 11: lower ``least`` by the routes that leave the first half after labels k and on."""
    size = len(graph.demand)
    stop = min(len(rows), k + 1 + fuel // (8 * size + len(ends.rows) // 64))
    for j in range(size):
        for label in range(k, stop):
            late = 2 * rows[label, LOAD] + graph.demand[j] > graph.capacity
            while (late or j == 0) and may_go(graph, rows, label, j):
                found = join(graph, ends, rows, label, j, new, least)
                if found == least:
                    break
                least = found
    return stop, least


class Roads(NamedTuple):
    """What a listed path needs beyond a label."""

    first: Array  # [i]: where the arcs from i begin
    head: Array  # [arc]
    cost: Array  # [arc]: not reduced
    inside: Array  # [branch, node]


def lengthen(
    graph: Graph,
    ends: Ends,
    roads: Roads,
    gap: int,
    paths: Array,
    k: int,
    longer: Array,
    new: Array,
    fuel: int,
) -> tuple[int, int]:
    """Lemma 13: add a node to paths k and on, wherever the route can still end below the gap.

    A path is a label, then its cost, its crossings for each branch, and its set of customers.
    Returns the next path to do, and how many it has put in ``longer``.
    """
    spent = STATE + graph.kept.shape[2]
    members, count = spent + 1 + len(roads.inside), 0
    while k < len(paths) and fuel > 0 and count + len(graph.demand) <= len(longer):
        i = paths[k, NODE]
        for arc in range(roads.first[i], roads.first[i + 1]):
            j = roads.head[arc]
            word, bit = members + j // SET_BITS, 1 << j % SET_BITS
            fuel -= 8 + len(ends.rows) // len(graph.demand) // 64
            if paths[k, word] & bit or not may_go(graph, paths, k, j):
                continue
            if join(graph, ends, paths, k, j, new, gap) < gap:
                visit(graph, j, new)
                for column in range(paths.shape[1]):
                    longer[count, column] = new[column] if column < spent else paths[k, column]
                longer[count, spent] += roads.cost[arc]
                for branch in range(len(roads.inside)):
                    if roads.inside[branch, i] != roads.inside[branch, j]:
                        longer[count, spent + 1 + branch] += 1
                if j > 0:
                    longer[count, word] |= bit
                count += 1
        k += 1
    return k, count


class Tallies(NamedTuple):
    """Rows that depend only on a route's customers. Each keeps a tally, and pays when it fills."""

    customer: Array  # [word, bit % 67]
    visits: Array
    first: Array  # [customer]: where its shares begin
    row: Array  # [share]
    share: Array  # [share]
    full: Array  # [row]
    drop: Array  # [row]: what is taken off a full tally
    price: Array  # [row]
    tally: Array  # [row]


def add_tallies(rows: Tallies, sets: Array, reduced: Array, k: int, fuel: int) -> int:
    """Lemma 14: add what its customers bring to the reduced costs of entries k and on."""
    stop = min(len(sets), k + 1 + 8 * fuel // (len(rows.share) + len(rows.visits)))
    for entry in range(k, stop):
        total = reduced[entry]
        for row in range(len(rows.tally)):
            rows.tally[row] = 0
        for word in range(sets.shape[1]):
            rest = sets[entry, word]
            while rest:
                customer = rows.customer[word, (rest & -rest) % 67]
                rest &= rest - 1
                total -= 2 * rows.visits[customer]
                for share in range(rows.first[customer], rows.first[customer + 1]):
                    row = rows.row[share]
                    tally = rows.tally[row] + rows.share[share]
                    fills = tally >= rows.full[row]
                    rows.tally[row] = tally - fills * rows.drop[row]
                    total += fills * rows.price[row]
        reduced[entry] = total
    return stop


# The steps that price routes.


def graph_of(step: Step, arc: Array, problem: Problem, work: Work) -> Graph:
    """Lay out the memories. Rank-1 cuts that have no node in common share their four bits."""
    size = problem.size
    bit, neighbour = work.table(size, size), work.table(size, 67)
    node = np.repeat(np.arange(size), [len(near) for near in step.neighbours])
    rank = np.arange(len(node), dtype=np.int64) - np.searchsorted(node, node)
    near = np.array([i for near in step.neighbours for i in near], np.int64)
    bit[node, near], neighbour[node, PLACES[rank]] = 1 << rank, near
    taken: list[set[int]] = []
    placed = []
    for row, dual in step.cuts:
        if row.kind == "rank-1":
            work.tick()
            nodes = {*row.memory, *row.pairs.ravel().tolist()}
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
        memory = np.array(row.memory)
        kept[memory[:, None], memory, word] |= 15 << shift
        kept[row.pairs, row.pairs[:, ::-1], word] |= 15 << shift
        for customer, numerator in row.numerators.items():
            numerators[customer, word] += numerator << shift
        denominators[holders, word] -= (8 - row.denominator) << shift
        duals[holders, word, (8 << shift) % 67] = dual
    demand = np.array(problem.demand, np.int64)
    return Graph(
        arc, demand, problem.capacity, bit, neighbour, kept, numerators, denominators, duals
    )


class Labelling:
    """The labels of one direction: at first, those of the first half (Lemma 11)."""

    def __init__(self, graph: Graph, work: Work):
        self.graph, self.work = graph, work
        size, columns = len(graph.demand), STATE + graph.kept.shape[2]
        self.new, self.used = work.table(columns), np.zeros((size, size), np.bool_)
        start = ROOM * np.arange(size + 1, dtype=np.int64)
        rows, shelf = work.table(ROOM * size, columns), work.table(ROOM * size, columns)
        count, ceiling = work.table(1) + 1, work.table(size, 2) + DEAD  # Row 0 is the empty path.
        pulled, queue = work.table(size), work.table(4096, 2)
        self.store = Store(rows, count, pulled, shelf, start, start[:-1].copy(), ceiling, queue)
        self.extend(Ends(rows[:0], 1, start, rows[:0]), 0)

    def rows(self) -> Array:
        return self.store.rows[: self.store.made[0]]

    def extend(self, ends: Ends, gap: int) -> None:
        self.store.pulled[:] = 0
        need = 0
        while need != FINISHED:
            need = self.work.run(grow, self.graph, self.store, ends, gap, self.used, self.new)
            fits(BIG if need == OVERFLOW else 0)
            self.work.limits.hold("labels", len(self.rows()))
            if need > 0:
                self.make_room(int(need))

    def make_room(self, need: int) -> None:
        old, count = self.store, len(self.rows())
        sizes = old.end - old.start[:-1]
        start = np.append(0, np.cumsum(2 * sizes + count // len(sizes) + need))
        rows = self.work.table(2 * count + need, len(self.new))
        shelf = self.work.table(int(start[-1]), len(self.new))
        rows[:count] = self.rows()
        for j, size in enumerate(sizes):
            shelf[start[j] : start[j] + size] = old.shelf[old.start[j] : old.end[j]]
        self.store = old._replace(rows=rows, shelf=shelf, start=start, end=start[:-1] + sizes)

    def ends(self) -> Ends:
        rows, size = self.rows(), len(self.graph.demand)
        bands = min(64, 1 + len(rows) // size)
        width = self.graph.capacity // bands + 1
        cell = rows[:, NODE] * bands + rows[:, LOAD] // width
        order = np.lexsort((rows[:, COST], cell))
        rows, start = rows[order], np.searchsorted(cell[order], np.arange(size * bands + 1))
        filled, floor = start[:-1] < start[1:], np.full(size * bands, DEAD, np.int64)
        floor[filled] = rows[start[:-1][filled], COST]
        return Ends(rows, width, start, np.minimum.accumulate(floor.reshape(size, bands), axis=1))


class Listed(NamedTuple):
    """A list of routes, each known only by its cost and its signature."""

    costs: Array
    crossings: Array  # [entry, branch], for the branches above the step that made the list
    sets: Array  # [entry, word]


def by_routes(
    step: Step, arcs: Array, problem: Problem, target: int, work: Work
) -> tuple[int, Array | Listed]:
    """Lemma 8: the bound from ng-routes, and the arcs that stay or the list."""
    if problem.size > 16:
        work.patience = 0
    reduced = square(arcs, reduced_arcs(step, arcs, target, work), problem.size)
    graph = graph_of(step, reduced.T.copy(), problem, work)
    forward = backward = Labelling(graph, work)
    if not np.array_equal(reduced, graph.arc):
        backward = Labelling(graph._replace(arc=reduced), work)
    ends, k, least = backward.ends(), 0, 0
    while k < len(forward.rows()):
        k, least = work.run(cheapest, graph, forward.rows(), ends, k, least, forward.new)
    bound = step.value + problem.most * int(least)
    if bound >= target:
        return bound, arcs
    gap = min(target - bound, WIDEST)
    if backward is not forward:
        backward.extend(forward.ends(), gap)
    forward.extend(ends, gap)
    cost = np.where(forward.used.T | backward.used, square(arcs, arcs[2:], problem.size), DEAD)
    if step.kind == "routes":
        return bound, paired(cost)
    listed = list_routes(step, graph, backward.ends(), cost, gap, work)
    return bound, only(listed, reduced_entries(step, listed, work) < gap)


def list_routes(step: Step, graph: Graph, ends: Ends, cost: Array, gap: int, work: Work) -> Listed:
    """Lemma 13: the cheapest route of each signature that may be below the gap, shortest first."""
    size, (tail, head) = len(cost), np.nonzero(cost < DEAD)
    fits(size * int(cost[tail, head].max(initial=0)))
    inside = as_matrix([row.sets[0] for row, _ in step.branches], size, work).copy()
    roads = Roads(np.searchsorted(tail, np.arange(size + 1)), head.copy(), cost[tail, head], inside)
    spent = STATE + graph.kept.shape[2]
    members = spent + 1 + len(inside)
    columns = members + -(-size // SET_BITS)
    paths, longer, new = work.table(1, columns), work.table(ROOM * size, columns), work.table(spent)
    routes: list[Array] = []
    made = 0
    while len(paths):
        pieces, k, held = [], 0, sum(map(len, routes))
        while k < len(paths):
            k, count = work.run(lengthen, graph, ends, roads, gap, paths, k, longer, new)
            pieces.append(longer[:count].copy())
            work.limits.hold("paths", made := made + count)
            work.limits.hold("memory", 8 * columns * (held := held + count) // 10**6)
        paths = np.concatenate(pieces)
        fits(int(np.abs(paths[:, COST]).max(initial=0)))
        keys = [paths[:, NODE], *paths.T[spent + 1 :]]
        order = np.lexsort([paths[:, spent], *keys])
        first = np.arange(len(paths)) == 0
        for key in keys:
            first[1:] |= np.diff(key[order]) != 0
        order = order[first]
        home = paths[order, NODE] == 0
        routes.append(paths[order[home], spent:])
        paths = paths[order[~home]]
    costs, crossings, sets = np.split(np.concatenate(routes), [1, 1 + len(inside)], axis=1)
    return Listed(costs[:, 0], crossings, sets.copy())


def only(listed: Listed, staying: Array) -> Listed:
    return Listed(*(part.compress(staying, axis=0) for part in listed))


def reduced_entries(step: Step, listed: Listed, work: Work) -> Array:
    """Lemma 14: the listed reduced cost of each entry."""
    size, before = len(step.visits), listed.crossings.shape[1]
    rows = [(row, dual) for row, dual in step.cuts + step.branches[before:] if dual]
    duals = [row.sign * dual for row, dual in step.branches[:before]]
    largest = int(listed.costs.max(initial=0)) + 2 * sum(map(abs, step.visits))
    largest += sum(map(abs, duals)) * int(listed.crossings.max(initial=1))
    fits(largest + sum(dual * len(row.numerators or (1, 1)) for row, dual in rows), WIDEST)
    shares = as_matrix([row.sets[0] if row.sets else bytes(size) for row, _ in rows], size, work)
    shares, (full, drop, price, tally) = shares.copy(), work.table(4, len(rows))
    for number, (row, dual) in enumerate(rows):
        if row.kind == "rank-1":
            shares[number, list(row.numerators)] = list(row.numerators.values())
            full[number], drop[number], price[number] = row.denominator, row.denominator, dual
        else:  # The first visit pays, and its tally then drops too far to fill again.
            full[number], drop[number], price[number] = 1, size, -2 * row.sign * dual
    nodes, customer = np.arange(size), work.table(listed.sets.shape[1], 67)
    customer[nodes // SET_BITS, PLACES[nodes % SET_BITS]] = nodes
    holder, index = np.nonzero(shares.T)
    first, visits = np.searchsorted(holder, np.arange(size + 1)), np.array(step.visits, np.int64)
    share = shares[index, holder].astype(np.int64)
    tallies = Tallies(customer, visits, first, index.copy(), share, full, drop, price, tally)
    reduced = listed.costs - 2 * step.visits[0] - listed.crossings @ np.array(duals, np.int64)
    k = 0
    while k < len(reduced):
        k = work.run(add_tallies, tallies, listed.sets, reduced, k)
    return reduced


def by_scan(step: Step, listed: Listed, most: int, target: int, work: Work) -> tuple[int, Listed]:
    """Lemma 14: the bound from a list, and the entries that stay."""
    reduced = reduced_entries(step, listed, work)
    bound = step.value + most * int(reduced.min(initial=0))
    if bound >= target:
        return bound, listed
    return bound, only(listed, reduced < min(target - bound, WIDEST))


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
            customers, at_most = fields(branch, "its branch", "customers at_most")
            sets = (problem.marks(problem.nodes(customers, "the branch's customers")),)
            twice = 2 * whole(at_most, "at_most")
            if steps and left is not None:
                held += sum(part.nbytes for part in left)
            work.limits.hold("memory", (held := held + problem.size) // 10**6)
            waiting.append((depth + 1, [Row("branch", 1, twice + 2, sets)], left, held))
            waiting.append((depth + 1, [Row("branch", -1, -twice, sets)], left, held))
    require(not waiting, f"node {len(tree)} is missing, so the tree leaves a case out")


def written(number: Fraction) -> str:
    """A sum of decimals, in full."""
    digits = number.numerator.bit_length() + number.denominator.bit_length()
    return format(decimal.Context(prec=digits).divide(number.numerator, number.denominator), "f")


def conclusion(claim: Fraction | None, cost: Fraction | None) -> tuple[str, str]:
    if claim is None:
        return "infeasible", "Proven: there is no plan."
    floor = f"no plan costs less than {written(claim)}"
    if cost is None:
        return "bound", f"Proven: {floor}."
    plan = f"Proven: the plan costs {written(cost)}"
    if cost <= max(claim, Fraction(0)):
        return "optimal", f"{plan} and is optimal."
    if claim >= cost * (1 - Fraction(1, 10**7)):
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
    try:
        parsed = read(certificate, work.limits)
        version = parsed.get("format") if type(parsed) is dict else None
        expect(type(version) is int and version == 1, 'it must be an object with "format": 1')
        keys = "format instance lower_bound routes proof"
        _, instance, bound, routes, proof = fields(parsed, "it", keys)
        problem = Problem(instance, work)
        number = type(bound) in (int, Decimal)
        expect(number or bound == "infinity", 'lower_bound must be a number or "infinity"')
        claim, cost = Fraction(bound) if number else None, None
        if routes is not None:
            with at("the plan"):
                cost = problem.cost_of(routes)
                below = f"it costs {written(cost)}, which is less than the lower bound"
                require(claim is not None and claim <= cost, below)
        if not problem.hopeless and (claim is None or claim > 0):
            follow(proof, problem, claim, work)
    except MemoryError:
        raise OverLimit("it takes more memory than there is") from None
    if progress:
        progress(work.total, work.total)
    status, sentence = conclusion(claim, cost)
    return Verdict(status, claim, cost, sentence, instance)


# Speed: none of this changes a result.


class CodeCache:
    """Machine code on disk, in the user's own folder, sealed with all that it was made from.

    Numba's own cache goes by a file's date, and would run damaged code.
    """

    cache_path = None  # Numba's statistics ask for it.

    def __init__(self, name: str, source: bytes):
        self.name, self.source = name, source

    def place(self, signature: Any, context: Any) -> tuple[Path, bytes]:
        made_from = (self.name, __name__, sys.version, signature, context.codegen().magic_tuple())
        key = hashlib.sha256(self.source + repr(made_from).encode())
        folder = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = folder if folder.is_absolute() else Path.home() / ".cache"
        return folder / "routegap-checker" / key.hexdigest(), key.digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        with contextlib.suppress(Exception):
            path, key = self.place(signature, context)
            stored = path.read_bytes()
            if stored[:32] == hashlib.sha256(key + stored[32:]).digest():
                return CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            path, key = self.place(signature, result.target_context)
            code = pickle.dumps(result._reduce())
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            path.write_bytes(hashlib.sha256(key + code).digest() + code)


SOURCE = Path(__file__).read_bytes()  # Now, as the file may change while the program runs.


@functools.cache
def compiled() -> dict[Callable, Callable]:
    """The loops as Numba compiles them at their first call. Empty without Numba."""
    try:
        import numba
        from numba.extending import register_jitable
    except ImportError:
        return {}
    options = {"_nrt": False, "error_model": "numpy"}  # They allocate nothing: count no references.
    for part in (may_go, cross, charge, visit, join, place_for, shelve, shell_sort):
        register_jitable(forceinline=True, **options)(part)
    loops: dict[Callable, Any] = {}
    for loop in (grow, cheapest, lengthen, add_tallies):
        loops[loop] = numba.njit(nogil=True, **options)(loop)
        source = SOURCE + f"{numba.__version__} {np.__version__}".encode()
        loops[loop]._cache = CodeCache(loop.__name__, source)
    return loops


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="the certificate: JSON, or gzipped JSON")
    for limit in dataclasses.fields(Limits):
        meaning = f"at most N {limit.metadata['meaning']} (default: {limit.default:,})"
        flag = f"--max-{limit.name}"
        parser.add_argument(
            flag, dest=limit.name, type=int, default=limit.default, metavar="N", help=meaning
        )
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
