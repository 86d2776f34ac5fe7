"""What `explain` finds. Each part is proven, or says between which values the truth lies."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...core import Instance, Routes, Solution, Status
from ...core.checker import beats
from ...core.result import tidy
from ...core.text import plain_number


class Optimum(NamedTuple):
    """What is known of the optimum of one variant of the problem."""

    instance: Instance
    status: Status = Status.UNKNOWN
    solution: Solution | None = None
    lower_bound: float = 0.0

    @property
    def proven(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)

    @property
    def routes(self) -> Routes:
        return self.solution.routes if self.solution else []

    @property
    def cost(self) -> int | float | None:
        """The cost of the best plan found."""
        return plain_number(self.solution.cost) if self.solution else None

    def saving_from(self, other: "Optimum") -> int | float | None:
        """Return how much cheaper this optimum is, if both are proven."""
        if not (self.proven and other.proven and self.solution and other.solution):
            return None
        differs = beats(self.solution, other.solution) or beats(other.solution, self.solution)
        return tidy(float(other.solution.exact_cost - self.solution.exact_cost)) if differs else 0

    def record(self, key: str = "cost") -> dict[str, Any]:
        """The cost is stated only once it is proven. Until then there is a ``range``."""
        known = None if self.proven else [plain_number(self.lower_bound), self.cost]
        return {
            "status": self.status.value,
            key: self.cost if self.proven else None,
            "range": known,
        }

    def plan_record(self) -> dict[str, Any]:
        routes = [[self.instance.ids[stop] for stop in route] for route in self.routes]
        facts: dict[str, Any] = {"status": self.status.value, "cost": self.cost, "routes": routes}
        if self.solution and self.instance.prizes is not None:
            facts["skipped"] = [self.instance.ids[stop] for stop in self.solution.skipped]
        return facts | {"lower_bound": plain_number(self.lower_bound) if self.solution else None}


@dataclass
class Conflict:
    """Stops that cannot all be served, even if no others had to be."""

    stops: list[int]
    rules: list[str]
    """Under these alone, the stops still have no plan."""
    minimal: bool = False
    """Whether it is proven that dropping any one of the stops or rules gives a plan."""


@dataclass
class Repair:
    """The least change of one kind that gives the problem a plan."""

    kind: str
    """``drop``, ``vehicles``, ``capacity``, ``windows``, ``shifts`` or a limit's keyword.

    Loads after the first have their name too: ``capacity (m3)``.
    """
    words: str
    unit: str = ""
    amount: int | float | None = None
    """The least that is known to be enough: a number of stops or vehicles, or what to add to a
    capacity or a limit, or to both ends of every window or shift. A proven widening may exceed the
    least by 10⁻⁸ of itself or 10⁻¹¹ of the limit (10⁻⁸ if the limit has over 12 digits).
    """
    too_little: int | float = 0
    """The largest amount that is proven not to be enough."""
    proven: bool = False
    """Whether ``amount`` is the least. With no ``amount``, no change of this kind is enough."""
    stops: list[int] = field(default_factory=list)
    """Those that ``drop`` leaves out."""
    added: list[str] = field(default_factory=list)
    """The type of each vehicle that ``vehicles`` adds, where there are several."""
    plan: Optimum | None = None
    """Its ``instance`` is the repaired problem, to which its ``routes`` belong."""


@dataclass(repr=False)
class Explanation:
    """What `explain` found. Stops are indices into ``instance``, and in the record they are ids.

    Each statement rests on ``dp``, a checked certificate or a short argument for infeasibility.
    A conflict takes a rule of exactly K routes as at most K.
    """

    instance: Instance
    optimum: Optimum
    reason: str = ""
    """Why there is no plan, where a short argument shows it."""
    conflict: Conflict | None = None
    repairs: list[Repair] = field(default_factory=list)
    """The repairs that give a plan."""
    no_repairs: list[Repair] = field(default_factory=list)
    """The kinds of repair that give none."""
    prices: dict[str, Optimum] = field(default_factory=dict)
    """The optimum without each rule."""
    fleet: dict[int, Optimum] = field(default_factory=dict)
    """The optimum with at most so many routes."""
    stops: dict[int, Optimum] = field(default_factory=dict)
    """The optimum without each stop."""
    windows: dict[int, Optimum] = field(default_factory=dict)
    """The optimum without each node's window."""
    next_best: Optimum | None = None
    """The best plan with other routes than the optimum's."""
    seconds: float = 0.0
    complete: bool = False
    """Whether every statement was settled in time."""
    interrupted: bool = False
    errors: list[str] = field(default_factory=list)

    @property
    def status(self) -> Status:
        return self.optimum.status

    @property
    def unique(self) -> bool | None:
        """Whether no other plan is optimal, or None if that is open."""
        best, other = self.optimum.solution, self.next_best
        if best is None or other is None:
            return None
        if other.solution and not beats(best, other.solution):
            return False
        return other.proven or other.lower_bound > best.cost or None

    def by_saving(self, optima: dict[int, Optimum]) -> list[int]:
        """Return the nodes, the largest proven saving first."""
        savings = {node: each.saving_from(self.optimum) for node, each in optima.items()}
        return sorted(savings, key=lambda node: (savings[node] is None, -(savings[node] or 0)))

    def to_record(self) -> dict[str, Any]:
        """Return it as JSON values: what ``explain --json`` prints.

        The keys are the attributes' names, except that ``fleet`` is ``fleet_sizes``, with
        ``vehicles`` and ``cost``. An entry of ``prices``, ``stops`` or ``windows`` has its ``rule``
        or ``stop``, ``cost_without`` and ``saving``. An unproven cost is null, beside a ``range``.
        """
        ids, conflict = self.instance.ids, self.conflict

        def without(optimum: Optimum) -> dict[str, Any]:
            return optimum.record("cost_without") | {"saving": optimum.saving_from(self.optimum)}

        def of_nodes(optima: dict[int, Optimum]) -> list[dict[str, Any]]:
            return [{"stop": ids[node], **without(optima[node])} for node in self.by_saving(optima)]

        def of_repair(repair: Repair) -> dict[str, Any]:
            return {
                "kind": repair.kind,
                "amount": repair.amount,
                "proven": repair.proven,
                "range": None if repair.proven else [repair.too_little, repair.amount],
                "stops": [ids[stop] for stop in repair.stops],
                "added": repair.added,
                **(repair.plan.plan_record() if repair.plan else {}),
            }

        return {
            "format": 1,
            "instance": self.instance.name,
            **self.optimum.plan_record(),
            "message": self.reason,
            "conflict": conflict and vars(conflict) | {"stops": [ids[s] for s in conflict.stops]},
            "repairs": list(map(of_repair, self.repairs)),
            "no_repairs": list(map(of_repair, self.no_repairs)),
            "prices": [{"rule": rule, **without(each)} for rule, each in self.prices.items()],
            "fleet_sizes": [{"vehicles": k, **self.fleet[k].record()} for k in sorted(self.fleet)],
            "stops": of_nodes(self.stops),
            "windows": of_nodes(self.windows),
            "unique": self.unique,
            "next_best": self.next_best and self.next_best.plan_record(),
            **self.instance.describe(),
            "left_out": list(self.instance.left_out),
            "assumed": list(self.instance.assumed),
            "seconds": round(self.seconds, 4),
            "complete": self.complete,
            "interrupted": self.interrupted,
            "errors": self.errors,
        }

    def __repr__(self) -> str:
        return f"<Explanation of {self.instance.name}: {self.status.value}>"
