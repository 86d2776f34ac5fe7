"""One simulated annealing, on a share of the budget: what the plain and ruled searches share.

Iterations run in batches at one temperature. Their length follows from a model of the work and
never from the clock, so that a seed and a number of iterations decide the result.
"""

import math
from abc import ABC, abstractmethod
from copy import copy
from typing import TYPE_CHECKING, NamedTuple, Self

from ...core import Fleet, Routes, Run
from ...core.arrays import Ints
from ..big_m import BigMInstance
from ..random_stream import new_stream
from .partition_crossover import PartitionCrossover, is_worthwhile
from .problem import SisrProblem
from .settings import Settings, params_of
from .state import NO_PLAN, CostedPlan, Incumbent, SisrState, read_routes

if TYPE_CHECKING:
    from .route_pool import RoutePool

POSITIONS_PER_SECOND = 4e8
"""Insertion positions evaluated, roughly. An error costs a little quality, never the time limit."""
SLOWDOWN_WITH_RULES = 2
SECONDS_PER_BATCH = 0.01
TEMPERATURES_PER_ANNEALING = 25

FIRST_PENALTY = 10
"""In typical legs, for an overload of one mean demand."""
END_OF_LENIENCE = 0.6
"""By this share of an annealing, the number of overloaded routes tolerated has fallen to 0."""
START_OF_QUENCH = 0.93
"""After this share of its time, an annealing goes on from its best plan."""
NEAR_BEST = 1.01
"""An annealing's best plan goes to the pool if it is within this factor of the best of all."""
MOST_PLANS_POOLED = 3_000
SHARE_OF_PARTITIONING = 0.06
LONGEST_PARTITIONING = 3.0
"""In seconds. Ctrl-C has to wait for it."""
COLUMNS_UNDER_ITERATION_LIMIT = 400


class SearchClock:
    """Measures the share of the budget that is spent, and estimates the iterations it allows."""

    def __init__(
        self, run: Run, problem: SisrProblem, settings: Settings, longest_route: int
    ) -> None:
        self._slowdown = SLOWDOWN_WITH_RULES if run.instance.rules else 1
        self._run, self._began = run, run.elapsed
        self._removed = min(max(settings.removed, settings.string / 2), run.instance.customers)
        self._effort_per_stop = 2 if len(problem.distances.outward) else 6
        limit = run.budget.iterations
        by_clock = run.remaining * self._speed(longest_route) * run.threads
        self.expected_iterations: float = max(1, min(by_clock, 1e15) if limit is None else limit)
        threads = run.threads if limit is None else 1
        self.iterations_per_thread = self.expected_iterations / threads
        """What one thread would do in the whole of this budget."""

    def of_part(self, run: Run) -> "SearchClock":
        """Return the clock of one thread's part of the run."""
        part = copy(self)
        part._run, part._began = run, run.elapsed
        if run.budget.iterations is None:
            part.iterations_per_thread *= run.remaining / (self._run.budget.seconds or math.inf)
        else:
            part.iterations_per_thread = run.budget.iterations
        return part

    def progress(self) -> float:
        """Return the share of the budget that is spent."""
        run = self._run
        spent = run.elapsed - self._began
        by_clock = spent / max(spent + run.remaining, 1e-9)
        if run.budget.iterations is None:
            return by_clock
        # Under both limits, time counts only in its second half, if iterations lag behind.
        return max((run.iterations or 0) / self.iterations_per_thread, 2 * by_clock - 1)

    def batch(self, share: float, longest_route: int) -> int:
        """Return the length of the next batch of an annealing that has a share of the budget."""
        limit = self._run.budget.iterations
        left = math.inf if limit is None else limit - (self._run.iterations or 0)
        smooth = share * self.iterations_per_thread / TEMPERATURES_PER_ANNEALING
        return math.ceil(min(left, max(1, smooth), SECONDS_PER_BATCH * self._speed(longest_route)))

    def _speed(self, longest_route: int) -> float:
        """Estimate the iterations per second."""
        per_insertion = 50 + self._removed + self._effort_per_stop * longest_route
        return POSITIONS_PER_SECOND / (max(5, self._removed) * per_insertion * self._slowdown)


