"""Our simplex method against HiGHS, on LPs that change between solves."""

import numpy as np
import pytest
from scipy.optimize import linprog

from routegap.models.simplex import LinearProgram, LpStatus

LIMIT = 1e5


class Twins:
    """The same LP in our solver and as plain arrays."""

    def __init__(self, rng, rows):
        self.rng, self.ours = rng, LinearProgram()
        self.costs, self.limits = np.zeros(0), np.zeros(0)
        self.lower, self.upper = np.ones(rows), np.ones(rows)
        self.ours.add_rows(np.zeros((0, rows), np.int16), 1, 1)

    def add_columns(self, count, limit):
        table = (self.rng.random((count, len(self.lower))) < 0.25).astype(np.int16)
        costs = 100.0 * self.rng.integers(0, 9, count)
        self.ours.add_columns(table, costs, limit)
        self.costs, self.limits = (
            np.append(self.costs, costs),
            np.append(self.limits, [limit] * count),
        )

    def add_rows(self, count):
        table = self.rng.integers(-1, 2, (len(self.costs), count)).astype(np.int16)
        lower = self.rng.integers(-1, 2, count)
        self.ours.add_rows(table, lower)
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, [99] * count)

    def drop_some(self):
        columns, rows = self.rng.random(len(self.costs)) < 0.9, self.ours.slack_rows == 0
        rows[self.rng.integers(len(rows))] = self.rng.random() < 0.5
        self.ours.keep_columns(columns)
        self.ours.keep_rows(rows)
        self.costs, self.limits = self.costs[columns], self.limits[columns]
        self.lower, self.upper = self.lower[rows], self.upper[rows]

    def optimum(self, *extra):
        rows = [self.ours.table.T, -self.ours.table.T, *(-row for row in extra[:1])]
        sides = [self.upper, -self.lower, *(-side for side in extra[1:])]
        bounds = [(0, limit) for limit in self.limits]
        return linprog(self.costs, np.vstack(rows), np.concatenate(sides), bounds=bounds).fun

    def assert_agree(self):
        outcome, optimum = self.ours.solve(LIMIT), self.optimum()
        duals = np.where(abs(self.ours.duals) < 1e-6, 0, self.ours.duals)
        slopes = np.minimum(0, self.costs - self.ours.table @ duals)
        worth = duals @ np.where(duals > 0, self.lower, self.upper) + slopes @ self.limits.clip(
            0, 1
        )
        if optimum is None:
            assert outcome is LpStatus.PAST_LIMIT
            assert worth > LIMIT
        else:
            assert outcome is LpStatus.OPTIMAL
            assert (self.ours.objective, worth) == pytest.approx((optimum, optimum), abs=1e-4)
        return optimum


@pytest.mark.parametrize("seed", range(30))
def test_optima_and_duals_agree_through_changes(seed):
    twins = Twins(np.random.default_rng(seed), rows=4 + seed)
    for _ in range(4):
        twins.add_columns(10 + 8 * seed, limit=1 if seed % 2 else np.inf)
        twins.assert_agree()
        twins.add_rows(3)
        twins.assert_agree()
        twins.drop_some()
        twins.ours = twins.ours.copy(light=seed % 3 == 0)


def test_a_probe_gives_what_each_row_would_add_and_changes_nothing():
    twins = Twins(np.random.default_rng(0), rows=12)
    twins.add_columns(100, limit=np.inf)
    before = twins.assert_agree()
    table, lower = twins.rng.integers(-1, 2, (100, 6)).astype(np.int16), np.ones(6)
    gains = twins.ours.probe(table, lower, max_pivots=500, max_gain=LIMIT)
    expected = [twins.optimum(table.T[[row]], lower[:1]) - before for row in range(6)]
    assert max(expected) > 1
    assert gains == pytest.approx(expected, abs=1e-2)
    assert twins.assert_agree() == before


@pytest.mark.parametrize("seed", range(10))
def test_rows_put_in_the_place_of_slack_ones_give_the_optimum_of_a_fresh_lp(seed):
    rng = np.random.default_rng(seed)
    table, costs = rng.integers(0, 3, (30, 20)).astype(np.int16), 1 + 99 * rng.random(30)
    lower = rng.integers(1, 9, 20).astype(float)

    def solved():
        program = LinearProgram()
        program.add_rows(table[:0], lower)
        program.add_columns(table, costs, 1)
        assert program.solve(1e9) is LpStatus.OPTIMAL
        return program

    program = solved()
    slack, before = np.flatnonzero(program.slack_rows)[::-2], program.objective
    table[:, slack], lower[slack] = rng.integers(0, 3, (30, len(slack))), 10
    program.replace_rows(slack, table[:, slack], lower[slack])
    basis = np.vstack([-np.eye(20), table])[program._basic]
    assert np.allclose(basis @ program._inverse, np.eye(20))
    program.solve(1e9)
    assert before < program.objective == pytest.approx(solved().objective)
