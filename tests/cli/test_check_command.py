import json

import pytest

from routegap import read, write_plan
from routegap.instances import reference_routes
from support.command import in_process
from support.inputs import INPUTS, saved


@pytest.fixture
def optimal_plan(tmp_path):
    example = read("jaramillo-11")
    write_plan(path := tmp_path / "plan.sol", example, reference_routes(example))
    return path


def test_a_good_plan_passes_with_its_gap_and_its_rules(optimal_plan):
    done = in_process("check", "jaramillo-11", optimal_plan)
    assert done.returncode == 0
    for words in ("exactly 2 routes", "rounding", "436 (proven), gap 0.000%", "no faults"):
        assert words in done.stdout
    assert done.stderr.startswith("Read jaramillo-11:")


def test_a_misstated_cost_fails_though_the_plan_is_feasible(optimal_plan):
    optimal_plan.write_text(optimal_plan.read_text().replace("436", "431"))
    done = in_process("check", "jaramillo-11", optimal_plan, "--json")
    record = json.loads(done.stdout)
    assert (done.returncode, record["feasible"], record["cost"]) == (1, True, 436)
    assert record["faults"] == ["The file states the cost 431, but it is 436."]


def test_every_fault_of_a_table_is_listed_by_name(tmp_path):
    names = ["Łąka", "Ávila", "Forêt", "Łąka", "Nowhere", "Girón", "Ørsted", "Zürich", "Açores"]
    plan = saved(tmp_path, "plan.csv", "vehicle,id\n" + "".join(f"1,{name}\n" for name in names))
    done = in_process("check", INPUTS / "stops.csv", plan, "--capacity", 18)
    assert done.returncode == 1
    assert done.stdout.split("infeasible, 5 faults\n")[1].splitlines() == [
        "  Row 6 lists 'Nowhere', which is no stop's id.",
        "  Customer Peñalosa is not visited.",
        "  Customer Łąka is visited 2 times.",
        "  Customer Müller is not visited.",
        "  Route 1 carries 42, over the capacity of 18.",
    ]


def test_a_plan_that_solve_writes_is_read_by_check_start_and_solution(tmp_path):
    stops, plan = [INPUTS / "excel-es.csv", "--capacity", 18, "--json"], tmp_path / "plan.csv"
    solved = in_process("solve", *stops, "--method", "savings", "--out", plan)
    cost = json.loads(solved.stdout)["cost"]
    assert json.loads(in_process("check", *stops, plan).stdout)["cost"] == cost
    judged = in_process("prove", *stops, "--solution", plan)
    assert json.loads(judged.stdout)["solution"]["cost"] == cost
    resumed = in_process("solve", *stops, "--start", plan, "--iterations", 1)
    assert json.loads(resumed.stdout)["cost"] <= cost


def test_columns_are_mapped_from_the_command_line(tmp_path):
    stops = saved(tmp_path, "stops.csv", 'u,v,"Crates, full"\n0,0,0\n3,4,1\n')
    plan = saved(tmp_path, "plan.sol", "Route #1: 1\nCost 10\n")
    columns = ["--columns", "x=u,demand=Crates, full", "--columns", "y=2"]
    assert in_process("check", stops, plan, "--capacity", 1, *columns).returncode == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--capacity", "0"], "above zero"),
        (["--capacity", "nan"], "finite"),
        (["--vehicles", "0"], "from 1 up"),
        (["--fleet", "some"], "Choose from exact, at-most, free"),
        (["--fleet", "free", "--vehicles", "2"], "leave out --vehicles"),
        (["--rounding", "up"], "Choose from nearest"),
        (["--depot", "99"], "No node has the id '99'"),
        (["--matrix", "absent.csv"], "absent.csv: There is no such file"),
        (["--columns", "demand"], "ROLE=HEADER"),
        (["--encoding", "klingon"], "Unknown encoding"),
    ],
)
def test_a_bad_option_exits_2_with_its_cause(optimal_plan, options, words):
    done = in_process("check", "jaramillo-11", optimal_plan, *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def test_files_in_the_wrong_order_or_missing_exit_2(optimal_plan):
    swapped = in_process("check", optimal_plan, INPUTS / "plain.vrp")
    missing = in_process("check", "jaramillo-11", "absent.sol")
    assert swapped.returncode == missing.returncode == 2
    assert "Give the instance first" in swapped.stderr
    assert "no such file" in missing.stderr


def test_a_cost_that_fits_another_rounding_names_the_option(tmp_path):
    instance, routes = INPUTS / "plain.vrp", [[3, 1, 2], [4, 5, 6], [9, 8, 7]]
    write_plan(plan := tmp_path / "plan.sol", read(instance, rounding="none"), routes)
    assert "right with --rounding none" in in_process("check", instance, plan).stdout
    assert "states" not in in_process("check", instance, plan, "--rounding", "none").stdout
