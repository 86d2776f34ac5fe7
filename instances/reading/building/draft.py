"""What a reader found, still in the source's own order and before the user's options."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ....core import Fleet, VehicleType
from ....core.arrays import Bools, Floats
from ....core.instance import NodeId
from ..binding.binder import Binding
from ..binding.columns import InputColumn
from ..binding.measures import Measure
from ..common.labels import LabelIndex, find_node
from ..common.units import Unit

SHIFT = ("shift", "shift_start", "shift_end")


class PlaceColumn(NamedTuple):
    """A column by which a matrix may know the stops. Its labels may repeat."""

    column: InputColumn
    labels: list[str]
    """One for each node."""
    role: str
    """``chosen`` by the user, or by its header ``place``, ``id``, ``order``, ``name`` or blank."""


@dataclass
class Draft:
    """The parts of an `Instance`. Any nodes may be the depots."""

    ids: list[NodeId]
    demands: Floats
    """Nodes × loads. One number for each node is taken as one load."""
    depots: list[int]
    own_ids: bool = True
    """False where the source has no ids, so that the stops are only counted."""
    names: list[str] | None = None
    coordinates: Floats | None = None
    distances: Floats | None = None
    metric: str = "euclidean"
    rounding: str = "none"
    titles: list[str] = field(default_factory=list)
    """What the file calls the instance."""
    traits: dict[str, Any] = field(default_factory=dict)
    places: list[PlaceColumn] = field(default_factory=list)
    left_out: set[int] = field(default_factory=set)
    """Nodes that are not stops, such as spare depots. A matrix may still have rows for them."""
    added: int = 0
    """How many of the last nodes are depots that the table of stops has no row for."""
    has_demands: bool = True
    """False where the source says nothing of demands, which is not the same as zeros."""
    measures: list[Measure] = field(default_factory=list)
    """One for each load, if the source names them."""
    pickups: Floats | None = None
    deliveries_first: Any = False
    needs: list[tuple[str, ...]] | None = None
    prizes: Floats | None = None
    shifts: Floats | None = None
    """The hours of each of the `vehicles`, until they are on one time line with the windows."""
    windows: Floats | None = None
    service: Floats | float | None = None
    """One time for each node, or one for all customers."""
    durations: Floats | None = None
    speed: float | None = None
    clock: str | None = None
    capacity: float | tuple[float, ...] | None = None
    fleet: Fleet | None = None
    """None where the source says nothing of the fleet."""
    vehicles: list[VehicleType] | None = None
    """Their depots are positions in this draft."""
    limits: dict[str, Any] = field(default_factory=dict)
    """What holds for every route, as keywords of `Instance`."""
    travel_and_service: float | None = None
    """The classic limit on a route, which adds service to distance and leaves waiting out."""
    open_routes: bool = False
    from_table: bool = False
    """Whether the tables of vehicles, depots and orders are in it already."""
    in_minutes: bool = False
    """Whether times are minutes, as in a table, so that a distance is no travel time."""
    columns: dict[str, InputColumn] = field(default_factory=dict)
    """The column that gave each field, with its unit."""
    stops: Binding | None = None
    """The table whose rows are the first nodes."""
    length_unit: Unit | None = None

    def __post_init__(self) -> None:
        self.demands = self.demands[:, None] if self.demands.ndim == 1 else self.demands

    @property
    def loads(self) -> int:
        return self.demands.shape[1]

    @property
    def amounts(self) -> list[Floats]:
        """The demands, and the pickups if there are any."""
        return [self.demands, *([] if self.pickups is None else [self.pickups])]

    @property
    def orders(self) -> Bools:
        """Whether each node has something to be delivered or picked up."""
        return np.count_nonzero(np.hstack(self.amounts) > 0, axis=1) > 0

    @property
    def customers(self) -> list[int]:
        others = {*self.depots, *self.left_out}
        return [node for node in range(len(self.ids)) if node not in others]

    @property
    def has_windows(self) -> bool:
        return self.windows is not None and bool((self.windows != (0, np.inf)).any())

    @property
    def idle(self) -> list[int]:
        """The nodes that order nothing."""
        return np.flatnonzero(~self.orders).tolist()

    @property
    def window_titles(self) -> list[str]:
        return [self.columns[x].title for x in ("window", "opens", "closes") if x in self.columns]

    @property
    def shift_titles(self) -> list[str]:
        return [self.columns[x].title for x in SHIFT if x in self.columns]

    def has_node(self, label: object) -> bool:
        return find_node(label, LabelIndex(self.ids), LabelIndex(self.names or ())) is not None

    def label(self, node: int) -> str:
        return (self.names[node] if self.names else "") or str(self.ids[node])

    def share_a_place(self, first: int, second: int) -> bool:
        """Whether the coordinates, if there are any, allow it."""
        points = self.coordinates
        return points is None or first == second or np.array_equal(points[first], points[second])


def look_like_degrees(points: Floats) -> bool:
    """Whether points with decimals fit on the globe, closer to each other than to the origin."""
    narrower, wider = sorted(np.abs(points[:, :2]).max(axis=0))
    if narrower > 90 or wider > 180 or np.mean(points % 1 != 0) <= 0.5:
        return False
    return bool(np.ptp(points, axis=0).max() < np.abs(np.median(points, axis=0)).max() > 1)
