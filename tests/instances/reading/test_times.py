"""Opening hours, service times and travel times, as people type them."""

import datetime
import json
from math import inf

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from routegap import read
from support.inputs import RULES, refusal, saved

STOPS = {"name": ["D", "Ana", "Bo"], "x": [0, 3, 6], "y": [0, 4, 8], "demand": [0, 1, 2]}
MINUTES = [[0, 10, 20], [11, 0, 30], [21, 90, 0]]


@pytest.fixture
def read_columns(tmp_path):
    """Each column is written as its three cells between bars."""

    def reader(cells, **options):
        frame = pd.DataFrame(STOPS | {title: text.split("|") for title, text in cells.items()})
        path = saved(tmp_path, "t.csv", frame.to_csv(index=False))
        return read(path, **{"capacity": 9, "speed": 60} | options)

    return reader


def window_of(instance, node=1):
    return instance.timing.opens[node], instance.timing.closes[node], instance.timing.clock


@pytest.mark.parametrize(
    ("opens", "closes", "window"),
    [
        ("8:00", "17:30", (480, 1050, "24h")),
        ("08:00:30", "24:00", (480.5, 1440, "24h")),
        ("8:00", "8:30 pm", (480, 1230, "12h")),
        ("12 a.m.", "12:15PM", (0, 735, "12h")),
        ("8h30", "14 Uhr", (510, 840, "24h")),
        ("0830", "1400", (510, 840, "24h")),
        ("08.30", "14.00", (510, 840, "24h")),
        ("9", "10:30", (540, 630, "24h")),
        ("22:00", "0:00", (1320, 1440, "24h")),
        ("22:00", "26:00", (1320, 1560, "24h")),
        ("2026-03-02 22:00:00", "2026-03-03T02:00", (1320, 1560, "24h")),
        ("480", "1020", (480, 1020, None)),
        ("", "10:00", (0, 600, "24h")),
        ("10:00", "-", (600, inf, "24h")),
    ],
)
def test_an_opening_and_a_closing_time(read_columns, opens, closes, window):
    found = read_columns({"opens": f"|{opens}|", "closes": f"|{closes}|"})
    assert window_of(found) == window
    assert window_of(found, 2)[:2] == (0, inf)


@pytest.mark.parametrize(
    ("text", "window"),
    [
        ("08:00-12:00", (480, 720, "24h")),
        ("8 – 12", (480, 720, "24h")),
        ("8.30-12.00", (510, 720, "24h")),
        ("de 9h a 11h30", (540, 690, "24h")),
        ("9 a.m. to 5 p.m.", (540, 1020, "12h")),
        ("2-4 pm", (840, 960, "12h")),
        ("11:30-1 pm", (690, 780, "12h")),
        ("before 10:00", (0, 600, "24h")),
        ("after 2 pm", (840, inf, "12h")),
        ("[480, 720]", (480, 720, None)),
    ],
)
def test_a_window_in_one_cell(read_columns, text, window):
    assert window_of(read_columns({"Opening hours": f"|{text}|any time"})) == window


@pytest.mark.parametrize(
    ("first", "second", "cells"),
    [
        ("availableFrom", "availableTo", ("8:00", "9:30")),
        ("From", "To", ("8:00", "9:30")),
        ("tw_start", "tw_end", ("480", "570")),
        ("Hora de inicio", "Hora de fin", ("8:00", "9:30")),
        ("Earliest (h)", "Latest (h)", ("8", "9.5")),
        ("ready_time_s", "due_time_s", ("28800", "34200")),
    ],
)
def test_the_headers_of_a_window(read_columns, first, second, cells):
    found = read_columns({first: f"|{cells[0]}|", second: f"|{cells[1]}|"})
    assert window_of(found)[:2] == (480, 570)
    assert f"opens={first}, closes={second};" in found.reading


def test_any_header_can_be_given_a_role(read_columns):
    cells = {"Auki": "|8:00-9:00|", "Purku": "|5|"}
    assert "window=Auki" in refusal(read_columns, cells)
    found = read_columns(cells, columns={"window": "Auki", "service": "Purku"})
    assert (*window_of(found), found.timing.service[1]) == (480, 540, "24h", 5)


