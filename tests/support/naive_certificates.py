"""The certificate format by brute force: every route is written out, and nothing is clever."""

import copy
import itertools
import math
from fractions import Fraction


def exact(number):
    return Fraction(str(number))


def arcs_of(route):
    return list(itertools.pairwise([0, *route, 0]))


def crossings(nodes, arcs):
    return sum((i in nodes) != (j in nodes) for i, j in arcs)


def rank_one_count(cut, route, forgets=True):
    shares = dict(zip(cut["customers"], cut["numerators"], strict=True))
    held, pairs = {*shares, *cut["memory"]["customers"]}, cut["memory"]["pairs"]
    pieces = [0]
    for i, j in arcs_of(route):
        if forgets and not ({i, j} <= held or [i, j] in pairs or [j, i] in pairs):
            pieces.append(0)
        pieces[-1] += shares.get(j, 0)
    return sum(piece // cut["denominator"] for piece in pieces)


class Naive:
    """One node of a proof, for an instance in whole numbers at scale 0.

    ``branches`` holds (customers, sign, right-hand side as ">="), root first.
    """

    def __init__(self, instance, cuts, target, branches=()):
        self.cuts, self.target, self.branches = cuts, target, list(branches)
        self.demands = instance["demands"]
        self.capacity = min(instance["capacity"], sum(self.demands)) or 1
        self.nodes = set(range(len(self.demands)))
        rule, vehicles = instance["fleet"]["rule"], instance["fleet"]["vehicles"]
        self.fewest = max(self.needed(self.nodes - {0}), vehicles if rule == "exact" else 1)
        self.most = min(len(self.nodes) - 1, vehicles or math.inf)
        self.live = {
            (i, j): cost
            for i, row in enumerate(instance["distances"])
            for j, cost in enumerate(row)
            if i != j and cost is not None and cost < target
            if self.demands[i] + self.demands[j] <= self.capacity
        }
        self.listed = None  # (set of customers, crossings) -> cost

    def needed(self, nodes):
        load = sum(self.demands[i] for i in (self.nodes - nodes if 0 in nodes else nodes))
        unit = math.gcd(*self.demands) or 1
        return max(1, math.ceil(Fraction(load, self.capacity // unit * unit)))

    def side(self, cut):
        if cut["kind"] == "capacity":
            return 2 * self.needed(set(cut["customers"]))
        if cut["kind"] == "rank-1":
            return -(sum(cut["numerators"]) // cut["denominator"])
        handle, teeth = set(cut["handle"]), map(set, cut["teeth"])
        total = sum(self.needed(part) for t in teeth for part in (t & handle, t - handle, t))
        return 2 * math.ceil(total / 2)

    def value(self, step):
        depot, *visits = step["visits"]
        total = 2 * sum(visits) + min(2 * depot * self.fewest, 2 * depot * self.most)
        total += sum(dual * self.side(self.cuts[index]) for index, dual in step["cuts"])
        sides = [side for _, _, side in self.branches]
        return total + sum(map(math.prod, zip(sides, step["branches"], strict=True)))

    def reduced_arc(self, step, i, j):
        potentials = step.get("potentials", [0] * len(self.nodes))
        total = self.live[i, j] - step["visits"][i] - step["visits"][j]
        for index, dual in step["cuts"]:
            cut = self.cuts[index]
            if cut["kind"] != "rank-1":
                sets = [cut["handle"], *cut["teeth"]] if "teeth" in cut else [cut["customers"]]
                total -= dual * sum(crossings(nodes, [(i, j)]) for nodes in sets)
        for (customers, sign, _), dual in zip(self.branches, step["branches"], strict=True):
            total -= sign * dual * crossings(customers, [(i, j)])
        return total - potentials[i] + potentials[j]

    def routes(self, neighbours, path=(), memory=frozenset(), load=0):
        last = path[-1] if path else 0
        if (last, 0) in self.live:
            yield path
        for j in self.nodes - memory - {0}:
            if (last, j) in self.live and load + self.demands[j] <= self.capacity:
                remembered = memory & set(neighbours[j]) | {j}
                yield from self.routes(neighbours, (*path, j), remembered, load + self.demands[j])

    def reduced_entry(self, step, signature, cost):
        customers, counts = signature
        total = cost - 2 * sum(step["visits"][i] for i in {0, *customers})
        for index, dual in step["cuts"]:
            cut = self.cuts[index]
            if cut["kind"] == "rank-1":
                total += dual * rank_one_count(cut, customers, forgets=False)
            elif customers & set(cut["customers"]):
                total -= 2 * dual
        for depth, (members, sign, _) in enumerate(self.branches):
            count = counts[depth] if depth < len(counts) else 2 * bool(customers & set(members))
            total -= sign * step["branches"][depth] * count
        return total

    def take(self, step, neighbours=None):
        """Return the step's bound, and narrow."""
        if step["kind"] == "scan":
            reduced = {key: self.reduced_entry(step, key, c) for key, c in self.listed.items()}
            bound = self.value(step) + self.most * min([0, *reduced.values()])
            self.listed = {k: c for k, c in self.listed.items() if bound + reduced[k] < self.target}
            return bound
        reduced = {arc: self.reduced_arc(step, *arc) for arc in self.live}
        if step["kind"] == "arcs":
            group = {arc: arc if 0 in arc else frozenset(arc) for arc in reduced}
            gain = {}
            for arc, cost in reduced.items():
                gain[group[arc]] = min(gain.get(group[arc], 0), cost)
            bound = self.value(step) + sum(gain.values())
            stay = [a for a in reduced if bound - gain[group[a]] + reduced[a] < self.target]
            self.live = {arc: self.live[arc] for arc in stay}
            return bound
        counted = [(self.cuts[k], d) for k, d in step["cuts"] if self.cuts[k]["kind"] == "rank-1"]
        priced = {
            route: sum(map(reduced.get, arcs_of(route)))
            + sum(dual * rank_one_count(cut, route) for cut, dual in counted)
            for route in self.routes(neighbours)
        }
        bound = self.value(step) + self.most * min([0, *priced.values()])
        if step["kind"] == "routes":
            within = [route for route, cost in priced.items() if bound + cost < self.target]
            self.live = {arc: self.live[arc] for route in within for arc in arcs_of(route)}
            return bound
        cheapest = {}
        for route in self.routes([self.nodes] * len(self.nodes)):
            counts = tuple(crossings(members, arcs_of(route)) for members, _, _ in self.branches)
            key, cost = (frozenset(route), counts), sum(map(self.live.get, arcs_of(route)))
            cheapest[key] = min(cost, cheapest.get(key, cost))
        self.listed = {
            key: cost
            for key, cost in cheapest.items()
            if bound + self.reduced_entry(step, key, cost) < self.target
        }
        return bound


def common_divisor(numbers):
    below = math.lcm(*(number.denominator for number in numbers))
    return Fraction(math.gcd(*(int(number * below) for number in numbers)), below) or Fraction(1)


def is_comb(cut, nodes):
    handle, teeth = set(cut["handle"]), [set(tooth) for tooth in cut["teeth"]]
    disjoint = not any(a & b for a, b in itertools.combinations(teeth, 2))
    return disjoint and all(t & handle and t - handle and t != nodes for t in teeth)


def proves(certificate):
    """Does a well-formed certificate prove its claim, by the manual?"""
    instance, plan, proof = (certificate[key] for key in ("instance", "routes", "proof"))
    demands, capacity = list(map(exact, instance["demands"])), exact(instance["capacity"])
    nodes, fleet = range(len(demands)), instance["fleet"]
    given = {(i, j): instance["distances"][i][j] for i, j in itertools.permutations(nodes, 2)}
    roads = {arc: exact(length) for arc, length in given.items() if length is not None}
    claim = certificate["lower_bound"]
    claim = math.inf if claim == "infinity" else exact(claim)
    counts = [k for k in nodes[1:] if fleet["rule"] == "free" or k <= fleet["vehicles"]]
    counts = [k for k in counts if fleet["rule"] != "exact" or k == fleet["vehicles"]]
    if plan is not None and not (
        sorted(itertools.chain(*plan)) == list(nodes[1:])
        and len(plan) in counts
        and all(sum(demands[i] for i in route) <= capacity for route in plan)
        and all(arc in roads for route in plan for arc in arcs_of(route))
        and sum(roads[arc] for route in plan for arc in arcs_of(route)) >= claim
    ):
        return False
    unit = common_divisor(demands)
    loads = {"demands": [demand // unit for demand in demands], "capacity": capacity // unit}
    fleet_fits = any(sum(loads["demands"]) <= k * loads["capacity"] for k in counts)
    if claim <= 0 or max(demands) > capacity or not fleet_fits:
        return True
    scale, grain = Fraction(2) ** proof["scale"], common_divisor(roads.values())
    costs = {arc: math.floor(length * scale) for arc, length in roads.items()}
    if claim == math.inf:
        target = 2 * nodes[-1] * max(costs.values(), default=0) + 1
    else:
        target = math.floor((math.ceil(claim / grain) - 1) * grain * scale) + 1
    if not all(is_comb(cut, set(nodes)) for cut in proof["cuts"] if cut["kind"] == "comb"):
        return False
    rounded = instance | loads | {"distances": [[costs.get((i, j)) for j in nodes] for i in nodes]}
    return closes(Naive(rounded, proof["cuts"], target), iter(proof["tree"]), proof)


def closes(naive, tree, proof, closed=False):
    """Are all leaves of the next subtree closed?"""
    if (node := next(tree, None)) is None:
        return False
    for step in node["steps"]:
        barred = {"arcs": "rank-1", "list": "comb", "scan": "comb"}.get(step["kind"])
        if any(dual < 0 or (dual and naive.cuts[k]["kind"] == barred) for k, dual in step["cuts"]):
            return False
        if min([0, *step["branches"]]) < 0:
            return False
        if not closed:
            if (step["kind"] == "scan") == (naive.listed is None):
                return False
            near = "neighbourhood" in step and proof["neighbourhoods"][step["neighbourhood"]]
            used = step | {"cuts": [pair for pair in step["cuts"] if pair[1]]}
            closed = naive.take(used, near) >= naive.target
    if (branch := node["branch"]) is None:
        return closed
    for sign, side in [(-1, -2 * branch["at_most"]), (1, 2 * branch["at_most"] + 2)]:
        child = copy.copy(naive)
        child.branches = [*naive.branches, (branch["customers"], sign, side)]
        if not closes(child, tree, proof, closed):
            return False
    return True
