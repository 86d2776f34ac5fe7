"""What the search knows of each route besides its stops: its vehicle, its times and its price."""

from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ..plain.state import State
from .limits import Limits

IDLE = -1
"""The type of a row that no vehicle is hired for."""
FAULTS = 5
LOAD, TIME, LENGTH, STOPS, WALLS = range(FAULTS)

_ACCOUNT = np.dtype(
    [
        ("kind", np.int64),  # The vehicle type.
        ("reach", np.int64),  # The length in ticks, where length is limited.
        ("duration", np.int64),
        ("warp", np.int64),
        ("cost", np.int64),
        ("faults", np.int64),  # A bit for each.
        ("price", np.float64),  # The cost and the fines.
    ]
)


class Ledger(NamedTuple):
    trial: np.ndarray
    """A record for each route of the trial plan."""
    current: np.ndarray
    best: np.ndarray
    hired: Ints
    """The trial plan's vehicles of each type, and last of all types."""
    segments: Ints
    """``[route, HEAD, k]`` covers a trial route's first k + 1 stops, and ``TAIL`` its last."""
    known: Ints
    """How many heads and tails of each route are up to date."""
    penalties: Floats
    """The price of one unit of each fault."""
    units: Floats
    """A typical amount of each fault: a demand, the time and the length of a leg, and so on."""


def new_ledger(limits: Limits, state: State, penalties: Floats, units: Floats) -> Ledger:
    vehicles, stops = state.trial.stops.shape
    accounts = np.zeros(vehicles, dtype=_ACCOUNT)
    accounts["kind"] = IDLE
    return Ledger(
        trial=accounts,
        current=accounts.copy(),
        best=accounts.copy(),
        hired=np.zeros(len(limits.types) + 1, dtype=np.int64),
        segments=np.empty((vehicles, 2, stops if len(limits.steps) else 0, 4), dtype=np.int64),
        known=np.zeros((vehicles, 2), dtype=np.int64),
        penalties=penalties,
        units=units,
    )
