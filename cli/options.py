"""Arguments and options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from ..core import InputError, Instance
from ..instances import read
from .console import remark

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A VRPLIB, TSPLIB, table or JSON file, or a catalogue name such as jaramillo-11.",
        show_default=False,
    ),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]

# Each keyword of `read`, with its type, its placeholder and its help.
_READING_OPTIONS: dict[str, tuple[Any, str, str]] = {
    "vehicles": (int, "K", "The number of vehicles. Alone, it means at most K routes."),
    "fleet": (str, "RULE", "exact, at-most or free. Default: the published rule, or else free."),
    "rounding": (str, "RULE", "nearest, floor, ceiling, dimacs or none. Default: the format's."),
    "capacity": (str, "Q", "What one vehicle carries: 18, 3.5t, or for two loads 3.5t,11m3."),
    "matrix": (str, "FILE", "A table of distances, row = from. BOOK.xlsx#SHEET picks a sheet."),
    "depot": (list[str], "ID", "The depot's id or name. Repeatable; other depots are left out."),
    "depot_at": (list[str], "A,B", "A depot that is not a row: lat,lon or x,y. Repeatable."),
    "depots": (str, "FILE", "A table of depots, with their places and hours."),
    "join": (list[str], "FILE", "A table with more about the stops, such as their orders."),
    "sheet": (str, "NAME", "The workbook's sheet that lists the stops."),
    "columns": (list[str], "ROLE=HEADER", "Such as demand=Kilos, or ignore=HEADER, KEY or SHEET."),
    "units": (list[str], "HEADER=UNIT", "Such as service=h, distances=m or durations=s."),
    "assume": (list[str], "ANSWER", "Answer a question about the input, as its message says."),
    "decimal": (str, "MARK", "point or comma, for a table in which 1.250 could be either."),
    "encoding": (str, "NAME", "The text's encoding, such as cp1250, if names come out wrong."),
    "speed": (str, "V", "Distance an hour, for travel times: 40, or 40km/h."),
    "durations": (str, "FILE", "Travel times, row = from: minutes, or the unit that it states."),
    "service_time": (str, "MINUTES", "The time spent at each customer."),
    "max_distance": (str, "D", "How far a route may go: 200, or 200km."),
    "max_duration": (str, "MINUTES", "How long a route may take, waiting included: 480, or 8h."),
    "max_stops": (int, "N", "How many customers a route may serve."),
    "vehicle_types": (
        str,
        "FILE",
        "A table or sheet: name, count, capacity, depot, costs, limits, skills, shifts.",
    ),
    "fixed_cost": (float, "COST", "What each route costs besides its distance."),
    "open_routes": (bool, "", "Let routes end at their last stop."),
    "deliveries_first": (bool, "", "Let no delivery follow a pickup on a route."),
    "classical_backhauls": (bool, "", "Deliveries first, and no route of pickups alone."),
}
_FLAGS = {"open_routes": ["--open", "--open-routes"]}


@dataclass(frozen=True)
class Reader:
    """Reads instances with the options that the user gave."""

    options: dict[str, Any]
    """Keywords for `read`. Those that were not given are left out."""

    def __call__(self, source: str | Path, *, quiet: bool = False) -> Instance:
        instance = read(source, **self.options)
        if not quiet:
            remark(instance.reading)
        return instance


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading options. It receives them as its keyword argument ``reader``."""

    @functools.wraps(command)
    def with_reader(**arguments: Any) -> None:
        given = {name: arguments.pop(name, None) for name in _READING_OPTIONS}
        given["columns"] = _parse_columns(given["columns"] or []) or None
        given["units"] = _parse_units(given["units"] or []) or None
        if given.pop("classical_backhauls"):
            given["deliveries_first"] = "classical"
        options = {name: value for name, value in given.items() if value is not None}
        command(**arguments, reader=Reader(options))

    # Typer learns a command's options from its signature and its annotations.
    own = inspect.signature(command, eval_str=True).parameters.values()
    parameters = [parameter for parameter in own if parameter.name != "reader"]
    parameters += [_parameter(name, *details) for name, details in _READING_OPTIONS.items()]
    vars(with_reader)["__signature__"] = inspect.Signature(parameters)
    with_reader.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_reader


def _parameter(name: str, kind: Any, placeholder: str, about: str) -> inspect.Parameter:
    flags = _FLAGS.get(name, [f"--{name.replace('_', '-')}"])
    option = typer.Option(*flags, metavar=placeholder or None, help=about, show_default=False)
    option.rich_help_panel = "Reading the files"
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    keyword_only = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword_only, default=None, annotation=annotation)


def _parse_columns(texts: list[str]) -> dict[str, list[str]]:
    """Read ``demand=Kilos,x=East``. A comma that no role follows belongs to the header."""
    columns: dict[str, list[str]] = {}
    for text in texts:
        for part in re.split(r",(?=\s*\w+\s*=)", text):
            role, equals, header = part.partition("=")
            if not equals:
                raise InputError(f"--columns takes ROLE=HEADER, as in demand=Kilos, not {text!r}.")
            columns.setdefault(role.strip().lower(), []).append(header)
    return columns


def _parse_units(texts: list[str]) -> dict[str, str]:
    """Read ``opens=h,closes=h``."""
    wish = re.compile(r"(.+?)=([^=,]+)(?:,|$)")
    for text in (text for text in texts if not text or wish.sub("", text)):
        raise InputError(f"--units takes HEADER=UNIT, as in service=h, not {text!r}.")
    return {header: unit for text in texts for header, unit in wish.findall(text)}


def option(placeholder: str, about: str, *names: str) -> typer.models.OptionInfo:
    return typer.Option(*names, metavar=placeholder, help=about, show_default=False)
