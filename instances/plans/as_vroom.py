"""VROOM's solution as a plan."""

import re
from decimal import Decimal
from typing import Any

from ...core import InputError, Instance
from ..reading.common.labels import LabelIndex
from .stated import StatedPlan

_NAMED_BY_IDS = re.compile(r"vehicle ([\d/-]+)")


def is_vroom_solution(content: Any) -> bool:
    return isinstance(content, dict) and "code" in content and "vehicles" not in content


def parse_vroom_solution(content: dict[str, Any], instance: Instance) -> StatedPlan:
    if content["code"] != 0:
        raise InputError(f"VROOM found no plan: {content.get('error')!s:.200}")
    ids, plan, types, rounding = LabelIndex(instance.ids), StatedPlan([]), [], 0.0
    try:
        for position, route in enumerate(content["routes"], start=1):
            plan.routes.append([])
            for step in (x for x in route["steps"] if x["type"] not in ("start", "end")):
                label = step.get("id", step.get("job"))
                if step["type"] == "job" and (node := ids.find(label)) is not None:
                    plan.routes[-1].append(node)
                else:
                    what = f"{step['type']!s:.20} {label!r:.40}"
                    plan.faults.append(f"Route {position} has the {what}, which is no stop.")
            types.append(_type_of(route["vehicle"], instance))
            # It prices a route's travel time after rounding each leg to a second.
            per_second = route.get("cost", 0) / max(1, route.get("duration", 1))
            rounding += 1.5 + per_second * len(route["steps"])
        stated = content.get("summary", {}).get("cost")
        plan.cost = None if stated is None else Decimal(int(stated))
    except (TypeError, KeyError, AttributeError, ValueError, OverflowError):
        raise InputError(
            "This is not a solution as VROOM writes it, with routes of steps."
        ) from None
    if any(_NAMED_BY_IDS.fullmatch(each.name) for each in instance.vehicle_types):
        for position in (place for place, kind in enumerate(types, start=1) if kind is None):
            plan.faults.append(f"Route {position} has a vehicle that is not in the instance.")
        plan.vehicle_types = [kind or 0 for kind in types]
    if plan.cost and 0 < abs(float(plan.cost) - plan.verdict(instance).cost) <= rounding:
        plan.cost = None
    return plan


def _type_of(vehicle: int, instance: Instance) -> int | None:
    for kind, each in enumerate(instance.vehicle_types):
        named = _NAMED_BY_IDS.fullmatch(each.name)
        spans = (span.split("-") for span in (named[1].split("/") if named else ()))
        if any(int(span[0]) <= vehicle <= int(span[-1]) for span in spans):
            return kind
    return None
