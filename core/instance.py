"""A capacitated vehicle routing problem."""

import math
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import validation
from .arrays import Bools, Floats, Ints, read_only, to_floats
from .errors import InputError
from .fleet import Fleet, checked_fleet
from .loads import Load, LoadUnits, WholeLoad, load_table, loads_of, to_load_units, whole_capacities
from .network import WHOLE_ROUNDINGS, Network
from .rules import TIME_RULES, Rule, named, stated_fields
from .text import count, number, plain_number
from .ticks import Ticks, length_ticks, time_ticks
from .timing import checked_timing
from .vehicles import VehicleType, fold, given_vehicles, vehicle_rules

NodeId = int | str


class Instance(Network):
    """A capacitated vehicle routing problem. Node 0 is the depot. Its arrays are read-only.

    Most arguments are kept as attributes of the same name. Times are in ``timing``, which is None
    or has the arrays ``opens``, ``closes`` and ``service``. Capacities, costs and limits are in
    ``vehicle_types``, which always has at least one type.

    Parameters
    ----------
    demands
        One demand per node, 0 for the depot. Decimals and zeros are allowed. With several loads,
        a row for each node: the table is kept as ``deliveries``, and ``demands`` is its first
        column. Without demands, capacity plays no part.
    capacity
        What one vehicle carries, or a number for each load. With ``vehicle_types`` it is left out.
        It reads as the largest capacity for the first load.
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
        ``none``, ``nearest``, ``floor``, ``ceiling`` or ``dimacs`` (cut to one decimal), applied
        to each distance.
    name
        For reports. No solver sees it.
    ids, names
        The user's own id and name of each node. Ids default to the indices.
    reading
        One line on how the instance's file was read.
    left_out, assumed
        What its file held that is no part of the problem, and what the reader took for granted.
    traits
        Words or numbers by which reports can group it, such as ``{"depot": "corner"}``.
    time_windows
        An opening and a closing time for each node, between which service must start. A vehicle
        may wait. A depot's window bounds departure and return. ``inf`` or None never closes.
    service_times
        One number for all customers, or one per node. A depot's is the time to load.
    durations, speed
        A matrix of travel times, or else distance an hour, which makes times minutes. With
        neither, travel time equals distance.
    clock
        ``24h`` or ``12h`` shows times, which are then minutes after midnight, as a clock does.
    max_distance, max_duration, max_stops
        Limits on each route. Duration counts travel, service and waiting, with the departure put
        off as far as helps.
    fixed_cost
        What each route costs besides its distance.
    vehicle_types
        The vehicles, if they differ. Equal ones are merged into one type.
    depots
        How many of the first nodes are depots. By default, up to the last that has a vehicle.
        Without ``vehicle_types``, each has as many vehicles as it takes.
    open_routes
        Whether a route ends at its last stop. The way back then has no length and takes no time.
    load_names
        A name or a unit for each load, such as ``["kg", "m3"]``.
    pickups
        What each node sends to the depot, in the shape of ``demands``. A stop's delivery is
        unloaded first, and the load aboard never exceeds the capacity.
    deliveries_first
        True if no delivery may follow a pickup on a route. ``"classical"`` also forbids a route of
        pickups alone.
    needs
        For each node, the skills that its vehicle must have: a word, a list of words or None.
    prizes
        For each node, what it costs to skip it. ``inf`` or None means that it must be served.
    """

    def __init__(
        self,
        *,
        demands: ArrayLike | None = None,
        capacity: float | Sequence[float] | None = None,
        distances: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        fleet: Fleet | None = None,
        metric: str = "euclidean",
        rounding: str = "none",
        name: str = "instance",
        ids: Sequence[NodeId] | None = None,
        names: Sequence[str] | None = None,
        reading: str = "",
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        speed: float | None = None,
        clock: str | None = None,
        max_distance: float | None = None,
        max_duration: float | None = None,
        max_stops: int | None = None,
        fixed_cost: float = 0.0,
        vehicle_types: Sequence[VehicleType] | None = None,
        depots: int | None = None,
        open_routes: bool = False,
        load_names: Sequence[str] | None = None,
        pickups: ArrayLike | None = None,
        deliveries_first: bool | Literal["classical"] = False,
        needs: Sequence[str | Iterable[str] | None] | None = None,
        prizes: ArrayLike | None = None,
        left_out: Sequence[str] = (),
        assumed: Sequence[str] = (),
        traits: Mapping[str, str | float] | None = None,
    ) -> None:
        self.name = name
        self.reading = reading
        self.left_out, self.assumed = tuple(left_out), tuple(assumed)
        self.traits = validation.traits(traits or {})
        limits = VehicleType(
            1, max_distance=max_distance, max_duration=max_duration, max_stops=max_stops
        )
        delivered, picked = _tables(demands, pickups, distances, coordinates)
        loaded = demands is not None or pickups is not None
        given = given_vehicles(capacity, fixed_cost, vehicle_types, depots, len(delivered), loaded)
        self.vehicle_types, self.given_types = fold(given, limits)
        """Equal types are merged, and ``given_types`` has each given type's new index."""
        self.depots: int = depots or 1 + max(max(each.depot, each.end) for each in given)
        self.capacity = max(vehicle.capacity for vehicle in self.vehicle_types)
        self._only_count = None
        if len(self.vehicle_types) == 1:  # Equal vehicles are the plain problem, for every method.
            self._only_count = self.vehicle_types[0].count
            self.vehicle_types = (replace(self.vehicle_types[0], count=None),)
        self.fleet = checked_fleet(fleet).limited_to(self._only_count)
        self.ids = validation.node_ids(ids, len(delivered), self.depots)
        self.names = validation.names(names, self.ids)
        self.deliveries = validation.loads(delivered, self.ids, self.depots, "demand")
        self.demands: Floats = read_only(self.deliveries[:, 0].copy())
        self.pickups: Floats | None = None
        """Nodes × loads, as ``deliveries`` is."""
        if picked.any():
            self.pickups = validation.loads(picked, self.ids, self.depots, "pickup")
        self.load_names = None if load_names is None else tuple(map(str, load_names))
        _ = self.loads  # Which refuses capacities that do not match the loads.
        self.deliveries_first = self._checked_order(deliveries_first)
        self.needs = validation.needs(needs, self.ids, self.depots)
        self.prizes = validation.prizes(prizes, self.ids, self.depots)
        if open_routes and Rule.END_DEPOT in vehicle_rules(given):
            raise InputError(
                "Open routes end at their last stop, so no type can have an end depot."
            )
        timing = None
        times = time_windows, service_times, durations, speed, clock
        limited = vehicle_rules(self.vehicle_types) & TIME_RULES
        if limited or any(part is not None for part in times):
            timing = checked_timing(self.ids, self.depots, *times)
        super().__init__(
            self.ids, self.depots, distances, coordinates, metric, rounding, timing, open_routes
        )
        if self.timing:
            _ = self.time_ticks  # Which refuses times that it cannot count.
        if Rule.DISTANCE in self.rules:
            _ = self.length_ticks

    def _checked_order(self, order: object) -> bool | str:
        if order not in (False, True, "classical"):
            raise InputError(f'deliveries_first must be False, True or "classical", not {order!r}.')
        if self.pickups is None or not order:
            return False
        idle = ~np.logical_or(*self.directions)[self.depots :]
        for node in (self.depots + np.flatnonzero(idle)[:1]).tolist():
            raise InputError(
                f"Customer {self.label(node)} has neither a delivery nor a pickup, so with "
                "deliveries first its place in a route is unclear. Give it one of the two."
            )
        return "classical" if order == "classical" else True

    @property
    def customers(self) -> int:
        """The number of customers."""
        return self.size - self.depots

    @property
    def customer_nodes(self) -> range:
        return range(self.depots, self.size)

    @cached_property
    def rules(self) -> frozenset[Rule]:
        """The rules beyond capacity. Service times are not a rule, since they limit nothing."""
        present = {
            Rule.WINDOWS: self.timing and self.timing.has_windows,
            Rule.DEPOTS: self.depots > 1,
            Rule.PICKUPS: self.pickups is not None,
            Rule.DELIVERIES_FIRST: self.deliveries_first,
            Rule.SKILLS: self.needs,
            Rule.OPTIONAL: self.prizes is not None,
        }
        return frozenset({*filter(present.get, present), *vehicle_rules(self.vehicle_types)})

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        """Each load's deliveries, pickups and capacities."""
        return loads_of(self.deliveries, self.pickups, self.load_names, self.vehicle_types)

    @cached_property
    def has_loads(self) -> bool:
        """Whether anything is delivered or picked up. If not, the capacity means nothing."""
        return self.pickups is not None or bool(self.deliveries.any())

    @cached_property
    def directions(self) -> tuple[Bools, Bools]:
        """Whether each node has a delivery, and whether it has a pickup."""
        delivered, picked = np.sum([load[1:3] for load in self.loads], axis=0)
        return read_only(delivered > 0), read_only(picked > 0)

    @cached_property
    def required(self) -> Bools:
        """Whether each node is a customer that every plan must serve."""
        customers = np.arange(self.size) >= self.depots
        return read_only(customers if self.prizes is None else customers & (self.prizes == np.inf))

    @cached_property
    def allowed(self) -> Bools:
        """Vehicle types × nodes: whether the type has the skills that the node needs."""
        able = np.ones((len(self.vehicle_types), self.size), dtype=bool)
        for row, vehicle in zip(able, self.vehicle_types, strict=True) if self.needs else ():
            row[:] = list(map(set(vehicle.skills).issuperset, self.needs or ()))
        return read_only(able)

    def of_each_type(self, field: str) -> Floats:
        """Return a number of each vehicle type, with ``inf`` for one that is not limited."""
        values = (getattr(vehicle, field) for vehicle in self.vehicle_types)
        return np.array([np.inf if value is None else value for value in values], dtype=float)

    @cached_property
    def whole_distances(self) -> bool:
        """Whether every open road, vehicle and prize is known to cost an integer."""
        if any(each.fixed_cost % 1 or each.distance_cost % 1 for each in self.vehicle_types):
            return False
        if (self._finite_prizes % 1).any():
            return False
        if self.rounding in WHOLE_ROUNDINGS:
            return True
        nodes = np.arange(self.size)
        rows = (self.between(node, nodes) for node in nodes)  # The first mostly settles it.
        return all(np.array_equal(row, np.floor(row)) for row in rows)

    @property
    def _finite_prizes(self) -> Floats:
        return np.zeros(0) if self.prizes is None else self.prizes[self.prizes < np.inf]

    @cached_property
    def cost_step(self) -> int:
        """A whole number that divides every plan's cost, or 0 if costs have decimals."""
        if not self.whole_distances:
            return 0
        if not self.explicit:
            return 1
        roads = np.gcd.reduce(self.distances[self.distances < np.inf].astype(np.int64))
        rates = math.gcd(*(int(each.distance_cost) for each in self.vehicle_types))
        fixed = (int(each.fixed_cost) for each in self.vehicle_types)
        return math.gcd(int(roads) * rates, *fixed, *map(int, self._finite_prizes)) or 1

    @cached_property
    def load_units(self) -> LoadUnits:
        """Demands and capacity as whole numbers. Solvers decide by these what fits."""
        return to_load_units(self.demands, self.capacity)

    @cached_property
    def whole_capacities(self) -> Ints:
        """Each vehicle type's capacity in the `load_units`."""
        capacities = self.of_each_type("capacity")
        return read_only(whole_capacities(self.demands, capacities, self.load_units))

    @cached_property
    def whole_loads(self) -> tuple[WholeLoad, ...]:
        """The `loads`, each in a whole unit of its own."""
        return tuple(load.whole() for load in self.loads)

    @cached_property
    def time_ticks(self) -> Ticks:
        """The whole unit of time for solvers."""
        return time_ticks(
            self, *map(self.of_each_type, ("max_duration", "shift_start", "shift_end"))
        )

    @cached_property
    def length_ticks(self) -> Ticks:
        """The whole unit of distance for solvers."""
        return length_ticks(self, self.of_each_type("max_distance"))

    @property
    def route_range(self) -> tuple[int, int]:
        """The fewest and the most routes that the fleet rule and the total loads allow."""
        fewest, most = self.fleet.route_range(self.customers)
        most = int(min(most, self.of_each_type("count").sum()))
        if not self.required.any():
            return (fewest if self.fleet.rule == "exact" else 0), most
        totals = [(self.load_units.demands, self.load_units.capacity)]
        if self.rules & {Rule.LOADS, Rule.PICKUPS}:
            totals += [(part, x.capacities.max()) for x in self.whole_loads for part in x[:2]]
        needed = (-(-int(part[self.required].sum()) // int(room)) for part, room in totals)
        return max(fewest, *needed), most

    def label(self, node: int) -> str:
        """Return how messages call a node: its id, with its name where it has one."""
        if self.names and self.names[node] not in ("", str(self.ids[node])):
            return f"{self.ids[node]} ({self.names[node]})"
        return str(self.ids[node])

    def load_label(self, load: int) -> str:
        """Return what follows an amount in messages: " (kg)", or nothing for the only load."""
        return f" ({self.loads[load].name})" * (len(self.loads) > 1)

    def vehicle_label(self, vehicle_type: int) -> str:
        """Return how messages call a vehicle type: "van" or "type 2", with its depot."""
        vehicle = self.vehicle_types[vehicle_type]
        way = " to ".join(map(self.label, dict.fromkeys([vehicle.depot, vehicle.end])))
        if self.depots > 1 and not vehicle.name and Rule.TYPES not in self.rules:
            return f"depot {way}"  # Nothing else tells them apart.
        name = vehicle.name or f"type {vehicle_type + 1}"
        return f"{name} from {way}" if self.depots > 1 else name

    def with_fleet(self, fleet: Fleet) -> "Instance":
        """Return the same problem under another fleet rule, with no more vehicles than it has."""
        other = copy(self)
        other.fleet, other.reading = checked_fleet(fleet).limited_to(self._only_count), ""
        return other

    def anonymous(self) -> "Instance":
        """Return the problem as solvers get it, with nothing by which to look up an answer."""
        other = copy(self)
        other.name, other.reading = "instance", ""
        other.left_out = other.assumed = ()
        other.traits = {}
        return other

    def describe(self) -> dict[str, Any]:
        """Return the facts that a cost means nothing without, as JSON values."""
        facts: dict[str, Any] = {
            "customers": self.customers,
            "capacity": plain_number(self.capacity) if self.has_loads else None,
            "fleet": {"rule": self.fleet.rule, "vehicles": self.fleet.vehicles},
            "rounding": self.rounding,
        }
        if self.open_routes:
            facts["open_routes"] = True
        if self.deliveries_first:
            facts["deliveries_first"] = self.deliveries_first
        if len(self.loads) > 1:
            facts["load_names"] = [load.name for load in self.loads]
        if self.rules:
            facts["rules"] = [rule.name.lower() for rule in Rule if rule in self.rules]
            facts["vehicles"] = [
                {key: _plain(value) for key, value in fields.items()}
                | {key: self.ids[fields[key]] for key in ("depot", "end_depot") if key in fields}
                | ({} if self.has_loads else {"capacity": None})
                for fields in map(stated_fields, self.vehicle_types)
            ]
        return facts

    def __copy__(self) -> "Instance":
        other = object.__new__(Instance)
        vars(other).update(vars(self))
        return other

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name}: {count(self.customers, 'customer')}, "
            f"{f'capacity {number(self.capacity)}, ' * self.has_loads}"
            f"{self.fleet}, rounding {self.rounding}"
            f"{f', with {named(self.rules)}' if self.rules else ''}>"
        )


def _tables(
    demands: ArrayLike | None,
    pickups: ArrayLike | None,
    distances: ArrayLike | None,
    coordinates: ArrayLike | None,
) -> tuple[Floats, Floats]:
    """Return the deliveries and the pickups as nodes × loads, with zeros for what was left out."""
    given = {"demands": demands, "pickups": pickups}
    tables = {key: load_table(values, key) for key, values in given.items() if values is not None}
    shapes = [table.shape for table in tables.values()]
    if len(set(shapes)) > 1:
        raise InputError("The pickups must have the shape of the demands.")
    if not shapes:
        places = coordinates if distances is None else distances
        if places is None:
            raise InputError("An instance needs distances or coordinates.")
        what = "coordinates" if distances is None else "distances"
        shapes = [(len(np.atleast_1d(to_floats(places, what))), 1)]
    zeros = np.zeros(shapes[0])
    return tables.get("demands", zeros), tables.get("pickups", zeros)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return plain_number(value) if isinstance(value, float) else value
