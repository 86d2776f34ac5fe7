"""What a certificate is about: its format, the plan and the instance. See docs/certificates.md."""

import json
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ...core import Instance, Rule, Solution
from ...core.decimals import UNROUNDED
from ...core.rules import ROUTE_RULES
from ..counted import counted_instance

_RULES_OF_FORMAT_2 = ROUTE_RULES | {Rule.VEHICLE_COSTS, Rule.TYPES, Rule.DEPOTS}
_BRACKETS = {ord(each): f"\\u{ord(each):04x}" for each in "[]{}"}


def statement(
    instance: Instance,
    best: Solution | None,
    claim: Fraction | float,
    lowering: dict[str, Any] | None = None,
    has_paths: bool = False,
) -> str:
    """Return a certificate's members other than ``proof``, which may have path cuts, as JSON."""
    stated, typed = counted_instance(instance), ""
    routes = best and [[node - instance.depots + 1 for node in route] for route in best.routes]
    if instance.rules or lowering:
        types = best and [best.type_of(route) for route in range(len(best.routes))]
        typed = f'"route_types":{_json(types)},\n'
    else:
        plain = {key: stated[key] for key in ("fleet", "demands", "distances")}
        stated = {"capacity": stated["types"][0]["capacity"]} | plain
    version = 3 if lowering else 2 if instance.rules else 1
    version = version if instance.rules <= _RULES_OF_FORMAT_2 and not has_paths else 4
    lowered = f'"lowering":{_json(lowering)},\n' if lowering else ""
    return (
        f'"format":{version},"lower_bound":{_json(claim)},\n{lowered}'
        f'"routes":{_json(routes)},\n{typed}"instance":{_json(stated)}'
    )


def _json(value: Any) -> str:
    """Write decimals with every digit, which `json` cannot."""
    if isinstance(value, Fraction):
        value = UNROUNDED.divide(value.numerator, value.denominator)
    if isinstance(value, float) and value == math.inf:
        return '"infinity"'
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, str):  # The checker counts all brackets towards its limit on nesting.
        return json.dumps(value).translate(_BRACKETS)
    if isinstance(value, dict):
        return "{" + ",".join(f'"{key}":{_json(each)}' for key, each in value.items()) + "}"
    if isinstance(value, list) and not set(map(type, value)) <= {int, float, type(None)}:
        return f"[{','.join(map(_json, value))}]"
    return json.dumps(value, separators=(",", ":"))
