import csv
import json
from decimal import Decimal

import pytest

from routegap import Instance, check, read, read_plan, write_plan
from routegap.instances import ensure_plan_writable
from routegap.instances.plans.files import read_stated_plan
from routegap.instances.plans.stated import StatedPlan
from support.inputs import INPUTS, refusal, sample_text, saved

ROUTES = [[3, 1, 2], [4, 5, 6], [9, 8, 7]]
FORMULAS = ["Depot", "=1+1", "+34 600", "-x", "@home", "'=quoted", "'plain"]


@pytest.fixture
def places():
    return read(INPUTS / "lon-first.csv", capacity=18)


def tour(numbers, comment="Found by LKH-3 [Keld Helsgaun] Mon Jan  5 10:00:00 2026"):
    head = f"NAME : a.tour\nCOMMENT : {comment}\nTYPE : TOUR\nDIMENSION : {len(numbers.split())}"
    return "\n".join([head, "TOUR_SECTION", *numbers.split(), "-1", "EOF", ""])


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_a_sol_file_is_written_as_cvrplib_writes_it(tmp_path):
    instance = read(INPUTS / "plain.vrp")
    write_plan(path := tmp_path / "plan.sol", instance, ROUTES)
    cost = int(check(instance, ROUTES).cost)
    assert path.read_text() == f"Route #1: 3 1 2\nRoute #2: 4 5 6\nRoute #3: 9 8 7\nCost {cost}\n"


def test_a_csv_plan_has_the_users_ids_and_adds_up(tmp_path, places):
    write_plan(path := tmp_path / "plan.csv", places, ROUTES)
    rows = rows_of(path)
    first = [(row["stop"], row["id"], row["load"]) for row in rows if row["vehicle"] == "1"]
    assert first[:4] == [("0", "N0", "0"), ("1", "N3", "6"), ("2", "N1", "8"), ("3", "N2", "17")]
    assert sum(float(row["distance"]) for row in rows) == pytest.approx(check(places, ROUTES).cost)


def test_geojson_has_longitude_first_and_closed_routes(tmp_path, places):
    write_plan(path := tmp_path / "plan.geojson", places, ROUTES)
    shapes = [feature["geometry"] for feature in json.loads(path.read_text())["features"]]
    lines = [shape["coordinates"] for shape in shapes if shape["type"] == "LineString"]
    assert [(line[0], line[-1]) for line in lines] == [([10.17, 59.36], [10.17, 59.36])] * 3
    assert len(shapes) == 3 + 10
    assert read_plan(path, places) == ROUTES


def test_names_like_formulas_stay_text_and_still_match(tmp_path):
    points = [[k, k] for k in range(7)]
    instance = Instance(coordinates=points, demands=[0] + [1] * 6, capacity=9, ids=FORMULAS)
    routes = [[2, 1, 3], [6, 5, 4]]
    write_plan(path := tmp_path / "plan.csv", instance, routes)
    assert not [cell for row in rows_of(path) for cell in row.values() if cell[0] in "=+-@"]
    assert read_plan(path, instance) == routes


def test_a_plan_that_was_sorted_and_saved_by_a_spreadsheet_reads_the_same(tmp_path, places):
    write_plan(path := tmp_path / "plan.csv", places, ROUTES)
    header, *rows = path.read_text().replace(",", ";").replace(".", ",").splitlines()
    resaved = saved(tmp_path, "again.csv", "\r\n".join([header, *rows[::-1]]), "utf-16")
    assert read_plan(resaved, places) == ROUTES


@pytest.mark.parametrize(
    "text",
    [
        "route 1 : 3 1 2\r\nROUTE #2:4 5 6\r\n\r\nRoute #3: 9 8 7 \r\nCost: 12\r\nTime 0.3",
        "Route #1: 0 3 1 2 0\nRoute #2: 0 4 5 6 0\nRoute #3: 0 9 8 7 0\n",
        "Ruta;Cliente\nA;n3\nA;n1\nA;n2\nB;n4\nB;n5\nB;n6\nC;n9\nC;n8\nC;n7\n",
        tour("1 4 2 3 11 5 6 7 13 12 10 9 8"),
        tour("9 8 1 4 2 3 11 5 6 7 12 10"),
        tour("0 3 1 2 10 4 5 6 11 9 8 7"),
        tour("1 4 2 3 -1 1 5 6 7 -1 1 10 9 8"),
        '{"routes": [["N3", "N1", "N2"], ["N4", "N5", "N6"], ["N9", "N8", "N7"]]}',
    ],
)
def test_plans_of_other_programs_are_read(tmp_path, places, text):
    assert read_plan(saved(tmp_path, "plan.txt", text), places) == ROUTES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Route #1: 1 2\nRoute #2: 3 x\n", "Line 2: 'x' is not a customer's number"),
        ("vehicle,stop,id\n1,1,N1\n1,2,N77\n", "Row 3 lists 'N77'"),
        ("vehicle,stop,id\n1,1,N1\n1,1,N2\n", "Row 3: stop 1 of vehicle 1 is repeated"),
        (tour("1 2 77"), "The tour lists 77"),
        (tour("1 2.5"), "Line 7: the node is 2.5"),
        (tour("1"), "no customer"),
        (sample_text("plain.vrp"), "an instance, not a plan"),
        (sample_text("stops.csv"), "This is not a plan"),
    ],
)
def test_a_fault_in_a_plan_file_is_named(tmp_path, places, text, words):
    assert words in refusal(read_plan, saved(tmp_path, "plan.txt", text), places)


