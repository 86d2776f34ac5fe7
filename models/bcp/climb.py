"""Raising the root's bound in stages, each of which ends with an exact pricing.

A round moves the duals a stride from their centre, prices there by a heuristic, and lets the centre
follow. Now and then it adds capacity cuts and forbids cycles. Strides shorten as it goes.
"""

import logging
from itertools import cycle, islice

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ..proofs import CapacityCut, Duals, Node, ProofStep
from ..separation import capacity_sets
from .ascent.promising_arcs import promising_arcs
from .ascent.proximal import ProximalMaster
from .context import Context
from .master.program import Master, Optimum
from .master.tours import arcs_of, to_tours
from .pricing.network import Network
from .pricing.pricer import Effort, Graph, Priced, cheapest_arcs
from .pricing.prices import Prices, TooManyLabels
from .stabilisation import KnownDuals
from .state import State

log = logging.getLogger("routegap.bcp")

ROUGH = Effort(arcs=8, width=10, load_slack=0.03, lead_factor=1)
MEDIUM = Effort(arcs=8, width=200, load_slack=0.01, lead_factor=1)
FINE = Effort(arcs=12, width=10_000, load_slack=0, lead_factor=1)
FIRST_ROUNDS, MOST_ROUNDS = 20, 100
ROUNDS_PER_GRAPH, ROUNDS_PER_CUT = 3, 5
# The first stride is a customer's mean dual. It has halved after so many rounds.
HALF_LIFE = 200
FOLLOWING = 0.3
# Before an exact pricing come up to so many fine ones, with strides of this share.
MOST_FINE_ROUNDS, SHORT = 8, 0.03
# The margin covers this many times the least reduced cost, if that is a small share of the gap.
MARGIN, AFFORDABLE = 1.5, 0.1
EXACT_TRIES = 3
FIRST_NEIGHBOURS, GROWTH = 5, 3
# If pricing overflows, it retreats to the neighbourhoods that last served, and then to these.
SMALLER_NEIGHBOURHOODS = (1, 3)
# Neighbourhoods may grow while exact pricing takes under this share of the labels allowed, and
# under so many at any one customer.
ROOM_TO_GROW, CROWDED = 0.3, 4_000


