"""Optional stops: a ruin also lists skipped ones nearby, which a recreate may then serve.

A skipped stop's ``route_of`` is the last row of the plan, which stays empty.
"""

from ....core.plumbing.compiled import inlined
from ...random_stream import below, uniform
from ..problem import SisrProblem
from ..ruin import random_customer
from ..state import SisrState
from .resources import PRIZES, Resources
from .route_data import RouteData

CENTRE_DRAWS = 8
"""A ruin's centre is the first served one among up to so many random customers."""
MOST_DRAWS = 40
"""Of neighbours of the removed stops, in one iteration."""
CLUSTER_RATE = 0.05
"""The chance that all skipped stops within some distance of the centre are listed instead."""


@inlined
def is_skipped(state: SisrState, customer: int) -> bool:
    return state.route_of[customer] == len(state.last_tried) - 1


@inlined
def draw_centre(problem: SisrProblem, resources: Resources, state: SisrState) -> int:
    centre, draws = 0, CENTRE_DRAWS if resources.has_optional else 1
    for _ in range(draws):
        centre = random_customer(problem, state.stream)
        if not is_skipped(state, centre):
            break
    return centre


@inlined
def list_skipped(problem: SisrProblem, state: SisrState, centre: int) -> None:
    """Add skipped stops near the ruin to ``state.removed``, which is then not empty."""
    totals, stream, ranks = state.totals[0], state.stream, problem.neighbours.shape[1]
    cluster = uniform(stream) < CLUSTER_RATE
    draws = min(ranks, below(stream, 2 * ranks + 1)) if cluster else below(stream, MOST_DRAWS)
    for draw in range(-1, draws if ranks else 0):
        customer = centre
        if draw >= 0:
            near = centre if cluster else state.removed[below(stream, totals.removed)]
            rank = draw if cluster else int(ranks * uniform(stream) * uniform(stream))
            customer = int(problem.neighbours[near, rank])
        if is_skipped(state, customer):
            state.removed[totals.removed] = customer
            first = 0
            while state.removed[first] != customer:
                first += 1
            totals.removed += first == totals.removed


@inlined
def prizes_lost(resources: Resources, state: SisrState, data: RouteData) -> int:
    """Return the prizes that the current plan collects, less those of the trial plan."""
    lost = 0
    for index in range(state.touched.size[0] if resources.has_optional else 0):
        route = state.touched.members[index]
        lost += data.current_totals[route, PRIZES] - data.trial_totals[route, PRIZES]
    return lost


@inlined
def prizes_waiting(resources: Resources, state: SisrState) -> int:
    """Return the prizes of the stops that are still to be served or skipped."""
    waiting = 0
    for index in range(state.totals[0].removed if resources.has_optional else 0):
        waiting += resources.visit_amounts[state.removed[index], PRIZES]
    return waiting


@inlined
def skip_touched(state: SisrState) -> None:
    """Mark the current stops of the touched routes as skipped. `keep_route` takes back the rest."""
    for index in range(state.touched.size[0]):
        route = state.touched.members[index]
        for position in range(state.current.sizes[route]):
            state.route_of[state.current.stops[route, position + 1]] = len(state.last_tried) - 1
