"""CVRPLIB's solution files, which number the customers from 1 in the instance's order."""

import re
from collections.abc import Iterable
from decimal import Decimal

from ...core import InputError, Routes
from ...core.text import plain_number
from ..reading.files import limits
from ..reading.formats.plan_marks import ROUTE_LINE
from .stated import StatedPlan, without_depot_at_ends

_COST = re.compile(r"(?:total\s+)?cost\b\s*+[:=]?(.*)", re.I)
_AMOUNT = re.compile(r"[-+]?(\d{1,20}\.?\d{0,40}|\.\d{1,40})(e[-+]?\d\d?)?", re.I | re.A)


def sol_text(routes: Routes, cost: float) -> str:
    lines = [f"Route #{k}: {' '.join(map(str, route))}" for k, route in enumerate(routes, start=1)]
    return "\n".join([*lines, f"Cost {plain_number(cost)}", ""])


def parse_sol(lines: Iterable[str]) -> StatedPlan:
    """Read the routes and the cost. Other lines of words, such as a solver's time, are skipped."""
    plan, stops = StatedPlan([]), 0
    for line, content in enumerate(lines, start=1):
        text = content.strip()
        if route := ROUTE_LINE.match(text):
            plan.routes.append(_stops(route[1], line))
            stops += max(1, len(plan.routes[-1]))
            limits.ensure_nodes(stops, "The length of the plan")
        elif cost := _COST.match(text):
            plan.cost = _cost(cost[1].strip(), line, plan.cost)
        elif re.match(r"\d|route\b", text, re.I):
            raise InputError(f"Line {line}: expected 'Route #1: 3 1 2', not {text!r:.40}.")
    if not plan.routes:
        raise InputError("There is no route in the file. Expected lines such as 'Route #1: 3 1 2'.")
    return plan


def _stops(text: str, line: int) -> list[int]:
    words = text.partition("#")[0].replace(",", " ").split()
    for word in words:
        if not re.fullmatch(r"-?[0-9]{1,15}", word):
            raise InputError(f"Line {line}: {word!r:.40} is not a customer's number.")
    return without_depot_at_ends([int(word) for word in words])


def _cost(text: str, line: int, earlier: Decimal | None) -> Decimal:
    if not _AMOUNT.fullmatch(text):
        raise InputError(f"Line {line}: the cost is {text!r:.40}, which is not a plain number.")
    if earlier is not None and earlier != Decimal(text):
        raise InputError(f"Line {line}: the cost is repeated, with another value.")
    return Decimal(text)
