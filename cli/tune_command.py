"""``routegap tune``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..compare.campaign.defaults import DEFAULT_PROVE_LIMIT
from ..core import InputError
from . import results
from .console import FAILED, print_json, remark, say
from .live import progress_bar
from .options import JsonFlag, Reader, option, reads_instances

MOST_TRIALS_SHOWN = 5


@reads_instances
def command(
    instances: Annotated[
        list[str],
        typer.Argument(metavar="INSTANCE|BATCH|SET|FOLDER...", help="As for compare: two or more."),
    ],
    method: Annotated[str, option("M", "A built-in method, FILE.py:FUNCTION or cmd:COMMAND.")],
    ranges: Annotated[
        list[str],
        option("KEY=RANGE", "LOW:HIGH, LOW:HIGH:log or V1,V2,V3. Repeatable.", "--range"),
    ],
    trials: Annotated[int, option("N", "Choices of settings to try. Default: 32.")] = 32,
    hold_out: Annotated[
        float, option("SHARE", "The instances kept for the test. Default: 0.5.")
    ] = 0.5,
    seed: Annotated[int, option("N", "The seed of the split and of the search.")] = 0,
    seeds: Annotated[int, option("N", "Run each choice with the seeds 0 to N-1.")] = 1,
    time_limit: Annotated[float | None, option("S", "Seconds for each run.")] = None,
    seconds_per_customer: Annotated[
        float | None, option("S", "A time limit that grows with the instance.")
    ] = None,
    iterations: Annotated[int | None, option("N", "Iterations for each run.")] = None,
    assignments: results.SetOption = None,
    first: Annotated[int | None, option("N", "Only so many of each batch, set or folder.")] = None,
    prove_limit: Annotated[
        float,
        option("S", f"Seconds to prove each held-out optimum. Default: {DEFAULT_PROVE_LIMIT:g}."),
    ] = DEFAULT_PROVE_LIMIT,
    jobs: Annotated[int | None, option("N", "Runs at a time. Default: one per core.")] = None,
    scheduler: Annotated[
        str | None, option("ADDRESS", "Run on this Dask cluster, on a network that you trust.")
    ] = None,
    out: Annotated[Path | None, option("DIR", "Keep each run here, and resume from it.")] = None,
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Search ranges of settings, and test the winner against the defaults on held-out instances.

    \b
    Examples:
      routegap tune A --method tabu --range tenure=0.5:20:log --iterations 5000 --out tuning
      routegap tune design --method mine.py:solve --range size=2:20 --range greedy=true,false
    """
    from ..instances.reading.gathering import gather
    from ..reports.tuning import tune

    for text in (text for text in ranges if "=" not in text):
        raise InputError(f"--range takes KEY=LOW:HIGH or KEY=V1,V2, not {text!r:.60}.")
    with progress_bar() as show:
        tuning = tune(
            gather(instances, lambda one: reader(one, quiet=True), first),
            method,
            results.parse_settings(ranges),
            trials=trials,
            hold_out=hold_out,
            seed=seed,
            seeds=seeds,
            time_limit=time_limit,
            iterations=iterations,
            seconds_per_customer=seconds_per_customer,
            settings=results.parse_settings(assignments),
            prove_limit=prove_limit,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            on_progress=show,
        )
    report = tuning.report
    if as_json:
        held_out = {
            "runs": report.runs,
            "summary": report.summary,
            "comparisons": report.comparisons,
        }
        print_json(vars(tuning) | {"report": held_out})
    else:
        report.print()
        scored = [trial for trial in tuning.trials[1:] if trial["change_percent"] is not None]
        if scored:
            say("\nThe best trials, by their cost beside the defaults' on the training instances:")
        for trial in sorted(scored, key=lambda trial: trial["change_percent"])[:MOST_TRIALS_SHOWN]:
            say(f"{trial['change_percent']:+8.2f}%  {_as_options(trial['settings'])}")
        say(f"\n{tuning}", "bold")
    if out:
        remark(f"The runs are in {out}. Open {out / 'held-out' / 'report.html'} for the plots.")
    raise typer.Exit(FAILED if report.alarms else 0)


def _as_options(settings: dict[str, object]) -> str:
    return shlex.join(word for key, x in settings.items() for word in ("--set", f"{key}={x}"))
