"""Whole certificates: what is accepted, what is false, and what is no certificate."""

import dataclasses
import gzip
import json
import re
from decimal import Decimal
from fractions import Fraction

import pytest

from routegap.certificates import FalseStep, Limits, NoCertificate, OverLimit, check, checker, naive
from support.shared import ROOT
from support.tiny_certificates import examples, node, ruled_triangle, step, triangle, vehicle

PROVEN = {
    "capacity cut": "optimal",
    "rank-1 cut": "optimal",
    "comb": "bound",
    "branch": "optimal",
    "list": "optimal",
    "no plan": "infeasible",
}
STEP = "proof tree 0 steps 0"


def changed(name, path, value):
    certificate = holder = examples()[name]
    *parents, last = [int(key) if key.isdigit() else key for key in path.split()]
    for key in parents:
        holder = holder[key]
    holder[last] = value
    return certificate


@pytest.mark.parametrize("name", PROVEN)
def test_the_examples_pass_as_a_dict_a_file_and_a_gzipped_file(name, tmp_path):
    certificate = examples()[name]
    (tmp_path / "plain").write_text(json.dumps(certificate), encoding="utf-8-sig")
    (tmp_path / "packed").write_bytes(gzip.compress(json.dumps(certificate).encode()))
    verdict = check(certificate)
    assert (verdict.status, verdict.instance) == (PROVEN[name], certificate["instance"])
    assert check(tmp_path / "plain") == check(str(tmp_path / "packed")) == verdict


@pytest.mark.parametrize("name", ["capacity cut", "rank-1 cut", "branch", "list"])
@pytest.mark.parametrize("claim", [42.00000000000001, 43, "infinity"])
def test_no_more_than_the_optimum_passes(name, claim):
    with pytest.raises(FalseStep, match="is not closed"):
        check(examples()[name] | {"lower_bound": claim, "routes": None})


@pytest.mark.parametrize(
    ("claim", "status", "words"),
    [
        (42.0, "optimal", "costs 42 and is optimal."),
        (41.9999958, "bound", "at most 0.0001% of"),  # Whole costs have no tolerance.
        (21, "bound", "no plan costs less than 21. The gap is at most 50% of"),
        (-1, "bound", "at most 100% of"),
    ],
)
def test_the_sentence_says_how_near_the_plan_is(claim, status, words):
    verdict = check(changed("list", "lower_bound", claim))
    assert (verdict.status, verdict.cost) == (status, 42)
    assert verdict.lower_bound == Fraction(str(claim))
    assert words in verdict.sentence


@pytest.mark.parametrize("fixed", [0, 10**9])
def test_the_tolerance_is_a_share_of_the_cost_without_fixed_costs(fixed):
    types = [vehicle(capacity=2, fixed_cost=fixed)]
    certificate = ruled_triangle(node(step("arcs", [fixed, 2, 2, 2], [(0, 18)])), types=types)
    certificate["proof"]["scale"] = 1
    certificate["instance"]["distances"][1][3] = 2.5
    for claim, status in [("41.9999958", "optimal within tolerance"), ("41.9999957", "bound")]:
        bound = Decimal(claim) + 2 * fixed
        text = json.dumps(certificate | {"lower_bound": "L"}).replace('"L"', str(bound))
        verdict = check(text.encode())
        assert verdict.status == status
        assert f"no plan costs less than {bound}." in verdict.sentence


def test_decimals_are_exact():
    """In doubles, 0.1 + 0.2 is more than 0.3."""
    distances = [[0, 0.1, 0.2], [0.1, 0, 0.1], [0.1, 0.1, None]]
    instance = {"distances": distances, "demands": [0, 0.1, 0.2], "capacity": 0.3}
    certificate = triangle(
        node(step("arcs", [102, 51, 51]), step("arcs", [51, 51, 51])),
        lower_bound=0.3,
        routes=[[1, 2]],
        scale=10,
        **instance,
    )
    certificate["proof"] |= {"cuts": [], "neighbourhoods": []}
    assert check(certificate).sentence == "Proven: the plan costs 0.3 and is optimal."
    certificate["instance"]["capacity"] = 0.29999999999999993
    with pytest.raises(FalseStep, match="over the capacity"):
        check(certificate)


