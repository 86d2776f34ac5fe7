"""The settings of ``tabu-plus``, which have no units, and the state of its search."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core import Routes
from ...core.arrays import Bools, Floats, Ints
from ...core.settings import setting
from ..neighbours import Neighbours
from ..random_stream import Stream, new_stream
from ..tabu.plan import Stops, TabuPlan, TabuProblem, new_plan, tour_of
from ..tabu.state import PROGRESS_FIELDS, Record
from ..tabu.tabu_list import TabuList, new_tabu_list

MARKS_PER_MOVE = 8
MARKS_PER_SHAKEN_CUSTOMER = 6

BEST, INCUMBENT, PHASE = range(3)
"""The saved plans: the best of all, the one that shakes start from, and this phase's best."""

STATUS = np.dtype(
    [
        *PROGRESS_FIELDS,
        ("incumbent_cost", np.float64),
        ("incumbent_overload", np.int64),
        ("phase_cost", np.float64),
        ("phase_overload", np.int64),
        ("idle", np.int64),  # Iterations since the phase last made progress.
        ("phases", np.int64),  # Phases since the temperature was last raised.
        ("cooling_phases", np.int64),  # Phases from one raising to the next.
    ]
)

EDGE = np.dtype(
    [
        ("customer", np.uint16),
        ("other", np.uint16),
        ("evaluated_in", np.int64),
        ("distance", np.float64),  # What the edge's best move does to the distance,
        ("overload", np.int64),  # and to the overload.
    ],
    align=True,
)


@dataclass(frozen=True)
class Settings:
    """The settings of ``tabu-plus``."""

    neighbours: int = setting(8, "Nearest customers tried as a new neighbour", low=1, high=50)
    tenure: int = setting(10, "Iterations for which undoing a move is tabu", high=100_000)
    patience: int = setting(6, "Iterations without progress that end a phase", low=1)
    shake: int = setting(30, "The most customers reinserted between phases", low=1, high=100)
    temperature: float = setting(0.6, "Tolerance for a worse phase, in mean legs", high=1000)
    penalty_step: float = setting(0.001, "The weight's growth after an overloaded move", high=1)
    feasible_share: float = setting(
        0.25, "Target share of feasible iterations", low=0.05, high=0.95
    )


class TabuPlusParams(NamedTuple):
    """The settings as compiled code reads them."""

    tenure: int
    patience: int
    shake: int
    temperature: float
    weight_rise: float
    weight_fall: float
    least_weight: float
    most_weight: float
    longest_mean_leg: float
    """Keeps a huge cost in the best plan from raising the temperature."""


class Positions(NamedTuple):
    """Where each customer stands, and running totals that evaluate any segment in O(1)."""

    route: Stops
    position: Stops
    adjacent: Stops
    """The two stops next to each customer, the lower number first."""
    load_so_far: Ints
    """By route and position, the load up to and including that stop."""
    reversal_so_far: Floats
    """By route and position, the extra cost of driving from that stop back to the start."""
    changed_in: Ints
    """By route, the last iteration that changed it."""
    active: Bools
    """By route, whether this phase has changed it."""


class TabuPlusState(NamedTuple):
    problem: TabuProblem
    plan: TabuPlan
    places: Positions
    tabu: TabuList
    status: Record
    stream: Stream
    neighbours: Neighbours
    edges: Record
    """The pairs of near customers. Every move puts one such pair next to each other."""
    edge_moves: Ints
    """Each edge's best move."""
    tours: Stops
    """The saved plans, in the rows `BEST`, `INCUMBENT` and `PHASE`."""
    scratch: Stops


def new_search(
    problem: TabuProblem, neighbours: Neighbours, routes: Routes, settings: Settings, seed: int
) -> TabuPlusState:
    """Lay out a search, with its start as the incumbent. The first iteration restores it."""
    nodes = len(problem.demands)
    edges = _candidate_edges(neighbours[:, : settings.neighbours])
    status: Record = np.zeros(1, dtype=STATUS)[0]
    for name in ("best_cost", "incumbent_cost", "phase_cost"):
        status[name] = math.inf
    status["cooling_phases"] = 10 * nodes
    tours = np.zeros((3, 2 * nodes), dtype=np.uint16)
    tours[INCUMBENT] = tour_of(routes, nodes)
    marks = (MARKS_PER_MOVE + MARKS_PER_SHAKEN_CUSTOMER) * (settings.tenure + settings.shake)
    return TabuPlusState(
        problem,
        new_plan(problem, []),
        _new_places(nodes, problem.most_routes),
        new_tabu_list(nodes, marks),
        status,
        new_stream(seed),
        neighbours,
        edges,
        edge_moves=np.zeros((len(edges), 7), dtype=np.int64),
        tours=tours,
        scratch=np.zeros((2, nodes + 2), dtype=np.uint16),
    )


def _candidate_edges(neighbours: Neighbours) -> Record:
    nodes, count = neighbours.shape
    customers, others = np.arange(1, nodes).repeat(count), neighbours[1:].ravel()
    codes = np.unique(np.minimum(customers, others) * nodes + np.maximum(customers, others))
    edges = np.zeros(len(codes), dtype=EDGE)
    edges["customer"], edges["other"] = np.divmod(codes, nodes)
    return edges


def _new_places(nodes: int, vehicles: int) -> Positions:
    return Positions(
        route=np.zeros(nodes, dtype=np.uint16),
        position=np.zeros(nodes, dtype=np.uint16),
        adjacent=np.zeros((nodes, 2), dtype=np.uint16),
        load_so_far=np.zeros((vehicles, nodes + 2), dtype=np.int64),
        reversal_so_far=np.zeros((vehicles, nodes + 2)),
        changed_in=np.zeros(vehicles, dtype=np.int64),
        active=np.zeros(vehicles, dtype=np.bool_),
    )
