"""Where two units meet: converting to the demands' and the distances' units, or asking."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ....core.network import METRICS
from ..common.account import ignoring, option
from ..common.aliases import FIELDS, VEHICLE_RULES
from ..common.labels import some
from ..common.units import UNITS, Unit, times
from ..decoding.context import ReadContext
from .draft import Draft, look_like_degrees
from .nodes import on_the_globe


def convert_units(draft: Draft, context: ReadContext) -> None:
    """Convert the vehicles' lengths and rates, and the options', each of which may have a unit."""
    numbers = context.options.numbers
    _ask_of_degrees(draft, context)
    for name in (*(row.name for row in VEHICLE_RULES if row.kind in ("length", "rate")), "speed"):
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

    def stating(*words: str) -> list[str]:
        return [f"For {x}: {option('units', f'{title}={x}') if title else flag + x}" for x in words]

    if not 0 < value < np.inf:
        return Fraction(1)
    leg, one = _usual_leg(draft), Fraction(1)
    if own and own.dimension != "length":
        if unit:
            context.ask(f"The costs are times, unlike {what}.", "For distances: --matrix FILE")
        return one
    if unit and own:
        context.notes += [f"{what} converted to {own.name}"] * (unit.size != own.size)
        return own.size / unit.size if kind == "rate" else unit.size / own.size
    # Where only one side has a unit, or neither, the size of the numbers must bear it out.
    usual = f"A usual road is {leg:,.0f} {own.name if own else 'units'} long"
    if unit:
        length = next(x.name for x in UNITS.values() if x[1:] == ("length", unit.size))
        if leg * unit.size > 1000 or (unit.size < 0.01 and leg < 200):
            answers = {f'For {x}: --units "distances={x}"' for x in ("m", "km", length)}
            context.ask(f"{usual}, which seems not to be in the unit of {what}.", *sorted(answers))
        context.assume(f"Distances are in {length}, as {what} is.", warn=False)
        return one
    is_dear = own is not None and own.size < 0.01 <= value
    if is_dear if kind == "rate" else (draft.in_minutes or own) and leg > 24 * value:
        stated = stating("km/h", "mph", "m/h") if kind == "speed" else stating("km", "mi", "m")
        stated = [each + ' --units "distances=m"' * (not own) for each in stated]
        context.ask(f"{usual}, so {what} seems to be in another unit.", *stated)
    return one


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
    doubt, answers = (
        f"The coordinates in {some([*{x: 0, y: 0}])} look like degrees",
        on_the_globe(x, y),
    )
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
    has_shifts = any(each.shift_start or each.shift_end for each in draft.vehicles or ())
    is_limited = titles or has_shifts or longest < np.inf
    is_limited = is_limited or any(each.max_duration for each in draft.vehicles or ())
    if (
        not draft.in_minutes
        or options.sets_pace
        or draft.durations is not None
        or (draft.speed and is_limited)
    ):
        return
    if is_limited:
        what = "time windows" if titles else "shifts" if has_shifts else "a limit on duration"
        titles = titles + draft.shift_titles * has_shifts
        what += f" ({', '.join(map(repr, titles))})" * bool(titles)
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
