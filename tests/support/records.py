"""Campaigns made of given numbers, for testing reports without running a solver."""

import numpy as np

from routegap import Instance
from routegap.compare.cells import Campaign
from routegap.compare.references import gap_fields
from routegap.core import Budget, Result, Status
from routegap.core.result import Reference
from routegap.reports import Report

SQUARE = Instance(
    coordinates=[(0, 0), (0, 10), (10, 10), (10, 0), (-10, 0)],
    demands=[0, 1, 1, 1, 1],
    capacity=3,
    rounding="nearest",
)
_BLANK = Result(SQUARE, "", 0, Budget(10), Status.FEASIBLE).to_record()

AWKWARD_NAMES = [
    "=1+1",
    "<script>alert(1)</script>",
    "a_b&50%",
    "[red]x[/red] :smile:",
    "$x^2$ and $\\oops{$",
    'a|b *c* `d` "e", ~#',
    "_Bektaş é 车",
]


def record(instance, method, cost, *, reference=100, kind="proven", **fields):
    """Return a run of 10 seconds that finds its plan after one. A cost of None is a crash."""
    planned = cost is not None
    return (
        _BLANK
        | {"instance": instance, "instance_key": instance, "method": method, "cost": cost}
        | {"status": "feasible" if planned else "error", "seconds": 10.0 if planned else 0.01}
        | {"routes": [[1, 3, 2], [4]] * planned, "history": [[1.0, cost]] * planned}
        | gap_fields(cost, None if reference is None else Reference(reference, kind))
        | fields
    )


def campaign_of(runs):
    keys = {run["instance_key"] for run in runs}
    return Campaign(runs, dict.fromkeys(keys, SQUARE), {key: [[1, 2, 3], [4]] for key in keys})


def report_of(*runs, **options):
    return Report(campaign_of(list(runs)), **options)


def awkward_report():
    """Return a report in which each awkward name is an instance, a method and a message."""
    runs = [record(name, name, 100 + place) for place, name in enumerate(AWKWARD_NAMES)]
    runs += [record(name, "plain", None, message=name) for name in AWKWARD_NAMES]
    return report_of(*runs)


def random_runs(instances, methods, seeds, improvements=3):
    generator = np.random.default_rng(0)
    runs = []
    for instance, method, seed in np.ndindex(instances, methods, seeds):
        costs = 1000 + np.sort(generator.integers(0, 40 * (1 + method), improvements))[::-1]
        times = np.sort(generator.uniform(0, 10, improvements)).round(4)
        history = [list(point) for point in zip(times.tolist(), costs.tolist(), strict=True)]
        fields = {"reference": 1000, "seed": seed, "history": history}
        runs.append(record(f"i{instance}", f"m{method}", history[-1][1], **fields))
    return runs
