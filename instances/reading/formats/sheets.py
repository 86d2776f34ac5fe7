"""A workbook's sheets: which lists the stops, and what each of the others is for."""

import re
from pathlib import Path

from ....core import InputError
from ..binding.binder import fields_in, header_of
from ..building.nodes import PLACING, TIMES
from ..common.account import AmbiguityError, ignoring, option
from ..common.aliases import DEPOT_WORDS, FIELDS, STOPS, VEHICLE_RULES, VEHICLES, mentioned_rule
from ..common.labels import LabelIndex, folded, some, words_of
from ..decoding.context import ReadContext
from ..decoding.tables import InputTable, text_of
from ..matrices.pairs import looks_like_pairs
from ..matrices.roads import looks_like_matrix

_DISTANCES = re.compile(r"\b(dist\w*|roads?|km|miles|matri\w+|entfernung\w*)\b")
_DURATIONS = re.compile(r"\b(durations?|times?|minutes|seconds|hours|tiempos?|\w*zeit\w*)\b")
_OPTIONS = {
    "vehicle_types": "vehicles",
    "depots": "depots",
    "matrix": "distances",
    "durations": "travel times",
}


def stops_sheet(path: Path, context: ReadContext) -> InputTable:
    """Return the sheet of stops. Another sheet becomes the option that takes it."""
    book, options, account = context.workbook(path), context.options, context.account
    for name in book.visible:
        account.record(f"sheet {name!r}", "left out", "" if book.visible[name] else "hidden")
    ignored, sheets = LabelIndex(options.ignored), {}
    for table in book.filled_sheets():
        if (wish := ignored.find(table.sheet)) is not None:
            context.granted.add(("ignore", options.ignored[wish]))
        else:
            sheets[table] = _purpose(table, context)
    for name in book.visible.keys() - {table.sheet for table in book.filled_sheets()}:
        if book.visible[name]:
            del account.entries["", f"sheet {name!r}"]  # An empty sheet holds nothing to leave out.
    stops = _choose_stops(sheets, path, context)
    context.use_sheet(path, stops, "stops")
    context.notes.append(f"sheet {stops.sheet!r}")
    has, joined = _fields(stops, context), []
    others = {table: purpose for table, purpose in sheets.items() if table.sheet != stops.sheet}
    for purpose in dict.fromkeys(others.values()):
        names = [str(table.sheet) for table, own in others.items() if own == purpose]
        flag = "join" if purpose in ("orders", "places", "hours") else purpose
        given = getattr(options, flag, None)
        if (
            purpose in ("", "stops")
            or (given is not None and given != [])
            or (purpose == "orders" and "demand" in has)
            or (purpose == "places" and has & PLACING)
        ):
            continue
        if (purpose == "depots" and options.depot_at) or (purpose == "durations" and options.speed):
            continue
        if purpose == "vehicle_types" and options.capacity is not None:
            account.assume(
                f"The vehicles on the sheet {names[0]!r} are not used, since --capacity is "
                "given. Leave it out to use them."
            )
        elif purpose == "rules":
            account.ask(
                f"The sheet {some([*map(repr, names)])} seems to state rules, which routegap "
                "does not read from it. Give them as options.",
                ignoring(names),
            )
        elif (names[1:] and purpose != "hours") or (purpose == "grid" and has & PLACING):
            flags = ["matrix", "durations"] if purpose == "grid" else [flag.replace("_", "-")]
            if purpose != "grid" or (options.matrix is None and options.durations is None):
                answers = {
                    f"For {name!r} as {_OPTIONS.get(each.replace('-', '_'), purpose)}": option(
                        each, name
                    )
                    for name in names
                    for each in flags
                }
                account.ask(
                    f"It is not clear what the sheet {some([*map(repr, names)])} is to the "
                    "problem.",
                    answers | ignoring(names),
                )
        elif flag == "join":
            joined += [f"{path}#{name}" for name in names]
        elif purpose != "grid" or options.matrix is None:
            setattr(options, "matrix" if purpose == "grid" else flag, f"{path}#{names[0]}")
    options.join = [*options.join, *joined]
    return stops


def _choose_stops(sheets: dict[InputTable, str], path: Path, context: ReadContext) -> InputTable:
    if context.options.sheet is not None:
        return context.workbook(path).sheet(context.options.sheet)
    for wanted in (
        ["stops"],
        ["places"],
        ["orders"],
        ["hours", "", "depots", "rules"],
        list(sheets.values()),
    ):
        if found := [table for table, purpose in sheets.items() if purpose in wanted]:
            if len(names := [str(table.sheet) for table in found]) > 1:
                answers = {f"For {name}": option("sheet", name) for name in names[:12]}
                raise AmbiguityError(
                    f"There are several sheets ({some(names)}) that could list the stops.", answers
                )
            return found[0]
    raise InputError("The workbook is empty.")


def _fields(table: InputTable, context: ReadContext, kind: str = STOPS) -> set[str]:
    header = header_of(table, kind, context)
    titles = LabelIndex([*map(text_of, header.cells)])
    return fields_in(header, kind) | {
        role for role, title in context.options.columns if titles.find(title) is not None
    }


def _purpose(table: InputTable, context: ReadContext) -> str:
    """Return the option that would take a sheet, or what it holds about the stops, or nothing."""
    name, fields, head = folded(str(table.sheet)), _fields(table, context), table.head
    is_placed = bool(fields & PLACING - {"point"})
    of_vehicles = _fields(table, context, VEHICLES)
    is_fleet = re.search(r"vehic|\bvans?\b|truck|fleet|lorr|flot|fahrzeug", name)
    if (
        of_vehicles & {row.name for row in VEHICLE_RULES}
        and len(of_vehicles) > 1
        and (
            is_fleet
            or not (is_placed or ("demand" in fields - of_vehicles and "count" not in of_vehicles))
        )
    ):
        return "vehicle_types"
    size = max(len(row.cells) for row in head)
    is_square = (
        size >= 3 and len(head) >= min(size - 3, 40) and not is_placed and "demand" not in fields
    )
    if (
        looks_like_pairs(head)
        and not fields & {"demand", *TIMES[1:3]} - {"opens", "closes"}
        and not (fields & {"id", "name"})
    ):
        measures = _fields(table, context, "pairs")
        return "durations" if "duration" in measures and "distance" not in measures else "matrix"
    if (
        is_square
        and len(head) <= size + 3
        and looks_like_matrix(head, size - 1)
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
    if (
        is_placed
        and DEPOT_WORDS & {word.removesuffix("s") for word in words_of(name)}
        and "demand" not in fields
    ):
        return "depots"
    if is_placed or "demand" in fields:
        return "stops" if is_placed and "demand" in fields else "places" if is_placed else "orders"
    if fields & set(TIMES) and len(fields) > 1:
        return "hours"
    labels = [
        folded(text_of(cell))
        for row in head
        for cell in row.cells[:12]
        if len(text_of(cell).split()) < 5
    ]
    rules = {row.name for row in map(mentioned_rule, [name, *labels]) if row} - {
        "demand",
        "service",
    }
    has_figures = any(isinstance(cell, float) or ":" in cell for row in head for cell in row.cells)
    return (
        "rules"
        if has_figures
        and rules
        - {each for each in rules if FIELDS[each].option and each in context.options.vehicle_rules}
        else ""
    )
