"""``routegap prove``."""

from collections.abc import Iterator
from os.path import realpath
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core import InputError, Result, Status, Verdict, check, proof
from ..core.checker import beats, with_better_vehicles
from ..core.text import count, listing, number, plain_number
from ..instances.plans.files import read_usable_plan
from ..instances.reading.gathering import gather, names_many
from ..methods.anatomy import Anatomy, anatomy
from ..methods.prove import DEFAULT_SECONDS, prove
from . import results
from .batch_proofs import prove_all
from .console import BAD_INPUT, print_json, remark, say
from .live import live_progress
from .options import JsonFlag, Reader, reads_instances

LONGEST_ORDERED_EXACTLY = 15


@reads_instances
def command(
    instance: Annotated[
        str,
        typer.Argument(
            metavar="INSTANCE",
            help="A file or a catalogue name; or a batch (.npz, .npy, .pkl), a set or a folder.",
            show_default=False,
        ),
    ],
    method: Annotated[
        str | None,
        typer.Option(metavar="M", help="An exact method. By default bcp, or cuts for long routes."),
    ] = None,
    solution: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your plan, .sol or .csv, to be judged.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds, the search for a plan included.")
    ] = DEFAULT_SECONDS,
    seed: results.SeedOption = 0,
    assignments: results.SetOption = None,
    out: results.OutOption = None,
    plot: results.PlotOption = None,
    certificate: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Save a proof for verify to check, as .json or .json.gz."
        ),
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="For bcp and cuts. Default: the cores, up to 8.")
    ] = None,
    first: Annotated[
        int | None, typer.Option(metavar="N", help="Of a batch, only the first N instances.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Of a batch, N at a time. Default: the cores.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Prove a batch on this Dask cluster.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Find an optimal plan and prove it, or say whether yours is optimal.

    On a time-out or Ctrl-C you get the best plan and a lower bound. For a batch, the time limit
    is for each instance, and --out names a table of optima, from which the same command resumes.

    \b
    Examples:
      routegap prove aug-n46 --certificate proof.json.gz
      routegap prove stops.csv --capacity 18 --solution plan.csv --plot difference.png
      routegap prove batch.npz --out optima.csv
    """
    settings = results.parse_settings(assignments)
    if names_many(instance):
        _refuse("a batch", solution=solution, plot=plot, certificate=certificate, threads=threads)
        problems = gather(instance, lambda one: reader(one, quiet=True), first)
        proving: dict[str, Any] = {"method": method, "seed": seed, "settings": settings}
        raise typer.Exit(prove_all(problems, time_limit, out, as_json, jobs, scheduler, **proving))
    _refuse("one instance", first=first, jobs=jobs, scheduler=scheduler)
    problem = reader(instance)
    results.ensure_outputs_writable(problem, out, plot)
    if certificate and realpath(certificate) in map(realpath, filter(None, (out, plot))):
        raise InputError(f"This command already uses {certificate}. Give the certificate its own.")
    given = read_usable_plan(solution, problem).verdict(problem) if solution else None
    start = check(problem, given.routes) if given else None  # Perhaps with better vehicles.
    with live_progress() as on_progress:
        result = prove(
            problem,
            method,
            time_limit=time_limit,
            solution=start.routes if start and start.feasible else None,
            seed=seed,
            settings=settings,
            on_progress=on_progress,
            certificate=certificate,
            threads=threads,
        )
    beaten = given is not None and given.feasible and _is_optimal(given, result) is False
    with results.saved_first(result, out, plot, beside=given if beaten else None):
        _print(result, given, as_json)
    if result.status in (Status.INFEASIBLE, Status.UNKNOWN) and not result.interrupted:
        remark("For the stops to blame and the least repairs, run routegap explain in its place.")
    if "certificate_error" in result.details and not result.interrupted:
        raise typer.Exit(BAD_INPUT)
    if certificate and result.status is Status.ERROR:
        remark("The method failed, so there is no certificate.")
    elif certificate and "certificate_error" not in result.details:
        remark(f"Saved the certificate in {certificate}.")
    results.finish(result, failed=given is not None and not given.feasible)


def _refuse(subject: str, **options: object) -> None:
    for name in (name for name, value in options.items() if value is not None):
        raise InputError(f"--{name} does not apply to {subject}.")


def _print(result: Result, given: Verdict | None, as_json: bool) -> None:
    if as_json:
        print_json(result.to_record() | ({"solution": _record(given, result)} if given else {}))
        return
    results.print_result(result)
    if given:
        say()
        say(_judgement(given, result), "bold")
        if advice := results.vehicle_advice(result.instance, given):
            say(advice)
        if parts := _anatomy(given, result):
            say("\n".join(_anatomy_lines(parts, result.instance.prizes is not None)))


def _is_optimal(given: Verdict, result: Result) -> bool | None:
    """None means that the run has shown neither."""
    best, bound = result.solution, result.lower_bound
    if given.faults or (best and beats(best, given)):
        return False
    if result.status is Status.OPTIMAL:
        return True
    return (bound is not None and proof.proves_optimal(bound, given, result.instance)) or None


def _excess(given: Verdict, result: Result) -> float:
    return float(given.exact_cost - result.solution.exact_cost) if result.solution else 0.0


def _record(given: Verdict, result: Result) -> dict[str, Any]:
    better = with_better_vehicles(result.instance, given)
    comparable = given.feasible and result.cost is not None
    return {
        "cost": plain_number(given.cost),
        "feasible": given.feasible,
        "faults": given.faults,
        "optimal": _is_optimal(given, result),
        "anatomy": parts.to_record() if (parts := _anatomy(given, result)) else None,
        "excess": plain_number(_excess(given, result)) if comparable else None,
    } | ({"cost_with_better_vehicles": plain_number(better.cost)} if better else {})


def _anatomy(given: Verdict, result: Result) -> Anatomy | None:
    if given.faults or not result.solution or not beats(result.solution, given):
        return None
    better = check(result.instance, result.routes, result.vehicle_types)
    return anatomy(result.instance, given, better, LONGEST_ORDERED_EXACTLY)


def _anatomy_lines(parts: Anatomy, optional: bool) -> Iterator[str]:
    least, most = ("", "") if parts.exact else ("at least ", "at most ")
    if parts.ordering or parts.exact:
        yield f"  Ordering  {least}{number(parts.ordering)} is saved by reordering your own routes."
    else:
        yield "  Ordering  No better order was found for any of your routes."
    others = "stops, routes" if optional else "routes"
    yield f"  Grouping  {most}{number(parts.grouping)} needs other {others} or vehicles."
    if parts.reference_vehicles and parts.reference_vehicles.routes:
        yield f"  Edges     You have {parts.shared_edges:.0%} of the edges of the plan above."
    for lead, use in (
        ("Vehicles  Yours", parts.vehicles),
        ("          Above", parts.reference_vehicles),
    ):
        if use and use.highest_fill is None:
            yield f"  {lead}: {use.routes:,}."
        elif use and use.highest_fill is not None:
            full = f"{use.mean_fill:.0%} full, the fullest {int(100 * use.highest_fill)}%"
            yield f"  {lead}: {use.routes:,}, on average {full}."
    if (change := parts.best_change) and len(change.routes) == parts.vehicles.routes > 1:
        yield "  Change    All of your routes must change together to become those above."
    elif change:
        routes = listing([str(place + 1) for place in change.routes], 12)
        routes = f"your route{'s' * (len(change.routes) > 1)} {routes}"
        stops, saving = count(change.customers, "customer"), number(change.saving)
        advice = f"Serve the {stops} of {routes} as above"
        if not change.routes:
            advice = f"Serve {stops} that you skip as above"
        elif not change.replaced_by:
            advice = f"Skip the {stops} of {routes}"
        elif optional:
            advice = f"Replace {routes} by {count(change.replaced_by, 'route')} of those above"
        yield f"  Change    {advice}, to save {saving}."


def _judgement(given: Verdict, result: Result) -> str:
    if given.faults:
        return "\n  ".join(["Your plan is not feasible:", *given.faults])
    optimal, yours = _is_optimal(given, result), f"Your plan, at {number(given.cost)},"
    if optimal:
        return f"{yours} is optimal."
    if optimal is None:
        bound = result.lower_bound
        within = (
            bound and f" It is at most {results.percent_above(given.cost, bound)} from optimal."
        )
        return f"{yours} was neither beaten nor proven optimal.{within or ''}"
    best, excess = result.cost or 0, _excess(given, result)
    share = f" ({100 * excess / best:.3g}%)" if best else ""
    rival = "the optimal plan above" if result.status is Status.OPTIMAL else "the plan above"
    return f"{yours} is not optimal: it costs {number(excess)}{share} more than {rival}."
