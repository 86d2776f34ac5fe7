"""A workbook's sheets: which lists the stops, and what each of the others is for."""

import re
from collections import defaultdict
from pathlib import Path

from ....core import InputError
from ..binding.binder import fields_in, header_of
from ..building.draft import SHIFT
from ..building.nodes import PLACING, WINDOW
from ..common.account import AmbiguityError, ignoring, option
from ..common.aliases import DEPOT_WORDS, PAIRS, STOPS, VEHICLE_RULES, VEHICLES, mentioned_rule
from ..common.labels import LabelIndex, folded, some
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, text_of
from ..matrices.grids import looks_like_grid
from ..matrices.pairs import looks_like_pairs

_DISTANCES = re.compile(r"\b(dist\w*|roads?|km|miles|matri\w+|entfernung\w*)\b")
_DURATIONS = re.compile(r"\b(durations?|times?|minutes|seconds|hours|tiempos?|\w*zeit\w*)\b")
_FLEET = re.compile(r"vehic|\bvans?\b|truck|fleet|lorr|flot|fahrzeug")
_CREW = re.compile(r"driver|staff|crew|technician|employee|conductor|fahrer")
_ORDERS = {"demand", "pickup"}
# The options that could take each kind of sheet.
_FLAGS = {kind: [kind] for kind in ("vehicle_types", "depots", "matrix", "durations")}
_FLAGS |= {kind: ["join"] for kind in ("orders", "places", "hours")} | {
    "grid": ["matrix", "durations"]
}


def stops_sheet(path: Path, context: ReadContext) -> InputTable:
    """Return the sheet of stops. Another sheet becomes the option that takes it."""
    book, options, kinds = context.workbook(path), context.options, defaultdict(list)
    for name in (name for name in book.visible if not book.visible[name]):
        context.record(f"sheet {name!r}", "left out", "hidden")
    for table in book.filled_sheets():
        context.record(f"sheet {table.sheet!r}", "left out")
        if (wish := LabelIndex(options.ignored).find(table.sheet)) is None:
            kinds[_kind(table, context)].append(str(table.sheet))
        else:
            context.granted.add(("ignore", options.ignored[wish]))
    likely = next(
        (kinds[x] for x in ("stops", "places", "orders", "hours", "", *kinds) if x in kinds), []
    )
    if not (names := likely if options.sheet is None else [options.sheet]):
        raise InputError("The workbook is empty.")
    if names[1:]:
        answers = (f"For {name}: {option('sheet', name)}" for name in names[:12])
        raise AmbiguityError(f"Several sheets ({some(names)}) could list the stops.", *answers)
    context.use_sheet(path, stops := book.sheet(names[0]), "stops")
    context.notes.append(f"sheet {stops.sheet!r}")
    has, given = (
        _fields(stops, STOPS, context),
        {x for x in _FLAGS if getattr(options, x, None) is not None},
    )
    is_covered: dict[str, object] = {
        "orders": has & _ORDERS or options.join,
        "places": has & PLACING or options.join,
        "depots": options.depot_at,
    }
    is_covered |= {
        "durations": options.sets_pace,
        "grid": given & {"matrix", "durations"},
        "hours": options.join,
    }
    for kind in sorted(kinds.keys() - given - {"", "stops"}, key=lambda each: each == "grid"):
        if not (names := [name for name in kinds[kind] if name != stops.sheet]) or is_covered.get(
            kind
        ):
            continue
        if kind == "vehicle_types" and "capacity" in options.numbers:
            context.assume(
                f"The vehicles on the sheet {names[0]!r} are not used, since --capacity is given."
            )
        elif kind == "rules" or names[1:] or (kind == "grid" and (has & PLACING or options.matrix)):
            flags = [flag.replace("_", "-") for flag in _FLAGS.get(kind, [])]
            answers = (f"To use {name!r}: {option(flag, name)}" for name in names for flag in flags)
            doubt = (
                f"The sheet {some([*map(repr, names)])} may hold "
                f"{'rules' if kind == 'rules' else 'part of the problem'}."
            )
            context.ask(doubt, *answers, ignoring(names))
        elif (flag := _FLAGS[kind][0]) == "join":
            options.join = [*options.join, f"{path}#{names[0]}"]
        else:
            setattr(options, flag, f"{path}#{names[0]}")
    return stops


def _fields(table: InputTable, kind: str, context: ReadContext) -> set[str]:
    return fields_in(header_of(table, kind, context).cells, kind, context)


def _kind(table: InputTable, context: ReadContext) -> str:
    """Return the option that would take a sheet, or what it holds about the stops, or nothing."""
    name, head = folded(str(table.sheet)), table.head
    fields, of_vehicles, of_pairs = (
        _fields(table, kind, context) for kind in (STOPS, VEHICLES, PAIRS)
    )
    is_placed, has_demand = bool(fields & PLACING - {"point"}), bool(fields & _ORDERS)
    may_be_fleet = _FLEET.search(name) or not (
        is_placed or (has_demand and "count" not in of_vehicles)
    )
    # Stops have hours and skills too, so only the sheet's name makes those a vehicle's.
    traits = {row.name for row in VEHICLE_RULES} - {*SHIFT}
    traits |= {*SHIFT, "skills", "end_depot"} if _FLEET.search(name) else set()
    if may_be_fleet and len(of_vehicles) > 1 and of_vehicles & traits:
        return "vehicle_types"
    if is_placed and not has_demand and DEPOT_WORDS & {x.removesuffix("s") for x in name.split()}:
        return "depots"
    if (
        looks_like_pairs(head)
        and not (is_placed or (fields & {"id", "name"} - of_pairs and "to" not in of_pairs))
        and of_pairs & {"distance", "duration"}
    ):
        return "matrix" if "distance" in of_pairs else "durations"
    if is_placed or has_demand:
        return "stops" if is_placed and has_demand else "places" if is_placed else "orders"
    size = max(len(row.cells) for row in head)
    if (
        size > 2
        and min(size - 3, 40) <= len(head) <= size + 3
        and looks_like_grid(head, size - 1)
        and len(fields) < 2
    ):
        said = f"{name} {folded(head[0].text(0))}"
        return (
            "durations"
            if _DURATIONS.search(said)
            else "matrix"
            if _DISTANCES.search(said)
            else "grid"
        )
    if _CREW.search(name) and of_vehicles & {*SHIFT, "skills"}:
        return "rules"
    if fields & {*WINDOW, "service", "needs", "prize"} and len(fields) > 1:
        return "hours"
    texts = [text_of(cell) for row in head for cell in row.cells[:12]]
    rules = (mentioned_rule(folded(text)) for text in (name, *texts) if len(text.split()) < 5)
    names = {row.name for row in rules if row} - {"demand", *context.options.numbers}
    return "rules" if names and any(text[:1].isdigit() for text in texts) else ""
