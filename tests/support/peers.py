"""Running a peer without its own process for each run."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from routegap.core import Budget, Run
from routegap.methods.running.registry import METHODS


def costs_by(name, instances, iterations):
    """OR-Tools gets a fresh process, since it can clash with HiGHS."""
    if name != "ortools":
        return _costs(name, instances, iterations)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_costs, name, instances, iterations).result()


def _costs(name, instances, iterations):
    runs = [Run(each, Budget(iterations=iterations), seed) for seed, each in enumerate(instances)]
    for run in runs:
        METHODS[name].load().solve(run, None)  # A plan that breaks a rule raises.
    return [run.best and run.best.cost for run in runs]
