"""What all nodes of one search share."""

import threading
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Ints
from ..proofs import ScaledProblem
from ..separation import clusters_of
from ..separation.branching import Clusters
from .pricing.limits import limits_of
from .pricing.pricer import Pricer
from .settings import Settings


class Context:
    def __init__(self, problem: ScaledProblem, settings: Settings) -> None:
        self.problem, self.settings = problem, settings
        self.apart: Floats = (problem.costs + problem.costs.T) / (2 * problem.lp_unit)
        self.limits = [limits_of(problem, kind) for kind in range(len(problem.capacities))]
        self.gains: dict[tuple[bytes, tuple[int, ...] | None], Floats] = {}
        """By set and types, what branching on it was lately found to gain on each side."""
        self.first_labels = 0
        """How many the first exact pricing took, before any rank-1 cut."""
        self.dives, self.seconds_diving = 0, 0.0
        self.rng = np.random.default_rng(0)
        self._own = threading.local()

    @property
    def pricers(self) -> list[Pricer]:
        """One for each vehicle type. Each thread has its own."""
        if not hasattr(self._own, "pricers"):
            self._own.pricers = [
                Pricer(self.problem, self.settings.max_labels, kind, limits)
                for kind, limits in enumerate(self.limits)
            ]
        return self._own.pricers

    @cached_property
    def nearest(self) -> Ints:
        """By node, the customers from the nearest on."""
        return 1 + np.argsort(self.apart[:, 1:], axis=1, kind="stable")[:, :100]

    @cached_property
    def clusters(self) -> Clusters:
        return clusters_of(self.apart)
