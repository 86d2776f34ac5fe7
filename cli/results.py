"""What ``solve`` and ``prove`` share: their options, and how a result is shown and saved."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from ..core import InputError, Instance, Result, RoutegapError, Solution, Status, Verdict
from ..core.checker import with_better_vehicles
from ..core.proof import DECIMAL_TOLERANCE
from ..core.result import (
    capacity_fact,
    cost_text,
    costs_vehicles,
    fleet_text,
    load_text,
    rules_text,
    tracks_loads,
    with_load_names,
)
from ..core.schedule import Itinerary, Visit, itineraries
from ..core.text import count, listing, number, one_line
from ..core.timing import Timing
from ..instances import ensure_plan_writable, write_plan
from ..instances.plans.as_table import time_cells
from .console import FAILED, INTERRUPTED, remark, say

SeedOption = Annotated[int, typer.Option(metavar="N", help="The seed of the random choices.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting of the method. Repeatable."),
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Save the plan as .sol, .csv, .geojson or .tour."),
]
PlotOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Draw the routes, and any times, as .png, .svg or .pdf."),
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
    rules = rules_text(instance)
    facts = [count(instance.customers, "customer"), capacity_fact(instance), fleet_text(instance)]
    facts += [f"rounding {instance.rounding}", rules and f"with {rules}"]
    return f"{instance.name}: {', '.join(filter(None, facts))}"


def print_result(result: Result) -> None:
    say(headline(result.instance))
    if result.solution is not None:
        say()
        print_routes(result.instance, result.solution)
    say()
    say(f"Status     {_status(result)}", _STATUS_STYLES.get(result.status, "bold red"))
    if result.status in (Status.OPTIMAL, Status.INFEASIBLE):
        say(f"Checked    {'yes, by its certificate' if result.checked else _unchecked(result)}")
    if result.solution is not None:
        say(f"Cost       {cost_text(result.instance, result.solution)}")
    if result.lower_bound is not None:
        say(f"Bound      {number(result.lower_bound)}")
    if result.reference is not None:
        gap = "" if result.gap_percent is None else f", gap {result.gap_percent:.3f}%"
        say(f"Reference  {number(result.reference.cost)} ({result.reference.kind}){gap}")
    print_account(result.instance)
    say(f"Method     {result.method}, seed {result.seed}, budget: {result.budget}")
    iterations = f", {count(result.iterations, 'iteration')}" if result.iterations else ""
    say(f"Time       {result.seconds:.2f} s{iterations}{', interrupted' * result.interrupted}")
    if result.message:
        say(result.message)


def print_account(instance: Instance) -> None:
    """Say, beside a verdict, how the problem that it is about differs from the user's file."""
    if instance.left_out:
        say(f"Left out   {'; '.join(instance.left_out)}")
    for place, assumption in enumerate(instance.assumed):
        say(f"{'' if place else 'Assumed':11}{assumption}")


def print_routes(instance: Instance, plan: Solution | Verdict) -> None:
    for place, route in enumerate(itineraries(instance, plan.routes, plan.vehicle_types)):
        length, vehicle, visits = plan.lengths[place], route.vehicle, route.visits
        facts = [route.driver, load_text(route), f"distance {number(length)}"]
        if timing := instance.timing:
            facts.append(f"duration {timing.span(visits[-1].departure - visits[0].arrival)}")
            shift = _hours(timing, vehicle.shift_start, vehicle.shift_end or math.inf)
            facts.append(shift and f"shift {shift}")
        if costs_vehicles(instance):
            facts.append(f"cost {number(vehicle.fixed_cost + vehicle.distance_cost * length)}")
        stops = _stops(instance, route.stops)
        say(f"Route {place + 1} ({', '.join(filter(None, facts))}): {stops}")
        if timing or tracks_loads(instance):
            say("\n".join(_stop_table(route)))
    if plan.skipped:
        facts = [count(len(plan.skipped), "stop"), f"cost {number(plan.skipped_cost)}"]
        say(f"Skipped ({', '.join(facts)}): {_stops(instance, plan.skipped)}")


def _stops(instance: Instance, nodes: list[int]) -> str:
    labels = [instance.label(node) for node in nodes]
    return (" " if all(label.isdigit() for label in labels) else ", ").join(labels)


