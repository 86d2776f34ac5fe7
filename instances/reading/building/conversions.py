"""Where two units meet: converting to the demands' and the distances' units, or asking."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ....core.metrics import METRICS
from ..common.account import ignoring, option
from ..common.aliases import FIELDS, VEHICLE_RULES
from ..common.units import UNITS, Unit, times
from ..decoding.context import ReadContext
from .draft import Draft, look_like_degrees


def convert_units(draft: Draft, context: ReadContext) -> None:
    """Convert the vehicles' numbers and the options', each of which may have a unit."""
    numbers = context.options.numbers
    _ask_of_degrees(draft, context)
    for name in (*(row.name for row in VEHICLE_RULES), "speed"):
        holders: list[Any] = [draft] if name == "speed" else draft.vehicles or []
        if (column := draft.columns.get(name)) and (
            stated := {getattr(x, name) for x in holders} - {None}
        ):
            factor = _factor(name, column.unit, column.title, max(stated), draft, context)
            changes = [{name: (x := getattr(each, name)) and times(x, factor)} for each in holders]
            if name == "speed":
                draft.speed = changes[0][name]
            else:
                draft.vehicles = [replace(a, **b) for a, b in zip(holders, changes, strict=True)]
        if value := numbers.get(name):
            factor = _factor(
                name, context.options.stated_units.get(name), "", value, draft, context
            )
            numbers[name] = value if factor == 1 else times(value, factor)


def _factor(
    name: str, unit: Unit | None, title: str, value: float, draft: Draft, context: ReadContext
) -> Fraction:
    """Return what turns a field into the instance's unit. ``title`` is blank for an option."""
    kind, flag = FIELDS[name].kind, f"--{name.replace('_', '-')} {value:.15g}"
    what, own = f"the column {title!r}" if title else flag, draft.length_unit

    def stating(word: str, meaning: str = "") -> str:
        return f"For {meaning or word}: " + (
            option("units", f"{title}={word}") if title else flag + word
        )

    if kind == "load" and unit and (demand := draft.columns.get("demand")) and (own := demand.unit):
        if (unit.name, own.name) == ("tons", "lb"):
            context.ask(
                "Beside pounds, tons could be metric or short.", stating("t"), stating("shorttons")
            )
        if unit.dimension == own.dimension:
            return unit.size / own.size
        context.ask(
            f"The {demand} and {what} have different units.",
            stating(own.name, f"{own.name} in both"),
        )
    if kind not in ("length", "rate", "speed") or not 0 < value < np.inf:
        return Fraction(1)
    leg = _usual_leg(draft)
    if own and own.dimension != "length":
        if unit or kind == "speed":
            context.ask(
                f"The costs are travel times, to which {what} does not apply.",
                "For distances: --matrix FILE",
            )
    elif unit and own:
        context.notes += [f"{name.replace('_', ' ')} converted from {unit.name}"] * (
            unit.size != own.size
        )
        return own.size / unit.size if kind == "rate" else unit.size / own.size
    elif unit:
        length = next(x.name for x in UNITS.values() if x[1:] == ("length", unit.size))
        if leg * unit.size > 1000 or (unit.size < 0.01 and leg < 200):
            answers = (
                f'For {each}: --units "distances={each}"'
                for each in dict.fromkeys(("m", "km", length))
            )
            context.ask(
                f"The distances state no unit, and seem not to be in that of {what}.", *answers
            )
        context.assume(f"Distances are in {length}, as {what} is.", warn=False)
    elif kind != "rate" and (draft.in_minutes or own) and leg > 24 * value:
        words = ("km/h", "mph", "m/h") if kind == "speed" else ("km", "mi", "m")
        doubt = (
            f"A usual road is {leg:,.0f} {own.name if own else 'units'} long, so {what} seems to "
            "be in another unit."
        )
        context.ask(
            doubt, *(stating(each) + ' --units "distances=m"' * (not own) for each in words)
        )
    return Fraction(1)


def _usual_leg(draft: Draft) -> float:
    depot, points = draft.depots[0], draft.coordinates
    if draft.distances is None and points is not None:
        return float(np.median(METRICS[draft.metric](points[[depot]], points[draft.customers])))
    legs = np.asarray(draft.distances)[depot, draft.customers]
    return float(np.median(legs[legs < np.inf])) if (legs < np.inf).any() else 0


def _ask_of_degrees(draft: Draft, context: ReadContext) -> None:
    points = draft.coordinates
    if "x" not in draft.columns or draft.distances is not None or draft.length_unit:
        return
    if points is None or not look_like_degrees(points) or context.told("plane"):
        return
    x, y = draft.columns["x"].title, draft.columns["y"].title
    doubt = f"The coordinates ({x!r} and {y!r}) look like degrees"
    wishes = (f"lon={x},lat={y}", f"lat={x},lon={y}") if x != y else (f"lonlat={x}", f"latlon={x}")
    answers = [
        f"For km, with {'longitude' if each[1] == 'o' else 'latitude'} first: "
        f"{option('columns', each)}"
        for each in wishes
    ]
    is_far_out = np.abs(np.median(points, axis=0)).max() > max(5, 2 * np.ptp(points, axis=0).max())
    if is_far_out and (np.round(points, 1) != points).any():
        context.choose(f"{doubt}, in which a straight line is no distance.", ["plane"], *answers)
    else:
        context.assume(f"{doubt}, but distances are straight lines in their unit. {answers[0]}")


def settle_pace(draft: Draft, context: ReadContext) -> None:
    """Ask for a speed if a rule needs one. Otherwise leave out times that bind nothing."""
    options, titles = context.options, draft.window_titles if draft.has_windows else []
    longest = options.numbers.get("max_duration", np.inf)
    if draft.in_minutes and longest <= 24 and not options.stated_units.get("max_duration"):
        flag = f"--max-duration {longest:g}"
        context.ask(
            f"{flag} could be minutes or hours.", f"For hours: {flag}h", f"For minutes: {flag}min"
        )
    is_limited = titles or longest < np.inf or any(x.max_duration for x in draft.vehicles or ())
    if (
        not draft.in_minutes
        or options.sets_pace
        or draft.durations is not None
        or (draft.speed and is_limited)
    ):
        return
    if is_limited:
        what = f"time windows ({', '.join(map(repr, titles))})" if titles else "a limit on duration"
        unit = draft.length_unit.name if draft.length_unit else "units of distance"
        answers = [
            f"For a speed, in {unit} an hour: --speed V",
            "For travel times: --durations FILE",
        ]
        doubt = f"To keep to {what}, the time that each road takes is needed."
        context.ask(doubt, *answers, *[ignoring(titles)] * bool(titles))
        return
    if options.numbers.pop("service", None) is not None or "service" in draft.columns:
        context.notes.append("service times left out, since nothing limits time")
    for column in filter(None, map(draft.columns.get, ("service", "speed"))):
        column.outcome = "left out", "nothing limits time"
    draft.windows = draft.service = draft.clock = draft.speed = None
