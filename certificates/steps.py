"""The steps of a proof. Each gives a bound, and eliminates arcs or routes by reduced cost."""

from typing import Any

import numpy as np

from .labelling import search_routes
from .limits import WIDEST, Work, fits, require
from .parsing import LARGEST_WEIGHT
from .problem import (
    Array,
    DualStep,
    EnumeratedRoutes,
    Inequality,
    LiveArcs,
    StatedProblem,
    counted,
    only,
)

BITS_OF_BYTE = np.arange(256, dtype=np.int64) >> np.arange(8)[:, None] & 1


def read_step(
    step: dict[str, Any],
    problem: StatedProblem,
    cuts: list[Inequality],
    branches: list[Inequality],
    neighbourhoods: list,
    prizes: dict[int, int],
) -> DualStep:
    """Lemma 6: with duals of the right sign, a plan costs at least value + its reduced cost."""
    kind, visits = step["kind"], step["visits"]
    used = [(cuts[index], dual) for index, dual in step["cuts"] if dual]
    above = list(zip(branches, step["branches"], strict=True))
    require(all(dual >= 0 for _, dual in used + above), "a cut or a branch has a negative dual")
    for barred in {"arcs": ["rank-1"], "routes": ["path"]}.get(kind, ["comb", "path"]):
        require(barred not in {row.kind for row, _ in used}, f"{kind} cannot use a {barred} cut")
    routes = problem.fewest if visits[0] > 0 else problem.most
    value = 2 * sum(visits[1:]) + 2 * visits[0] * routes
    value += sum(min(0, prize - 2 * visits[i]) for i, prize in prizes.items())
    value += sum(dual * row.side for row, dual in used + above)
    visits = list(visits)
    for row, dual in above:  # On a route, a branch on visits acts as the duals of degrees do.
        for i in row.visited:
            visits[i] += row.sign * dual
    potentials = step.get("potentials", [0] * problem.size)
    neighbours = neighbourhoods[step["neighbourhood"]] if "neighbourhood" in step else []
    return DualStep(
        kind, value, visits, potentials, used, above, neighbours, step.get("relaxed", False)
    )


def take(
    step: DualStep, left: Any, problem: StatedProblem, target: int, work: Work
) -> tuple[int, Any]:
    """A step's bound, and what it leaves of the live arcs or the enumerated routes."""
    if isinstance(left, EnumeratedRoutes):
        require(step.kind == "scan", "only a scan can follow a list")
        return by_scan(step, left, problem.most, target, work)
    require(step.kind != "scan", "a scan needs a list")
    if step.kind == "arcs":
        return by_arcs(step, left, target, work)
    return by_routes(step, left, problem, target, work)


def by_arcs(step: DualStep, arcs: LiveArcs, target: int, work: Work) -> tuple[int, LiveArcs]:
    """Lemma 7: the bound from arcs alone, and the arcs that stay."""
    reduced, size = reduced_arcs(step, arcs, target, work), len(step.visits)
    turned = (arcs.tail > arcs.head) & (arcs.head > 0)
    pair = np.where(turned, arcs.head * size + arcs.tail, arcs.tail * size + arcs.head)
    gain = np.zeros(size * size, np.int64)
    np.minimum.at(gain, pair, reduced)
    bound = step.value + sum(gain[gain < 0].tolist())
    return bound, only(arcs, reduced - gain[pair] < gap_of(bound, target))


def by_routes(
    step: DualStep, arcs: LiveArcs, problem: StatedProblem, target: int, work: Work
) -> tuple[int, Any]:
    """Lemmas 8 and 13: the bound from ng-routes, and the arcs or routes that stay."""

    def gap_at(least: int) -> int:
        return gap_of(step.value + problem.most * least, target)

    reduced = reduced_arcs(step, arcs, target, work)
    least, left = search_routes(step, arcs, reduced, problem, gap_at, work)
    if isinstance(left, EnumeratedRoutes):
        left = only(left, reduced_entries(step, left, work) < gap_at(least))
    return step.value + problem.most * least, left


def by_scan(
    step: DualStep, enumerated: EnumeratedRoutes, most: int, target: int, work: Work
) -> tuple[int, EnumeratedRoutes]:
    """Lemma 14: the bound from enumerated routes, and those that stay."""
    reduced = reduced_entries(step, enumerated, work)
    bound = step.value + most * int(reduced.min(initial=0))
    return bound, only(enumerated, reduced < gap_of(bound, target))


