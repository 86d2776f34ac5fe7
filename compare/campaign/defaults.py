"""What a campaign runs where the user does not say."""

from collections.abc import Iterable

from ...core import Instance
from ...methods.running.registry import METHODS

# With no arguments: small cases that the MIP proves, and the sizes at which only the prover does.
# The catalogue has their optima and only tabu is compiled, so that even a first tour is quick.
TOUR_INSTANCES = ("aug-n9", "jaramillo-11", "aug-n13", "uch-n26", "uch-n51")
TOUR_METHODS = ("mtz-lifted", "small-prover", "savings", "tabu")
TOUR_SEEDS = 3
DEFAULT_METHODS = ("mtz-lifted", "savings", "tabu", "ruin-recreate")
METHODS_FOR_RULES = ("mtz-time", "insertion", "ruin-recreate")
MIPS = ("mtz-lifted", "mtz-time")
MIP_SECONDS = 5.0
"""What a MIP gets where nobody asked for it by name or gave a budget."""
DEFAULT_PROVE_LIMIT = 10.0


def default_methods(instances: Iterable[Instance]) -> list[str]:
    """Return a MIP, a construction and searches, as far as they honour every instance's rules."""
    rules = frozenset().union(*(instance.rules for instance in instances))
    if not rules:
        return list(DEFAULT_METHODS)
    able = [name for name, method in METHODS.items() if rules <= method.honours]
    return [name for name in METHODS_FOR_RULES if name in able] or ["ruin-recreate"]
