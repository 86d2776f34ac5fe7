"""Several short annealings and their children, which beat one long one where time is ample."""

from collections.abc import Iterator

import numpy as np

from ...core import Routes
from .plain.cooling import Annealer, Outcome
from .plain.recombination import recombine

SMALLEST_POPULATION = 4
LARGEST_POPULATION = 40
SHARE_OF_FOUNDERS = 0.35
CHILDREN_PER_FOUNDER = 6
ASSEMBLIES = (0.45, 0.7, 0.9)
"""The shares of the budget at which a plan is put together from all routes met."""


def population_size(iterations: float, customers: int) -> int:
    """Spend a larger budget on more plans and on longer annealings in equal measure."""
    size = round(iterations**0.5 / max(30, customers))
    return min(size, LARGEST_POPULATION) if size >= SMALLEST_POPULATION else 1


def evolve(annealer: Annealer, start: Routes, known: Outcome | None, size: int) -> None:
    """Spend the rest of the budget on ``size`` plans, of which the worst drop out one by one."""
    run, settings = annealer.run, annealer.settings
    rng = np.random.default_rng(run.seed)
    plans = [known] if known else []
    for founder, until in enumerate(_stretches(annealer, SHARE_OF_FOUNDERS, size)):
        lenience = settings.lenience * (founder % 2)
        own_start = annealer.varied(start) if founder else start
        if outcome := annealer.cool(own_start, settings.hot, until, lenience):
            plans.append(outcome)
    assemblies = list(ASSEMBLIES)
    for until in _stretches(annealer, 1.0, CHILDREN_PER_FOUNDER * size):
        if assemblies and until > assemblies[0]:
            del assemblies[0]
            if outcome := annealer.assembled():
                plans.append(outcome)
        if len(plans) < 2:  # The fleet is so tight that feasible plans are rare.
            outcome = annealer.cool(start, settings.hot, until)
            plans += [outcome] if outcome else []
            continue
        survivors = round(size * (1 - until) / (1 - SHARE_OF_FOUNDERS))
        plans = sorted(plans)[: max(2, survivors)]
        host, donor = rng.choice(len(plans), 2, replace=False)
        parts = recombine(annealer.instance, plans[host].routes, plans[donor].routes, rng)
        child = annealer.completed(*parts)
        lenience = settings.lenience * (rng.random() < 0.3)
        outcome = annealer.cool(child, settings.warm, until, lenience)
        # A child competes only with its host, and twins are turned away. That keeps plans unlike.
        is_new = outcome and all(outcome.length != plan.length for plan in plans)
        if outcome and is_new and outcome.length < plans[host].length:
            plans[host] = outcome


def _stretches(annealer: Annealer, until: float, count: int) -> Iterator[float]:
    """Yield the ends of equal stretches of the budget, except any that have already passed."""
    for end in np.linspace(annealer.pace.progress(), until, count + 1)[1:].tolist():
        if annealer.pace.progress() < end and not annealer.run.should_stop():
            yield end