def geometric_cooling(done: float, first: float, last: float) -> float:
    """Return T = T0 × (Tf / T0) ^ t, where t is the share of the annealing that is done."""
    return first * (last / first) ** done


class AnnealingTask(NamedTuple):
    routes: Routes
    temperature: float
    lenience: float
    fleet_size: int | None = None
    """If given, the annealing keeps to exactly so many routes."""


class Annealer(ABC):
    """Runs one annealing after another. They share a random stream and the penalties."""

    instance: BigMInstance
    first_plan: Routes
    clock: SearchClock
    problem: SisrProblem
    scale: float
    """The search's units per unit of the instance's own costs."""
    prizes: Ints | None = None
    """In the search's units, for each node, if some stops are optional."""
    has_dear_vehicles = False
    """Whether a vehicle costs more than a typical route's travel."""
    _crossover: PartitionCrossover
    """Of the annealing that is under way."""

    def __init__(self, run: Run, settings: Settings, penalise_arcs: bool) -> None:
        self.run, self.settings, self.penalise_arcs = run, settings, penalise_arcs
        self._stream, self.params = new_stream(run.seed), params_of(settings)
        self._best_cost: float = NO_PLAN
        self._pool: RoutePool | None = None
        self._pooled_at = 0
        self._between_poolings = 0.0

    @abstractmethod
    def completed(self, routes: Routes, unassigned: list[int]) -> Routes:
        """Return a start for `anneal`, from any routes and the customers they leave out."""

    def diversified(self, start: Routes) -> Routes:
        """Return the start for a further member of a population."""
        return start

    def start_route_pool(self) -> None:
        """From now on, keep the feasible routes that are met, for `solve_set_partitioning`."""
        from .route_pool import RoutePool  # SciPy's solvers take long to import.

        self._pool = RoutePool(self.instance, self.problem.nodes, self.prizes)
        self._between_poolings = self.clock.expected_iterations / MOST_PLANS_POOLED

    def solve_set_partitioning(self) -> Incumbent | None:
        """Return a new best plan made of routes met so far, where such are kept."""
        run = self.run
        if run.best is None or not 0 < self._best_cost < NO_PLAN or not self._pool:
            return None
        seconds, columns = run.remaining, float(COLUMNS_UNDER_ITERATION_LIMIT)
        if run.budget.iterations is None:
            share = SHARE_OF_PARTITIONING * (run.budget.seconds or 0)
            seconds, columns = min(seconds, share, LONGEST_PARTITIONING), math.inf
        outcome = None
        for found in self._pool.better_plans(run.best.routes, self._best_cost, seconds, columns):
            outcome = self.hand_in(found)
        return outcome

    def fork(self, run: Run) -> Self:
        """Return an annealer for another thread, with a budget and a seed of its own."""
        worker = copy(self)
        worker.run, worker.clock = run, self.clock.of_part(run)
        worker._stream = new_stream(run.seed)
        if self._pool is not None:
            worker._pool, worker._pooled_at = self._pool.empty_copy(), 0
        return worker

    def join(self, worker: Self) -> None:
        """Add a fork's iterations and pooled routes to our own."""
        self.run.iterations = (self.run.iterations or 0) + (worker.run.iterations or 0)
        if self._pool is not None and worker._pool is not None:
            self._pool.absorb(worker._pool)

    @abstractmethod
    def _costed(self, state: SisrState, best: bool) -> CostedPlan: ...

    @abstractmethod
    def _begin(self, routes: Routes) -> SisrState: ...

    @abstractmethod
    def _anneal(self, state: SisrState, temperature: float, iterations: int, share: float) -> None:
        """Run a batch of an annealing that has a share of the budget."""

    def carry_out(self, task: AnnealingTask, until: float) -> Incumbent | None:
        """Anneal. At a given fleet size, leave the penalties for later annealings as they were."""
        routes, temperature, lenience, size = task
        if size is None:
            return self.anneal(routes, temperature, until, lenience)
        held = self._held_to(size)
        outcome = held.anneal(held.completed(routes, []), temperature, until, lenience)
        self._best_cost, self._pooled_at = held._best_cost, held._pooled_at
        return outcome

    def _held_to(self, fleet_size: int) -> Self:
        held = copy(self)
        held.instance = BigMInstance(self.instance)
        held.instance.fleet = Fleet("exact", fleet_size)
        held.problem = self.problem._replace(fewest_routes=fleet_size)
        return held

    def anneal(
        self, routes: Routes, temperature: float, until: float, lenience: float = 0.0
    ) -> Incumbent | None:
        """Anneal until the share ``until`` of the budget is spent, and hand in a new best plan.

        At first the share ``lenience`` of the routes may stay overloaded. That packs the vehicles
        more tightly, and can save a whole one.
        """
        state = self._begin(routes)
        crossover = PartitionCrossover(self.instance, self.problem.nodes, self.prizes)
        self._crossover = crossover
        self._cross_with(state)
        began, cold, quenching = self.clock.progress(), min(temperature, self.settings.cold), False
        while not self.run.should_stop() and (progress := self.clock.progress()) < until:
            done = (progress - began) / (until - began)
            if done > START_OF_QUENCH and not quenching:
                quenching = True
                if crossover.cost < state.totals[0]["length"]:
                    state = self._begin(crossover.routes())
            self._relax(state, lenience * max(0, 1 - done / END_OF_LENIENCE), len(routes))
            self._run_batch(state, self.temperature_at(done, temperature, cold), until - began)
        if (length := int(state.totals[0]["best_length"])) > crossover.cost:
            return self.hand_in(Incumbent(crossover.cost, crossover.routes()))
        if length == NO_PLAN:
            return None
        return self.hand_in(Incumbent(length, read_routes(self.problem, state.best)))

    def _relax(self, state: SisrState, lenience: float, routes: int) -> None:
        state.totals["tolerated"] = lenience * routes

    def _cross_with(self, state: SisrState, best: bool = False) -> None:
        """Apply partition crossover with the current or the best plan."""
        if is_worthwhile(self.instance):
            self._crossover.add(*self._costed(state, best))

    def temperature_at(self, done: float, first: float, last: float) -> float:
        """The annealing schedule, where ``done`` goes from 0 to 1."""
        return geometric_cooling(done, first, last)

    def hand_in(self, outcome: Incumbent) -> Incumbent:
        """Offer a plan to the run, if it is cheaper than all that were offered before."""
        if outcome.length < self._best_cost:
            self._best_cost = outcome.length
            self.run.offer(outcome.routes)
        return outcome

    def _run_batch(self, state: SisrState, temperature: float, share: float) -> None:
        run = self.run
        iterations = self.clock.batch(share, int(state.current.sizes.max()))
        earlier_best = state.totals[0]["best_length"]
        self._anneal(state, temperature, iterations, share)
        run.iterations = (run.iterations or 0) + iterations
        if state.totals[0]["best_length"] < earlier_best:
            self._cross_with(state, best=True)
        self._cross_with(state)
        if self._pool is not None:
            if state.totals[0]["best_length"] < min(earlier_best, NEAR_BEST * self._best_cost):
                self._pool.add(*self._costed(state, best=True))
            if run.iterations - self._pooled_at >= self._between_poolings:
                self._pool.add(*self._costed(state, best=False))
                self._pooled_at = run.iterations
        if (length := min(state.totals[0]["best_length"], self._crossover.cost)) >= self._best_cost:
            return
        if self.instance.has_forbidden:  # Only the checker knows what the plan truly costs.
            self._best_cost = length
            run.offer(read_routes(self.problem, state.best))
        else:
            run.note_improvement(length / self.scale)
