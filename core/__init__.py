"""What every other part shares: the problem, its plans, the checker and a method's run."""

from .checker import Routes, Solution, Verdict, check
from .errors import InputError, MethodError, RoutegapError
from .fleet import Fleet
from .instance import Instance
from .result import Result, Status
from .rules import Rule
from .run import Progress, Run
from .settings import Budget
from .vehicles import VehicleType

__all__ = [
    "Budget",
    "Fleet",
    "InputError",
    "Instance",
    "MethodError",
    "Progress",
    "Result",
    "RoutegapError",
    "Routes",
    "Rule",
    "Run",
    "Solution",
    "Status",
    "VehicleType",
    "Verdict",
    "check",
]
