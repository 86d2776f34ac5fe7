"""Several loads, pickups, skills, shifts, end depots and prizes, as people type them."""

import json
from math import inf

import networkx as nx
import pandas as pd
import pytest

from routegap import Fleet, InputError, VehicleType, read
from routegap.instances import fingerprint
from support.command import in_process, keywords_of
from support.inputs import CARGO, answer_in, refusal, saved

PLACES = {"name": ["D", "Ana", "Bo"], "x": [0, 3, 6], "y": [0, 4, 8]}
DEMAND = {"demand": "0|2|3"}
TWO = {"weight (kg)": "0|800|300", "volume (m3)": "0|4|2.5"}
MODEL = {"locations": [[0, 0], [3, 4], [6, 8], [9, 9]], "demands": [0, 1, 2, 0], "capacity": 5}


@pytest.fixture
def reading(tmp_path):
    """Each column is its three cells between bars. ``answer`` picks an answer to the question."""

    def reader(cells, vans=None, answer=None, **options):
        frame = pd.DataFrame(PLACES | {title: text.split("|") for title, text in cells.items()})
        path = saved(tmp_path, "stops.csv", frame.to_csv(index=False))
        options["vehicle_types"] = vans and saved(tmp_path, "vans.csv", vans)
        if answer:
            options |= keywords_of(answer_in(refusal(read, path, **options), answer))
        return read(path, **options)

    return reader


@pytest.mark.parametrize(
    ("cells", "vans", "options"),
    [
        (TWO, "count,capacity (l),payload (t)\n2,11000,1.8", {}),
        (TWO, "count,Max weight,Volume\n2,1800,11", {}),
        (TWO, "count,capacity,capacity_m3\n2,1800,11", {"units": {"capacity": "kg"}}),
        (TWO, "count,capacity,capacity 2\n2,11 m³,1.8 t", {}),
        (TWO, "count,fixed cost\n2,0", {"capacity": "11000 l, 1.8t"}),
        (TWO, None, {"capacity": "volume=11,weight=1800"}),
        (TWO, None, {"capacity": {"m3": 11, "kg": 1800}}),
        (TWO, None, {"capacity": [1800, 11]}),
        (TWO | {"capacity": "[9, 9]||"}, None, {"capacity": "1800kg,11m3"}),
        (
            {"frozen": "|800|300", "dry": "|4|2.5"},
            "count,dry capacity,capacity_frozen\n2,11,1800",
            {},
        ),
        (
            {"demand_1": "0|800|300", "demand_2": "0|4|2.5"},
            "count,capacity2,capacity1\n2,11,1800",
            {},
        ),
        (
            {"a": "|800|300", "b": "|4|2.5"},
            None,
            {"capacity": "1800,11", "columns": {"demand": ["a", "b"]}},
        ),
        (TWO | {"capacity (m3)": "11||", "capacity (kg)": "1800||"}, None, {}),
    ],
    ids=str,
)
def test_each_load_finds_its_capacity(reading, cells, vans, options):
    found = reading(cells, vans, **options)
    assert found.deliveries.tolist() == [[0, 0], [800, 4], [300, 2.5]]
    assert found.vehicle_types[0].capacities == (1800, 11)


