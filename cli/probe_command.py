"""``routegap probe``."""

import shlex
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..core import InputError, Instance, check
from ..core.plumbing.files import Output, ensure_writable, write_whole
from ..core.rules import Rule
from ..core.text import count, number
from ..instances import vrplib_text
from . import results
from .console import FAILED, INTERRUPTED, print_json, remark, say
from .live import waiting
from .options import JsonFlag, option

if TYPE_CHECKING:
    from ..compare.probing.finding import Finding

_RULES = ", ".join(rule.name.lower().replace("_", "-") for rule in Rule)


def command(
    method: Annotated[
        str, typer.Argument(help="One of 'routegap list methods', FILE.py:FUNCTION or cmd:COMMAND.")
    ],
    customers: Annotated[int, option("N", "The size at which to seek a gap. Default: 7.")] = 7,
    time_limit: Annotated[float | None, option("S", "Seconds to search. Default: 30.")] = None,
    trials: Annotated[int | None, option("N", "Stop after N instances, repeatably.")] = None,
    seed: results.SeedOption = 0,
    rules: Annotated[str, option("R,R", f"Rules to include: all, or some of {_RULES}.")] = "",
    skip: Annotated[
        str,
        option(
            "CASE,CASE",
            "Awkward cases to leave out: full-loads, zero-demands, equal-points, one-way, "
            "decimals, tight-fleet.",
        ),
    ] = "",
    assignments: results.SetOption = None,
    iterations: Annotated[int, option("N", "Iterations for each run. Default: 200.")] = 200,
    run_limit: Annotated[
        float | None, option("S", "Seconds for each run. Default for your own solver: 0.05.")
    ] = None,
    out: Annotated[Path | None, option("FILE", "Save the instance as a new .vrp file.")] = None,
    plot: Annotated[Path | None, option("FILE", "Draw both plans as .png, .svg or .pdf.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Search for the small instance on which a method fails, or does worst.

    Exits with 1 on a fault: a crash, a hang, an infeasible plan or a wrong stated cost.

    \b
    Examples:
      routegap probe savings --out worst.vrp --plot worst.png
      routegap probe mine.py:solve --skip tight-fleet
      routegap probe insertion --rules windows --customers 6
    """
    from ..compare.probing.search import probe

    if out:
        if out.suffix.lower() != ".vrp":
            raise InputError(f"Instances are written as VRPLIB. Name the file {out.stem}.vrp.")
        ensure_writable(out, Output.INSTANCE)
    if plot:
        from ..plots.files import ensure_picture_writable

        ensure_picture_writable(plot)
    with waiting("Probing") as status:
        found = probe(
            method,
            customers=customers,
            time_limit=time_limit,
            trials=trials,
            seed=seed,
            rules=rules,
            skip=skip,
            settings=results.parse_settings(assignments),
            iterations=iterations,
            run_limit=run_limit,
            on_progress=partial(_show, status) if status else None,
        )
    commands = [found.command(str(out or "case.vrp"))]
    if not out:
        words = ["routegap", "probe", method, "--customers", customers, "--seed", seed]
        words += ["--trials", found.found_at, "--iterations", iterations]
        for flag, value in (("--rules", rules), ("--skip", skip), ("--run-limit", run_limit)):
            words += [flag, value] * bool(value)
        words += [word for each in assignments or [] for word in ("--set", each)]
        commands.insert(0, shlex.join(map(str, [*words, "--out", "case.vrp"])))
    try:
        _save(found, out, plot)
    finally:
        if as_json:
            print_json(found.to_record() | {"commands": commands})
        else:
            _print(found, commands)
    raise typer.Exit(INTERRUPTED if found.interrupted else FAILED if found.fault else 0)


def _show(status: Any, trials: int, gap: float) -> None:
    status.update(f"{trials:,} trials, widest gap {gap:.1f}%")


def _save(found: "Finding", out: Path | None, plot: Path | None) -> None:
    if out:
        found.instance.name = out.stem
        write_whole(out, vrplib_text(found.instance, "Found by routegap probe"), Output.INSTANCE)
        remark(f"Saved the instance in {out}.")
    if plot:
        from ..plots.files import save_comparison, save_routes

        if found.routes is not None:
            titles, types = (found.method, "Optimal plan"), (found.vehicle_types, None)
            save_comparison(plot, found.instance, found.routes, found.optimal_routes, titles, types)
        else:
            title = f"Optimal plan; {found.method}: {found.fault}"
            save_routes(plot, found.instance, found.optimal_routes, title)
        remark(f"Saved the picture in {plot}.")


def _print(found: "Finding", commands: list[str]) -> None:
    instance = found.instance
    say(found, "bold red" if found.fault else "bold")
    say(f"\n{results.headline(instance)}")
    say("\n".join(_table(instance)))
    plans = [
        ("Its plan", found.routes, found.vehicle_types),
        ("Optimal", found.optimal_routes, None),
    ]
    for title, routes, types in plans:
        if routes is not None:
            verdict = check(instance, routes, types)
            say(f"\n{title}, at a cost of {number(verdict.cost)}:")
            results.print_routes(instance, verdict)
    tried = f"{count(found.trials, 'trial')} in {found.seconds:.1f} s"
    say(f"\n{tried}{', interrupted' * found.interrupted}. Each run had {found.budget}.")
    if found.unanswered:
        say(f"It refused or gave up on {count(found.unanswered, 'instance')}, which is no fault.")
    if found.fault and found.features:
        say(f"If it need not handle such cases, add --skip {','.join(found.features)}.")
    say("To repeat the case:")
    for line in commands:
        say(f"  {line}")


def _table(instance: Instance) -> Iterator[str]:
    """Messages and plans name a node by its id, and a solver by its index."""
    assert instance.coordinates is not None
    columns = {"Id": instance.ids, "Index": range(instance.size), "x": instance.coordinates[:, 0]}
    columns["y"] = instance.coordinates[:, 1]
    for place, load in enumerate(instance.loads, start=1):
        mark = str(place) * (len(instance.loads) > 1)
        columns[f"Demand{mark}"] = load.deliveries
        columns |= {} if instance.pickups is None else {f"Pickup{mark}": load.pickups}
    if instance.prizes is not None:
        columns["Prize"] = instance.prizes
    if timing := instance.timing:
        columns |= {"Opens": timing.opens, "Closes": timing.closes, "Service": timing.service}
    if not instance.symmetric:
        columns |= {f"To {node}": instance.distances[:, k] for k, node in enumerate(instance.ids)}
    yield "".join(f"{title:>8}" for title in columns) + "  Needs" * bool(instance.needs)
    for node, row in enumerate(zip(*columns.values(), strict=True)):
        needs = "".join(f"  {need}" for need in instance.needs[node]) if instance.needs else ""
        yield "".join(f"{number(value):>8}" for value in row) + needs
