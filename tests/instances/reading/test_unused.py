"""What names a rule or is clearly a time is asked about. The rest is left out, and named."""

import datetime
import json
import re

import networkx as nx
import pandas as pd
import pytest

from routegap import read
from support.command import in_process
from support.inputs import FIELD, refusal, saved

STOPS = {"name": ["D", "Ana", "Bo", "Cy", "Di"], "x": range(5), "y": range(5), "demand": range(5)}
MODEL = {"locations": [[0, 0], [1, 2], [3, 4], [5, 5]], "demands": [0, 1, 2, 1], "capacity": 9}


def table(folder, columns):
    """Each column is written as its five cells between bars."""
    cells = {title: text.split("|") for title, text in columns.items()}
    return saved(folder, "t.csv", pd.DataFrame(STOPS | cells).to_csv(index=False))


def advised(message):
    return {
        "ignore": re.findall(r'ignore=([^,"]+)', "".join(re.findall("To plan without.*", message)))
    }


@pytest.mark.parametrize(
    "columns",
    [
        {"Alkaen": "|08:00|9:30|10:00|11:00"},
        {"Alkaen": "|||9:30 PM|"},
        {"Auki": "|08.00-12.00|9.30 - 17.00||"},
        {"Auki": "|8h-12h30|de 9h à 11h||"},
        {"Auki": "|Mo-Fr 08:00-17:00|||"},
        {"Auki": "|2026-03-02T08:00:00|2026-03-02 09:00||"},
        {"営業": "|8時|9時30分||"},
        {"Last arrival": "|10:00|11:00||"},
        {"Laji": "|pickup|shop|shop|"},
        {"Zeitfenster": "|1|2|1|2"},
        {"Purku": "|5 min|10 min||"},
        {"Delivery slot": "|morning|afternoon|morning|"},
        {"Fecha": "|2026-03-02|2026-03-03|2026-03-02|"},
        {"Skills": "|chilled||chilled|"},
        {"Pallets": "0|2|1|1|3"},
        {"Returns": "0|2|0|1|0"},
        {"Max weight (t)": "|7.5||12|"},
        {"Notes": "|08:00-10:00|09:00-12:00||"},
    ],
    ids=str,
)
def test_a_column_that_could_be_a_rule_is_refused_until_it_is_ignored(tmp_path, columns):
    path = table(tmp_path, columns)
    advice = advised(refusal(read, path, capacity=9))
    assert advice["ignore"] == [title for title in columns if title != "id"]
    assert read(path, capacity=9, columns=advice).customers == 4


@pytest.mark.parametrize(
    "columns",
    [
        {"Puhelin": "555-1234|+34 600 11 22 33|(030) 12-34-56|08-123 45 67|06.12.34.56.78"},
        {"Puhelin": "600112233|600112234|0612345678||"},
        {"Osoite": "Mill Road 8-12|Calle 8 #12-30|Hauptstr. 5h|Km 10.30|12 Rue Haute"},
        {"Notes": "|Ring twice|Ask for Bo|Closed at 14:00 on Fridays|Next to the warehouse"},
        {"Huom": "|soita ennen kello 10:00|iso koira||"},
        {"Postcode": "0800|0930|1400|0815|0830"},
        {"Hinta": "0|8.00|12.30|9.15|10.45"},
        {"created_at": "|2026-03-02 08:31:07|2026-03-01 17:02:44||"},
        {"Päivä": "|2026-03-02|2026-03-02|2026-03-02|2026-03-02"},
        {"Maakunta": "D|Ana|Ana|Cy|Di"},
        {"Served from": "|D|D|D|D"},
        {"id": "0|1|2|3|4", "Koko": "1|1|3|2|2"},
        {"Service": "|Express|Standard||"},
        {"service_time": "0|0|0|0|0", "tw_start": "||||"},
        {"vehicle_capacity": "9|9|9|9|9"},
        {"Auki": "|8-12|9-17|14–18|8-12 / 14-18"},
        {"Auki": "|[480, 720]|[0, 1236]||"},
        {"Auki": "|0800|0930|1400|"},
        {"Auki": "|08.00|09.30|14.00|"},
        {"Auki": "|0.333333|0.5|0.375|"},
        {"Turno": "|mañana|tarde|mañana|"},
        {"Päivä": "|2026-03-02|2026-03-03|2026-03-02|"},
        {"alku": "0|480|540|600|480", "loppu": "1440|720|600|900|1020"},
        {"a": "0|912|825|65|727", "b": "1236|967|870|146|782"},
        {"od": "|8|9|14|8", "do": "|12|17|18|10"},
        {"Yhdessä": "|Bo|||"},
        {"Yhdessä": "|Bo;Cy||Di|"},
        {"Pari": "|Ana-Bo|Ana-Bo||"},
        {"id": "10|11|12|13|14", "Pari": "0|12|11|14|13"},
        {"id": "10|11|12|13|14", "Ennen": "||14||"},
        {"Fahrzeug": "|LKW|Bus|LKW|"},
        {"Priorité": "|1|2|1|3"},
    ],
    ids=str,
)
def test_a_harmless_column_is_only_listed(tmp_path, columns):
    found = read(table(tmp_path, columns), capacity=9)
    assert found.customers == 4
    assert list(columns)[-1] in found.reading.partition("not used")[2]
    assert f"column {list(columns)[-1]!r}" in found.left_out