@pytest.mark.parametrize(
    ("claim", "scale", "target"),
    [(42, 0, 41), (41, 0, 41), (40, 0, 39), (42, 3, 321), (42, -4, 3), (None, 1, 121)],
)
def test_the_target_steps_back_by_the_divisor_of_the_distances(claim, scale, target):
    problem = checker.StatedProblem(
        checker.with_types(triangle()["instance"]), checker.Work(Limits())
    )
    assert problem.rounded(claim and Fraction(claim), scale)[0] == target


@pytest.mark.parametrize(
    "instance",
    [
        {"capacity": 0.5},
        {"fleet": {"rule": "at-most", "vehicles": 1}},
        {"fleet": {"rule": "exact", "vehicles": 4}},
    ],
)
def test_plain_infeasibility_needs_no_proof(instance):
    certificate = triangle(lower_bound="infinity", routes=None, **instance) | {"proof": None}
    assert check(certificate).status == "infeasible"


def test_demands_of_zero_still_need_a_route():
    certificate = triangle(lower_bound=24, routes=[[1, 2, 3]], demands=[0] * 4, capacity=0)
    for kind in ("arcs", "routes"):
        certificate["proof"]["tree"] = [node(step(kind, [0, 1, 1, 1], [(0, 9)]))]
        assert check(certificate).status == "optimal"


def test_what_lies_below_a_closed_node_needs_only_its_form():
    weak = step("arcs", [0] * 4, branches=[0])
    root = node(step("arcs", [0, 1, 1, 1], [(0, 9)]), step("arcs", [0] * 4), on=[1], at_most=0)
    assert check(triangle(root, node(weak), node())).status == "optimal"
    with pytest.raises(NoCertificate, match="node 2: step 0"):
        check(triangle(root, node(weak), node(weak | {"branches": []})))


