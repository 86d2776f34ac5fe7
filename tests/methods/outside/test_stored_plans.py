import pickle
from pathlib import Path

import numpy as np
import pytest

from routegap import InputError, check, generate, read_batch
from routegap.compare.campaign.experiment import design_experiment
from routegap.compare.campaign.variants import BudgetRule

POINTS = np.random.default_rng(0).random((3, 5, 2))
BATCH = read_batch({"locs": POINTS, "demand": np.ones((3, 4)), "capacity": 3})
TOURS = np.array([[1, 2, 0, 3, 4, 0, 0], [0, 4, 0, 0, 3, 2, 1], [1, 0, 2, 0, 3, 0, 4]])
ROUTES = [[[1, 2], [3, 4]], [[4], [3, 2, 1]], [[1], [2], [3], [4]]]
COSTS = [check(instance, routes).cost for instance, routes in zip(BATCH, ROUTES, strict=True)]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def runs_of(method, instances=BATCH):
    experiment = design_experiment(
        instances, {"model": method}, None, BudgetRule(), {}, lambda one: one
    )
    return [task.perform() for task in experiment.tasks()]


def column(runs, name):
    return [run[name] for run in runs]


def test_rows_answer_instances_by_number_and_the_match_is_told(caplog):
    np.save("t.npy", TOURS[:2])
    with caplog.at_level("INFO", "routegap"):
        last, second = runs_of("sol:t.npy", [BATCH[2], BATCH[1]])
    assert (second["routes"], second["details"]["timed"], last["refused"]) == (
        ROUTES[1],
        False,
        True,
    )
    assert "matches 1 of 2 instances" in caplog.text
    assert "no plan for batch#2" in caplog.text


def test_arrays_ragged_rows_and_other_padding():
    ragged = np.array([[1, 2, 0, 3, 4], [4, 0, 3, 2, 1, -1], TOURS[2]], dtype=object)
    np.save("t.npy", ragged)
    for method in (TOURS, TOURS.astype(np.float32), "sol:t.npy"):
        assert column(runs_of(method), "routes") == ROUTES


def test_seeds_and_times_in_each_form():
    both = np.stack([TOURS, TOURS[::-1]])
    np.savez("each.npz", tours=both, seconds=[[1, 2, 3], [4, 5, 6]])
    runs = runs_of("sol:each.npz")
    assert column(runs, "seed") == [0, 0, 0, 1, 1, 1]
    assert column(runs, "routes") == ROUTES + ROUTES[::-1]
    assert column(runs, "seconds") == [1, 2, 3, 4, 5, 6]
    np.savez("run9.npz", actions=both[0], costs=np.negative(COSTS), time=6.0)
    np.savez("run10.npz", actions=both[1], time=9.0)
    runs = runs_of("sol:run*.npz")
    assert column(runs, "seconds") == [2, 2, 2, 3, 3, 3]
    assert not any(column(runs, "message"))


def test_kools_results_with_a_missing_tour_and_a_wrong_cost():
    results = [(np.float32(COSTS[0]), TOURS[0].tolist(), 8.0), None, (1.0, TOURS[2], 4.0)]
    Path("t.pkl").write_bytes(pickle.dumps((results, 4)))
    good, lost, misstated = runs_of("sol:t.pkl")
    assert (good["cost"], good["seconds"], good["message"]) == (COSTS[0], 2, "")
    assert lost["status"] == "unknown"
    assert (misstated["cost"], misstated["details"]["stated_cost"]) == (COSTS[2], 1)


def test_a_bad_tour_is_an_error_and_a_bad_shape_is_refused():
    bad = np.array([[1, 2, 3, 4, 0], [1, 2, 0, 3, 0], [1, 2, 0, 3, 9]])
    assert column(runs_of(bad), "status") == ["error"] * 3
    others = [generate(4, seed=seed) for seed in range(3)]
    assert column(runs_of(TOURS[[2, 2, 2]], others), "status") == ["feasible"] * 3
    for tours, instances, words in [
        (TOURS, others[:2], "which row is whose"),
        (TOURS[:, None], BATCH, "seeds, instances, steps"),
        (TOURS / 2, BATCH, "not a tour"),
    ]:
        with pytest.raises(InputError, match=words):
            runs_of(tours, instances)


def test_a_folder_has_seeds_and_times_too():
    Path("out/seed1").mkdir(parents=True)
    Path("out/seed1/batch#0.sol").write_text("Route #1: 1 2\nRoute #2: 3 4\nTime 1.5\n")
    Path("out/batch#0.seed7.sol").write_text("Route #1: 4\nRoute #2: 3 2 1\nTime: 2 s\n")
    runs = runs_of("sol:out", BATCH[:1])
    assert [column(runs, name) for name in ("seed", "seconds")] == [[1, 7], [1.5, 2]]
    assert column(runs, "routes") == ROUTES[:2]