def test_a_note_that_mentions_a_time_is_pointed_out(tmp_path, caplog):
    read(table(tmp_path, {"Notes": "||Call before 10:00||"}), capacity=9)
    assert "Row 4 (Bo) says 'Call before 10:00'" in caplog.text


@pytest.mark.parametrize(
    "cell", [datetime.time(8), datetime.timedelta(minutes=5), datetime.datetime(2026, 3, 2, 8)]
)
def test_time_cells_of_a_workbook_and_a_frame_are_refused(tmp_path, cell):
    import openpyxl

    book, frame = openpyxl.Workbook(), pd.DataFrame(STOPS | {"Alkaen": [None, *[cell] * 4]})
    for row in (["x", "y", "demand", "Alkaen"], [0, 0, 0], [1, 1, 1, cell]):
        book.active.append(row)
    book.save(path := tmp_path / "timed.xlsx")
    for source in (path, frame):
        assert "ignore=Alkaen" in refusal(read, source, capacity=9)


@pytest.mark.parametrize(
    ("keys", "path"),
    [
        ({"zusammen": [[1, 2]]}, "zusammen"),
        ({"auki": ["", "08:00", "09:00", ""]}, "auki"),
        ({"options": {"label": "x", "breaks": {"length": 30}}}, "options.breaks.length"),
        ({"weights": [0, 5, 1, 2]}, "weights"),
        ({"meta": {"time_windows": [[0, 9]]}}, "meta.time_windows"),
        ({"asiakkaat": [{"id": 1, "auki": "8:00-9:00"}, {"id": 2}]}, "asiakkaat.auki"),
    ],
)
def test_a_key_that_could_be_a_rule_is_refused_until_it_is_ignored(keys, path):
    assert advised(refusal(read, MODEL | keys)) == {"ignore": [path]}
    for ignored in (path, path.split(".")[0]):
        assert read(MODEL | keys, columns={"ignore": ignored}).customers == 3


def test_harmless_keys_are_only_listed():
    keys = {
        "name": "Monday",
        "comment": "Made at 10:30",
        "puhelin": [0, 600112233, 600112234, 600112235],
        "meta": {"version": 2, "created": "2026-03-02T08:31:07", "author": "Bo", "seed": 7},
        "best_known": 829,
        "raja": 200,
        "total_demand": 4,
    }
    assert read(MODEL | keys).left_out == tuple(
        f"key {key!r}"
        for key in (
            "name",
            "comment",
            "puhelin",
            "meta.version",
            "meta.created",
            "meta.author",
            "meta.seed",
            "best_known",
            "raja",
            "total_demand",
        )
    )


def test_the_command_ignores_a_key():
    path = FIELD / "unknown-rule.json"
    done = in_process("solve", path, "--method=nearest", "--columns=ignore=same_vehicle", "--json")
    assert json.loads(done.stdout)["cost"] >= 813


def test_an_attribute_of_a_graph_may_be_a_rule():
    roads = nx.Graph([(0, 1, {"weight": 2})], depot=0, capacity=5)
    roads.nodes[1].update(demand=1, auki="8:00-9:00", phone="555-1234")
    assert "ignore=auki" in refusal(read, roads)
    assert read(roads, columns={"ignore": "auki"}).customers == 1
