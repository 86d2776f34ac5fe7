"""Route enumeration under windows and limits.

The shorter of two paths may be the later, so each end and key keeps all paths that no other beats
in length and in every resource. Paths grow all the way home, since halves would seldom fit.
"""

import numpy as np

from ....core.arrays import Ints
from ....core.plumbing.compiled import compiled, inlined
from ...proofs import ScaledProblem
from ..master.tours import Tours
from .enumeration import (
    END,
    LENGTH,
    PATHS_BETWEEN_PAUSES,
    Ground,
    Paths,
    Task,
    has_way_home,
    new_paths,
    same_key,
    slot_of,
    task_of,
    tours_of_halves,
    visits,
    write_key,
)
from .fields import COST, LOAD, ORIGIN
from .labels import Labels, copy_label, extend, may_complete
from .limits import Limits, uses_no_more, visit
from .prices import Prices

BEATEN = -1
"""In place of the length of a path that another has replaced."""


def enumerate_limited(
    problem: ScaledProblem,
    prices: Prices,
    limits: Limits,
    ground: Ground,
    back: Labels,
    gap: int,
    limit: int,
) -> Tours | None:
    """As `enumerate_routes`. The routes keep all ``limits``, even if ``prices`` leave load out."""
    task = task_of(ground, gap)
    paths, labels = new_paths(task, limit), np.empty((limit + 2, limits.width), dtype=np.int64)
    labels[0], done, count, layer_end = 0, 0, 1, 1
    while done < count:
        problem.check_budget()
        if done == layer_end:
            layer_end = count
        batch = (done, min(layer_end, done + PATHS_BETWEEN_PAUSES))
        done, count = batch[1], _grow(prices, limits, task, (paths, labels), back, batch, count)
        if count < 0:
            return None
    lines = paths.lines[:count]
    lasts = lines[(lines[:, END] == 0) & (lines[:, LENGTH] != BEATEN), ORIGIN][1:]
    return tours_of_halves(lines, lasts, lines, np.zeros_like(lasts))


@compiled
def _grow(
    prices: Prices,
    limits: Limits,
    task: Task,
    found: tuple[Paths, Ints],
    back: Labels,
    batch: tuple[int, int],
    count: int,
) -> int:
    """A path's line holds its key, end, length and origin, and its label the rest."""
    paths, labels = found
    for number in range(batch[0], batch[1]):
        path, label = paths.lines[number], labels[number]
        tail = path[END]
        if path[LENGTH] == BEATEN or (tail == 0 and number > 0):
            continue
        for head in task.arcs.tails[task.arcs.starts[tail] : task.arcs.starts[tail + 1]]:
            room = prices.capacity - label[LOAD] - limits.steps[tail, head, 0]
            allowance = task.gap - label[COST] - prices.arc_costs[tail, head]
            if room < 0 or visits(path, head) or not may_complete(back, head, room, allowance):
                continue
            if count == len(labels):
                return -1
            new = labels[count]
            if not has_way_home(prices, task, path, label, head, back, new):
                continue
            extend(prices, label, tail, head, new)
            if visit(limits, label, tail, head, new):
                write_key(task, path, number, head, paths.lines[count])
                count += _keep_if_unbeaten(limits, paths, labels, count)
    return count


@inlined
def _keep_if_unbeaten(limits: Limits, paths: Paths, labels: Ints, number: int) -> bool:
    """Return whether the path needs a line of its own. It may take that of one that it beats."""
    new, slot, taken = paths.lines[number], slot_of(paths, paths.lines[number]), False
    while paths.table[slot] != 0:
        other = paths.table[slot]
        old = paths.lines[other]
        if old[LENGTH] != BEATEN and same_key(old, new):
            if _beats(limits, old, labels[other], new, labels[number]):
                return False
            if _beats(limits, new, labels[number], old, labels[other]):
                copy_label(labels[number], labels[other])
                old[ORIGIN], old[LENGTH] = new[ORIGIN], BEATEN if taken else new[LENGTH]
                taken = True
        slot = slot + 1 & len(paths.table) - 1
    if not taken:
        paths.table[slot] = number
    return not taken


@inlined
def _beats(limits: Limits, path: Ints, label: Ints, other_path: Ints, other_label: Ints) -> bool:
    if path[LENGTH] > other_path[LENGTH]:
        return False
    return path[END] == 0 or (
        label[LOAD] <= other_label[LOAD] and uses_no_more(limits, label, other_label)
    )
