"""The cutting-plane loop: solve the LP, and add violated cuts from the pool or by separation."""

import threading
from typing import NamedTuple

import numpy as np

from ...core import Routes
from ...core.arrays import Bools, Floats, Ints
from ..arc_flows import flow_matrix, tours_of
from ..proofs import BranchingRow, CapacityCut, CombCut, PathCut, ScaledProblem
from ..separation import capacity_sets, comb_sets
from ..simplex import LinearProgram
from .path_cuts import PathSeparator
from .relaxation import TwoIndexLp
from .row_codes import ArcFlow, ArcRow, RowCodes, activities, path_coefficients
from .safe_bound import SafeBound

MIN_VIOLATION = 0.02
FRACTIONAL = 1e-6
MAX_COMBS = 8


class CutPool:
    """Cuts that were binding at some node. A new one replaces the least recently used."""

    def __init__(self, size: int, places: int) -> None:
        self._rows: list[ArcRow | None] = [None] * places
        self._places: dict[ArcRow | None, int] = {}
        self._by_node: RowCodes = np.zeros((size, places), np.int8)
        self._paths = np.zeros((size + 2, places), np.int16)
        self._is_path = np.zeros(places, np.bool_)
        self._rhs, self._last_used = np.zeros(places), np.zeros(places, np.int64)
        self._clock, self._lock = 0, threading.Lock()

    def remember(self, rows: list[ArcRow], codes: RowCodes) -> None:
        with self._lock:
            self._clock += 1
            for index, row in enumerate(rows):
                if (place := self._places.get(row)) is None:
                    if isinstance(row, BranchingRow):
                        continue
                    place = int(self._last_used.argmin())
                    self._places.pop(self._rows[place], None)
                    self._places[row], self._rows[place] = place, row
                    self._by_node[:, place], self._rhs[place] = codes[index], row.rhs
                    self._is_path[place] = isinstance(row, PathCut)
                    if isinstance(row, PathCut):
                        self._paths[:, place] = row.code
                self._last_used[place] = self._clock

    def violated(self, flow: ArcFlow, limit: int) -> list[ArcRow]:
        with self._lock:
            violations = self._rhs - activities(self._by_node.T, flow)
            if len(paths := np.flatnonzero(self._is_path)):
                table = path_coefficients(self._paths.take(paths, axis=1).T, flow.tails, flow.heads)
                violations[paths] -= flow.weights @ table
            places = np.flatnonzero(violations > MIN_VIOLATION)
            places = places[np.argsort(-violations[places], kind="stable")[:limit]]
            return [row for place in places.tolist() if (row := self._rows[place])]


class CuttingEffort(NamedTuple):
    cuts_per_round: int
    search: int
    """The effort of `capacity_sets`."""
    patience: int
    slow: float
    """Cutting ends once ``patience`` rounds together close less than this share of the gap."""
    pricing_period: int
    max_pivots: float = np.inf


def cutting_loop(
    lp: TwoIndexLp[LinearProgram],
    pool: CutPool | None,
    effort: CuttingEffort,
    paths: PathSeparator | None = None,
) -> SafeBound:
    """Cut until the node closes, or the LP's value tails off. Return the last bound.

    An LP that is barely infeasible may show so only by duals too large to hold. Its node is
    left open like any other, and branching settles it.
    """
    node, problem = lp.node, lp.problem
    values: list[float] = []
    while True:
        lp.solve()
        cuts: list[ArcRow] = []
        values.append(lp.program.objective)
        out_of_pivots = lp.program.pivots > effort.max_pivots
        if lp.solved and not out_of_pivots:
            flow = lp.flow
            integer = _is_integer(flow, problem, either_way=paths is not None)
            if integer or not _tails_off(values, problem, effort):
                cuts = _violated_cuts(lp, flow, pool, effort, seed=len(values))
                if paths and integer and not cuts:
                    paths.note_near_plan(_routes_of(flow, problem, either_way=True))
                if paths and len(cuts) < effort.cuts_per_round // 2:
                    cuts += [cut for cut in paths.violated(flow, integer) if cut not in cuts]
            if integer and not cuts:
                routes = _routes_of(flow, problem, either_way=paths is not None)
                problem.offer_if_feasible(paths.turned(routes) if paths else routes)
        if not cuts or len(values) % effort.pricing_period == 0:
            safe = lp.safe_bound()
            node.record(safe.step)
            if node.closed or out_of_pivots:
                return safe
            if not (lp.price_in_arcs(safe) or cuts):
                return safe
        if cuts:
            lp.swap_in(cuts)


def _is_integer(flow: ArcFlow, problem: ScaledProblem, either_way: bool) -> bool:
    """Path cuts can share a route between its two directions, which no branch would tell apart."""
    weights = flow.weights
    if either_way and not problem.symmetric:
        matrix = flow_matrix(problem.size, *flow)
        weights = (matrix + matrix.T)[flow.tails, flow.heads]
    return np.abs(weights - np.rint(weights)).max() <= FRACTIONAL


def _routes_of(flow: ArcFlow, problem: ScaledProblem, either_way: bool) -> Routes:
    return tours_of(flow_matrix(problem.size, *flow), not (problem.symmetric or either_way))[0]


def _tails_off(values: list[float], problem: ScaledProblem, effort: CuttingEffort) -> bool:
    if len(values) <= effort.patience:
        return False
    gap = min(problem.lp_cutoff - values[-1], 0.03 * values[-1])
    return values[-1] - values[-1 - effort.patience] <= effort.slow * gap


def capacity_cuts(
    lp: TwoIndexLp, flow: ArcFlow, limit: int, effort: int, seed: int
) -> list[CapacityCut]:
    earlier = (lp.codes[lp.binding] & 1).view(np.bool_)  # Sets and handles.
    return violated_capacity_cuts(lp.problem, flow, limit, seed, earlier, effort)


def violated_capacity_cuts(
    problem: ScaledProblem,
    flow: tuple[Ints, Ints, Floats],
    limit: int,
    seed: int,
    earlier: Bools | None,
    effort: int,
) -> list[CapacityCut]:
    """Separate for each load by itself. A set then gets the right side of its strongest load."""
    cuts: dict[bytes, CapacityCut] = {}
    # Separation takes every set to need a route, which one of optional stops does not.
    asked = limit + len(problem.optional)
    for amounts, capacities in problem.loads if problem.required.any() else ():
        load = amounts, int(capacities.max())
        sets = capacity_sets(problem.size, *flow, *load, asked, seed, earlier, effort)
        sets = sets[sets @ problem.required][:limit]
        for members, routes in zip(sets, problem.routes_needed(sets).tolist(), strict=True):
            cuts[members.tobytes()] = CapacityCut(members.copy(), 2 * routes)
    return list(cuts.values())


def _violated_cuts(
    lp: TwoIndexLp, flow: ArcFlow, pool: CutPool | None, effort: CuttingEffort, seed: int
) -> list[ArcRow]:
    limit = effort.cuts_per_round
    cuts = pool.violated(flow, limit) if pool else []
    if len(cuts) >= limit // 4:
        return cuts
    known = {cut.members.tobytes() for cut in cuts if isinstance(cut, CapacityCut)}
    found = capacity_cuts(lp, flow, limit, effort.search, seed)
    cuts += [cut for cut in found if cut.members.tobytes() not in known]
    if len(cuts) < limit // 2:
        problem = lp.problem
        combs = comb_sets(*flow, problem.demands, problem.capacity, MAX_COMBS)
        cuts += [CombCut.of(handle, teeth, problem.units) for handle, teeth in combs]
    return cuts
