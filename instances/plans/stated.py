"""A plan as a file gives it, before the checker has seen it."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from ...core import Instance, Routes, Verdict
from ...core.metrics import METRICS, ROUNDINGS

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

    def misstates(self, true_cost: float) -> bool:
        """Whether the claimed cost is not the true one, rounded or cut off at its digits."""
        if self.cost is None or self.cost == true_cost:
            return False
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
        if not self.misstates(verdict.cost):
            return None
        if np.isinf(instance.between(*_legs(verdict.routes))).any():
            return None  # A plan that takes a closed road has no cost to compare with.
        fault = f"The file states the cost {self.cost}, but it is {verdict.cost:.12g}."
        if rounding := self.fitting_rounding(instance, verdict):
            return f"{fault} The stated cost is right with --rounding {rounding}."
        return fault

    def fitting_rounding(self, instance: Instance, verdict: Verdict) -> str | None:
        """Return the other rounding under which a misstated cost is right, if there is one."""
        if not verdict.complete or not self.misstates(verdict.cost):
            return None
        tails, heads = _legs(verdict.routes)
        if instance.explicit or instance.coordinates is None:
            lengths = instance.between(tails, heads)
        else:
            points = instance.coordinates
            lengths = METRICS[instance.metric](points[tails], points[heads])
        if np.isinf(lengths).any():
            return None
        costs = {name: math.fsum(rounded(lengths)) for name, rounded in ROUNDINGS.items()}
        misses = {name: abs(cost - float(self.cost or 0)) for name, cost in costs.items()}
        fitting = (name for name, cost in costs.items() if not self.misstates(cost))
        return min(fitting, key=misses.__getitem__, default=None)


def _legs(routes: Routes) -> tuple[list[int], list[int]]:
    tour = [0, *(stop for route in routes for stop in (*route, 0))]
    return tour[:-1], tour[1:]


def without_depot_at_ends(stops: list[int]) -> list[int]:
    """Some programs write 0 3 1 0 for the route 3 1."""
    inner = stops[1:] if stops[:1] == [0] else stops
    return inner[:-1] if inner[-1:] == [0] else inner
