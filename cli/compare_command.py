"""``routegap compare``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..compare.campaign.defaults import DEFAULT_METHODS, DEFAULT_PROVE_LIMIT
from ..core.text import count, listing, one_line
from . import console
from .live import progress_bar
from .options import JsonFlag, Reader, option, reads_instances

if TYPE_CHECKING:
    from ..compare.campaign.execution import CampaignResult
    from ..compare.campaign.experiment import Experiment

MOST_READINGS_SHOWN = 5
AFTER_THE_TOUR = """
Next:
  routegap prove uch-n76                      prove more, with the compiled prover
  routegap trace aug-n9 --method mtz-lifted   see why the model stops so early
  routegap compare --out results              keep the runs, with a page of plots
  routegap compare --help                     bring your own instances and methods"""


@reads_instances
def command(
    instances: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTANCE|BATCH|SET|FOLDER]...",
            help="Files, batches, catalogue names, sets such as A, or folders. Default: a tour.",
            show_default=False,
        ),
    ] = None,
    methods: Annotated[
        list[str] | None,
        option(
            "M,M",
            "Names (see routegap list methods), NAME[KEY=V1|V2], FILE.py:FUNCTION, cmd:COMMAND, "
            "'class/*.py:solve', sol:FOLDER or sol:tours.npy. LABEL=METHOD renames one. "
            f"Default: {', '.join(DEFAULT_METHODS)}.",
            "--methods",
            "--method",
        ),
    ] = None,
    seeds: Annotated[
        int | None, option("N", "Run with the seeds 0 to N-1. A deterministic method runs once.")
    ] = None,
    time_limit: Annotated[float | None, option("S", "Seconds for each run.")] = None,
    seconds_per_customer: Annotated[
        float | None, option("S", "A time limit that grows with the instance, such as 0.24.")
    ] = None,
    iterations: Annotated[
        int | None, option("N", "Iterations for each heuristic run, for repeatable routes.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        option("KEY=V1,V2", "A setting for each method that has it. Lists make a grid.", "--set"),
    ] = None,
    first: Annotated[
        int | None, option("N", "Take only so many instances of each batch, set or folder.")
    ] = None,
    references: Annotated[
        Path | None, option("FILE", "The table of routegap prove BATCH, or best-known values.")
    ] = None,
    prove_limit: Annotated[
        float,
        option(
            "S",
            "Seconds to spend proving each optimum that the catalogue lacks. With 0, gaps there "
            f"are to the best plan found. Default: {DEFAULT_PROVE_LIMIT:g}.",
        ),
    ] = DEFAULT_PROVE_LIMIT,
    certify: Annotated[
        bool,
        typer.Option("--certify", help="Keep a checked certificate of each reference in --out."),
    ] = False,
    jobs: Annotated[int | None, option("N", "Runs at a time. Default: one per core.")] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Run on this Dask cluster, on a network that you trust.")
    ] = None,
    out: Annotated[
        Path | None,
        option("DIR", "Keep each run here, with report.html. Stored runs are not repeated."),
    ] = None,
    retry_errors: Annotated[
        bool, typer.Option("--retry-errors", help="Repeat stored runs that ended in an error.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Repeat all of this command's stored runs.")
    ] = False,
    baseline: Annotated[
        str | None, option("M", "Give each method's paired difference from this one.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Run methods on instances and report their gaps to the optimum.

    With no arguments: a short tour of a textbook model, the prover and two heuristics.

    \b
    Examples:
      routegap compare
      routegap compare A --methods tabu,mine.py:solve --seeds 10 --out results
      routegap compare batch.npz --methods model=sol:tours.npy,savings --references optima.csv
      routegap compare aug-n33 --methods tabu --set tenure=1,5,10 --seeds 5
      routegap compare aug-n33 --methods 'cmd:./mysolver {instance} {solution} {seed}'
    """
    from ..compare.campaign.execution import Options, execute
    from ..compare.campaign.experiment import design_experiment
    from ..compare.campaign.variants import BudgetRule, read_assignments, split_methods
    from ..compare.optima.given import with_references
    from ..compare.selection import baseline_among

    limits = BudgetRule(time_limit, iterations, seconds_per_customer)
    specs = methods and [spec for text in methods for spec in split_methods(text)]
    grid = read_assignments(settings or [], ",")
    with progress_bar() as show:
        options = Options(out, jobs, scheduler, prove_limit, retry_errors, show, certify, force)
        experiment = design_experiment(
            instances or None,
            specs,
            seeds,
            limits,
            grid,
            lambda one: reader(one, quiet=True),
            first,
        )
        if instances:
            _show_readings([instance.reading for instance in experiment.instances.values()])
        if references is not None:
            experiment = with_references(experiment, references)
        if baseline is not None:
            baseline_among(list(experiment.method_names.values()), baseline)
        _announce(experiment)
        outcome = execute(experiment, options)
    code = _present(outcome, out, as_json, baseline)
    if not (code or instances or methods or out or as_json):
        console.remark(AFTER_THE_TOUR)
    raise typer.Exit(code)


def _announce(experiment: "Experiment") -> None:
    budgets = [str(variant.limits) for variant in experiment.variants.values()]
    shared = budgets[0] if len(set(budgets)) == 1 else ""
    methods = [
        one_line(name) + f" ({budget})" * (budget != shared)
        for name, budget in zip(experiment.method_names.values(), budgets, strict=True)
    ]
    each = f", with {shared} a run" if shared else ""
    console.remark(
        f"Running {listing(methods)} on {count(len(experiment.instances), 'instance')}{each}."
    )


def _show_readings(readings: list[str]) -> None:
    for reading in readings[:MOST_READINGS_SHOWN]:
        console.remark(reading)
    if len(readings) > MOST_READINGS_SHOWN:
        console.remark(f"...and {len(readings) - MOST_READINGS_SHOWN:,} more.")


def _present(
    outcome: "CampaignResult", out: Path | None, as_json: bool, baseline: str | None
) -> int:
    """Print the results, then the warnings so that they are seen. Return the exit code."""
    from ..reports import Report, conclude, with_baseline

    report = with_baseline(Report(outcome.campaign), baseline)
    try:
        if as_json:
            parts = "runs", "summary", "comparisons", "anatomy", "trait_effects"
            console.print_json({name: getattr(report, name) for name in parts})
        elif report.runs:
            report.print()
    finally:  # A closed pipe loses neither the warnings nor the page.
        conclude(outcome, baseline, table_in_view=console.out.is_terminal and not as_json)
        if out is not None and not outcome.interrupted:
            console.remark(f"The runs are in {out}. Open {out / 'report.html'} for the plots.")
    if outcome.interrupted:
        return console.INTERRUPTED
    no_plan = all(run["cost"] is None for run in report.runs)
    return console.FAILED if report.alarms or no_plan else 0