@pytest.mark.parametrize(
    ("title", "text", "minutes"),
    [
        ("service", "15", 15),
        ("Service time", "7,5", 7.5),
        ("unloading (s)", "90", 1.5),
        ("service (h)", "0.25", 15),
        ("service", "1 h 30 min", 90),
        ("service", "0:15", 15),
        ("service (hh:mm:ss)", "0:15", 15),
        ("service (min per stop)", "15", 15),
        ("service_time", "PT20M", 20),
        ("service (mm:ss)", "1:30", 1.5),
        ("on site (min)", "12", 12),
    ],
)
def test_a_service_time(read_columns, title, text, minutes):
    assert read_columns({title: f"|{text}|"}).timing.service.tolist() == [0, minutes, 0]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"opens": "|8|9", "closes": "|12|17"}, "minutes or hours"),
        ({"opens": "|800|930", "closes": "|1200|1700"}, "opens=hhmm,closes=hhmm"),
        ({"opens": "|28800|", "closes": "|36000|"}, "minutes or seconds"),
        ({"opens": "|0.375|", "closes": "|0.5|"}, "a part of a day"),
        ({"opens (h)": "|8.30|", "closes (h)": "|12|"}, "decimal hours"),
        ({"opens": "|2:00|", "closes": "|4:00 pm|"}, "am or pm"),
        ({"opens": "|9:00|", "closes": "|5:00|"}, "Row 3 (Ana), column 'closes': '5:00' closes"),
        ({"opens": "|9:00|", "closes": "|10:75|"}, "'10:75' is not a time"),
        ({"opens": "|9:00|#REF!", "closes": "|10:00|"}, "'#REF!' is not a time"),
        ({"opens": "|2026-03-02 08:00|2026-03-04 08:00", "closes": "||"}, "several days"),
        ({"window": "|8:00-12:00, 14:00-18:00|"}, "several windows"),
        ({"window": "|8:00-12:00|", "window 2": "|14:00-18:00|"}, "several windows"),
        ({"window": "|8:00-12:00|closed"}, "'closed' is not a time window"),
        ({"service": "|300|600"}, "minutes or seconds"),
        ({"service": "|0.25|0.5"}, "minutes or hours"),
        ({"service": "|15:00|"}, "minutes and seconds"),
        ({"unloading (min/pallet)": "|3|4"}, "cannot read in this form"),
        ({"at the door (min)": "|12|7"}, "service=at the door (min)"),
        ({"tw_b": "|517|"}, "closes=tw_b"),
        ({"service": "|-5|5"}, "not a length of time"),
        ({"release time": "|8:00|"}, "ignore=release time"),
    ],
    ids=str,
)
def test_what_is_unclear_is_asked_and_can_be_ignored(read_columns, cells, words):
    assert words in refusal(read_columns, cells)
    assert not read_columns(cells, columns={"ignore": list(cells)}, speed=None).timing


def test_a_row_of_units_says_how_times_are_counted(tmp_path):
    path = saved(tmp_path, "t.csv", "x,y,demand,service\nkm,km,t,s\n0,0,0,\n3,4,1,90\n")
    assert read(path, capacity=9, speed=60).timing.service.tolist() == [0, 1.5]


def test_a_depot_called_like_a_unit_is_a_row(tmp_path):
    path = saved(tmp_path, "t.csv", "id,demand\nS,\nA,1\n")
    assert read(path, capacity=9, matrix=[[0, 1], [1, 0]]).ids == ("S", "A")


def test_time_cells_of_a_frame():
    hours = {"opens": [None, datetime.time(8), pd.Timedelta(hours=9)]}
    hours["service"] = [None, datetime.timedelta(minutes=5), None]
    timing = read(pd.DataFrame(STOPS | hours), capacity=9, speed=30).timing
    assert (timing.opens.tolist(), timing.service.tolist()) == ([0, 480, 540], [0, 5, 0])


def test_a_speed_is_needed_only_where_time_is_limited(read_columns):
    assert "--speed" in refusal(read_columns, {}, speed=None, max_duration="8h")
    assert read_columns({}, max_duration="7:30").vehicle_types[0].max_duration == 450
    served = read_columns({"service": "|5|5"}, speed=None)
    assert served.timing is None
    assert "service times left out" in served.reading


