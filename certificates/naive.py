"""Check a small certificate by brute force: ``python naive.py FILE``. Read this file first.

It follows docs/certificates.md word for word, in fractions, and writes out every route, so it
takes about eight customers. It needs only Python, and shares no code with checker.py. It has no
limits, and checks a file's form only as far as the lemmas need. Numbers are int or Fraction.

Exit code 0: the claim is proven. 1: it is not. 2: the file is no certificate.
"""

import copy
import gzip
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, chain, combinations, pairwise, permutations
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def proves(certificate: Json) -> bool:
    """Is the plan feasible, and does the proof show that no plan costs less than the bound?"""
    instance, plan, proof = (
        typed(certificate["instance"]),
        certificate["routes"],
        certificate["proof"],
    )
    lowering = certificate.get("lowering", {"steps": [], "routes": None})
    claim = as_bound(certificate["lower_bound"])
    if not is_consistent(instance):
        return False
    true, prizes = NaiveNode(instance, [], 0), prizes_of(instance)
    if plan is not None:
        types = certificate.get("route_types", [0] * len(plan))
        skipped = prizes.keys() - chain(*plan)
        if sorted(chain([0], skipped, *plan)) != sorted(true.nodes) or not allows(instance, types):
            return False
        by_distances, roads = instance | {"lengths": instance["distances"]}, roads_of(instance)
        costs = (route_cost(by_distances, roads, *each) for each in zip(types, plan, strict=True))
        if not claim <= sum(costs) + sum(prizes[i] for i in skipped) < math.inf:
            return False
    if claim <= 0 or true.infeasible:
        return True
    most = true.most if lowering["routes"] is None else min(true.most, lowering["routes"])
    bound = as_bound(lowering.get("lower_bound", certificate["lower_bound"]))
    instance, lifted = lowered(instance, lowering["steps"], bound, true.fewest, most)
    if road_steps := lowering.get("road_steps"):
        prices = [(each["fixed_cost"], each["distance_cost"]) for each in instance["types"]]
        if prices != [(0, 1)] or lowering["steps"] or prizes:
            return False
        instance, lifted = lowered_roads(instance, road_steps, bound, most)
    if most < true.most:
        lifted = min(
            lifted, (most + 1) * min(each["fixed_cost"] for each in true.instance["types"])
        )
    if claim > lifted or bound <= 0 or true.fewest > most:
        return claim <= lifted
    scale = Fraction(2) ** proof["scale"]
    root = NaiveNode(instance, proof["cuts"], target_of(instance, bound, scale), scale)
    root.most = most
    valid = all(is_valid(cut, root.nodes) for cut in proof["cuts"] if cut["kind"] != "path")
    valid &= all(path_holds(cut, instance) for cut in proof["cuts"] if cut["kind"] == "path")
    return valid and closes(root, iter(proof["tree"]), proof)


def closes(node: "NaiveNode", tree: Iterator[Json], proof: Json, closed: bool = False) -> bool:
    """Lemma 15: are all leaves of the next subtree closed?"""
    if (stated := next(tree, None)) is None:
        return False
    for step in stated["steps"]:
        step = step | {"cuts": [(index, dual) for index, dual in step["cuts"] if dual]}
        barred = {"arcs": ["rank-1"], "routes": ["path"], "list": ["comb", "path"]}
        barred["scan"] = barred["list"]
        kinds = {node.cuts[index]["kind"] for index, _ in step["cuts"]}
        if any(dual < 0 for _, dual in step["cuts"]) or kinds.intersection(barred[step["kind"]]):
            return False
        if min([0, *step["branches"]]) < 0 or len(step["visits"]) != len(node.nodes):
            return False
        if not closed:
            if (step["kind"] == "scan") == (node.enumerated is None):
                return False
            near = proof["neighbourhoods"][step["neighbourhood"]] if "neighbourhood" in step else []
            closed = node.take(step, near) >= node.target
    if (branch := stated["branch"]) is None:
        return closed
    twice = 2 * int(branch["at_most"])
    for sign, side in (-1, -twice), (1, twice + 2):
        child = copy.copy(node)
        child.branches = [*node.branches, (branch, sign, side)]
        if not is_set(branch["customers"], node.nodes - {0}) or not closes(
            child, tree, proof, closed
        ):
            return False
    return True


