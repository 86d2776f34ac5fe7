"""The paper's parameters, and everything that its search remembers between iterations."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core import Instance, Routes
from ...core.arrays import Ints
from ...core.settings import setting
from .plan import Stops, TabuPlan, TabuProblem, new_plan, tour_of, unit_scale
from .tabu_list import TabuList, new_tabu_list

MARKS_PER_MOVE = 4

Record = Any
"""A NumPy record: named numbers that compiled code can change in place."""

PROGRESS_FIELDS: list[tuple[str, type]] = [
    ("iteration", np.int64),
    ("cost", np.float64),
    ("overload", np.int64),
    ("weight", np.float64),
    ("best_cost", np.float64),
]

STATUS = np.dtype(
    [
        *PROGRESS_FIELDS,
        ("best_iteration", np.int64),
        ("idle", np.int64),  # Iterations that count towards stopping, since the best was found.
        ("finished", np.bool_),
        ("chosen_value", np.float64),  # The change in penalised cost of the best allowed move.
        ("refused_value", np.float64),  # The same of the best tabu move that was looked at.
        ("aspired", np.bool_),  # Whether the move that was made was tabu.
    ],
    align=True,
)

PAIR = np.dtype(
    [
        ("scanned_in", np.int64),  # The iteration in which the fields below were worked out.
        ("weight", np.float64),
        ("allowed_bound", np.float64),  # No move has a lower value, save those found to be tabu.
        ("tabu_bound", np.float64),
        ("first_expiry", np.int64),  # Until then, those moves all stay tabu.
    ]
)


@dataclass(frozen=True)
class Settings:
    """The settings of ``tabu``. As in the paper, n is the number of nodes, depot included."""

    tenure: float = setting(5.0, "Iterations that a triple is tabu, in multiples of n", high=1000)
    penalty_increment: float = setting(0.00125, "Each iteration adds this, over n, to the weight")
    initial_penalty: float = setting(1.0, "The first weight: the cost of one unit of overload")
    patience: float = setting(250.0, "Stop after this times n iterations without gain", high=1e9)
    rescale: bool = setting(True, "Convert the weight from set A's units by a power of ten")


class TabuParams(NamedTuple):
    """The settings, in iterations and in whole units of load."""

    tenure: int
    initial_weight: float
    weight_increment: float
    patience: int
    downhill_only: bool = False
    rescan: bool = False
    """Whether to evaluate every move in every iteration. It changes nothing but the speed."""


def weight_scale(instance: Instance, settings: Settings) -> float:
    return unit_scale(instance) if settings.rescale else 1.0


def params_of(instance: Instance, settings: Settings) -> TabuParams:
    scale = instance.load_units.unit * weight_scale(instance, settings)
    return TabuParams(
        tenure=round(settings.tenure * instance.size),
        initial_weight=settings.initial_penalty * scale,
        weight_increment=settings.penalty_increment / instance.size * scale,
        patience=max(1, round(settings.patience * instance.size)),
    )


class TabuState(NamedTuple):
    problem: TabuProblem
    plan: TabuPlan
    tabu: TabuList
    status: Record
    chosen: Ints
    """The move of the latest iteration."""
    refused: Ints
    """The best tabu move that it looked at."""
    best_tour: Stops
    pairs: Record
    """For each pair of routes, what the last scan of the moves between them found."""
    changed_in: Ints
    """For each route, the last iteration that changed it."""
    open_routes: Ints
    """Room for listing the routes that a move may involve."""


def new_search(problem: TabuProblem, routes: Routes, tenure: int) -> TabuState:
    nodes, vehicles = len(problem.demands), problem.most_routes
    plan = new_plan(problem, routes)
    status: Record = np.zeros(1, dtype=STATUS)[0]
    status["cost"] = plan.lengths.sum()
    status["overload"] = np.maximum(plan.loads - problem.capacity, 0).sum()
    status["best_cost"] = math.inf if status["overload"] else status["cost"]
    return TabuState(
        problem,
        plan,
        new_tabu_list(nodes, MARKS_PER_MOVE * (tenure + 1)),
        status,
        chosen=np.zeros(5, dtype=np.int64),
        refused=np.zeros(5, dtype=np.int64),
        best_tour=tour_of(routes, nodes),
        pairs=np.zeros((vehicles, vehicles), dtype=PAIR),
        changed_in=np.zeros(vehicles, dtype=np.int64),
        open_routes=np.zeros(vehicles, dtype=np.int64),
    )
