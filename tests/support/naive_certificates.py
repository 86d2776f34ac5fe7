"""The certificate format by brute force: every route is written out, and nothing is clever."""

import copy
import itertools
import math
from fractions import Fraction


def exact(number):
    return number if type(number) is int else Fraction(str(number))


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


def typed(instance):
    """The instance as format 2 has it."""
    if "types" in instance:
        return instance
    nothing = dict.fromkeys(["count", "max_stops", "max_distance", "max_duration"])
    plain = {"depot": 0, "capacity": instance["capacity"], "fixed_cost": 0, "distance_cost": 1}
    return instance | {"depots": 1, "types": [nothing | plain], "lengths": None, "times": None}


def places(instance, kind, nodes):
    """The instance's numbers for nodes of the proof."""
    return [i + instance["depots"] - 1 if i else instance["types"][kind]["depot"] for i in nodes]


def roads_of(instance):
    """(type, i, j) -> what an open road costs, with half the fixed cost at the depot."""
    nodes, roads = range(len(instance["demands"]) - instance["depots"] + 1), {}
    for kind, vehicle in enumerate(instance["types"]):
        for arc in itertools.permutations(nodes, 2):
            tail, head = places(instance, kind, arc)
            if (length := instance["distances"][tail][head]) is not None:
                half = Fraction(exact(vehicle["fixed_cost"]), 2) if 0 in arc else 0
                roads[kind, *arc] = exact(vehicle["distance_cost"]) * exact(length) + half
    return roads


def keeps_rules(instance, kind, walk, loaded=True):
    """May a type drive along these nodes of the proof? They start at 0, and need not end there."""
    vehicle, times, nodes = instance["types"][kind], instance["times"], places(instance, kind, walk)
    arcs = list(itertools.pairwise(nodes))

    def over(used, limit):
        return limit is not None and used > exact(limit)

    if loaded and over(sum(exact(instance["demands"][i]) for i in nodes), vehicle["capacity"]):
        return False
    if over(sum(map(bool, walk)), vehicle["max_stops"]):
        return False
    farthest = vehicle["max_distance"]
    if farthest is not None and over(
        sum(exact(instance["lengths"][i][j]) for i, j in arcs), farthest
    ):
        return False
    if times is None:
        return True
    steps = [0] + [exact(times["service"][i]) + exact(times["travel"][i][j]) for i, j in arcs]
    # Some best departure makes a stop start just as it opens or closes.
    for node, driven in zip(nodes, itertools.accumulate(steps), strict=True):
        for edge in {times["opens"][node], times["closes"][node]} - {None}:
            now = departure = max(exact(edge) - driven, exact(times["opens"][nodes[0]]))
            for stop, step in zip(nodes, steps, strict=True):
                now = max(now + step, exact(times["opens"][stop]))
                if over(now, times["closes"][stop]):
                    break
            else:
                if not over(now - departure, vehicle["max_duration"]):
                    return True
    return False


