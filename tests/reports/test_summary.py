import json
import math

import pytest

from routegap import InputError
from routegap.reports import FORMATS
from support.records import random_runs, record, report_of


def test_summary_of_a_campaign_small_enough_to_work_out():
    (summary,) = report_of(
        record("a", "m", 100, history=[[2, 105], [4, 100]]),
        record("a", "m", 104, history=[[5, 104]]),
        record("b", "m", 201, reference=200, kind="best-known", seconds=4.0),
    ).summary
    assert summary == {
        "method": "m",
        "instances": 2,
        "runs": 3,
        "failed": 0,
        "rejected_plans": 0,
        "misstated_costs": 0,
        "optimal": 0,
        "hits": 1,
        "below_optimum": 0,
        "reference_kinds": {"proven": 1, "best-known": 1},
        "best_cost": (100 + 201) / 2,
        "mean_cost": (102 + 201) / 2,
        "best_gap_percent": 0,
        "worst_gap_percent": 4,
        "mean_best_gap_percent": (0 + 0.5) / 2,
        "mean_gap_percent": (2 + 0.5) / 2,
        "mean_worst_gap_percent": (4 + 0.5) / 2,
        "mean_gap_interval": [0.5, 2],
        "feasible_gap_percent": (2 + 0.5) / 2,
        "shared_gap_percent": (2 + 0.5) / 2,
        "primal_integral": pytest.approx(((3 + 7) / 2 + 1.45) / 2),
        "target_percent": 1,
        "reached_target": 2,
        "median_seconds_to_target": 1 + 3,
        "mean_seconds": (10 + 4) / 2,
    }


def test_the_target_can_be_moved():
    run = record("a", "m", 100, history=[[2, 105], [4, 100]])
    times = [
        report_of(run, target_percent=t).summary[0]["median_seconds_to_target"] for t in (5, 0)
    ]
    assert times == [2, 4]
    with pytest.raises(InputError, match="target"):
        report_of(run, target_percent=math.nan)


def test_primal_integrals_share_the_longest_budget():
    short = record("a", "short", 100, budget={"seconds": 2, "iterations": None})
    summary = report_of(short, record("a", "long", 100)).summary
    assert [row["primal_integral"] for row in summary] == [1, 1]


@pytest.mark.parametrize("victim", range(12))
def test_turning_any_run_into_a_failure_improves_nothing(victim):
    runs = random_runs(instances=4, methods=1, seeds=3)
    before = report_of(*runs).summary[0]
    runs[victim] = record(runs[victim]["instance"], "m0", None, reference=1000)
    after = report_of(*runs).summary[0]
    assert after["failed"] == 1
    assert after["mean_gap_percent"] is after["worst_gap_percent"] is after["mean_seconds"] is None
    assert after["best_gap_percent"] >= before["best_gap_percent"]
    assert after["primal_integral"] >= before["primal_integral"]
    assert after["hits"] <= before["hits"]


def test_a_method_that_fails_on_the_hard_instance_does_not_lead():
    report = report_of(
        record("easy", "fragile", 100),
        record("easy", "steady", 101),
        record("hard", "fragile", None, message="Out of memory."),
        record("hard", "steady", 109),
    )
    assert [row["shared_gap_percent"] for row in report.summary] == [0, 1]
    assert "steady has a mean gap to the optimum of 5.00%" in str(report)
    assert "fragile failed in 1 run on hard: Out of memory." in str(report)


def test_a_method_that_skipped_the_hard_instance_does_not_lead():
    runs = record("easy", "late", 100), record("easy", "all", 101), record("hard", "all", 109)
    assert "all has a mean gap" in str(report_of(*runs))
    assert "Not run on every instance, so summarised over fewer: late." in str(report_of(*runs))


def test_an_infeasible_instance_is_nobodys_failure():
    report = report_of(
        record("a", "exact", None, reference=None, status="infeasible"),
        record("a", "search", None, reference=None, status="unknown"),
        record("b", "exact", 100),
        record("b", "search", 102),
    )
    assert [(row["failed"], row["mean_gap_percent"]) for row in report.summary] == [(0, 0), (0, 2)]


@pytest.mark.parametrize("format", ["table", "md", "latex", "html"])
def test_a_cost_below_the_optimum_is_an_alarm_and_no_hit(format):
    report = report_of(record("a", "m", 99, kind="published-optimum"))
    assert "BELOW THE OPTIMUM" in report.render(format)
    assert (report.summary[0]["hits"], report.summary[0]["below_optimum"]) == (0, 1)