def _stop_table(route: Itinerary) -> Iterator[str]:
    """The stop comes last, so that no name can put the columns out of line."""
    instance, nodes = route.instance, route.nodes
    columns: list[list[str]] = []
    stops = [one_line(instance.label(node)) for node in nodes]
    if timing := instance.timing:
        visits = route.visits
        columns += map(list, zip(*_time_rows(instance, timing, visits), strict=True))
        for place, visit in enumerate(visits):
            stops[place] += f"  LATE by {timing.span(visit.late)}" * bool(visit.late)
    if tracks_loads(instance):
        titles = with_load_names(instance, ["Aboard"] * len(instance.loads))
        for title, amounts in zip(titles, route.aboard, strict=True):
            columns.append([one_line(title), *map(number, amounts), ""][: 1 + len(nodes)])
    widths = [max(map(len, column)) for column in columns]
    for *row, stop in zip(*columns, ["Stop", *stops], strict=True):
        yield "  ".join(["", *map(str.rjust, row, widths), stop])


def _time_rows(instance: Instance, timing: Timing, visits: list[Visit]) -> Iterator[list[str]]:
    yield ["Arrival", "Wait", "Departure", *["Window"] * timing.has_windows]
    for place, visit in enumerate(visits):
        arrival, wait, departure = time_cells(instance, visit).values()
        if not timing.clock:
            arrival, wait, departure = map(number, (arrival, wait, departure))
        window = _hours(timing, timing.opens[visit.node], timing.closes[visit.node])
        yield [
            arrival if place or visit.departure > visit.arrival else "",
            f"{wait}{' min' * bool(timing.clock)}" if visit.wait else "",
            "" if place and visit.node < instance.depots else departure,
            *[window] * timing.has_windows,
        ]


def _hours(timing: Timing, opens: float, closes: float) -> str:
    if closes < math.inf:
        return f"{timing.moment(opens)} to {timing.moment(closes)}"
    return f"from {timing.moment(opens)}" if opens else ""


def vehicle_advice(instance: Instance, plan: Verdict) -> str | None:
    """Say so if a plan's routes deserve other vehicles than it states."""
    if (better := with_better_vehicles(instance, plan)) is None:
        return None
    routes = itineraries(instance, better.routes, better.vehicle_types)
    changes = [
        f"{route.driver} for route {place}"
        for place, (route, was) in enumerate(zip(routes, plan.vehicle_types or (), strict=True), 1)
        if route.vehicle_type != was
    ]
    gain = "be feasible, at" if plan.faults else "cost"
    return (
        f"With other vehicles the same routes would {gain} {number(better.cost)}: "
        f"{listing(changes, 6)}."
    )


def _unchecked(result: Result) -> str:
    if result.details.get("compiled") is False:
        return "no: this first use did not wait for the compiler. --certificate does."
    if result.interrupted:
        return "no: it was interrupted"
    return "no: prove --certificate makes a proof that is checked"


def _status(result: Result) -> str:
    if result.status is Status.OPTIMAL and not result.instance.whole_distances:
        plan = result.solution
        of = " of the cost of travel" if plan and (plan.fixed_cost or plan.skipped_cost) else ""
        return f"optimal (no plan is cheaper by more than {100 * DECIMAL_TOLERANCE:.5f}%{of})"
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
    result: Result, out: Path | None, plot: Path | None, beside: Verdict | None = None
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
    result: Result, out: Path | None, plot: Path | None, beside: Verdict | None
) -> Iterator[str]:
    if result.solution is None:
        if out or plot:
            yield "There is no plan, so nothing was saved."
        return
    if out:
        write_plan(out, result.instance, result.routes, result.vehicle_types)
        yield f"Saved the plan in {out}."
    if plot:
        from ..plots.files import save_comparison, save_routes

        if beside is None:
            title = f"{result.instance.name}: {result.status} plan by {result.method}"
            save_routes(plot, result.instance, result.routes, title, result.vehicle_types)
        else:
            titles = ("Your plan", f"{result.status.capitalize()} plan")
            types = beside.vehicle_types, result.vehicle_types
            save_comparison(plot, result.instance, beside.routes, result.routes, titles, types)
        yield f"Saved the picture in {plot}."


def finish(result: Result, *, failed: bool = False) -> NoReturn:
    if result.interrupted:
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(FAILED if failed or result.solution is None else 0)
