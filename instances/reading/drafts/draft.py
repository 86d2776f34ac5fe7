"""What a reader found, still in the file's own order and before the user's options."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....core import Fleet, VehicleType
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
    more_depots: list[int] = field(default_factory=list)
    windows: Floats | None = None
    service: Floats | float | None = None
    """One time for each node, or one for all customers."""
    durations: Floats | None = None
    speed: float | None = None
    clock: str | None = None
    limits: dict[str, Any] = field(default_factory=dict)
    """Limits on every route, as keywords of `Instance`."""
    travel_and_service: float | None = None
    """The classic limit on a route, which adds service to distance and leaves waiting out."""
    vehicles: list[VehicleType] | None = None
    """Their depots are positions in this draft."""
    open_routes: bool = False
    in_minutes: bool = False
    """Whether times are minutes, as in a table, so that a distance is no travel time."""
    time_columns: list[str] = field(default_factory=list)
    demand_title: str = ""
    """The header of the demands, which may state their unit."""
    sink: int | None = None
    """The node that stood for the return to the depot."""

    @property
    def in_kilometres(self) -> bool:
        return self.metric == "great-circle" and self.distances is None

    @property
    def depots(self) -> list[int]:
        return [self.depot, *self.more_depots]

    def label(self, node: int) -> str:
        return (self.names[node] if self.names else "") or str(self.ids[node])

    def could_share_a_place(self, first: int, second: int) -> bool:
        points = self.coordinates
        return points is None or first == second or np.array_equal(points[first], points[second])
