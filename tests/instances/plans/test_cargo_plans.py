"""Plans with several loads, pickups, end depots and skipped stops, in each form of output."""

import csv
import json

import pytest

from routegap import InputError, Instance, VehicleType, check, read_plan, to_graph, write_plan
from routegap.cli import results
from routegap.core import Budget, Result, Status
from routegap.core.keywords import changed
from routegap.instances.plans.files import read_stated_plan
from routegap.reports.html import instance_html, result_html
from support.ruled import cargo_instance

POINTS = [[0, 0], [3, 0], [3, 4], [0, 4], [9, 9]]
CARGO = {
    "coordinates": POINTS,
    "demands": [[0, 0], [4, 0.1], [1, 0.2], [0, 0], [1, 1]],
    "pickups": [[0, 0], [0, 0], [6, 0], [2, 0.5], [0, 0]],
    "capacity": [9, 1],
    "load_names": ["kg", "m3, stacked"],
    "prizes": [None, 7, 8, 9, 2.5],
}


def result_of(instance, routes, types=None):
    solution = check(instance, routes, types).solution
    return Result(instance, "mine", 0, Budget(), Status.FEASIBLE, solution)


@pytest.mark.parametrize("suffix", [".sol", ".txt", ".csv", ".geojson", ".tour", ".json"])
def test_a_plan_is_read_back_as_it_was_written_and_may_be_replaced(tmp_path, suffix):
    path, without_routes = tmp_path / f"plan{suffix}", 0
    for seed in range(24):
        instance = cargo_instance(seed, 4)
        if seed % 6 == 0:
            instance = changed(instance, prizes=[None] * instance.depots + [1.5] * 4)
        points = [[node, node % 3] for node in range(instance.size)]
        instance = changed(instance, distances=None, coordinates=points, metric="great-circle")
        kinds, stops = len(instance.vehicle_types), [*instance.customer_nodes]
        if suffix == ".tour" and max(kinds, instance.depots) > 1:
            with pytest.raises(InputError, match="cannot say which vehicle"):
                write_plan(path, instance, [stops])
            continue
        stops = [stop for stop in stops if instance.required[stop] or (seed % 3 and stop % 2)]
        routes = [route for route in (stops[:1], stops[:0:-1]) if route]
        plan = check(instance, routes, [(seed + k) % kinds for k in range(len(routes))])
        without_routes += not routes
        if suffix == ".json":
            record = Result(instance, "mine", 0, Budget(), Status.FEASIBLE, plan).to_record()
            path.write_text(json.dumps(record))
        else:
            write_plan(path, instance, routes, plan.vehicle_types)  # Over the one before.
        stated = read_stated_plan(path, instance)
        assert (stated.faults, stated.verdict(instance)) == ([], plan), seed
        assert stated.cost_fault(instance, plan) is None
    assert without_routes


def test_each_output_gives_the_loads_aboard_and_the_skipped_stops(tmp_path, capsys):
    result = result_of(instance := Instance(**CARGO), [[1, 2, 3]])
    aboard = [[5, 1, 6, 8], [0.3, 0.2, 0, 0.5]]
    record = result.to_record()
    assert (record["aboard"], record["skipped"]) == (result.aboard, result.skipped)
    assert (record["aboard"], record["skipped"]) == ([aboard], [4])
    assert record["cost_parts"] == {"fixed": 0, "distance": 14, "skipped": 2.5}

    write_plan(path := tmp_path / "plan.csv", instance, result.routes)
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [row["aboard (m3, stacked)"] for row in rows] == ["0.3", "0.2", "0", "0.5", "", ""]
    assert [rows[-1][key] for key in ("vehicle", "id", "skipped_cost")] == ["skipped", "4", "2.5"]
    write_plan(path, instance, [])
    write_plan(path := tmp_path / "plan.sol", instance, result.routes)
    assert path.read_text().endswith("Skipped: 4\nAboard #1: 5 1 6 8 | 0.3 0.2 0 0.5\n")

    graph = to_graph(instance, result.routes)
    assert (graph.edges[2, 3]["aboard (kg)"], graph.graph["skipped"]) == (6, [4])
    assert "5 1 6 8 (kg); 0.3 0.2 0 0.5 (m3, stacked)" in result_html(result)
    assert "8 (kg) and 0.5 (m3, stacked)" in instance_html(instance)

    results.print_result(result)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[2:10] == [
        "Route 1 (load up to 8 (kg) and 0.5 (m3, stacked), distance 14): 1 2 3",
        "Aboard (kg) Aboard (m3, stacked) Stop",
        *["5 0.3 0", "1 0.2 1", "6 0 2", "8 0.5 3", "0"],
        "Skipped (1 stop, cost 2.5): 4",
    ]
    assert "Cost 16.5 (14 for distance, 2.5 for skipped stops)" in lines


