"""What a reader found, still in the file's own order and before the user's options."""

from dataclasses import dataclass, field

import numpy as np

from ....core import Fleet, InputError, Instance
from ....core.arrays import Floats
from ....core.instance import NodeId


@dataclass
class Draft:
    """The parts of an `Instance`. The depot may be any node."""

    ids: list[NodeId]
    demands: Floats
    depot: int
    notes: list[str]
    """Phrases for the line that says how the file was read."""
    own_ids: bool = True
    """False where the source has no ids, so that the stops are only counted."""
    other_numbering: str | None = None
    """The header of a column that numbers the stops in another order than the rows."""
    capacity: float | None = None
    names: list[str] | None = None
    coordinates: Floats | None = None
    distances: Floats | None = None
    metric: str = "euclidean"
    rounding: str = "none"
    fleet: Fleet | None = None
    """None where the file says nothing of the fleet."""
    titles: list[str] = field(default_factory=list)
    """What the file calls the instance."""
    places: dict[str, list[str]] = field(default_factory=dict)
    """Columns by which a matrix may know the stops, by header. Their labels may repeat."""
    unsure_places: set[str] = field(default_factory=set)
    """Those of ``places`` whose header says nothing, so that only a matrix's labels can tell."""
    ids_number_orders: bool = False
    """Whether the ids belong to orders, so that the first of ``places`` is the likelier label."""
    left_out: set[int] = field(default_factory=set)
    """Nodes that are not stops, such as spare depots. A matrix may still have rows for them."""
    added_depot: bool = False
    """Whether the depot comes from the options, the source having no row for it."""
    doubts_idle_stops: bool = False
    """Whether a stop that orders nothing may be there by mistake, as in a list of orders."""

    def label(self, node: int) -> str:
        return (self.names[node] if self.names else "") or str(self.ids[node])

    def could_share_a_place(self, first: int, second: int) -> bool:
        points = self.coordinates
        return points is None or first == second or np.array_equal(points[first], points[second])

    def build(self, name: str, capacity: float | None, rounding: str | None) -> Instance:
        """Return the instance, with the depot first and the customers in their own order."""
        capacity = self.capacity if capacity is None else capacity
        if capacity is None:
            raise InputError("The capacity of a vehicle is not stated. Give it with --capacity Q.")
        skipped = {self.depot, *self.left_out}
        order = [self.depot, *(node for node in range(len(self.ids)) if node not in skipped)]
        distances = self.distances
        if distances is not None and skipped != {0}:
            distances = distances[np.ix_(order, order)]
        return Instance(
            name=name,
            demands=self.demands[order],
            capacity=capacity,
            distances=distances,
            coordinates=None if self.coordinates is None else self.coordinates[order],
            metric=self.metric,
            rounding=rounding or self.rounding,
            ids=[self.ids[node] for node in order],
            names=self.names and [self.names[node] for node in order],
        )
