"""What a campaign is asked to do: instances × methods × seeds, each run with its key."""

import dataclasses
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, TypeVar

from ...core import InputError, Instance
from ...core.plumbing.keys import key_of
from ...methods.outside.solutions import StoredPlans
from ...methods.running.solver import Solver
from ..references import Evidence
from ..traits import Traits
from .defaults import MIP_SECONDS, MIPS, TOUR_INSTANCES, TOUR_METHODS, TOUR_SEEDS, default_methods
from .store import Slot
from .stored_instances import content_key
from .tasks import CheckTask, RunTask
from .variants import BudgetRule, Methods, Variant, choose_variants

log = logging.getLogger("routegap")

Item = TypeVar("Item")
Reader = Callable[[Any], Instance]

MOST_SEEDS = 1_000_000


@dataclass(frozen=True)
class Experiment:
    instances: dict[str, Instance]
    """By instance key."""
    instance_names: dict[str, str]
    variants: dict[str, Variant]
    """By method key."""
    method_names: dict[str, str]
    seeds: Sequence[int]
    references: dict[str, Evidence] = field(default_factory=dict)
    """Those that the user brought, by instance key."""
    certificates: dict[str, CheckTask] = field(default_factory=dict)
    """The certificates that lie beside the user's table, by instance key."""

    @classmethod
    def of(
        cls, instances: list[Instance], variants: list[Variant], seeds: Sequence[int]
    ) -> "Experiment":
        return cls(
            *_index((content_key(instance), instance.name, instance) for instance in instances),
            *_index((variant.key, variant.label, variant) for variant in variants),
            seeds,
        )

    @property
    def traits(self) -> dict[str, Traits]:
        return {key: dict(each.traits) for key, each in self.instances.items() if each.traits}

    def tasks(self) -> Iterator[RunTask]:
        """Yield every run, a seed at a time so that a campaign cut short is balanced.

        Large instances go first, so that no long run is left to finish alone.
        """
        by_size = sorted(self.instances.items(), key=lambda item: -item[1].size)
        turns = []
        for instance_key, instance in by_size:
            for method_key, variant in self.variants.items():
                budget = variant.limits.budget(instance)
                for turn, (seed, solver) in enumerate(self._runs(variant.solver, instance).items()):
                    slot = Slot(instance_key, method_key, seed)
                    key = key_of(*slot, solver.identity)
                    turns.append(
                        (turn, RunTask(key, slot, solver, instance, budget, variant.settings))
                    )
        yield from (task for _, task in sorted(turns, key=lambda pair: pair[0]))

    def _runs(self, solver: Solver, instance: Instance) -> dict[int, Solver]:
        if isinstance(solver, StoredPlans):
            return solver.runs_on(instance)
        return dict.fromkeys(self.seeds if solver.seeded else [0], solver)


def design_experiment(
    instances: Any,
    methods: Methods | None,
    seeds: int | Iterable[int] | None,
    limits: BudgetRule,
    settings: Mapping[str, Any],
    reader: Reader,
    first: int | None = None,
) -> Experiment:
    """Fill in the defaults and check every argument, before any run starts."""
    from ...instances.reading.gathering import gather

    tour = instances is None and methods is None
    chosen_seeds = choose_seeds((TOUR_SEEDS if tour else 1) if seeds is None else seeds)
    variants = None if methods is None else choose_variants(methods, settings, limits)
    gathered = gather(TOUR_INSTANCES if instances is None else instances, reader, first)
    if variants is None:
        usual = TOUR_METHODS if tour else default_methods(gathered)
        variants = choose_variants(usual, settings, limits)
    if methods is None and limits.seconds is None and limits.seconds_per_customer is None:
        variants = [
            dataclasses.replace(variant, limits=BudgetRule(MIP_SECONDS))
            if variant.solver.name in MIPS
            else variant
            for variant in variants
        ]
    for variant in variants:
        if isinstance(variant.solver, StoredPlans):
            log.info(variant.solver.match(gathered))
    return Experiment.of(gathered, variants, chosen_seeds)


def choose_seeds(seeds: int | Iterable[int]) -> list[int]:
    """Turn a count into the seeds from 0, or check a list of seeds."""
    if isinstance(seeds, Integral) and 1 <= int(seeds) <= MOST_SEEDS:
        return list(range(int(seeds)))
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    if not listed or not all(isinstance(seed, Integral) and 0 <= seed < 2**32 for seed in listed):
        raise InputError(
            f"Seeds must be a count from 1 to {MOST_SEEDS:,} (or, in Python, a list of whole "
            f"numbers from 0), not {seeds!r:.60}."
        )
    return [int(seed) for seed in dict.fromkeys(listed)]


def _index(entries: Iterable[tuple[str, str, Item]]) -> tuple[dict[str, Item], dict[str, str]]:
    """Return items and unique names by key, from (key, name, item). A repeat is dropped."""
    items: dict[str, Item] = {}
    names: dict[str, str] = {}
    seen, taken = set(), set()
    for key, name, item in entries:
        if (key, name) in seen:
            continue
        seen.add((key, name))
        if key in items:
            log.warning(f"{name} is the same as {names[key]} in all but name. Both are counted.")
            key = key_of(key, name)
        unique, copies = name, 1
        while unique in taken:
            copies += 1
            unique = f"{name} ({copies})"
        taken.add(unique)
        items[key], names[key] = item, unique
    return items, names