@pytest.mark.parametrize(
    ("stated", "wrong"), [("524.61", False), ("524.6", False), ("525", False), ("524.63", True)]
)
def test_a_stated_cost_is_judged_at_its_own_decimals(tmp_path, places, stated, wrong):
    plan = read_stated_plan(saved(tmp_path, "p.sol", f"Route #1: 1\nCost {stated}\n"), places)
    assert plan.misstates(524.6111) is wrong


def test_a_plan_never_replaces_the_input(tmp_path, places):
    for name in ("lon-first.csv", "roads.csv"):
        path = saved(tmp_path, name, sample_text(name))
        assert "not a plan that routegap wrote" in refusal(write_plan, path, places, ROUTES)
        assert path.read_text("utf-8") == sample_text(name)


def test_what_cannot_be_written_is_known_beforehand(tmp_path):
    flat = read(INPUTS / "plain.vrp")
    assert "latitude" in refusal(ensure_plan_writable, tmp_path / "plan.geojson", flat)
    assert "Use .sol" in refusal(ensure_plan_writable, tmp_path / "plan.xlsx", flat)
    assert "folder does not exist" in refusal(ensure_plan_writable, tmp_path / "a" / "p.sol", flat)


@pytest.mark.parametrize(
    ("stated", "cost", "wrong"),
    [
        ("7.24012e+06", 7240118.0, False),
        ("7.24013e+06", 7240118.0, True),
        ("1e3", 1400.0, True),
        ("7240119.0", 7240118.0, True),
        ("5000000001", 5e9, True),
        ("579.702026", 579.7021376, False),
        ("579.701026", 579.7021376, True),
    ],
)
def test_a_stated_cost_may_have_an_exponent_or_single_precision(stated, cost, wrong):
    assert StatedPlan([], Decimal(stated)).misstates(cost) is wrong


@pytest.mark.parametrize("rounding", ["none", "floor", "ceiling"])
def test_reading_a_plan_made_under_another_rounding_names_it(tmp_path, caplog, rounding):
    theirs = read(INPUTS / "plain.vrp", rounding=rounding)
    write_plan(path := tmp_path / "plan.sol", theirs, ROUTES)
    assert read_plan(path, theirs) == ROUTES
    assert not caplog.text
    assert read_plan(path, read(INPUTS / "plain.vrp")) == ROUTES
    assert f"--rounding {rounding}" in caplog.text


def test_a_tour_numbers_nodes_as_their_file_does_wherever_the_depot_is(tmp_path):
    instance = read(INPUTS / "one-way-depot-last.vrp")
    path = saved(tmp_path, "a.tour", tour("10 3 1 2 11 4 5 6 12 9 8 7"))
    assert [[instance.ids[stop] for stop in route] for route in read_plan(path, instance)] == ROUTES
    assert "Give the instance first" in refusal(read, path)


@pytest.mark.parametrize(
    ("scale", "error", "wrong"), [(1, 0, False), (1000, 2, False), (1, 9, True)]
)
def test_the_length_of_a_tour_is_checked_unless_it_is_scaled(tmp_path, places, scale, error, wrong):
    cost = check(places, ROUTES).cost
    text = tour("1 4 2 3 11 5 6 7 12 10 9 8", f"Length = {round(cost * scale) + error}")
    assert read_stated_plan(saved(tmp_path, "a.tour", text), places).misstates(cost) is wrong


def test_a_plan_over_a_closed_road_is_not_written_and_has_no_cost_to_misstate(tmp_path):
    roads = [[0, 1, 2], [1, 0, None], [2, 3, 0]]
    instance = Instance(distances=roads, demands=[0, 1, 1], capacity=2)
    for name in ("plan.csv", "plan.sol"):
        assert "from 1 to 2, but that road is closed" in refusal(
            write_plan, tmp_path / name, instance, [[1, 2]]
        )
    assert not list(tmp_path.iterdir())
    verdict = check(instance, [[1, 2]])
    assert StatedPlan([[1, 2]], Decimal(6)).cost_fault(instance, verdict) is None


@pytest.mark.parametrize(
    ("points", "pieces"),
    [
        (
            [[179, 10], [-177, 14]],
            [[[179, 10], [180, 11]], [[-180, 11], [-177, 14], [-180, 11]], [[180, 11], [179, 10]]],
        ),
        (
            [[183, 14], [179, 10]],
            [[[-177, 14], [-180, 11]], [[180, 11], [179, 10], [180, 11]], [[-180, 11], [-177, 14]]],
        ),
        ([[180, 10], [-177, 14]], [[-180, 10], [-177, 14], [-180, 10]]),
    ],
)
def test_geojson_lines_are_cut_at_the_antimeridian(tmp_path, points, pieces):
    islands = Instance(coordinates=points, demands=[0, 1], capacity=1, metric="great-circle")
    write_plan(path := tmp_path / "plan.geojson", islands, [[1]])
    kind = "LineString" if points[0][0] == 180 else "MultiLineString"
    line = json.loads(path.read_text())["features"][0]["geometry"]
    assert line == {"type": kind, "coordinates": pieces}
    assert read_plan(path, islands) == [[1]]
