"""PyVRP's objects. The search here asks PyVRP itself what a route costs, and if it is feasible."""

import math
import os
import pickle
import random

import pytest

import routegap
from routegap import InputError, check, prove, read
from support.partitions import least_cost

pyvrp = pytest.importorskip("pyvrp")

CASES = 30 * int(os.environ.get("ROUTEGAP_SUITE_SEEDS", 1))
METHOD = os.environ.get("ROUTEGAP_SUITE_METHOD", "dp")


def drawn(seed):
    dice, model = random.Random(seed), pyvrp.Model()
    some, roll = lambda share=0.3: dice.random() < share, dice.randint
    places = [model.add_location(roll(0, 9), roll(0, 9)) for _ in range(7)]
    loads, timed, zones = roll(0, 2), some(0.7), some()

    def hours(latest, shortest, longest):
        opens = roll(0, latest)
        return (
            {"tw_early": opens, "tw_late": opens + roll(shortest, longest)}
            if timed and some(0.5)
            else {}
        )

    def amounts(*sizes):
        return [dice.choice(sizes) for _ in range(loads)]

    depots = [
        model.add_depot(place, service_duration=roll(0, 2), **hours(12, 10, 50))
        for place in places[: roll(1, 2)]
    ]
    for _ in range(5):
        cargo = {"delivery": amounts(0, 2, 4), "pickup": amounts(0, 0, 3)}
        worth = {"prize": roll(0, 15), "required": not some()}
        place = dice.choice(places[1:])
        model.add_client(place, service_duration=roll(0, 3), **cargo, **worth, **hours(25, 0, 15))
    for tail, head in ((tail, head) for tail in places for head in places if tail is not head):
        if not some(0.08):
            model.add_edge(tail, head, roll(0, 9), roll(0, 9))
    profiles = [model.add_profile() for _ in range(2 * zones)]
    for place in places[:-1] * zones:
        model.add_edge(place, places[-1], pyvrp.constants.MAX_VALUE, profile=profiles[1])
    for kind in range(2):
        limits = {"shift_duration": roll(15, 35), "max_overtime": roll(0, 4)} if some() else {}
        limits |= {"max_distance": roll(10, 25)} if some() else {}
        shift = hours(9, 25, 60)
        shift |= {"start_late": shift["tw_early"] + 12} if shift and not limits and some() else {}
        model.add_vehicle_type(
            roll(1, 2),
            amounts(0, 6, 8, 9, 9),
            *(dice.choice(depots), dice.choice(depots)),
            fixed_cost=roll(0, 5),
            unit_distance_cost=roll(1, 3),
            profile=profiles[kind] if zones else None,
            **limits | shift,
        )
    return model


def optimum(data):
    def route_cost(kind, stops):
        route = pyvrp.Route(data, list(stops), kind)
        usable = route.is_feasible() and route.distance() < pyvrp.constants.MAX_VALUE
        return route.distance_cost() + route.fixed_vehicle_cost() if usable else math.inf

    def skip_cost(stop):
        return math.inf if data.client(stop).required else data.client(stop).prize

    types = enumerate(data.vehicle_types())
    vehicles = [kind for kind, each in types for _ in range(each.num_available)]
    return least_cost(range(data.num_clients), vehicles, route_cost, skip_cost)


def test_tiny_problems_are_proven_at_the_optimum_of_exhaustive_search():
    solved = 0
    for seed in range(CASES):
        data = (model := drawn(seed)).data()
        result, best = prove(model if seed % 2 else data, METHOD, threads=1), optimum(data)
        assert result.status == ("optimal" if best < math.inf else "infeasible"), seed
        assert result.cost == (best if best < math.inf else None), seed
        solved += best < math.inf
    assert solved > CASES / 2


def line(client=None, **vehicle):
    model = pyvrp.Model()
    places = [model.add_location(x, 0) for x in range(4)]
    model.add_depot(places[0])
    model.add_vehicle_type(2, 9)
    model.add_vehicle_type(1, 9, **{"fixed_cost": 10} | vehicle)
    for place in places[1:]:
        model.add_client(place, delivery=3, **client or {})
    for tail in places:
        for head in places:
            model.add_edge(tail, head, int(abs(tail.x - head.x)))
    return model


def test_one_line_says_whether_pyvrps_plan_is_optimal():
    data = (model := line()).data()
    found = model.solve(pyvrp.stop.MaxIterations(20), display=False)
    for plan in (found, found.best):
        result = prove(model, "dp", solution=plan)
        assert (result.cost, result.message) == (found.cost(), "PyVRP's plan is optimal.")
    dear = pyvrp.Solution(data, [pyvrp.Route(data, [0, 1, 2], 1)])
    assert "costs 16, which is 10 more than the optimum" in prove(data, "dp", solution=dear).message


def test_the_objects_stand_wherever_an_instance_or_a_plan_does(tmp_path):
    data = (model := line()).data()
    dear = pyvrp.Solution(data, [pyvrp.Route(data, [0, 1, 2], 1)])
    assert (check(model, dear).cost, check(read(model), routes=dear).cost) == (16, 6)
    routegap.write_plan(tmp_path / "plan.sol", model, dear)
    assert routegap.read_plan(tmp_path / "plan.sol", data) == [[1, 2, 3]]
    assert routegap.solve(model, "dp", start=dear).cost == 6
    assert routegap.plots.plot_routes(model, dear).get_title(loc="left").startswith("pyvrp")
    assert routegap.read_batch([model, data])[1].customers == 3
    for function in (check, prove, routegap.formulate, routegap.plots.plot_routes):
        assert pickle.loads(pickle.dumps(function)) is function


def test_what_we_lack_is_refused_by_name():
    grouped, shipping, profiled = line(), line(), line()
    grouped.add_client(grouped.locations[1], 1, required=False, group=grouped.add_client_group())
    shipping.add_shipment(*shipping.locations[1:3], amount=1)
    _, slow = profiled.add_profile(), profiled.add_profile()
    profiled.add_edge(*profiled.locations[:2], 5, profile=slow)
    profiled.add_vehicle_type(1, 9, profile=slow)
    reloading = line()
    reloading.add_vehicle_type(1, 9, reload_depots=reloading.depots)
    for words, model in {
        "release_time": line({"release_time": 1}),
        "unit_duration_cost": line(unit_duration_cost=1),
        "unit_overtime_cost": line(shift_duration=5, max_overtime=1, unit_overtime_cost=1),
        "initial_load": line(initial_load=1),
        "start_late": line(start_late=3, shift_duration=9),
        "reload_depots": reloading,
        "groups": grouped,
        "shipments": shipping,
        "profiles": profiled,
    }.items():
        with pytest.raises(InputError, match=words):
            prove(model)


def test_a_field_that_we_do_not_know_must_be_at_its_default(monkeypatch):
    from routegap.instances.reading.formats import pyvrp_model

    monkeypatch.setattr(pyvrp_model, "_KNOWN", pyvrp_model._KNOWN - {"prize"})
    assert read(line()).customers == 3
    with pytest.raises(InputError, match="Client asks for prize"):
        read(line({"prize": 1}))
