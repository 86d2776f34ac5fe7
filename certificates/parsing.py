"""Reading a certificate, and refusing one of the wrong form. Nothing here is mathematics.

The other files rely on what is checked here: the keys, the types, the lengths and the ranges.
"""

import gzip
import json
import math
import os
import zlib
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from .limits import Limits, NoCertificate, Work, at, expect

LARGEST_WEIGHT = 8  # of a vehicle type in a mixed cut
INSTANCE_KEYS = "distances demands fleet depots types lengths times"
TYPE_KEYS = "depot count capacity fixed_cost distance_cost max_stops max_distance max_duration"
# The keys that format 4 may add to the instance and to a type, with what their absence means.
FURTHER_KEYS: dict[str, Any] = dict.fromkeys(["pickups", "needs", "prizes"])
FURTHER_KEYS |= {"other_demands": [], "deliveries_first": False}
FURTHER_TYPE_KEYS: dict[str, Any] = dict.fromkeys(["shift_end", "end_depot"])
FURTHER_TYPE_KEYS |= {"other_capacities": [], "skills": [], "shift_start": 0}
NUMBER, NUMBER_OR_NULL = {int, Decimal}, {int, Decimal, type(None)}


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


def amounts(values: Any, name: str, length: int | None = None, kinds: set = NUMBER) -> list[Any]:
    expect(set(map(type, items(values, name, length))) <= kinds, f"{name} must be given in numbers")
    expect(min(filter(None, values), default=0) >= 0, f"{name} must not be negative")
    return values


def nodes(value: Any, name: str, size: int, first: int = 1, empty: bool = False) -> list[int]:
    expect(wholes(value, name) or empty, f"{name} must not be empty")
    if len(set(value)) < len(value) or (value and not first <= min(value) <= max(value) < size):
        raise NoCertificate(f"{name} must be distinct nodes from {first} to {size - 1}")
    return value


def indices(value: Any, name: str, count: int) -> None:
    for each in items(value, name):
        whole(each, name, 0, count - 1)


def words(value: Any, name: str) -> list[str]:
    expect(set(map(type, items(value, name))) <= {str}, f"{name} must be strings")
    return value


def in_full(instance: dict[str, Any]) -> dict[str, Any]:
    """An instance of format 2 or later, with every key of format 4."""
    types = [FURTHER_TYPE_KEYS | each for each in instance["types"]]
    return FURTHER_KEYS | instance | {"types": types}


def with_types(instance: Any) -> dict[str, Any]:
    """The instance of format 1, as format 2 would state it."""
    keys = "distances demands capacity fleet"
    distances, demands, capacity, fleet = fields(instance, "instance", keys)
    vehicle = {"depot": 0, "capacity": capacity, "fixed_cost": 0, "distance_cost": 1}
    types = [dict.fromkeys(TYPE_KEYS.split()) | vehicle]
    values = distances, demands, fleet, 1, types, None, None
    return dict(zip(INSTANCE_KEYS.split(), values, strict=True))


def parse(source: Any, work: Work) -> tuple[dict[str, Any], dict[str, Any]]:
    """A certificate that is well formed up to its proof, and its instance `in_full`."""
    parsed = read(source, work.limits)
    version = parsed.get("format", 0) if type(parsed) is dict else 0
    known = type(version) is int and version in (1, 2, 3, 4)
    expect(known, 'it must be an object with "format": 1, 2, 3 or 4')
    keys = "format instance lower_bound routes proof" + " route_types" * (version > 1)
    fields(parsed, "it", keys + " lowering" * (version == 3), "lowering" * (version == 4))
    instance = with_types(parsed["instance"]) if version == 1 else parsed["instance"]
    instance_form(instance, version, work)
    further_form(instance := in_full(instance), work)
    bounds, routes = [parsed["lower_bound"]], parsed["routes"]
    if routes is None:
        expect(parsed.get("route_types") is None, "route_types must be null if routes is")
    else:
        for route in items(routes, "routes"):
            wholes(route, "a route")
        types = items(
            parsed.setdefault("route_types", [0] * len(routes)), "route_types", len(routes)
        )
        indices(types, "a route's type", len(instance["types"]))
    if "lowering" in parsed:
        lowering, keys = parsed["lowering"], "steps routes lower_bound"
        steps, most, bound = fields(lowering, "lowering", keys, "road_steps")
        road_steps = lowering.get("road_steps", [])
        bounds.append(bound)
        whole(0 if most is None else most, "the lowering's routes")
        for step in items(steps, "the lowering's steps") + items(road_steps, "its road_steps"):
            old, new = amounts(step, "a step of the lowering", 2)
            expect(old > 0 and new <= old, "a step [M, M2] must have M > 0 and M2 <= M")
    usable = all(type(bound) in NUMBER or bound == "infinity" for bound in bounds)
    expect(usable, 'lower_bound must be a number or "infinity"')
    return parsed, instance


