"""However a proof ends, it leaves a certificate, and reports just what that holds."""

import json
import signal

import pytest

import routegap
from routegap import Fleet, InputError, Instance
from routegap.core.plumbing import processes
from routegap.methods.running import runner

each_method = pytest.mark.parametrize("method", [None, "bcp", "cuts"])
POINTS = [[0, 0], [3, 4], [-5, 2], [8, -1]]
ROADS = [[0, 1.1, 2, None], [1, 0, 0.3, 4], [2, 1, 0, 1e15], [3, None, 2.5, 0]]
FACTS = {"distances": ROADS, "demands": [0, 0.1, 0.1 + 0.2, 1 / 3], "capacity": 0.7}
UNPACKABLE = Instance(
    coordinates=POINTS, demands=[0, 6, 7, 6], capacity=10, fleet=Fleet("at-most", 2)
)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "proof.json"


def assert_holds_the_bound(result, file):
    verification = routegap.verify(result.instance, file)
    assert (verification.status, result.details["certificate"]) == ("bound", str(file))
    assert 0 < result.lower_bound == pytest.approx(verification.lower_bound, rel=1e-14)
    assert max(bound for _, bound in result.bound_history) == result.lower_bound
    assert verification.cost == result.cost


@each_method
@pytest.mark.parametrize("seconds", [1e-6, 0.3])
def test_a_time_out(method, seconds, file):
    instance = routegap.read("uch-n101")
    result = routegap.prove(instance, method, time_limit=seconds, certificate=file)
    assert_holds_the_bound(result, file)


@each_method
@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_during_the_first_heuristic(method, presses, file):
    def press(progress):
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)

    result = routegap.prove(routegap.read("uch-n101"), method, certificate=file, on_progress=press)
    assert result.interrupted
    assert_holds_the_bound(result, file)


def test_ctrl_c_while_compiling(file, monkeypatch):
    monkeypatch.setattr(runner, "warm_up", lambda *_: signal.raise_signal(signal.SIGINT))
    result = routegap.prove(routegap.read("uch-n101"), certificate=file)
    assert result.interrupted
    assert_holds_the_bound(result, file)


@each_method
@pytest.mark.parametrize(
    "instance",
    [
        UNPACKABLE,
        Instance(coordinates=POINTS, demands=[0, 6, 11, 6], capacity=10),
        Instance(coordinates=POINTS, demands=[0, 1, 1, 1], capacity=10, fleet=Fleet("exact", 4)),
        Instance(distances=[[0, 1, None], [1, 0, None], [1, 1, 0]], demands=[0, 1, 1], capacity=2),
    ],
)
def test_plain_infeasibility_is_certified_and_still_explained(method, instance, file):
    result = routegap.prove(instance, method, certificate=file)
    assert (result.status, result.message) == ("infeasible", routegap.prove(instance).message)
    assert routegap.verify(instance, file).status == "infeasible"


def test_infeasibility_that_time_did_not_let_it_certify(file):
    result = routegap.prove(UNPACKABLE, time_limit=1e-9, certificate=file)
    assert result.status == "unknown"
    assert "cannot be packed" in result.message
    assert "The time ran out before infeasibility was certified" in result.message
    assert_holds_the_bound(result, file)


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"capacity": 0.8}, "Its capacity is 0.7, and yours is 0.8."),
        ({"fleet": Fleet("exact", 2)}, "Its fleet is free, and yours is exactly 2 routes."),
        ({"demands": [0, 0.1, 0.31, 0.2]}, "customer 2 is 0.3, and yours is 0.31 (1 more differs)"),
        (
            {"distances": [[0, 1.1000000000000003, 2, None], *ROADS[1:]]},
            "from 0 to 1 is 1.1, and yours is 1.1000000000000003.",
        ),
        ({"distances": [[0, 1.1, 2, 9], *ROADS[1:]]}, "from 0 to 3 is closed, and yours is 9."),
        ({"distances": [[0, 1.1, None, None], *ROADS[1:]]}, "to 2 is 2, and yours is closed."),
        ({"distances": [[0, 1], [1, 0]], "demands": [0, 0]}, "has 3 customers, and yours has 1."),
    ],
)
def test_another_instance_is_told_where_it_differs(change, difference, file):
    routegap.prove(Instance(**FACTS), certificate=file)
    assert routegap.verify(Instance(**FACTS, name="renamed", ids="abcd"), file)
    verification = routegap.verify(Instance(**FACTS | change), file)
    assert (bool(verification), verification.status) == (False, "another instance")
    assert difference in verification.sentence


def test_a_digit_that_no_double_holds_makes_another_instance(file):
    routegap.prove(Instance(**FACTS), certificate=file)
    file.write_text(file.read_text().replace("1.1,", "1.10000000000000000001,"))
    assert routegap.verify(Instance(**FACTS), file).status == "another instance"


def test_a_bound_beyond_every_double_is_still_json(file):
    instance = Instance(coordinates=POINTS, demands=[0, 6, 11, 6], capacity=10)
    routegap.prove(instance, certificate=file)
    file.write_text(file.read_text().replace('"infinity"', "1e399"))
    assert json.dumps(routegap.verify(instance, file).to_record(), allow_nan=False)


@pytest.mark.parametrize("limits", [{"hours": 1}, {"seconds": 0}, {"seconds": "9"}])
def test_a_bad_limit(limits, file):
    with pytest.raises(InputError, match="limit"):
        routegap.verify(UNPACKABLE, file, limits=limits)


@pytest.mark.parametrize(
    ("cores", "variable", "options", "threads"),
    [
        (3, "", {}, 3),
        (64, "", {}, 8),
        (3, "1", {}, 1),
        (1, "1", {"threads": 2}, 2),
        (3, "", {"method": "dp"}, 1),
    ],
)
def test_the_threads_of_a_proof(cores, variable, options, threads, monkeypatch):
    runs, new_run = [], runner.new_run
    monkeypatch.setattr(runner, "new_run", lambda *given: runs.append(new_run(*given)) or runs[-1])
    monkeypatch.setattr(processes, "usable_cores", lambda: cores)
    monkeypatch.setenv("ROUTEGAP_THREADS", variable)
    instance = routegap.read("uch-n16")
    result = routegap.prove(instance, **options)
    routegap.solve(instance, "bcp")
    assert (result.status, result.details["threads"]) == ("optimal", threads)
    assert [run.threads for run in runs] == [threads, 1]
