import functools
import os
import random
import shlex
import subprocess
import sys
from contextlib import suppress
from random import Random

import numpy as np
import psutil
import pytest

import routegap
from routegap.core import Budget, InputError, Instance
from routegap.core.plumbing import isolation
from routegap.methods.outside import find_outside, is_outside
from routegap.methods.outside.callables import _identity
from routegap.methods.running.solver import Request
from routegap.methods.solve import run_outside
from support.campaigns import ONE_ROUTE_EACH, is_gone, square, wait_until, write_solver

LONG = Budget(100)
PYTHON = shlex.quote(sys.executable)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def outcome(tmp_path, source, budget=LONG, **settings):
    return run_outside(
        write_solver(tmp_path / "mine.py", source), Request(square(), budget, 7, settings)
    )


def test_registry_names_are_not_outside():
    assert all(map(is_outside, [print, "a.py:f", "a.b:f", "cmd:x", "sol:x"]))
    assert not is_outside("ruin-recreate")


def test_a_function_gets_its_arguments_may_print_and_never_sees_the_name(tmp_path):
    source = f"""
        print("importing")
        def solve(instance, *, seed, time_limit, greed=0, rule=""):
            print("[1, 2]")
            assert (seed, time_limit, greed, rule) == (7, 100, 0.5, "Far")
            assert "square" not in repr(vars(instance))
            return {ONE_ROUTE_EACH}
    """
    result = outcome(tmp_path, source, greed="0.5", rule="Far")
    assert (result.status, result.cost, result.message) == ("feasible", 80, "")
    assert result.settings == {"greed": 0.5, "rule": "Far"}


def test_a_generator_is_stopped_by_iterations_and_keeps_its_best(tmp_path):
    source = """
        def solve(instance):
            yield [[1, 3], [2, 4]]
            yield [[1, 2], [3, 4]]
            while True:
                yield [[1], [2], [3], [4]]
    """
    result = outcome(tmp_path, source, Budget(iterations=5))
    assert (result.cost, result.iterations) == (68, 5)
    assert [cost for _, cost in result.history] == [80, 68]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (mine.py, line 3)"),
        ("os._exit(3)", "exited with code 3"),
        ("sys.exit()", "SystemExit"),
        ("pass", "returned None"),
        ("return [[1, 2, 3], [4]]", "over the capacity"),
        ("instance.demands[1] = 0", "change a copy"),
        ("instance.capacity = 9; return [[1, 2, 3, 4]]", "changed the instance's capacity"),
        (
            "d = instance.distances; d.flags.writeable = True; d *= 0; return [[1, 2], [3, 4]]",
            "changed the instance's distances",
        ),
    ],
)
def test_a_function_that_misbehaves_gives_an_error_with_the_reason(tmp_path, body, reason):
    result = outcome(tmp_path, f"import os, sys\ndef solve(instance):\n    {body}")
    assert (result.status, result.cost) == ("error", None)
    assert reason in result.message


def test_a_hang_ends_as_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(isolation, "overtime_allowed", lambda seconds: 0.1)
    result = outcome(tmp_path, "import time\ndef solve(instance): time.sleep(999)", Budget(0.1))
    assert result.status == "error"
    assert "past its time limit" in result.message


def test_importing_is_not_held_against_the_time_limit(tmp_path):
    source = f"""
        import sys
        frame, callers = sys._getframe(), []
        while frame := frame.f_back:
            callers.append(frame.f_code.co_name)
        assert "warm_up" in callers
        def solve(instance): return {ONE_ROUTE_EACH}
    """
    assert outcome(tmp_path, source).cost == 80


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("absent.py:solve", "does not exist"),
        ("mine.py", "Name the function"),
        ("mine.py:slove", "no function slove. It has: solve"),
        ("broken.py:solve", "broken.py, line 1 is not valid Python"),
        ("no_such.module:solve", "no module no_such.module"),
        ("mine.py:solve", "No module named 'no_such_library'"),
        ("a b:c", "Cannot read the method"),
        ("cmd:./absent {solution}", "no such file"),
        ("cmd:solver {instance}", "has no {solution}"),
        ("cmd:'solver {solution}", "no closing quotation"),
        ("sol:absent", "no folder"),
        ("sol:.", "no .sol file"),
    ],
)
def test_a_solver_that_cannot_start_is_bad_input(tmp_path, spec, cause):
    write_solver(tmp_path / "mine.py", "import no_such_library\ndef solve(instance): pass")
    write_solver(tmp_path / "broken.py", "def solve(:")
    with pytest.raises(InputError, match=cause):
        run_outside(spec, Request(square(), LONG, 0, {}))


