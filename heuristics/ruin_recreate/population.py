"""Several short annealings and their children, which beat one long one where time is ample."""

import math
from collections.abc import Iterator

import numpy as np

from ...core import Routes
from .plain.cooling import Annealer
from .plain.plan import Outcome
from .plain.recombination import recombine
from .threads import Annealing, cool_together

SMALLEST_POPULATION = 4
LARGEST_POPULATION = 40
MOST_CUSTOMERS_FOR_FULL_SIZE = 180
"""Without rules, a larger plan gains more from a longer annealing than from more relatives."""
SHARE_OF_FOUNDERS = 0.35
CHILDREN_PER_FOUNDER = 6
ASSEMBLIES = (0.45, 0.7, 0.9)
"""The shares of the budget at which a plan is put together from all routes met."""


def population_size(annealer: Annealer) -> int:
    """Spend a larger budget on more plans and on longer annealings in equal measure."""
    instance = annealer.instance
    share = 1 if instance.rules else min(1, MOST_CUSTOMERS_FOR_FULL_SIZE / instance.customers)
    size = round(share * annealer.pace.expected_iterations**0.5 / max(30, instance.customers))
    return min(size, LARGEST_POPULATION) if size >= SMALLEST_POPULATION else 1


def evolve(annealer: Annealer, start: Routes, known: Outcome | None, size: int) -> None:
    """Spend the rest of the budget on ``size`` plans, of which the worst drop out one by one."""
    settings, threads = annealer.settings, min(annealer.run.threads, size)
    rng = np.random.default_rng(annealer.run.seed)
    annealer.keep_routes()
    plans = [known] if known else []
    for turn, until in enumerate(_stretches(annealer, SHARE_OF_FOUNDERS, size / threads)):
        founders = [
            Annealing(
                annealer.varied(start) if founder else start,
                settings.hot,
                settings.lenience * (founder % 2),
            )
            for founder in range(turn * threads, (turn + 1) * threads)
        ]
        plans += filter(None, cool_together(annealer, founders, until, rng))
    assemblies = list(ASSEMBLIES)
    for until in _stretches(annealer, 1.0, CHILDREN_PER_FOUNDER * size / threads):
        if assemblies and until > assemblies[0]:
            del assemblies[0]
            if outcome := annealer.assembled():
                plans.append(outcome)
        if len(plans) < 2:  # The fleet is so tight that feasible plans are rare.
            founders = [Annealing(start, settings.hot, 0.0)] * threads
            plans += filter(None, cool_together(annealer, founders, until, rng))
            continue
        survivors = round(size * (1 - until) / (1 - SHARE_OF_FOUNDERS))
        plans = sorted(plans)[: max(2, survivors)]
        hosts, children = zip(*(_child(annealer, plans, rng) for _ in range(threads)), strict=True)
        for host, outcome in zip(hosts, cool_together(annealer, children, until, rng), strict=True):
            # A child competes only with its host, and twins are turned away, to keep plans unlike.
            is_new = outcome and all(outcome.length != plan.length for plan in plans)
            if outcome and is_new and outcome.length < plans[host].length:
                plans[host] = outcome


def _child(
    annealer: Annealer, plans: list[Outcome], rng: np.random.Generator
) -> tuple[int, Annealing]:
    """Return a host's place among the plans, and its child by another."""
    host, donor = rng.choice(len(plans), 2, replace=False)
    parts = recombine(annealer.instance, plans[host].routes, plans[donor].routes, rng)
    lenience = annealer.settings.lenience * (rng.random() < 0.3)
    return host, Annealing(annealer.completed(*parts), annealer.settings.warm, lenience)


def _stretches(annealer: Annealer, until: float, count: float) -> Iterator[float]:
    """Yield the ends of equal stretches of the budget, except any that have already passed."""
    for end in np.linspace(annealer.pace.progress(), until, math.ceil(count) + 1)[1:].tolist():
        if annealer.pace.progress() < end and not annealer.run.should_stop():
            yield end