def test_without_demands_no_load_or_capacity_is_shown(tmp_path, capsys):
    result = result_of(instance := Instance(coordinates=POINTS), [[1, 2, 4, 3]])
    results.print_result(result)
    write_plan(path := tmp_path / "plan.csv", instance, result.routes)
    shown = capsys.readouterr().out + path.read_text() + result_html(result)
    shown = (shown + instance_html(instance)).lower()
    assert not any(word in shown for word in ("load", "capacity", "demand"))
    assert [result.to_record()[key] for key in ("loads", "capacity")] == [[], None]


def test_a_route_must_end_where_its_vehicle_does(tmp_path, capsys):
    van = VehicleType(end_depot=1, shift_start=5, shift_end=90, name="van")
    instance, path = Instance(coordinates=POINTS, vehicle_types=[van]), tmp_path / "plan.sol"
    path.write_text("Route #1: 0 3 4 2 1\n")
    result = result_of(instance, read_plan(path, instance))
    assert (result.routes, result.to_record()["route_end_depots"]) == ([[3, 4, 2]], [1])
    results.print_routes(instance, result.solution)
    first, *_, last = capsys.readouterr().out.splitlines()
    assert first.startswith("Route 1 (van from 0 to 1, distance")
    assert ("shift 5 to 90" in first, last[-2:]) == (True, " 1")
    path.write_text("Route #1: 0 3 4 2 0\n")
    with pytest.raises(InputError, match="goes from 0 to 0, which no vehicle does"):
        read_plan(path, instance)


@pytest.mark.parametrize("text", ['{"routes": [], "cost": null}', "", "vehicle,stop,id\n"])
def test_a_file_without_a_plan_is_not_one_that_skips_every_stop(tmp_path, text):
    (path := tmp_path / ("plan.csv" if text else "plan.sol")).write_text(text or "No plan\n")
    with pytest.raises(InputError, match="no route"):
        read_plan(path, Instance(**CARGO))


def test_a_tour_is_numbered_as_tsplib_has_it(tmp_path):
    instance = Instance(coordinates=POINTS[:4], name="a square", ids=[1, 2, 3, 4])
    write_plan(path := tmp_path / "plan.tour", instance, [[3, 2, 1]])
    assert path.read_text().splitlines() == [
        "NAME : a-square.tour",
        "COMMENT : Length = 14, written by routegap",
        *["TYPE : TOUR", "DIMENSION : 4", "TOUR_SECTION", "1", "4", "3", "2", "-1", "EOF"],
    ]


@pytest.mark.parametrize(("stated", "wrong"), [(165, False), (16.5, False), (166, True)])
def test_a_plan_with_prizes_may_state_its_cost_in_tenths(tmp_path, stated, wrong):
    (path := tmp_path / "plan.sol").write_text(f"Route #1: 1 2 3\nCost: {stated}\n")
    assert read_stated_plan(path, Instance(**CARGO, rounding="dimacs")).misstates(16.5) is wrong