@pytest.mark.parametrize(
    ("cells", "answer", "delivered", "picked"),
    [
        ({"Delivery": "|2|", "Pick-up": "||3"}, None, [2, 0], [0, 3]),
        ({"pickup (t)": "0|0.001|0", "demand (kg)": "0|2|3"}, None, [2, 3], [1, 0]),
        ({"demand_linehaul": "0|2|0", "demand_backhaul": "0|0|3"}, None, [2, 0], [0, 3]),
        ({"Recogida": "0|2|3"}, None, [0, 0], [2, 3]),
        (DEMAND | {"type": "depot|Delivery|PICK UP"}, None, [2, 0], [0, 3]),
        (DEMAND | {"kind": "||collection"}, None, [2, 0], [0, 3]),
        (DEMAND | {"Laji": "|drop-off|pickup"}, None, [2, 0], [0, 3]),
        (DEMAND | {"is_pickup": "0|0|1"}, None, [2, 0], [0, 3]),
        (DEMAND | {"tipo": "|E|R"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"type": "|delivery|return"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"type": "|DEL|COL"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"type": "|livraison|enlèvement"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"type": "||Collection (empties)"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"action": "|unload|load"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"direction": "|out|in"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"picked up": "0|4|1"}, "To read it as pickup", [2, 3], [4, 1]),
        (DEMAND | {"pickup": "|no|yes"}, "as a pickup", [2, 0], [0, 3]),
        (DEMAND | {"pickup": "0|0|1"}, "For marks", [2, 0], [0, 3]),
        (DEMAND | {"pickup": "0|0|1"}, "For amounts", [2, 3], [0, 1]),
        (DEMAND | {"empties": "0|4|1"}, "To read it as pickup", [2, 3], [4, 1]),
        ({"Toimitus": "0|2|3", "pickup": "0|4|1"}, "To go by", [2, 3], [4, 1]),
    ],
    ids=str,
)
def test_pickups(reading, cells, answer, delivered, picked):
    found = reading(cells, None, answer, capacity=9)
    assert (found.deliveries[1:, 0].tolist(), found.pickups[1:, 0].tolist()) == (delivered, picked)


def test_a_third_code_is_no_pickup(tmp_path):
    rows = "name,x,y,demand,type\nD,0,0,0,\nA,1,1,2,D\nB,2,1,2,P\nC,3,1,2,B\n"
    path = saved(tmp_path, "stops.csv", rows)
    assert "seems to mark pickups" in refusal(read, path, capacity=9)
    assert "'B' is neither" in refusal(read, path, capacity=9, columns={"direction": "type"})


@pytest.mark.parametrize(
    ("title", "given", "answer", "capacity"),
    [
        ("volume (dm³)", "2m3", None, 2000),
        ("weight (oz)", "2lb", None, 32),
        ("weight (cwt)", "9kg", "For kg", 9),
    ],
)
def test_a_unit_is_converted_or_asked_about(reading, title, given, answer, capacity):
    assert reading({title: "0|2|3"}, None, answer, capacity=given).capacity == capacity


def test_pickups_of_several_loads_follow_their_units(reading):
    found = reading(TWO | {"pickup (l)": "|500|", "pickup weight": "||9"}, capacity="2t,9m3")
    assert (found.pickups.tolist(), found.load_names) == ([[0, 0], [0, 0.5], [9, 0]], ("kg", "m3"))
    assert read(found, capacity="8000l,1t").vehicle_types[0].capacities == (1000, 8)


@pytest.mark.parametrize(
    ("cells", "vans", "answer"),
    [
        (
            {"needs": "|Chilled|TAIL-LIFT, chilled"},
            'skills\n2,9,chilled\n1,9,"taillift; Chilled"',
            None,
        ),
        ({"Required skills": "-|a|a & b"}, "Equipment\n2,9,a\n1,9,a + b", None),
        ({"skills": "|1|[1, 2]"}, "skills\n2,9,1\n1,9,1 2", None),
        ({"need 1": "|a|a", "need 2": "||b"}, "skill 1,skill 2\n2,9,a,\n1,9,b,a", None),
        ({"needs": "|none|crane"}, "skills\n2,9,\n1,9,all", None),
        ({"needs": "0|0|1"}, "skills\n2,9,0\n1,9,1", "zero-no-skill"),
        ({"needs": "|cold|crane"}, "skills\n2,9,cold\n1,9,cold crane", None),
        ({"needs": "|cold|cold"}, "skills\n2,9,\n1,9,cold crane", "spaces-separate"),
        ({"needs": "||a/b"}, "skills\n2,9,a\n1,9,a/b", "all-needs"),
        ({"needs": "||Lorry"}, "name\n2,9,van\n1,9,lorry", None),
        ({"needs": "||crane"}, "crane\n2,9,no\n1,9,yes", None),
        ({"Needs tail lift": "|no|yes"}, "tail lift\n2,9,\n1,9,x", None),
        ({"cold": "|no|yes"}, "cold\n2,9,no\n1,9,yes", "To go by"),
        ({"needs": "||3.5t"}, "skills\n2,9,35t\n1,9,3.5T", None),
        ({"needs": "|2.0|1.5"}, "skills\n2,9,5.1;2\n1,9,1.5;2", None),
        ({"vehicle": "||Lorry"}, "name\n2,9,van\n1,9,lorry", "as needs"),
        ({"Lämpö": "||cold"}, "skills\n2,9,\n1,9,cold", "as needs"),
    ],
    ids=str,
)
def test_only_the_second_type_may_serve_the_last_stop(reading, cells, vans, answer):
    found = reading(DEMAND | cells, "count,capacity," + vans, answer)
    assert found.allowed[:, 2].tolist() == [False, True]
    assert found.allowed[1].all()


