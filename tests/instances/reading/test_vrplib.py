import itertools

import numpy as np
import pytest

from routegap import Fleet, export, read
from routegap.instances import fingerprint
from support.inputs import INPUTS, assert_same_problem, refusal, sample_text, saved

PLAIN = sample_text("plain.vrp")
MATRIX = np.array([[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
# Written out by TSPLIB's definitions.
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 4 5 2 4 0 6 3 5 6 0",
    "UPPER_ROW": "1 2 3 4 5 6",
    "LOWER_ROW": "1 2 4 3 5 6",
    "UPPER_DIAG_ROW": "0 1 2 3 0 4 5 0 6 0",
    "LOWER_DIAG_ROW": "0 1 0 2 4 0 3 5 6 0",
    "UPPER_COL": "1 2 4 3 5 6",
    "LOWER_COL": "1 2 3 4 5 6",
    "UPPER_DIAG_COL": "0 1 0 2 4 0 3 5 6 0",
    "LOWER_DIAG_COL": "0 1 2 3 0 4 5 0 6 0",
}


@pytest.fixture
def read_text(tmp_path):
    return lambda text, **options: read(saved(tmp_path, "case.vrp", text), **options)


def explicit(layout, weights, more=""):
    return (
        f"DIMENSION: 4\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
        f"EDGE_WEIGHT_SECTION\n{weights}\n{more}DEMAND_SECTION\n1 0\n2 1\n3 2\n4 3\n"
    )


def two_points(kind, first, second):
    return (
        f"CAPACITY: 5\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 {first}\n2 {second}\n"
        "DEMAND_SECTION\n1 0\n2 1\n"
    )


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("gap", [" ", "\n"])
def test_every_layout_gives_the_same_matrix(read_text, layout, gap):
    found = read_text(explicit(layout, LAYOUTS[layout].replace(" ", gap)))
    np.testing.assert_array_equal(found.distances, MATRIX)


@pytest.mark.parametrize("word", ["7", "007", "7.5", "7e2", "+7", "0" * 20 + "7", "99999999999"])
def test_a_weight_among_integers_keeps_its_value(read_text, word):
    others = LAYOUTS["UPPER_ROW"].split()[1:]
    found = read_text(explicit("UPPER_ROW", " ".join([word, *others])))
    assert found.distances[0, 1] == float(word)


@pytest.mark.parametrize(
    ("kind", "first", "second", "distance"),
    [
        ("EUC_2D", "0 0", "1.5 2", 3),  # 2.5 goes up, not to the even 2.
        ("EUC_3D", "0 0 0", "2 3 6", 7),
        ("EXACT_2D", "0 0", "1.5 2", 2.5),
        ("EXACT_3D", "0 0 0", "1 1.5 3", 3.5),
        ("CEIL_2D", "0 0", "5 1", 6),
        ("MAN_2D", "0 0", "3.2 -4.4", 8),
        ("MAX_2D", "0 0", "3.2 -7.4", 7),
        ("ATT", "6734 1453", "2233 10", 1495),  # The first two nodes of TSPLIB's att48.tsp.
        ("GEO", "16.47 96.10", "16.47 94.44", 153),  # And of burma14.tsp.
    ],
)
def test_each_kind_of_distance(read_text, kind, first, second, distance):
    assert read_text(two_points(kind, first, second)).distances[0, 1] == distance


def test_display_data_only_draws(read_text):
    points = "DISPLAY_DATA_SECTION\n1 0 0\n2 90 0\n3 0 90\n4 90 90\n"
    found = read_text(explicit("UPPER_ROW", LAYOUTS["UPPER_ROW"], points))
    np.testing.assert_array_equal(found.distances, MATRIX)
    assert found.coordinates[3].tolist() == [90, 90]


def test_parts_come_in_any_order(read_text):
    parts = [
        "dimension=3\n",
        "Edge Weight Type:\teuc_2d\n",
        "CAPACITY 5\n",
        "NODE_COORD_SECTION:\n2 0 40\n0 0 0\n1 30 0\n",
        "demand_section\n1 0\n2 4\n0 2\nDEPOT_SECTION\n1\n",
    ]
    for order in itertools.permutations(parts):
        found = read_text("".join(order))
        assert found.ids == (1, 0, 2)
        assert found.demands.tolist() == [0, 2, 4]
        assert found.distances[0].tolist() == [0, 30, 50]


def test_a_limit_of_zero_is_no_limit(read_text):
    assert_same_problem(read_text(f"DISTANCE : 0\n{PLAIN}"), read(INPUTS / "plain.vrp"))


def test_the_fleet_comes_from_the_options_or_the_key_but_never_from_the_name(read_text):
    assert read_text(PLAIN.replace("case", "case-n10-k3")).fleet == Fleet()
    limited = f"VEHICLES : 4\n{PLAIN}"
    assert read_text(limited).fleet == Fleet("at-most", 4)
    assert read_text(limited, fleet="exact").fleet == Fleet("exact", 4)
    assert read_text(limited, vehicles=3).fleet == Fleet("at-most", 3)
    assert read_text(limited, fleet="free").fleet == Fleet()


def test_rounding_that_wipes_out_the_distances_is_pointed_out(read_text, caplog):
    text = two_points("EUC_2D", "0.1 0.2", "0.4 0.2")
    assert read_text(text, rounding="none").distances[0, 1] == pytest.approx(0.3)
    assert not caplog.text
    assert read_text(text).distances[0, 1] == 0
    assert "--rounding none" in caplog.text


@pytest.mark.parametrize(
    ("addition", "constraint"),
    [
        ("RELEASE_TIME_SECTION\n1 0", "release times"),
        ("VEHICLES_MAX_RELOADS : 2", "several trips"),
        ("MAX_ROUTE_LENGTH : 200", "VEHICLES_MAX_DISTANCE"),
        ("PICKUP_AND_DELIVERY_SECTION\n1 0", "paired pickup and delivery"),
        ("MUTUALLY_EXCLUSIVE_GROUP_SECTION\n1 2 3", "groups of which one stop"),
        ("BREAK_SECTION\n1 10", "breaks"),
        ("STAMINA : 3", "may be a constraint"),
    ],
)
def test_a_constraint_that_is_not_modelled_is_refused_by_name(read_text, addition, constraint):
    message = refusal(read_text, PLAIN.replace("EOF", addition))
    assert constraint in message
    assert "Line 31" in message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (": CVRP", ": VRPTW", "time windows"),
        (": CVRP", ": TSP", "travelling salesman"),
        ("3 9\n", "3 9 pickup\n", "Line 20: a row of DEMAND_SECTION"),
        ("3 9\n", "3x 9\n", "no row for node 3x"),
        ("DEPOT_S", "STAMINA 3\nDEPOT_S", "STAMINA"),
        ("DEPOT_S", "MAX_DURATION 3\nDEPOT_S", "VEHICLES_MAX_DURATION"),
        ("EOF", "STAMINA 3", "may be a constraint"),
        ("1\n-1", "1\n2\n-1", "several depots"),
        ("1\n-1", "11\n-1", "Line 29: the depot is node 11"),
        ("1\n-1", "2\n-1", "The depot (node 2) must have demand 0"),
        ("3 9\n", "2 9\n", "Line 20: node 2 is repeated"),
        ("3 9\n", "3 -9\n", "Line 20: the demand of node 3 is negative"),
        ("3 9\n", "3 nan\n", "Line 20: the demand of node 3 is nan"),
        ("3 9\n", "", "no row for node 3"),
        ("3 32 15", "3 32,5 15", "Line 9: the x of node 3 is '32,5'"),
        ("3 32 15", "3 32", "Line 9"),
        ("DIMENSION : 10", "DIMENSION : 9", "Node 10, on line 16, is out of range"),
        ("CAPACITY : 18\n", "", "--capacity"),
        ("CAPACITY : 18", "CAPACITY : 18\nCAPACITY : 20", "Line 5: CAPACITY is repeated"),
        ("CAPACITY", "CAPACITI", "Did you mean CAPACITY?"),
        ("EUC_2D", "XRAY1", "We read EUC_2D"),
        ("EOF", "EOF\n11 3", "after EOF"),
    ],
)
def test_a_fault_is_named_with_its_line(read_text, old, new, words):
    assert words in refusal(read_text, PLAIN.replace(old, new, 1))


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ("1 2 3 4 5", "has 5 numbers, but UPPER_ROW with DIMENSION 4 needs 6"),
        ("1 2 3 4 5 6 7", "has 7 numbers"),
        ("1 2 3\n4 -5\n6", "Line 7: the distance from node 2 to node 4 is negative"),
        ("1 2 3\n4 nan\n6", "from node 2 to node 4 is nan"),
        ("1 2 3\n4 -inf\n6", "from node 2 to node 4 is negative"),
        ("1 2 3\n4 1e18\n6", "past the limit of 1e+15. For a closed road, write inf."),
    ],
)
def test_a_fault_among_the_weights_is_named(read_text, weights, words):
    assert words in refusal(read_text, explicit("UPPER_ROW", weights))