def test_beating_a_best_known_cost_is_news_and_no_alarm():
    report = report_of(record("a", "m", 99, kind="best-known"))
    assert report.alarms == []
    assert "m beats the best known on a: 99." in str(report)


def test_a_false_claim_of_infeasibility_is_an_alarm():
    report = report_of(record("a", "m", None, status="infeasible"), record("a", "n", 100))
    assert report.alarms == ["m on a claims that it is INFEASIBLE, but it has a plan."]


def test_a_claim_of_infeasibility_against_the_catalogue_alone_is_an_alarm():
    claim = record("a", "m", None, kind="published-optimum", status="infeasible")
    assert "INFEASIBLE" in report_of(claim).alarms[0]


def test_a_run_far_over_its_time_limit_is_named():
    text = str(report_of(record("a", "slow", 100, seconds=12), record("a", "prompt", 101)))
    assert "slow went well past its time limit in 1 run" in text
    assert "prompt went" not in text


def test_the_finding_says_where_an_exact_method_stops():
    proof = record("small", "mip", 100, status="optimal", lower_bound=100, customers=8)
    stuck = record("large", "mip", None, status="unknown", lower_bound=70, customers=20)
    text = " ".join(str(report_of(proof, stuck)).split())
    assert "on 1 of 2 instances, with up to 8 customers, and on none with 20 or more." in text
    assert "no plan" in text


def test_one_unit_in_a_hundred_million_is_neither_a_hit_nor_a_gap_of_zero():
    report = report_of(record("a", "m", 100_000_001, reference=100_000_000))
    assert report.summary[0]["hits"] == 0
    assert "0.000001%" in str(report)


def test_rounding_noise_in_a_decimal_cost_is_a_hit():
    assert report_of(record("a", "m", 0.1 + 0.2, reference=0.3)).summary[0]["hits"] == 1


def test_plans_from_files_claim_no_speed():
    summary = report_of(record("a", "theirs", 100, details={"timed": False})).summary[0]
    assert summary["primal_integral"] is summary["mean_seconds"] is None


def test_pairs_are_tested_over_instances_and_corrected():
    runs = [
        record(f"i{i}", method, 100 + step * (i + 1))
        for i in range(8)
        for method, step in [("worst", 2), ("best", 0), ("middle", 1)]
    ]
    first = report_of(*runs).comparisons[0]
    assert (first["first"], first["second"], first["better"]) == ("best", "middle", "best")
    assert (first["p_value"], first["holm_p_value"]) == (2 / 256, 3 * 2 / 256)
    assert "significant" in str(report_of(*runs))
    assert "significant" not in str(report_of(*runs[:18]))  # 3 × 2/64 is above 5%.


@pytest.mark.parametrize(
    "runs",
    [
        [],
        [record("a", "m", None, reference=None)],
        [record("a", "m", None)],
        [record("a", "m", None, reference=None, status="infeasible")],
        [record("a", "m", 0, reference=0), record("a", "n", 5, reference=0)],
    ],
    ids=["empty", "no reference", "crash", "infeasible", "zero cost"],
)
def test_degenerate_campaigns_render_without_infinities(runs):
    report = report_of(*runs)
    json.dumps([report.summary, report.comparisons], allow_nan=False)
    for text in [*map(report.render, FORMATS), report._repr_html_()]:
        assert not {"inf", "inf%", "nan", "nan%", "None"} & set(text.replace(",", " ").split())


def test_dataframe_has_a_row_per_run_with_settings():
    frame = report_of(
        record("a", "m", 102, settings={"k": 3}), record("a", "n", None)
    ).to_dataframe()
    assert frame.loc[0, ["gap_percent", "reference_kind", "settings.k"]].tolist() == [
        2,
        "proven",
        3,
    ]
    assert frame["cost"].isna().tolist() == [False, True]


@pytest.mark.parametrize("best", [0, 3])
def test_a_reference_of_zero_is_not_taken_for_a_missing_plan(best):
    runs = [record("free", "m", best, reference=0), record("free", "n", 5, reference=0)]
    said = " ".join(report_of(*runs, record("a", "m", 100), record("a", "n", 101)).render().split())
    assert "has a plan" not in said
    assert "failed or missing" not in said
    assert "no reference above zero" in said
    assert "Compare the costs on free" in said
