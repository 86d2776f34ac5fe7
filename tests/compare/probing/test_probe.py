import json
import shlex
import sys

import numpy as np
import pytest

from routegap import InputError, probe, read
from routegap.compare.probing import cases, search, trials
from routegap.core.rules import Rule
from support import planted_bugs
from support.command import in_process
from support.enumeration import optimum_by_enumeration

STUDENT = f"{planted_bugs.__file__}:solve"
NEEDED = {
    "takes a demand of zero for served": ["zero-demands"],
    "divides by a distance": ["equal-points"],
    "updates the cost of a reversal as if roads were two-way": ["one-way"],
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("bug", "fault"), planted_bugs.FAULTY.items())
def test_a_planted_fault_is_shown_on_few_customers(bug, fault, monkeypatch):
    monkeypatch.setattr(trials, "overtime_allowed", lambda seconds: 0.5)
    monkeypatch.setattr(search, "MOST_SECONDS_TO_SHRINK", 0.5 if fault == "hang" else 60)
    found = probe(STUDENT, settings={"bug": bug}, trials=120)
    assert found.fault == fault
    assert found.instance.customers <= 5
    if fault != "hang":
        assert found.features == NEEDED.get(bug, [])


def test_planted_weaknesses_are_shown_by_gaps_that_the_sound_version_lacks(monkeypatch):
    monkeypatch.setattr(search, "AWKWARD_FIRST", 0)
    shown = 0
    for bug in planted_bugs.WASTEFUL:
        found = probe(STUDENT, settings={"bug": bug}, customers=4, trials=150)
        assert found.fault is None
        assert found.optimum == optimum_by_enumeration(found.instance)
        shown += found.cost > 1.08 * planted_bugs.solve(found.instance)[1]
    # A small weakness can hide behind a larger one that both versions have.
    assert shown + len(planted_bugs.FAULTY) >= 9


def test_the_sound_version_has_no_fault_and_may_give_up_on_a_tight_fleet():
    found = probe(STUDENT, customers=5, trials=120)
    assert (found.fault, found.trials) == (None, 120)
    assert found.unanswered > 0


def test_a_fault_keeps_only_the_awkward_feature_that_it_needs_and_its_command_repeats_it():
    bug = "bug=takes a demand of zero for served"
    done = in_process("probe", STUDENT, "--set", bug, "--json", "--plot", "bug.svg")
    record = json.loads(done.stdout)
    assert (done.returncode, record["features"]) == (1, ["zero-demands"])
    assert len(record["instance"]["demands"]) == 3
    assert np.max(record["instance"]["coordinates"]) <= 2
    again, solved = (in_process(*shlex.split(line)[1:]) for line in record["commands"])
    assert (again.returncode, solved.returncode) == (1, 1)
    assert read("case.vrp").coordinates.tolist() == record["instance"]["coordinates"]
    assert record["message"] in solved.stdout


def test_skipped_cases_are_never_tried():
    settings = {"bug": "takes a demand of zero for served"}
    assert probe(STUDENT, settings=settings, skip="zero-demands", trials=40).fault is None


def test_the_climb_widens_the_gap_of_savings():
    found = probe("savings", customers=5, trials=400)
    assert found.optimum == optimum_by_enumeration(found.instance)
    assert (found.fault, found.instance.customers) == (None, 5)
    assert found.gap_percent > 15


@pytest.mark.parametrize("rule", Rule)
def test_a_case_has_the_rule_that_was_asked_for_and_no_other(rule):
    needed = {Rule.DELIVERIES_FIRST: Rule.PICKUPS, Rule.SKILLS: Rule.TYPES}
    needed[Rule.END_DEPOT] = Rule.DEPOTS
    for seed in range(5):
        assert cases.build(cases.ordinary(np.random.default_rng(seed), 1, frozenset([rule])))
        case = cases.ordinary(np.random.default_rng(seed), 5, frozenset([rule]))
        assert cases.build(case).rules == {rule, needed.get(rule, rule)}


def test_cases_with_all_rules_can_be_varied_and_shrunk_to_a_plain_one():
    rng = np.random.default_rng(0)
    case = cases.ordinary(rng, 4, frozenset(Rule))
    case = cases.made_awkward(rng, cases.neighbour(rng, case), ["one-way", "decimals"])
    assert len(cases.build(case).rules) >= len(Rule) - 2
    while case:
        least = cases.complexity(last := cases.build(case))
        built = ((each, cases.build(each)) for each in cases.simpler(case))
        case = next((each for each, x in built if x and cases.complexity(x) < least), None)
    assert (last.size, last.rules) == (2, set())


def test_a_solver_that_ignores_a_rule_breaks_it():
    found = probe(STUDENT, rules="windows", trials=120)
    assert (found.fault, found.instance.rules) == ("infeasible plan", {Rule.WINDOWS})


def test_a_command_that_dies_is_a_crash():
    found = probe(f"cmd:{shlex.quote(sys.executable)} -S -c 1/0 {{solution}}", trials=1)
    assert (found.fault, found.instance.customers) == ("crash", 1)
    assert "ZeroDivisionError" in found.message


def test_a_failure_that_needs_an_earlier_call_is_no_fault(caplog):
    def remembers(instance, routes=[]):  # noqa: B006
        routes += [[stop] for stop in instance.customer_nodes]
        return routes

    assert probe(remembers, trials=3).fault is None
    assert "state between calls" in caplog.text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"customers": 13}, "1 to 12 customers"),
        ({"rules": "windows"}, "cannot honour time windows"),
        ({"rules": "lunch"}, "Unknown rule 'lunch'"),
        ({"skip": "zeros"}, "Choose from full-loads"),
        ({"trials": 0}, "Trials must"),
        ({"seed": -1}, "The seed must"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        probe("savings", **options)