FALSE = [
    ("list", "routes", [[1, 2]], "the plan: it must serve each customer once"),
    ("list", "routes", [[1, 2], [3], [3]], "each customer once"),
    ("list", "routes", [[1, 2], [0, 3]], "each customer once"),
    ("list", "routes", [[1, 2], [3], []], "route 2 is empty"),
    ("list", "routes", [[1, 2, 3]], "route 0 is over the capacity"),
    ("list", "instance distances 1 2", None, "from 1 to 2 is closed"),
    ("list", "instance fleet", {"rule": "exact", "vehicles": 3}, "breaks the rule"),
    ("list", "lower_bound", 43, "it costs 42, which is less"),
    ("list", "lower_bound", "infinity", "it costs 42, which is less"),
    ("list", "instance distances 1 3", 0, "node 1: it has no branch and is not closed: step 0"),
    ("list", "instance capacity", 3, "node 1: it has no branch and is not closed"),
    ("list", "proof tree", [], "node 0 is missing"),
    ("list", "proof tree", examples()["list"]["proof"]["tree"][:2], "node 2 is missing"),
    ("list", "proof tree 2 steps", [], "node 2: it has no branch and is not closed: it has no"),
    ("list", "proof tree 1 steps 0 branches 0", -1, "node 1: step 0: a cut or a branch has a neg"),
    ("list", f"{STEP} cuts", [[0, -1]], "negative dual"),
    ("list", f"{STEP} cuts", [[2, 1]], "list cannot use a comb"),
    ("list", "proof tree 1 steps 0 cuts", [[2, 1]], "scan cannot use a comb"),
    ("list", "proof tree 1 steps 0 kind", "arcs", "arcs cannot use a rank-1"),
    ("list", "proof tree 2 steps 0 kind", "arcs", "only a scan can follow a list"),
    ("capacity cut", f"{STEP} kind", "scan", "a scan needs a list"),
    ("comb", "proof cuts 2 teeth", [[1, 3], [2, 3]], "cut 2: its teeth overlap"),
    ("comb", "proof cuts 2 teeth", [[1, 2]], "partly in the handle"),
    ("comb", "proof cuts 2 teeth", [[0, 3]], "partly in the handle"),
    ("comb", "proof cuts 2 teeth", [[0, 1, 2, 3]], "holds all nodes"),
]
MALFORMED = [
    ("format", 5, '"format": 1, 2, 3 or 4'),
    ("format", 3, "lowering"),
    ("format", 2, "route_types"),
    ("format", True, '"format": 1'),
    ("more", 0, "just the keys"),
    ("lower_bound", "42", "lower_bound must be"),
    ("lower_bound", True, "lower_bound must be"),
    ("lower_bound", float("nan"), "NaN is not a number"),
    ("lower_bound", float("inf"), "Infinity is not a number"),
    ("lower_bound", {1}, "not JSON"),
    ("routes", [[1.0, 2], [3]], "whole numbers only"),
    ("instance distances 0", [0, 1], "a list of 4"),
    ("instance distances 0 0", "0", "numbers or null"),
    ("instance distances 0 1", True, "given in numbers"),
    ("instance distances 0 1", -1, "not be negative"),
    ("instance demands", [0], "then one or more"),
    ("instance demands 0", 1, "0 for the depot"),
    ("instance demands 1", -1, "not be negative"),
    ("instance capacity", None, "given in numbers"),
    ("instance fleet rule", "any", "the rule must be"),
    ("instance fleet rule", "exact", "vehicles must be a whole number"),
    ("instance fleet vehicles", 2, "must be null"),
    ("proof", None, "proof must be an object"),
    ("proof scale", 0.0, "scale must be a whole number"),
    ("proof cuts 0 kind", "clique", "cut 0: its kind"),
    ("proof cuts 0 customers", [], "not be empty"),
    ("proof cuts 0 customers", [1, 1], "distinct nodes from 1 to 3"),
    ("proof cuts 0 customers", [0, 1], "distinct nodes from 1 to 3"),
    ("proof cuts 0 customers", [4], "distinct nodes from 1 to 3"),
    ("proof cuts 1 denominator", 9, "from 2 to 8"),
    ("proof cuts 1 numerators 0", 2, "from 1 to 1"),
    ("proof cuts 1 numerators", [1], "a list of 3"),
    ("proof cuts 1 memory pairs", [[0, 1]], "two customers"),
    ("proof cuts 1 memory pairs", [[1, 4]], "two customers"),
    ("proof cuts 2 handle", [0, 1], "distinct nodes from 1 to 3"),
    ("proof neighbourhoods 0 0", [1], "too many neighbours"),
    ("proof neighbourhoods 0 1", [1], "1 lists itself"),
    ("proof tree 0 branch at_most", -1, "at_most must be"),
    ("proof tree", [node(step("arcs", [0, 1, 1, 1], [(0, 9)]))] * 2, "complete without it"),
    (f"{STEP} kind", "guess", "a step is"),
    (f"{STEP} neighbourhood", 1, "from 0 to 0"),
    (f"{STEP} potentials", [0] * 4, "just the keys"),
    (f"{STEP} visits 1", False, "whole numbers only"),
    (f"{STEP} branches", [0], "a list of 0"),
    (f"{STEP} cuts", [[-1, 1]], "an index of the table"),
    (f"{STEP} cuts", [[3, 1]], "an index of the table"),
    (f"{STEP} cuts", [[0, 0.5]], "whole numbers only"),
    (f"{STEP} cuts", [[0, 1, 0], [1]], "an index and a dual"),
    (f"{STEP} cuts", ["01"], "an index and a dual"),
]


@pytest.mark.parametrize(("name", "path", "value", "words"), FALSE)
def test_a_false_step_is_named(name, path, value, words):
    with pytest.raises(FalseStep, match=re.escape(words)):
        check(changed(name, path, value))


@pytest.mark.parametrize(("path", "value", "words"), MALFORMED)
def test_a_wrong_form_is_no_certificate(path, value, words):
    with pytest.raises(NoCertificate, match=re.escape(words)):
        check(changed("list", path, value))


TEXT = json.dumps(examples()["list"]).encode()