def instance_form(instance: Any, version: int, work: Work) -> None:
    further, of_type = (" ".join(x) * (version == 4) for x in (FURTHER_KEYS, FURTHER_TYPE_KEYS))
    roads, demands, fleet, depots, types, lengths, times = fields(
        instance, "instance", INSTANCE_KEYS, further
    )
    size = len(items(demands, "demands"))
    work.limits.hold("customers", size - whole(depots, "depots", 1))
    usable = size > depots and not any(amounts(demands, "demands")[:depots])
    expect(usable, "demands must be 0 for the depot, then one or more")
    matrices = {"distances": roads} | ({} if lengths is None else {"lengths": lengths})
    if times is not None:
        opens, closes, service, matrices["travel"] = fields(
            times, "times", "opens closes service travel"
        )
        amounts(service, "service", size)
        windows = zip(
            amounts(opens, "opens", size),
            amounts(closes, "closes", size, NUMBER_OR_NULL),
            strict=True,
        )
        expect(
            all(b is None or a <= b for a, b in windows), "a window must not close before it opens"
        )
    for name, matrix in matrices.items():
        for i, row in enumerate(items(matrix, name, size)):
            work.tick()
            diagonal = items(row, f"each row of {name}", size)[i]
            expect(type(diagonal) in NUMBER_OR_NULL, f"{name} must be numbers or null")
            amounts(row[:i] + row[i + 1 :], name, kinds=NUMBER_OR_NULL)
            absent = (j for j, value in enumerate(row) if value is None and j != i)
            expect(all(roads[i][j] is None for j in absent), f"each open road must be in {name}")
    expect(items(types, "types"), "types must not be empty")
    for stated in types:
        depot, count, *numbers, stops, farthest, longest = fields(
            stated, "a type", TYPE_KEYS, of_type
        )
        whole(depot, "a type's depot", 0, depots - 1)
        whole(0 if count is None else count, "a type's count")
        whole(0 if stops is None else stops, "max_stops")
        amounts(numbers, "capacity and costs")
        amounts([farthest, longest], "limits", kinds=NUMBER_OR_NULL)
        expect(farthest is None or lengths, "a limit on distance needs lengths")
        expect(longest is None or times, "a limit on duration needs times")
    rule, vehicles = fields(fleet, "fleet", "rule vehicles")
    expect(rule in ("exact", "at-most", "free"), "the rule must be exact, at-most or free")
    expect(rule != "free" or vehicles is None, "a free fleet's vehicles must be null")
    whole(0 if rule == "free" else vehicles, "vehicles")


def further_form(instance: dict[str, Any], work: Work) -> None:
    """The keys of format 4."""
    size, depots = len(instance["demands"]), instance["depots"]
    rows = [instance["demands"], *items(instance["other_demands"], "other_demands")]
    loads, order = len(rows), instance["deliveries_first"]
    if instance["pickups"] is not None:
        rows += items(instance["pickups"], "pickups", loads)
    for row in rows:
        work.tick()
        expect(not any(amounts(row, "a load", size)[:depots]), "a depot's loads must be 0")
    known = type(order) is bool or order == "classical"
    expect(known, 'deliveries_first must be false, true or "classical"')
    busy = all(map(any, list(zip(*rows, strict=True))[depots:]))
    expect(busy or not order, "with deliveries first, each customer must have a load")
    if instance["needs"] is not None:
        needs = [words(each, "needs") for each in items(instance["needs"], "needs", size)]
        expect(not any(needs[:depots]), "a depot must need nothing")
    if instance["prizes"] is not None:
        prizes = amounts(instance["prizes"], "prizes", size, NUMBER_OR_NULL)
        expect(set(prizes[:depots]) == {None}, "a depot's prize must be null")
    for stated in instance["types"]:
        amounts(stated["other_capacities"], "other_capacities", loads - 1)
        words(stated["skills"], "skills")
        [start] = amounts([stated["shift_start"]], "shift_start")
        [end] = amounts([stated["shift_end"]], "shift_end", kinds=NUMBER_OR_NULL)
        expect(instance["times"] or (not start and end is None), "a shift needs times")
        whole(0 if stated["end_depot"] is None else stated["end_depot"], "end_depot", 0, depots - 1)