def test_only_a_solver_that_takes_a_seed_is_run_per_seed(tmp_path):
    write_solver(tmp_path / "mine.py", "def a(x): pass\ndef b(x, seed): pass\ndef c(x, **k): pass")
    assert [find_outside(f"mine.py:{name}").seeded for name in "abc"] == [False, True, True]
    assert not find_outside("cmd:solver {solution}").seeded


@pytest.mark.parametrize("spec", ["pack/main.py:solve", "pack.other:solve"])
def test_a_snapshot_covers_imported_files_and_runs_without_them(tmp_path, spec):
    write_solver(tmp_path / "pack" / "main.py", "from helper import solve")
    write_solver(tmp_path / "pack" / "other.py", "from .helper import solve")
    helper = tmp_path / "pack" / "helper.py"
    write_solver(helper, "def solve(instance): return [[1, 2], [3, 4]]")
    solver = find_outside(spec)
    write_solver(tmp_path / "pack" / "unrelated.py", "")
    assert find_outside(spec).identity == solver.identity
    write_solver(helper, "def solve(instance): return [[1, 3], [2, 4]]")
    assert find_outside(spec).identity != solver.identity
    (tmp_path / "pack").rename(tmp_path / "elsewhere")
    assert solver.solve(Request(square(), LONG, 0, {})).cost == 68


def test_a_closure_runs_and_is_known_by_its_values():
    def returning(plan):
        return lambda instance: plan

    assert run_outside(returning([[1, 2], [3, 4]]), Request(square(), LONG, 0, {})).cost == 68
    first, same, other = (find_outside(returning(plan)).identity for plan in ([1], [1], [2]))
    assert first == same != other


def test_generators_imported_by_name_are_seeded_too():
    from random import random

    from numpy.random import rand

    def drawing(instance, seed):
        raise ValueError(random(), rand())

    draws = (Random(7).random(), np.random.RandomState(7).rand())
    assert str(draws) in run_outside(drawing, Request(square(), LONG, 7, {})).message


def test_a_partial_is_named_after_its_function():
    def greedy(instance, width): ...

    assert find_outside(functools.partial(greedy, width=3)).name == "greedy[width=3]"


def test_a_notebook_function_keeps_its_identity_from_session_to_session():
    cell = (
        "from random import random\nclass Rule:\n  limit = 3\nWORDS = {'a', 'b', 'c'}\n"
        "def helper(x): return x in {'p', 'q', 'r'}\n"
        "def solve(instance): return helper(WORDS), Rule(), random()\n"
        "from routegap.methods.outside import find_outside\nprint(find_outside(solve).identity)"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", "\n" * session + cell],
            env=os.environ | {"PYTHONHASHSEED": str(session)},
        )
        for session in (1, 2)
    )
    assert first == second


def test_a_function_that_uses_ours_keeps_the_identity_that_release_0_1_gave_it():
    used = [routegap, routegap.check, routegap.Instance, routegap.Fleet, routegap.Result]
    assert _identity([*used, random.shuffle]) == "53bf08084c446378f2d8"


def test_a_command_gets_a_nameless_file_and_words_that_no_shell_has_read(tmp_path):
    source = """
        import sys
        instance, solution, *rest = sys.argv[1:]
        assert rest == ["--seed=7", "100", "3", "$HOME; a b", "{other}"], rest
        text = open(instance).read()
        assert "CAPACITY" in text and "square" not in text + instance
        open(solution, "w").write("Route #1: 1 2\\nRoute #2: 3 4\\nCost 68\\n")
    """
    write_solver(tmp_path / "program.py", source)
    words = "{instance} {solution} --seed={seed} {time_limit} {width} '$HOME; a b' {other}"
    spec = f"cmd:{PYTHON} program.py {words}"
    solver = find_outside(spec)
    write_solver(tmp_path / "program.py", "raise SystemExit('edited meanwhile')")
    assert find_outside(spec).identity != solver.identity
    result = solver.solve(Request(square(), LONG, 7, {"width": 3}))
    assert (result.cost, result.message) == (68, "")


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("exit('no licence')", "exited with code 1. Its last line: no licence"),
        ("pass", "wrote no solution"),
        ("import sys; open(sys.argv[1], 'w').write('Route #1: 1 2')", "3 is not visited"),
    ],
)
def test_a_command_that_fails_gives_an_error_with_the_reason(script, reason):
    result = run_outside(
        f"cmd:{PYTHON} -c {shlex.quote(script)} {{solution}}", Request(square(), LONG, 0, {})
    )
    assert result.status == "error"
    assert reason in result.message


