"""Each way to say that a road does not exist, in each form of a matrix."""

import json
import math

import networkx as nx
import pandas as pd
import pytest

from routegap import read
from support.inputs import refusal, saved

STOPS = pd.DataFrame({"id": ["D", "A", "B"], "demand": [0, 1, 2]})
INT64_MAX = 2**63 - 1


def roads(closed):
    return [[0, 1, 2], [3, 0, closed], [closed, 6, 0]]


def distances(matrix):
    return read(STOPS, matrix=matrix, capacity=9).distances.tolist()


@pytest.mark.parametrize("closed", ["inf", "Inf", "Infinity", "∞", INT64_MAX, "9.22337E+18"])
@pytest.mark.parametrize(
    "form",
    [
        "0,1,2\n3,0,{0}\n{0},6,0\n",
        "{0},1,2\n3,{0},{0}\n{0},6,{0}\n",
        ",D,A,B\nD,0,1,2\nA,3,0,{0}\nB,{0},6,0\n",
        "from,to,km\nD,A,1\nD,B,2\nA,D,3\nA,B,{0}\nB,D,{0}\nB,A,6\n",
    ],
)
def test_in_a_table(tmp_path, form, closed):
    assert distances(saved(tmp_path, "m.csv", form.format(closed))) == roads(math.inf)


@pytest.mark.parametrize("closed", [math.inf, INT64_MAX])
def test_in_a_workbook(tmp_path, closed):
    pd.DataFrame(roads(closed)).to_excel(path := tmp_path / "m.xlsx", header=False, index=False)
    assert distances(path) == roads(math.inf)


@pytest.mark.parametrize("closed", [None, math.inf, INT64_MAX])
def test_in_json_and_in_objects(tmp_path, closed):
    matrix, labels = roads(closed), list(STOPS["id"])
    model = {"distance_matrix": matrix, "demands": [0, 1, 2], "capacity": 9}
    assert read(saved(tmp_path, "m.json", json.dumps(model))).distances.tolist() == roads(math.inf)
    reply = saved(tmp_path, "reply.json", json.dumps({"code": "Ok", "durations": matrix}))
    for given in (matrix, reply, pd.DataFrame(matrix, labels, labels, dtype=object)):
        assert distances(given) == roads(math.inf)
    assert read(read(model), capacity=5).distances.tolist() == roads(math.inf)


@pytest.mark.parametrize("closed", [None, math.inf, INT64_MAX])
def test_in_a_graph(closed):
    graph = nx.Graph(depot=0, capacity=9)
    graph.add_edges_from([(0, 1, {"weight": closed}), (0, 2, {"weight": 2}), (2, 1, {"weight": 3})])
    graph.nodes[1]["demand"] = 1
    assert read(graph).distances[0, 1] == 5
    graph.remove_node(2)
    assert "no road leads from the depot to customer 1" in refusal(read, graph)


@pytest.mark.parametrize("cell", ["", "nan", "-inf", "#N/A", "1e17"])
def test_nothing_else_closes_a_road(tmp_path, cell):
    path = saved(tmp_path, "m.csv", f"0,1,2\n3,0,{cell}\n5,6,0\n")
    assert "the distance from A to B" in refusal(distances, path)
    assert "not a finite number" in refusal(distances, roads(math.nan))
