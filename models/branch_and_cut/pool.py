"""Cuts that were binding at some node. Others often need them, and need not search for them."""

import threading

import numpy as np

from ..proofs import BranchingRow
from .labels import ArcRow, Flow, Labels, activities

LEAST_VIOLATION = 0.02


class Pool:
    """It has a fixed number of places. A new cut takes that of the one longest out of use."""

    def __init__(self, size: int, places: int) -> None:
        self._rows: list[ArcRow | None] = [None] * places
        self._places: dict[ArcRow | None, int] = {}
        self._by_node: Labels = np.zeros((size, places), np.int8)
        self._least, self._last_used = np.zeros(places), np.zeros(places, np.int64)
        self._clock, self._lock = 0, threading.Lock()

    def remember(self, rows: list[ArcRow], labels: Labels) -> None:
        with self._lock:
            self._clock += 1
            for index, row in enumerate(rows):
                if (place := self._places.get(row)) is None:
                    if isinstance(row, BranchingRow):
                        continue
                    place = int(self._last_used.argmin())
                    self._places.pop(self._rows[place], None)
                    self._places[row], self._rows[place] = place, row
                    self._by_node[:, place], self._least[place] = labels[index], row.least
                self._last_used[place] = self._clock

    def violated(self, flow: Flow, limit: int) -> list[ArcRow]:
        with self._lock:
            violations = self._least - activities(self._by_node.T, flow)
            places = np.flatnonzero(violations > LEAST_VIOLATION)
            places = places[np.argsort(-violations[places], kind="stable")[:limit]]
            return [row for place in places.tolist() if (row := self._rows[place])]
