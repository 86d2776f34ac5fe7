"""Formats of bare numbers, and formats that are named but not read."""

import gzip
import io
import json

import numpy as np
import pytest

from routegap import Fleet, Instance, read, write_plan
from support.inputs import assert_same_problem, refusal, saved

COURSE = "4 2 10\n0 0 0\n6 30.5 0\n4 30 40\n5 0 -40\n\n"
OR_LIBRARY = " 3 10 999999 0\n 0 0\n 30.5 0 6\n 30 40 4\n 0 -40 5\n"
PROBLEM = Instance(
    coordinates=[[0, 0], [30.5, 0], [30, 40], [0, -40]], demands=[0, 6, 4, 5], capacity=10
)


@pytest.fixture
def read_text(tmp_path):
    return lambda text, name="case", **options: read(saved(tmp_path, name, text), **options)


def stored(save):
    save(content := io.BytesIO(), np.zeros((3, 2)))
    return content.getvalue()


@pytest.mark.parametrize("name", ["vrp_4_2_1", "case.txt", "case.vrp"])
@pytest.mark.parametrize(("text", "fleet"), [(COURSE, Fleet("at-most", 2)), (OR_LIBRARY, Fleet())])
def test_bare_numbers_are_read_unrounded_under_any_name(read_text, name, text, fleet):
    retyped = "\ufeff# Monday\r\n" + text.replace(" ", "\t").replace("\n", " \r\n") + "\x1a"
    for content in (text, retyped):
        assert_same_problem(read_text(content, name), PROBLEM.with_fleet(fleet))


@pytest.mark.parametrize("rules", ["0 0", "999999 10", "300 0", "300 20"])
def test_a_limit_that_cannot_bind_is_left_out_and_said_to_be(read_text, rules):
    instance = read_text(OR_LIBRARY.replace("999999 0", rules))
    assert_same_problem(instance, PROBLEM)
    assert ("left out" in instance.reading) == (rules != "0 0")


@pytest.mark.parametrize(
    ("rules", "options"), [("150 0", {}), ("300 80", {}), ("300 0", {"capacity": 15})]
)
def test_a_limit_that_may_bind_counts_travel_and_service(read_text, rules, options):
    instance = read_text(OR_LIBRARY.replace("999999 0", rules), **options)
    limit, drop = map(float, rules.split())
    (vehicle,) = instance.vehicle_types
    assert (vehicle.max_distance, vehicle.max_duration) == (
        (None, limit) if drop else (limit, None)
    )
    assert not drop or instance.timing.service.tolist() == [0, drop, drop, drop]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COURSE.replace("4 2", "5 2"), "announces 5 nodes with the depot"),
        (COURSE + "1 2 3", "line 7 holds more"),
        (COURSE.replace("4 2", "4 0"), "vehicles must be 1 or more"),
        (COURSE.replace("4 30 40", "4 30"), "Line 4 must hold demand, x, y"),
        (COURSE.replace("4 30", "-4 30"), "Line 4: the demand is negative"),
        (OR_LIBRARY.replace("30.5", "30,5"), "Line 3: the x is '30,5'"),
        (OR_LIBRARY.replace(" 3 10", " 4 10"), "but the file has 3"),
        (OR_LIBRARY.replace(" 3 10", " 3 0"), "capacity must be above zero"),
        (OR_LIBRARY.replace(" 3 10", " 3000000 10"), "past the limit"),
    ],
)
def test_a_fault_among_bare_numbers_is_named(read_text, text, words):
    assert words in refusal(read_text, text)


FOREIGN = {
    "Cordeau's format, asks for visits over several days": "1 1 1 1\n0 8\n1 3 5 0 7 1 2 1 2\n",
    "Li and Lim": "2\t20\t1\n0 4 5 0 0 99 0 0 0\n1 4 6 -3 9 19 9 2 0\n",
    "gzip": gzip.compress(COURSE.encode(), mtime=0),
    "VROOM": json.dumps({"vehicles": [{"id": 1}], "jobs": [{"id": 1}]}),
    "GraphHopper": json.dumps({"vehicles": [], "services": []}),
    "jsprit's XML": '<?xml version="1.0"?>\n<problem>\n<vehicleTypes/></problem>',
    "VRP-REP": "<instance>\n<network><nodes/></network></instance>",
    "LKH's parameters": "RUNS = 1\nPROBLEM_FILE = a.vrp\n",
    "AMPL": "param n := 4;\n",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_format_that_is_not_read_is_named_whatever_the_file_is_called(read_text, name):
    assert name in refusal(read_text, FOREIGN[name], "case.txt")


def test_a_plan_never_replaces_an_instance_of_bare_numbers(tmp_path):
    path = saved(tmp_path, "case.txt", COURSE)
    assert "not a plan that routegap wrote" in refusal(write_plan, path, PROBLEM, [[1, 2], [3]])
