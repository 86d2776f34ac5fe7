"""The traits of instances, and the test of which of them explain a method's gap."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..core import Instance
from ..core.arrays import Bools, Floats
from .statistics import SIGNIFICANCE, ranks

Trait = str | float
Traits = Mapping[str, Trait]

MEASURED = (
    "size",
    "route_length",
    "tightness",
    "clustering",
    "depot",
    "depot_offset",
    "window_share",
    "pickup_share",
    "optional_share",
)
MOST_SAMPLED_CUSTOMERS = 200
MOST_LEVELS = 6
"""A number that takes no more values than this is grouped by value, and others by range."""
PERMUTATIONS = 1_999
MOST_NAMED = 3
# For uniform points in a square, the mean distance to the nearest of n is about 0.5 / √n of a side,
# and the mean distance between two is 0.5214 of it (Clark and Evans, 1954).
_UNIFORM_NEAREST = 0.5 / 0.5214


def measured_traits(instance: Instance) -> dict[str, Trait]:
    """Return the traits of docs/guides/reports.md for which this instance has a value."""
    found: dict[str, Trait] = {"size": instance.customers}
    if vehicles := _vehicles_filled(instance, slice(None)):
        found["route_length"] = instance.customers / max(1, vehicles)
    if vehicles := _vehicles_filled(instance, instance.required):
        found["tightness"] = vehicles / max(1, instance.route_range[0])
    if instance.pickups is not None:
        found["pickup_share"] = instance.directions[1].sum() / instance.customers
    if instance.prizes is not None:
        found["optional_share"] = 1 - instance.required.sum() / instance.customers
    if instance.customers > 1:
        found |= _geometry(instance)
    if (timing := instance.timing) and timing.has_windows:
        moments = np.append(timing.opens, timing.closes)
        start, end = timing.opens.min(), moments[np.isfinite(moments)].max()
        widths = (np.minimum(timing.closes, end) - timing.opens)[instance.depots :]
        found["window_share"] = widths.mean() / (end - start) if end > start else 0
    return {
        name: value if isinstance(value, str | int) else float(f"{value:.4g}")
        for name, value in found.items()
    }


def _vehicles_filled(instance: Instance, stops: Bools | slice) -> float:
    """Return how many of the largest vehicles some stops fill, by the load that fills most."""
    return max(
        float(amounts[stops].sum() / load.capacities.max())
        for load in instance.loads
        for amounts in (load.deliveries, load.pickups)
    )


def _geometry(instance: Instance) -> dict[str, Trait]:
    """Go by distances alone, so that a matrix has these traits too."""
    customers = np.arange(instance.depots, instance.size)
    sample = customers[:: 1 + len(customers) // (MOST_SAMPLED_CUSTOMERS + 1)]
    apart = np.where(
        sample[:, None] == customers, np.inf, instance.between(sample[:, None], customers)
    )
    out = instance.between(np.arange(instance.depots)[:, None], customers).min(axis=0)
    spread, nearest, radius = map(_finite_mean, (apart, apart.min(axis=1), out))
    if not spread:
        return {}
    # In a square, the offset is 0.73 from the centre and 1.47 from a corner.
    offset = radius / spread
    position = "central" if offset < 0.85 else "corner" if offset > 1.25 else "off-centre"
    clustering = 1 - nearest / (_UNIFORM_NEAREST * spread / len(customers) ** 0.5)
    return {"clustering": clustering, "depot": position, "depot_offset": offset}


def _finite_mean(values: Floats) -> float:
    return float(values[np.isfinite(values)].mean()) if np.isfinite(values).any() else 0.0


def levels_of(values: Sequence[Trait | None], ranges: int = 4) -> dict[str, list[int]]:
    """Return the places of the values by group, in order. Many numbers make equal-sized ranges."""
    numbers = sorted(value for value in values if isinstance(value, int | float))
    labels: dict[Trait | None, str] = {number: f"{number:.10g}" for number in numbers}
    if len(labels) > MOST_LEVELS:
        limits = np.quantile(numbers, np.arange(1, ranges) / ranges)
        for part in np.split(numbers, np.searchsorted(numbers, limits, "right")):
            ends = dict.fromkeys(f"{end:.4g}" for end in (*part[:1], *part[-1:]))
            labels |= dict.fromkeys(part.tolist(), " to ".join(ends))
    labels |= {text: text for text in sorted({value for value in values if isinstance(value, str)})}
    labels[None] = "none"
    groups: dict[str, list[int]] = {label: [] for label in labels.values()}
    for place, value in enumerate(values):
        groups[labels[value]].append(place)
    return {label: places for label, places in groups.items() if places}


class TraitTest(NamedTuple):
    trait: str
    p_value: float
    """Corrected for all the traits and methods that were tried."""


def explaining_traits(
    gaps: Sequence[float], traits: Sequence[Traits], stated: set[str], methods: int = 1
) -> list[TraitTest]:
    """Return the traits on which the gaps of these instances depend, the strongest first.

    Each trait gets a rank statistic: Kruskal and Wallis's for groups, Spearman's for a range of
    numbers. Its p-value is the share of permutations of the gaps in which any trait does as well,
    times the number of methods. So with no true effect, a report names a trait 5% of the time.
    A further trait must explain what those before it leave. A ``stated`` trait goes before a
    measured one that does only a little better, which probably stands in for it.

    References
    ----------
    P. Westfall and S. Young (1993). Resampling-Based Multiple Testing, chapter 2.
    """
    names = dict.fromkeys(name for each in traits for name in each)
    designs = {name: _design([each.get(name) for each in traits]) for name in names}
    known, left = np.ones((len(gaps), 1)), ranks(np.asarray(gaps))
    generator, found = np.random.default_rng(0), list[TraitTest]()
    while len(found) < MOST_NAMED:
        basis = _orthonormal(known)
        left = left - basis @ (basis.T @ left)
        bases = {name: _orthonormal(x - basis @ (basis.T @ x)) for name, x in designs.items()}
        # A trait with nearly as many values as there are instances explains anything.
        bases = {name: x for name, x in bases.items() if 0 < x.shape[1] <= len(gaps) // 2}
        if not bases or left @ left < 1e-9:
            break
        shuffled = generator.permuted(np.tile(left, (max(PERMUTATIONS, 100 * methods), 1)), axis=1)
        scores = {name: _score(np.vstack([left, shuffled]), x) for name, x in bases.items()}
        highest = np.max(list(scores.values()), axis=0)
        p_values = {n: methods * np.mean(highest >= z[0] - 1e-9) for n, z in scores.items()}
        if not (significant := [name for name in scores if p_values[name] < SIGNIFICANCE]):
            break
        best = max(significant, key=lambda name: scores[name][0] * (1.25 if name in stated else 1))
        found.append(TraitTest(best, float(p_values[best])))
        known = np.column_stack([known, designs.pop(best)])
    return found


def _design(values: Sequence[Trait | None]) -> Floats:
    """Return a column of ranks for a range of numbers, or else a 0/1 column for each group."""
    numbers = [value for value in values if isinstance(value, int | float)]
    if len(numbers) == len(values) and len(set(numbers)) > MOST_LEVELS:
        return ranks(np.array(numbers))[:, None]
    everyone = np.arange(len(values))
    return np.column_stack([np.isin(everyone, own) for own in levels_of(values).values()]).astype(
        float
    )


def _orthonormal(columns: Floats) -> Floats:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > 1e-6]


def _score(responses: Floats, basis: Floats) -> Floats:
    """Turn χ² = (n - 1) R² into a normal score, by Wilson and Hilferty's cube root."""
    explained = np.square(responses @ basis).sum(axis=1) / (responses[0] @ responses[0])
    degrees = basis.shape[1]
    variance = 2 / (9 * degrees)
    return (np.cbrt((len(basis) - 1) * explained / degrees) - 1 + variance) / variance**0.5
