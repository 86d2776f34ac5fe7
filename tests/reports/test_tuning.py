import json
import sys

import pytest

from routegap import InputError, Report, generate, tune
from routegap.compare.campaign.tuning import held_out_split
from routegap.core.keywords import changed

pytest.importorskip("optuna")

INSTANCES = [generate(6, seed=seed, route_length=6) for seed in range(8)]


def in_routes_of(instance, size=1):
    """Longer routes are cheaper, until they overload a vehicle."""
    stops = list(instance.customer_nodes) * (1 if size <= 6 else 2)
    return [stops[first : first + size] for first in range(0, len(stops), size)]


def test_the_winner_is_chosen_on_some_instances_tested_on_others_and_resumed(tmp_path):
    def tuned(trials):
        ranges = {"mu": "0:3", "alpha": (0.1, 1, "log"), "urgent": [True, False]}
        options = {"settings": {"remoteness": 0}, "jobs": 1, "hold_out": 0.75, "out": tmp_path}
        options["prove_limit"] = 0
        return tune(INSTANCES, "insertion", ranges, trials=trials, **options)

    first = tuned(3)
    stored = Report.load(tmp_path / "training").runs
    more = tuned(5)
    runs = Report.load(tmp_path / "training").runs
    assert more.trials[:4] == first.trials
    assert len(runs) == 6 * 2
    assert {run["seconds"] for run in stored} <= {run["seconds"] for run in runs}  # Not run again.
    assert {run["instance"] for run in runs} == set(more.training)
    assert {run["instance"] for run in more.report.runs} == set(more.held_out)
    assert (len(more.held_out), set(more.held_out) & set(more.training)) == (6, set())
    best = min(more.trials, key=lambda trial: trial["change_percent"])
    assert best["settings"] == more.settings
    json.dumps(more.trials, allow_nan=False)


def test_a_setting_that_fails_never_wins():
    tuning = tune(INSTANCES[:2], in_routes_of, {"size": [3, 12]}, trials=4, prove_limit=0)
    assert tuning.settings == {"size": 3}
    assert any(trial["failed"] for trial in tuning.trials)
    assert "wins 1 and loses 0" in str(tuning)
    assert "not shown to differ. That takes at least 6" in str(tuning)


def test_a_copy_of_a_training_instance_is_never_held_out():
    twice = [*INSTANCES, *(changed(each, name="copy") for each in INSTANCES)]
    assert [len(part) for part in held_out_split(twice, 0.25, seed=0)] == [6, 2]


@pytest.mark.parametrize(
    ("method", "ranges", "words"),
    [
        ("tabu", {"tenur": "1:9"}, "no setting 'tenur'"),
        ("tabu", {"tenure": "9:1"}, "to a larger one"),
        ("tabu", {"tenure": "0:9:log"}, "above zero"),
        ("tabu", {"tenure": "1:9999"}, "from 0 to 1000"),
        ("tabu", {"tenure": "5"}, "LOW:HIGH"),
        (in_routes_of, {"size": "0:1"}, "0.0:1.0 for decimals"),
    ],
)
def test_a_bad_range_is_refused(method, ranges, words):
    with pytest.raises(InputError, match=words):
        tune(INSTANCES, method, ranges)


def test_without_optuna_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(InputError, match=r"\[tune\]"):
        tune(INSTANCES, "tabu", {"tenure": "1:9"})
