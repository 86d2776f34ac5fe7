import shutil

import pytest

from routegap.compare.campaign import built_in
from routegap.compare.campaign.variants import split_methods
from routegap.compare.references import from_catalogue
from routegap.core import Budget, InputError
from support.campaigns import experiment_of, square


def labels(methods, **settings):
    return list(experiment_of(square(), methods, settings=settings).method_names.values())


def keys(instance=None, methods="tabu", seeds=1, **limits):
    return {
        task.key for task in experiment_of(instance or square(), methods, seeds, **limits).tasks()
    }


@pytest.mark.parametrize(
    ("text", "methods"),
    [
        ("a, b,", ["a", "b"]),
        ("tabu[tenure=1|2,patience=3],b", ["tabu[tenure=1|2,patience=3]", "b"]),
        ("cmd:x '1,2' {solution},b", ["cmd:x '1,2' {solution}", "b"]),
        ("ann's.py:f,bo's.py:f", ["ann's.py:f", "bo's.py:f"]),
    ],
)
def test_commas_separate_methods_outside_brackets_and_quotes(text, methods):
    assert split_methods(text) == methods


def test_lists_of_values_multiply_into_a_grid():
    assert labels("tabu[tenure=1|5,penalty-increment=0.5|2]") == [
        "tabu[penalty_increment=0.5,tenure=1]",
        "tabu[penalty_increment=2,tenure=1]",
        "tabu[penalty_increment=0.5,tenure=5]",
        "tabu[penalty_increment=2,tenure=5]",
    ]


def test_a_shared_setting_goes_to_the_methods_that_have_it_unless_they_give_their_own():
    assert labels("savings,tabu,tabu[tenure=9]", tenure=[1, 2]) == [
        "savings",
        "tabu[tenure=1]",
        "tabu[tenure=2]",
        "tabu[tenure=9]",
    ]


def test_methods_can_be_renamed():
    assert labels("short=tabu[tenure=1],grid=tabu[tenure=2|3]") == [
        "short",
        "grid[tenure=2]",
        "grid[tenure=3]",
    ]
    assert labels({"=1+1": "savings"}) == ["=1+1"]


@pytest.mark.parametrize(
    ("methods", "settings", "cause"),
    [
        ("tabuu", {}, "Did you mean tabu"),
        ("", {}, "No method"),
        ("tabu[tenure=1", {}, "Settings go as in"),
        ("tabu[tenure=1,5]", {}, r"\| separates values"),
        ("tabu[tenure=x]", {}, "must be a number"),
        ("tabu", {"colour": 1}, "It has: tenure"),
        ("tabu,savings", {"colour": 1}, "None of the methods"),
        ("tabu", {"tenure": []}, "no values"),
        ([3], {}, "a name or a function"),
    ],
)
def test_bad_methods_are_refused_before_any_run(methods, settings, cause):
    with pytest.raises(InputError, match=cause):
        labels(methods, **settings)


@pytest.mark.parametrize("seeds", [0, -1, 1.5, [], [-1], "3", 10**9])
def test_bad_seeds_are_refused(seeds):
    with pytest.raises(InputError, match="Seeds must be"):
        keys(seeds=seeds)


def test_a_deterministic_method_runs_once():
    assert len(keys(methods="savings", seeds=5)) == 1
    assert len(keys(methods="tabu", seeds=5)) == 5


def test_a_budget_can_grow_with_the_instance():
    (task,) = experiment_of(square(), "tabu", seconds_per_customer=0.24).tasks()
    assert task.budget == Budget(0.96)
    with pytest.raises(InputError, match="not both"):
        keys(seconds=1, seconds_per_customer=1)


def test_an_exact_method_keeps_its_default_time_limit_under_an_iteration_budget():
    (task,) = experiment_of(square(), "mtz", iterations=5).tasks()
    assert task.budget.unlimited


def test_whatever_decides_a_run_changes_its_key():
    variations = [
        keys(),
        keys(square(side=11)),
        keys(square(capacity=3)),
        keys(square(rounding="none")),
        keys(square(ids=[5, 6, 7, 8, 9])),
        keys(methods="descent"),
        keys(methods="tabu[tenure=3]"),
        keys(seeds=[1]),
        keys(seconds=1),
        keys(iterations=1),
        keys(seconds_per_customer=1),
    ]
    assert len(set().union(*variations)) == len(variations)


def test_names_and_spelling_do_not_change_a_key():
    assert keys(square("other"), "mine=tabu[tenure=3.0]", seconds=1) == keys(
        square(), "tabu[tenure=3]", seconds=1.0
    )


def test_instances_get_unique_names_and_a_repeat_counts_once(caplog):
    experiment = experiment_of([square(), square(), square(side=20), square("twin")], "savings")
    assert list(experiment.instance_names.values()) == ["square", "square (2)", "twin"]
    assert "twin is the same as square" in caplog.text


def test_an_edit_of_a_built_in_method_makes_only_its_own_runs_stale(tmp_path, monkeypatch):
    def identities(root):
        monkeypatch.setattr(built_in, "PACKAGE_FOLDER", root)
        return {name: built_in.BuiltIn(name).identity for name in ("tabu", "ruin-recreate", "bcp")}

    for folder in ("core", "heuristics", "methods", "models"):
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(built_in.PACKAGE_FOLDER / folder, tmp_path / folder, ignore=skipped)
    with (tmp_path / "heuristics/ruin_recreate/ruin.py").open("a") as source:
        source.write("# Edited.\n")
    before, after = identities(built_in.PACKAGE_FOLDER), identities(tmp_path)
    assert [name for name in before if before[name] != after[name]] == ["ruin-recreate", "bcp"]


def test_the_tour_needs_no_compiled_prover_and_limits_the_mip():
    tour = experiment_of(None, None, None)
    assert [from_catalogue(instance).kind for instance in tour.instances.values()] == ["proven"] * 5
    seconds = {task.solver.name: task.budget.seconds for task in tour.tasks()}
    assert seconds == {"mtz-lifted": 5, "small-prover": None, "savings": None, "tabu": None}


def test_a_built_in_method_that_is_edited_meanwhile_does_not_run_under_its_old_key(
    tmp_path, monkeypatch
):
    for folder in ("core", "heuristics", "methods"):
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(built_in.PACKAGE_FOLDER / folder, tmp_path / folder, ignore=skipped)
    monkeypatch.setattr(built_in, "PACKAGE_FOLDER", tmp_path)
    (task,) = experiment_of(square(), "nearest").tasks()
    assert task.perform()["cost"] == 68
    with (tmp_path / "heuristics/nearest.py").open("a") as source:
        source.write("# Edited.\n")
    record = task.perform()
    assert record["refused"]
    assert "two versions" in record["message"]
    (later,) = experiment_of(square(), "nearest").tasks()  # In the same process, as in a notebook.
    assert later.key != task.key
