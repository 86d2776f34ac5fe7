"""A thread's copy of the search: bringing it up to date, and taking over what it found."""

import math

import numpy as np

from ....core.arrays import Bools
from .plan import Plan
from .problem import Problem
from .state import CLOSED, State, tally


def catch_up(copy: State, state: State, hand: Bools) -> None:
    """Copy the plan, and close all vehicles but those of ``hand``. Totals are the caller's job."""
    _copy(state.current, copy.current)
    _copy(state.current, copy.trial)
    copy.route_of[:] = state.route_of
    copy.trial.loads[~hand], copy.touched.contains[:] = CLOSED, ~hand
    copy.unsaved.members[:] = np.arange(len(hand))
    copy.unsaved.contains[:], copy.unsaved.size[0] = True, len(hand)
    copy.last_tried[:] = 0
    idle = np.flatnonzero(hand & (state.current.sizes == 0))
    copy.totals["idle"] = idle[0] if len(idle) else -1


def gather(problem: Problem, state: State, copies: list[State], hands: list[Bools]) -> None:
    """Take over each copy's own routes, and all moves of the penalty."""
    totals = state.totals[0]
    drift = math.prod(copy.totals[0]["penalty"] / totals["penalty"] for copy in copies)
    totals["penalty"] *= drift
    for copy, hand in zip(copies, hands, strict=True):
        _copy(copy.current, state.current, hand)
        np.copyto(state.route_of, copy.route_of, where=hand[copy.route_of])
    if tally(problem, state):
        _copy(state.current, state.best)


def keep_best(state: State, copy: State) -> None:
    if copy.totals[0]["best_length"] < state.totals[0]["best_length"]:
        state.totals["best_length"] = copy.totals["best_length"]
        _copy(copy.best, state.best)


def _copy(source: Plan, target: Plan, routes: Bools | slice = slice(None)) -> None:
    cells = routes, slice(source.sizes.max() + 2)
    target.stops[cells], target.legs[cells] = source.stops[cells], source.legs[cells]
    target.sizes[routes], target.loads[routes] = source.sizes[routes], source.loads[routes]
    target.lengths[routes] = source.lengths[routes]