def proof_form(proof: Any, size: int, types: int, version: int, work: Work) -> None:
    """``size`` counts the customers and one depot. In format 1, ``types`` is 0."""
    scale, cuts, neighbourhoods, tree = fields(proof, "proof", "scale cuts neighbourhoods tree")
    work.limits.hold("digits", abs(whole(scale, "scale", -math.inf)) // 4)
    work.limits.hold("nodes", len(items(tree, "tree")))
    for number, cut in enumerate(items(cuts, "cuts")):
        work.tick()
        with at(f"cut {number}"):
            cut_form(cut, size, types, version)
    for number, lists in enumerate(items(neighbourhoods, "neighbourhoods")):
        work.tick()
        with at(f"neighbourhood {number}"):
            for j, near in enumerate(items(lists, "it", size)):
                expect(j not in nodes(near, "neighbours", size, empty=True), f"{j} lists itself")
                expect(len(near) <= (62 if j else 0), f"node {j} has too many neighbours")
    depths = [0]
    for number, node in enumerate(tree):
        with at(f"node {number}"):
            expect(depths, "the tree is complete without it")
            (steps, branch), depth = fields(node, "it", "steps branch"), depths.pop()
            for count, step in enumerate(items(steps, "steps")):
                work.tick()
                with at(f"step {count}"):
                    step_form(step, proof, size, types, depth)
            if branch is not None:
                by_visits = version > 3 and type(branch) is dict and branch.get("visits") is True
                optional = "visits" if by_visits else "types" if types else ""
                fields(branch, "its branch", "customers at_most", optional)
                nodes(branch["customers"], "the branch's customers", size)
                indices(branch.get("types", []), "a type", types)
                whole(branch["at_most"], "at_most")
                depths += [depth + 1] * 2


def cut_form(cut: Any, size: int, types: int, version: int) -> None:
    kind = cut.get("kind") if type(cut) is dict else None
    if kind == "capacity":
        nodes(fields(cut, "it", "kind customers")[1], "customers", size)
    elif kind == "vehicles" and types:
        indices(fields(cut, "it", "kind type")[1:], "its type", types)
    elif kind == "mixed" and types:
        nodes(fields(cut, "it", "kind customers weights")[1], "customers", size)
        for weight in items(cut["weights"], "weights", types):
            whole(weight, "a weight", 1, LARGEST_WEIGHT)
    elif kind == "path" and version > 3:
        keys = "kind sets one_way whole penalties penalty_unit"
        _, sets, one_way, whole_route, penalties, unit = fields(cut, "it", keys)
        expect(items(sets, "sets"), "sets must not be empty")
        members = sum(len(nodes(each, "a set", size)) for each in sets)
        for pair in items(penalties, "penalties", members):
            wholes(pair, "a customer's penalties", 2)
        amounts([unit], "penalty_unit")
        expect(type(one_way) is type(whole_route) is bool, "one_way and whole are true or false")
    elif kind == "comb":
        nodes(fields(cut, "it", "kind handle teeth")[1], "the handle", size)
        for tooth in items(cut["teeth"], "teeth"):
            nodes(tooth, "a tooth", size, first=0)
    else:
        expect(kind == "rank-1", "its kind must be capacity, comb, rank-1, vehicles, mixed or path")
        keys = "kind customers numerators denominator memory"
        _, customers, numerators, denominator, memory = fields(cut, "it", keys)
        others, pairs = fields(memory, "its memory", "customers pairs")
        nodes(customers, "customers", size)
        nodes(others, "memory", size, empty=True)
        for pair in items(pairs, "pairs"):
            i, j = wholes(pair, "a pair", 2)
            expect(i != j and 0 < i < size > j > 0, "a pair must be two customers")
        whole(denominator, "the denominator", 2, 8)
        for numerator in items(numerators, "numerators", len(customers)):
            whole(numerator, "a numerator", 1, denominator - 1)


def step_form(step: Any, proof: dict[str, Any], size: int, types: int, depth: int) -> None:
    kind = step.get("kind") if type(step) is dict else None
    expect(kind in ("arcs", "routes", "list", "scan"), "a step is arcs, routes, list or scan")
    keys = "kind visits cuts branches"
    if kind in ("routes", "list"):
        index = fields(step, "it", keys + " neighbourhood", "relaxed" if types else "")[-1]
        indices([index], "neighbourhood", len(proof["neighbourhoods"]))
    else:
        fields(step, "it", keys, "potentials" if kind == "arcs" else "")
    expect(type(step.get("relaxed", False)) is bool, "relaxed must be true or false")
    wholes(step["visits"], "visits", size)
    wholes(step.get("potentials", step["visits"]), "potentials", size)
    wholes(step["branches"], "branches", depth)
    in_twos = all(type(pair) is list and len(pair) == 2 for pair in items(step["cuts"], "cuts"))
    expect(in_twos, "each of its cuts must be an index and a dual")
    used = wholes([number for pair in step["cuts"] for number in pair], "its cuts")[::2]
    known = min(used, default=0) >= 0 and max(used, default=-1) < len(proof["cuts"])
    expect(known, "each of its cuts must have an index of the table")
