"""``routegap inspect``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..core import Instance
from ..core.arrays import Floats
from ..core.text import count, number, one_line, plain_number
from ..instances.reading.building.phrases import rule_phrases
from ..instances.reading.reader import Inspection, inspect_source
from .console import BAD_INPUT, print_json, remark, say
from .options import InstanceArgument, JsonFlag, Reader, reads_instances

_STOPS_SHOWN = 8


@reads_instances
def command(
    instance: InstanceArgument,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the stops as .png, .svg or .pdf.")
    ] = None,
    as_json: JsonFlag = False,
    *,
    reader: Reader,
) -> None:
    """Show how a file is read: each column, the rules, the first stops and all open questions.

    \b
    Examples:
      routegap inspect stops.csv --capacity 18
      routegap inspect day.xlsx --speed 40 --plot stops.png
    """
    from ..plots.files import ensure_picture_writable, save_routes

    if plot:
        ensure_picture_writable(plot)
    found = inspect_source(instance, **reader.options)
    record = _record(found)
    if as_json:
        print_json(record)
    else:
        _print(record)
    if found.error:
        remark(f"Error: {found.error}", "red")
    if plot and found.instance:
        save_routes(plot, found.instance, [])
        remark(f"Saved the picture in {plot}.")
    raise typer.Exit(BAD_INPUT if found.error or found.account.questions else 0)


def _record(found: Inspection) -> dict[str, Any]:
    account, instance = found.account, found.instance
    return {
        "parts": [entry._asdict() for entry in account.entries.values()],
        # Until the questions are answered, the rules would only be a guess.
        "rules": [*rule_phrases(instance)] if instance and not account.questions else [],
        "totals": instance and _totals(instance),
        "stops": _first_stops(instance) if instance else [],
        "left_out": account.left_out,
        "assumed": account.assumed,
        "questions": [
            {"text": x.args[0], "answers": x.args[1:]} for x in account.questions.values()
        ],
        "error": found.error or None,
    }


def _totals(instance: Instance) -> dict[str, Any]:
    return {
        "customers": instance.customers,
        "depots": instance.depots,
        "demand": _sum(instance.demands),
        "largest_demand": plain_number(instance.demands.max()),
        "loads": [
            {"name": load.name, "delivered": _sum(load.deliveries), "picked_up": _sum(load.pickups)}
            | {"largest": plain_number(max(load.deliveries.max(), load.pickups.max()))}
            for load in instance.loads
        ],
    }


def _sum(amounts: Floats) -> int | float:
    return plain_number(float(f"{amounts.sum():.13g}"))


def _first_stops(instance: Instance) -> list[dict[str, str]]:
    axes = ("lon", "lat") if instance.metric == "great-circle" else ("x", "y")
    stops = []
    for node in range(min(instance.size, instance.depots + _STOPS_SHOWN)):
        stop = {"kind": "depot" if node < instance.depots else "stop"}
        if instance.coordinates is not None:
            stop |= {axis: f"{instance.coordinates[node, at]:.10g}" for at, axis in enumerate(axes)}
        for load in instance.loads:
            name = f" ({load.name})" * (len(instance.loads) > 1)
            stop[f"demand{name}"] = number(load.deliveries[node])
            if instance.pickups is not None:
                stop[f"pickup{name}"] = number(load.pickups[node])
        if instance.needs:
            stop["needs"] = ", ".join(instance.needs[node])
        if instance.prizes is not None:
            is_optional = node >= instance.depots and not instance.required[node]
            stop["prize"] = number(instance.prizes[node]) if is_optional else ""
        if (timing := instance.timing) and timing.has_windows:
            ends = {"opens": timing.opens[node], "closes": timing.closes[node]}
            stop |= {end: timing.moment(time) for end, time in ends.items()}
        if timing:
            stop["service"] = timing.span(timing.service[node])
        stop["from depot"] = number(float(instance.between(0, node)))
        stops.append(stop | {"id": instance.label(node)})
    return stops


def _print(record: dict[str, Any]) -> None:
    parts = [[part["outcome"], part["part"], part["detail"]] for part in record["parts"]]
    _section("Input", _aligned(parts))
    _section("Rules", record["rules"])
    guessed = ", by a guess at the answers" * bool(record["questions"])
    if totals := record["totals"]:
        nodes = f"{count(totals['customers'], 'customer')} and {count(totals['depots'], 'depot')}"
        loads = [
            f"{load['name']}: " * bool(load["name"])
            + f"demand {number(load['delivered'])}, "
            + f"pickups {number(load['picked_up'])}, " * bool(load["picked_up"])
            + f"at most {number(load['largest'])} at one stop"
            for load in totals["loads"]
        ]
        _section(f"Totals{guessed}", [nodes, *loads])
        stops = record["stops"]
        _section(f"First stops{guessed}", _aligned([[*stops[0]], *([*s.values()] for s in stops)]))
    _section("Assumed", record["assumed"])
    lines = []
    for place, question in enumerate(record["questions"], start=1):
        lines.append(f"{place}. {question['text']}")
        lines += [f"     {answer}" for answer in question["answers"]]
    _section("Questions", lines)


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _section(title: str, lines: list[str]) -> None:
    if lines:
        say(title, "bold")
        say("".join(f"  {one_line(line)}\n" for line in lines))
