"""What a probe found."""

import dataclasses
import shlex
from dataclasses import dataclass
from typing import Any

from ...core import Budget, Instance, Routes
from ...core.keywords import as_json, keywords_of
from ...core.text import count, listing, number


@dataclass(frozen=True, repr=False)
class Finding:
    """The instance on which a method fails or, if none was found, on which its gap is widest."""

    method: str
    instance: Instance
    fault: str | None
    """``crash``, ``hang``, ``infeasible plan``, ``wrong cost``, ``no plan`` or ``false claim``."""
    message: str
    routes: Routes | None
    """The method's plan, which may be infeasible."""
    vehicle_types: list[int] | None
    cost: float | None
    """The true cost of that plan, if it is feasible."""
    optimal_routes: Routes
    optimum: float
    features: list[str]
    """The awkward features that the instance has."""
    seed: int
    budget: Budget
    """Of each run."""
    settings: dict[str, Any]
    found_at: int
    """The trial that found it. With so many ``trials``, the same probe finds it again."""
    trials: int = 0
    unanswered: int = 0
    """The instances that it refused, or on which a tight fleet or a rule left it without a plan."""
    seconds: float = 0.0
    interrupted: bool = False

    @property
    def gap_percent(self) -> float | None:
        if self.cost is None or not self.optimum:
            return None
        return 100 * max(0, self.cost - self.optimum) / self.optimum

    def command(self, file: str) -> str:
        """Return the command that repeats the run, once the instance is in ``file``."""
        words: list[Any] = ["routegap", "solve", file, "--method", self.method, "--seed", self.seed]
        words += ["--time-limit", self.budget.seconds] * (self.budget.seconds is not None)
        words += ["--iterations", self.budget.iterations] * (self.budget.iterations is not None)
        for key, value in self.settings.items():
            words += ["--set", f"{key}={value}"]
        return shlex.join(map(str, words))

    def to_record(self) -> dict[str, Any]:
        """Return it as JSON values. Routes are node indices, with the depot at 0."""
        keywords = {
            key: as_json(x) for key, x in keywords_of(self.instance).items() if key != "ids"
        }
        budget = dataclasses.asdict(self.budget)
        return vars(self) | {
            "instance": keywords,
            "budget": budget,
            "gap_percent": self.gap_percent,
        }

    def __repr__(self) -> str:
        size = count(self.instance.customers, "customer")
        if self.fault:
            needs = f" ({listing(self.features, 9)})" if self.features else ""
            return f"{self.method} has a fault on {size}{needs}: {self.fault}. {self.message}"
        tried = f"{self.method} showed no fault in {count(self.trials, 'trial')}"
        if not self.gap_percent:
            return f"{tried}, and no gap on {size}."
        costs = f"{number(self.cost or 0)} against the optimum of {number(self.optimum)}"
        return f"{tried}. Its widest gap on {size} is {self.gap_percent:.1f}%: {costs}."