@pytest.mark.parametrize("word", ["inf", "Infinity", "+INF", "∞", str(2**63 - 1), repr(2.0**63)])
@pytest.mark.parametrize("ending", ["", " # A remark takes the slow path."])
def test_a_closed_road_is_one_problem_however_it_is_written(read_text, tmp_path, word, ending):
    found = read_text(explicit("UPPER_ROW", f"1 2 3 4\n{word} 6{ending}"))
    np.testing.assert_array_equal(found.distances, np.where(MATRIX == 5, np.inf, MATRIX))
    export(found, tmp_path / "again.vrp")
    assert "\n1 0 4 inf\n" in (tmp_path / "again.vrp").read_text()
    assert fingerprint(read(tmp_path / "again.vrp")) == fingerprint(found)
    assert fingerprint(read_text(explicit("UPPER_ROW", "1 2 3 4 1e15 6"))) != fingerprint(found)


NAMES = ("Pickup 12", "Source", "São Paulo")


def named(points, demands="{id} {demand}", depot="2", more=""):
    nodes = [
        {"id": k + 1, "name": NAMES[k], "xy": xy, "demand": demand}
        for k, (xy, demand) in enumerate([("30 0", 2), ("0 0", 0), ("0 -40", 4)])
    ]
    sections = {"NODE_COORD_SECTION": points, "DEMAND_SECTION": demands}
    sections |= {"NODE_NAME_SECTION": more} if more else {}
    lines = ["DIMENSION : 3", "EDGE_WEIGHT_TYPE : EUC_2D"]
    for heading, row in sections.items():
        lines += [heading, *(row.format(**node) for node in nodes)]
    return "\n".join([*lines, "CAPACITY 5", "DEPOT_SECTION", depot, "-1", "EOF"])


