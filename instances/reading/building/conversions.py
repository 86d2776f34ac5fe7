"""Where two units meet: converting to the demands' and the distances' units, or asking."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ....core.metrics import METRICS
from ....core.text import number
from ....core.timing import MINUTES_A_DAY
from ..common.account import ignoring, option
from ..common.aliases import FIELDS, VEHICLE_RULES
from ..common.units import KM, UNITS, Unit, times
from ..decoding.context import ReadContext
from .draft import Draft, look_like_degrees

_OF_LENGTH = ("length", "rate", "speed")


def convert_units(draft: Draft, context: ReadContext) -> None:
    """Convert the vehicles' numbers and the options', each of which may have a unit."""
    options = context.options
    _ask_of_degrees(draft, context)
    for name in (*(row.name for row in VEHICLE_RULES), "speed"):
        if (column := draft.columns.get(name)) is not None:
            stated = (
                [draft.speed]
                if name == "speed"
                else [getattr(each, name) for each in draft.vehicles or ()]
            )
            factor = _factor(
                name,
                column.unit,
                column.title,
                min(filter(None, stated), default=0),
                draft,
                context,
            )
            if name == "speed":
                draft.speed = draft.speed and times(draft.speed, factor)
            elif factor != 1 and draft.vehicles:
                changes: list[Any] = [{name: each and times(each, factor)} for each in stated]
                draft.vehicles = [
                    replace(a, **b) for a, b in zip(draft.vehicles, changes, strict=True)
                ]
        if value := options.speed if name == "speed" else options.vehicle_rules.get(name):
            value = times(
                value, _factor(name, options.stated_units.get(name), "", value, draft, context)
            )
            if name in options.limits:
                options.limits[name] = value
            else:
                setattr(options, name, value)


def _factor(
    name: str, unit: Unit | None, title: str, value: float, draft: Draft, context: ReadContext
) -> Fraction:
    """Return what turns a field into the instance's unit. ``title`` is blank for an option."""
    kind, flag, account = FIELDS[name].kind, name.replace("_", "-"), context.account
    what = f"the column {title!r}" if title else f"--{flag} {number(value)}"

    def stating(unit: str) -> str:
        return option("units", f"{title}={unit}") if title else f"--{flag} {value:.15g}{unit}"

    if kind == "load" and unit and (demand := draft.columns.get("demand")) and demand.unit:
        if {unit.name, demand.unit.name} == {"tons", "lb"}:
            doubt = "Beside pounds, tons could be metric or short."
            asked = (
                stating
                if unit.name == "tons"
                else lambda word: option("units", f"{demand.title}={word}")
            )
            account.ask(doubt, {"For 1,000 kg": asked("t"), "For 2,000 lb": asked("shorttons")})
        elif unit.dimension != demand.unit.dimension:
            doubt = (
                f"The {demand} and {what} have different units, {demand.unit.name} and {unit.name}."
            )
            account.ask(doubt, {f"If both are {demand.unit.name}": stating(demand.unit.name)})
        return (
            unit.size / demand.unit.size if unit.dimension == demand.unit.dimension else Fraction(1)
        )
    if kind not in _OF_LENGTH or not 0 < value < np.inf:
        return Fraction(1)
    own, leg = draft.length_unit, _usual_leg(draft)
    if own and own.dimension != "length":
        if unit and kind != "speed":
            account.ask(
                f"The costs are travel times, to which {what} does not apply.",
                ignoring([title]) if title else {"To give distances": "--matrix FILE"},
            )
    elif unit and own:
        context.notes += [f"{name.replace('_', ' ')} converted from {unit.name}"] * (
            unit.size != own.size
        )
        return own.size / unit.size if kind == "rate" else unit.size / own.size
    elif unit:
        length = next(
            each for each in UNITS.values() if each.dimension == "length" and each.size == unit.size
        )
        if leg * unit.size > 1000 or (unit.size < KM.size / 100 and leg < 200):
            answers = {
                f"For {word}": f'--units "distances={word}"'
                for word in dict.fromkeys(("m", "km", length.name))
            }
            account.ask(
                f"The distances state no unit, and seem not to be in {length.name} as {what} is.",
                answers,
            )
        account.assume(f"Distances are in {length.name}, as {what} is.", warn=False)
    elif (
        kind != "rate"
        and (draft.in_minutes or own)
        and leg > value * (MINUTES_A_DAY / 60 if kind == "speed" else 20)
    ):
        words = ("km/h", "mph", "m/h") if kind == "speed" else ("km", "mi", "m")
        given = "" if own else ' --units "distances=m"'
        answers = {
            f"For {word}{'' if own else ', with distances in m'}": stating(word) + given
            for word in words
        }
        doubt = (
            f"A usual road from the depot is {leg:,.0f}{f' {own.name}' if own else ''} long, so "
            f"{what} seems to be in another unit."
        )
        account.ask(doubt, answers)
    return Fraction(1)


