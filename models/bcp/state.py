"""The data of ``bcp``: its settings, what a tree's nodes share, and what each node has."""

import math
import threading
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.settings import setting
from ..proofs import RankOneCut, ScaledProblem
from ..separation import Clusters, clusters_of
from .master.base import Master, StoredDuals
from .master.program import RestrictedMaster
from .master.proximal import ProximalMaster
from .master.tours import Tours
from .pricing.graph import PricingGraph
from .pricing.pricer import Pricer
from .pricing.resources import resources_of

# Labels grow about exponentially with the size of the cuts' memories, and a little faster later on.
ACCELERATION = 1.25
# Until a pricing has shown the rate, it is taken to be this, over the number of nodes.
FIRST_RATE = 0.012

BranchingKey = tuple[bytes, tuple[int, ...] | None]
"""A branching candidate: its set of customers, and the vehicle types that it counts if not all."""


@dataclass(frozen=True)
class Settings:
    """They change speed and memory, never what is proven."""

    neighbours: int = setting(8, "The size of an ng-neighbourhood at the start", low=1, high=63)
    max_neighbours: int = setting(24, "The size to which one may grow", low=1, high=63)
    max_labels: int = setting(1_500_000, "Labels in one pricing, at most", low=10, high=5e6)
    max_paths: int = setting(1_500_000, "Routes in one enumeration, at most", high=2e7)
    max_subset_rows: int = setting(1_000, "Rank-1 cuts at one time, at most", high=2_000)
    rank_one_cuts: int = setting(40, "Cuts on four or five customers in a round", high=200)
    max_open_nodes: int = setting(2_000, "Nodes waiting to be solved, at most", low=1)
    capacity_cuts: bool = setting(True, "Whether to cut off fractional solutions by capacity")


class TreeContext:
    """What all nodes of one tree share."""

    def __init__(self, problem: ScaledProblem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.distances: Floats = (problem.costs + problem.costs.T) / (2 * problem.lp_unit)
        """The mean cost of both directions, in the LP's unit."""
        self.resources = [resources_of(problem, k) for k in range(len(problem.capacities))]
        self.pseudo_costs: dict[BranchingKey, Floats] = {}
        """A moving average of what a candidate added to the LP's value in each child."""
        self.initial_labels = 0
        """The number of labels in the first exact pricing, before any rank-1 cut."""
        self.dives, self.seconds_diving = 0, 0.0
        self.seconds_in_false_pools, self.false_gap_factor = 0.0, 1.0
        self.rng = np.random.default_rng(0)
        self._thread_local = threading.local()

    @property
    def pricers(self) -> list[Pricer]:
        """One for each vehicle type. Each thread has its own."""
        if not hasattr(self._thread_local, "pricers"):
            self._thread_local.pricers = [
                Pricer(self.problem, self.settings.max_labels, vehicle_type, resources)
                for vehicle_type, resources in enumerate(self.resources)
            ]
        return self._thread_local.pricers

    def label_growth(self, state: "NodeState", pairs: int) -> float:
        """Estimate what so many more pairs in the cuts' memories add to ln(labels)."""
        rate = FIRST_RATE / self.problem.size
        if rate * state.memory_at_pricing > 0.1:
            rate = max(0, math.log(state.labels / self.initial_labels)) / state.memory_at_pricing
        return min(10, ACCELERATION * rate * pairs)

    def likely_labels(self, state: "NodeState") -> float:
        """Estimate the labels of an exact pricing with the present cuts."""
        pairs = state.memory - state.memory_at_pricing if state.approximate else 0
        return state.labels * math.exp(self.label_growth(state, pairs))

    @cached_property
    def nearest(self) -> Ints:
        """By node, its 100 nearest customers in order."""
        return 1 + np.argsort(self.distances[:, 1:], axis=1, kind="stable")[:, :100]

    @cached_property
    def clusters(self) -> Clusters:
        return clusters_of(self.distances)


@dataclass
class EnumerationHistory:
    """What the nodes of one tree have learnt from their enumerations."""

    widest_gap: float = math.inf
    """The widest gap at which another is worth a try."""


@dataclass
class NodeState:
    master: Master
    graph: PricingGraph
    centre: StoredDuals
    """The stability centre of the simplex method's duals."""
    pool: Tours | None = None
    """After enumeration, all routes that a better plan may use, by rising reduced cost."""
    gap_at_elimination: float = math.inf
    """The gap when arcs were last eliminated."""
    least_gap: float = 0
    """A share of the gap at enumeration. Duals go on moving on that scale as the gap closes."""
    enumerations: EnumerationHistory = field(default_factory=EnumerationHistory)
    labels: int = 0
    """The number of labels in the last exact pricing, for the vehicle type with the most."""
    memory_at_pricing: int = 0
    """What `memory` was then."""
    load_relaxed: bool = False
    """Whether pricing ignores the capacity, as it does while other resources bind first."""

    @property
    def approximate(self) -> bool:
        return isinstance(self.master, ProximalMaster)

    @property
    def duals(self) -> Floats:
        master = self.master
        return (
            master.duals
            if isinstance(master, ProximalMaster)
            else self.centre.for_rows(master.rows)
        )

    @property
    def memory(self) -> int:
        """The pairs in the memories of all rank-1 cuts that have a dual."""
        rows, duals = self.master.rows, self.duals[self.master.first_row :]
        active = compress(rows, duals > 0)
        return sum(len(row.memory) for row in active if isinstance(row, RankOneCut))

    def use_proximal_master(self) -> None:
        old = self.master
        solution, self.master = old.solve(), ProximalMaster(old.problem, self.centre.fixed)
        self.master.take_over(old, old.tours[self.graph.admits(old.tours)])
        self.master.start_from(self.centre.for_rows(old.rows), solution)

    def use_simplex_master(self) -> None:
        old = self.master
        assert isinstance(old, ProximalMaster)
        old.drop_slack_cuts()
        self.master, self.centre = (
            RestrictedMaster(old.problem),
            StoredDuals.of(old.duals, old.rows),
        )
        self.master.take_over(old, old.tours[old.cheapest_routes(2 * len(old.duals))])

    def use_graph(self, graph: PricingGraph, surcharge: float) -> None:
        self.graph = graph
        self.master.phase_out(~graph.admits(self.master.tours), surcharge)

    def copy(self, *, light: bool = False) -> "NodeState":
        return replace(self, master=self.master.copy(light=light))
