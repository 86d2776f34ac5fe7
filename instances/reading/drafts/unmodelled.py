"""Constraints that routegap does not model. A file that has one is refused, never half read."""

import re

from ....core import InputError

# Patterns over keywords, in lower case with underscores between words. The first match counts.
_CONSTRAINTS = {
    "release times": r"release_(time|date)",
    "several windows for a stop": r"vrpmtw|multi\w*_window",
    "soft time windows": r"vrpstw|soft_\w*window",
    "pickups": r"pick_?up|backhaul|linehaul|vrpb|vrpm?s?pd|pdp",
    "several trips for a vehicle": r"reload|mt_?vrp|vrpmt|multi_?trip|max_trips",
    "split deliveries, or vehicles that only some customers admit": r"sdvrp",
    "split deliveries": r"split_deliver",
    "vehicles that only some customers admit": r"allowed_clients",
    "optional customers": r"prize|penalt|mutually_exclusive|pcvrp",
    "visits over several days": r"^pvrp",
    "fixed or missing edges": r"fixed_edges|edge_data",
}
# Rules that we model. Under a key that we do not read, they must not pass for a remark.
_RULES = {
    "time windows": r"time_?window|^tw(_|$)|ready_time|earliest",
    "service times": r"service_(time|duration)",
    "a limit on route length": r"^distance$|max_.*(distance|duration|length|time)"
    r"|route_(length|duration)|(distance|duration|time)_limit",
    "several depots": r"depots$|vehicles?_depot",
    "a mixed fleet": r"capacity_section|fixed_cost|unit_distance_cost",
}


def constraint_in(keyword: str) -> str | None:
    """Return the constraint that a key, section or problem type stands for, if we lack it."""
    return _first_match(keyword, _CONSTRAINTS)


def rule_in(keyword: str) -> str | None:
    """Return the rule that a key seems to state, among those that routegap models."""
    return _first_match(keyword, _RULES)


def _first_match(keyword: str, patterns: dict[str, str]) -> str | None:
    word = keyword.lower()
    return next((name for name, pattern in patterns.items() if re.search(pattern, word)), None)


def refusal(where: str, constraint: str) -> InputError:
    return InputError(f"{where} asks for {constraint}, which routegap does not model.")
