"""Kinds of file that users bring: each is read as its plain form is, or asked about."""

import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

from routegap import Fleet, InputError, VehicleType, read
from support.command import in_process, keywords_of
from support.inputs import answer_in, saved

STOPS = "name,x,y,demand\nD,0,0,0\nA,3,4,1\nB,6,8,2\n"
CUSTOMERS = "name,x,y,demand\nA,3,4,1\nB,6,8,2\n"
BARE_STOPS = "name,demand\nD,0\nA,1\nB,2\n"
ONE_WAY = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]
RECORDS = [{"id": "A", "x": 3, "y": 4, "demand": 1}, {"id": "B", "x": 6, "y": 8, "demand": 2}]


@pytest.fixture
def reading(tmp_path, monkeypatch):
    """Read with each text saved as a file. ``answer`` picks an answer to the one question."""
    monkeypatch.chdir(tmp_path)

    def reader(stops, answer=None, **options):
        source = saved(tmp_path, "stops.csv", stops) if isinstance(stops, str) else stops
        for key, value in options.items():
            if isinstance(value, str) and "\n" in value:
                options[key] = saved(tmp_path, f"{key}.csv", value)
        if answer is None:
            return read(source, **options)
        with pytest.raises(InputError) as question:
            read(source, **options)
        return read(source, **options | keywords_of(answer_in(str(question.value), answer)))

    return reader


def workbook(**sheets):
    with pd.ExcelWriter("book.xlsx") as book:
        for name, text in sheets.items():
            rows = [
                [float(c) if c.isdigit() else c for c in line.split(",")]
                for line in text.splitlines()
            ]
            pd.DataFrame(rows).to_excel(
                book, sheet_name=name.replace("_", " "), header=False, index=False
            )
    return Path("book.xlsx")


def windows_of(instance):
    return list(zip(instance.timing.opens.tolist(), instance.timing.closes.tolist(), strict=True))


@pytest.mark.parametrize(
    "notes", ['"|"|x', 'x|"|"', '"fragile|x|12"', '|"two\nlines"|"a, b\nc, d"']
)
def test_no_row_is_lost_between_quotation_marks(reading, notes):
    rows = [
        f"{row},{note}"
        for row, note in zip(STOPS.split(), ["notes", *notes.split("|")], strict=True)
    ]
    assert reading("\n".join([*rows, "C,1,1,1,"]), capacity=9).ids == ("D", "A", "B", "C")


@pytest.mark.parametrize(
    ("names", "depots"),
    [
        ("Depot|A|Home Depot", 1),
        ("Depot|A|Carpet Warehouse", 1),
        ("Main depot|A|Office Depot", 1),
        ("Depot|A|Depot 2", 2),
        ("Leeds Depot|A|York Depot", 2),
        ("DC North|A|DC South", 2),
    ],
)
def test_a_name_makes_a_depot_only_beyond_doubt(reading, names, depots):
    found = reading(
        "name,x,y,demand\n{},0,0,0\n{},1,1,1\n{},5,5,0\n".format(*names.split("|")), capacity=9
    )
    assert (found.depots, found.size) == (depots, 3)


def test_a_doubtful_depot_is_asked_about(reading):
    stops = "name,x,y,demand\nDepot,0,0,0\nA,1,1,1\nDepot Leeds,5,5,0\n"
    assert reading(stops, "For a depot", capacity=9).ids == ("Depot", "Depot Leeds", "A")
    assert reading(stops, "For a stop", capacity=9).ids == ("Depot", "A", "Depot Leeds")


def test_two_shifts_at_one_yard_are_two_depots(reading):
    stops = "name,x,y,demand,window\nYard,0,0,0,5:00-13:00\nYard,0,0,0,12:00-20:00\nA,1,1,1,\n"
    for options in ({}, {"depot": "Yard"}):
        assert windows_of(reading(stops, capacity=9, speed=30, **options))[:2] == [
            (300, 780),
            (720, 1200),
        ]


def test_a_table_of_depots_brings_hours_and_vehicles(reading):
    yards = "id,x,y,opens,closes,vehicle capacity,num vehicles\nE,0,0,7:00,15:00,9,2\nW,9,9,,,5,1\n"
    found = reading(CUSTOMERS, depots=yards, speed=30)
    assert (found.ids, windows_of(found)[0]) == (("E", "W", "A", "B"), (420, 900))
    assert found.vehicle_types == (VehicleType(9, 2), VehicleType(5, 1, depot=1))
    assert reading(CUSTOMERS, depots=yards, speed=30, depot="W").ids == ("W", "A", "B")


