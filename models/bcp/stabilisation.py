"""Keeping the duals steady.

The master's duals swing from one LP to the next, and routes priced at such extremes are soon
useless. So the LP may not raise them far above a centre, the best duals seen so far (Marsten, Hogan
and Blankenship 1975), and pricing looks first between them and the centre (Wentges 1997).
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ..proofs import Row

WEIGHTS_OF_CENTRE = (0.7, 0.0)


class KnownDuals(NamedTuple):
    """Duals by row, so that they outlast changes to the master."""

    fixed: Floats
    """Those of the customers and the fleet."""
    rows: dict[Row, float]

    @staticmethod
    def of(duals: Floats, rows: Sequence[Row]) -> "KnownDuals":
        fixed, others = np.split(duals, [len(duals) - len(rows)])
        return KnownDuals(fixed, dict(zip(rows, others.tolist(), strict=True)))


class Centre:
    def __init__(self, known: KnownDuals, rows: Sequence[Row]) -> None:
        self.duals = np.append(known.fixed, [known.rows.get(row, 0) for row in rows])
        self.bound = -math.inf
        """Only an estimate, as heuristic pricing gave it."""

    def towards(self, duals: Floats) -> Iterator[Floats]:
        """Yield duals to price at, ending with the master's own."""
        for weight in WEIGHTS_OF_CENTRE:
            yield weight * self.duals + (1 - weight) * duals

    def consider(self, duals: Floats, estimated_bound: float) -> None:
        if estimated_bound > self.bound:
            self.duals, self.bound = duals, estimated_bound