def test_units_that_look_wrong_are_asked_about(read_columns):
    message = refusal(read_columns, {}, speed=0.04, max_duration=8)
    assert '--speed 0.04km/h --units "distances=m"' in message
    assert "For hours: --max-duration 8h" in message
    found = read_columns({}, speed="0.04km/h", max_duration="8h", units={"distances": "m"})
    assert (found.timing.speed, found.vehicle_types[0].max_duration) == (40, 480)


def test_an_added_depot_is_always_open(tmp_path):
    path = saved(tmp_path, "t.csv", "x,y,demand,closes,service\n3,4,1,9:00,5\n")
    timing = read(path, capacity=9, speed=60, depot_at="0,0").timing
    assert (timing.closes.tolist(), timing.service.tolist()) == ([inf, 540], [0, 5])


def grid(corner, scale=1, write=str):
    rows = zip(STOPS["name"], MINUTES, strict=True)
    lines = [",".join([name, *(write(scale * each) for each in row)]) for name, row in rows]
    return "\n".join([f"{corner},D,Ana,Bo", *lines])


PAIRS = "from,to,km,Duration (s)\n" + "".join(
    f"{tail},{head},1,{60 * MINUTES[i][j]}\n"
    for i, tail in enumerate(STOPS["name"])
    for j, head in enumerate(STOPS["name"])
)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.csv", grid("")),
        ("m.csv", grid("seconds", 60)),
        ("m.csv", "Travel time (h)\n" + grid("", 1 / 60)),
        ("m.csv", grid("", write=lambda each: f"{each // 60}:{each % 60:02}")),
        ("travel-seconds.csv", grid("", 60)),
        ("m.csv", PAIRS),
        ("m.json", json.dumps({"code": "Ok", "durations": (60 * np.array(MINUTES)).tolist()})),
    ],
)
def test_travel_times_become_minutes(read_columns, tmp_path, name, text):
    found = read_columns({}, speed=None, durations=saved(tmp_path, name, text))
    np.testing.assert_allclose(found.timing.durations, MINUTES)
    assert found.distances[0, 1] == 5


def test_travel_times_that_look_like_seconds_are_asked_about(read_columns, tmp_path):
    path = saved(tmp_path, "m.csv", grid("", 60))
    assert "more like seconds" in refusal(read_columns, {}, speed=None, durations=path)
    assert "not both" in refusal(read_columns, {}, durations=path)


def test_a_graph_has_windows_and_depots():
    roads = nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 3})], depot=[0, 2], capacity=5)
    roads.nodes[1].update(demand=1, time_window=(480, 720), service_time=5)
    found = read(roads, speed=30)
    assert (found.ids, found.depots) == ((0, 2, 1), 2)
    assert (*window_of(found, 2), found.timing.service[2]) == (480, 720, None, 5)


def test_no_rule_of_a_graph_with_a_sink_is_dropped():
    roads = nx.DiGraph(capacity=5, max_distance=3)
    roads.add_weighted_edges_from([("Source", 1, 2), (1, "Sink", 2)])
    roads.nodes[1].update(demand=1, lower=101, upper=517, service_time=5)
    roads.nodes["Sink"].update(upper=612)
    assert "ignore=max_distance" in refusal(read, roads, speed=60)
    timing = read(roads, speed=60, columns={"ignore": "max_distance"}).timing
    assert (timing.opens.tolist(), timing.closes.tolist()) == ([0, 101], [612, 517])


def test_the_reading_line_states_every_rule():
    found = read(
        RULES / "day.csv",
        vehicle_types=RULES / "lorries.csv",
        speed=40,
        max_distance=90,
        max_duration="8h",
        max_stops=4,
        open_routes=True,
    )
    assert found.reading.partition("8 customers; ")[2] == (
        "depot Almacén; a route's distance at most 90; a route's duration at most 480 min; "
        "at most 4 stops a route; vehicles: 3 × van (capacity 9, fixed cost 10) and "
        "1 × lorry (capacity 25, fixed cost 30, cost per distance 2); time windows at 8 customers "
        "and 1 depot, from 7:00 to 17:00; service 15 min; speed 40 an hour; "
        "open routes, which end at their last stop; rounding none."
    )
    assert read(found, vehicles=4).describe() | {"fleet": 0} == found.describe() | {"fleet": 0}
