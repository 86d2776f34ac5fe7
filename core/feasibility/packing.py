"""Bin packing: can the demands be shared among K vehicles at all, whatever the distances?

Sizes are whole numbers, as in `Instance.load_units`. Effort is counted in steps, not seconds, so
that every machine gives the same answer.

References
----------
S. Martello and P. Toth (1990). Lower bounds and reduction procedures for the bin packing problem.
S. Fekete and J. Schepers (2001). New classes of fast lower bounds for bin packing problems.
R. Korf (2002). A new algorithm for optimal bin packing.
"""

from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import NamedTuple

Groups = list[list[int]]
"""Each bin's items, by their position among the demands."""

Counts = tuple[int, ...]
"""How many items there are of each distinct size, largest size first."""


class Packing(NamedTuple):
    """The outcome of a search. With no groups and no proof, the search gave up."""

    groups: Groups | None
    impossible: bool = False


def search_packing(demands: Iterable[int], capacity: int, bins: int, steps: int) -> Packing:
    """Try the greedy packing, then the lower bounds, then at most so many steps of search."""
    sizes, capacity = [int(demand) for demand in demands], int(capacity)
    if max(sizes, default=0) > capacity:
        return Packing(None, impossible=True)
    groups = best_fit_decreasing(sizes, capacity)
    if len(groups) <= bins:
        return Packing(groups)
    if fewest_bins(sizes, capacity) > bins:
        return Packing(None, impossible=True)
    try:
        groups_found = _BinCompletion(sizes, capacity, steps).search(bins)
    except _OutOfStepsError:
        return Packing(None)
    return Packing(groups_found, impossible=groups_found is None)


def best_fit_decreasing(sizes: list[int], capacity: int) -> Groups:
    """Put each item, largest first, into the fullest bin that still has room for it."""
    groups: Groups = []
    rooms: list[tuple[int, int]] = []
    for item in sorted(range(len(sizes)), key=lambda item: -sizes[item]):
        place = bisect_left(rooms, (sizes[item], 0))
        if place == len(rooms):
            rooms.append((capacity, len(groups)))
            groups.append([])
        room, group = rooms.pop(place)
        groups[group].append(item)
        insort(rooms, (room - sizes[item], group))
    return groups


def fewest_bins(sizes: list[int], capacity: int) -> int:
    """Return a lower bound on the number of bins. Every item must fit in an empty one."""
    if not sizes:
        return 0
    rounded = (_rounding_bound(sizes, capacity, parts) for parts in range(1, 9))
    return max(1, _threshold_bound(sorted(sizes), capacity), *rounded)


def _threshold_bound(rising: list[int], capacity: int) -> int:
    """Leave out the items below a threshold. Those that only they could join then fill a bin."""
    totals, best = [0, *accumulate(rising)], 0
    for threshold in {0, *(size for size in rising if 2 * size <= capacity)}:
        first, last = bisect_left(rising, threshold), bisect_right(rising, capacity - threshold)
        best = max(best, len(rising) - last - (totals[first] - totals[last]) // capacity)
    return best


def _rounding_bound(sizes: list[int], capacity: int, parts: int) -> int:
    """A bin holds at most ``parts`` items that are each larger than 1 / (parts + 1) of it."""
    whole_bin = parts * (parts + 1)
    total = 0
    for size in sizes:
        shares, rest = divmod(size * (parts + 1), capacity)
        total += shares * (parts + 1 if rest else parts)
    return -(-total // whole_bin)


class _OutOfStepsError(Exception):
    pass


class _BinCompletion:
    """Fill one bin at a time around the largest item left, within the room that may be wasted."""

    def __init__(self, sizes: list[int], capacity: int, steps: int) -> None:
        repeats = Counter(size for size in sizes if size > 0)
        self.items = sizes
        self.sizes = sorted(repeats, reverse=True)
        self.counts = tuple(repeats[size] for size in self.sizes)
        self.capacity = capacity
        self.steps = steps

    def search(self, bins: int) -> Groups | None:
        spare = bins * self.capacity - sum(self.items)
        path = [(self.counts, self._completions(self.counts, spare))]
        failed_with: dict[Counts, int] = {}
        while path:
            left, spare = next(path[-1][1], (None, 0))
            if left is None:
                path.pop()
            elif not any(left):
                return self._groups([counts for counts, _ in path] + [left])
            elif failed_with.get(left, -1) < spare:
                # Noted on the way in: the search only comes back here if this branch fails.
                failed_with[left] = spare
                path.append((left, self._completions(left, spare)))
        return None

    def _completions(self, counts: Counts, spare: int) -> Iterator[tuple[Counts, int]]:
        """Yield the items and the spare room that are left by each way to fill the next bin."""
        self._spend(len(counts))
        largest = next(kind for kind, many in enumerate(counts) if many)
        counts = _without(counts, largest, 1)
        weights = [size * many for size, many in zip(self.sizes, counts, strict=True)]
        weight_from = [*accumulate(reversed(weights), initial=0)][::-1]
        # Each entry: the next size to decide, the room left, the room that may stay, what is left.
        stack = [(largest, self.capacity - self.sizes[largest], spare, counts)]
        while stack:
            kind, room, allowed, left = stack.pop()
            if room - weight_from[kind] > allowed:
                continue
            if kind == len(counts):
                yield left, spare - room
                continue
            size = self.sizes[kind]
            most = min(left[kind], room // size)
            self._spend(1 + most * (1 + len(counts) // 100))
            for taken in range(most + 1):
                # A bin that leaves out an item for which it has room is never needed.
                limit = allowed if taken == left[kind] else min(allowed, size - 1)
                stack.append((kind + 1, room - taken * size, limit, _without(left, kind, taken)))

    def _spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise _OutOfStepsError

    def _groups(self, stages: list[Counts]) -> Groups:
        """Turn what was left after each bin back into the items themselves."""
        waiting: dict[int, list[int]] = {}
        for item, size in enumerate(self.items):
            waiting.setdefault(size, []).append(item)
        groups: Groups = [[] for _ in stages[1:]]
        for group, before, after in zip(groups, stages, stages[1:], strict=False):
            for size, had, has in zip(self.sizes, before, after, strict=True):
                group += [waiting[size].pop() for _ in range(had - has)]
        groups[0] += waiting.get(0, [])
        return groups


def _without(counts: Counts, kind: int, taken: int) -> Counts:
    return (*counts[:kind], counts[kind] - taken, *counts[kind + 1 :]) if taken else counts
