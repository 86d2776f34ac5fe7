"""A plan as a file gives it, before the checker has seen it."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from ...core import Instance, Routes, Verdict, check
from ...core.checker import closed_road_in
from ...core.network import METRICS, ROUNDINGS
from ...core.schedule import itineraries

# Programs that add in single precision print more decimals than they have right. So do the
# published solutions of Golden 9 to 12.
_SINGLE_PRECISION = 1e-6


@dataclass
class StatedPlan:
    routes: Routes
    cost: Decimal | None = None
    """The cost that the file claims, with as many digits as it gives."""
    faults: list[str] = field(default_factory=list)
    """Stops that are not in the instance. They are left out of the routes."""
    vehicle_types: list[int] | None = None
    """Each route's type, if the file says who drives what."""
    scale: Decimal = Decimal(1)
    """How many of the claimed cost's units make one of the instance's."""
    dearest_rate: float = 1.0
    """The highest cost per distance, by which a leg's rounding is multiplied."""

    def verdict(self, instance: Instance) -> Verdict:
        """Check the plan as it is stated."""
        return check(instance, self.routes, self.vehicle_types)

    def misstates(self, true_cost: float) -> bool:
        """Whether the claimed cost is not the true one, rounded or cut off at its digits."""
        true_cost *= float(self.scale)
        if self.cost is None or self.cost == true_cost:
            return False
        if self.scale > 1:  # Such a program counts in integers, and has rounded each leg.
            legs = sum(len(route) + 1 for route in self.routes if route)
            return abs(float(self.cost) - true_cost) > legs * self.dearest_rate / 2
        if self.cost == self.cost.to_integral_value():
            tolerance = 0.0 if float(true_cost).is_integer() else 1e-9
        else:
            tolerance = _SINGLE_PRECISION
        if math.isclose(self.cost, true_cost, rel_tol=tolerance):
            return False
        # 1.23457e+06 stops at the tens. Fewer than three digits are taken to have lost zeros.
        coarsest = max(0, self.cost.adjusted() - 2)
        step = Decimal(10) ** min(int(self.cost.as_tuple().exponent), coarsest)
        shortfall = Decimal(repr(true_cost)) - self.cost
        return not (abs(shortfall) <= step / 2 or 0 < shortfall < step < 1)

    def cost_fault(self, instance: Instance, verdict: Verdict) -> str | None:
        """Say so if the claimed cost is wrong, with any rounding that would make it right."""
        if not self.misstates(verdict.cost) or closed_road_in(verdict):
            return None
        fault = f"The file states the cost {self.cost}, but it is {verdict.cost:.12g}."
        if rounding := self.fitting_rounding(instance, verdict):
            return f"{fault} The stated cost is right with --rounding {rounding}."
        return fault

    def fitting_rounding(self, instance: Instance, verdict: Verdict) -> str | None:
        """Return the other rounding under which a misstated cost is right, if there is one."""
        if not (verdict.complete and verdict.routes and self.misstates(verdict.cost)):
            return None
        tails, heads, rates = _legs(instance, verdict)
        if instance.explicit or instance.coordinates is None:
            lengths = instance.between(tails, heads)
        else:
            points = instance.coordinates
            lengths = METRICS[instance.metric](points[tails], points[heads])
        if np.isinf(lengths).any():
            return None
        costs = {
            name: verdict.fixed_cost + verdict.skipped_cost + math.fsum(rounded(lengths) * rates)
            for name, rounded in ROUNDINGS.items()
        }
        misses = {name: abs(cost - float(self.cost or 0)) for name, cost in costs.items()}
        fitting = (name for name, cost in costs.items() if not self.misstates(cost))
        return min(fitting, key=misses.__getitem__, default=None)


def _legs(instance: Instance, verdict: Verdict) -> tuple[list[int], list[int], list[float]]:
    """Return where each leg starts and ends, and what a unit of its length costs."""
    routes = itineraries(instance, verdict.routes, verdict.vehicle_types)
    return (
        [node for route in routes for node in route.nodes[:-1]],
        [node for route in routes for node in route.nodes[1:]],
        [route.vehicle.distance_cost for route in routes for _ in route.nodes[1:]],
    )
