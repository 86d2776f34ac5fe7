"""The statistics of a report, as plain functions of numbers.

A run without a plan has an infinite gap and never reaches a target, so each function here that
may meet such a run takes infinite values.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats

GAP_CAP_PERCENT = 10.0
"""The gap that the primal integral charges before the first plan, and the most it ever does."""

SIGNIFICANCE = 0.05
RESAMPLES = 4_999
MOST_PAIRS_FOR_EXACT_TEST = 100

GapHistory = Iterable[tuple[float, float]]
"""Pairs of (seconds, gap in percent), one for each new best plan of a run."""


def mean(values: Sequence[float]) -> float:
    """Return the arithmetic mean, which is infinite if a value is or if there is none."""
    return math.fsum(values) / len(values) if values else math.inf


def primal_integral(history: GapHistory, horizon: float) -> float:
    """Return the time average of a run's gap over ``horizon`` seconds, capped at 10%.

    It is 0 for a run that has the reference at once, and 10 for one that finds nothing. This is
    the score of the 12th DIMACS Implementation Challenge (2021), after Berthold.

    References
    ----------
    T. Berthold (2013). Measuring the impact of primal heuristics. Operations Research Letters 41.
    """
    area, since, gap = 0.0, 0.0, GAP_CAP_PERCENT
    for seconds, new_gap in history:
        if seconds > horizon:
            break
        area += gap * (seconds - since)
        since, gap = seconds, min(gap, new_gap)
    return (area + gap * (horizon - since)) / horizon if horizon > 0 else gap


def time_to_target(history: GapHistory, target_percent: float) -> float:
    """Return when a run first had a gap of at most the target, infinite if it never had."""
    return next((seconds for seconds, gap in history if gap <= target_percent), math.inf)


def bootstrap_interval(values: ArrayLike, level: float = 0.95) -> tuple[float, float] | None:
    """Return the percentile bootstrap interval of a mean, or None where there can be none.

    The values are sorted and the seed is fixed, so the same results give the same interval.

    References
    ----------
    B. Efron and R. Tibshirani (1993). An Introduction to the Bootstrap, chapter 13.
    """
    sample = np.sort(np.asarray(values, dtype=float))
    if len(sample) < 2 or not np.isfinite(sample).all():
        return None
    from scipy.stats import bootstrap

    low, high = bootstrap(
        [sample],
        np.mean,
        n_resamples=RESAMPLES,
        batch=1 + 1_000_000 // len(sample),
        confidence_level=level,
        method="percentile",
        random_state=np.random.default_rng(0),
    ).confidence_interval
    return float(low), float(high)


class SignedRankTest(NamedTuple):
    """The outcome of `wilcoxon`. A win is a pair whose first value is the lower."""

    wins: int
    ties: int
    losses: int
    first_is_lower: bool
    """Whether the wins outrank the losses."""
    p_value: float


def wilcoxon(first: ArrayLike, second: ArrayLike) -> SignedRankTest:
    """Test whether paired values differ, by Wilcoxon's two-sided signed-rank test.

    Equal pairs are dropped and equal differences share their mean rank. Up to 100 unequal pairs
    the p-value is exact even with such ties, which gaps are full of and for which SciPy's test
    falls back on an approximation. Beyond, it is the normal one, with the tie correction.

    References
    ----------
    F. Wilcoxon (1945). Individual comparisons by ranking methods. Biometrics Bulletin 1.
    """
    left, right = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    unequal = left != right
    differences = np.round(left[unequal] - right[unequal], 10)  # Rounding noise is no win.
    differences = differences[differences != 0]
    doubled = (2 * ranks(np.abs(differences))).astype(int)
    won = differences < 0
    for_first, for_second = int(doubled[won].sum()), int(doubled[~won].sum())
    tail = _lower_tail(doubled, min(for_first, for_second))
    return SignedRankTest(
        wins=int(won.sum()),
        ties=len(left) - len(differences),
        losses=int((~won).sum()),
        first_is_lower=for_first > for_second,
        p_value=min(1.0, 2 * tail),
    )


def fewest_pairs(tests: int) -> int:
    """Return how many unequal pairs it takes for any of so many tests to be significant.

    The least p-value of n pairs is 2 / 2ⁿ, and Holm's correction multiplies it by the tests.
    """
    return math.floor(math.log2(2 * tests / SIGNIFICANCE)) + 1


def ranks(values: Floats) -> Floats:
    """Return each value's rank from 1. Equal values share their mean rank."""
    _, group, sizes = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(sizes) - (sizes - 1) / 2)[group]


def _lower_tail(ranks: np.ndarray, observed: int) -> float:
    """Return the chance that ranks picked by a fair coin add up to at most ``observed``."""
    if len(ranks) <= MOST_PAIRS_FOR_EXACT_TEST:
        return float(_rank_sum_chances(tuple(sorted(ranks.tolist())))[: observed + 1].sum())
    deviation = math.sqrt(np.square(ranks, dtype=float).sum()) / 2
    return math.erfc((ranks.sum() / 2 - observed) / deviation / math.sqrt(2)) / 2


@lru_cache(maxsize=64)
def _rank_sum_chances(ranks: tuple[int, ...]) -> Floats:
    chances = np.zeros(sum(ranks) + 1)
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    return chances


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values so that the chance of any false finding among them stays at the level.

    References
    ----------
    S. Holm (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal
    of Statistics 6.
    """
    adjusted, so_far = [1.0] * len(p_values), 0.0
    for step, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        so_far = max(so_far, (len(p_values) - step) * p_values[index])
        adjusted[index] = min(1.0, so_far)
    return adjusted


def performance_ratios(times: ArrayLike, shortest: float = 1e-3) -> Floats:
    """Divide each time, in a table of instances × methods, by the least in its row.

    Times below ``shortest`` count as that, since their ratios would only measure noise.

    References
    ----------
    E. Dolan and J. Moré (2002). Benchmarking optimization software with performance profiles.
    Mathematical Programming 91.
    """
    table = np.maximum(np.asarray(times, dtype=float), shortest)
    least = table.min(axis=1, keepdims=True)
    return np.divide(table, least, out=np.full_like(table, np.inf), where=np.isfinite(table))
