"""Constraints that routegap does not model. A file that has one is refused, never half read."""

import re

from ....core import InputError

# Patterns over keywords, in lower case with underscores between words. The first match counts.
_CONSTRAINTS = {
    "time windows": r"time_?window|^tw(_|$)|vrptw|tsptw|pdptw|ready_time|release_time|earliest",
    "service times": r"service_(time|duration)",
    "pickups": r"pick_?up|backhaul|linehaul|vrpb|vrpm?s?pd|pdp",
    "a limit on route length": r"^distance$|max_.*(distance|duration|length|time)|dcvrp|dvrp"
    r"|route_(length|duration)|(distance|duration|time)_limit",
    "several depots": r"mdvrp|depots$|vehicles?_depot|reload",
    "a mixed fleet": r"hf?vrp|capacity_section|fixed_cost|unit_distance_cost|allowed_clients",
    "optional customers": r"prize|penalt|mutually_exclusive|pcvrp",
    "open routes": r"^ovrp$",
    "fixed or missing edges": r"fixed_edges|edge_data",
}


def constraint_in(keyword: str) -> str | None:
    """Return the constraint that a key, section or problem type stands for, if we know it."""
    word = keyword.lower()
    return next((name for name, pattern in _CONSTRAINTS.items() if re.search(pattern, word)), None)


def refusal(where: str, constraint: str) -> InputError:
    return InputError(
        f"{where} asks for {constraint}, which routegap does not model. "
        "It solves the plain CVRP: one depot and identical vehicles, limited only by capacity."
    )
