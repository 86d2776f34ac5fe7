"""``routegap generate``."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core import Budget, InputError, Instance, Status
from ..core.plumbing.files import Output, make_folder, write_whole
from ..core.text import count, number
from ..instances import vrplib_text
from ..instances.generator.design import full_design
from ..instances.generator.uniform import npz_bytes
from ..instances.plans.answer_key import AnswerKey
from ..instances.reading.sources import OTHER_SUFFIXES
from ..methods.running.registry import METHODS
from .console import FAILED, INTERRUPTED, remark, say
from .live import live_progress

_TRAITS: dict[str, type] = {
    **dict.fromkeys(["customers", "window_width", "horizon", "service_time"], int),
    **dict.fromkeys(["style", "depot", "layout", "demands"], str),
    **dict.fromkeys(["route_length", "tightness", "windows"], float),
    **dict.fromkeys(["types", "depots", "loads", "skills", "shifts"], int),
    **dict.fromkeys(["pickups", "optional"], float),
    "deliveries_first": str,
}


def _option(placeholder: str, about: str) -> typer.models.OptionInfo:
    return typer.Option(metavar=placeholder, help=about)


def command(
    customers: Annotated[str, _option("N", "The number of customers, depot not counted.")],
    seed: Annotated[int, _option("N", "The same seed gives the same instance everywhere.")] = 0,
    out: Annotated[
        Path | None,
        _option("PATH", "A .vrp file, or for several a folder or a .npz. Default: print it."),
    ] = None,
    style: Annotated[
        str, _option("NAME", "uchoa (like set X), augerat (like A) or uniform.")
    ] = "uchoa",
    depot: Annotated[str | None, _option("WHERE", "central, corner or random.")] = None,
    layout: Annotated[str | None, _option("KIND", "random, clustered or mixed.")] = None,
    demands: Annotated[
        str | None,
        _option("KIND", "A range such as 5-10, unit, quadrant, many-small, augerat or none."),
    ] = None,
    route_length: Annotated[
        str | None, _option("R", "How many average customers fill a vehicle.")
    ] = None,
    tightness: Annotated[
        str | None, _option("T", "Demand as a share of what an exact fleet carries, up to 1.")
    ] = None,
    batch: Annotated[
        int | None,
        typer.Option("--count", metavar="N", min=1, help="Make N of each kind, with rising seeds."),
    ] = None,
    key: Annotated[
        Path | None, _option("FOLDER", "Prove each instance, and save the answer key here.")
    ] = None,
    time_limit: Annotated[float, _option("S", "Seconds for each proof.")] = 120,
    windows: Annotated[
        str | None, _option("SHARE", "The share of customers with a time window, up to 1.")
    ] = None,
    window_width: Annotated[str | None, _option("T", "The mean width of a window.")] = None,
    horizon: Annotated[str | None, _option("T", "When the depot closes.")] = None,
    service_time: Annotated[str | None, _option("T", "The time spent at each customer.")] = None,
    types: Annotated[str, _option("N", "Vehicle types, of rising capacity and cost.")] = "1",
    depots: Annotated[str, _option("N", "Depots, each with vehicles of every type.")] = "1",
    end_depots: Annotated[
        bool, typer.Option("--end-depots", help="Routes end at the next depot.")
    ] = False,
    loads: Annotated[str, _option("N", "Loads, each with its own capacity.")] = "1",
    pickups: Annotated[str | None, _option("SHARE", "The share with a pickup.")] = None,
    deliveries_first: Annotated[
        str, _option("WORD", "yes, no, or classical, which has no route of pickups alone.")
    ] = "no",
    skills: Annotated[str, _option("N", "Skills, one for each vehicle. 1 means none.")] = "1",
    shifts: Annotated[str, _option("N", "Shifts that share the horizon. 1 means none.")] = "1",
    optional: Annotated[str, _option("SHARE", "The share of customers with a prize.")] = "0",
) -> None:
    """Make feasible, repeatable instances, singly or as a batch with a proven answer key.

    Traits that you leave out follow the style. Lists such as 15,20 give every combination.
    Exits with 1 if a proof runs out of time.

    \b
    Examples:
      routegap generate --customers 30 --seed 7 --out mine.vrp
      routegap generate --customers 25 --windows 0.75 --types 3 --depots 2 --out rules.vrp
      routegap generate --customers 20 --loads 2 --pickups 0.5 --optional 0.3 --out cargo.vrp
      routegap generate --customers 20 --style augerat --count 25 --out class --key answers
      routegap generate --customers 15,20 --depot central,corner --count 2 --out design
      routegap generate --customers 50 --style uniform --count 1000 --out batch.npz
    """
    given = locals()
    levels = {name: _levels(name, given[name]) for name in _TRAITS if given[name] is not None}
    levels["end_depots"] = [end_depots]
    is_design = any(len(values) > 1 for values in levels.values())
    many = bool(batch) or is_design
    instances = full_design(levels, batch or 1, seed)
    if out is None:
        if many or key:
            raise InputError("Lists, --count and --key need --out.")
        only = next(instances)
        print(vrplib_text(only, only.reading), end="")
        return
    if out.suffix.lower() == ".npz":
        if style != "uniform" or key:
            raise InputError("A .npz is for --style uniform, without --key: prove takes it whole.")
        if is_design:
            raise InputError("A .npz holds instances of one size. For a list, name a folder.")
        write_whole(out, npz_bytes(list(instances)), Output.INSTANCE)
        say(f"Wrote {count(batch or 1, 'instance')} to {out}.")
        return
    _ensure_destination(out, many)
    answer_key = None if key is None else _open_key(key, max(levels["customers"]), time_limit)
    saved = (_save(each, out / f"{each.name}.vrp" if many else out) for each in instances)
    if answer_key is None:
        say(f"Wrote {count(sum(1 for _ in saved), 'instance')} to {out}.")
    else:
        _prove_all(list(saved), answer_key, time_limit)


def _levels(name: str, text: str) -> list[Any]:
    option, kind = f"--{name.replace('_', '-')}", _TRAITS[name]
    if kind is float and re.fullmatch(r"0,\d\d+|0,[2-9]", text):
        raise InputError(f"{option} {text}: a comma makes a list. Write {text.replace(',', '.')}.")
    try:
        return list(dict.fromkeys(kind(word.strip()) for word in text.split(",")))
    except ValueError:
        what = "whole number" if kind is int else "number"
        raise InputError(f"{option} takes a {what} or a list of them, not {text!r:.40}.") from None


def _ensure_destination(out: Path, many: bool) -> None:
    if many:
        make_folder(out)
    elif out.suffix.lower() in OTHER_SUFFIXES:
        raise InputError(f"Instances are written as VRPLIB. Name the file {out.stem}.vrp.")


def _open_key(folder: Path, customers: int, time_limit: float) -> AnswerKey:
    """Refuse what could not be proven or saved before any instance is written."""
    Budget(time_limit)
    most = max(method.max_customers for method in METHODS.values() if method.kind == "exact")
    if customers > most:
        raise InputError(f"No exact method takes more than {most} customers, so leave out --key.")
    make_folder(folder)
    return AnswerKey(folder)


def _save(instance: Instance, path: Path) -> Instance:
    instance.name = path.stem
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
