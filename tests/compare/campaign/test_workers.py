"""The same routes wherever a campaign runs, and whatever is killed meanwhile."""

import json
import os
import socket
import sys
from pathlib import Path

import psutil
import pytest

from routegap.compare.campaign import cluster
from routegap.core import InputError
from support.campaigns import (
    ONE_ROUTE_EACH,
    is_gone,
    run_campaign,
    square,
    wait_until,
    write_solver,
)

BUDGET = {"iterations": 30}


def shuffler(victim=None, mark=None):
    """Return a user's function. With a victim, its first run kills that many processes up."""

    def shuffled(instance, *, seed):
        import random

        if victim is not None and not Path(mark).exists():
            Path(mark).touch()
            [psutil.Process(), *psutil.Process().parents()][victim].kill()
        while True:
            order = random.sample(range(1, instance.size), instance.customers)
            yield [[customer] for customer in order]

    return shuffled


def routes(function, **options):
    instance = square(side=7, demands=[0, 1, 2, 1, 1])
    runs = run_campaign(["aug-n21"], ["tabu"], 3, BUDGET, **options) if function is None else []
    runs = runs or run_campaign([instance], [function], 2, BUDGET, **options)
    assert [run["message"] for run in runs if run["status"] != "feasible"] == []
    return [(run["seed"], run["routes"]) for run in runs]


@pytest.fixture(scope="module")
def expected():
    found = {"built-in": routes(None, jobs=1), "function": routes(shuffler(), jobs=1)}
    assert all(runs[0][1] != runs[1][1] for runs in found.values())
    return found


@pytest.fixture(scope="module")
def dask_cluster():
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as running:
        yield running


def test_two_jobs_give_the_routes_of_one(expected):
    assert routes(None, jobs=2) == expected["built-in"]


@pytest.mark.parametrize("victim", [0, 1], ids=["the function's process", "its worker"])
def test_a_killed_process_changes_no_route(expected, tmp_path, victim):
    assert routes(shuffler(victim, tmp_path / "killed"), jobs=2) == expected["function"]
    assert (tmp_path / "killed").exists()


def test_a_run_that_always_kills_its_worker_costs_only_itself(tmp_path):
    source = "import psutil\ndef solve(instance): psutil.Process().parent().kill()"
    fatal, spared = run_campaign(square(), [write_solver(tmp_path / "a.py", source), "nearest"])
    assert (fatal["status"], spared["status"]) == ("error", "feasible")
    assert "worker died 3 times" in fatal["message"]


def test_a_run_is_held_to_one_thread(tmp_path):
    source = f"""
        import threadpoolctl
        def solve(instance):
            assert all(pool["num_threads"] == 1 for pool in threadpoolctl.threadpool_info())
            return {ONE_ROUTE_EACH}
    """
    (run,) = run_campaign(square(), [write_solver(tmp_path / "a.py", source)])
    assert run["cost"] == 80, run["message"]


def test_a_cluster_gives_the_same_routes_and_keeps_no_process(expected, dask_cluster):
    assert routes(None, scheduler=dask_cluster.scheduler_address) == expected["built-in"]
    (nanny,) = dask_cluster.workers.values()
    wait_until(lambda: all(map(is_gone, psutil.Process(nanny.pid).children(recursive=True))))


def test_data_files_travel_to_a_cluster(dask_cluster, tmp_path, monkeypatch):
    def from_a_file(instance):
        assert not Path.cwd().is_relative_to(tmp_path)
        return json.loads(Path("plan.json").read_text())

    monkeypatch.chdir(tmp_path)
    Path("plan.json").write_text("[[1, 2], [3, 4]]")
    from_a_file.data_files = ["plan.json"]
    (run,) = run_campaign(square(), from_a_file, scheduler=dask_cluster.scheduler_address)
    assert run["cost"] == 68, run["message"]


def test_a_killed_dask_worker_changes_no_route(expected, dask_cluster, tmp_path):
    (nanny,) = dask_cluster.workers.values()
    before, function = nanny.pid, shuffler(2, tmp_path / "killed")
    assert routes(function, scheduler=dask_cluster.scheduler_address) == expected["function"]
    assert nanny.pid not in (before, os.getpid())


def test_an_absent_scheduler_is_bad_input(monkeypatch):
    pytest.importorskip("distributed", reason="the cluster extra is not installed")
    monkeypatch.setattr(cluster, "SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            run_campaign(square(), "nearest", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="cluster extra"):
        run_campaign(square(), "nearest", scheduler="tcp://127.0.0.1:1")
