"""Checking a certificate, and that what it proves holds for the user's own numbers."""

import dataclasses
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal, localcontext
from fractions import Fraction
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ..certificates import Conclusion, FalseStep, Limits, Refusal, checker
from ..certificates.limits import Work, within_memory
from ..certificates.parsing import parse
from ..certificates.problem import StatedProblem
from ..core import InputError, Instance
from ..core.text import count, plain_number
from ..core.vehicles import DECLARED
from .declared_numbers import (
    EXACT,
    INFINITY,
    OF_A_TYPE,
    Numbers,
    at_least,
    at_most,
    broken_limits,
    cancellation,
    declared_numbers,
    load_keys,
    shortest,
)

_TIMES = ("max_duration", "opens", "closes", "service", "travel", "shift_start", "shift_end")
_LIMITS = ("capacity", "max_distance", "max_duration", "closes", "shift_end")
_WORDS = {
    "demands": "demand of customer",
    "pickups": "pickup of customer",
    "prizes": "prize of customer",
    "needs": "list of needs of customer",
    "distances": "road",
    "lengths": "counted length",
    "opens": "opening time of",
    "closes": "closing time of",
    "service": "service time of",
    "travel": "travel time",
}
_TWELFTH_DIGIT, _LAST_DIGITS = Decimal("2e-11"), Decimal("1e-14")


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
    work = Work(_limits(limits or {}), on_progress)
    return _verify(instance, Path(certificate).expanduser(), work)


