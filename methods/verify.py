"""Checking a certificate, and that the instance in it is the user's own."""

import dataclasses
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
from ..core.text import count, plain_number
from ..models.counted import counted_instance

_OF_A_TYPE = {
    "count": "number of vehicles",
    "capacity": "capacity",
    "fixed_cost": "fixed cost",
    "distance_cost": "cost per distance",
    "max_stops": "limit on stops",
    "max_distance": "limit on distance",
    "max_duration": "limit on duration",
}
_OF_A_NODE = {"opens": "opening time", "closes": "closing time", "service": "service time"}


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
    work = checker.Work(_limits(limits or {}), on_progress)
    return _verify(instance, Path(certificate).expanduser(), work)


def verify_text(
    instance: Instance,
    text: str,
    *,
    limits: Mapping[str, int] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Do as `verify` does, for a certificate in memory."""
    return _verify(instance, text.encode(), checker.Work(_limits(limits or {}), on_progress))


def warm_up(instance: Instance) -> None:
    """Load or compile what the check of a certificate for this instance will need."""
    if instance.customers > checker.MOST_UNCOMPILED:
        checker.warm_up()


def _verify(instance: Instance, source: Path | bytes, work: checker.Work) -> Verification:
    try:
        with checker.within_memory():
            parsed = checker.read(source, work.limits)
            problem = checker.read_problem(parsed, work)
            if (mismatch := _mismatch(instance, parsed["instance"])) is not None:
                return mismatch
            verdict = checker.decide(parsed, problem, work)
    except FalseStep as refusal:
        return Verification("false step", f"{refusal.opening}: {refusal}.")
    except Refusal as refusal:
        raise InputError(f"{refusal.opening}: {refusal}.") from None
    return Verification(verdict.status, verdict.sentence, verdict.lower_bound, verdict.cost)


def _limits(given: Mapping[str, int]) -> Limits:
    names = [field.name for field in dataclasses.fields(Limits)]
    for name, value in given.items():
        if name not in names:
            raise InputError(f"There is no limit {name!r}. Choose from {', '.join(names)}.")
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"The limit on {name} must be a whole number from 1, not {value!r}.")
    return Limits(**given)


def _mismatch(instance: Instance, stated: dict[str, Any]) -> Verification | None:
    if found := list(_differences(instance, stated)):
        opening = "Not proven: the certificate is for another instance."
        return Verification("another instance", " ".join([opening, *found]))
    return None


def _differences(instance: Instance, stated: dict[str, Any]) -> Iterator[str]:
    """Yield a sentence for each part that differs, with the first place where it does."""
    theirs = stated if "types" in stated else checker.with_types(stated)
    if (depots := theirs["depots"]) != instance.depots:
        yield f"It has {count(depots, 'depot')}, and yours has {instance.depots:,}."
        return
    if (customers := len(theirs["demands"]) - depots) != instance.customers:
        yield f"It has {count(customers, 'customer')}, and yours has {instance.customers:,}."
        return
    ours = counted_instance(instance)
    if theirs["fleet"] != ours["fleet"]:
        yield f"Its fleet is {_fleet(**theirs['fleet'])}, and yours is {_fleet(**ours['fleet'])}."
    yield from (other_types := list(_other_types(instance, theirs["types"], ours["types"])))
    yield from _other_nodes(instance, "demand of customer", theirs["demands"], ours["demands"])
    yield from (
        roads := list(_other_arcs(instance, "road", theirs["distances"], ours["distances"]))
    )
    if ours["lengths"] and not other_types and not roads:
        yield from _other_arcs(instance, "counted length", theirs["lengths"], ours["lengths"])
    if theirs["times"] and ours["times"]:
        for key, what in _OF_A_NODE.items():
            yield from _other_nodes(
                instance, f"{what} of", theirs["times"][key], ours["times"][key]
            )
        travel = theirs["times"]["travel"], ours["times"]["travel"]
        yield from () if roads else _other_arcs(instance, "travel time", *travel)
    elif ours["times"]:
        yield "It has no times, and yours has."
    elif theirs["times"]:
        yield "It has times, and yours has no rule on time."


def _other_types(instance: Instance, theirs: list[Any], ours: list[Any]) -> Iterator[str]:
    if len(theirs) != len(ours):
        yield f"It has {count(len(theirs), 'vehicle type')}, and yours has {len(ours):,}."
        return
    for kind, (their, our) in enumerate(zip(theirs, ours, strict=True)):
        of = f" for {instance.vehicle_label(kind)}" if len(ours) > 1 else ""
        if their["depot"] != our["depot"]:
            there, here = (instance.label(each["depot"]) for each in (their, our))
            yield _contrast(f"depot{of}", there, here)
        for key, what in _OF_A_TYPE.items():
            if not _same(their[key], our[key]):
                yield _contrast(what + of, their[key], our[key])


def _other_nodes(
    instance: Instance, what: str, theirs: list[Any], ours: list[Any]
) -> Iterator[str]:
    nodes = [i for i, value in enumerate(theirs) if not _same(value, ours[i])]
    for i in nodes[:1]:
        yield _contrast(f"{what} {instance.label(i)}", theirs[i], ours[i], len(nodes) - 1)


def _other_arcs(instance: Instance, what: str, theirs: list[Any], ours: list[Any]) -> Iterator[str]:
    arcs = (
        (i, j)
        for i, row in enumerate(theirs)
        for j, value in enumerate(row)
        if i != j and not _same(value, ours[i][j])
    )
    if arc := next(arcs, None):
        i, j = arc
        values = ("closed" if each is None else each for each in (theirs[i][j], ours[i][j]))
        place = f"{what} from {instance.label(i)} to {instance.label(j)}"
        yield _contrast(place, next(values), next(values), sum(1 for _ in arcs))


def _same(theirs: Any, ours: Any) -> bool:
    """A double stands for the decimal that `repr` gives it."""
    return theirs == (Decimal(repr(ours)) if type(ours) is float else ours)


def _contrast(what: str, theirs: Any, ours: Any, others: int = 0) -> str:
    theirs, ours = ("none" if each is None else each for each in (theirs, ours))
    more = f" ({others:,} more {'differs' if others == 1 else 'differ'})" if others else ""
    return f"Its {what} is {theirs}, and yours is {ours}{more}."


def _fleet(rule: str, vehicles: int | None) -> str:
    if vehicles is None:
        return "free"
    return f"{'exactly' if rule == 'exact' else 'at most'} {count(vehicles, 'route')}"


def _nearest(value: Fraction | None) -> int | float | None:
    largest = Fraction(sys.float_info.max)
    return None if value is None else plain_number(float(max(-largest, min(largest, value))))