def _usual_leg(draft: Draft) -> float:
    depot, customers = draft.depots[0], draft.customers
    if draft.distances is not None:
        legs = draft.distances[depot, customers]
    else:
        assert draft.coordinates is not None
        legs = METRICS[draft.metric](draft.coordinates[[depot]], draft.coordinates[customers])
    return float(np.median(legs[legs < np.inf])) if (legs < np.inf).any() else 0


def _ask_of_degrees(draft: Draft, context: ReadContext) -> None:
    """Straight lines between degrees are in no unit that a limit, a speed or a cost could share."""
    points = draft.coordinates
    if not draft.may_be_degrees or draft.distances is not None or draft.length_unit:
        return
    if points is None or not look_like_degrees(points) or context.told("plane"):
        return
    x, y = (draft.columns[axis].title if axis in draft.columns else "" for axis in "xy")
    named = f"The columns {x!r} and {y!r}" if x != y else "The coordinates"
    wishes = (
        [f"lon={x},lat={y}", f"lat={x},lon={y}"]
        if x != y
        else [f"{order}={x}" for order in ("lonlat", "latlon")]
    )
    on_globe = {
        f"For kilometres, with {first} first": option("columns", wish)
        for first, wish in zip(("longitude", "latitude"), wishes, strict=True)
        if x
    }
    is_far_out = np.abs(np.median(points, axis=0)).max() > max(5, 2 * np.ptp(points, axis=0).max())
    if is_far_out and (np.round(points, 1) != points).any():
        doubt = f"{named} look like degrees, between which straight lines are in no unit of length."
        context.choose(doubt, {"For straight lines in their own unit": "plane"}, **on_globe)
    else:
        advice = "".join(f" {meaning}: {flag}" for meaning, flag in list(on_globe.items())[:1])
        context.account.assume(
            f"{named} look like degrees, but distances are straight lines in their unit.{advice}"
        )


def settle_pace(draft: Draft, context: ReadContext) -> None:
    """Ask for a speed if a rule needs one. Otherwise leave out times that bind nothing."""
    options = context.options
    if (
        draft.in_minutes
        and (longest := options.limits.get("max_duration", np.inf)) <= 24
        and "max_duration" not in options.stated_units
    ):
        answers = {
            "For hours": f"--max-duration {longest:g}h",
            "For minutes": f"--max-duration {longest:g}min",
        }
        context.account.ask(f"--max-duration {longest:g} could be minutes or hours.", answers)
    limits = [
        options.limits.get("max_duration"),
        *(each.max_duration for each in draft.vehicles or ()),
    ]
    is_limited = draft.has_windows or any(limit is not None and limit < np.inf for limit in limits)
    if (
        not draft.in_minutes
        or options.speed
        or draft.durations is not None
        or (draft.speed and is_limited)
    ):
        return
    if is_limited:
        titles = [
            draft.columns[name].title
            for name in ("window", "opens", "closes")
            if name in draft.columns
        ]
        what = (
            f"time windows ({', '.join(map(repr, titles))})"
            if draft.has_windows
            else "a limit on a route's duration"
        )
        unit = draft.length_unit.name if draft.length_unit else "units of distance"
        answers = {
            f"For a speed, in {unit} an hour": "--speed V",
            "For travel times": "--durations FILE",
        }
        context.account.ask(
            f"To keep to {what}, the time that each road takes is needed.",
            answers | (ignoring(titles) if titles else {}),
        )
        return
    if draft.service is not None or options.service_time is not None:
        context.notes.append("service times left out, since nothing limits time")
    for column in filter(None, map(draft.columns.get, ("service", "speed"))):
        context.account.record(column.part, "left out", "nothing limits time", column.table.source)
    draft.windows = draft.service = draft.clock = draft.speed = options.service_time = None
