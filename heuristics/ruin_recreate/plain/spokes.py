"""A start of slender routes that point at the depot.

Where routes are long, good ones serve customers all the way out and back (Daganzo 1984). Savings
make round clumps instead, and on thousands of customers no annealing has time to draw those out. A
clump is slender if it is made on a map that is squeezed towards the depot.
"""

import numpy as np
from numpy.typing import ArrayLike

from ....core import Routes
from ....core.arrays import Floats
from ...neighbours import Neighbours, nearest_customers, nearest_points, straight_line_points
from ...savings import savings_routes
from ...stand_in import StandIn
from .cooling import NEIGHBOURS


class Squeezed(StandIn):
    """The instance, but `between` makes steps to or from the depot so many times as short."""

    def __init__(self, instance: StandIn, squeeze: float) -> None:
        super().__init__(instance)
        self._given, self._squeeze = instance, squeeze
        self._radii = instance.between(0, np.arange(instance.size))

    def between(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        along = self._radii[np.asarray(origins)] - self._radii[np.asarray(destinations)]
        across_squared = np.maximum(0, self._given.between(origins, destinations) ** 2 - along**2)
        return np.sqrt(across_squared + (along / self._squeeze) ** 2)

    def slender_routes(self) -> Routes:
        """Return routes that respect the capacity. There may be more of them than vehicles."""
        return savings_routes(self, self._neighbours())

    def _neighbours(self) -> Neighbours:
        if self.explicit:
            return nearest_customers(self._given, NEIGHBOURS)
        # Bearings and logarithms of radii keep the shape of each small part of the map.
        points = straight_line_points(self._given)
        radii = np.linalg.norm(points - points[0], axis=1, keepdims=True).clip(1e-300)
        squeezed = np.hstack([(points - points[0]) / radii, np.log(radii) / self._squeeze])
        return nearest_points(squeezed, 1, min(NEIGHBOURS, self.customers - 1))
