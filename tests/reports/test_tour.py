"""The tour's story is told from its runs, and only where they are the tour's."""

import routegap
from routegap.compare.campaign.defaults import TOUR_INSTANCES, TOUR_METHODS
from support.records import record, report_of

SIZES = dict(zip(TOUR_INSTANCES, [8, 10, 12, 25, 50], strict=True))


def tour_runs(prover_reaches=50):
    for name, size in SIZES.items():
        stopped = {"cost": 100 + size, "lower_bound": 100 - size}
        proof = {"cost": 100, "lower_bound": 100, "status": "optimal", "seconds": size / 20}
        results = [
            proof if size <= 10 else stopped,
            proof if size <= prover_reaches else {"cost": 104},
            {"cost": 104},
            {"cost": 105 if size == 50 else 100},
        ]
        for method, facts in zip(TOUR_METHODS, results, strict=True):
            yield record(name, method, facts["cost"]) | facts | {"customers": size}


def told(runs):
    return " ".join(str(report_of(*runs)).split())


def test_the_tour_ends_with_the_model_the_prover_and_the_heuristics():
    text = told(tour_runs())
    assert "proves 2 of 5 optima, routegap's prover proves all 5," in text
    assert "tabu search has a mean gap of 1.00%" in text
    assert "mtz-lifted, reaches 10 customers, with a proof that takes 0.50 s" in text
    assert "With 12 to 50 customers it runs out of time, with its bound 12% to 50% below" in text
    assert "the prover reaches 50 customers, with a proof that takes 2.50 s" in text
    assert "in 4 of 5 runs and is 5.00% above it at worst" in text
    assert text.endswith("savings is 4.00% above it on average.")


def test_it_claims_no_proof_that_is_missing():
    assert "prover proves 4 of 5," in told(tour_runs(prover_reaches=25))
    assert "textbook" not in told(list(tour_runs())[:-1])


def test_the_tours_prover_and_its_two_branches_reach_the_catalogues_optima():
    for name in TOUR_INSTANCES[:-1]:
        result = routegap.solve(routegap.read(name), "small-prover")
        assert (result.status, result.reference.kind, result.gap_percent) == (
            "optimal",
            "proven",
            0,
        )
