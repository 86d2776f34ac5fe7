"""`compare`: a campaign is planned, carried out, and handed back as a report."""

import inspect
import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ..compare.campaign.defaults import DEFAULT_PROVE_LIMIT
from ..compare.campaign.execution import Options, execute
from ..compare.campaign.experiment import design_experiment
from ..compare.campaign.variants import BudgetRule, Methods
from ..compare.optima.given import with_references
from ..compare.selection import baseline_among
from ..instances import read
from ..reports import Report, conclude


def compare(
    instances: Any = None,
    methods: Methods | None = None,
    *,
    seeds: int | Iterable[int] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seconds_per_customer: float | None = None,
    settings: Mapping[str, Any] | None = None,
    first: int | None = None,
    references: str | os.PathLike[str] | None = None,
    prove_limit: float = DEFAULT_PROVE_LIMIT,
    certify: bool = False,
    jobs: int | None = None,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    retry_errors: bool = False,
    force: bool = False,
    baseline: str | None = None,
    **reading: Any,
) -> Report:
    """Run every method on every instance with every seed, and measure the gaps.

    Parameters
    ----------
    instances
        An `Instance`, a name, a set, a file, a folder, a batch as `read_batch` takes it, or a list
        of these. By default, a few bundled ones.
    methods
        Names (``"tabu"``, ``"tabu[tenure=5|10]"``), functions, ``"file.py:function"``,
        ``"cmd:..."``, ``"sol:FOLDER"``, ``"sol:tours.npy"`` or an array of tours. A dict gives each
        the name that reports show. By default ``mtz-lifted``, ``savings``, ``tabu`` and
        ``ruin-recreate``. With no instances either, ``small-prover`` takes the place of the last.
    seeds
        How many, counted from 0, or a list. A deterministic method runs once.
    time_limit, iterations, seconds_per_customer
        Each run's budget. With none, each method has its own default.
    settings
        Settings for each method that has them. A list of values makes a grid.
    first
        Take only so many instances of each batch, set or folder.
    references
        A file of values to measure gaps against: the table of ``routegap prove BATCH``, or your
        own best-known values.
    prove_limit
        Seconds that the prover may spend on the reference of an instance that the catalogue
        lacks. With 0, gaps there are to the best plan found.
    certify
        Keep a checked certificate in ``out`` for each reference that the prover reaches. It then
        tries the catalogue's optima too.
    jobs
        Runs at a time, each on one thread. By default, one per core.
    scheduler
        A Dask scheduler's address, a cluster or a client, to run there instead.
    out
        A folder that keeps each run as it ends, and gets ``report.html``. Runs that it already
        holds are not repeated.
    retry_errors
        Repeat the stored runs that ended in an error.
    force
        Repeat all the stored runs that this call asks for.
    baseline
        A method's name, as for `Report.select`.
    **reading
        Options of `read` for instances that are not yet read, such as ``rounding``.

    Returns
    -------
    Report
        After Ctrl-C, of the runs that had finished.
    """
    if unknown := reading.keys() - inspect.signature(read).parameters.keys():
        raise TypeError(f"compare() got an unexpected keyword argument {min(unknown)!r}")
    limits = BudgetRule(time_limit, iterations, seconds_per_customer)
    folder = None if out is None else Path(out).expanduser()
    options = Options(
        folder, jobs, scheduler, prove_limit, retry_errors, certify=certify, force=force
    )
    experiment = design_experiment(
        instances, methods, seeds, limits, settings or {}, partial(read, **reading), first
    )
    if references is not None:
        experiment = with_references(experiment, references)
    if baseline is not None:
        baseline_among(list(experiment.method_names.values()), baseline)
    return conclude(execute(experiment, options), baseline)