@pytest.mark.parametrize(
    ("content", "refusal", "words"),
    [
        (b"", NoCertificate, "not JSON"),
        (b"[]", NoCertificate, "must be an object"),
        (b"\xff\xfe{}", NoCertificate, "not JSON"),
        (TEXT[:-1], NoCertificate, "not JSON"),
        (TEXT[:-1] + b', "lower_bound": 1}', NoCertificate, "a key twice"),
        (gzip.compress(TEXT)[:-9], NoCertificate, "cannot be read"),
        (gzip.compress(TEXT)[:20] + bytes(200), NoCertificate, "cannot be read"),
        (b'["' + b"]" * 10**5 + b'",' + b"[" * 10**5, NoCertificate, "not JSON"),
        (b"[" * 10**5, OverLimit, "--max-nesting"),
        (b" " * (10**6 + 1), OverLimit, "--max-megabytes"),
        (gzip.compress(b" " * 10**7), OverLimit, "--max-megabytes"),
        (b"[" + b"[]," * 10**5 + b"0]", OverLimit, "--max-memory"),
        (b"7" * 401, OverLimit, "--max-digits"),
        (b"0." + b"7" * 401, OverLimit, "--max-digits"),
        (b"1E999999999999999999999", OverLimit, "--max-digits"),
        (b"1e-401", OverLimit, "--max-digits"),
        (TEXT.replace(b'"scale": 0', b'"scale": -99999999999'), OverLimit, "--max-digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused(content, refusal, words, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(refusal, match=words):
        check(tmp_path / "file", Limits(megabytes=1, memory=10))


def test_a_missing_file_or_a_folder_is_no_certificate(tmp_path):
    for path in (tmp_path, tmp_path / "absent"):
        with pytest.raises(NoCertificate, match="cannot be read"):
            check(path)


@pytest.mark.parametrize(
    ("name", "enough"), [("nesting", 8), ("customers", 3), ("nodes", 3), ("labels", 10)]
)
def test_a_limit_holds_just_where_it_says(name, enough):
    assert check(examples()["list"], Limits(**{name: enough})).status == "optimal"
    with pytest.raises(OverLimit, match=f"--max-{name} raises"):
        check(examples()["list"], Limits(**{name: enough - 1}))


@pytest.mark.parametrize("limit", [{"paths": 5}, {"seconds": -1}, {"memory": -1}])
def test_the_other_limits_hold(limit):
    with pytest.raises(OverLimit, match=f"--max-{next(iter(limit))} raises"):
        check(examples()["list"], Limits(**limit))


def endless(dual):
    """Customers without demand or memory, between whom it pays to go round for ever."""
    certificate = triangle(node(step("routes", [0] + [dual] * 3)), demands=[0, 0, 0, 1])
    certificate["proof"]["neighbourhoods"] = [[[]] * 4]
    return certificate


def test_without_any_load_a_route_has_at_most_one_visit_for_each_customer():
    certificate = endless(5) | {"lower_bound": 12, "routes": None}
    certificate["instance"]["demands"] = [0] * 4
    assert check(certificate).lower_bound == 12  # 30, and three routes of 24 - 30.
    assert naive.proves(certificate)
    with pytest.raises(FalseStep, match="gives 12, below 13"):
        check(certificate | {"lower_bound": 14})


def test_endless_labelling_stops_at_a_limit_or_at_the_callers_wish():
    with pytest.raises(OverLimit, match="--max-labels"):
        check(endless(5), Limits(labels=1000))

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        check(endless(5), Limits(labels=10**9), interrupt)


@pytest.mark.parametrize(
    "certificate",
    [
        endless(2**58),
        changed("list", "proof scale", 60),
        changed("list", f"{STEP} visits 1", -(2**63)),
        changed("list", "proof tree 1 steps 0 visits", [0] + [2**61] * 3),
        changed("list", "proof tree 1 steps 0 cuts", [[1, 2**62]]),
        changed("list", "proof tree 1 steps 0 branches", [2**62]),
        changed("comb", f"{STEP} potentials 1", 2**60),
        changed("capacity cut", f"{STEP} cuts", [[0, 2**58]] * 64),
        changed("rank-1 cut", f"{STEP} cuts", [[1, 2**58]] * 64),
        changed("comb", "instance demands 1", 1e-30),
    ],
)
def test_no_sum_overflows_unseen(certificate):
    with pytest.raises(OverLimit, match="64 bits"):
        check(certificate)


def test_progress_ends_with_all_nodes_done():
    calls = []
    check(examples()["list"], progress=lambda *counts: calls.append(counts))
    assert calls[-1] == (3, 3)


def test_the_manual_has_each_limit_and_each_lemma_that_the_checker_names():
    page = (ROOT / "docs/certificates.md").read_text(encoding="utf-8")
    for limit in dataclasses.fields(Limits):
        assert f"| `--max-{limit.name}` | {limit.default:,} |" in page
    files = [*ROOT.glob("certificates/*.py"), ROOT / "methods/verify.py"]
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    named = " ".join(re.findall(r"Lemmas? ([\d, and]+)", source))
    assert set(re.findall(r"\d+", named)) == set(re.findall(r"\*\*Lemma (\d+)", page))