class Climb:
    def __init__(self, context: Context, node: Node, arcs: Bools, duals: Floats) -> None:
        self.context, self.problem, self.node = context, context.problem, node
        self.master, self.rounds = ProximalMaster(self.problem, duals), 0
        self._most_neighbours = min(FIRST_NEIGHBOURS, context.settings.neighbours)
        """It is 0 once pricing has overflowed."""
        self.network = Network.of_nearest(arcs, self.problem.costs, self._most_neighbours)
        self._first_stride = max(1, node.bound) / self.problem.lp_unit / self.problem.size
        self._graph: Graph | None = None
        alone = [[customer] for customer in range(1, self.problem.size)]
        tours = to_tours(alone + self.problem.best_routes)
        self.master.add_routes(tours[self.network.admits(tours)])

    def run(self, slow: float) -> None:
        """Go on until a stage closes less than that share of the gap."""
        problem, settings = self.problem, self.context.settings
        rounds, before, efforts = FIRST_ROUNDS, -np.inf, [MEDIUM]
        smaller = [min(size, settings.neighbours) for size in SMALLER_NEIGHBOURHOODS]
        retreats = [Network.of_nearest(self.network.arcs, problem.costs, size) for size in smaller]
        self._ascend([ROUGH], FIRST_ROUNDS)
        while not self.node.closed:
            self._ascend(efforts, rounds)
            try:
                value = max(self._prove(), self.node.bound)
            except TooManyLabels:
                if not retreats:
                    return
                self._most_neighbours = 0
                self._use(retreats.pop())
                continue
            if value - before <= slow * self._gap(value):
                return
            rounds, before, efforts = min(MOST_ROUNDS, rounds + 10), value, [FINE, MEDIUM, MEDIUM]
            retreats[len(smaller) :] = [self.network]
            if self._most_neighbours and self._has_room():
                self._most_neighbours = min(self._most_neighbours + GROWTH, settings.max_neighbours)

    def state(self) -> State:
        """Hand the cuts, the best routes and the duals to the simplex method."""
        ours, master = self.master, Master(self.problem)
        ours.drop_slack_cuts()
        master.add_rows(ours.rows)
        master.add_routes(ours.tours[np.argsort(ours.reduced_costs)[: 2 * self.problem.size]])
        return State(master, self.network, KnownDuals.of(ours.duals, ours.rows))

    def _ascend(self, efforts: list[Effort], rounds: int) -> None:
        master = self.master
        for effort in islice(cycle(efforts), rounds):
            self.rounds += 1
            optimum = self._step(1)
            master.centre += FOLLOWING * (master.duals - master.centre)
            master.drop_dear_routes(spare=1.3)
            if self.rounds >= FIRST_ROUNDS and self.rounds % ROUNDS_PER_CUT == 0:
                self._tighten(optimum)
            self._guess(effort, new_graph=self.rounds % ROUNDS_PER_GRAPH == 0)
            self.problem.seek_better_plan()

    def _step(self, share: float) -> Optimum:
        self.problem.check_budget()
        stride = share * self._first_stride / (1 + self.rounds / HALF_LIFE)
        return self.master.step(stride, self.context.rng.permutation(len(self.master.tours)))

    def _tighten(self, optimum: Optimum) -> None:
        problem, master = self.problem, self.master
        master.drop_slack_cuts()
        earlier = [row.members for row in master.rows if isinstance(row, CapacityCut)]
        sets = capacity_sets(
            problem.size,
            *optimum.support,
            problem.demands,
            problem.capacity,
            problem.size // 10,
            seed=self.rounds,
            earlier=np.array(earlier) if earlier else None,
            effort=0,
        )
        # The flow is rough, so it may still violate cuts that are there.
        known = {members.tobytes() for members in earlier}
        master.add_rows(
            [CapacityCut.of(new, problem.units) for new in sets if new.tobytes() not in known]
        )
        much_used = optimum.tours[optimum.amounts > 0.05]
        self._use(self.network.without_cycles(much_used, self._most_neighbours))

    def _has_room(self) -> bool:
        room = ROOM_TO_GROW * self.context.pricers[0].most_labels
        return self._labels.sum() < room and self._labels.max() < CROWDED

    @property
    def _labels(self) -> Ints:
        """By node, how many the last pricing took."""
        latest = self.context.pricers[0].latest
        assert latest is not None
        return latest.forward.counts

    def _prices(self, duals: Floats | Duals) -> Prices:
        master = self.master
        return Prices.of(self.problem, self.network, master.block.counters, *master.charges(duals))

    def _use(self, network: Network | None) -> None:
        if network is not None:
            self.network = network
            self.master.keep_routes(network.admits(self.master.tours))

    def _guess(self, effort: Effort, *, new_graph: bool) -> Priced:
        master, pricer = self.master, self.context.pricers[0]
        prices = self._prices(master.duals)
        if self._graph is None or new_graph:
            if pricer.latest is None:
                arcs = cheapest_arcs(prices.arc_costs, effort.arcs)
            else:
                arcs = promising_arcs(prices, pricer.latest, effort.arcs, self.context.rng)
            used = master.tours[master.amounts > 0]
            arcs[arcs_of(used)] = True
            arcs |= arcs.T if self.problem.symmetric else False
            self._graph = Graph.of(arcs & self.network.arcs[0], self.problem.symmetric)
        return self._take(pricer.guess(prices, self._graph, effort))

    def _take(self, priced: Priced) -> Priced:
        if priced.cycling:
            self._use(self.network.without_cycles(priced.tours))
        else:
            self.master.add_routes(priced.tours)
        return priced

    def _settle(self) -> int:
        """Make the duals all but feasible, by short strides. Return the least reduced cost seen."""
        problem, master = self.problem, self.master
        self._step(1)
        master.centre, master.amounts[:] = master.duals.copy(), 0
        for rounds in range(1, MOST_FINE_ROUNDS + 1):
            value = self._step(SHORT).value * problem.lp_unit
            least = self._guess(FINE, new_graph=True).least
            if self._labels.sum() > 0.9 * self.context.pricers[0].most_labels:
                raise TooManyLabels  # Exact pricing would take much longer to find that out.
            if rounds > 1 and -MARGIN * problem.fewest_routes * least < AFFORDABLE * self._gap(
                value
            ):
                break
        return least

    def _gap(self, value: float) -> float:
        """It counts as 0.2 to 2%, since the plan may be poor and the ascent is never precise."""
        return min(max(self.problem.cutoff - value, abs(value) / 500), abs(value) / 50)

    def _prove(self) -> float:
        """Record a bound, and return what the duals were worth.

        The bound pays for the least reduced cost as many times as a plan may have routes. So the
        duals give up a margin, shared out by customer and by load, that lifts every route.
        """
        problem, master, pricer = self.problem, self.master, self.context.pricers[0]
        margin = -MARGIN * problem.fewest_routes * self._settle()
        loads, shares = problem.demands[1:] + 1e-3, np.zeros(len(master.duals))
        shares[: len(loads)] = (loads / loads.sum() + 1 / len(loads)) / 2
        for tries in range(EXACT_TRIES):
            value = self._step(SHORT).value * problem.lp_unit
            affordable = AFFORDABLE * self._gap(value)
            margin = min(max(margin, affordable / 4), 2 * affordable) * (1 + tries)
            duals = master.proof_duals(master.duals - margin / problem.lp_unit * shares)
            priced = self._take(pricer.price(self._prices(duals)))
            if not priced.exact:
                raise TooManyLabels
            bound = duals.value + problem.most_routes * priced.least
            self.node.record(
                ProofStep("routes", duals, bound, neighbourhoods=self.network.remembers)
            )
            log.debug(
                "%6.2f s  round %d  bound %.2f of %.2f, less a margin of %.2f  %d cuts  %d labels",
                *(problem.run.elapsed, self.rounds),
                *(part / 2**problem.scale for part in (bound, value, margin)),
                *(len(duals.rows), pricer.labels),
            )
            if self.node.closed or duals.value - bound <= 2 * affordable:
                break
        return value
