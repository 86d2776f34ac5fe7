"""Plan files that say who drives what, and when."""

import csv
import json
from itertools import product

import pytest

from routegap import Instance, VehicleType, check, read_plan, write_plan
from routegap.core.checker import cheapest_assignment
from routegap.instances.plans.files import read_stated_plan
from support.days import DAY, ROUTES, result_of, working_day
from support.inputs import refusal, saved
from support.ruled import ruled_instance

DEAR = [1, 2]  # The lorry, where a van would do.


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


@pytest.mark.parametrize("suffix", [".sol", ".csv", ".geojson", ".json"])
@pytest.mark.parametrize("open_routes", [False, True])
@pytest.mark.parametrize("types", [[0, 2], DEAR, [2, 1]])
def test_a_plan_comes_back_with_its_vehicles(tmp_path, suffix, open_routes, types):
    day, path = working_day(open_routes=open_routes), tmp_path / f"plan{suffix}"
    if suffix == ".json":
        path.write_text(json.dumps(result_of(day, ROUTES, types).to_record()))
    else:
        write_plan(path, day, ROUTES, types)
    plan = read_stated_plan(path, day)
    assert (plan.routes, plan.vehicle_types, plan.faults) == (ROUTES, types, [])
    assert not plan.misstates(check(day, ROUTES, types).cost)


def test_types_of_one_name_or_none_are_told_apart(tmp_path):
    for name in ("", "=van"):
        types = [VehicleType(size, name=name) for size in (3, 4)]
        instance = Instance(coordinates=[[0, 0], [0, 1]], demands=[0, 1], vehicle_types=types)
        write_plan(path := tmp_path / "plan.csv", instance, [[1]], [1])
        assert rows_of(path)[0]["vehicle_type"] == ("'=van #2" if name else "type 2")
        assert read_stated_plan(path, instance).vehicle_types == [1]


def test_a_csv_plan_has_the_clock_the_driver_and_costs_that_add_up(tmp_path):
    write_plan(path := tmp_path / "plan.csv", DAY, ROUTES)
    rows = rows_of(path)
    keys = "id", "arrival", "wait", "departure", "vehicle_type", "depot"
    assert [[row[key] for key in keys] for row in rows[:4]] == [
        ["North", "8:20", "0", "8:20", "van", "North"],
        ["Mill", "8:30", "0", "8:35", "van", "North"],
        ["Farm", "8:45", "15", "9:05", "van", "North"],
        ["North", "9:25", "0", "9:25", "van", "North"],
    ]
    fixed, driven = (
        sum(float(row[key]) for row in rows) for key in ("fixed_cost", "distance_cost")
    )
    assert (fixed, driven) == (20, 60) == (20, check(DAY, ROUTES).cost - 20)


def test_an_open_route_has_no_way_home(tmp_path):
    day = working_day(open_routes=True)
    write_plan(path := tmp_path / "plan.csv", day, ROUTES)
    assert [row["id"] for row in rows_of(path)] == ["North", "Mill", "Farm", "South", "Inn"]
    write_plan(path := tmp_path / "plan.geojson", day, ROUTES)
    assert len(json.loads(path.read_text())["features"][0]["geometry"]["coordinates"]) == 3
    assert [len(visits) for visits in result_of(day, ROUTES).schedules] == [3, 2]


def test_the_record_says_who_drives_what_and_when():
    record = result_of(DAY, ROUTES).to_record()
    assert record["vehicle_types"] == [0, 2]
    assert (record["vehicle_names"], record["route_depots"]) == (["van"] * 2, ["North", "South"])
    assert [vehicle["name"] for vehicle in record["vehicles"]] == ["van", "lorry", "van"]
    assert record["cost_parts"] == {"fixed": 20, "distance": 60}
    times = {"arrival": 525, "wait": 15, "start": 540, "departure": 545}
    clock = {"arrival": "8:45", "start": "9:00", "departure": "9:05"}
    assert record["schedules"][0][2] == {"id": "Farm", **times, "clock": clock}