@pytest.mark.parametrize("swapped", [False, True])
def test_orders_are_joined_to_their_places(reading, swapped):
    places = "id,name,x,y\n1,D,0,0\n2,A,3,4\n3,Idle,1,1\n4,B,6,8\n"
    orders = "id,customer_id,demand\n1,4,2\n2,2,1\n3,4,5\n"
    first, second = (orders, places) if swapped else (places, orders)
    found = reading(first, join=second, capacity=9)
    assert (found.names, found.demands.tolist()) == (("D", "A", "B", "B"), [0, 1, 2, 5])
    assert "places without an order: Idle" in found.left_out
    with pytest.raises(InputError, match="'7' is not in the column 'id'"):
        reading(places, join=orders + "4,7,1\n", capacity=9)


@pytest.mark.parametrize(
    ("depot", "stop", "expected"),
    [
        ("22:00-06:00", "00:30-01:30", [(1320, 1800), (1470, 1530)]),
        ("22:00-06:00", "21:00-23:00", [(1320, 1800), (1260, 1380)]),
        ("10 pm-6 am", "before 2 am", [(1320, 1800), (0, 1560)]),
        ("from 22:00", "01:00-02:00", [(1320, float("inf")), (1500, 1560)]),
        ("", "23:00-02:00", [(0, float("inf")), (1380, 1560)]),
    ],
)
def test_a_night_shift_runs_past_midnight(reading, depot, stop, expected):
    found = reading(f"x,y,demand,window\n0,0,0,{depot}\n1,1,1,{stop}\n", capacity=9, speed=30)
    assert windows_of(found) == expected


@pytest.mark.parametrize(
    ("cells", "answer", "window"),
    [
        ("8,17", "For hours:", (480, 1020)),
        ("800,1730", "For hours and minutes", (480, 1050)),
        ("28800,29396", "For seconds", (480, 29396 / 60)),
        ("0.333333333,0.5", "For a part of a day", (480, 720)),
        ("9:00,5:00", "overnight", (540, 1740)),
    ],
)
def test_each_answer_about_times_works(reading, cells, answer, window):
    found = reading(
        f"x,y,demand,opens,closes\n0,0,0,,\n1,1,1,{cells}\n", answer, capacity=9, speed=30
    )
    assert windows_of(found)[1] == window


def test_units_are_converted_where_they_meet(reading):
    vans = "count,capacity (t),cost per km,max distance (mi)\n2,1.1,0.7,10\n"
    roads = "metres,D,A,B\nD,0,1000,2000\nA,3000,0,4000\nB,5000,6000,0\n"
    stops = "name,weight\nD,0\nA,300 kg\nB,0.8 t\n"
    found = reading(stops, matrix=roads, vehicle_types=vans)
    assert found.demands.tolist() == [0, 300, 800]
    assert found.vehicle_types == (VehicleType(1100, distance_cost=0.0007, max_distance=16093.44),)
    unstated = reading(stops, "For m:", matrix=roads.removeprefix("metres"), vehicle_types=vans)
    assert unstated.vehicle_types == found.vehicle_types
    limited = reading(stops, "For km", matrix=roads, capacity=2000, max_distance=20)
    assert limited.vehicle_types[0].max_distance == 20_000


@pytest.mark.parametrize(
    ("vans", "answer", "fleet"),
    [
        ("vehicle_id,capacity,colour\nK1,9,red\nK2,9,blue\n", None, Fleet("at-most", 2)),
        ("name,capacity\nVan 1,9\nVan 2,9\n", None, Fleet("at-most", 2)),
        ("type,capacity\nvan,9\nvan,9\nvan,9\n", None, Fleet("at-most", 3)),
        ("name,capacity\nvan,9\n", "one-vehicle", Fleet("at-most", 1)),
        ("name,capacity\nvan,9\n", "unlimited", Fleet()),
        ("name,capacity,stock\nvan,9,4\n", "count=stock", Fleet("at-most", 4)),
        ("count,capacity\n2,9\nNaN,20\n", "no-vehicle", Fleet("at-most", 2)),
        (
            pd.DataFrame({"count": [2, None], "capacity": [9, 20]}),
            "no-vehicle",
            Fleet("at-most", 2),
        ),
    ],
)
def test_how_many_vehicles_a_row_stands_for(reading, vans, answer, fleet):
    found = reading(STOPS, answer, vehicle_types=vans)
    assert (found.fleet, found.capacity, found.rules) == (fleet, 9, frozenset())


