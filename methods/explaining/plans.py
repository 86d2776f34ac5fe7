"""The two things that inquiries ask, answered from the plans found so far wherever those do."""

from collections import deque
from collections.abc import Callable, Generator, Sequence

from ...core import Instance, Routes, Solution, Status, check
from ...core.proof import proves_optimal
from .explanation import Optimum
from .queries import Answer, Query

PLANS_KEPT = 40


class KnownPlans:
    """Plans in the original's numbers. A variant's ``stops`` are its customers in those."""

    def __init__(self, instance: Instance) -> None:
        self.everyone = instance.customer_nodes
        self._plans: deque[Routes] = deque(maxlen=PLANS_KEPT)

    def keep(self, plan: Routes) -> None:
        if plan in self._plans:
            self._plans.remove(plan)
        self._plans.appendleft(plan)

    def any_plan(
        self, variant: Instance, stops: Sequence[int] | None = None
    ) -> Generator[Query, Answer, Routes | None]:
        """Return a plan of the variant, or None once it is proven to have none."""
        if known := next(self._fitting(variant, stops), None):
            return known.routes
        query = Query(variant, any_plan=True)
        while not (answer := (yield query)).settles(query):
            pass
        self._keep_of(variant, stops, answer.routes)
        return answer.routes

    def has_plan(
        self, variant: Instance, stops: Sequence[int] | None = None
    ) -> Generator[Query, Answer, bool]:
        """Where every stop is optional, a plan may have no route."""
        return (yield from self.any_plan(variant, stops)) is not None

    def optimum(
        self,
        variant: Instance,
        note: Callable[[Optimum], object],
        stops: Sequence[int] | None = None,
        at_least: float = 0.0,
    ) -> Generator[Query, Answer, Optimum]:
        """Prove the variant's optimum, and ``note`` what is known of it on the way."""
        best = min(self._fitting(variant, stops), key=lambda plan: plan.exact_cost, default=None)
        status: str = Status.UNKNOWN
        while True:
            if best and status != Status.OPTIMAL:
                status = "optimal" if proves_optimal(at_least, best, variant) else "feasible"
            known = Optimum(
                variant, Status(status), best, min(at_least, best.cost) if best else at_least
            )
            note(known)
            if known.proven:
                return known
            answer = yield Query(variant, start=best.routes if best else None)
            self._keep_of(variant, stops, answer.routes)
            best = best if answer.routes is None else check(variant, answer.routes).solution
            at_least = max(at_least, answer.lower_bound)
            status = Status.UNKNOWN if answer.status == Status.ERROR else answer.status

    def _fitting(
        self, variant: Instance, stops: Sequence[int] | None
    ) -> Generator[Solution, None, None]:
        """Leave out the stops that the variant lacks, and give required new ones a route each."""
        places = dict(zip(stops or self.everyone, variant.customer_nodes, strict=True))
        for plan in [*self._plans]:
            routes = [[places[stop] for stop in route if stop in places] for route in plan]
            missing = set(places.values()).difference(*routes)
            routes += [[place] for place in missing if variant.required[place]]
            if solution := check(variant, routes).solution:
                yield solution

    def _keep_of(self, variant: Instance, stops: Sequence[int] | None, plan: Routes | None) -> None:
        if plan:
            own = stops or self.everyone
            self.keep([[own[node - variant.depots] for node in route] for route in plan])