def test_a_solution_file_is_measured_not_believed(tmp_path):
    write_solver(tmp_path / "deep" / "square.sol", "Route #1: 1 2\nRoute #2: 3 4\nCost: 60\n")
    result = run_outside("sol:.", Request(square(), LONG, 0, {}))
    assert (result.cost, result.details["stated_cost"]) == (68, 60)
    with pytest.raises(InputError, match=r"no file round\.sol"):
        run_outside("sol:.", Request(square("round"), LONG, 0, {}))


def test_a_record_names_the_rounding_under_which_a_stated_cost_is_right(tmp_path):
    write_solver(tmp_path / "square.sol", "Route #1: 1 2\nRoute #2: 3 4\nCost 68.28\n")
    result = run_outside("sol:.", Request(square(), LONG, 0, {}))
    assert (result.cost, result.details["stated_cost"]) == (68, 68.28)
    assert result.message.endswith("The stated cost is right with --rounding none.")


def test_solution_files_of_one_name_must_agree(tmp_path):
    for folder in ("monday", "tuesday/late"):
        write_solver(tmp_path / folder / "square.sol", "Route #1: 1 2\nRoute #2: 3 4\n")
    assert run_outside("sol:.", Request(square(), LONG, 0, {})).cost == 68
    write_solver(tmp_path / "square.sol", "Route #1: 1 3\nRoute #2: 2 4\n")
    with pytest.raises(InputError, match=r"3 files for square, and they differ: monday"):
        run_outside("sol:.", Request(square(), LONG, 0, {}))


WRITE_PLAN = "import sys; open(sys.argv[1], 'w').write('Route #1: 1 2\\nRoute #2: 3 4')\n"


def test_a_program_that_is_rebuilt_where_it_cannot_be_copied_is_refused(tmp_path):
    program, log = tmp_path / "program.py", tmp_path / "notes.log"
    program.write_text(f"{WRITE_PLAN}open(sys.argv[2], 'a').write('ran')")
    log.touch()
    solver = find_outside(f"cmd:{PYTHON} '{program}' {{solution}} '{log}'")
    assert solver.solve(Request(square(), LONG, 0, {})).cost == 68
    program.write_text(WRITE_PLAN)
    with pytest.raises(InputError, match=r"program\.py is not as it was"):
        solver.solve(Request(square(), LONG, 0, {}))


def test_a_run_during_which_its_program_is_rebuilt_is_done_again_from_the_copy(tmp_path):
    program = tmp_path / "program.py"
    rebuild = f"open({str(program)!r}, 'w').write('new')\nassert open(__file__).read() != 'new'\n"
    program.write_text(rebuild + WRITE_PLAN)
    assert (
        run_outside(f"cmd:{PYTHON} program.py {{solution}}", Request(square(), LONG, 0, {})).cost
        == 68
    )


def test_what_a_command_starts_ends_with_its_run_even_in_another_session(tmp_path):
    source = """
        import subprocess, sys, time
        sleep = [sys.executable, "-c", "import time; time.sleep(60)"]
        open("child", "w").write(str(subprocess.Popen(sleep, start_new_session=True).pid))
        time.sleep(60)
    """
    write_solver(tmp_path / "program.py", source)
    run_outside(f"cmd:{PYTHON} program.py {{solution}}", Request(square(), Budget(0.1), 0, {}))
    with suppress(psutil.NoSuchProcess):
        child = psutil.Process(int((tmp_path / "child").read_text()))
        wait_until(lambda: is_gone(child), seconds=10)


def test_a_command_reads_a_closed_road_as_a_number_that_no_plan_reaches(tmp_path):
    distances = square().distances.copy()
    distances[1, 3] = np.inf
    instance = Instance(distances=distances, demands=square().demands, capacity=2)
    (tmp_path / "program.py").write_text(
        f"{WRITE_PLAN}import shutil; shutil.copy(sys.argv[2], '.')"
    )
    spec = f"cmd:{PYTHON} program.py {{solution}} {{instance}}"
    assert run_outside(spec, Request(instance, LONG, 0, {})).cost == 68
    assert "10 0 14 201 14" in (tmp_path / "instance.vrp").read_text()
