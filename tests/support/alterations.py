"""Seeded alterations of certificates, and the truth about whatever instance results.

Point ``trial`` at any certificate of up to about nine customers::

    outcomes = Counter(trial(certificate, seed) for seed in range(1000))
"""

import copy
import functools
import json
import math
import random
from fractions import Fraction

from routegap.certificates import Limits, Refusal, check
from routegap.certificates.naive import allows, keeps_rules, prizes_of, roads_of, route_cost, typed
from routegap.certificates.parsing import FURTHER_KEYS, FURTHER_TYPE_KEYS

# Altered duals can make a cycle without load pay, and then labelling ends only at a limit.
LIMITS = Limits(labels=5_000, paths=50_000, seconds=60)
JUNK = [None, True, False, "", "1", "infinity", [], [[]], [0], {}, {"kind": "arcs"}, -1, 0, 1]
JUNK += [0.5, 1.0, 1e308, 5e-324, math.nan, math.inf, 2**61, 2**63, -(2**63), 2**64, 10**500]


def exact(content):
    """With numbers as the naive checker takes them."""
    return json.loads(json.dumps(content), parse_float=Fraction)


def exhaustive_optimum(instance):
    """The exact least cost of a plan, or infinity if there is none."""
    return (_ruled_optimum if "types" in instance else _optimum)(json.dumps(instance))


@functools.lru_cache(maxsize=256)
def _ruled_optimum(text):
    """By every order of every set, so for six customers or so."""
    instance = typed(json.loads(text, parse_float=Fraction))
    roads, prizes, tours = roads_of(instance), prizes_of(instance), {}
    everyone = frozenset(range(1, len(instance["demands"]) - instance["depots"] + 1))
    waiting = [(kind, (first,)) for kind in range(len(instance["types"])) for first in everyone]
    while waiting:
        kind, route = waiting.pop()
        open_road = (kind, *(0, *route)[-2:]) in roads
        if open_road and keeps_rules(instance, kind, (0, *route)):
            key, cost = (kind, frozenset(route)), route_cost(instance, roads, kind, route)
            tours[key] = min(cost, tours.get(key, math.inf))
            waiting += [(kind, (*route, other)) for other in everyone - key[1]]

    @functools.cache
    def best(left, types):
        if not left:
            return 0 if allows(instance, types) else math.inf
        options = [
            cost + best(left - members, tuple(sorted([*types, kind])))
            for (kind, members), cost in tours.items()
            if min(left) in members and members <= left and cost < math.inf
        ]
        if min(left) in prizes:
            options.append(prizes[min(left)] + best(left - {min(left)}, types))
        return min(options, default=math.inf)

    return best(everyone, ())


@functools.lru_cache(maxsize=256)
def _optimum(text):
    instance = json.loads(text, parse_float=Fraction)
    rows, demands, fleet = instance["distances"], instance["demands"], instance["fleet"]
    customers = range(1, len(demands))
    everyone = 2 ** len(demands) - 2
    paths, tours = {(0, 0): 0}, {}  # by set and last node, and by set
    for members in range(2, everyone + 1, 2):
        inside = [i for i in customers if members >> i & 1]
        if sum(demands[i] for i in inside) > instance["capacity"]:
            continue
        for j in inside:
            rest = members ^ 1 << j
            ways = [i for i in [0, *inside] if (rest, i) in paths and rows[i][j] is not None]
            if ways:
                paths[members, j] = min(paths[rest, i] + rows[i][j] for i in ways)
        ways = [j for j in inside if (members, j) in paths and rows[j][0] is not None]
        if ways:
            tours[members] = min(paths[members, j] + rows[j][0] for j in ways)
    plans, costs = {0: 0}, []
    for count in customers:
        longer = {}
        for served, cost in plans.items():
            waiting = everyone ^ served
            for members, tour in tours.items():
                if members & waiting & -waiting and not members & served:
                    key = served | members
                    longer[key] = min(cost + tour, longer.get(key, math.inf))
        plans, vehicles = longer, fleet["vehicles"]
        allowed = fleet["rule"] == "free" or count == vehicles
        if everyone in plans and (allowed or (fleet["rule"] == "at-most" and count < vehicles)):
            costs.append(plans[everyone])
    return min(costs, default=math.inf)


