"""The rows of a proof. Each says that ``sign`` times a count is at least ``least``.

An arc *crosses* a set of nodes if exactly one of its ends is in it. Sets are masks over the nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Ints
from ...core.loads import LoadUnits


@dataclass(eq=False, slots=True)
class CapacityCut:
    """Each vehicle that a set of customers needs crosses it twice."""

    members: Bools
    least: int
    sign: ClassVar[int] = 1
    types: ClassVar[None] = None

    @staticmethod
    def of(members: Bools, units: LoadUnits) -> "CapacityCut":
        return CapacityCut(members, _crossings_needed(members, units))

    def describe(self) -> dict[str, Any]:
        return {"kind": "capacity", "customers": _listed(self.members)}


@dataclass(eq=False, slots=True)
class MixedCapacityCut:
    """The same for several sizes of vehicle, where each type's crossings have a weight."""

    members: Bools
    weights: tuple[int, ...]
    least: int
    sign: ClassVar[int] = 1

    @staticmethod
    def of(
        members: Bools, weights: tuple[int, ...], demands: Ints, capacities: Sequence[int]
    ) -> "MixedCapacityCut":
        carried = carried_by_weight(capacities, weights, int(demands[members].sum()))
        return MixedCapacityCut(members, weights, 2 * (len(carried) - 1))

    def describe(self) -> dict[str, Any]:
        return {"kind": "mixed", "customers": _listed(self.members), "weights": self.weights}


@dataclass(eq=False, slots=True)
class CombCut:
    """The crossings of a handle and of disjoint teeth, each of which lies partly in the handle."""

    handle: Bools
    teeth: list[Bools]
    least: int
    sign: ClassVar[int] = 1

    @staticmethod
    def of(handle: Bools, teeth: list[Bools], units: LoadUnits) -> "CombCut":
        parts = [part for tooth in teeth for part in (tooth & handle, tooth & ~handle, tooth)]
        assert not handle[0]
        assert np.sum(teeth, axis=0).max() == 1
        assert all(part.any() and not part.all() for part in parts)
        total = sum(_crossings_needed(part, units) for part in parts) // 2
        return CombCut(handle, teeth, total + total % 2)

    def describe(self) -> dict[str, Any]:
        teeth = [_listed(tooth) for tooth in self.teeth]
        return {"kind": "comb", "handle": _listed(self.handle), "teeth": teeth}


@dataclass(eq=False, slots=True)
class RankOneCut:
    """Shares of some customers' rows, added up and rounded down.

    A route forgets its sum so far when it takes an arc outside the memory. That weakens the cut for
    routes that the LP does not use, and keeps far more paths comparable in pricing.
    """

    customers: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int
    memory: NDArray[np.int16]
    """Pairs of customers, a line each with the lower first. All pairs of its own are among them."""
    sign: ClassVar[int] = -1

    @property
    def least(self) -> int:
        return -(sum(self.numerators) // self.denominator)

    def describe(self) -> dict[str, Any]:
        return {
            "kind": "rank-1",
            "customers": self.customers,
            "numerators": self.numerators,
            "denominator": self.denominator,
            "memory": {"customers": [], "pairs": self.memory.tolist()},
        }


@dataclass(eq=False, slots=True)
class BranchingRow:
    """A set of customers is entered at most ``at_most`` times (sign -1), or more often (sign 1)."""

    members: Bools
    at_most: int
    sign: int
    types: tuple[int, ...] | None = None
    """The vehicle types whose routes count, if not all."""

    @property
    def least(self) -> int:
        return 2 * self.at_most + 2 if self.sign > 0 else -2 * self.at_most

    def describe(self) -> dict[str, Any]:
        branch = {"customers": _listed(self.members), "at_most": self.at_most}
        return branch if self.types is None else branch | {"types": self.types}


@dataclass(eq=False, slots=True)
class FleetSizeRow:
    """Each route crosses the set of all customers twice, and a type has only so many vehicles."""

    members: Bools
    types: tuple[int]
    least: int
    sign: ClassVar[int] = -1

    def describe(self) -> dict[str, Any]:
        return {"kind": "vehicles", "type": self.types[0]}


Row = CapacityCut | MixedCapacityCut | CombCut | RankOneCut | BranchingRow | FleetSizeRow


def carried_by_weight(capacities: Sequence[int], weights: Sequence[int], load: int) -> list[int]:
    """Return the most that vehicles of a total weight 0, 1, ... carry, until that is the load."""
    carried = [0]
    while carried[-1] < load:
        fitting = [
            pair for pair in zip(capacities, weights, strict=True) if pair[1] <= len(carried)
        ]
        carried.append(max((room + carried[-weight] for room, weight in fitting), default=0))
    return carried


def _crossings_needed(members: Bools, units: LoadUnits) -> int:
    return 2 * units.vehicles_needed(units.demands[~members if members[0] else members].sum())


def _listed(members: Bools) -> list[int]:
    return np.flatnonzero(members).tolist()
