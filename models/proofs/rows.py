"""The cuts and branching rows of a proof, as docs/certificates.md defines them.

An arc *crosses* a set of nodes if exactly one of its ends is in it, and x(S) is the number of a
plan's arcs that cross S. So each entry into S counts twice. Sets are masks over the nodes.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints
from ...core.loads import LoadUnits


class _Inequality:
    """Σ ``weight(k)`` × (what the routes of vehicle type k count for) >= ``rhs``."""

    __slots__ = ()
    sign: int = 1
    types: tuple[int, ...] | None = None
    """The vehicle types whose routes count, if not all."""

    def weight(self, vehicle_type: int) -> int:
        return self.sign if self.types is None or vehicle_type in self.types else 0


@dataclass(eq=False, slots=True)
class CapacityCut(_Inequality):
    """The rounded capacity cut x(S) >= 2 r(S), where r(S) = max(1, ⌈q(S) / Q⌉)."""

    members: Bools
    rhs: int

    @staticmethod
    def of(members: Bools, units: LoadUnits) -> "CapacityCut":
        return CapacityCut(members, _crossings_needed(members, units))

    def describe(self) -> dict[str, Any]:
        return {"kind": "capacity", "customers": _nodes_in(self.members)}


@dataclass(eq=False, slots=True)
class MixedCapacityCut(_Inequality):
    """Σ_k w_k x_k(S) >= twice the least total weight of vehicles that can carry q(S)."""

    members: Bools
    weights: tuple[int, ...]
    rhs: int

    @staticmethod
    def of(
        members: Bools, weights: tuple[int, ...], demands: Ints, capacities: Sequence[int]
    ) -> "MixedCapacityCut":
        carried = capacity_by_weight(capacities, weights, int(demands[members].sum()))
        return MixedCapacityCut(members, weights, 2 * (len(carried) - 1))

    def weight(self, vehicle_type: int) -> int:
        return self.weights[vehicle_type]

    def describe(self) -> dict[str, Any]:
        return {"kind": "mixed", "customers": _nodes_in(self.members), "weights": self.weights}


@dataclass(eq=False, slots=True)
class CombCut(_Inequality):
    """The strengthened comb of Lysgaard, Letchford and Eglese (2004), on disjoint teeth T.

    x(H) + Σ x(T) >= Σ (r(T∩H) + r(T∖H) + r(T)), rounded up to an even number.
    """

    handle: Bools
    teeth: list[Bools]
    rhs: int

    @staticmethod
    def of(handle: Bools, teeth: list[Bools], units: LoadUnits) -> "CombCut":
        parts = [part for tooth in teeth for part in (tooth & handle, tooth & ~handle, tooth)]
        assert not handle[0]
        assert np.sum(teeth, axis=0).max() == 1
        assert all(part.any() and not part.all() for part in parts)
        total = sum(_crossings_needed(part, units) for part in parts) // 2
        return CombCut(handle, teeth, total + total % 2)

    def describe(self) -> dict[str, Any]:
        teeth = [_nodes_in(tooth) for tooth in self.teeth]
        return {"kind": "comb", "handle": _nodes_in(self.handle), "teeth": teeth}


@dataclass(eq=False, slots=True)
class PathCut(_Inequality):
    """No route serves these sets of N customers one after another (see `separation.paths`).

    So at most N - 2 arcs lie within a set or between neighbouring sets. If it fails only
    ``one_way``, the arcs back from the second set to the first do not count. If it fails only as a
    ``whole`` route, each arc to or from another customer allows one more.
    """

    code: NDArray[np.int16]
    """By node, a number above 0 that rises from set to set. Then the flags whole and one_way."""
    rhs: int
    penalties: Ints
    """A pair for each of its customers, by which the checker bounds the way through a set."""
    penalty_unit: float

    @staticmethod
    def of(code: NDArray[np.int16], penalties: Floats, unit: float, stated: float) -> "PathCut":
        """The penalties are multiples of ``unit``, which a certificate states as ``stated``."""
        whole = (penalties[:, np.flatnonzero(code[:-2] > 0)].T / unit).astype(np.int64)
        return PathCut(code.copy(), 2 - len(whole), whole, stated)

    def describe(self) -> dict[str, Any]:
        members = np.flatnonzero(self.code[:-2] > 0)
        order = np.argsort(self.code[members], kind="stable")
        sets = np.split(members[order], 1 + np.flatnonzero(np.diff(self.code[members[order]])))
        return {
            "kind": "path",
            "sets": [each.tolist() for each in sets],
            "one_way": bool(self.code[-1]),
            "whole": bool(self.code[-2]),
            "penalties": self.penalties[order].tolist(),
            "penalty_unit": self.penalty_unit,
        }


@dataclass(eq=False, slots=True)
class RankOneCut(_Inequality):
    """Σ_r ⌊Σ_i p_i (visits of r to i)⌋ λ_r <= ⌊Σ_i p_i⌋, with limited memory.

    A route's sum is reset on each arc outside the memory. That weakens the cut for routes that the
    LP does not use, and lets far more labels dominate in pricing.
    """

    customers: tuple[int, ...]
    numerators: tuple[int, ...]
    denominator: int
    memory: NDArray[np.int16]
    """Pairs of customers, a row each with the lower first. All pairs of its own are among them."""
    sign = -1

    @property
    def terms(self) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        """All but the memory."""
        return self.customers, self.numerators, self.denominator

    @property
    def rhs(self) -> int:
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
class BranchingRow(_Inequality):
    """x(S) <= 2 ``at_most`` with the sign -1, and x(S) >= 2 ``at_most`` + 2 with the sign 1.

    With no ``types`` at all, no crossing counts. In place of x(S) is then twice the visits to S.
    """

    members: Bools
    at_most: int
    sign: int
    types: tuple[int, ...] | None = None

    @property
    def rhs(self) -> int:
        return 2 * self.at_most + 2 if self.sign > 0 else -2 * self.at_most

    def describe(self) -> dict[str, Any]:
        branch = {"customers": _nodes_in(self.members), "at_most": self.at_most}
        if self.types == ():
            return branch | {"visits": True}
        return branch if self.types is None else branch | {"types": self.types}


@dataclass(eq=False, slots=True)
class FleetSizeRow(_Inequality):
    """x_k(all customers) <= twice the number of vehicles of type k."""

    members: Bools
    rhs: int
    types: tuple[int]
    sign = -1

    def describe(self) -> dict[str, Any]:
        return {"kind": "vehicles", "type": self.types[0]}


Row = CapacityCut | MixedCapacityCut | CombCut | PathCut | RankOneCut | BranchingRow | FleetSizeRow


def capacity_by_weight(capacities: Sequence[int], weights: Sequence[int], load: int) -> list[int]:
    """Return f(w) = max_k (Q_k + f(w - w_k)), a knapsack, for w = 0, 1, ... until f >= load."""
    carried, types = [0], list(zip(capacities, weights, strict=True))
    while carried[-1] < load:
        options = [room + carried[-weight] for room, weight in types if weight <= len(carried)]
        carried.append(max(options, default=0))
    return carried


def _crossings_needed(members: Bools, units: LoadUnits) -> int:
    return 2 * units.vehicles_needed(units.demands[~members if members[0] else members].sum())


def _nodes_in(members: Bools) -> list[int]:
    return np.flatnonzero(members).tolist()
