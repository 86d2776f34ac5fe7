"""``routegap generate``."""

from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from ..core import Budget, InputError, Instance, Status
from ..core.plumbing.files import Output, make_folder, write_whole
from ..core.text import count, number
from ..instances import generate, vrplib_text
from ..instances.generator.uniform import npz_bytes
from ..instances.plans.answer_key import AnswerKey
from ..instances.reading.sources import OTHER_SUFFIXES
from ..methods.running.registry import METHODS
from .console import FAILED, INTERRUPTED, remark, say
from .live import live_progress


def _option(placeholder: str, about: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=placeholder, help=about)


def command(
    customers: Annotated[int, _option("N", "The number of customers, depot not counted.")],
    seed: Annotated[int, _option("N", "The same seed gives the same instance everywhere.")] = 0,
    out: Annotated[
        Path | None,
        _option("PATH", "A .vrp file, or with --count a folder or a .npz. Default: print it."),
    ] = None,
    style: Annotated[
        str, _option("NAME", "uchoa (like set X), augerat (like A) or uniform.")
    ] = "uchoa",
    depot: Annotated[str | None, _option("WHERE", "central, corner or random.")] = None,
    layout: Annotated[str | None, _option("KIND", "random, clustered or mixed.")] = None,
    demands: Annotated[
        str | None, _option("KIND", "A range such as 5-10, unit, quadrant, many-small or augerat.")
    ] = None,
    route_length: Annotated[
        float | None, _option("R", "How many average customers fill a vehicle.")
    ] = None,
    tightness: Annotated[
        float | None, _option("T", "Demand as a share of what an exact fleet carries, up to 1.")
    ] = None,
    batch: Annotated[
        int | None,
        typer.Option("--count", metavar="N", min=1, help="Make N instances, with rising seeds."),
    ] = None,
    key: Annotated[
        Path | None, _option("FOLDER", "Prove each instance, and save the answer key here.")
    ] = None,
    time_limit: Annotated[float, _option("S", "Seconds for each proof.")] = 120,
    windows: Annotated[
        float | None, _option("SHARE", "The share of customers with a time window, up to 1.")
    ] = None,
    window_width: Annotated[int | None, _option("T", "The mean width of a window.")] = None,
    horizon: Annotated[int | None, _option("T", "When the depot closes.")] = None,
    service_time: Annotated[int | None, _option("T", "The time spent at each customer.")] = None,
    types: Annotated[int, _option("N", "Vehicle types, of rising capacity and cost.")] = 1,
    depots: Annotated[int, _option("N", "Depots, each with vehicles of every type.")] = 1,
) -> None:
    """Make feasible, repeatable instances, singly or as a batch with a proven answer key.

    Traits that you leave out follow the style. Exits with 1 if a proof runs out of time.

    \b
    Examples:
      routegap generate --customers 30 --seed 7 --out mine.vrp
      routegap generate --customers 25 --windows 0.75 --types 3 --depots 2 --out rules.vrp
      routegap generate --customers 20 --style augerat --count 25 --out class --key answers
      routegap generate --customers 50 --style uniform --count 1000 --out batch.npz
    """
    make = partial(
        generate,
        customers,
        style=style,
        depot=depot,
        layout=layout,
        demands=demands,
        route_length=route_length,
        tightness=tightness,
        windows=windows,
        window_width=window_width,
        horizon=horizon,
        service_time=service_time,
        types=types,
        depots=depots,
    )
    first = make(seed=seed, name=out.stem if out and not batch else None)
    if out is None:
        if batch or key:
            raise InputError("--count and --key need --out.")
        print(vrplib_text(first, first.reading), end="")
        return
    if out.suffix.lower() == ".npz":
        if style != "uniform" or key:
            raise InputError("A .npz is for --style uniform, without --key: prove takes it whole.")
        write_whole(
            out, npz_bytes([make(seed=seed + step) for step in range(batch or 1)]), Output.INSTANCE
        )
        say(f"Wrote {count(batch or 1, 'instance')} to {out}.")
        return
    _ensure_destination(out, batch)
    answer_key = None if key is None else _open_key(key, first, time_limit)
    instances = chain([first], (make(seed=seed + step) for step in range(1, batch or 1)))
    saved = (_save(each, out / f"{each.name}.vrp" if batch else out) for each in instances)
    if answer_key is None:
        say(f"Wrote {count(sum(1 for _ in saved), 'instance')} to {out}.")
    else:
        _prove_all(list(saved), answer_key, time_limit)


def _ensure_destination(out: Path, batch: int | None) -> None:
    if batch:
        make_folder(out)
    elif out.suffix.lower() in OTHER_SUFFIXES:
        raise InputError(f"Instances are written as VRPLIB. Name the file {out.stem}.vrp.")


def _open_key(folder: Path, sample: Instance, time_limit: float) -> AnswerKey:
    """Refuse what could not be proven or saved before any instance is written."""
    Budget(time_limit)
    most = max(method.max_customers for method in METHODS.values() if method.kind == "exact")
    if sample.customers > most:
        raise InputError(f"No exact method takes more than {most} customers, so leave out --key.")
    make_folder(folder)
    return AnswerKey(folder)


def _save(instance: Instance, path: Path) -> Instance:
    write_whole(path, vrplib_text(instance, instance.reading), Output.INSTANCE)
    remark(f"{path}: {instance.reading}")
    return instance


def _prove_all(instances: list[Instance], key: AnswerKey, time_limit: float) -> None:
    from ..methods.prove import prove

    proven = 0
    for instance in instances:
        with live_progress() as on_progress:
            file = key.certificate_of(instance)
            result = prove(
                instance, time_limit=time_limit, on_progress=on_progress, certificate=file
            )
        key.add(result)
        proven += result.status is Status.OPTIMAL
        cost = "" if result.cost is None else f", cost {number(result.cost)}"
        say(f"{instance.name}: {result.status}{cost}")
        if result.interrupted:
            raise typer.Exit(INTERRUPTED)
    say(f"Proved {proven} of {count(len(instances), 'instance')}. The key is {key.path}.")
    if proven < len(instances):
        remark("For the others, raise --time-limit or lower --customers.", "yellow")
        raise typer.Exit(FAILED)
