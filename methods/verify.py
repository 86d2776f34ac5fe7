"""Checking a certificate, and that the instance in it is the user's own."""

import dataclasses
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any

from ..certificates import FalseStep, Limits, Refusal, checker
from ..core import InputError, Instance
from ..core.loads import counted_loads
from ..core.text import count, plain_number


@dataclasses.dataclass(frozen=True)
class Verification:
    """What a certificate proves about an instance. It is true if the certificate passed."""

    status: str
    """``optimal``, ``optimal within tolerance``, ``bound`` or ``infeasible`` if it passed, or else
    ``false step`` or ``another instance``."""
    sentence: str
    lower_bound: Fraction | None = None
    cost: Fraction | None = None
    """Of the certificate's plan, if it has one. Both numbers are exact."""

    @property
    def passed(self) -> bool:
        return self.status not in ("false step", "another instance")

    def __bool__(self) -> bool:
        return self.passed

    def to_record(self) -> dict[str, Any]:
        """Return it as JSON values. Only the sentence keeps every digit."""
        return {
            "format": 1,
            "passed": self.passed,
            "status": self.status,
            "lower_bound": _nearest(self.lower_bound),
            "cost": _nearest(self.cost),
            "sentence": self.sentence,
        }


def verify(
    instance: Instance,
    certificate: str | os.PathLike[str],
    *,
    limits: Mapping[str, int] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Check a certificate in exact arithmetic, and that it is about this very instance.

    Parameters
    ----------
    certificate
        A file from ``prove(..., certificate=...)``.
    limits
        What the check may cost, such as ``{"seconds": 7200}``. See docs/certificates.md.
    on_progress
        Called several times a second with the nodes that are checked, and their total.

    Raises
    ------
    InputError
        If the file is no certificate, or is beyond the limits.
    """
    path, allowed = Path(certificate).expanduser(), _limits(limits or {})
    try:
        # A check can take an hour, so look at the instance first. A pipe can be read only once.
        early = _stated_instance(path, allowed) if os.path.isfile(path) else None  # noqa: PTH113
        if early is not None and (mismatch := _mismatch(instance, early)) is not None:
            return mismatch
        verdict = checker.check(path, allowed, on_progress)
    except FalseStep as refusal:
        return Verification("false step", f"{refusal.opening}: {refusal}.")
    except Refusal as refusal:
        raise InputError(f"{refusal.opening}: {refusal}.") from None
    if (
        verdict.instance != early
        and (mismatch := _mismatch(instance, verdict.instance)) is not None
    ):
        return mismatch
    return Verification(verdict.status, verdict.sentence, verdict.lower_bound, verdict.cost)


def _limits(given: Mapping[str, int]) -> Limits:
    names = [field.name for field in dataclasses.fields(Limits)]
    for name, value in given.items():
        if name not in names:
            raise InputError(f"There is no limit {name!r}. Choose from {', '.join(names)}.")
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"The limit on {name} must be a whole number from 1, not {value!r}.")
    return Limits(**given)


def _stated_instance(path: Path, limits: Limits) -> dict[str, Any] | None:
    """Return the file's instance, well formed. With None, the checker will say what is amiss."""
    try:
        parsed = checker.read(path, limits)
        if not (isinstance(parsed, dict) and parsed.get("format") == 1 and "instance" in parsed):
            return None
        checker.Problem(parsed["instance"], checker.Work(limits))
    except MemoryError:
        return None
    return parsed["instance"]


def _mismatch(instance: Instance, stated: dict[str, Any]) -> Verification | None:
    if found := list(_differences(instance, stated)):
        opening = "Not proven: the certificate is for another instance."
        return Verification("another instance", " ".join([opening, *found]))
    return None


def _differences(instance: Instance, stated: dict[str, Any]) -> Iterator[str]:
    """Yield a sentence for each part that differs, with the first place where it does."""
    if (customers := len(stated["demands"]) - 1) != instance.customers:
        yield f"It has {count(customers, 'customer')}, and yours has {instance.customers:,}."
        return
    theirs, ours = _fleet(**stated["fleet"]), _fleet(instance.fleet.rule, instance.fleet.vehicles)
    if theirs != ours:
        yield f"Its fleet is {theirs}, and yours is {ours}."
    demands, capacity = counted_loads(instance.demands, instance.capacity)
    if Fraction(stated["capacity"]) != capacity:
        yield f"Its capacity is {stated['capacity']}, and yours is {checker.written(capacity)}."
    if nodes := [i for i, demand in enumerate(stated["demands"]) if Fraction(demand) != demands[i]]:
        yield (
            f"Its demand of customer {instance.label(nodes[0])} is {stated['demands'][nodes[0]]}, "
            f"and yours is {checker.written(demands[nodes[0]])}{_more(len(nodes) - 1)}."
        )
    roads = _other_roads(instance, stated["distances"])
    if road := next(roads, None):
        theirs = _length(stated["distances"][road[0]][road[1]])
        ours = _length(plain_number(instance.distances[road]))
        yield (
            f"Its road from {instance.label(road[0])} to {instance.label(road[1])} is {theirs}, "
            f"and yours is {ours}{_more(sum(1 for _ in roads))}."
        )


def _other_roads(instance: Instance, rows: list[list[Any]]) -> Iterator[tuple[int, int]]:
    """A distance is the same if it is the double itself, or the decimal that `repr` gives it."""
    for i, row in enumerate(rows):
        for j, (theirs, ours) in enumerate(zip(row, instance.distances[i].tolist(), strict=True)):
            if theirs is None:
                same = ours == math.inf
            else:
                same = (type(theirs) is int and theirs == ours) or theirs == Decimal(repr(ours))
            if not same and i != j:
                yield i, j


def _fleet(rule: str, vehicles: int | None) -> str:
    if vehicles is None:
        return "free"
    return f"{'exactly' if rule == 'exact' else 'at most'} {count(vehicles, 'route')}"


def _length(value: object) -> str:
    return "closed" if value in (None, math.inf) else str(value)


def _more(others: int) -> str:
    return f" ({others:,} more {'differs' if others == 1 else 'differ'})" if others else ""


def _nearest(value: Fraction | None) -> int | float | None:
    largest = Fraction(sys.float_info.max)
    return None if value is None else plain_number(float(max(-largest, min(largest, value))))
