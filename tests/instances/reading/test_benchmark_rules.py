"""Rules in the formats of benchmarks: VRPLIB's sections, Solomon's and Cordeau's."""

from math import inf

import pytest

from routegap import Fleet, VehicleType, read
from routegap.instances import expand
from support.inputs import RULES, refusal, saved

VRP = """TYPE : CVRP
EDGE_WEIGHT_TYPE : EXACT_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
DEMAND_SECTION
1 0
2 4
3 0
"""
ONE = VRP + "CAPACITY : 9\n"
TWO_DEPOTS = VRP + "DEPOT_SECTION\n3\n1\n-1\n"
WINDOWS = "TIME_WINDOW_SECTION\n3 0 inf\n1 0 99\n2 20 30\n"
SOLOMON = (RULES / "formats" / "solomon.txt").read_text()
CORDEAU = (RULES / "formats" / "cordeau.txt").read_text()


@pytest.fixture
def read_text(tmp_path):
    return lambda text, **options: read(saved(tmp_path, "case.txt", text), **options)


def test_windows_service_and_travel_times_follow_their_nodes(read_text):
    text = ONE + WINDOWS + "SERVICE_TIME : 5\nEDGE_DURATION_SECTION\n0 1 2\n3 0 4\n5 6 0\n"
    timing = read_text(text, depot=3).timing
    assert (timing.opens.tolist(), timing.closes.tolist()) == ([0, 0, 20], [inf, 99, 30])
    assert timing.service.tolist() == [0, 5, 5]
    assert timing.durations.tolist() == [[0, 5, 6], [2, 0, 1], [4, 3, 0]]


@pytest.mark.parametrize(
    ("addition", "options", "limits"),
    [
        ("", {}, (40, None)),
        (WINDOWS, {}, (40, None)),
        ("SERVICE_TIME : 5", {}, (None, 40)),
        ("", {"service_time": 5}, (None, 40)),
        ("", {"max_distance": 70}, (70, None)),
        ("", {"max_distance": inf}, (None, None)),
        ("VEHICLES_MAX_DISTANCE : 30\nVEHICLES_MAX_DURATION : 50", {}, (30, 50)),
        (WINDOWS + "SERVICE_TIME : 5", {"max_duration": 60}, (None, 60)),
    ],
)
def test_distance_limits_travel_plus_service(read_text, addition, options, limits):
    (vehicle,) = read_text(f"{ONE}DISTANCE : 40\n{addition}", **options).vehicle_types
    assert (vehicle.max_distance, vehicle.max_duration) == limits


def test_vehicles_keep_the_order_of_the_file(read_text):
    text = TWO_DEPOTS + "VEHICLES : 3\nCAPACITY_SECTION\n2 5\n1 9\n3 9\nVEHICLES_FIXED_COST : 2\n"
    text += "VEHICLES_DEPOT_SECTION\n1 1\n2 3\n3 1\nVEHICLES_MAX_STOPS_SECTION\n1 inf\n2 1\n3 inf\n"
    found = read_text(text)
    assert (found.ids, found.given_types, found.fleet) == ((3, 1, 2), (0, 1, 0), Fleet())
    assert found.vehicle_types == (
        VehicleType(9, 2, depot=1, fixed_cost=2),
        VehicleType(5, 1, fixed_cost=2, max_stops=1),
    )
    alone = read_text(text, depot=1)
    assert (alone.ids, alone.capacity, alone.fleet) == ((1, 2), 9, Fleet("at-most", 2))


def test_equal_vehicles_are_the_plain_problem(read_text):
    found = read_text(VRP + "CAPACITY_SECTION\n1 9\n2 9\n")
    assert (found.rules, found.fleet) == (frozenset(), Fleet("at-most", 2))


def test_the_type_may_open_the_routes(read_text):
    assert read_text(ONE.replace("CVRP", "OVRP")).distances[:, 0].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "text", [SOLOMON, SOLOMON.lower().replace(" ", "\xa0").replace("\n", "\r\n")]
)
def test_solomons_format(read_text, text):
    found = read_text(text)
    assert (found.fleet, found.capacity, found.distances[0, 1]) == (Fleet("at-most", 2), 10, 2.8)
    assert found.timing.closes.tolist() == [200, 40, 90]
    assert found.timing.service.tolist() == [0, 9, 8]


def test_cordeaus_format(read_text):
    found = read_text(CORDEAU)
    assert (found.ids, found.rounding) == ((3, 4, 1, 2), "none")
    assert found.vehicle_types == tuple(VehicleType(9, 3, depot=d, max_duration=50) for d in (0, 1))
    assert found.timing.service.tolist() == [0, 0, 4, 0]
    timed = read_text("4 2 1 1\n0 9\n0 0 0 0 0 0 0 0 99\n1 3 4 2 5 1 1 1 10 20\n")
    assert (timed.timing.closes.tolist(), timed.fleet) == ([99, 20], Fleet("at-most", 2))


def test_a_folder_holds_these_formats(tmp_path):
    for name, text in {"a.txt": SOLOMON, "b.txt": CORDEAU, "notes.txt": "Nothing"}.items():
        saved(tmp_path, name, text)
    assert [path.name for path in expand(tmp_path)] == ["a.txt", "b.txt"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ONE + WINDOWS + "SERVICE_TIME : 5\nDISTANCE : 40", "waiting too: --max-duration 40"),
        (ONE + WINDOWS.replace("2 20 30\n", ""), "no row for node 2"),
        (ONE + WINDOWS + "4 0 9", "there is no node 4"),
        (ONE + WINDOWS.replace("20 30", "30 20"), "closes at 20, before it opens"),
        (ONE + WINDOWS.replace("20 30", "20 30 40 50"), "Line 15"),
        (ONE + "VEHICLES_MAX_DURATION : -3", "negative"),
        (ONE + "CAPACITY_SECTION\n1 9", "Keep one"),
        (VRP + "VEHICLES : 3\nCAPACITY_SECTION\n1 9\n2 5", "2 rows, but there are 3 vehicles"),
        (VRP + "CAPACITY_SECTION\n1 9\n3 5", "no row for vehicle 2"),
        (VRP + "CAPACITY_SECTION\n1 9 5", "The stops have 1 load"),
        (ONE + "VEHICLES_DEPOT_SECTION\n1 2", "DEPOT_SECTION does not list"),
        (TWO_DEPOTS + "CAPACITY_SECTION\n1 9\n2 5", "where each vehicle is"),
        (ONE.replace("CVRP", "MDVRP"), "several depots"),
        (ONE.replace("CVRP", "SDVRP"), "split deliveries"),
        (SOLOMON.replace("40      9", "40"), "Line 11 must hold"),
        (SOLOMON.replace("2         10", "2 10 50"), "NUMBER and CAPACITY"),
        (CORDEAU.replace("7 1 2 1 2", "7 1 1 2"), "only some depots"),
        (CORDEAU.replace("7 1 2", "7 2 2"), "2 visits"),
        (CORDEAU.replace("2 3 2 2", "2 3 3 2"), "announces 3 customers and 2 depots"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_is_named(read_text, text, words):
    assert words in refusal(read_text, text)
