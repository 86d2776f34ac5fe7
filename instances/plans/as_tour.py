"""TSPLIB's tours. LKH writes a plan of several routes as one cycle too, in which numbers past the
last node stand for further visits to the depot."""

import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import groupby

from ...core import InputError, Instance, Routes, Verdict, check
from ...core.text import plain_number
from ..reading.common import limits
from ..reading.formats.vrplib.scanning import HeaderLine, Section, scan
from ..reading.formats.vrplib.values import to_whole
from .stated import StatedPlan

_LENGTH = re.compile(r"Length\s*+[=:]\s*+(\d{1,20}(?:\.\d{1,20})?)(?![\w.])", re.I | re.A)


def tour_text(instance: Instance, verdict: Verdict) -> str:
    """Write a plan with one depot and one vehicle type. Skipped stops are left out."""
    numbers = {node: number for number, node in _nodes_by_number(instance, 1).items()}
    cycle = [numbers[0]]
    for place, route in enumerate(verdict.routes):
        cycle += [instance.size + place] * (place > 0) + [numbers[stop] for stop in route]
    name = re.sub(r"[^A-Za-z0-9.-]+", "-", instance.name)
    header = [
        f"NAME : {name:.200}.tour",
        f"COMMENT : Length = {plain_number(verdict.cost)}, written by routegap",
        "TYPE : TOUR",
        f"DIMENSION : {max(instance.size, *cycle)}",
    ]
    return "\n".join([*header, "TOUR_SECTION", *map(str, cycle), "-1", "EOF", ""])


def parse_tour(blocks: Iterable[str], instance: Instance) -> StatedPlan:
    parts = list(scan(blocks))
    entries = [part for part in parts if isinstance(part, HeaderLine)]
    tours = _tours(part for part in parts if isinstance(part, Section))
    first = 0 if any(0 in tour for tour in tours) else 1
    nodes = _nodes_by_number(instance, first)
    sizes = (to_whole(entry.value, str(entry)) for entry in entries if entry.key == "DIMENSION")
    last = first - 1 + max(instance.size, next(sizes, sum(map(len, tours))))
    plan = StatedPlan([])
    for tour in tours:
        plan.faults += [
            f"The tour lists {number}, but its nodes are numbered {first} to {last}."
            for number in tour
            if not first <= number <= last
        ]
        plan.routes += _routes([nodes.get(number, 0) for number in tour if first <= number <= last])
    if not plan.routes and (not tours or instance.required.any()):
        raise InputError("There is no customer in the TOUR_SECTION.")
    for entry in entries:
        if entry.key == "COMMENT" and (length := _LENGTH.match(entry.value)):
            plan.cost = Decimal(length[1])
    if plan.cost is not None and _is_scaled(float(plan.cost), plan.routes, instance):
        plan.cost = None
    return plan


def _tours(sections: Iterable[Section]) -> list[list[int]]:
    """Each tour ends with -1."""
    numbers = []
    for section in sections:
        if section.key != "TOUR_SECTION":
            raise InputError(f"{section} has no place in a tour.")
        for line, words in section.rows():
            numbers += [to_whole(word, f"Line {line}: the node") for word in words]
            limits.ensure_nodes(len(numbers) // 2, "The length of the plan")
    return [list(tour) for ends, tour in groupby(numbers, lambda node: node == -1) if not ends]


def _nodes_by_number(instance: Instance, first: int) -> dict[int, int]:
    """Number the nodes as their VRPLIB file does, or else as ``export`` would."""
    numbers = list(range(first, first + instance.size))
    depots, customers = instance.ids[: instance.depots], list(instance.ids[instance.depots :])
    if customers == [number for number in numbers if number not in depots]:
        numbers.sort(key=lambda number: number not in depots)
    # A tour does not say whose route is whose, so any depot only ends one.
    return {number: node * (node >= instance.depots) for node, number in enumerate(numbers)}


def _routes(cycle: list[int]) -> Routes:
    start = cycle.index(0) if 0 in cycle else 0
    stretches = groupby(cycle[start:] + cycle[:start], bool)
    return [list(stops) for are_customers, stops in stretches if are_customers]


def _is_scaled(length: float, routes: Routes, instance: Instance) -> bool:
    """LKH counts in integers: it multiplies decimal distances by a power of ten and rounds each."""
    cost, legs = check(instance, routes).cost, sum(len(route) + 1 for route in routes)
    return any(abs(length - cost * 10**power) <= legs / 2 for power in range(1, 10))