def test_vehicles_may_carry_their_depots(reading):
    vans = "id,capacity,start_x,start_y,end_x,end_y\nK1,9,0,0,0,0\nK2,5,9,9,9,9\nK3,9,0,0,0,0\n"
    found = reading(CUSTOMERS, vehicle_types=vans)
    assert found.coordinates[:2].tolist() == [[0, 0], [9, 9]]
    assert found.vehicle_types == (VehicleType(9, 2), VehicleType(5, 1, depot=1))
    assert reading(STOPS, vehicle_types=vans).size == 4
    away = reading(CUSTOMERS, vehicle_types=vans.replace("9,9,9,9", "9,9,1,1"))
    assert away.coordinates[away.vehicle_types[1].end].tolist() == [1, 1]


def test_a_table_without_demands(reading):
    stops = "name,x,y\nD,0,0\nA,3,4\nB,6,8\n"
    assert reading(stops, "For D").demands.tolist() == [0, 0, 0]
    assert reading(stops, "unit-demands", depot="D", capacity=2).demands.tolist() == [0, 1, 1]
    assert (
        reading(
            STOPS.replace("demand", "Ilość"), "To go by 'Ilość'", depot="D", capacity=9
        ).demands[2]
        == 2
    )


@pytest.mark.parametrize(
    ("header", "cell", "answer"),
    [
        ("lat/lon", '"5{0}.65, 9.4{0}"', None),
        ("lng_lat", "9.4{0} 5{0}.65", None),
        ("geometry", "POINT (9.4{0} 5{0}.65)", None),
        ("coordinates", '"(5{0}.65,9.4{0})"', "latitude first"),
    ],
)
def test_both_coordinates_in_one_cell(reading, header, cell, answer):
    found = reading(
        f"{header},demand\n{cell.format(0)},0\n{cell.format(1)},1\n", answer, capacity=9
    )
    assert (found.metric, found.coordinates[1].tolist()) == ("great-circle", [9.41, 51.65])


@pytest.mark.parametrize(
    "matrix",
    [
        ",,7,8,9\n,,D,A,B\n7,D,0,1,2\n8,A,3,0,4\n9,B,5,6,0\n",
        ",,D,A,B\n,no.,0,1,2\nD,0,0,1,2\nA,1,3,0,4\nB,2,5,6,0\n",
        ",,north,north,south\n,,D,A,B\nzone,name,,,\nnorth,D,0,1,2\nnorth,A,3,0,4\nsouth,B,5,6,0\n",
        ",D,A,B\nD,0,1 km,2 km\nA,3 km,0,4000 m\nB,5 km,6 km,0\nSource: our drivers\n",
        "D,A,1\nD,B,2\nA,D,3\nA,B,4\nB,D,5\nB,A,6\nD,D,0\n",
        "Start,Ziel,Strecke\nD,A,1\nD,B,2\nA,D,3\nA,B,4\nB,D,5\nB,A,6\n",
        "from_id,from_name,to_id,to_name,km,minutes\n0,D,1,A,1,9\n0,D,2,B,2,9\n"
        "1,A,0,D,3,9\n1,A,2,B,4,9\n2,B,0,D,5,9\n2,B,1,A,6,9\n",
        {"distances": ONE_WAY, "times": ONE_WAY, "info": {"copyrights": ["GraphHopper"]}},
        {"sources_to_targets": [[{"distance": x, "time": 9} for x in row] for row in ONE_WAY]},
        {"D": {"A": 1, "B": 2}, "B": {"D": 5, "A": 6}, "A": {"D": 3, "B": 4}},
        [
            {"originIndex": a, "destinationIndex": b, "distanceMeters": ONE_WAY[a][b]}
            for b in range(3)
            for a in range(3)
        ],
    ],
    ids=lambda each: str(each)[:30],
)
def test_more_forms_of_a_matrix(reading, matrix):
    assert reading(BARE_STOPS, matrix=matrix, capacity=9).distances.tolist() == ONE_WAY


