"""The paper's table, and how our runs are held against it."""

import pytest

from routegap.paper.published import INCREMENTS, published_rows
from routegap.paper.rerun import Rerun

ROWS = published_rows()


def runs_costing(cost_of, seeds=10):
    return [
        {
            "instance": row.instance,
            "settings": {"penalty_increment": one},
            "cost": cost_of(row, seed),
        }
        for row in ROWS
        for one in INCREMENTS
        for seed in range(seeds)
    ]


def test_the_published_means_give_the_known_gaps():
    gaps = [Rerun(ROWS, []).theirs(increment).gap_percent for increment in INCREMENTS]
    assert len(ROWS) == 26
    assert gaps == pytest.approx([0.101, 0.162, 0.174], abs=0.0005)


def test_falling_short_is_said_plainly():
    def cost(row, seed):
        return row.optimum * (1.01 if seed >= 5 or row is ROWS[0] or row is ROWS[1] else 1)

    rerun = Rerun(ROWS, runs_costing(cost))
    assert ["0.00125/n", "ours", "120 of 260", "24 of 26", "0.538%"] in rerun.summary()
    assert rerun.verdicts()[0] == (
        "At 0.00125/n we fall short of the paper in mean gap, optimal runs and optima found. "
        "No run of ours reached the optimum of A-n32-k5 and A-n33-k5."
    )


def test_hits_are_compared_as_shares_of_the_runs():
    rerun = Rerun(ROWS, runs_costing(lambda row, seed: row.optimum, seeds=2))
    assert not any("short" in verdict for verdict in rerun.verdicts())


def test_a_run_without_a_plan_is_not_left_out_of_a_mean():
    rerun = Rerun(ROWS, runs_costing(lambda row, seed: row.optimum if seed else None))
    assert rerun.table()[1][2:4] == ["784 / 784.0", "failed"]
    assert rerun.ours(INCREMENTS[0]).gap_percent is None
    assert all("fall short" in verdict for verdict in rerun.verdicts())