@pytest.mark.parametrize(
    ("vans", "window", "shift", "hours"),
    [
        ("shift start,shift end\n1,9,6 am,2 pm", "", (360, 840), (0, inf)),
        ("Start,End\n1,9,06:00,14:00", "8:00-9:00", (360, 840), (480, 540)),
        ("available_from,available_to\n1,9,,14:00", "", (0, 840), (0, inf)),
        ("Working hours\n1,9,6-14", "", (360, 840), (0, inf)),
        ("shift,start time,end time\n1,9,late,16:00,0:00", "", (960, 1440), (0, inf)),
        ("shift\n1,9,22:00-06:00", "1:00-2:00", (1320, 1800), (1500, 1560)),
        ("shift\n1,9,22:00-06:00\n1,9,6:00-14:00", "7:00-8:00", (1320, 1800), (420, 480)),
    ],
    ids=str,
)
def test_shifts(reading, vans, window, shift, hours):
    found = reading(DEMAND | {"window": f"|{window}|"}, "count,capacity," + vans, speed=60)
    assert (found.vehicle_types[0].shift_start, found.vehicle_types[0].shift_end) == shift
    assert (found.timing.opens[1], found.timing.closes[1]) == hours
    assert found.timing.clock


def test_a_route_may_end_at_another_depot(reading):
    vans = "count,capacity,start,end\n1,9,D,bo\n2,9,D,\n"
    for options in ({}, {"depot": "D"}):
        found = reading({"demand": "0|2|0"}, vans, **options)
        assert found.ids == ("D", "Bo", "Ana")
        assert found.vehicle_types == (VehicleType(9, 1, end_depot=1), VehicleType(9, 2))


@pytest.mark.parametrize(
    ("cells", "answer", "prizes"),
    [
        ({"Prize (€)": "|€12.5|"}, None, [12.5, inf]),
        ({"penalty": "0|required|7"}, None, [inf, 7]),
        ({"prize": "0|0|7"}, "zero-prize-required", [inf, 7]),
        ({"prize": "0|0|7"}, "zero-prize-optional", [0, 7]),
        ({"prize": "0|5|7", "required": "|True|False"}, None, [inf, 7]),
        ({"prize": "0|5|7", "must visit": "|yes|no"}, "To go by", [inf, 7]),
        ({"prize": "0|5|7", "can skip": "||x"}, "To go by", [inf, 7]),
        ({"prize": "0|5|7", "status": "|Mandatory|optional"}, "To go by", [inf, 7]),
        ({"prize": "||7", "status": "|mandatory|optional"}, None, [inf, 7]),
        ({"prize": "0|0|0", "price": "|5|7", "priority": "|1|2", "profit": "|4|4"}, None, None),
    ],
    ids=str,
)
def test_prizes(reading, cells, answer, prizes):
    found = reading(DEMAND | cells, None, answer, capacity=9).prizes
    assert (None if found is None else found[1:].tolist()) == prizes


def test_one_vehicle_without_demands_is_a_tour_from_any_row(reading):
    found = reading({}, vehicles=1)
    assert (found.ids[0], found.has_loads, found.fleet) == ("D", False, Fleet("at-most", 1))
    assert "no demands" in found.reading


