"""Vast costs, lowered to a size that leaves an LP the digits for the ordinary distances.

Write each fixed cost and each prize as a·M + r, and let A be the sum of a over a plan's routes and
skipped stops. If M' is more than the rest of any plan's cost, plans rank by A first and by that
rest second, both under M and under M'. So the two problems have the same optimal plans. A bound
carries over by Lemma 18 of docs/certificates.md.

If all vehicles cost the same and the number of routes is known, M' is 0: the plain problem.
Vast roads among whole distances are lowered in the same way, with A summed over a plan's arcs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ...core import Fleet, Instance, Progress, Result, Routes, Solution, Status, check
from ...core.arrays import Floats
from ...core.decimals import written
from ...core.feasibility import explain_infeasibility
from ...core.keywords import changed
from ...core.proof import double_below
from ...core.result import History
from ...models.simple_bounds import simple_bound

LEAST_GAIN = 4
"""A step must make the largest cost so many times smaller."""
MOST_MULTIPLES = 100_000
MOST_QUOTIENTS = 2_000_000
LONGEST_ROAD_LEFT = 10**8
"""A plan of such roads still costs little enough for every method to prove it to the unit."""
_SPARE = Fraction(101, 100)  # Keeps a sum of doubles above the checker's exact one.


class LoweringStep(NamedTuple):
    unit: Fraction
    """M."""
    lowered: Fraction
    """M'."""
    least_multiples: int
    """The least A that the fewest routes have."""
    rest: Fraction
    """R, the most that a plan costs besides A·M."""

    def lower(self, cost: Fraction) -> Fraction:
        return cost // self.unit * self.lowered + cost % self.unit

    def lift(self, bound: Fraction) -> Fraction:
        multiples = math.ceil((bound - self.rest) / self.lowered) if self.lowered else 0
        return bound + (self.unit - self.lowered) * max(self.least_multiples, multiples)


@dataclass(frozen=True)
class Lowering:
    original: Instance
    instance: Instance
    """With lower fixed costs and prizes or, if the original has no rules, with lower distances."""
    steps: tuple[LoweringStep, ...] = ()
    routes: int | None = None
    """If given, plans with more routes are left out. Their fixed costs alone bound them."""

    @property
    def cost_of_more_routes(self) -> Fraction | float:
        return math.inf if self.routes is None else (self.routes + 1) * self.steps[0].unit

    def stated(self, bound: Fraction | float) -> dict[str, Any] | None:
        """Return it as a certificate does, with the bound that is proven under it."""
        key = "steps" if self.original.rules else "road_steps"
        pairs = {"steps": [], key: [[*step[:2]] for step in self.steps]}
        return {**pairs, "routes": self.routes, "lower_bound": bound} if self.steps else None

    def suffices(self, plan: Solution | None) -> bool:
        """Say whether the plans that were left out are no better than this one."""
        return self.routes is None or (plan is not None and plan.exact_cost <= self.steps[0].unit)

    def lift(self, bound: Fraction | float) -> Fraction | float:
        """Return the bound for the original that follows from one under the lowered costs."""
        return min(self._lifted(bound) if bound < math.inf else bound, self.cost_of_more_routes)

    def lift_cost(self, cost: float) -> float:
        """Return a plan's true cost, which its cost under the lowered ones determines."""
        return float(self._lifted(cost))

    def _lifted(self, value: Fraction | float) -> Fraction:
        exact = Fraction(value)
        for step in reversed(self.steps):
            exact = step.lift(exact)
        return exact

    def lift_progress(self, progress: Progress) -> Progress:
        cost, bound = progress.cost, progress.lower_bound
        return progress._replace(
            cost=None if cost is None else self.lift_cost(cost),
            lower_bound=None if bound is None else double_below(self.lift(bound)),
        )

    def lift_result(self, result: Result, start: Routes | None) -> Result:
        """Return a result for the original. It is no worse than a feasible ``start``."""
        if not self.steps:
            return result
        found, status = result.solution, result.status
        plans = [check(self.original, found.routes, found.vehicle_types)] if found else []
        if start is not None and status is not Status.ERROR:
            plans.append(check(self.original, start))
        solutions = [plan.solution for plan in plans if plan.solution]
        best = min(solutions, key=lambda plan: plan.exact_cost, default=None)
        reached = math.inf if status is Status.INFEASIBLE else result.lower_bound
        bound = None if reached is None else double_below(self.lift(reached))
        if status is not Status.ERROR and not self.suffices(found):
            status = Status.UNKNOWN
        if status is Status.UNKNOWN and best:
            status = Status.FEASIBLE
        history: History = [(time, self.lift_cost(cost)) for time, cost in result.history]
        if best:
            history = [*history[:-1], (history[-1][0] if history else 0.0, best.cost)]
            bound = bound and min(bound, best.cost)
        return replace(
            result,
            instance=self.original,
            status=status,
            solution=best,
            lower_bound=None if status is Status.INFEASIBLE else bound,
            history=history,
            bound_history=[(at, double_below(self.lift(x))) for at, x in result.bound_history],
            message=result.message if status is result.status else "",
        )