def gap_of(bound: int, target: int) -> int:
    """The target less the bound, as far as 64 bits can tell."""
    return max(0, min(target - bound, WIDEST))


def largest_weight(row: Inequality) -> int:
    return LARGEST_WEIGHT if row.kind == "mixed" else 1


def reduced_arcs(step: DualStep, arcs: LiveArcs, target: int, work: Work) -> Array:
    """Lemma 6: the reduced cost of each live arc."""
    rows = step.cuts + [(row, dual) for row, dual in step.branches if dual]
    sets = [marks for row, _ in rows if row.weights is None for marks in row.sets]
    duals = [row.sign * dual for row, dual in rows if row.weights is None for _ in row.sets]
    largest = max(map(abs, step.visits)) + max(map(abs, step.potentials))
    charges = (dual * max(largest_weight(row), len(row.sets)) for row, dual in rows)
    fits(target + 2 * largest + sum(charges))
    visits, potentials = np.array([step.visits, step.potentials], np.int64)
    reduced = arcs.cost - (visits + potentials)[arcs.tail] - (visits - potentials)[arcs.head]
    # Eight sets at a time: a node's byte says which hold it, so an arc crosses those that differ.
    for first in range(0, len(sets), 8):
        work.tick()
        eight = slice(first, first + 8)
        byte = np.packbits(sets[eight], axis=0, bitorder="little")[0]
        paid = np.array(duals[eight], np.int64) @ BITS_OF_BYTE[: len(duals[eight])]
        reduced -= paid.take(byte.take(arcs.tail) ^ byte.take(arcs.head))
    for row, dual in rows:
        if row.coefficients is not None:
            work.tick()
            reduced -= row.coefficients(arcs.tail, arcs.head) * np.int64(dual)
        elif row.weights is not None:
            work.tick()
            crossing = row.sets[0][arcs.tail] ^ row.sets[0][arcs.head]
            reduced -= crossing * counted(row, arcs.vehicle) * np.int64(row.sign * dual)
    return reduced


def reduced_entries(step: DualStep, enumerated: EnumeratedRoutes, work: Work) -> Array:
    """Lemma 14: the signature reduced cost of each enumerated route."""
    before = enumerated.crossings.shape[1]
    rows = [(row, dual) for row, dual in step.cuts + step.branches[before:] if dual]
    duals = [row.sign * dual for row, dual in step.branches[:before]]
    largest = int(enumerated.costs.max(initial=0)) + 2 * sum(map(abs, step.visits))
    largest += sum(map(abs, duals)) * int(enumerated.crossings.max(initial=1))
    for row, dual in rows:
        largest += dual * (2 * largest_weight(row) if row.sets else len(row.customers))
    fits(largest, WIDEST)
    reduced = (
        enumerated.costs - 2 * step.visits[0] - enumerated.crossings @ np.array(duals, np.int64)
    )
    # Eight nodes at a time. A word of 62 nodes has eight bytes.
    places = [divmod(i // 62 * 64 + i % 62, 8) for i in range(len(step.visits))]
    by_bit = np.zeros((8 * enumerated.sets.shape[1], 8), np.int64)
    by_bit[*np.transpose(places)] = step.visits
    paid = 2 * by_bit @ BITS_OF_BYTE
    for first in range(0, len(reduced), 20_000):
        part, sets, types = (each[first : first + 20_000] for each in (reduced, *enumerated[2:]))
        octets = sets.astype("<i8", order="C").view(np.uint8).T.copy()
        for table, octet in zip(paid, octets, strict=True):
            part -= table.take(octet)
        visits = np.array([(octets[octet] & 1 << bit) > 0 for octet, bit in places])
        for row, dual in rows:
            work.tick()
            if row.sets:
                counts, dual = visits[row.sets[0]].any(axis=0), -2 * row.sign * dual
                counts = counts if row.weights is None else counts * row.weights[types]
            else:
                small = np.min_scalar_type(row.numerators.sum())
                shares = visits[row.customers] * row.numerators.astype(small)[:, None]
                counts = shares.sum(axis=0, dtype=small) // row.denominator
            part += np.multiply(counts, dual, dtype=np.int64)
    return reduced
