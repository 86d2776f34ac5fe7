"""Checks on the parts of an instance. Each returns the part in the form that is stored."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence, Sized
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, read_only, to_floats
from .errors import InputError

# Above this, sums of floats no longer tell neighbouring integers apart.
LARGEST_NUMBER = 1e15
# What programs without an infinity write for a road that does not exist. As a float it is 2**63.
_INT64_MAX = float(np.iinfo(np.int64).max)

Ids = tuple[int | str, ...]


def choice(value: str, choices: Collection[str], what: str) -> str:
    if value not in choices:
        raise InputError(f"Unknown {what} {value!r}. Choose from {', '.join(choices)}.")
    return value


def capacity(value: float, what: str = "capacity") -> float:
    amount = to_floats(value, what)
    if amount.ndim != 0 or not 0 < amount < np.inf:
        raise InputError(f"The {what} must be one finite number above zero, not {value}.")
    return float(amount)


def amount(value: float, what: str) -> float:
    given = to_floats(value, what)
    if given.ndim != 0 or not 0 <= given <= LARGEST_NUMBER:
        raise InputError(f"The {what} must be one number from 0 to 1e15, not {value}.")
    return float(given) + 0.0


def limit(value: float | None, what: str) -> float | None:
    """Return None for no limit, which ``inf`` and the largest int64 also mean."""
    if value is None or to_floats(value, what).tolist() in (np.inf, _INT64_MAX):
        return None
    if amount(value, what) == 0:
        raise InputError(f"The {what} must be above zero.")
    return amount(value, what)


def whole(value: object, what: str, lowest: int = 1) -> int | None:
    if value is None:
        return None
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise InputError(f"The {what} must be a whole number from {lowest} up, not {value!r}.")
    return int(value)


def amounts(values: Floats, ids: Ids, what: str) -> None:
    if place := _first_unusable(values, lowest=0):
        raise InputError(f"The {what} of node {ids[place[0]]} {_fault(values[place])}.")


def node_ids(ids: Sequence[int | str] | None, size: int, depots: int) -> Ids:
    if size <= depots:
        first = "the depot" if depots == 1 else f"the {depots} depots"
        raise InputError(f"The demands must list {first} and at least one customer.")
    return _ids(range(size) if ids is None else ids, size)


def loads(table: Floats, ids: Ids, depots: int, what: str) -> Floats:
    """Check a table of nodes × loads."""
    amounts(table, ids, what)
    for node, load in np.argwhere(table[:depots])[:1]:
        raise InputError(
            f"The depot (node {ids[node]}) must have {what} 0, not {table[node, load]:g}."
        )
    return read_only(np.column_stack(list(map(_as_shares, table.T))) + 0.0)


def _as_shares(demands: Floats) -> Floats:
    """Undo the rounding to float32 of shares such as 7/30, which no short decimal writes."""
    shares = np.unique(demands[demands != np.rint(demands)])
    if not len(shares) or not np.array_equal(shares.astype(np.float32), shares):
        return demands
    if all(float(f"{share:.14g}") == share for share in shares.tolist()):
        return demands
    parts = 1
    for share in shares.tolist():
        if (parts := math.lcm(parts, Fraction(share).limit_denominator(1000).denominator)) > 1000:
            return demands
    meant = np.rint(demands * parts) / parts
    return meant if np.array_equal(meant.astype(np.float32), demands) else demands


def names(values: Sequence[str] | None, ids: Ids) -> tuple[str, ...] | None:
    if values is not None and len(values) != len(ids):
        raise InputError(f"There are {len(values)} names for {len(ids)} nodes.")
    return None if values is None else tuple(map(str, values))


def coordinates(values: ArrayLike, ids: Ids, metric: str) -> Floats:
    points = to_floats(values, "coordinates")
    widths = (2,) if metric in ("geo", "great-circle") else (2, 3)
    if points.ndim != 2 or len(points) != len(ids) or points.shape[1] not in widths:
        raise InputError(
            f"The coordinates must have one row of {' or '.join(map(str, widths))} numbers for "
            f"each of the {len(ids)} nodes, not the shape {points.shape}."
        )
    if place := _first_unusable(points, lowest=-LARGEST_NUMBER):
        raise InputError(f"A coordinate of node {ids[place[0]]} {_fault(points[place])}.")
    if metric == "great-circle" and (outside := np.argwhere(np.abs(points) > (360, 90))).size:
        node, axis = outside[0]
        raise InputError(
            f"The {('longitude', 'latitude')[axis]} of node {ids[node]} is "
            f"{points[node, axis]:g}, which is not on the globe."
        )
    return read_only(points)


def distances(values: ArrayLike, ids: Ids, what: str = "distance") -> Floats:
    matrix = to_floats(values, f"{what}s")
    if matrix.shape != (len(ids), len(ids)):
        raise InputError(
            f"The {what}s must be a {len(ids)} × {len(ids)} matrix, one row and column for "
            f"each demand, not the shape {matrix.shape}."
        )
    np.fill_diagonal(matrix, 0)
    closed = endless(values, matrix)
    matrix[closed] = 0
    if place := _first_unusable(matrix, lowest=0):
        raise InputError(
            f"The {what} from node {ids[place[0]]} to node {ids[place[1]]} "
            f"{_fault(matrix[place])}."
            + ("" if matrix[place] < 0 else " For a closed road, write inf.")
        )
    matrix[closed] = np.inf
    return matrix


def endless(values: ArrayLike, matrix: Floats) -> Bools:
    """Say where the values, of which ``matrix`` is the copy in floats, stand for infinity."""
    closed = (matrix == np.inf) | (matrix == _INT64_MAX)
    if (missing := np.isnan(matrix)).any():
        # None became NaN on its way into the matrix. A NaN that was given stays a fault.
        closed[missing] = [value is None for value in np.array(values, dtype=object)[missing]]
    return closed


def _ids(values: Sequence[int | str], size: int) -> Ids:
    if isinstance(values, range) and len(values) == size:  # As in each of a batch's thousands.
        return tuple(values)
    ids = tuple(int(value) if isinstance(value, Integral) else str(value) for value in values)
    if len(ids) != size:
        raise InputError(f"There are {len(ids)} ids for {size} nodes.")
    commonest, times = Counter(map(str, ids)).most_common(1)[0]
    if times > 1:
        raise InputError(f"The id {commonest} is given to {times} nodes.")
    return ids


def _first_unusable(values: Floats, lowest: float) -> tuple[int, ...]:
    usable = (values >= lowest) & (values <= LARGEST_NUMBER)
    return () if usable.all() else tuple(map(int, np.unravel_index(usable.argmin(), values.shape)))


def _fault(value: float) -> str:
    if not np.isfinite(value):
        return f"is not a finite number ({value})"
    if abs(value) > LARGEST_NUMBER:
        return f"is too large ({value:g}; the limit is {LARGEST_NUMBER:g})"
    return f"is negative ({value:g})"


def traits(values: Mapping[str, Any]) -> dict[str, str | float]:
    if not isinstance(values, Mapping):
        raise InputError(f"The traits must be a dict, not {values!r:.60}.")
    plain = {str(key): x.item() if isinstance(x, np.generic) else x for key, x in values.items()}
    for key, x in plain.items():
        if not (isinstance(x, str) or (isinstance(x, int | float) and abs(x) <= LARGEST_NUMBER)):
            raise InputError(f"The trait {key:.40} must be text or a number, not {x!r:.60}.")
    return plain


def words_in(value: object, what: str) -> tuple[str, ...]:
    """Return some words in order, without repeats. Text is one word, and None is none."""
    words: Any = [] if value is None else [value] if isinstance(value, str | Integral) else value
    words = list(words) if isinstance(words, Iterable) else [words]
    if not all(isinstance(word, str | Integral) for word in words):
        raise InputError(f"The {what} must be words, such as ['chilled'], not {value!r:.60}.")
    return tuple(sorted({str(word).strip() for word in words} - {""}))


def needs(values: Any, ids: Ids, depots: int) -> tuple[tuple[str, ...], ...] | None:
    """Return the skills that each node needs, or None if none needs any."""
    if values is None:
        return None
    if (
        isinstance(values, str | Mapping)
        or not isinstance(values, Sized)
        or len(values) != len(ids)
    ):
        raise InputError(f"The needs must have one entry for each of the {len(ids)} nodes.")
    pairs = zip(ids, values, strict=True)  # type: ignore[call-overload]
    found = tuple(words_in(value, f"needs of node {node}") for node, value in pairs)
    for node in (node for node in range(depots) if found[node]):
        raise InputError(f"The depot (node {ids[node]}) can need no skill, not {found[node][0]}.")
    return found if any(found) else None


def prizes(values: ArrayLike | None, ids: Ids, depots: int) -> Floats | None:
    """Return what it costs to skip each node: ``inf`` if it is required, and None if all are."""
    if values is None:
        return None
    given = to_floats(values, "prizes")
    if given.shape != (len(ids),):
        raise InputError(
            f"The prizes must be one for each of the {len(ids)} nodes, not the shape {given.shape}."
        )
    required = endless(values, given) | (np.arange(len(ids)) < depots)
    amounts(np.where(required, 0, given), ids, "prize")
    return None if required.all() else read_only(np.where(required, np.inf, given) + 0.0)
