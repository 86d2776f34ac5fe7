"""The sample files give their expected answers, however they were saved."""

import csv
import json
import re
import runpy
import shlex

import numpy as np
import pandas as pd
import pytest

from routegap import Instance, read
from support.command import in_process
from support.inputs import (
    CARGO,
    EXPORTS,
    FIELD,
    INPUTS,
    RULES,
    answer_in,
    assert_same_problem,
    sample_text,
    saved,
)
from support.ruled import ruled_optimum

EXPECTED = [
    pytest.param(folder, row, id=f"{folder.name}/{row['file']}")
    for folder in (INPUTS, FIELD, RULES, EXPORTS, CARGO)
    for row in csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines())
]
OPTIONS = {
    "plain.vrp": {},
    "upper-row.vrp": {},
    "one-way-depot-last.vrp": {},
    "data-model.json": {},
    "stops.csv": {"capacity": 18},
    "lon-first.csv": {"capacity": 18},
    "orders.csv": {"capacity": 18, "matrix": INPUTS / "roads.csv"},
}
RESAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "no last newline": str.rstrip,
    "upper case": str.upper,
    "lower case": str.lower,
    "padding": lambda text: " " + text.replace(",", " , ").replace("\n", "  \n "),
}
TABLE_RESAVINGS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "quotes": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "title": lambda text: "Monday's round\n\n" + text,
    "excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "separators at line ends": lambda text: text.replace("\n", ",,\n") + ",,,\n",
    "cp1250": lambda text: text.encode("cp1250", "replace"),
}


# For each file that gets a question: the answer to give, what the user fills in, and the cost.
# Costs that expected.csv lacks are those of the same stops in another of its rows, or enumerated.
ANSWERS = {
    "wrong-rule-named-a.csv": ("To plan without it", "", None),
    "repeated-id-a.csv": ("To plan without it", "", None),
    "swapped-depot-a.csv": ("as-given", "", 222.0697),
    "solomon-headers-a.csv": ("plane", "", 1.2606),
    "service-hours-a.csv": ("For hours", "", 173.042),
    "extra-date.csv": ("To plan without it", "", 274.5543),
    "extra-eta.csv": ("To plan without it", "", 274.5543),
    "second-load.csv": ("To plan without it", "", 274.5543),
    "degrees-as-xy.csv": ("For km, with longitude first", "", None),
    "filtered.xlsx": ("rows-count", "", None),
    "near-xy.csv": ("For km, with longitude first", "", 347.8564),
    "opening-hours.csv": ("To plan without them", "", 347.8564),
    "unknown-rule.json": ("To plan without it", "", 813),
    "no-capacity.csv": ("To give it", "18", 489.5589),
    "no-depot.csv": ("If it is not a row", "0,0", None),
    "day-no-speed.csv": ("For a speed, in km an hour", "40", 115.581),
}
FAULTY = {"short-windows-a.json", "broken-lookup.xlsx", "blank-demand.csv"}
FAULTY |= {"missing-demand.vrp", "huge-dimension.vrp"}


def proven_cost(done):
    record = json.loads(done.stdout)
    assert record["status"] == "optimal"
    return pytest.approx(record["cost"], abs=5e-5)


def enumerated_cost(name, capacity):
    """Read a sample without routegap's reader, and try every plan."""
    stops = pd.read_excel(name, engine="openpyxl") if name.endswith(".xlsx") else pd.read_csv(name)
    points, demands = stops[["x", "y"]].to_numpy(), stops.get("demand", stops.get("quantity"))
    if name == "no-depot.csv":
        points, demands = np.vstack([[0, 0], points]), [0, *demands]
    rules = {"metric": "great-circle", "max_distance": 20} if "degrees" in name else {}
    return ruled_optimum(Instance(coordinates=points, demands=demands, capacity=capacity, **rules))


@pytest.mark.parametrize(("folder", "row"), EXPECTED)
def test_prove_gives_the_expected_answer(folder, row, monkeypatch):
    monkeypatch.chdir(folder)
    name, expected = row["file"], row["cost_or_message_words"]
    command = ["prove", name, *shlex.split(row["options"]), "--json"]
    done = in_process(*command)
    assert str(done.returncode) in row["exit_code"].split("|")
    assert (done.returncode == 2) == (name in ANSWERS.keys() | FAULTY)
    if done.returncode == 0:
        assert float(expected) == proven_cost(done)
        # What is only left out is named in the line on the reading, and in the record.
        notices = " ".join(re.findall("^Warning: .*|not used: [^;]*", done.stderr, re.M)).lower()
        record = json.loads(done.stdout)
        account = " ".join(record["left_out"] + record["assumed"]).lower()
        wanted = row.get("notice_words", "").lower().split()
        assert [word for word in wanted if word not in notices or word not in account] == []
    elif row["exit_code"] != "0|2":
        record = json.dumps(json.loads(done.stdout or "{}"), ensure_ascii=False)
        said = (record + done.stderr).lower()
        assert [word for word in expected.lower().split() if word not in said] == []
    if name in ANSWERS and done.returncode == 2:
        meaning, value, cost = ANSWERS[name]
        *answer, placeholder = answer_in(done.stderr, meaning)
        settled = in_process(*command, *answer, value or placeholder)
        capacity = re.search(r"--capacity (\d+)", row["options"])
        assert (cost or enumerated_cost(name, int(capacity[1]))) == proven_cost(settled)


@pytest.mark.parametrize("script", sorted(EXPORTS.glob("*.py")), ids=lambda path: path.name)
def test_a_graph_with_times_gives_its_optimum_or_a_question(script):
    with pytest.raises(SystemExit) as ending:
        runpy.run_path(str(script))
    assert ending.value.code == 0


@pytest.mark.parametrize("change", RESAVINGS)
def test_a_file_saved_in_another_way_reads_the_same(change, tmp_path):
    for name, options in OPTIONS.items():
        path = saved(tmp_path, name, RESAVINGS[change](sample_text(name)))
        assert_same_problem(read(path, **options), read(INPUTS / name, **options))


@pytest.mark.parametrize("change", TABLE_RESAVINGS)
def test_a_table_saved_in_another_way_reads_the_same(change, tmp_path):
    def resaved(name):
        return saved(tmp_path, name, TABLE_RESAVINGS[change](sample_text(name)))

    for name in ("stops.csv", "lon-first.csv"):
        assert_same_problem(read(resaved(name), capacity=18), read(INPUTS / name, capacity=18))
    found = read(resaved("orders.csv"), capacity=18, matrix=resaved("roads.csv"))
    assert_same_problem(found, read(INPUTS / "orders.csv", **OPTIONS["orders.csv"]))


def test_the_format_is_told_by_the_contents(tmp_path):
    for name, options in OPTIONS.items():
        path = saved(tmp_path, "data.txt", sample_text(name))
        assert_same_problem(read(path, **options), read(INPUTS / name, **options))


def test_the_reading_line_says_how_a_table_was_understood():
    assert read(INPUTS / "excel-es.csv", capacity=18).reading == (
        "Read excel-es: columns id=Cliente, x=X, y=Y, demand=Demanda (t); decimal commas; "
        "straight lines in units of x, y; text read as cp1252; 9 customers; depot Almacén; "
        "capacity 18; free fleet; rounding none."
    )
