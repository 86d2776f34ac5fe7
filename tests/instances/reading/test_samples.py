"""The sample files give their expected answers, however they were saved."""

import csv
import json
import re

import pytest

from routegap import read
from support.command import in_process
from support.inputs import FIELD, INPUTS, RULES, assert_same_problem, sample_text, saved

EXPECTED = [
    pytest.param(folder, row, id=f"{folder.name}/{row['file']}")
    for folder in (INPUTS, FIELD, RULES)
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


@pytest.mark.parametrize(("folder", "row"), EXPECTED)
def test_prove_gives_the_expected_answer(folder, row, monkeypatch):
    monkeypatch.chdir(folder)
    expected = row["cost_or_message_words"]
    done = in_process("prove", row["file"], *row["options"].split(), "--json")
    assert done.returncode == int(row["exit_code"])
    if done.returncode == 0:
        record = json.loads(done.stdout)
        assert record["status"] == "optimal"
        assert record["cost"] == pytest.approx(float(expected), abs=5e-5)
        notices = " ".join(re.findall("^Warning: .*", done.stderr, re.M)).lower()
        wanted = row.get("notice_words", "").lower().split()
        assert [word for word in wanted if word not in notices] == []
    else:
        record = json.dumps(json.loads(done.stdout or "{}"), ensure_ascii=False)
        said = (record + done.stderr).lower()
        assert [word for word in expected.lower().split() if word not in said] == []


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
