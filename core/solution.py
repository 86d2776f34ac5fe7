"""A plan that has passed the checker."""

from dataclasses import dataclass, field
from fractions import Fraction

Routes = list[list[int]]
"""A plan: each route's customers by index, in visiting order, with the depot left out."""


@dataclass(frozen=True)
class Solution:
    """A feasible plan, with the figures that the checker worked out for it."""

    routes: Routes
    cost: float
    loads: list[float]
    lengths: list[float]
    vehicle_types: list[int] | None = None
    """Each route's place in ``instance.vehicle_types``, where there are several."""
    fixed_cost: float = 0.0
    """The part of the cost that is for the vehicles used. The rest is for distance."""
    travel_cost: float = 0.0
    """That rest, with the digits that a vast fixed cost would take from a difference."""
    exact_cost: Fraction = field(default=Fraction(0), repr=False)
    """The sum of the two, not rounded to a double. Plans are compared by it."""

    def type_of(self, route: int) -> int:
        """Return the vehicle type of the route at an index."""
        return self.vehicle_types[route] if self.vehicle_types else 0
