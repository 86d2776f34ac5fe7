"""The public functions take PyVRP's objects in place of an instance or a plan."""

import dataclasses
import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from ..core import Instance, Result, Status, Verdict, checker
from ..core.text import number

Function = TypeVar("Function", bound=Callable[..., Any])


def taking_pyvrp(function: Function, module: str, name: str = "") -> Function:
    """Wrap a function that has an argument ``instance``. Pickle finds it by module and name."""

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if "pyvrp" not in sys.modules or not any(map(_is_theirs, [*arguments, *keywords.values()])):
            return function(*arguments, **keywords)
        return _call_converted(function, inspect.signature(function).bind(*arguments, **keywords))

    call.__module__, call.__qualname__ = module, name or function.__name__
    return cast(Function, call)


def _is_theirs(value: object) -> bool:
    return any(kind.__module__.startswith("pyvrp.") for kind in type(value).__mro__)


def _call_converted(function: Callable[..., Any], call: inspect.BoundArguments) -> Any:
    from ..instances import read
    from ..instances.reading.formats.pyvrp_model import is_pyvrp, routes_of_solution

    given, verdict = call.arguments, None
    is_model = _is_theirs(given["instance"])
    instance: Instance = read(given["instance"]) if is_model else given["instance"]
    given["instance"] = instance
    for key in [key for key, value in given.items() if is_pyvrp(value, "Solution", "Result")]:
        given[key], theirs = routes_of_solution(given[key], instance)
        # Only the model itself is known to list the types as the solution does.
        known = is_model and max(theirs, default=0) < len(instance.given_types)
        types = [instance.given_types[kind] for kind in theirs] if known else None
        if key == "routes" and "vehicle_types" in call.signature.parameters:
            given.setdefault("vehicle_types", types)
        elif key == "solution":
            verdict = checker.check(instance, given[key], types)
    result = function(*call.args, **call.kwargs)
    if verdict is None or not isinstance(result, Result) or result.solution is None:
        return result
    message = f"PyVRP's plan {_judgement(verdict, result)} {result.message}"
    return dataclasses.replace(result, message=message.strip())


def _judgement(given: Verdict, result: Result) -> str:
    assert result.solution is not None
    proven = result.status is Status.OPTIMAL
    if given.faults:
        return f"is not feasible with its own vehicles. {given.faults[0]}"
    if not checker.beats(result.solution, given):
        return "is optimal." if proven else "was neither beaten nor proven optimal."
    excess = number(float(given.exact_cost - result.solution.exact_cost))
    best = "the optimum" if proven else "the best plan found"
    return f"is not optimal: it costs {number(given.cost)}, which is {excess} more than {best}."


check = taking_pyvrp(checker.check, __name__)