def places(value):
    """Each (container, key) within a piece of JSON."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def moved(rng, number):
    if isinstance(number, int):
        shift = rng.choice([1, 2, max(1, abs(number) >> rng.randint(0, 30))])
        return rng.choice([number + shift, number - shift, number + shift, -number, 0])
    return number * (1 + rng.choice([-1, 1]) * 2.0 ** -rng.randint(0, 40))


def move_a_number(rng, value):
    holder, key = rng.choice([(h, k) for h, k in places(value) if type(h[k]) in (int, float)])
    holder[key] = moved(rng, holder[key])


def steps_of(certificate):
    return [step for node in certificate["proof"]["tree"] for step in node["steps"]]


def a_dual(rng, certificate):
    step = rng.choice(steps_of(certificate))
    move_a_number(rng, [step[key] for key in step if isinstance(step[key], list)])


def a_cut(rng, certificate):
    cut = rng.choice(certificate["proof"]["cuts"])
    if rng.random() < 0.4:
        return move_a_number(rng, cut)
    members = rng.choice([h[k] for h, k in places(cut) if isinstance(h[k], list)])
    if members and rng.random() < 0.5:
        return members.pop(rng.randrange(len(members)))
    return members.append(rng.randrange(len(certificate["instance"]["demands"])))


def a_neighbourhood(rng, certificate):
    rng.choice(rng.choice(certificate["proof"]["neighbourhoods"])).clear()


def a_step(rng, certificate):
    steps = rng.choice(certificate["proof"]["tree"])["steps"]
    step = steps.pop(rng.randrange(len(steps)))
    if rng.random() < 0.6:
        step["kind"] = rng.choice(["arcs", "routes", "list", "scan"])
        step.pop("potentials", None)
        step.pop("neighbourhood", None)
        step.pop("relaxed", None)
        extra = {"neighbourhood": 0} if step["kind"] in ("routes", "list") else {}
        steps.insert(rng.randint(0, len(steps)), step | extra)


def a_branch_left_out(rng, certificate):
    tree = certificate["proof"]["tree"]

    def after(first):
        return after(after(first + 1)) if tree[first]["branch"] else first + 1

    parent = rng.choice([number for number, node in enumerate(tree) if node["branch"]])
    middle, end = after(parent + 1), after(parent)
    sides = [tree[parent + 1 : middle], tree[middle:end]]
    kept, way = rng.choice(sides), rng.randrange(4)
    if way == 0:
        tree[parent]["branch"] = None
    tree[parent + 1 : end] = [[], kept, kept + copy.deepcopy(kept), sides[1] + sides[0]][way]


def a_branch(rng, certificate):
    move_a_number(rng, [node["branch"] for node in certificate["proof"]["tree"]])


def a_distance(rng, certificate):
    rows = certificate["instance"]["distances"]
    i, j = rng.sample(range(len(rows)), 2)
    old = rows[i][j]
    rows[i][j] = rng.choice([0, 1]) if old is None else rng.choice([None, old / 2, moved(rng, old)])
    if rng.random() < 0.5:
        rows[j][i] = rows[i][j]


def a_demand(rng, certificate):
    move_a_number(rng, certificate["instance"]["demands"])


def the_capacity(rng, certificate):
    instance = certificate["instance"]
    holder = rng.choice(instance["types"]) if "types" in instance else instance
    more = holder["capacity"] + rng.choice(instance["demands"])
    holder["capacity"] = rng.choice([more, moved(rng, holder["capacity"])])


def a_vehicle(rng, certificate):
    vehicle = rng.choice(certificate["instance"]["types"])
    key = rng.choice([key for key, value in vehicle.items() if type(value) in (int, float)])
    vehicle[key] = rng.choice([None, 2 * vehicle[key], *[moved(rng, vehicle[key])] * 2])


def the_types(rng, certificate):
    types = certificate["instance"]["types"]
    types.append(rng.choice(types) | {"depot": rng.randrange(certificate["instance"]["depots"])})
    if rng.random() < 0.5:
        rng.shuffle(types)


def a_time_or_length(rng, certificate):
    instance = certificate["instance"]
    key = rng.choice([key for key in ("times", "lengths") if instance[key]])
    if rng.random() < 0.1:
        instance[key] = None
    elif key == "times" and rng.random() < 0.6:
        values = instance[key][rng.choice(["opens", "closes", "service"])]
        node = rng.randrange(len(values))
        values[node] = rng.choice([None, 0, moved(rng, values[node] or 1)])
    else:
        move_a_number(rng, instance[key])


def a_further_rule(rng, certificate):
    """Drop or change one of the keys of format 4."""
    instance = certificate["instance"]
    stated = [(instance, key) for key in FURTHER_KEYS if key in instance]
    stated += [
        (each, key) for each in instance["types"] for key in FURTHER_TYPE_KEYS if key in each
    ]
    holder, key = rng.choice(stated)
    if rng.random() < 0.25:
        del holder[key]
    elif key == "deliveries_first":
        holder[key] = rng.choice([False, True, "classical"])
    elif key == "skills":
        holder[key] = sorted({*holder[key]} ^ {rng.choice("ab")})
    elif key in ("needs", "prizes"):
        options = [[], ["a"], ["b"]] if key == "needs" else [None, 0, 1, 3.5, 19]
        holder[key][rng.randrange(instance["depots"], len(holder[key]))] = rng.choice(options)
    elif isinstance(holder[key], list):
        move_a_number(rng, holder[key])
    else:
        holder[key] = moved(rng, holder[key])


def a_type_row(rng, certificate):
    proof, kinds = certificate["proof"], range(len(certificate["instance"]["types"]))
    branches = [node["branch"] for node in proof["tree"] if node["branch"]]
    row = rng.choice(branches + [cut for cut in proof["cuts"] if {"type", "weights"} & {*cut}])
    if "weights" in row:
        move_a_number(rng, row["weights"])
    elif "type" in row:
        row["type"] = rng.choice(kinds)
    elif row.pop("types", None) is None or rng.random() < 0.7:
        row["types"] = rng.sample(kinds, rng.randint(0, len(kinds)))


def a_relaxation(rng, certificate):
    step = rng.choice([step for step in steps_of(certificate) if "neighbourhood" in step])
    step["relaxed"] = not step.get("relaxed")


def a_driver(rng, certificate):
    move_a_number(rng, certificate["route_types"])


def the_fleet(rng, certificate):
    rule = rng.choice(["exact", "at-most", "free"])
    vehicles = None if rule == "free" else rng.randint(0, len(certificate["instance"]["demands"]))
    certificate["instance"]["fleet"] = {"rule": rule, "vehicles": vehicles}


def the_bound(rng, certificate):
    old = certificate["lower_bound"]
    old = rng.randint(1, 1000) if old == "infinity" else old
    higher = [math.nextafter(old, math.inf), old * (1 + 1e-7), old + 1, "infinity"]
    certificate["lower_bound"] = rng.choice([*higher, moved(rng, old)])


def the_scale(rng, certificate):
    certificate["proof"]["scale"] += rng.choice([-60, -3, -1, 1, 3, 20])


def the_plan(rng, certificate):
    source, goal = rng.choice(certificate["routes"]), rng.choice(certificate["routes"])
    customer = source.pop(rng.randrange(len(source)))
    if rng.random() < 0.8:
        goal.insert(rng.randint(0, len(goal)), customer)


def any_place(rng, certificate):
    """By way of a random descent, so that the long lists do not draw all attention."""
    holder = certificate
    while True:
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (isinstance(holder[key], dict | list) and holder[key]) or rng.random() < 0.15:
            return holder, key
        holder = holder[key]


def a_type(rng, certificate):
    holder, key = rng.choice([any_place(rng, certificate), rng.choice(list(places(certificate)))])
    holder[key] = copy.deepcopy(rng.choice(JUNK))


def the_structure(rng, certificate):
    holder, key = any_place(rng, certificate)
    if rng.random() < 0.5:
        del holder[key]
    elif isinstance(holder, list):
        holder.insert(key, copy.deepcopy(holder[key]))
    else:
        holder[rng.choice(["potentials", "neighbourhood", "more"])] = copy.deepcopy(holder[key])


OF_THE_CLAIM = [a_distance, a_demand, the_capacity, the_fleet, the_bound]
OF_THE_PROOF = [a_dual, a_cut, a_neighbourhood, a_step, a_branch_left_out, a_branch, the_scale]
KINDS = [*OF_THE_CLAIM, *OF_THE_PROOF, the_plan, a_type, the_structure]
OF_THE_RULES = [a_vehicle, the_types, a_time_or_length]
RULED_KINDS = [*KINDS, *OF_THE_RULES, a_type_row, a_relaxation, a_driver]


def altered(certificate, seed):
    """Return the name of an alteration, and a copy of the certificate that has suffered it.

    An altered proof of a true claim cannot fool anyone. So half the time the claim is altered as
    well. The plan is mostly dropped, or its cost alone would give a false claim away.
    """
    rng, original = random.Random(seed), json.dumps(certificate)
    ruled, further = certificate["format"] > 1, [a_further_rule] * 6 * (certificate["format"] == 4)
    of_the_claim = OF_THE_CLAIM + 2 * OF_THE_RULES * ruled + further
    while True:
        changed, kind = json.loads(original), rng.choice(RULED_KINDS + further if ruled else KINDS)
        try:
            if rng.random() < 0.5:
                rng.choice(of_the_claim)(rng, changed)
            before = json.dumps(changed)
            kind(rng, changed)
        except (IndexError, TypeError, ValueError):  # It has no such part, such as a branch.
            continue
        if json.dumps(changed) != before:
            if kind not in (the_plan, a_driver, a_type, the_structure) and rng.random() < 0.8:
                changed |= dict.fromkeys({"routes", "route_types"} & changed.keys())
            return kind.__name__, changed


def trial(certificate, seed):
    """Check one alteration, and fail if it is accepted but false. Returns its name and outcome."""
    name, changed = altered(certificate, seed)
    try:
        verdict = check(changed, LIMITS)
    except Refusal as refusal:
        return name, type(refusal).__name__
    optimum, claim = exhaustive_optimum(changed["instance"]), changed["lower_bound"]
    claim = math.inf if claim == "infinity" else Fraction(str(claim))
    assert claim <= optimum, f"seed {seed} ({name}): {claim} passed, but the optimum is {optimum}"
    assert verdict.cost is None or verdict.cost >= optimum, f"seed {seed} ({name})"
    assert verdict.status != "optimal" or verdict.cost == optimum, f"seed {seed} ({name})"
    return name, "accepted"