class NaiveNode:
    """A node of the tree: its branches, and its live arcs or enumerated routes."""

    def __init__(self, instance: Json, cuts: list[Json], target: Any, scale: Any = 1):
        """The root (Lemmas 1 and 2)."""
        instance = typed(instance)
        self.instance, self.cuts, self.target = instance, cuts, target
        customers = len(instance["demands"]) - instance["depots"]
        self.nodes = set(range(customers + 1))
        self.prizes = {i: math.floor(prize * scale) for i, prize in prizes_of(instance).items()}
        self.totals = []  # The required customers' deliveries or pickups, and the capacities
        for *rows, capacities in instance["loads"]:
            for row in rows:
                amounts = [each * (i not in self.prizes) for i, each in enumerate(row)]
                unit = gcd_of([each for each in amounts if each <= max(capacities)])
                self.totals.append((amounts, [each // unit * unit for each in capacities]))
        counts = [each["count"] for each in instance["types"]]
        self.counts = [customers if each is None else min(customers, each) for each in counts]
        rule, vehicles = instance["fleet"]["rule"], instance["fleet"]["vehicles"]
        self.fewest = max(self.routes_for(self.nodes - {0}), vehicles if rule == "exact" else 0)
        self.most = min(customers, sum(self.counts), customers if rule == "free" else vehicles)
        oversize = any(max(amounts) > max(capacities) for amounts, capacities in self.totals)
        self.infeasible = oversize or self.fewest > self.most
        roads = roads_of(instance).items()
        self.live = {arc: math.floor(cost * scale) for arc, cost in roads if cost * scale < target}
        self.branches: list[tuple] = []  # (as stated, sign, right-hand side), root first
        self.enumerated: Any = None  # {(type, set of customers, crossings): cost}

    def take(self, step: Json, neighbours: list[list[int]]) -> int:
        """Lemmas 7, 8, 13 and 14: return the step's bound, and eliminate arcs or routes."""
        if step["kind"] == "scan":
            costs = [self.reduced_entry(step, *each) for each in self.enumerated.items()]
            bound = self.value(step) + self.most * min([0, *costs])
            return self.keep(self.enumerated, step, bound)
        reduced = {arc: self.reduced_arc(step, *arc) for arc in self.live}
        if step["kind"] == "arcs":
            edge = {arc: arc[1:] if 0 in arc[1:] else frozenset(arc[1:]) for arc in reduced}
            least = dict.fromkeys(edge.values(), 0)
            for arc, cost in reduced.items():
                least[edge[arc]] = min(least[edge[arc]], cost)
            bound = self.value(step) + sum(least.values())
            staying = [a for a in reduced if bound - least[edge[a]] + reduced[a] < self.target]
            self.live = {arc: self.live[arc] for arc in staying}
            return bound
        rank_one = [(self.cuts[k], d) for k, d in step["cuts"] if self.cuts[k]["kind"] == "rank-1"]
        priced = {
            arcs: sum(reduced[arc] for arc in arcs)
            + sum(dual * rank_one_count(cut, route) for cut, dual in rank_one)
            for _, route, arcs in self.routes(neighbours, step.get("relaxed", False))
        }
        bound = self.value(step) + self.most * min([0, *priced.values()])
        if step["kind"] == "routes":
            within = [arcs for arcs, cost in priced.items() if bound + cost < self.target]
            self.live = {arc: self.live[arc] for arcs in within for arc in arcs}
            return bound
        cheapest: dict[tuple, int] = {}
        for kind, route, arcs in self.routes([list(self.nodes)] * len(self.nodes)):
            counts = tuple(crossings(each, arcs_of(route)) for each, _ in self.branches_for(kind))
            signature, cost = (kind, frozenset(route), counts), sum(self.live[a] for a in arcs)
            cheapest[signature] = min(cost, cheapest.get(signature, cost))
        return self.keep(cheapest, step, bound)

    def keep(self, routes: dict[tuple, int], step: Json, bound: int) -> int:
        gap = self.target - bound
        self.enumerated = {s: c for s, c in routes.items() if self.reduced_entry(step, s, c) < gap}
        return bound

    def routes(self, neighbours: list[list[int]], relaxed: bool = False) -> Iterator[tuple]:
        """Yield each ng-route as its type, its customers and its arcs."""

        def extend(kind: int, path: tuple, memory: set[int]) -> Iterator[tuple]:
            for j in self.nodes - memory:
                longer = (*path, j)
                live = (kind, path[-1], j) in self.live
                if not (live and keeps_rules(self.instance, kind, longer, relaxed)):
                    continue
                if j:
                    yield from extend(kind, longer, memory & set(neighbours[j]) | {j})
                else:
                    yield kind, path[1:], tuple((kind, *arc) for arc in pairwise(longer))

        for kind in range(len(self.counts)):
            yield from extend(kind, (0,), set())

    def routes_for(self, nodes: set[int]) -> int:
        required = (self.nodes - nodes if 0 in nodes else nodes) - self.prizes.keys()
        needed = (
            math.ceil(Fraction(sum(amounts[i] for i in required), max(capacities) or 1))
            for amounts, capacities in self.totals
        )
        return max(min(1, len(required)), *needed)

    def side(self, cut: Json) -> int:
        """Lemmas 3, 4, 5 and 21: a cut's right-hand side."""
        if cut["kind"] == "path":
            return 2 - len([*chain(*cut["sets"])])
        if cut["kind"] == "capacity":
            return 2 * self.routes_for(set(cut["customers"]))
        if cut["kind"] == "vehicles":
            return -2 * self.counts[cut["type"]]
        if cut["kind"] == "rank-1":
            return -(sum(cut["numerators"]) // cut["denominator"])
        if cut["kind"] == "comb":
            handle, teeth = set(cut["handle"]), map(set, cut["teeth"])
            total = sum(
                self.routes_for(part) for t in teeth for part in (t & handle, t - handle, t)
            )
            return total + total % 2
        least, cap = 0, 8 * len(cut["customers"])
        for amounts, capacities in self.totals:
            load = sum(amounts[i] for i in cut["customers"])
            mixes = {(0, 0)}  # The weight of some vehicles, and what they carry
            for weight, room in zip(cut["weights"], capacities, strict=True):
                more = range(1 + cap // weight if load else 1)
                mixes = {(w + y * weight, q + y * room) for w, q in mixes if w < cap for y in more}
            least = max(least, min([cap, *(w for w, carried in mixes if carried >= load)]))
        return 2 * least

    def value(self, step: Json) -> int:
        """Lemma 6: a plan costs at least this, plus the reduced costs of its routes."""
        depot, *visits = step["visits"]
        total = 2 * sum(visits) + min(2 * depot * self.fewest, 2 * depot * self.most)
        total += sum(min(0, prize - 2 * step["visits"][i]) for i, prize in self.prizes.items())
        total += sum(dual * self.side(self.cuts[index]) for index, dual in step["cuts"])
        above = zip(self.branches, step["branches"], strict=True)
        return total + sum(side * dual for (_, _, side), dual in above)

    def branches_for(self, kind: int) -> list[tuple[set[int], int]]:
        """Each branch's customers and sign. One that counts no crossing of this type has none."""
        return [
            ({i for i in branch["customers"] if kind in branch.get("types", [kind])}, sign)
            if "visits" not in branch
            else (set(), sign)
            for branch, sign, _ in self.branches
        ]

    def at_node(self, step: Json, i: int) -> int:
        """What an arc earns for an end at i: the dual of its degree, and of branches on visits."""
        above = zip(self.branches, step["branches"], strict=True)
        return step["visits"][i] + sum(
            sign * dual
            for (each, sign, _), dual in above
            if "visits" in each and i in each["customers"]
        )

    def reduced_arc(self, step: Json, kind: int, i: int, j: int) -> int:
        potentials = step.get("potentials", [0] * len(self.nodes))
        total = self.live[kind, i, j] - self.at_node(step, i) - self.at_node(step, j)
        for index, dual in step["cuts"]:
            cut = self.cuts[index]
            if cut["kind"] == "vehicles":
                total += dual * (cut["type"] == kind and 0 in (i, j))
            elif cut["kind"] == "path":
                total -= dual * path_coefficient(cut, i, j)
            elif cut["kind"] != "rank-1":
                sets = (
                    [cut["handle"], *cut["teeth"]] if cut["kind"] == "comb" else [cut["customers"]]
                )
                weight = cut["weights"][kind] if cut["kind"] == "mixed" else 1
                total -= dual * weight * sum(crossings(nodes, [(i, j)]) for nodes in sets)
        for (customers, sign), dual in zip(self.branches_for(kind), step["branches"], strict=True):
            total -= sign * dual * crossings(customers, [(i, j)])
        return total - potentials[i] + potentials[j]

    def reduced_entry(self, step: Json, signature: tuple, cost: int) -> int:
        kind, customers, counts = signature
        total = cost - 2 * sum(self.at_node(step, i) for i in {0, *customers})
        for index, dual in step["cuts"]:
            cut = self.cuts[index]
            if cut["kind"] == "rank-1":
                total += dual * rank_one_count(cut, customers, forgets=False)
            elif cut["kind"] == "vehicles":
                total += 2 * dual * (cut["type"] == kind)
            elif customers & set(cut["customers"]):
                total -= 2 * dual * (cut["weights"][kind] if cut["kind"] == "mixed" else 1)
        for depth, (members, sign) in enumerate(self.branches_for(kind)):
            count = counts[depth] if depth < len(counts) else 2 * bool(customers & members)
            total -= sign * step["branches"][depth] * count
        return total


# Cuts.


def arcs_of(route: Iterable[int]) -> list[tuple[int, int]]:
    return list(pairwise([0, *route, 0]))


def crossings(nodes: Any, arcs: list[tuple[int, int]]) -> int:
    return sum((i in nodes) != (j in nodes) for i, j in arcs)


def rank_one_count(cut: Json, route: Iterable[int], forgets: bool = True) -> int:
    numerators = dict(zip(cut["customers"], cut["numerators"], strict=True))
    memory, pairs = {*numerators, *cut["memory"]["customers"]}, cut["memory"]["pairs"]
    pieces = [0]
    for i, j in arcs_of(route):
        if forgets and not ({i, j} <= memory or [i, j] in pairs or [j, i] in pairs):
            pieces.append(0)
        pieces[-1] += numerators.get(j, 0)
    return sum(piece // cut["denominator"] for piece in pieces)


def path_coefficient(cut: Json, i: int, j: int) -> int:
    place = {customer: k for k, members in enumerate(cut["sets"]) for customer in members}
    if i in place and j in place:
        backwards = cut["one_way"] and (place[i], place[j]) == (1, 0)
        return -(abs(place[i] - place[j]) <= 1 and not backwards)
    return int(cut["whole"] and 0 not in (i, j) and (i in place or j in place))


def path_holds(cut: Json, instance: Json) -> bool:
    """Lemma 21: only a plan with a route through all its customers could break it, so try each."""
    root, members = NaiveNode(instance, [], math.inf), [*chain(*cut["sets"])]
    if not is_set(members, root.nodes - {0}) or (len(members) == 1 and members[0] in root.prizes):
        return False
    return all(
        sum(path_coefficient(cut, *arc) for arc in arcs_of(route)) >= root.side(cut)
        for _, route, _ in root.routes([list(root.nodes)] * len(root.nodes))
        if set(members) <= set(route)
    )


def is_set(members: list[int], nodes: set[int]) -> bool:
    return 0 < len(members) == len(nodes.intersection(members))


def is_valid(cut: Json, nodes: set[int]) -> bool:
    if cut["kind"] == "vehicles":
        return cut["type"] >= 0
    if cut["kind"] != "comb":
        numbers = [*cut.get("weights", []), *cut.get("numerators", []), cut.get("denominator", 1)]
        known = cut["kind"] in ("capacity", "mixed", "rank-1")
        return known and min(numbers) > 0 and is_set(cut["customers"], nodes - {0})
    handle, teeth = set(cut["handle"]), [set(tooth) for tooth in cut["teeth"]]
    disjoint = not any(a & b for a, b in combinations(teeth, 2))
    return (
        disjoint and 0 not in handle and all(t & handle and t - handle and t < nodes for t in teeth)
    )


# The instance.


def as_bound(stated: Any) -> Any:
    return math.inf if stated == "infinity" else Fraction(stated)


def gcd_of(numbers: list[Any]) -> Fraction:
    below = math.lcm(*(number.denominator for number in numbers))
    return Fraction(math.gcd(*(int(number * below) for number in numbers)), below) or Fraction(1)


def typed(instance: Json) -> Json:
    """The instance with every key of format 4, and its ``loads`` by the nodes of the proof."""
    if "types" not in instance:
        unlimited = dict.fromkeys(["count", "max_stops", "max_distance", "max_duration"])
        plain = {"depot": 0, "capacity": instance["capacity"], "fixed_cost": 0, "distance_cost": 1}
        instance = instance | {"depots": 1, "types": [unlimited | plain]}
    absent: Json = dict.fromkeys(["lengths", "times", "pickups", "needs", "prizes"])
    absent |= {"other_demands": [], "deliveries_first": False}
    instance = absent | instance
    absent = {"other_capacities": [], "skills": [], "shift_start": 0}
    types = [absent | {"shift_end": None, "end_depot": None} | each for each in instance["types"]]
    loads, shift = [], instance["depots"] - 1
    for number, off in enumerate([instance["demands"], *instance["other_demands"]]):
        on = instance["pickups"][number] if instance["pickups"] else [0] * len(off)
        capacities = [[each["capacity"], *each["other_capacities"]][number] for each in types]
        total = sum(each for each in off + on if each <= max(capacities))
        loads.append((off[shift:], on[shift:], [min(each, total) for each in capacities]))
    if not any(any(off + on) for off, on, _ in loads):  # Then a route has at most n visits.
        customers = len(nothing := loads[0][0]) - 1
        loads = [([0] + [1] * customers, nothing, [customers] * len(types))]
    return instance | {"types": types, "loads": loads}


def prizes_of(instance: Json) -> dict[int, Any]:
    prizes = (instance.get("prizes") or [])[instance["depots"] :]
    return {i: prize for i, prize in enumerate(prizes, 1) if prize is not None}


def is_consistent(instance: Json) -> bool:
    """Types have depots, those have no load, nothing is negative, and lengths fit distances."""
    depots, times, lengths = instance["depots"], instance["times"] or {}, instance["lengths"]
    rows = [instance["demands"], *instance["other_demands"], *(instance["pickups"] or [])]
    numbers = [*chain(*rows), *prizes_of(instance).values()]
    for each in instance["types"]:
        numbers += [x for x in each.values() if type(x) is not list] + each["other_capacities"]
        timed = each["shift_start"] or {each["shift_end"], each["max_duration"]} != {None}
        if max(each["depot"], each["end_depot"] or 0) >= depots or (timed and not times):
            return False
    numbers += [*times.get("opens", []), *times.get("service", [])]
    for i, j in permutations(range(len(instance["demands"])), 2):
        if (road := instance["distances"][i][j]) is not None:
            numbers += [road, times and times["travel"][i][j]]
            numbers += (
                [lengths[i][j], road * (1 + Fraction(1, 10**9)) - lengths[i][j]] if lengths else []
            )
    return all(each > 0 for each in numbers if each) and not any(any(x[:depots]) for x in rows)


def places(instance: Json, kind: int, path: Iterable[int]) -> list[int]:
    """The instance's numbers for a path of the proof. After its first place, 0 is the end depot."""
    start, end = (instance["types"][kind][key] for key in ("depot", "end_depot"))
    end, shift = start if end is None else end, instance["depots"] - 1
    return [i + shift if i else end if place else start for place, i in enumerate(path)]


def roads_of(instance: Json) -> dict[tuple, Fraction]:
    """{(type, i, j): what a usable arc costs}, with half the fixed cost at the depot."""
    nodes, roads = range(len(instance["demands"]) - instance["depots"] + 1), {}
    for kind, vehicle in enumerate(instance["types"]):
        for arc in permutations(nodes, 2):
            tail, head = places(instance, kind, arc)
            length = instance["distances"][tail][head]
            if length is not None and may_serve(instance, kind, arc):
                half = Fraction(vehicle["fixed_cost"], 2) * (0 in arc)
                roads[kind, *arc] = vehicle["distance_cost"] * length + half
    return roads


def target_of(instance: Json, bound: Any, scale: Fraction) -> int:
    """Lemma 2: a plan that costs less than the bound has a rounded cost below this."""
    roads, fixed = roads_of(instance), [each["fixed_cost"] for each in instance["types"]]
    prizes = prizes_of(instance)
    if bound == math.inf:
        served = 2 * math.floor(max(roads.values(), default=0) * scale)
        customers = range(1, len(instance["demands"]) - instance["depots"] + 1)
        return 1 + sum(max(served, math.floor(prizes.get(i, 0) * scale)) for i in customers)
    driven = [cost - Fraction(fixed[kind], 2) * (0 in arc) for (kind, *arc), cost in roads.items()]
    gcd = gcd_of([*fixed, *driven, *prizes.values()])
    return math.floor((math.ceil(bound / gcd) - 1) * gcd * scale) + 1


def lowered(instance: Json, steps: list, bound: Any, fewest: int, most: int) -> tuple[Json, Any]:
    """Lemma 18: the instance after the steps, and what a bound for it gives before them."""
    if not steps:
        return instance, bound
    (old, new), types = steps[0], instance["types"]
    if not 0 <= new <= old:
        raise ValueError("a step of the lowering must have 0 <= M2 <= M")
    parts = [divmod(each["fixed_cost"], old) for each in types]
    cheaper = [t | {"fixed_cost": a * new + r} for t, (a, r) in zip(types, parts, strict=True)]
    prizes = [each and each // old * new + each % old for each in instance["prizes"] or []]
    lower = instance | {"types": cheaper, "prizes": prizes}
    lowest, bound = lowered(lower, steps[1:], bound, fewest, most)
    rate, longest = max(each["distance_cost"] for each in types), {0: 0}
    for kind, *arc in roads_of(instance):
        tail, head = places(instance, kind, arc)
        longest[arc[0]] = max(longest.get(arc[0], 0), rate * instance["distances"][tail][head])
    rest = most * (longest.pop(0) + max(r for _, r in parts)) + sum(longest.values())
    rest += sum(each % old for each in prizes_of(instance).values())
    needed = math.ceil((bound - rest) / new) if new and bound < math.inf else 0
    return lowest, bound + (old - new) * max(needed, fewest * min(a for a, _ in parts))


def lowered_roads(instance: Json, steps: list, bound: Any, most: int) -> tuple[Json, Any]:
    """The same, for steps that lower the distances."""
    if not steps:
        return instance, bound
    (old, new), roads = steps[0], instance["distances"]
    if not 0 <= new <= old:
        raise ValueError("a step of the lowering must have 0 <= M2 <= M")
    shorter = [[d and d // old * new + d % old for d in row] for row in roads]
    lowest, bound = lowered_roads(instance | {"distances": shorter}, steps[1:], bound, most)
    largest = {0: 0}
    for kind, *arc in roads_of(instance):
        tail, head = places(instance, kind, arc)
        largest[arc[0]] = max(largest.get(arc[0], 0), roads[tail][head] % old)
    rest = most * largest.pop(0) + sum(largest.values())
    needed = math.ceil((bound - rest) / new) if new and bound < math.inf else 0
    return lowest, bound + (old - new) * max(needed, 0)


def may_serve(instance: Json, kind: int, path: Sequence[int], relaxed: bool = False) -> bool:
    """Do the loads, the skills and the order allow a type this piece of a route?"""
    stops, loads = [i for i in path if i], instance["loads"]
    for off, on, capacities in loads[relaxed and not any(loads[0][1]) :]:
        aboard = accumulate((on[i] - off[i] for i in stops), initial=sum(off[i] for i in stops))
        if max(aboard) > capacities[kind]:
            return False
    if instance["needs"]:
        needs = chain(*(instance["needs"][i] for i in places(instance, kind, stops)))
        if not set(needs) <= set(instance["types"][kind]["skills"]):
            return False
    if not instance["deliveries_first"]:
        return True
    delivers, picks = ({i for i in stops for load in loads if load[way][i]} for way in (0, 1))
    if instance["deliveries_first"] == "classical" and not path[0] and picks and not delivers:
        return False
    return not any(i in picks and j in delivers for i, j in combinations(stops, 2))


def keeps_rules(instance: Json, kind: int, path: Sequence[int], relaxed: bool = False) -> bool:
    """May a type drive along these nodes of the proof? They start at 0, and need not end there."""
    vehicle, times, nodes = instance["types"][kind], instance["times"], places(instance, kind, path)
    arcs = list(pairwise(nodes))

    def over(used: Any, limit: Any) -> bool:
        return limit is not None and used > limit

    if not may_serve(instance, kind, path, relaxed):
        return False
    if over(sum(map(bool, path)), vehicle["max_stops"]):
        return False
    if vehicle["max_distance"] is not None:
        legs = (min(instance[key][i][j] for key in ("lengths", "distances")) for i, j in arcs)
        if sum(legs) > vehicle["max_distance"]:
            return False
    if times is None:
        return True
    steps = [0] + [times["service"][i] + times["travel"][i][j] for i, j in arcs]
    opens, closes = ([times[key][i] for i in nodes] for key in ("opens", "closes"))
    opens[0] = max(opens[0], vehicle["shift_start"])
    closes[-1] = min({closes[-1], vehicle["shift_end"]} - {None}, default=None)
    # Some best departure makes a stop start just as it opens or closes.
    for *window, driven in zip(opens, closes, accumulate(steps), strict=True):
        for edge in set(window) - {None}:
            now = departure = max(edge - driven, opens[0])
            for opening, closing, step in zip(opens, closes, steps, strict=True):
                now = max(now + step, opening)
                if over(now, closing):
                    break
            else:
                if not over(now - departure, vehicle["max_duration"]):
                    return True
    return False


def route_cost(instance: Json, roads: dict[tuple, Fraction], kind: int, route: list[int]) -> Any:
    arcs = [(kind, *arc) for arc in arcs_of(route)]
    if all(arc in roads for arc in arcs) and keeps_rules(instance, kind, [0, *route, 0]):
        return sum(roads[arc] for arc in arcs)
    return math.inf


def allows(instance: Json, types: Sequence[int]) -> bool:
    """May a plan have routes of these types?"""
    rule, vehicles = instance["fleet"]["rule"], instance["fleet"]["vehicles"]
    counts = [each["count"] for each in instance["types"]]
    return all(most is None or types.count(k) <= most for k, most in enumerate(counts)) and (
        rule == "free" or len(types) == vehicles or (rule == "at-most" and len(types) < vehicles)
    )


def main(file: str) -> int:
    try:
        data = Path(file).read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
        certificate = json.loads(data, parse_float=Fraction, parse_constant=Fraction)
        proven = proves(certificate)
    except Exception as error:  # Whatever the fault of form, nothing is proven.
        print(f"No certificate: {error!r}.", file=sys.stderr)
        return 2
    print("Proven: no plan costs less than lower_bound." if proven else "Not proven.")
    return 0 if proven else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
