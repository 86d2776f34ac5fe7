import pytest

from routegap.compare.references import Evidence, choose_reference, contradictions, gap_fields
from routegap.core.result import Reference
from support.records import record, report_of


def run(cost, status="feasible", lower_bound=None, **more):
    names = {"method": "mine", "instance": "town"}
    return {"cost": cost, "status": status, "lower_bound": lower_bound} | names | more


def known(kind, cost):
    return Evidence("prover", kind, cost, whole_distances=True, time_limit=10)


@pytest.mark.parametrize(
    ("evidence", "runs", "expected"),
    [
        (Evidence(), [run(None, "error")], None),
        (Evidence(), [run(12), run(11), run(None, "error")], (11, "best-found")),
        (Evidence(), [run(12), run(11, "optimal", 11)], (11, "proven")),
        (known("published-optimum", 10), [run(9)], (10, "published-optimum")),
        (known("best-known", 10), [run(9)], (10, "best-known")),
        (known("best-known", 10), [run(9, "optimal", 9)], (9, "proven")),
        (known("lower-bound", 8), [run(10)], (8, "lower-bound")),
        (known("lower-bound", 8), [run(10, lower_bound=9)], (9, "lower-bound")),
        (known("lower-bound", 8), [run(8)], (8, "proven")),
        (known("lower-bound", 8), [run(7)], (8, "lower-bound")),
    ],
)
def test_the_strongest_reference_wins(evidence, runs, expected):
    assert choose_reference(evidence, runs) == (expected and Reference(*expected))


@pytest.mark.parametrize(
    ("cost", "reference", "below"),
    [
        (783, Reference(784, "published-optimum"), True),
        (10**8 - 1, Reference(10**8, "proven"), True),
        (7, Reference(8, "lower-bound"), True),
        (784, Reference(784, "proven"), False),
        (524.61 - 1e-9, Reference(524.61, "proven"), False),
        (783, Reference(784, "best-known"), False),
    ],
)
def test_only_a_cost_under_a_true_floor_is_flagged(cost, reference, below):
    record = run(cost) | gap_fields(cost, reference)
    assert record["below_optimum"] is below
    assert ["BELOW THE OPTIMUM" in line for line in contradictions([record] * 2)] == [True] * below


def test_a_false_proof_and_a_misstated_cost_are_flagged_too():
    fields = gap_fields(790, Reference(784, "published-optimum"))
    assert "ABOVE A KNOWN PLAN" in contradictions([run(790, "optimal", 790) | fields])[0]
    assert (
        "states a cost of 770"
        in contradictions([run(790, details={"stated_cost": 770}) | fields])[0]
    )


def test_the_prover_tries_again_only_with_more_time():
    assert not known("lower-bound", 8).worth_proving(10)
    assert known("lower-bound", 8).worth_proving(11)
    assert not known("proven", 8).worth_proving(11)
    assert not Evidence().worth_proving(0)


def test_a_fixed_cost_widens_no_tolerance():
    plan = {"cost": 1e9 + 48.5, "cost_parts": {"fixed": 1e9, "distance": 48.5}}
    runs = [plan | {"status": "feasible", "lower_bound": None}]
    bound = Evidence("prover", "lower-bound", 1e9 + 40.5)
    assert choose_reference(bound, runs).kind == "lower-bound"
    report = report_of(record("a", "m", reference=1e9 + 40.5, **plan))
    assert report.summary[0]["hits"] == 0
    assert report.summary[0]["mean_gap_percent"] > 0


def test_a_plan_that_is_cheaper_within_the_tolerance_becomes_the_reference():
    runs = [{"cost": 100.499999, "status": "feasible", "lower_bound": None}]
    assert choose_reference(Evidence("prover", "proven", 100.5), runs).cost == 100.499999