def lowerings(instance: Instance, may_guess: bool) -> Iterator[Lowering]:
    """Yield the forms in which to solve an instance, until one suffices. The last always does.

    With ``may_guess``, the first may be the guess that the fewest routes by load are enough.
    """
    costs = [written(vehicle.fixed_cost) for vehicle in instance.vehicle_types]
    prizes = [written(each) for each in _prizes(instance) if each < math.inf]
    fewest, most = instance.route_range
    if not instance.rules and instance.explicit and instance.cost_step:
        yield _with_lower_roads(instance)
        return
    if max(costs + prizes) == 0 or fewest > most:
        yield Lowering(instance, instance)
        return
    steps, travel, dearest = [], _most_travel(instance), max(prizes, default=0)
    prizes_stay = dearest < costs[0] and dearest <= LEAST_GAIN * travel
    if len(set(costs)) == 1 and prizes_stay and fewest and (may_guess or fewest == most):
        plain = _with_costs(instance, [Fraction(0)] * len(costs), prizes)
        step = LoweringStep(costs[0], Fraction(0), fewest, Fraction(0))
        if fewest == most:
            yield Lowering(instance, plain, (step,))
            return
        guess = plain.with_fleet(Fleet("exact", fewest))
        if costs[0] >= simple_bound(guess) and not explain_infeasibility(guess):
            yield Lowering(instance, guess, (step,), fewest)
    while better := _best_step(costs, prizes, travel, fewest, most):
        steps.append(better)
        costs, prizes = list(map(better.lower, costs)), list(map(better.lower, prizes))
    yield Lowering(instance, _with_costs(instance, costs, prizes) if steps else instance, (*steps,))


def _with_lower_roads(instance: Instance) -> Lowering:
    """Try as M each length that is far above the next shorter one, while that gains enough."""
    steps, is_open = list[LoweringStep](), instance.distances < np.inf
    roads = np.where(is_open, instance.distances, 0).astype(np.int64)
    while roads.max() > LONGEST_ROAD_LEFT:
        lengths, options = np.unique(roads), []
        for unit in lengths[1:][lengths[1:] > LEAST_GAIN * lengths[:-1]].tolist():
            from_depot, *onward = (roads % unit).max(axis=1).tolist()
            rest = instance.route_range[1] * from_depot + sum(onward)
            if LEAST_GAIN * (rest + 1) <= unit:
                options.append((Fraction(rest + 1, unit), unit, rest))
        if not options:
            break
        _, unit, rest = min(options)
        steps.append(LoweringStep(Fraction(unit), Fraction(rest + 1), 0, Fraction(rest)))
        roads = roads // unit * (rest + 1) + roads % unit
    lowered = changed(instance, distances=np.where(is_open, roads, np.inf)) if steps else instance
    return Lowering(instance, lowered, (*steps,))


def _prizes(instance: Instance) -> Floats:
    return np.full(instance.size, np.inf) if instance.prizes is None else instance.prizes.copy()


def _with_costs(instance: Instance, fixed: list[Fraction], prizes: list[Fraction]) -> Instance:
    pairs, by_node = zip(instance.vehicle_types, fixed, strict=True), _prizes(instance)
    types = [replace(vehicle, fixed_cost=float(cost)) for vehicle, cost in pairs]
    by_node[by_node < np.inf] = list(map(float, prizes))
    return changed(instance, vehicle_types=types, prizes=by_node)


def _most_travel(instance: Instance) -> Fraction:
    """Each customer is left at most once, and a depot once for each route."""
    dearest = instance.distances.max(axis=1, where=instance.distances < np.inf, initial=0)
    depots, most = instance.depots, instance.route_range[1]
    length = dearest[depots:].sum() + most * dearest[:depots].max()
    return _SPARE * Fraction(length * instance.of_each_type("distance_cost").max())


def _best_step(
    fixed: list[Fraction], prizes: list[Fraction], travel: Fraction, fewest: int, most: int
) -> LoweringStep | None:
    """Try as M each whole fraction of the largest cost, and take the one that lowers it most."""
    costs = sorted({*fixed, *prizes})
    whole = all(cost.denominator == 1 for cost in costs)
    grain = Fraction(1) if whole and travel >= 1 else _power_of_ten_below(travel / 10)
    given = np.array(costs, dtype=float)
    tries = min(MOST_MULTIPLES, MOST_QUOTIENTS // len(costs), max(costs) // (travel + grain))
    if not tries:
        return None
    multiples = np.rint(np.arange(1, tries + 1)[:, None] * (given / given.max()))
    units = np.where(multiples > 0, given / np.maximum(multiples, 1), np.inf).min(axis=1)
    rests = (given - multiples * units[:, None]).max(axis=1) + float(grain) * multiples.max(axis=1)
    rests = float(travel) + (most + len(prizes)) * rests
    chosen = multiples[(multiples.max(axis=1) * rests).argmin()]
    unit = min(cost / int(a) for cost, a in zip(costs, chosen, strict=True) if a) // grain * grain
    if not unit:
        return None
    rest = travel + most * max(cost % unit for cost in fixed) + sum(each % unit for each in prizes)
    step = LoweringStep(unit, (rest // grain + 1) * grain, fewest * (min(fixed) // unit), rest)
    return step if LEAST_GAIN * max(map(step.lower, costs)) <= max(costs) else None


def _power_of_ten_below(value: Fraction) -> Fraction:
    return min(Fraction(1), Fraction(10) ** math.floor(math.log10(value or 1)))