def verify_text(
    instance: Instance,
    text: str,
    *,
    limits: Mapping[str, int] | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Verification:
    """Do as `verify` does, for a certificate in memory."""
    return _verify(instance, text.encode(), Work(_limits(limits or {}), on_progress))


def warm_up(instance: Instance) -> None:
    """Load or compile what the check of a certificate for this instance will need."""
    checker.warm_up(instance.customers)


def _verify(instance: Instance, source: Path | bytes, work: Work) -> Verification:
    try:
        with within_memory(), localcontext(EXACT):
            parsed, stated = parse(source, work)
            if difference := _other_size(instance, stated):
                return _another_instance([difference])
            comparison = _Comparison(instance, stated)
            if differences := list(comparison.differences()):
                return _another_instance(differences)
            comparison.raise_limits()
            problem = StatedProblem(stated, work)
            verdict = comparison.for_user(checker.decide(parsed, problem, work), parsed)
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


def _another_instance(differences: list[str]) -> Verification:
    opening = "Not proven: the certificate is for another instance."
    return Verification("another instance", " ".join([opening, *differences]))


def _other_size(instance: Instance, stated: dict[str, Any]) -> str | None:
    for what, theirs, ours in [
        ("depot", stated["depots"], instance.depots),
        ("customer", len(stated["demands"]) - stated["depots"], instance.customers),
        ("load", 1 + len(stated["other_demands"]), len(instance.loads)),
        ("vehicle type", len(stated["types"]), len(instance.vehicle_types)),
    ]:
        if theirs != ours:
            return f"It has {count(theirs, what)}, and yours has {ours:,}."
    return None


class _Comparison:
    """A certificate's well-formed instance beside the user's, which has the same size.

    See "Your numbers" in docs/certificates.md.
    """

    def __init__(self, instance: Instance, stated: dict[str, Any]) -> None:
        self.instance, self.stated = instance, stated
        self.theirs, self.ours = _stated_numbers(stated), declared_numbers(instance)
        self.cancellation = cancellation(instance)
        loads = map(load_keys, range(len(instance.loads)))
        self.measures: list[tuple[str, ...]] = [*loads, ("max_distance", "lengths"), _TIMES]
        """The keys of the numbers that are added to or compared with each other."""
        self.factor = 1
        """The certificate's times are the user's times this: 60 where it counts seconds."""
        timed = "travel" in self.theirs and "travel" in self.ours
        if timed and (wrong := sum(len(self._far_apart(key)) for key in _TIMES)):
            self.factor = 60
            if sum(len(self._far_apart(key)) for key in _TIMES) >= wrong:
                self.factor = 1

    def differences(self) -> Iterator[str]:
        """Yield a sentence for each part that differs, with the first place where it does."""
        instance, fleet = self.instance, self.stated["fleet"]
        if (theirs := _fleet(**fleet)) != (
            ours := _fleet(instance.fleet.rule, instance.fleet.vehicles)
        ):
            yield f"Its fleet is {theirs}, and yours is {ours}."
        yield from self._other_words()
        if ("travel" in self.theirs) != ("travel" in self.ours):
            timed = "travel" in self.ours
            yield (
                "It has no times, and yours has."
                if timed
                else "It has times, and yours has no rule on time."
            )
        same_roads = True
        for key in self.ours:  # The distances come before the lengths and the times.
            if (
                key in self.theirs
                and (same_roads or key not in ("lengths", "travel"))
                and len(places := self._far_apart(key))
            ):
                same_roads &= key != "distances"
                their, our = self.theirs[key][*places[0]], self.ours[key][*places[0]]
                if self._factor(key) > 1:
                    their = shortest(float(their) / self.factor)
                our, absent = shortest(float(our)), "closed" if key == "distances" else None
                shown = (absent if each == INFINITY else each for each in (their, our))
                yield _contrast(
                    self._place(key, places[0].tolist()), *shown, others=len(places) - 1
                )

    def _other_words(self) -> Iterator[str]:
        """Compare what must be just the same: all but the `Numbers`."""
        instance, stated = self.instance, self.stated
        if stated["deliveries_first"] != instance.deliveries_first:
            orders = stated["deliveries_first"], instance.deliveries_first
            yield _contrast("rule of deliveries first", *(str(each).lower() for each in orders))
        theirs, ours = (x or [()] * instance.size for x in (stated["needs"], instance.needs))
        if nodes := [node for node, needs in enumerate(ours) if {*needs} != {*theirs[node]}]:
            pair = _listed(theirs[nodes[0]]), _listed(ours[nodes[0]])
            yield _contrast(self._place("needs", nodes[:1]), *pair, others=len(nodes) - 1)
        needed = set().union(*ours)  # No other skill is part of the problem.
        for kind, vehicle in enumerate(instance.vehicle_types):
            for key in DECLARED:
                if key in (*OF_A_TYPE, "capacity", "other_capacities", "name"):
                    continue
                their, our = stated["types"][kind][key], getattr(vehicle, key)
                if key == "skills":
                    their, our = (_listed(needed.intersection(x)) for x in (their, our))
                if their != (our := shortest(our) if isinstance(our, float) else our):
                    if key.endswith("depot"):
                        their, our = (x if x is None else instance.label(x) for x in (their, our))
                    yield _contrast(self._place(key, [kind]), their, our)

    def _factor(self, key: str) -> int:
        return self.factor if key in _TIMES else 1

    def _place(self, key: str, index: list[int]) -> str:
        key, *load = key.split()
        loads = self.instance.loads
        name = f" ({loads[int(load[0])].name})" if load and len(loads) > 1 else ""
        if key in DECLARED:
            several = len(self.instance.vehicle_types) > 1
            driver = f" for {self.instance.vehicle_label(index[0])}" * several
            words = "list of skills" if key == "skills" else DECLARED[key].words
            return words + name + driver
        nodes = " to ".join(map(self.instance.label, index))
        return f"{_WORDS[key]} {'from ' * (len(index) > 1)}{nodes}{name}"

    def _far_apart(self, key: str) -> np.ndarray:
        """Return the places where the two differ by more than the prover's rounding explains."""
        theirs, ours = self.theirs[key], self.ours[key] * self._factor(key)
        unequal = theirs != ours
        if unequal.any():
            theirs, ours = theirs[unequal], ours[unequal]
            smaller = np.minimum(theirs, ours)
            if key == "prizes":
                trifle = 0
            elif key != "distances":
                trifle = _TWELFTH_DIGIT * smaller + self._trifle(key) * self._factor(key)
            elif self.instance.given_distances is None and self.instance.rounding == "none":
                trifle = _LAST_DIGITS * smaller + self.cancellation
            else:
                trifle = 0
            apart = abs(theirs - ours) > trifle
            if self.instance.deliveries_first and key.startswith(("demands", "pickups")):
                apart |= smaller == 0  # Any amount decides the stop's place in a route.
            unequal[unequal.copy()] = apart
        return np.argwhere(unequal)

    def _trifle(self, key: str) -> Any:
        """Return about a unit of the twelfth digit of the largest sum that matters."""
        group = next(keys for keys in self.measures if key in keys)
        largest = {
            k: self.ours[k].max(initial=0, where=self.ours[k] != INFINITY)
            for k in group
            if k in self.ours
        }
        amount = max((largest[k] for k in largest if not k.startswith(_LIMITS)), default=0)
        trifle = _TWELFTH_DIGIT * min(2 * max(largest.values()), 10**5 * amount or INFINITY)
        if key in _TIMES:  # The first release read times to nine decimals.
            speed = self.instance.timing and self.instance.timing.speed
            return trifle + Decimal("1e-9") + self.cancellation * shortest(60 / (speed or 60.0))
        return trifle + self.cancellation * ("lengths" in group)

    def raise_limits(self) -> None:
        """Lemma 19: make the stated instance admit each of the user's plans."""
        for keys in self.measures:
            if not all(key in self.ours for key in keys):
                continue
            factor, excess = self._factor(keys[0]), 0
            limits = [key for key in keys if key.startswith(_LIMITS)]
            for key in (key for key in keys if key not in limits):
                over = _excess(self.theirs[key], factor * at_least(self.ours[key]))
                excess += over.max() if key in ("opens", "shift_start") else over.sum()
            wanted = {key: factor * at_most(self.ours[key]) + excess for key in limits}
            if all((wanted[key] <= self.theirs[key]).all() for key in wanted):
                continue
            unit = _last_place([self.theirs[key] for key in keys])
            short = 0  # What the limit on duration loses to the unit, closing times make up for.
            for key, values in wanted.items():
                values = values + short
                for index in np.flatnonzero(values > self.theirs[key]).tolist():
                    raised = values[index] // unit * unit
                    if key == "max_duration":
                        short = max(short, values[index] - raised)
                    if raised > self.theirs[key][index]:
                        self._restate(key, index, raised)

    def _restate(self, key: str, index: int, limit: Decimal) -> None:
        key, *load = key.split()
        if key == "closes":
            self.stated["times"][key][index] = limit
        elif load and int(load[0]):
            self.stated["types"][index]["other_capacities"][int(load[0]) - 1] = limit
        else:
            self.stated["types"][index][key] = limit

    def for_user(self, verdict: Conclusion, parsed: dict[str, Any]) -> Conclusion:
        """Check the plan in the user's numbers, and allow for costs that are not quite theirs."""
        types, depots = self.instance.vehicle_types, self.instance.depots
        theirs, ours, fixed, driven = self.theirs["distances"], self.ours["distances"], 0, 0
        skipped = self.ours["prizes"] != INFINITY
        for number, route in enumerate(parsed["routes"] or []):
            kind = parsed["route_types"][number]
            nodes = [types[kind].depot, *(stop + depots - 1 for stop in route), types[kind].end]
            skipped[nodes] = False
            for limit in broken_limits(self.ours, kind, nodes):
                raise FalseStep(f"the plan: route {number} breaks your {limit}")
            length = sum(shortest(float(leg)) for leg in ours[nodes[:-1], nodes[1:]])
            fixed += shortest(types[kind].fixed_cost)
            driven += shortest(types[kind].distance_cost) * length
        if verdict.lower_bound is None or not self.cancellation:
            return verdict
        over = _excess(theirs, ours * (1 + _LAST_DIGITS))
        if not over.any() and not _excess(ours * (1 - _LAST_DIGITS), theirs).any():
            return verdict
        lost = over[depots:].sum() + self.instance.customers * over[:depots].max()
        lost *= max(shortest(each.distance_cost) for each in types)
        bound, cost = verdict.lower_bound - Fraction(shortest(float(lost))), None
        if verdict.cost is not None:
            cost = Fraction(fixed + driven + self.ours["prizes"][skipped].sum())
            bound = min(bound, cost)
        status, sentence = checker.conclusion(bound, cost, Fraction(driven) / 10**7)
        return Conclusion(status, bound, cost, sentence, verdict.instance)


def _stated_numbers(stated: dict[str, Any]) -> Numbers:
    types, size = stated["types"], len(stated["demands"])
    lists = {key: [each[key] for each in types] for key in OF_A_TYPE}
    lists |= {key: stated[key] for key in ("distances", "lengths") if stated[key]}
    lists["prizes"] = stated["prizes"] or [None] * size
    for load, demands in enumerate([stated["demands"], *stated["other_demands"]]):
        capacities = [[each["capacity"], *each["other_capacities"]][load] for each in types]
        pickups = stated["pickups"][load] if stated["pickups"] else [0] * size
        lists |= zip(load_keys(load), (capacities, demands, pickups), strict=True)
    numbers = {
        key: np.array(each, object) for key, each in (lists | (stated["times"] or {})).items()
    }
    np.fill_diagonal(numbers["distances"], None)
    closed = numbers["distances"] == np.array(None)
    for values in numbers.values():
        values[closed if values.ndim > 1 else values == np.array(None)] = INFINITY
    return numbers


def _excess(theirs: np.ndarray, ours: np.ndarray) -> np.ndarray:
    """Return the most by which each node's number, or an arc's out of it, is above ours."""
    above, excess = theirs > ours, np.zeros_like(theirs)
    excess[above] = theirs[above] - ours[above]
    return excess.reshape(len(excess), -1).max(axis=1)


def _last_place(arrays: list[np.ndarray]) -> Decimal:
    """Return a power of ten of which all the finite numbers are whole multiples."""
    numbers = {each for values in arrays for each in values.flat} - {INFINITY}
    exponents = (int(Decimal(each).normalize().as_tuple().exponent) for each in numbers)
    return Decimal(1).scaleb(min([0, *exponents]))


def _listed(words: Iterable[str]) -> str:
    return str(sorted(set(words)))


def _contrast(what: str, *pair: Any, others: int = 0) -> str:
    theirs, ours = ("none" if each is None else each for each in pair)
    more = f" ({others:,} more {'differs' if others == 1 else 'differ'})" if others else ""
    return f"Its {what} is {theirs}, and yours is {ours}{more}."


def _fleet(rule: str, vehicles: int | None) -> str:
    if vehicles is None:
        return "free"
    return f"{'exactly' if rule == 'exact' else 'at most'} {count(vehicles, 'route')}"


def _nearest(value: Fraction | None) -> int | float | None:
    largest = Fraction(sys.float_info.max)
    return None if value is None else plain_number(float(max(-largest, min(largest, value))))
