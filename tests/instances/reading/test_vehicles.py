"""Vehicle types and several depots, from tables, sheets and the data model."""

import json
from math import inf

import pytest

from routegap import Fleet, VehicleType, read, to_graph
from support.command import in_process
from support.inputs import refusal, saved
from support.ruled import ruled_optimum
from support.shared import ROOT

STOPS = "name,type,lat,lon,demand (kg)\nA,,1,1,4\nN,depot,2,1,\nB,,1,2,5\nS,depot,0,1,\n"
MODEL = {"locations": [[0, 0], [3, 4], [6, 8], [9, 9]], "demands": [0, 1, 2, 0]}


@pytest.fixture
def read_vans(tmp_path):
    def reader(vans, stops=STOPS, **options):
        given = vans and saved(tmp_path, "vans.csv", vans)
        return read(saved(tmp_path, "stops.csv", stops), vehicle_types=given, **options)

    return reader


def test_each_depot_has_vehicles_unless_some_are_chosen(read_vans):
    both = read_vans(None, capacity=9)
    assert (both.ids, both.depots) == (("N", "S", "A", "B"), 2)
    assert both.vehicle_types == (VehicleType(9), VehicleType(9, depot=1))
    assert read_vans(None, capacity=9, depot=["S", "N"]).ids == ("S", "N", "A", "B")
    one = read_vans(None, capacity=9, depot="S")
    assert (one.ids, one.rules) == (("S", "A", "B"), frozenset())


def test_a_table_of_vehicle_types(read_vans):
    vans = (
        "Our fleet\n\nType;Qty;Payload (kg);Base;Cost per day;Cost/km;Max km;Max hours;Max stops\n"
        "van;2;9;s;€10;0,5;300;7,5;4\nlorry;;25;N;;2;;8:15;\nbroken;0;25;N;;2;;;\n"
    )
    limits = {"max_distance": 300, "max_duration": 450, "max_stops": 4}
    assert read_vans(vans, speed=50).vehicle_types == (
        VehicleType(9, 2, depot=1, fixed_cost=10, distance_cost=0.5, name="van", **limits),
        VehicleType(25, distance_cost=2, max_duration=495, name="lorry"),
    )


@pytest.mark.parametrize("name", ["Total", ""])
def test_a_row_of_totals_is_no_vehicle_and_a_row_of_units_counts(read_vans, name):
    vans = f"name,count,capacity,depot,shift\n,,kg,,h\nvan,2,9,N,8\ncar,1,5,N,4\n{name},3,14,,\n"
    found = read_vans(vans, speed=50).vehicle_types
    assert [(each.capacity, each.max_duration) for each in found] == [(9, 480), (5, 240)]


def test_vehicles_and_their_depots_are_left_out_together(read_vans, caplog):
    chosen = read_vans("count,capacity,depot\n2,9,N\n1,20,S\n", depot="N")
    assert (chosen.ids, chosen.capacity, chosen.fleet) == (("N", "A", "B"), 9, Fleet("at-most", 2))
    assert "the vehicles at S" in caplog.text
    assert read_vans("count,capacity,depot\n2,9,S\n").ids == ("S", "A", "B")
    assert "no vehicle is kept: N" in caplog.text


def test_a_row_where_vehicles_are_kept_is_a_depot(read_vans):
    stops = "name,x,y,demand\nN,0,0,0\nA,1,1,1\nS,5,5,0\n"
    assert read_vans("count,capacity,depot\n1,9,S\n1,9,N\n", stops).ids == ("N", "S", "A")


def test_more_routes_than_vehicles_cannot_be_asked_for(read_vans):
    assert read_vans("count,capacity,depot\n2,9,S\n", vehicles=5).fleet == Fleet("at-most", 2)


@pytest.mark.parametrize(
    ("vans", "words"),
    [
        ("count,capacity\n2,9\n", "Row 2: there are several depots"),
        ("name,capacity\nvan,9\n", "headed 'count'"),
        ("name,count\nvan,9\n", "headed 'capacity'"),
        ("count,capacity,depot\n2,9,West\n", "'West' is not among the stops"),
        ("count,capacity,depot\n2,9,A\n", "cannot be a depot"),
        ("count,capacity,depot\n2.5,9,N\n", "Row 2: The number of vehicles must be a whole"),
        ("count,capacity\n,\n,big\n", "Row 3, column 'capacity': 'big'"),
        ("count,capacity (m3)\n,9\n", "different units"),
        ("count,capacity,max load\n,9,2\n", "several loads"),
        ("count,capacity,cost per km\n,9,2\n,8,\n", "could be 0 or 1"),
        ("count,capacity,cost per hour\n,9,2\n", "ignore=cost per hour"),
        ("count,capacity,variable cost (€/h)\n,9,2\n", "ignore=variable cost (€/h)"),
        ("count,capacity,variable cost (per 100 km)\n,9,2\n", "cannot read in this form"),
        ("count,capacity,cost per ton km\n,9,2\n", "cannot read in this form"),
        ("count,capacity,fixed cost (per stop)\n,9,2\n", "cannot read in this form"),
        ("count,capacity,range (h)\n,9,2\n", "ignore=range (h)"),
        ("count,capacity\n,9\nnone,20\n", "'none' could be no vehicle or no limit"),
        ("count,capacity\n,9\n-,20\n", "'-' could be no vehicle or no limit"),
        ("No.,capacity,depot\n1,9,N\n2,20,N\n", "count=No."),
        ("count,capacity,max duration\n,9,8\n", "minutes or hours"),
        ("count,capacity,max duration\n,9,480\n", "--speed"),
    ],
)
def test_a_fault_among_vehicle_types_is_named(read_vans, vans, words):
    assert words in refusal(read_vans, vans)


