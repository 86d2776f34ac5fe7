"""What a campaign runs where the user does not say."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .agenda import Plan, Reader
    from .variants import Limits, Methods

# With no arguments: small cases that the MIP proves, and the sizes at which it no longer does.
# The catalogue has their optima and only tabu is compiled, so that even a first tour is quick.
TOUR_INSTANCES = ("aug-n9", "jaramillo-11", "aug-n13", "uch-n16", "uch-n26", "uch-n51")
TOUR_METHODS = ("mtz-lifted", "savings", "tabu")
TOUR_SEEDS = 3
DEFAULT_METHODS = (*TOUR_METHODS, "ruin-recreate")
MIP_SECONDS = 5.0
"""What mtz-lifted gets where nobody asked for it by name or gave a budget."""
DEFAULT_PROVE_LIMIT = 10.0


def make_plan(
    instances: Any,
    methods: "Methods | None",
    seeds: int | Iterable[int] | None,
    limits: "Limits",
    settings: Mapping[str, Any],
    reader: "Reader",
) -> "Plan":
    """Fill in the defaults and check every argument, before any run starts."""
    from .agenda import Plan, choose_seeds, gather_instances
    from .variants import Limits, choose_variants

    tour = instances is None and methods is None
    chosen_seeds = choose_seeds((TOUR_SEEDS if tour else 1) if seeds is None else seeds)
    usual = TOUR_METHODS if tour else DEFAULT_METHODS
    variants = choose_variants(usual if methods is None else methods, settings, limits)
    if methods is None and limits.seconds is None and limits.seconds_per_customer is None:
        variants = [
            dataclasses.replace(variant, limits=Limits(MIP_SECONDS))
            if variant.solver.name == "mtz-lifted"
            else variant
            for variant in variants
        ]
    sources = TOUR_INSTANCES if instances is None else instances
    return Plan.of(gather_instances(sources, reader), variants, chosen_seeds)
