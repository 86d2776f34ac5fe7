"""A capacitated vehicle routing problem."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Floats, read_only
from .errors import InputError
from .fleet import Fleet
from .loads import LoadUnits, to_load_units
from .metrics import METRICS, ROUNDINGS
from .text import count, number, plain_number

NodeId = int | str


class Instance:
    """A capacitated vehicle routing problem. Node 0 is the depot. Its arrays are read-only.

    Parameters
    ----------
    demands
        One demand per node, 0 for the depot. Decimals and zeros are allowed.
    capacity
        What one vehicle carries.
    distances
        A square matrix, row = from and column = to. It need not be symmetric or obey the triangle
        inequality. Its diagonal is ignored. ``inf``, None and the largest int64 each mark a closed
        road, which no plan may use, and are stored as ``inf``.
    coordinates
        One point per node. With ``distances`` they only serve to draw.
    fleet
        The fleet rule, free by default.
    metric
        How coordinates give distances: ``euclidean``, ``manhattan``, ``maximum``,
        ``great-circle`` (longitude, latitude), or TSPLIB's ``att`` and ``geo``.
    rounding
        ``none``, ``nearest``, ``floor`` or ``ceiling``, applied to each distance.
    name
        For reports. No solver sees it.
    ids, names
        The user's own id and name of each node. Ids default to the indices.
    reading
        One line on how the instance's file was read.
    """

    def __init__(
        self,
        *,
        demands: ArrayLike,
        capacity: float,
        distances: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        fleet: Fleet | None = None,
        metric: str = "euclidean",
        rounding: str = "none",
        name: str = "instance",
        ids: Sequence[NodeId] | None = None,
        names: Sequence[str] | None = None,
        reading: str = "",
    ) -> None:
        if distances is None and coordinates is None:
            raise InputError("An instance needs distances or coordinates.")
        self.name = name
        self.reading = reading
        self.fleet = validation.fleet(fleet)
        self.metric = validation.choice(metric, METRICS, "metric")
        self.rounding = validation.choice(rounding, ROUNDINGS, "rounding")
        self.capacity = validation.capacity(capacity)
        self.demands, self.ids = validation.demands_and_ids(demands, ids)
        self.names = validation.names(names, self.ids)
        self.coordinates: Floats | None = None
        self._matrix: Floats | None = None
        if coordinates is not None:
            self.coordinates = validation.coordinates(coordinates, self.ids, metric)
        self.explicit = distances is not None
        """Whether costs come from a given matrix rather than from the coordinates."""
        if distances is not None:
            self._matrix = read_only(ROUNDINGS[rounding](validation.distances(distances, self.ids)))

    @property
    def size(self) -> int:
        """The number of nodes, depot included."""
        return len(self.demands)

    @property
    def customers(self) -> int:
        """The number of customers."""
        return self.size - 1

    @property
    def distances(self) -> Floats:
        """The full matrix. From coordinates it is built on first use; `between` never builds it."""
        if self._matrix is None:
            nodes = np.arange(self.size)
            matrix = np.empty((self.size, self.size))
            for rows in np.array_split(nodes, 1 + self.size**2 // 1_000_000):
                matrix[rows] = self.between(rows[:, None], nodes)
            self._matrix = read_only(matrix)
        return self._matrix

    def between(self, origins: ArrayLike, destinations: ArrayLike) -> Floats:
        """Return the distances between nodes, pair by pair, broadcasting as NumPy does."""
        tails, heads = np.asarray(origins, dtype=np.intp), np.asarray(destinations, dtype=np.intp)
        if self._matrix is not None:
            return self._matrix[tails, heads]
        assert self.coordinates is not None
        lengths = METRICS[self.metric](self.coordinates[tails], self.coordinates[heads])
        return np.where(tails == heads, 0.0, ROUNDINGS[self.rounding](lengths))

    @cached_property
    def symmetric(self) -> bool:
        return not self.explicit or bool(np.array_equal(self.distances, self.distances.T))

    @cached_property
    def has_closed_roads(self) -> bool:
        """Whether some distance is ``inf``: a road that no plan may use."""
        return self.explicit and bool(self.distances.max() == np.inf)

    @cached_property
    def whole_distances(self) -> bool:
        """Whether each open road, and so each plan, is known to cost an integer."""
        if self.rounding != "none":
            return True
        return self.explicit and bool(np.all(self.distances == np.floor(self.distances)))

    @cached_property
    def load_units(self) -> LoadUnits:
        """Demands and capacity as whole numbers. These decide what fits."""
        return to_load_units(self.demands, self.capacity)

    @property
    def route_range(self) -> tuple[int, int]:
        """The fewest and the most routes that the fleet rule and the total demand allow."""
        fewest, most = self.fleet.route_range(self.customers)
        return max(fewest, self.load_units.vehicles_needed(self.load_units.demands.sum())), most

    def label(self, node: int) -> str:
        """Return how messages call a node: its id, with its name where it has one."""
        if self.names and self.names[node] not in ("", str(self.ids[node])):
            return f"{self.ids[node]} ({self.names[node]})"
        return str(self.ids[node])

    def with_fleet(self, fleet: Fleet) -> "Instance":
        """Return the same problem under another fleet rule."""
        other = copy(self)
        other.fleet, other.reading = validation.fleet(fleet), ""
        return other

    def anonymous(self) -> "Instance":
        """Return the problem as solvers get it, with nothing by which to look up an answer."""
        other = copy(self)
        other.name, other.reading = "instance", ""
        return other

    def describe(self) -> dict[str, Any]:
        """Return the facts that a cost means nothing without, as JSON values."""
        return {
            "customers": self.customers,
            "capacity": plain_number(self.capacity),
            "fleet": {"rule": self.fleet.rule, "vehicles": self.fleet.vehicles},
            "rounding": self.rounding,
        }

    def __getstate__(self) -> dict[str, Any]:
        # A matrix that can be rebuilt is not worth sending to another process.
        state = {key: value for key, value in vars(self).items() if key != "load_units"}
        return state if self.explicit else state | {"_matrix": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for key, value in state.items():
            setattr(self, key, read_only(value) if isinstance(value, np.ndarray) else value)

    def __copy__(self) -> "Instance":
        other = object.__new__(Instance)
        vars(other).update(vars(self))
        return other

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name}: {count(self.customers, 'customer')}, "
            f"capacity {number(self.capacity)}, {self.fleet}, rounding {self.rounding}>"
        )
