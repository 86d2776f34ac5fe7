"""What ``solve`` and ``prove`` share: their options, and how a result is shown and saved."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from ..core import InputError, Instance, Result, RoutegapError, Routes, Status
from ..core.proof import DECIMAL_TOLERANCE, to_the_unit
from ..core.text import count, number
from ..instances import ensure_plan_writable, write_plan
from .console import FAILED, INTERRUPTED, remark, say

SeedOption = Annotated[int, typer.Option(metavar="N", help="The seed of the random choices.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the method. Repeatable."),
]
OutOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the plan as .sol, .csv or .geojson.")
]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the routes as .png, .svg or .pdf.")
]

_STATUS_STYLES = {Status.OPTIMAL: "bold green", Status.FEASIBLE: "bold"}


def parse_settings(assignments: list[str] | None) -> dict[str, str]:
    settings = {}
    for assignment in assignments or []:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set takes KEY=VALUE, not {assignment!r}.")
        settings[key.strip()] = value.strip()
    return settings


def ensure_outputs_writable(instance: Instance, out: Path | None, plot: Path | None) -> None:
    if out:
        ensure_plan_writable(out, instance)
    if plot:
        from ..plots.files import ensure_picture_writable

        ensure_picture_writable(plot)


def headline(instance: Instance) -> str:
    return (
        f"{instance.name}: {count(instance.customers, 'customer')}, "
        f"capacity {number(instance.capacity)}, {instance.fleet}, rounding {instance.rounding}"
    )


def print_result(result: Result) -> None:
    say(headline(result.instance))
    _print_routes(result)
    say()
    say(f"Status     {_status(result)}", _STATUS_STYLES.get(result.status, "bold red"))
    if result.cost is not None:
        say(f"Cost       {number(result.cost)}")
    if result.lower_bound is not None:
        say(f"Bound      {number(result.lower_bound)}")
    if result.reference is not None:
        gap = "" if result.gap_percent is None else f", gap {result.gap_percent:.3f}%"
        say(f"Reference  {number(result.reference.cost)} ({result.reference.kind}){gap}")
    say(f"Method     {result.method}, seed {result.seed}, budget: {result.budget}")
    iterations = f", {count(result.iterations, 'iteration')}" if result.iterations else ""
    say(f"Time       {result.seconds:.2f} s{iterations}{', interrupted' * result.interrupted}")
    if result.message:
        say(result.message)


def _print_routes(result: Result) -> None:
    if (solution := result.solution) is None:
        return
    say()
    for position, route in enumerate(solution.routes):
        load, length = solution.loads[position], solution.lengths[position]
        labels = [result.instance.label(stop) for stop in route]
        stops = (" " if all(label.isdigit() for label in labels) else ", ").join(labels)
        say(f"Route {position + 1} (load {number(load)}, distance {number(length)}): {stops}")


def _status(result: Result) -> str:
    exact = to_the_unit(result.cost or 0, result.instance.whole_distances)
    if result.status is Status.OPTIMAL and not exact:
        return f"optimal (no plan is cheaper by more than {100 * DECIMAL_TOLERANCE:.5f}%)"
    if result.status is Status.FEASIBLE and result.cost and result.lower_bound:
        return f"feasible, at most {percent_above(result.cost, result.lower_bound)} from optimal"
    if result.status is Status.UNKNOWN:
        return "unknown (no plan was found, which does not prove that there is none)"
    return result.status.value


def percent_above(cost: float, bound: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{math.ceil(1e4 * (cost - bound) / bound) / 100:.2f}%"


@contextmanager
def saved_first(
    result: Result, out: Path | None, plot: Path | None, beside: Routes | None = None
) -> Iterator[None]:
    """Write the files asked for, then let the block print, so that neither loses the other.

    ``beside`` is the user's own plan, to draw for comparison.
    """
    notes: list[str] = []
    failure: RoutegapError | KeyboardInterrupt | None = None
    try:
        for note in _save(result, out, plot, beside):
            notes.append(note)
    except (RoutegapError, KeyboardInterrupt) as error:
        failure = error
    try:
        yield
    finally:
        for note in notes:
            remark(note)
        if failure:
            raise failure


def _save(
    result: Result, out: Path | None, plot: Path | None, beside: Routes | None
) -> Iterator[str]:
    if result.solution is None:
        if out or plot:
            yield "There is no plan, so nothing was saved."
        return
    if out:
        write_plan(out, result.instance, result.routes)
        yield f"Saved the plan in {out}."
    if plot:
        from ..plots.files import save_comparison, save_routes

        if beside is None:
            title = f"{result.instance.name}: {result.status} plan by {result.method}"
            save_routes(plot, result.instance, result.routes, title)
        else:
            titles = ("Your plan", f"{result.status.capitalize()} plan")
            save_comparison(plot, result.instance, beside, result.routes, titles)
        yield f"Saved the picture in {plot}."


def finish(result: Result, *, failed: bool = False) -> NoReturn:
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(FAILED if failed or result.solution is None else 0)
