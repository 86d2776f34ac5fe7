"""Depots that are not rows, spare depots, and rows that share a place or a name."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from routegap import read
from support.inputs import FIELD, INPUTS, refusal, saved

ONE_WAY = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
NAMED = "id,demand\nD,0\nA,1\nB,2\n"
LABELLED = ",D,A,B\nD,0,1,2\nA,3,0,4\nB,5,6,0\n"
BARE = "0,1,2\n3,0,4\n5,6,0\n"
PAIRS = "from,to,km\nD,A,1\nD,B,2\nA,D,3\nA,B,4\nB,D,5\nB,A,6\n"
WITH_SINK = ",D,A,B,Fin\nD,0,1,2,0\nA,{0},0,4,3\nB,{0},6,0,5\nFin,{0},{0},{0},0\n"


@pytest.fixture
def read_text(tmp_path):
    def reader(stops, matrix=None, **options):
        matrix = matrix and saved(tmp_path, "matrix.txt", matrix)
        return read(saved(tmp_path, "stops.csv", stops), matrix=matrix, capacity=9, **options)

    return reader


@pytest.mark.parametrize(
    "point", ["40.5,-3.5", "40,5;-3,5", "40.5, -3.5", "40,5 -3,5", (40.5, -3.5)]
)
def test_a_depot_is_added_at_a_latitude_and_longitude(read_text, point):
    found = read_text("name,lon,lat,demand\nA,-3,40,1\n", depot_at=point)
    assert found.ids == ("depot", "A")
    assert found.coordinates.tolist() == [[-3.5, 40.5], [-3, 40]]


def test_an_added_depot_can_be_named_and_takes_a_free_id(read_text):
    assert read_text("x,y,demand\n3,4,1\n5,5,1\n", depot_at=(0, 0)).ids == (0, 1, 2)
    assert read_text("id,x,y,demand\n0,3,4,1\n", depot_at=(0, 0)).ids == ("depot", 0)
    found = read_text("id,x,y,demand\n7,4,4,1\n", depot_at="1,0", depot="Works")
    assert (found.ids, found.distances[0, 1]) == (("Works", 7), 5)
    model = {"locations": [[3, 4], [6, 8]], "demands": [1, 2], "capacity": 3}
    assert read(model, depot_at=(0, 0)).distances[0].tolist() == [0, 5, 10]


def test_a_depot_that_cannot_be_added_is_refused(read_text):
    stops = "name,lat,lon,demand\nA,40,-3,1\nB,41,-3,1\n"
    assert "--depot-at A,B" in refusal(read_text, stops)
    assert "two numbers" in refusal(read_text, stops, depot_at="40,5,3")
    assert "not on the globe" in refusal(read_text, stops, depot_at="100,3")
    assert "one of the two" in refusal(read_text, stops, depot_at="40,3", depot="A")
    assert "coordinates" in refusal(read_text, "id,demand\nA,1\n", LABELLED, depot_at="1,1")
    assert "--depot-at is for" in refusal(read, INPUTS / "plain.vrp", depot_at="1,1")
    assert "40,-3 near them" in refusal(read_text, stops, depot_at="-3,40")
    assert read_text(stops, depot_at="-3,40", assume="depot-swapped").coordinates[0, 1] == 40


@pytest.mark.parametrize(("matrix", "depot"), [(LABELLED, "d"), (PAIRS, "D"), (BARE, 0)])
def test_the_depot_may_be_a_place_of_the_matrix_alone(read_text, matrix, depot):
    assert read_text("id,demand\nA,1\nB,2\n", matrix, depot=depot).distances.tolist() == ONE_WAY
    assert "Nowhere" in refusal(read_text, "id,demand\nA,1\nB,2\n", matrix, depot="Nowhere")


@pytest.mark.parametrize(
    "stops",
    [
        "id,demand,depot\nD,0,1\nS,,1\nA,1,0\nB,2,0\n",
        "id,demand,Typ\nD,0,Lager\nS,0,Lager\nA,1,Kunde\nB,2,Kunde\n",
        "id,demand,type\nD,0,varasto\nS,0,varasto\nA,1,asiakas\nB,2,asiakas\n",
        "id,demand,Laji\nD,0,Depot 1\nS,0,Depot 2\nA,1,shop\nB,2,shop\n",
    ],
)
@pytest.mark.parametrize("matrix", [LABELLED, BARE, PAIRS, "0,9,1,2\n9,0,9,9\n3,9,0,4\n5,9,6,0\n"])
def test_a_spare_depot_is_left_out_by_name(read_text, caplog, stops, matrix):
    found = read_text(stops, matrix, depot="D")
    assert (found.ids, found.distances.tolist()) == (("D", "A", "B"), ONE_WAY)
    assert "spare depots, from which no route starts: S." in caplog.text


def test_several_depots_serve_unless_one_is_chosen(read_text):
    assert read_text("name,x,y,demand\nHub 1,0,0,0\nHub 2,1,1,0\nA,2,2,1\n").depots == 2
    model = {"distance_matrix": ONE_WAY, "demands": [0, 0, 1], "capacity": 3, "depot": [0, 1]}
    assert read(model).depots == 2
    assert read(model, depot=1).ids == (1, 2)


def test_a_depot_that_is_listed_again_is_no_customer(read_text):
    assert read_text("name,x,y,demand\nD,0,0,0\nA,1,1,1\nD,0,0,0\n").ids == ("D", "A")


def test_a_stop_that_orders_nothing_is_named(read_text, caplog):
    assert read_text("name,x,y,demand\nD,0,0,0\nA,1,1,0\nB,2,2,1\n").customers == 2
    assert "visited all the same: A." in caplog.text


@pytest.mark.parametrize(
    ("stops", "matrix"),
    [
        *((NAMED, WITH_SINK.format(nothing)) for nothing in ("0", "", "inf", "9999")),
        (NAMED + "Fin,0\n", WITH_SINK.format(0)),
        (NAMED + "Fin,0\n", "0,1,2,0\n0,0,4,3\n0,6,0,5\n0,0,0,0\n"),
        (NAMED, ",A,B,Fin\nD,1,2,0\nA,0,4,3\nB,6,0,5\n"),
        (NAMED, PAIRS.replace(",D,", ",Fin,")),
        (NAMED, PAIRS.replace(",D,", ",Fin,") + "A,D,0\nB,D,0\nFin,A,0\n"),
    ],
)
def test_routes_return_to_the_sink(read_text, caplog, stops, matrix):
    assert read_text(stops, matrix).distances.tolist() == ONE_WAY
    assert "routes end at Fin" in caplog.text


def test_a_sink_is_found_in_json_and_in_a_graph():
    matrix = [[0, 1, 2, 0], [0, 0, 4, 3], [0, 6, 0, 5], [0, 0, 0, 0]]
    model = {"distance_matrix": matrix, "demands": [0, 1, 2, 0], "capacity": 3}
    roads = nx.relabel_nodes(nx.DiGraph(np.array(matrix)), {0: "Source", 3: "Sink"})
    nx.set_node_attributes(roads, {1: 1, 2: 2}, "demand")
    for found in (read(model), read(roads, capacity=3)):
        assert found.distances.tolist() == ONE_WAY


def test_free_returns_are_pointed_out(read_text, caplog):
    read_text(NAMED, "0,1,2\n0,0,4\n0,6,0\n")
    assert "returns cost nothing" in caplog.text


@pytest.mark.parametrize("matrix", [LABELLED, PAIRS])
def test_places_that_are_not_stops_are_named(read_text, caplog, matrix):
    assert read_text("id,demand\nD,0\nB,2\n", matrix).distances.tolist() == [[0, 2], [5, 0]]
    assert "are no stops: A." in caplog.text


@pytest.mark.parametrize(
    "stops",
    [
        NAMED + "A,3\n",
        "id,name,demand\n7,D,0\n8,A,1\n9,B,2\n10,A,3\n",
        "order_id,customer_id,demand\n7,D,0\n8,A,1\n9,B,2\n10,A,3\n",
    ],
)
@pytest.mark.parametrize("matrix", [LABELLED, BARE, PAIRS])
def test_orders_for_one_place_are_stops_no_distance_apart(read_text, stops, matrix):
    found, places = read_text(stops, matrix), [0, 1, 2, 1]
    assert found.distances.tolist() == np.array(ONE_WAY)[np.ix_(places, places)].tolist()
    assert found.demands.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("header", ["Auftrag,Ort,demand", "order_id,location_id,demand"])
@pytest.mark.parametrize("depot_row", ["", "O0,D,0\n"])
def test_the_matrix_may_know_orders_by_any_column(read_text, header, depot_row):
    found = read_text(f"{header}\n{depot_row}O1,A,1\nO2,B,2\nO3,A,1\n", LABELLED, depot="D")
    assert found.distances[0].tolist() == [0, 1, 2, 1]


def test_a_column_of_words_does_not_make_a_small_matrix_fit(read_text):
    stops = "id,demand,Zone\nD,0,n\nA,1,s\nB,1,e\nC,1,e\n"
    assert "3 rows and no labels, but there are 4 stops" in refusal(read_text, stops, BARE)


def test_customers_that_are_assigned_to_depots_are_refused(read_text):
    stops = "name,x,y,demand,depot\nD,0,0,0,D\nE,5,5,0,E\nA,1,1,1,D\nB,1,2,1,E\n"
    assert "tied to depots (column 'depot')" in refusal(read_text, stops, depot="D")


def test_places_may_share_a_name_but_not_an_id(read_text):
    stops = "name,x,y,demand\nD,0,0,0\nA,1,1,1\nA,2,2,2\n"
    assert read_text(stops).ids == ("D", "A", "A #2")
    assert read_text(stops, LABELLED.replace("B", "A")).distances.tolist() == ONE_WAY
    assert "no row for A #2" in refusal(read_text, stops, LABELLED)
    assert "'A' is repeated from row 3" in refusal(read_text, stops.replace("name", "id"))


def test_only_what_looks_like_degrees_is_said_to(read_text, caplog):
    read(FIELD / "same-names.csv", capacity=18)
    read_text("x,y,demand\n0.1,0.2,0\n0.9,0.7,1\n0.4,0.3,1\n")
    assert "degrees" not in caplog.text
    assert "look like degrees" in refusal(read_text, "x,y,demand\n40.42,-3.7,0\n41.39,2.17,1\n")


def osrm(**keys):
    waypoints = [{"location": [10, 59 + k / 10], "name": "", "distance": 4.2} for k in range(3)]
    return {"code": "Ok", "sources": waypoints, "destinations": waypoints} | keys


def test_a_routers_distances_come_before_its_durations(read_text):
    reply = osrm(distances=ONE_WAY, durations=np.ones((3, 3)).tolist())
    assert read_text(NAMED, json.dumps(reply)).distances.tolist() == ONE_WAY


def test_a_routers_reply_is_matched_by_its_locations():
    stops = pd.DataFrame({"lat": [59.2001, 59.0], "lon": [10, 10], "demand": [0, 1]})
    found = read(stops, matrix=osrm(durations=ONE_WAY), capacity=3)
    assert found.distances.tolist() == [[0, 5], [2, 0]]


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, "Too many table"),
        (osrm(durations=ONE_WAY, sources=[{"location": [1, 2]}] * 3), "not its destinations"),
        ({"code": "Ok", "durations": [[0, 1], [1, 0]]}, "2 rows, but there are 3 stops"),
        (osrm(durations=ONE_WAY, max_distance=5), "ignore=max_distance"),
    ],
)
def test_a_reply_that_does_not_fit_is_refused(read_text, reply, words):
    assert words in refusal(read_text, NAMED, json.dumps(reply))


def test_a_rule_among_the_pairs_is_refused_until_it_is_ignored(read_text):
    pairs = PAIRS.replace("km", "km,closed").replace("A,B,4", "A,B,4,yes")
    assert "ignore=closed" in refusal(read_text, NAMED, pairs)
    assert read_text(NAMED, pairs, columns={"ignore": "closed"}).distances.tolist() == ONE_WAY