def test_a_rounding_error_below_zero_is_zero(reading):
    for matrix in ([[0, -0.1, 900], [300, 0, 400], [500, 600, 0]], "0,-1e-9,2\n3,0,4\n5,6,0\n"):
        assert reading(BARE_STOPS, matrix=matrix, capacity=9).distances[0, 1] == 0
    with pytest.raises(InputError, match="negative"):
        reading(BARE_STOPS, matrix="0,-1,9000\n3,0,4\n5,6,0\n", capacity=9)


@pytest.mark.parametrize(
    ("header", "matrix", "answer"),
    [
        ("location_id", ",0,1,2\n0,0,2,1\n1,5,0,6\n2,3,4,0\n", None),
        ("node", "from,to,km\n0,1,2\n0,2,1\n1,0,5\n1,2,6\n2,0,3\n2,1,4\n", None),
        ("ticket", ",0,1,2\n0,0,2,1\n1,5,0,6\n2,3,4,0\n", "To go by 'ticket'"),
        ("location_id", "0,2,1\n5,0,6\n3,4,0\n", "place="),
    ],
)
def test_row_numbers_do_not_win_over_places(reading, header, matrix, answer):
    found = reading(f"id,{header},demand\n0,0,0\n1,2,1\n2,1,2\n", answer, matrix=matrix, capacity=9)
    assert found.distances.tolist() == ONE_WAY


def test_each_sheet_has_an_outcome(reading):
    roads = ",D,A,B\nD,0,1,2\nA,3,0,4\nB,5,6,0"
    book = workbook(
        Notes="Call first",
        Stops=STOPS,
        Road_distances=roads,
        Vans="count,capacity\n2,9",
        Hours="name,opens,closes\nB,8:00,9:00",
    )
    found = reading(book, speed=30)
    assert (found.distances.tolist(), windows_of(found)[2], found.capacity) == (
        ONE_WAY,
        (480, 540),
        9,
    )
    assert found.left_out == ("sheet 'Notes'",)
    book = workbook(Stops=STOPS, Sheet2=roads)
    assert reading(book, "--matrix Sheet2", capacity=9).distances.tolist() == ONE_WAY
    assert reading(book, "To plan without it", capacity=9).distances[0, 1] == 5
    book = workbook(
        Orders="customer,demand\nA,1\nB,2",
        Customers="name,x,y\nA,3,4\nB,6,8",
        Depots="name,x,y\nD,0,0",
    )
    assert reading(book, capacity=9).ids == ("D", "A", "B")
    book = workbook(Stops=STOPS, Settings="Max distance,12\nAuthor,Bo")
    assert "sheet 'Settings'" in reading(book, "To plan without it", capacity=9).left_out


@pytest.mark.parametrize(
    "model",
    [
        {"depot": {"x": 0, "y": 0}, "customers": RECORDS, "vehicle_capacity": 9, "num_vehicles": 2},
        {"depot": [0.0, 0.0], "stops": RECORDS, "vehicles": {"count": 2, "capacity": 9}},
        {
            "depot": "D",
            "nodes": [*RECORDS, {"id": "D", "x": 0, "y": 0}],
            "vehicle_capacities": [9, 9],
        },
        {"x": [0, 3, 6], "y": [0, 4, 8], "demand": [0, 1, 2], "capacity": 9, "vehicles": 2},
        {
            "depots": [{"id": "D", "location": [0, 0]}],
            "jobs": [
                {"id": each["id"], "location": [each["x"], each["y"]], "demand": each["demand"]}
                for each in RECORDS
            ],
            "vehicles": [{"id": n, "capacity": [9], "depot": "D"} for n in range(2)],
        },
        {
            "locations": [
                {"id": "D", "demand": 0},
                {"id": "A", "demand": 1},
                {"id": "B", "demand": 2},
            ],
            "distance_matrix": [[0, 5, 10], [5, 0, 5], [10, 5, 0]],
            "fleet": [{"type": "van", "count": 2, "capacity": 9}],
        },
        {
            "time_matrix": [[0, 5, 10], [5, 0, 5], [10, 5, 0]],
            "demands": [0, 1, 2],
            "vehicle_capacities": [9, 9],
        },
    ],
    ids=lambda each: "-".join(each),
)
def test_forms_of_json(model):
    found = read(model)
    assert (found.distances[0].tolist(), found.demands.tolist()) == ([0, 5, 10], [0, 1, 2])
    assert (found.capacity, found.fleet, found.left_out) == (9, Fleet("at-most", 2), ())


