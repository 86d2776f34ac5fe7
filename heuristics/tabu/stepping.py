"""The compiled search, one iteration at a time, with an account of each."""

from collections.abc import Iterator
from dataclasses import dataclass

from ...core import Routes, Run, check
from ...core.arrays import Ints
from ...core.text import plain_number
from ..big_m import BigMInstance
from .driver import has_plan, starting_routes
from .neighbourhood import NO_MOVE, RELOCATE, Triple, stored_move, triples_entered, triples_left
from .plan import TabuPlan, problem_of, routes_of, routes_of_tour
from .search import advance
from .state import Settings, TabuState, new_search, params_of


@dataclass(frozen=True)
class Move:
    """A relocation or a swap. Nodes are indices, and the depot is 0."""

    kind: str
    """``relocate`` or ``swap``."""
    customers: tuple[int, ...]
    left: tuple[Triple, ...]
    """For each moved customer, the (customer, predecessor, successor) before the move."""
    entered: tuple[Triple, ...]
    """The same after the move."""
    change: float
    """What the move does to ``cost + penalty × overload``."""


@dataclass(frozen=True)
class Step:
    """An iteration of the tabu search and the plan that it leaves. Step 0 is the start."""

    iteration: int
    move: Move | None
    """None at the start, and when every move is tabu."""
    routes: Routes
    cost: float
    """The distance, without the penalty and without any closed road."""
    overload: float
    """The load above capacity, summed over the routes."""
    penalty: float
    """The weight: what one unit of overload costs in this iteration."""
    made_tabu: tuple[Triple, ...]
    """The triples (customer, predecessor, successor) that the move marked."""
    refused: Move | None
    """The best tabu move, if it was better than the move made."""
    aspiration: bool
    """Whether the move was tabu, and allowed because it gave a new best plan."""
    best_cost: float | None
    """The cost of the best feasible plan so far."""
    new_best: bool


def steps_of(run: Run, settings: Settings) -> Iterator[Step]:
    """Yield the start and then each iteration, until the search stops by its own rule."""
    # Only a full scan is sure to meet the best tabu move. It chooses the same moves.
    instance = BigMInstance(run.instance)
    params = params_of(instance, settings)._replace(rescan=True)
    search = new_search(problem_of(instance), starting_routes(run), params.tenure)
    status = search.status
    status["weight"] = params.initial_weight
    yield _step(run, search, None, None)
    while not status["finished"]:
        before = search.plan._replace(stops=search.plan.stops.copy())
        advance(search, params, 1)
        move = _described(before, search.chosen, status["chosen_value"])
        refused = None
        if status["refused_value"] < status["chosen_value"]:
            refused = _described(before, search.refused, status["refused_value"])
        yield _step(run, search, move, refused)


def _described(plan: TabuPlan, fields: Ints, change: float) -> Move | None:
    move = stored_move(fields)
    if move[0] == NO_MOVE:
        return None
    kind, moved = ("relocate", 1) if move[0] == RELOCATE else ("swap", 2)
    left, entered = (
        tuple((int(customer), int(before), int(after)) for customer, before, after in both[:moved])
        for both in (triples_left(plan, move), triples_entered(plan, move))
    )
    return Move(kind, tuple(triple[0] for triple in left), left, entered, float(change))


def _step(run: Run, search: TabuState, move: Move | None, refused: Move | None) -> Step:
    status, unit = search.status, run.instance.load_units.unit
    routes, has_best = [route for route in routes_of(search.plan) if route], has_plan(search)
    cost, best_cost = status["cost"], status["best_cost"]
    if search.problem.has_forbidden:  # The search's own sums hold big-M costs.
        cost = check(run.instance, routes).cost
        best_cost = check(run.instance, routes_of_tour(search.best_tour)).cost
    return Step(
        iteration=int(status["iteration"]),
        move=move,
        routes=routes,
        cost=plain_number(cost),
        overload=plain_number(status["overload"] * unit),
        penalty=float(status["weight"] / unit),
        made_tabu=move.left + move.entered if move else (),
        refused=refused,
        aspiration=move is not None and bool(status["aspired"]),
        best_cost=plain_number(best_cost) if has_best else None,
        new_best=has_best and bool(status["best_iteration"] == status["iteration"]),
    )
