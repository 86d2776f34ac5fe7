"""An explanation in a planner's words, as sections that the terminal and the page both lay out."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...core import Instance, Status
from ...core.decimals import written
from ...core.text import count, listing, number
from .explanation import Conflict, Explanation, Optimum, Repair

MOST_STOPS_SHOWN = 5
NOT_REACHED = "not settled"


class Topic(NamedTuple):
    title: str
    sentences: Sequence[str] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


def verdict(found: Explanation) -> str:
    best = found.optimum
    if best.status is Status.INFEASIBLE:
        return "No plan serves every stop."
    if best.solution is None:
        return "No plan was found, which does not prove that there is none."
    routes = count(len(best.routes), "route")
    if best.proven:
        return f"The optimal plan costs {_cost(best)}, with {routes}."
    return f"The optimum is {_cost(best)}. The best plan found has {routes}."


def remarks(found: Explanation) -> list[str]:
    cause = "Ctrl-C came" if found.interrupted else "The time ran out"
    cause = "The prover gave up" if found.errors and not found.interrupted else cause
    ending = f"{cause} before all was settled. What is open is given as a range, or left out."
    return [*filter(None, found.errors), "Every statement is proven." if found.complete else ending]


def sections(found: Explanation) -> Iterator[Topic]:
    if found.conflict:
        sentences = [*_conflict(found.instance, found.conflict), *filter(None, [found.reason])]
        yield Topic("The conflict", sentences)
        rows = [(change(found, r), _cost(r.plan), _routes(r.plan)) for r in found.repairs if r.plan]
        header = "Any one of these gives a plan", "Cost", "Routes"
        yield Topic("The least repairs", [*_no_repairs(found.no_repairs)], header, rows)
    if found.prices:
        rows = [(rule, *_against(each, found.optimum)) for rule, each in found.prices.items()]
        yield Topic("What each rule costs", (), *_table("Without", rows, found))
    if found.fleet:
        sizes = [(f"{size:,}", _cost(found.fleet[size])) for size in sorted(found.fleet)]
        more = ["More routes than the last row's save nothing."]
        yield Topic("The size of the fleet", more, ("Routes at most", "Cost"), sizes)
    if found.stops:
        yield _of_nodes(found, found.stops, "The stops that cost most to serve", "Without the stop")
    if found.windows:
        yield _of_nodes(found, found.windows, "The windows that cost most", "Without the window of")
    if found.next_best:
        yield Topic("Is the optimum the only one?", [_uniqueness(found, found.next_best)])


def _table(
    first: str, rows: Sequence[Sequence[str]], found: Explanation
) -> tuple[tuple[str, ...], list[Sequence[str]]]:
    """There is a saving only where the problem itself has a plan."""
    columns = 3 if found.optimum.solution else 2
    return (first, "Cost", "Saving")[:columns], [row[:columns] for row in rows]


def _cost(known: Optimum) -> str:
    if known.status is Status.INFEASIBLE:
        return "no plan"
    if known.cost is None:
        return f"at least {number(known.lower_bound)}" if known.lower_bound else NOT_REACHED
    if known.proven:
        return number(known.cost)
    if not known.lower_bound:
        return f"at most {number(known.cost)}"
    return f"from {number(known.lower_bound)} to {number(known.cost)}"


def _routes(known: Optimum) -> str:
    return f"{len(known.routes):,}"


def _against(known: Optimum, optimum: Optimum) -> tuple[str, str]:
    saving = known.saving_from(optimum)
    return _cost(known), "" if saving is None else number(saving)


def _names(instance: Instance, stops: Sequence[int]) -> str:
    return listing([instance.label(stop) for stop in stops], 40)


def _conflict(instance: Instance, conflict: Conflict) -> Iterator[str]:
    stops, rules = conflict.stops, listing(conflict.rules, 20)
    if not stops:
        yield f"The stops can be served, but not by {instance.fleet}."
    elif len(stops) == 1:
        yield f"{_names(instance, stops)} cannot be served on its own."
    else:
        both = "both" if len(stops) == 2 else "all"
        which = f"These {len(stops):,} stops cannot {both} be served"
        yield f"{which}, even with no others: {_names(instance, stops)}."
        if conflict.minimal:
            yield "Without any one of them, the others can."
    if conflict.minimal:
        yield f"The cause is {rules}{' together' * (len(conflict.rules) > 1)}."
    else:
        yield "A smaller conflict may exist."


def change(found: Explanation, repair: Repair) -> str:
    instance, amount = found.instance, repair.amount or 0
    if repair.kind == "drop":
        text = f"Drop {count(int(amount), 'stop')}: {_names(instance, repair.stops)}"
    elif repair.kind == "vehicles":
        text = f"Add {count(int(amount), 'vehicle')}{': ' * bool(repair.added)}"
        text += listing(repair.added, 8)
    else:
        by, timing = number(_rounded_up(amount)), instance.timing
        by += " min" * bool(repair.unit == "time" and timing and (timing.clock or timing.speed))
        text = f"Raise the {repair.words.removeprefix('a ')} by {by}"
        if repair.kind in ("windows", "shifts"):
            text = f"Widen every {repair.kind[:-1]} by {by} at each end"
    floor = f", but more than {number(repair.too_little)}" if repair.too_little else ""
    return text if repair.proven else f"{text} (less may do{floor})"


def _rounded_up(amount: float) -> float:
    """Keep three digits, or all before the point. Typed as it is shown, it must be enough."""
    scale = 10 ** max(0, 2 - math.floor(math.log10(amount)))
    return math.ceil(written(amount) * scale) / scale


def _no_repairs(repairs: Sequence[Repair]) -> Iterator[str]:
    def words(repair: Repair) -> str:
        usual = {"drop": "dropping stops", "vehicles": "adding vehicles"}
        return usual.get(repair.kind, f"lifting the {repair.words.removeprefix('a ')}")

    if hopeless := [words(repair) for repair in repairs if repair.proven]:
        yield f"No plan comes of {listing(hopeless, 20, 'or')} alone."
    for repair in (each for each in repairs if not each.proven):
        floor = f" It takes more than {number(repair.too_little)}." if repair.too_little else ""
        yield f"It is not settled what comes of {words(repair)}.{floor}"


def _of_nodes(found: Explanation, optima: dict[int, Optimum], title: str, first: str) -> Topic:
    label, savings = (
        found.instance.label,
        {n: o.saving_from(found.optimum) for n, o in optima.items()},
    )
    best = [node for node in found.by_saving(optima) if (savings[node] or 0) > 0]
    rows = [(label(node), *_against(optima[node], found.optimum)) for node in best]
    sentences = []
    if needed := [node for node, each in optima.items() if each.status is Status.INFEASIBLE]:
        names = listing([label(node) for node in needed], 8, "or")
        sentences.append(f"Without {names}, the others have no plan.")
    if still_open := sum(not each.proven for each in optima.values()):
        sentences.append(f"{still_open:,} of {len(optima):,} are {NOT_REACHED}, and may save more.")
    elif not rows:
        sentences.append("No single one saves anything.")
    return Topic(title, sentences, *_table(first, rows[:MOST_STOPS_SHOWN], found))


def _uniqueness(found: Explanation, other: Optimum) -> str:
    if other.status is Status.INFEASIBLE:
        return "Yes. There is no other plan at all."
    if found.unique is False:
        return "No. A plan with other routes costs the same."
    more = other.saving_from(found.optimum)
    answer = "Yes." if found.unique else f"That is {NOT_REACHED}."
    extra = f", which is {number(-more)} more" if more else ""
    return f"{answer} The next best plan costs {_cost(other)}{extra}."
