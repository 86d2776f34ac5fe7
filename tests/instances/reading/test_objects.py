"""OR-Tools' data model, data frames and graphs."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from routegap import Fleet, check, read, to_graph
from support.inputs import INPUTS, assert_same_problem, refusal, saved

MODEL = {
    "distance_matrix": [[0, 1, 2], [3, 0, 4], [5, 6, 0]],
    "demands": [1, 0, 2],
    "vehicle_capacities": [3, 3],
    "num_vehicles": 2,
    "depot": 1,
}


def test_a_data_model_keeps_its_depot_its_numbering_and_its_fleet():
    found = read(MODEL)
    assert found.ids == (1, 0, 2)
    assert found.distances.tolist() == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]
    assert (found.capacity, found.fleet) == (3, Fleet("at-most", 2))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"vehicle_capacities": [[3, 4], [3, 4]]}, "The stops have 1 load"),
        ({"time_windows": [[[0, 9], [12, 15]]] * 3}, "several windows for a stop"),
        ({"time_windows": [[0, 9]] * 2}, "time_windows has 2 items, but should have 3"),
        ({"pickups_deliveries": [[0, 2]]}, "paired pickup and delivery"),
        ({"num_vehicles": 3}, "has 2 items, but should have 3"),
        ({"depot": 3}, "nodes run from 0 to 2"),
        ({"demands": [1, 0, None]}, "demands[2] is missing"),
        ({"distance_matrix": [[0, 1, 2], [3, 0, -4], [5, 6, 0]]}, "[1][2] is negative"),
        ({"distance_matrix": [[0, 1, 2], [3, 0], [5, 6, 0]]}, "distance_matrix[1] has 2 items"),
    ],
)
def test_a_fault_in_a_data_model_is_named(tmp_path, change, words):
    assert words in refusal(read, saved(tmp_path, "model.json", json.dumps(MODEL | change)))


def test_broken_json_is_named_with_its_line(tmp_path):
    assert "Line 2" in refusal(read, saved(tmp_path, "a.json", '{\n"demands": [0, 1,]}'))
    assert "repeated" in refusal(read, saved(tmp_path, "b.json", '{"depot": 0, "depot": 1}'))


@pytest.mark.parametrize("index", [None, 0])
def test_data_frames_read_as_their_files_do(index):
    orders, roads = INPUTS / "orders.csv", INPUTS / "roads.csv"
    frames = pd.read_csv(orders, index_col=index), pd.read_csv(roads, index_col=0)
    found, expected = (
        read(stops, matrix=matrix, capacity=18) for stops, matrix in (frames, (orders, roads))
    )
    assert_same_problem(found, expected)
    assert found.ids == expected.ids


def test_a_sorted_data_frame_still_matches_its_matrix_by_index():
    stops, matrix = pd.DataFrame({"demand": [1, 0, 2]}), pd.DataFrame(MODEL["distance_matrix"])
    found = read(stops.sort_values("demand"), matrix=matrix, capacity=3, vehicles=2)
    assert_same_problem(found, read(MODEL))


def test_a_data_frame_needs_names_for_its_columns():
    assert "frame.columns" in refusal(read, pd.DataFrame(np.eye(3)), capacity=3)


def test_a_gap_in_a_data_frame_is_named():
    message = refusal(read, pd.read_csv(INPUTS / "blank-demand.csv"), capacity=18)
    assert "(Müller), column 'demand': the demand is missing" in message


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_a_road_graph_gives_shortest_paths_between_its_stops(kind):
    rng = np.random.default_rng(0)
    roads = kind()
    for tail, head in [(k, (k + 1) % 12) for k in range(12)] + rng.integers(
        0, 12, (40, 2)
    ).tolist():
        roads.add_edge(tail, head, length=int(rng.integers(0, 20)))
    nx.set_node_attributes(roads, {2: 1, 5: 2, 11: 0}, "demand")
    found = read(roads, depot=7, capacity=3)
    assert found.ids == (7, 2, 5, 11)
    expected = [
        [nx.shortest_path_length(roads, tail, head, "length") for head in found.ids]
        for tail in found.ids
    ]
    assert found.distances.tolist() == expected


def test_an_unreachable_customer_is_named():
    roads = nx.DiGraph([("works", "mill", {"weight": 1})])
    roads.nodes["mill"]["demand"] = 1
    message = refusal(read, roads, depot="works", capacity=3)
    assert "back to the depot from customer mill" in message


def test_a_plan_comes_back_as_a_graph_on_the_users_ids():
    instance, routes = read(MODEL), [[1], [2]]
    graph = to_graph(instance, routes)
    assert sorted(graph.edges(data="vehicle")) == [(0, 1, 1), (1, 0, 1), (1, 2, 2), (2, 1, 2)]
    assert graph.size("weight") == graph.graph["cost"] == check(instance, routes).cost


def test_options_apply_to_an_instance_and_leave_it_as_it_was():
    first = read(MODEL)
    second = read(first, capacity=7, vehicles=1)
    assert (second.capacity, second.fleet, second.ids) == (7, Fleet("at-most", 1), first.ids)
    assert (first.capacity, first.fleet) == (3, Fleet("at-most", 2))


def test_a_source_of_another_type_is_refused():
    assert "Instance(demands=" in refusal(read, np.zeros((4, 4)))
