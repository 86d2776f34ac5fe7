"""Small campaigns, and ways to watch their processes."""

import json
import textwrap
import time

import numpy as np
import psutil

from routegap.compare.campaign.execution import Options, execute
from routegap.compare.campaign.experiment import design_experiment
from routegap.compare.campaign.variants import BudgetRule
from routegap.core import Instance
from routegap.instances import read

ONE_ROUTE_EACH = "[[customer] for customer in range(1, instance.size)]"


def square(name="square", side=10, **changes):
    """Four customers around the depot. Pairs of neighbours are optimal: 68 with a side of 10."""
    points = side * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]])
    facts = {"demands": [0, 1, 1, 1, 1], "capacity": 2, "rounding": "nearest"} | changes
    return Instance(coordinates=points, name=name, **facts)


def experiment_of(instances, methods, seeds=1, settings=None, **limits):
    return design_experiment(instances, methods, seeds, BudgetRule(**limits), settings or {}, read)


def run_campaign(instances, methods, seeds=1, limits=None, **options):
    """Return a campaign's runs, without the cost of drawing its page."""
    if "scheduler" not in options:
        options.setdefault("jobs", 1)
    experiment = experiment_of(instances, methods, seeds, **(limits or {}))
    return execute(experiment, Options(**options)).campaign.runs


def write_solver(path, source):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(source), encoding="utf-8")
    return f"{path}:solve"


def stored_runs(folder):
    return [json.loads(line) for line in (folder / "runs.jsonl").read_bytes().splitlines()]


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.05)


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
