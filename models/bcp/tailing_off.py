"""When a node stops cutting and branches.

With the simplex method each round slows the LP down, so cutting ends early. The proximal master
makes rounds cheap, and their real price is the labels that they add to every pricing below the
node. A branch doubles the work, and closes about a sixth of the gap. So cutting goes on for as long
as it closes more of the gap than that for each doubling of the labels.
"""

from .state import NodeState, TreeContext

# With the simplex method, cutting ends after so many rounds that each close under this of the gap.
MAX_SLOW_ROUNDS, SLOW_ROUND = 2, 0.1
# With the proximal master, the last WINDOW rounds together must close such a share of the gap,
WINDOW, SLOW_WINDOW, SLOW_WINDOW_IN_POOL = 3, 0.02, 0.06
# and this much more for each unit of ln(labels) that they added.
PRICE_OF_LABELS = 0.25
# A node's other work is about that of so many labels for each customer.
OTHER_WORK = 200
# Here the gap is at most this share of the bound. A wider one suggests a poor incumbent.
MAX_RELATIVE_GAP = 0.008


class CuttingProgress:
    """The LP's value, and the size of the cuts' memories, after each round."""

    def __init__(self, context: TreeContext, state: NodeState) -> None:
        self.context, self.problem, self.state = context, context.problem, state
        self._values: list[float] = []
        self._memories: list[int] = []
        self._kind = state.approximate, state.pool is None
        self._slow_rounds = 0

    def tails_off(self, value: float, *, long: bool = True) -> bool:
        """Note a round's value. The count starts again with a pool, or another kind of master."""
        state, values, memories = self.state, self._values, self._memories
        if self._kind != (kind := (state.approximate, state.pool is None)):
            self._kind, self._slow_rounds, values[:], memories[:] = kind, 0, [], []
        values.append(value)
        memories.append(state.memory)
        gap = min(self.problem.lp_cutoff - value, MAX_RELATIVE_GAP * value)
        if not (long and state.approximate):
            slow = len(values) > 1 and value - values[-2] < max(1e-6, SLOW_ROUND * gap)
            self._slow_rounds += slow
            return self._slow_rounds >= MAX_SLOW_ROUNDS
        if len(values) <= WINDOW:
            return False
        least = SLOW_WINDOW_IN_POOL * max(gap, state.least_gap / self.problem.lp_unit)
        if state.pool is None:
            labels = self.context.likely_labels(state)
            weight = labels / (labels + OTHER_WORK * self.problem.size)
            growth = self.context.label_growth(state, max(0, memories[-1] - memories[-1 - WINDOW]))
            least = (SLOW_WINDOW + PRICE_OF_LABELS * weight * growth) * gap
        return value - values[-1 - WINDOW] < max(1e-6, least)