@pytest.mark.parametrize(
    ("cells", "vans", "options", "words"),
    [
        (TWO, None, {"capacity": {"kg": None}}, "one number for each load"),
        (TWO, None, {"capacity": "1800kg"}, "volume (m3)=Q"),
        (TWO, None, {"capacity": "1800kg,11pallets"}, "--capacity has 2 numbers"),
        (TWO, "count,capacity,max load\n1,1800,11", {}, "share a unit or a name"),
        (
            {"weight": "0|2|3", "qty": "0|5|4"},
            "count,capacity (kg),capacity (m3)\n1,9,9",
            {},
            "qty",
        ),
        ({"kg": "0|2|3", "Kubik": "0|5|4"}, "count,capacity (kg),capacity (m3)\n1,9,9", {}, "(m3)"),
        (TWO | {"volume (m3)": "0||2"}, None, {"capacity": "9,9"}, "is missing"),
        ({"delivery": "||2", "pickup": "||3"}, None, {"capacity": 9}, "Row 3 (Ana)"),
        (
            {"delivery": "0|1|2", "pickup": "4|0|3"},
            None,
            {"capacity": 9, "depot": "D"},
            "pickup must",
        ),
        (DEMAND | {"pickup point": "|7|9"}, None, {"capacity": 9}, "paired pickup"),
        (DEMAND | {"type": "|pickup|delivery", "job": "|7|7"}, None, {"capacity": 9}, "paired"),
        (DEMAND, None, {"capacity": 9, "deliveries_first": True}, "pickup=HEADER"),
        (DEMAND | {"needs": "||cold"}, None, {"capacity": 9}, "no vehicle has one"),
        (DEMAND | {"needs": "||clod"}, "count,capacity,skills\n1,9,cold", {}, "Bo needs clod"),
        (DEMAND | {"needs": "||a or b"}, "count,capacity,skills\n1,9,a", {}, "leave a choice"),
        (DEMAND, "count,capacity,shift\n1,9,6:00-14:00", {}, "--speed"),
        (DEMAND, "count,capacity,shift\n1,9,9:00-5:00", {"speed": 60}, "closes before it opens"),
        (DEMAND, "count,capacity,shift\n1,9,8:00-8:00", {"speed": 60}, "closes as it opens"),
        (
            DEMAND | {"window": "|5:00-5:30|"},
            "count,capacity,shift\n1,9,22:00-6:00\n1,9,5:00-13:00",
            {"speed": 60},
            "meets the night twice",
        ),
        (DEMAND | {"drums": "|5|7"}, "count,capacity,drums\n1,9,8", {}, "could be a capacity"),
        ({"kg": "0|2|3"}, "count,capacity (cwt)\n1,9", {}, "'cwt' is no unit"),
        (DEMAND, "count,capacity,destination\n1,9,Bo", {}, "end elsewhere"),
        (DEMAND | {"cost if not served": "|5|7"}, None, {"capacity": 9}, "optional stops"),
        (DEMAND, "count,capacity,break start\n1,9,12:00", {"speed": 60}, "breaks"),
        (DEMAND, "count,capacity,start,shift (h)\n1,9,6:00,8", {"speed": 60}, "shift-from-start"),
        (DEMAND, "count,capacity,end depot\n1,9,Ana", {}, "cannot be a depot"),
        (DEMAND | {"late penalty": "|5|7"}, None, {"capacity": 9}, "ignore=late penalty"),
        (DEMAND | {"penalty per day": "|5|7"}, None, {"capacity": 9}, "cannot read in this form"),
        (DEMAND | {"optional": "|no|yes"}, None, {"capacity": 9}, "no prize says"),
        (DEMAND | {"prize": "|high|7"}, None, {"capacity": 9}, "'high', which is not a number"),
        ({}, None, {"capacity": 9, "depot": "D"}, "the capacity would play no part"),
        ({}, "count,capacity\n1,9", {"depot": "D"}, "the capacity would play no part"),
        ({"Määrä": "|12 pkt|3 pkt"}, None, {"depot": "D"}, "demand=Määrä"),
        ({}, "count,fixed cost\n1,9", {"depot": "D", "assume": "unit-demands"}, "--capacity Q"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_has_two_readings_is_asked(reading, cells, vans, options, words):
    assert words in refusal(reading, cells, vans, **options)


@pytest.mark.parametrize("name", ["two-loads", "chilled", "shifts", "end-elsewhere"])
def test_frames_records_and_sheets_read_as_their_files_do(name, tmp_path):
    stops, vans = CARGO / f"{name}.csv", CARGO / f"{name}-vans.csv"
    options, frames = {"speed": 60}, {"stops": pd.read_csv(stops), "vehicles": pd.read_csv(vans)}
    records = {key: json.loads(frame.to_json(orient="records")) for key, frame in frames.items()}
    found = [read(frames["stops"], vehicle_types=frames["vehicles"], **options)]
    found.append(read(records, **options))
    if name in ("two-loads", "shifts"):  # A workbook takes a process.
        with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
            for key, frame in frames.items():
                frame.to_excel(book, sheet_name=key, index=False)
        found.append(read(path, **options))
    assert {*map(fingerprint, found)} == {fingerprint(read(stops, vehicle_types=vans, **options))}


def test_a_data_model_with_every_rule():
    found = read(
        MODEL
        | {"demands": [[0, 0], [1, 2.125], [0, 0], [0, 0]], "capacity": [[5, 6], [7, 8]]}
        | {"pickups": [[0, 0], [0, 0], [3, 4], [0, 0]], "deliveries_first": "classical"}
        | {"needs": [[], [0], [], []], "vehicle_skills": [[0, 1], []], "prizes": [0, 9, None, 0]}
        | {"depot": 0, "ends": [3, 0], "vehicle_time_windows": [[0, 50], [10, 90]]},
        assume="zero-prize-required",
    )
    assert (found.ids, found.deliveries_first, found.left_out) == ((0, 3, 1, 2), "classical", ())
    assert (found.deliveries[2].tolist(), found.pickups[3].tolist()) == ([1, 2.125], [3, 4])
    assert (found.needs[2], found.prizes[2:].tolist()) == (("0",), [9, inf])
    assert found.vehicle_types == (
        VehicleType([5, 6], 1, end_depot=1, skills=["0", "1"], shift_end=50),
        VehicleType([7, 8], 1, shift_start=10, shift_end=90),
    )
    with pytest.raises(InputError, match="demand=amounts"):
        read({"locations": MODEL["locations"], "amounts": [0, 5, 2, 7]})


def test_a_graph_with_pickups_needs_and_prizes():
    roads = nx.path_graph(4)
    nx.set_edge_attributes(roads, 2, "weight")
    assert read(roads, depot=0, assume="no-demands").customers == 3
    roads.nodes[2].update(demand=1, needs=["Cold"])
    roads.nodes[3].update(collect=4, prize=7)
    found = read(roads, depot=0, vehicle_types=[VehicleType(5), VehicleType(5, skills="COLD")])
    assert (found.ids, found.pickups[2, 0], found.prizes[2]) == ((0, 2, 3), 4, 7)
    assert found.allowed[:, 1].tolist() == [False, True]


def test_inspect_shows_the_rules(tmp_path):
    stops = "name,x,y,kg,m3,pickup (kg),needs,prize\nD,0,0,,,,,\nA,3,4,5,1,,cold,9\nB,1,1,0,0,2,,\n"
    vans = "name,count,capacity (kg),capacity (m3),skills,shift\nvan,2,9,4,cold,6:00-14:00\n"
    files = saved(tmp_path, "a.csv", stops), "--vehicle-types", saved(tmp_path, "b.csv", vans)
    done = in_process("inspect", *files, "--speed=30", "--classical-backhauls")
    for words in (
        "capacity 9 (kg) and 4 (m3)",
        "shift until 14:00",
        "skills cold",
        "no route of pickups alone",
        "1 optional stop, at 9 if skipped",
        "kg: demand 5, pickups 2",
    ):
        assert words in done.stdout