def test_row_numbers_and_fitting_rates_stand_beside_the_counts(read_vans):
    vans = "No.,count,capacity,fixed cost (€/day),variable cost (€/km)\n1,,9,5,2\n2,,20,7,3\n"
    assert read_vans(vans, depot="N").vehicle_types == (
        VehicleType(9, fixed_cost=5, distance_cost=2),
        VehicleType(20, fixed_cost=7, distance_cost=3),
    )


def test_a_column_of_the_vehicles_can_be_ignored(read_vans):
    assert read_vans("count,capacity,speed\n,9,50\n", columns={"ignore": "speed"}).depots == 2


def test_customers_that_name_their_depot_are_refused(read_vans):
    stops = "name,x,y,demand,type,from\nE,0,0,,depot,\nS,5,5,,depot,\nA,1,1,1,,E\nB,1,2,1,,E\n"
    assert "ignore=from" in refusal(read_vans, None, stops, capacity=9)


def test_a_workbook_with_hours_depots_and_vans_is_proven(tmp_path):
    path = ROOT / "docs/examples/day.xlsx"
    found = read(path, speed=30)
    assert "vehicle types from day.xlsx#Vans" in found.reading
    assert (found.depots, found.timing.opens[2], found.timing.clock) == (2, 450, "24h")
    options = "--vehicle-types=Vans", "--speed=30", "--method=dp", "--json"
    record = json.loads(in_process("prove", path, *options).stdout)
    assert (record["status"], record["cost"]) == ("optimal", pytest.approx(ruled_optimum(found)))


def test_a_sheet_of_vans_is_not_passed_over_in_silence(caplog):
    path = ROOT / "docs/examples/day.xlsx"
    read(path, speed=30)
    assert "not used" not in caplog.text
    assert read(path, speed=30, capacity=12).of_each_type("capacity").tolist() == [12, 12]
    assert "sheet 'Vans' are not used, since --capacity is given" in caplog.text


def test_the_command_takes_every_rule(tmp_path):
    options = "--capacity 9 --depot S --depot N --fixed-cost 7 --open --speed 90 --service-time 5"
    options += " --max-distance 400 --max-duration 6h --max-stops 1 --rounding dimacs --method dp"
    done = in_process("prove", saved(tmp_path, "stops.csv", STOPS), *options.split(), "--json")
    assert "depots S and N" in done.stderr
    assert json.loads(done.stdout)["cost"] == pytest.approx(2 * 7 + 111.1 + 157.2)


def test_a_data_model_with_unequal_vehicles_at_two_depots():
    found = read(MODEL | {"vehicle_capacities": [2, 3, 2], "starts": [0, 3, 0], "ends": [0, 3, 0]})
    assert (found.ids, found.given_types) == ((0, 3, 1, 2), (0, 1, 0))
    assert found.vehicle_types == (VehicleType(2, 2), VehicleType(3, 1, depot=1))
    assert list(to_graph(found, [[2, 3]]).edges) == [(3, 1), (1, 2), (2, 3)]


def test_a_data_model_with_times():
    times = [[0, 6, 9], [6, 0, 8], [9, 8, 0]]
    windows = [[0, 50], [7, 12], [10, None]]
    found = read({"time_matrix": times, "time_windows": windows, "num_vehicles": 2, "depot": 0})
    assert found.distances.tolist() == found.timing.durations.tolist() == times
    assert found.timing.closes.tolist() == [inf, 12, inf]
    back = read({"time_matrix": times, "time_windows": windows}, assume="return-by-closing")
    assert back.timing.closes.tolist() == [50, 12, inf]
    # OR-Tools' example lets vehicles leave until 5, and come back at any time.
    early = read({"time_matrix": times, "time_windows": [[0, 5], *windows[1:]]})
    assert early.timing.closes[0] == inf


def test_times_that_are_ignored_or_bind_nothing_leave_a_data_model_plain():
    model = MODEL | {"capacity": 3, "time_matrix": [[1] * 4] * 4}
    assert read(model).timing is None
    timed = model | {"time_windows": [[0, 9]] * 4}
    assert read(timed, columns={"ignore": "time_windows"}).timing is None