@pytest.mark.parametrize(
    ("text", "types"),
    [
        ("Route #1: 2 3\nRoute #2: 4\n", None),
        ("Route #1: 1 2 3 1\nRoute #2: 0 4 0\n", [2, 0]),
        ("Route #1: 2 3\nRoute #2: 4\nDepots: 0 0\n", [1, 0]),
        ("vehicle,id,type\n1,Mill,LORRY\n1,Farm,\n2,Inn,\n", DEAR),
        ('{"routes": [["Mill", "Farm"], ["Inn"]], "vehicle_types": [1, 2]}', DEAR),
        # Three vehicles, given one by one.
        ("Route #1:\nRoute #2: 2 3\nRoute #3: 4\n", [0, 1, 2]),
        ("Route #2: 2 3\nRoute #3: 4\n", DEAR),
    ],
)
def test_what_a_file_leaves_open_is_chosen_cheaply(tmp_path, text, types):
    assert read_stated_plan(saved(tmp_path, "plan.txt", text), DAY).vehicle_types == types


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Route #1: 0 2 3 4 1\n", "depots North and South, but must end where it starts"),
        ("Route #1: 2 3 4\nVehicle types: 4\n", "not among the instance's 3"),
        ("Route #1: 2 3 4\nVehicle types: 0\n", "not among the instance's 3"),
        ("Route #1: 2 3 4\nVehicle types: 1 2\n", "1 route, but lists vehicle types for 2"),
        ("Route #1: 2 3 4\nVehicle types: van\n", "Line 2: 'van' is not a whole number"),
        ("Route #1: 2 3 4\nDepots: 2\n", "depots are numbered 0 to 1"),
        ("vehicle,id,type\n1,Mill,bus\n", "'bus', but the vehicle types are van and lorry"),
        ("vehicle,id,type\n1,Mill,van\n1,Inn,lorry\n", "Row 3: the vehicle type is 'lorry'"),
        ("vehicle,id,type,depot\n1,Mill,lorry,South\n", "South, where no lorry is kept"),
        ("vehicle,id,depot\n1,Mill,Inn\n", "'Inn', which is no depot"),
        ('{"routes": [["Mill"]], "vehicle_types": ["van"]}', "not an index"),
        ('{"routes": [["Mill"]], "route_depots": "North"}', "must list as many"),
    ],
)
def test_a_vehicle_that_does_not_exist_is_named(tmp_path, text, words):
    assert words in refusal(read_plan, saved(tmp_path, "plan.txt", text), DAY)


def test_routes_alone_come_with_a_notice_if_they_lose_the_files_vehicles(tmp_path, caplog):
    write_plan(path := tmp_path / "plan.csv", DAY, ROUTES)
    assert read_plan(path, DAY) == ROUTES
    assert not caplog.text
    write_plan(path, DAY, ROUTES, DEAR)
    assert read_plan(path, DAY) == ROUTES
    assert "They cost 140. The cheapest assignment, at 80," in caplog.text


@pytest.mark.parametrize(("cost", "right"), [(1.4, True), (140_001, True), (14, False)])
def test_a_plan_by_vehicle_may_state_its_cost_in_a_published_scale(tmp_path, cost, right):
    text = f"Route #1:\nRoute #2: 2 3\nRoute #3: 4\nCost: {cost}\n"
    assert read_stated_plan(saved(tmp_path, "plan.sol", text), DAY).misstates(140) is not right


def test_the_assignment_is_the_cheapest_of_all_that_are_allowed():
    feasible = 0
    for seed in range(60):
        instance = ruled_instance(seed, customers=3, fleets=True)
        routes, kinds = [[stop] for stop in instance.customer_nodes], len(instance.vehicle_types)
        choices = [range(seed % kinds, kinds), range(kinds), range(1 + seed // 3 % kinds)]
        verdicts = [check(instance, routes, types) for types in product(*choices)]
        chosen = cheapest_assignment(instance, routes, choices)
        assert all(kind in choice for kind, choice in zip(chosen, choices, strict=True))
        if costs := [verdict.cost for verdict in verdicts if verdict.feasible]:
            feasible += 1
            assert check(instance, routes, chosen).solution.cost == pytest.approx(min(costs))
    assert feasible > 5


@pytest.mark.parametrize(
    ("table", "types"),
    [
        ("vehicle,id\nVan,1\n", [1]),
        ("vehicle,id\nfridge,1\n", [0]),
        ("vehicle,id,vehicle_type\nvan,1,fridge\n", [0]),
        ("vehicle,id\nAnn,1\n", None),
        ("vehicle,id\n1,1\n", None),
    ],
)
def test_a_vehicle_that_is_named_after_a_type_has_that_type(tmp_path, table, types):
    fleet = [VehicleType(3, name="fridge", skills=["cold"])]
    fleet += [VehicleType(4, name="van"), VehicleType(5, name="1")]
    instance = Instance(
        coordinates=[[0, 0], [0, 1]], demands=[0, 1], needs=[None, "cold"], vehicle_types=fleet
    )
    (path := tmp_path / "plan.csv").write_text(table)
    plan = read_stated_plan(path, instance)
    assert plan.vehicle_types == types
    assert plan.verdict(instance).feasible == (types != [1])