class Naive:
    """One node of a proof.

    ``branches`` holds (customers, sign, right-hand side as ">=", types or None), root first.
    """

    def __init__(self, instance, cuts, target, scale=1):
        self.ruled = "types" in instance
        self.instance = instance = typed(instance)
        self.cuts, self.target, self.branches = cuts, target, []
        demands = list(map(exact, instance["demands"][instance["depots"] - 1 :]))
        unit, types = common_divisor(demands), instance["types"]
        self.demands = [demand // unit for demand in demands]
        rooms = [exact(each["capacity"]) // unit if any(demands) else 1 for each in types]
        self.rooms = [min(room, sum(self.demands)) for room in rooms]
        self.capacity = max(self.rooms) or 1
        self.nodes = set(range(len(demands)))
        customers = len(demands) - 1
        self.counts = [
            customers if t["count"] is None else min(customers, t["count"]) for t in types
        ]
        rule, vehicles = instance["fleet"]["rule"], instance["fleet"]["vehicles"]
        self.fewest = max(self.needed(self.nodes - {0}), vehicles if rule == "exact" else 1)
        self.most = min(customers, sum(self.counts), customers if rule == "free" else vehicles)
        self.hopeless = max(self.demands) > max(rooms) or self.fewest > self.most
        self.live = {
            (kind, i, j): math.floor(cost * scale)
            for (kind, i, j), cost in roads_of(instance).items()
            if cost * scale < target and self.demands[i] + self.demands[j] <= rooms[kind]
        }
        self.listed = None  # (type, set of customers, crossings) -> cost

    def needed(self, nodes):
        load = sum(self.demands[i] for i in (self.nodes - nodes if 0 in nodes else nodes))
        return max(1, math.ceil(Fraction(load, self.capacity)))

    def lightest_mix(self, customers, weights):
        """Every way to add up weights, each with the most that it carries."""
        load, cap = sum(self.demands[i] for i in customers), 8 * len(customers)
        mixes = {(0, 0)}
        for weight, room in zip(weights, self.rooms, strict=True):
            more = range(1 + cap // weight)
            mixes = {(w + y * weight, q + y * room) for w, q in mixes if w < cap for y in more}
        return min([cap, *(weight for weight, carried in mixes if carried >= load)])

    def side(self, cut):
        if cut["kind"] == "capacity":
            return 2 * self.needed(set(cut["customers"]))
        if cut["kind"] == "vehicles":
            return -2 * self.counts[cut["type"]]
        if cut["kind"] == "mixed":
            return 2 * self.lightest_mix(cut["customers"], cut["weights"])
        if cut["kind"] == "rank-1":
            return -(sum(cut["numerators"]) // cut["denominator"])
        handle, teeth = set(cut["handle"]), map(set, cut["teeth"])
        total = sum(self.needed(part) for t in teeth for part in (t & handle, t - handle, t))
        return 2 * math.ceil(total / 2)

    def value(self, step):
        depot, *visits = step["visits"]
        total = 2 * sum(visits) + min(2 * depot * self.fewest, 2 * depot * self.most)
        total += sum(dual * self.side(self.cuts[index]) for index, dual in step["cuts"])
        sides = [side for _, _, side, _ in self.branches]
        return total + sum(map(math.prod, zip(sides, step["branches"], strict=True)))

    def branches_for(self, kind):
        """Each branch's customers and sign. One that does not count this type has no customers."""
        return [
            (set(customers if types is None or kind in types else []), sign)
            for customers, sign, _, types in self.branches
        ]

    def reduced_arc(self, step, kind, i, j):
        potentials = step.get("potentials", [0] * len(self.nodes))
        total = self.live[kind, i, j] - step["visits"][i] - step["visits"][j]
        for index, dual in step["cuts"]:
            cut = self.cuts[index]
            if cut["kind"] == "vehicles":
                total += dual * (cut["type"] == kind and 0 in (i, j))
            elif cut["kind"] != "rank-1":
                sets = [cut["handle"], *cut["teeth"]] if "teeth" in cut else [cut["customers"]]
                weight = cut["weights"][kind] if "weights" in cut else 1
                total -= dual * weight * sum(crossings(nodes, [(i, j)]) for nodes in sets)
        for (customers, sign), dual in zip(self.branches_for(kind), step["branches"], strict=True):
            total -= sign * dual * crossings(customers, [(i, j)])
        return total - potentials[i] + potentials[j]

    def routes(self, neighbours, loaded=True):
        """Yield each ng-route as its type, its customers and its arcs."""

        def onward(kind, walk, memory, load):
            for j in self.nodes - memory:
                longer, heavier = (*walk, j), load + self.demands[j] * loaded
                if (kind, walk[-1], j) not in self.live or heavier > self.rooms[kind]:
                    continue
                if self.ruled and not keeps_rules(self.instance, kind, longer, loaded=False):
                    continue
                if j:
                    yield from onward(kind, longer, memory & set(neighbours[j]) | {j}, heavier)
                else:
                    yield kind, walk[1:], [(kind, *arc) for arc in itertools.pairwise(longer)]

        for kind in range(len(self.counts)):
            yield from onward(kind, (0,), set(), 0)

    def reduced_entry(self, step, signature, cost):
        kind, customers, counts = signature
        total = cost - 2 * sum(step["visits"][i] for i in {0, *customers})
        for index, dual in step["cuts"]:
            cut = self.cuts[index]
            if cut["kind"] == "rank-1":
                total += dual * rank_one_count(cut, customers, forgets=False)
            elif cut["kind"] == "vehicles":
                total += 2 * dual * (cut["type"] == kind)
            elif customers & set(cut["customers"]):
                total -= 2 * dual * (cut["weights"][kind] if "weights" in cut else 1)
        for depth, (members, sign) in enumerate(self.branches_for(kind)):
            count = counts[depth] if depth < len(counts) else 2 * bool(customers & members)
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
            group = {arc: arc[1:] if 0 in arc[1:] else frozenset(arc[1:]) for arc in reduced}
            gain = {}
            for arc, cost in reduced.items():
                gain[group[arc]] = min(gain.get(group[arc], 0), cost)
            bound = self.value(step) + sum(gain.values())
            stay = [a for a in reduced if bound - gain[group[a]] + reduced[a] < self.target]
            self.live = {arc: self.live[arc] for arc in stay}
            return bound
        counted = [(self.cuts[k], d) for k, d in step["cuts"] if self.cuts[k]["kind"] == "rank-1"]
        priced = {
            tuple(arcs): sum(map(reduced.get, arcs))
            + sum(dual * rank_one_count(cut, route) for cut, dual in counted)
            for _, route, arcs in self.routes(neighbours, not step.get("relaxed"))
        }
        bound = self.value(step) + self.most * min([0, *priced.values()])
        if step["kind"] == "routes":
            within = [arcs for arcs, cost in priced.items() if bound + cost < self.target]
            self.live = {arc: self.live[arc] for arcs in within for arc in arcs}
            return bound
        cheapest = {}
        for kind, route, arcs in self.routes([self.nodes] * len(self.nodes)):
            counts = tuple(crossings(each, arcs_of(route)) for each, _ in self.branches_for(kind))
            key, cost = (kind, frozenset(route), counts), sum(map(self.live.get, arcs))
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


def route_cost(instance, roads, kind, route):
    arcs = [(kind, *arc) for arc in arcs_of(route)]
    if all(arc in roads for arc in arcs) and keeps_rules(instance, kind, [0, *route, 0]):
        return sum(map(roads.get, arcs))
    return math.inf


def allows(instance, types):
    """May a plan have routes of these types?"""
    rule, vehicles = instance["fleet"]["rule"], instance["fleet"]["vehicles"]
    counts = [each["count"] for each in instance["types"]]
    return all(most is None or types.count(k) <= most for k, most in enumerate(counts)) and (
        rule == "free" or len(types) == vehicles or (rule == "at-most" and len(types) < vehicles)
    )


def proves(certificate):
    """Does a well-formed certificate prove its claim, by the manual?"""
    instance, plan, proof = (certificate[key] for key in ("instance", "routes", "proof"))
    instance = typed(instance)
    roads, naive = roads_of(instance), Naive(instance, [], 0)
    claim = certificate["lower_bound"]
    claim = math.inf if claim == "infinity" else exact(claim)
    lengths = instance["lengths"] or []
    for i, j in itertools.permutations(range(len(lengths)), 2):
        distance = instance["distances"][i][j]
        if distance is not None and exact(lengths[i][j]) > exact(distance):
            return False
    if plan is not None:
        roads_as_lengths = instance | {"lengths": instance["distances"]}
        types = certificate.get("route_types", [0] * len(plan))
        if sorted(itertools.chain(*plan)) != sorted(naive.nodes)[1:] or not allows(instance, types):
            return False
        costs = (
            route_cost(roads_as_lengths, roads, *each) for each in zip(types, plan, strict=True)
        )
        if not claim <= sum(costs) < math.inf:
            return False
    if claim <= 0 or naive.hopeless:
        return True
    fixed = [exact(each["fixed_cost"]) for each in instance["types"]]
    driven = [cost - Fraction(fixed[kind], 2) * (0 in arc) for (kind, *arc), cost in roads.items()]
    scale, grain = Fraction(2) ** proof["scale"], common_divisor(fixed + driven)
    if claim == math.inf:
        target = 2 * max(naive.nodes) * math.floor(max(roads.values(), default=0) * scale) + 1
    else:
        target = math.floor((math.ceil(claim / grain) - 1) * grain * scale) + 1
    if not all(is_comb(cut, naive.nodes) for cut in proof["cuts"] if cut["kind"] == "comb"):
        return False
    return closes(Naive(instance, proof["cuts"], target, scale), iter(proof["tree"]), proof)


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
        child.branches = [*naive.branches, (branch["customers"], sign, side, branch.get("types"))]
        if not closes(child, tree, proof, closed):
            return False
    return True
