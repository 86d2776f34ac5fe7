import csv
from collections import Counter
from itertools import product

import pytest

from routegap import InputError, check, generate, read, read_plan
from routegap.core.keywords import changed
from routegap.instances import fingerprint, vrplib_text
from routegap.instances.generator.design import full_design
from routegap.instances.reading.formats.vrplib.traits import traits_in
from support.command import in_process
from support.enumeration import optimum_by_enumeration


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("style", ["uchoa", "augerat"])
def test_the_file_holds_what_python_generates(style):
    done = in_process(
        "generate", "--customers", 12, "--seed", 7, "--style", style, "--out", "mine.vrp"
    )
    assert done.returncode == 0
    assert fingerprint(read("mine.vrp")) == fingerprint(generate(12, seed=7, style=style))


def test_each_student_gets_an_instance_and_the_key_holds_its_optimum(tmp_path):
    batch = ["generate", "--customers", 6, "--count", 2, "--out", "class", "--key", "answers"]
    assert in_process(*batch).returncode == in_process(*batch, "--seed", 2).returncode == 0
    rows = list(csv.DictReader((tmp_path / "answers" / "key.csv").read_text().splitlines()))
    assert len({row["fingerprint"] for row in rows}) == len(list(tmp_path.glob("class/*"))) == 4
    for row in rows:
        instance = read(f"class/{row['instance']}.vrp")
        plan = check(instance, read_plan(f"answers/{row['instance']}.sol", instance)).solution
        assert (row["status"], row["fingerprint"]) == ("optimal", fingerprint(instance))
        assert float(row["cost"]) == plan.cost == optimum_by_enumeration(instance)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--customers 0 --out a.vrp", "from 1 up"),
        ("--customers 5 --out a.csv", "a.vrp"),
        ("--customers 5 --count 2", "need --out"),
        ("--customers 5 --out a/b.vrp", "folder does not exist"),
        ("--customers 5000 --layout random --out a.vrp --key answers", "leave out --key"),
    ],
)
def test_a_bad_request_exits_2_and_writes_nothing(tmp_path, options, words):
    done = in_process("generate", *options.split())
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert words in done.stderr


def test_lists_give_the_full_design_with_a_seed_for_each_instance():
    lists = {"customers": [15, 20], "depot": ["central", "corner"], "types": [1, 2]}
    instances = list(full_design(lists, 2, seed=5))
    cells = Counter(
        (each.customers, each.traits["depot"], each.traits["types"]) for each in instances
    )
    assert cells == dict.fromkeys(product(*lists.values()), 2)
    assert instances[3].name == "uch-n16-s8-t2-corner"
    assert fingerprint(instances[3]) == fingerprint(generate(15, depot="corner", types=2, seed=8))


def test_traits_are_no_part_of_the_problem_and_no_solver_sees_them():
    instance = generate(5, depot="corner")
    other = changed(instance, traits={"town": "GEOFF_SECTION: {é}", "year": 2020})
    assert fingerprint(other) == fingerprint(instance)
    assert other.anonymous().traits == {}
    assert traits_in(vrplib_text(other).splitlines()[1]) == other.traits
    assert traits_in("No of trucks: 5. Traits: {unknown}") == {}
    with pytest.raises(InputError, match="must be text or a number"):
        changed(instance, traits={"sizes": [1, 2]})


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--depot", "central,middle", "middle"),
        ("--types", "1,two", "--types takes a whole number or a list"),
        ("--tightness", "0,95", "Write 0.95"),
    ],
)
def test_a_bad_level_is_refused_before_any_file_is_written(option, value, words, tmp_path):
    done = in_process("generate", "--customers", "5,6", option, value, "--out", "design")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert words in done.stderr