def test_degrees_in_json_are_asked_about(reading):
    model = {"coordinates": [[9.41, 50.61], [9.52, 50.73]], "demands": [0, 1], "capacity": 3}
    model |= {"total_distance": 30, "depots": 1, "vehicle_speed": 40}
    found = reading(model, "longitude first")
    assert (found.metric, found.ids, len(found.left_out)) == ("great-circle", (0, 1), 3)


def test_a_vehicles_rule_is_never_taken_for_another(reading):
    vans = "name,count,capacity,cost_km,start_location,end_location\nvan,2,9,2,D,D\n"
    assert reading(STOPS, vehicle_types=vans).vehicle_types[0].distance_cost == 2
    vans = "id,capacity,shift_start,shift_end\nK1,9,8:00,16:00\n"
    assert not reading(STOPS, "To plan without them", vehicle_types=vans).rules
    vans, roads = "count,capacity,variable cost\n2,9,2\n", {"code": "Ok", "distances": ONE_WAY}
    found = reading(BARE_STOPS, "For km", vehicle_types=vans, matrix=roads)
    assert found.vehicle_types[0].distance_cost == 0.002


def test_a_depot_needs_no_order_number(reading):
    stops = "order_id,x,y,demand\n,0,0,0\n71,3,4,1\n"
    assert reading(stops, capacity=9).ids == ("depot", "71")


def test_a_graph_takes_the_quickest_of_its_shortest_paths(reading):
    roads = nx.Graph(depot=0, capacity=9)
    for tail, head, time in [(0, 1, 5), (1, 3, 5), (0, 2, 2), (2, 3, 3)]:
        roads.add_edge(tail, head, length=1, time=time, highway="primary")
    roads.nodes[3].update(demand=1, lower=0, upper=8)
    found = read(roads)
    assert (found.distances[0, 1], found.timing.durations[0, 1]) == (2, 5)
    assert found.left_out == ("attribute 'highway' of the edges",)
    assert reading(roads, "duration=time", speed=60).timing.durations[0, 1] == 5


def test_an_answer_keeps_a_header_as_text(reading):
    stops = (
        STOPS.replace("demand", 'demand,"pickup, $HOME `x`"')
        .replace(",0\n", ",0,0\n")
        .replace(",2\n", ",2,3\n")
    )
    assert reading(stops, "To plan without it", capacity=9).left_out == (
        "column 'pickup, $HOME `x`'",
    )


def test_the_verdict_and_the_record_have_the_account(tmp_path):
    path = saved(tmp_path, "stops.csv", "name,x,y,demand,sku\nD,0,0,0,\nA,3,4,1,7\nB,6,8,0,9\n")
    command = "prove", path, "--capacity", 9, "--method", "dp"
    record = json.loads(in_process(*command, "--json").stdout)
    assert record["left_out"] == ["column 'sku'"]
    assert record["assumed"] == ["These stops order nothing, and are visited all the same: B."]
    plan = tmp_path / "plan.sol"
    for each in ([*command, "--out", plan], ["check", path, plan, "--capacity", 9]):
        assert "\nLeft out   column 'sku'\nAssumed    These stops" in in_process(*each).stdout


def test_inspect_shows_the_account_and_asks_everything_at_once(tmp_path):
    text = (
        "name,x,y,demand,pallets,sku,opens,closes\nD,0,0,0,0,,7:00,17:00\nA,3,4,1,2,7,8:00,9:00\n"
    )
    path = saved(tmp_path, "stops.csv", text)
    asked = in_process("inspect", path, "--json")
    record = json.loads(asked.stdout)
    assert (asked.returncode, len(record["questions"])) == (2, 3)
    assert [part["outcome"] for part in record["parts"]].count("used") == 6
    options = "--capacity=9", "--speed=30", "--columns=ignore=pallets", "--plot", tmp_path / "a.png"
    done = in_process("inspect", path, *options)
    assert (done.returncode, (tmp_path / "a.png").exists()) == (0, True)
    for words in ("left out  column 'sku'", "capacity 9", "1 customer and 1 depot", "8:00   9:00"):
        assert words in done.stdout
    assert in_process("inspect", path, *options[:3], "--plot", path).returncode == 2
    assert path.read_text() == text