@pytest.mark.parametrize(
    "text",
    [
        named("{name} {xy}", "{name} {demand}", "Source"),
        named('"{name}" {xy}', "  {name}\t{demand} # kg", '"Source"'),
        named("{id} {xy} {name}"),
        named("{id} {name} {xy}", "{id} {name} {demand}", "Source"),
        named("{id} {xy}", "{id} {demand} {name}"),
        named("{id} {xy}", more='{id} "{name}"'),
    ],
)
def test_nodes_may_have_names(read_text, text):
    found = read_text(text)
    assert (found.names or found.ids) == ("Source", "Pickup 12", "São Paulo")
    assert found.demands.tolist() == [0, 2, 4]
    assert found.distances[1].tolist() == [30, 0, 50]


def test_a_matrix_follows_the_rows_of_named_nodes_if_they_have_one_order(read_text):
    text = explicit("UPPER_ROW", LAYOUTS["UPPER_ROW"]).replace(
        "1 0\n2 1\n3 2\n4 3", "Z 0\nB 1\nY 2\nA 3"
    )
    np.testing.assert_array_equal(read_text(text).distances, MATRIX)
    points = "DISPLAY_DATA_SECTION\nA 0 0\nB 1 0\nY 0 1\nZ 1 1\n"
    assert "different orders" in refusal(read_text, text + points, depot="Z")


def test_named_rows_do_not_count_as_lines_of_keywords(read_text):
    points = "".join(f"N{k} {k} 0\n" for k in range(6000))
    demands = "".join(f"N{k} {min(k, 1)}\n" for k in range(6000))
    head = "CAPACITY: 5\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    assert read_text(f"{head}NODE_COORD_SECTION\n{points}DEMAND_SECTION\n{demands}").size == 6000


@pytest.mark.parametrize("row", ["{id} {name} {xy} 7", "{id} {xy} {name} 8 12", "{id} {xy} 8:30am"])
def test_a_further_column_does_not_pass_for_part_of_the_names(read_text, row):
    assert "a further number or time" in refusal(read_text, named(row))
