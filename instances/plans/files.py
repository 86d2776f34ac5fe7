"""Plan files: choosing the format, reading and writing."""

import logging
import os
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from ...core import InputError, Instance, Routes, check
from ...core.checker import whole_plan, with_better_vehicles
from ...core.plumbing.files import Output, ensure_writable, write_whole
from ...core.text import number
from ..catalogue.entries import find_entry
from ..reading.decoding.context import open_table
from ..reading.decoding.files import opened
from ..reading.decoding.json_files import load_json, looks_like_json
from ..reading.formats.plan_marks import looks_like_sol, looks_like_tour
from ..reading.formats.vrplib.reader import looks_like_vrplib
from ..reading.sources import OTHER_SUFFIXES, VRPLIB_SUFFIXES
from . import as_table
from .as_json import parse_plan_json, plan_geojson
from .as_sol import parse_sol, sol_text, starts_with_cost
from .as_tour import parse_tour, tour_text
from .as_vroom import is_vroom_solution, parse_vroom_solution
from .stated import StatedPlan

FilePath = str | os.PathLike[str]

_NOT_FOR_PLANS = VRPLIB_SUFFIXES | OTHER_SUFFIXES - {".csv"} | {".png", ".svg", ".pdf", ".html"}


def read_plan(path: FilePath, instance: Instance) -> Routes:
    """Read routes from a ``.sol`` or ``.tour`` file, a table, GeoJSON, ``--json`` or VROOM.

    They hold indices, with the depot left out. Whether they are feasible is for `check` to say.
    Vehicle types are not returned. A warning is logged if the file's are not the cheapest.
    """
    plan = read_usable_plan(path, instance)
    if plan.vehicle_types is not None:
        stated = plan.verdict(instance)
        if cheapest := with_better_vehicles(instance, stated):
            flaw = stated.faults[0] if stated.faults else f"They cost {number(stated.cost)}."
            logging.getLogger("routegap").warning(
                f"The vehicles that {os.fspath(path)} states are not the best for its routes. "
                f"{flaw} The cheapest assignment, at {number(cheapest.cost)}, takes their place."
            )
    return plan.routes


def read_usable_plan(path: FilePath, instance: Instance) -> StatedPlan:
    """Read a plan with its vehicles, and refuse one that names what the instance lacks."""
    plan = read_stated_plan(path, instance)
    if plan.faults:
        raise InputError(f"{os.fspath(path)}: {' '.join(plan.faults[:3])}")
    if plan.cost is not None:
        verdict = plan.verdict(instance)
        if plan.fitting_rounding(instance, verdict):
            logging.getLogger("routegap").warning(str(plan.cost_fault(instance, verdict)))
    return plan


def read_stated_plan(path: FilePath, instance: Instance) -> StatedPlan:
    """Read a plan with the cost that it claims, and with unknown ids as faults, not errors."""
    with opened(Path(path)) as file:
        if not file.is_workbook:
            if looks_like_json(file):
                if is_vroom_solution(content := load_json(file)):
                    return parse_vroom_solution(content, instance)
                return parse_plan_json(content, instance)
            if looks_like_tour(file.head):
                return parse_tour(file.blocks(), instance)
            if looks_like_vrplib(file.head):
                raise InputError("This is an instance, not a plan.")
            marked = looks_like_sol(file.head) or starts_with_cost(file.head)
            if marked or file.path.suffix.lower() == ".sol":
                file.ensure_few_lines()
                return parse_sol(file.lines(), instance)
        with open_table(file, as_table.likeness) as table:
            return as_table.parse_plan_table(table, instance)


def write_plan(
    path: FilePath,
    instance: Instance,
    routes: Iterable[Iterable[int]],
    vehicle_types: Iterable[int] | None = None,
) -> None:
    """Write a plan whole, as ``.csv``, ``.geojson`` or ``.tour``, or else as ``.sol``.

    ``vehicle_types`` are as for `check`. A plan that takes a closed road is refused.
    """
    ensure_plan_writable(path, instance)
    verdict = whole_plan(instance, routes, vehicle_types)
    writers = {".csv": as_table.plan_csv, ".geojson": plan_geojson, ".tour": tour_text}
    writer = writers.get(Path(path).suffix.lower(), sol_text)
    write_whole(path, writer(instance, verdict), Output.PLAN)


def ensure_plan_writable(path: FilePath, instance: Instance) -> None:
    """Fail now, rather than after a long solve, if `write_plan` would."""
    target = Path(path)
    suffix = target.suffix.lower()
    if suffix in _NOT_FOR_PLANS:
        raise InputError(f"Cannot write a plan as {suffix}. Use .sol, .csv, .geojson or .tour.")
    if suffix == ".tour" and (instance.depots > 1 or len(instance.vehicle_types) > 1):
        raise InputError("A .tour cannot say which vehicle drives a route. Use .sol or .csv.")
    if suffix == ".geojson" and (instance.metric != "great-circle" or instance.coordinates is None):
        raise InputError(
            "GeoJSON needs latitude and longitude, which this instance lacks. Use .csv."
        )
    ensure_writable(target, Output.PLAN)


def reference_routes(instance: Instance) -> Routes | None:
    """Return a bundled or public plan, if there is one that is feasible at the reference cost."""
    entry = find_entry(instance)
    if entry is None or entry.reference is None or not (path := entry.find_file(".sol")):
        return None
    try:
        verdict = check(instance, read_usable_plan(path, instance).routes)
    except InputError:
        return None
    published = StatedPlan([], Decimal(str(entry.reference.cost)))  # It may have few decimals.
    return verdict.routes if verdict.feasible and not published.misstates(verdict.cost) else None
