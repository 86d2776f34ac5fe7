"""Which of the unknown keys of a JSON object could be rules.

Programs write JSON for a solver, so a figure or a switch under a key that we do not know is taken
for a rule. Text is judged as a table's column is.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ..drafts.unmodelled import constraint_in, rule_in
from ..files import limits
from . import words
from .columns import Column, Stops, refuse_rules, rules_among
from .vocabulary import meaning_of

# What is said about a file, a drawing or a solver's run, and not about the problem.
_ABOUT = re.compile(
    r"\b(title|author|version|revision|schema|seed|year|date|licen[cs]e|units?|api key"
    r"|optimal|optimum|bks|best|solution|objective|coord\w*|positions?|zoom|verbose|debug)\b"
    r"|^(n|size|dimension|(n|num|number of) (nodes|customers|clients|locations|stops))$"
    r"|^((instance|problem|file|node|customer|client|stop|location|place) )?(ids?|names?)$"
)
_TRAVEL_TIMES = re.compile(r"(travel )?(time|duration)s?( matrix)?")
_SHORTEST_PHONE_NUMBER = 10**7


def refuse_rule_keys(unknown: Mapping[str, Any], stops: Stops, ignore: list[str]) -> None:
    """``ignore`` takes a key with all that lies below it, or a path such as ``options.breaks``."""
    ignored = set(map(words.plain, ignore))
    rules: dict[str, str] = {}
    for key, value in unknown.items():
        rules |= dict(_rules_below((key,), [value], stops, ignored))
    refuse_rules(dict(list(rules.items())[:20]), "key")


def _rules_below(
    path: tuple[str, ...], values: list[Any], stops: Stops, ignored: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Yield paths and their rules. The same key of all the objects in a list is judged once."""
    written = ".".join(path)
    if words.plain(written) in ignored or words.plain(path[-1]) in ignored:
        return
    leaves, inner = [], dict[str, list[Any]]()
    for item in _flattened(values):
        if isinstance(item, Mapping) and len(path) < limits.JSON_DEPTH:
            for key, value in item.items():
                inner.setdefault(str(key), []).append(value)
        else:
            leaves.append(item)
    by_stop = bool(inner) and all(map(stops.named_in, inner))  # As in {"Mill": 5, "Quay": 8}.
    below = list(_flattened(list(inner.values()))) if by_stop else []
    if by_stop and not any(isinstance(item, Mapping) for item in below):
        leaves, inner = leaves + below, {}
    if rule := _rule_in(path[-1], leaves, bool(inner), stops):
        yield written, rule
    elif by_stop and inner:
        yield from _rules_below(path, below, stops, ignored)
    else:
        for key, members in inner.items():
            yield from _rules_below((*path, key), members, stops, ignored)


def _flattened(values: Any, depth: int = 0) -> Iterator[Any]:
    for value in values:
        item = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(item, list | tuple | set) and depth < limits.JSON_DEPTH:
            yield from _flattened(item, depth + 1)
        elif item is not None:
            yield item


def _rule_in(key: str, leaves: list[Any], has_keys: bool, stops: Stops) -> str | None:
    if not (leaves or has_keys):
        return None
    keyword = words.plain(key).replace(" ", "_")
    if known := constraint_in(keyword) or rule_in(keyword):
        return known
    figures = [leaf for leaf in leaves if isinstance(leaf, Real)]
    if len(figures) == stops.size**2 and _TRAVEL_TIMES.fullmatch(words.plain(key)):
        return None  # They bind nothing without a window or a limit, which has a key of its own.
    named = words.rule_named(key, has_figures=bool(figures))
    role = meaning_of(key)
    if words.is_free_text(key) or words.is_stamp(key, map(str, leaves)):
        return None
    if named and not _are_zeros(leaves, has_keys):
        return named
    if words.is_descriptive(key) or (role and role.role not in ("demand", "depot", "type")):
        return None
    is_about = bool(_ABOUT.search(words.plain(key)))
    if figures and not is_about and not _are_phone_numbers(figures, stops):
        return None if _are_zeros(leaves, has_keys) else "further rules"
    texts = [str(leaf) for leaf in leaves if not isinstance(leaf, Real)]
    if not texts or (is_about and len(texts) == 1):
        return None
    if not is_about and 1 < len(texts) != stops.size and all(map(stops.named_in, texts)):
        return "references to stops"
    return rules_among([Column(key, dict(enumerate(texts)))], stops).get(key)


def _are_zeros(leaves: list[Any], has_keys: bool) -> bool:
    return not has_keys and len(leaves) > 1 and not any(leaves)


def _are_phone_numbers(figures: list[Any], stops: Stops) -> bool:
    """Seconds since 1970 have ten digits too, but lie within days of each other."""
    given = [figure for figure in figures if figure]
    if not given or len(figures) > stops.size:
        return False
    whole = all(isinstance(each, int) and each >= _SHORTEST_PHONE_NUMBER for each in given)
    return whole and not all(10**9 < each < 2.2e9 and each % 60 == 0 for each in given)
