"""What a report says in words: its finding, its alarms and its notes."""

import math
import re
from collections import Counter
from collections.abc import Iterator

from ..compare.analysis import Analysis, MethodSummary
from ..compare.cells import is_late, misstates_cost, rejected_plans
from ..compare.references import CLAIMS, Record, contradictions, reference_noun, weak_bounds
from ..compare.statistics import fewest_pairs
from ..core.route_faults import misses_text
from ..core.run import MISSES
from ..core.text import count, listing
from . import tour, words

MOST_LISTED = 8
_NO_SHARE = "an instance has no reference above zero"


def headline(analysis: Analysis) -> str:
    """Return the one sentence that a reader should take away."""
    if tour.is_tour(analysis):
        return tour.headline(analysis)
    if not analysis.scored:
        return "Every instance is infeasible." if analysis.cases else "There are no runs yet."
    if not any(case.best_run for case in analysis.cases):
        return "No run found a plan."
    noun = reference_noun(analysis.kinds)
    leader, *others = analysis.ranking
    if not leader.comparable:
        if not others:
            return f"{leader.method} has no mean gap: {_shortfall(leader)}."
        if any(map(_always_has_plan, analysis.ranking)):
            return f"No method has a mean gap, so none leads: {_NO_SHARE}."
        return "No method has a plan from every run on every instance, so none leads."
    gap = words.percent(leader.mean_gap)
    rivals = [other for other in others if other.comparable]
    level = [s.method for s in (leader, *rivals) if abs(s.mean_gap - leader.mean_gap) < 1e-10]
    if len(level) > 1:
        return f"{listing(level)} tie, with a mean gap to the {noun} of {gap}."
    if rivals:
        return (
            f"{leader.method} has the lowest mean gap to the {noun}: {gap}, "
            f"against {words.percent(rivals[0].mean_gap)} for {rivals[0].method}."
        )
    alone = ", and alone has a plan from every run on every instance" if others else ""
    if any(map(_always_has_plan, others)):
        alone = f", and alone has one: {_NO_SHARE}"
    return f"{leader.method} has a mean gap to the {noun} of {gap}{alone}."


def _shortfall(summary: MethodSummary) -> str:
    if summary.failed:
        return f"{summary.failed:,} of its {count(summary.runs, 'run')} failed"
    return _NO_SHARE


def _always_has_plan(summary: MethodSummary) -> bool:
    return summary.complete and not summary.failed


def evidence(analysis: Analysis) -> list[str]:
    """Return the sentences that follow the headline: how sure it is, and what was proven."""
    if tour.is_tour(analysis):
        return tour.story(analysis)
    provers = [summary for summary in analysis.ranking if summary.exact]
    compared = _significance(analysis) if analysis.baseline is None else _differences(analysis)
    return [*compared, *too_few(analysis), *map(_proofs, provers[:MOST_LISTED])]


def _significance(analysis: Analysis) -> Iterator[str]:
    if len(analysis.ranking) < 2 or not analysis.ranking[0].comparable:
        return
    pair = analysis.paired_tests[0]
    wins, ties, losses = pair.test.wins, pair.test.ties, pair.test.losses
    if wins + losses == 0:
        return
    score = (
        f"{pair.first} beats {pair.second} on {count(wins, 'instance')}, "
        f"ties on {ties:,} and loses on {losses:,}"
    )
    test = f"(Wilcoxon with Holm's correction, {words.p_equation(pair.adjusted_p_value)})"
    if wins + losses < fewest_pairs(1):
        yield f"{score}: too few differences to rule out chance."
    elif pair.winner is None:
        yield f"{score}, which chance could explain {test}."
    elif pair.winner == pair.first:
        yield f"{score}, a significant lead {test}."
    else:
        yield f"{score}, so by ranks it is {pair.second} that leads {test}."


def _differences(analysis: Analysis) -> Iterator[str]:
    pairs = analysis.paired_tests
    for pair in [pair for pair in pairs if pair.winner][:MOST_LISTED]:
        by = f" by {words.decimals(abs(pair.difference))} points" * math.isfinite(pair.difference)
        agrees = (pair.difference < 0) == (pair.winner == pair.first)
        verdict = "better" if pair.winner == pair.first else "worse"
        test = words.p_equation(pair.adjusted_p_value)
        yield f"{pair.first} is {verdict} than the baseline {pair.second}{by * agrees} ({test})."
    if level := [pair.first for pair in pairs if not pair.winner]:
        yield f"Not shown to differ from the baseline {analysis.baseline}: {listing(level)}."


def too_few(analysis: Analysis) -> Iterator[str]:
    """Say how many instances it would take, where no result at all could be significant."""
    pairs = analysis.whole.paired_tests
    differing = max((pair.test.wins + pair.test.losses for pair in pairs), default=0)
    if differing and differing < (needed := fewest_pairs(len(pairs))):
        yield (
            f"With {count(len(pairs), 'comparison')}, it takes {needed} instances on which two "
            f"methods differ for any test to rule out chance. Here there are at most {differing}."
        )


def note_on_tests(analysis: Analysis) -> str:
    tests = count(len(analysis.whole.paired_tests), "comparison")
    note = (
        "Two-sided Wilcoxon signed-rank tests on the mean gap per instance, with Holm's "
        f"correction over {tests}. A failed run loses its instance."
    )
    if analysis.baseline is None:
        return note
    return (
        f"Difference is a method's mean gap less that of the baseline, {analysis.baseline}, in "
        f"percentage points, with a bootstrap interval over instances. {note}"
    )


def _proofs(summary: MethodSummary) -> str:
    if not summary.proofs:
        return f"{summary.method} proves no optimum in the time it had."
    tried = count(len(summary.scored), "instance")
    own = " of its own formulation" * any(cell.own_bound for cell in summary.proofs)
    largest = max(cell.case.customers for cell in summary.proofs)
    beyond = [cell.case.customers for cell in summary.scored if cell.case.customers > largest]
    return (
        f"{summary.method} proves the optimum{own} on {len(summary.proofs):,} of {tried}, "
        f"with up to {count(largest, 'customer')}"
        + (f", and on none with {min(beyond):,} or more." if beyond else ".")
    )


def alarms(analysis: Analysis) -> list[str]:
    """Return the results that cannot all be true. No figure should be cited until they are gone."""
    return _cut_short(contradictions([*analysis.runs, *analysis.left_out]))


def failures(analysis: Analysis) -> list[str]:
    """Return a line for each method and cause of failure, the commonest first."""
    groups: dict[tuple[str, str], list[Record]] = {}
    for cell in analysis.cells:
        for run in cell.runs if cell.failed else ():
            if run["cost"] is None and (run["status"] == "error" or not cell.case.infeasible):
                cause = re.sub(r"\d+", "", run["message"])
                groups.setdefault((cell.method, cause), []).append(run)
    return _cut_short([_failure(runs) for runs in sorted(groups.values(), key=len, reverse=True)])


def _failure(runs: list[Record]) -> str:
    places = listing(list(dict.fromkeys(run["instance"] for run in runs)), most=3)
    reason = " ".join(runs[0]["message"].split())[:300] or "It ended without a plan."
    varied = any(run["message"] != runs[0]["message"] for run in runs)
    return (
        f"{runs[0]['method']} failed in {count(len(runs), 'run')} on {places}"
        f"{'. The first' * varied}: {reason}"
    )


def notes(analysis: Analysis) -> list[str]:
    """Return what a reader must know so as not to misread the tables."""
    return [*_coverage_notes(analysis), *_cut_short(list(_cell_notes(analysis)))]


def cautions(analysis: Analysis) -> list[str]:
    """Return the notes that a table by instance needs even when it stands alone."""
    missing = any(summary.failed or not summary.complete for summary in analysis.summaries)
    dash = ["There is no mean over a run that failed or is missing."] * missing
    doubts = [*_checker_notes(analysis), *_late_notes(analysis)]
    return [*dash, *_feasible_notes(analysis), *_own_bound_notes(analysis), *_cut_short(doubts)]


def _own_bound_notes(analysis: Analysis) -> Iterator[str]:
    if own := list(dict.fromkeys(cell.method for cell in analysis.cells if cell.own_bound)):
        yield (
            f"The bounds and proofs of {listing(own)} are a formulation's own: they hold only if "
            "its rows do, and are never a reference."
        )


def _feasible_notes(analysis: Analysis) -> Iterator[str]:
    if any(s.failed and s.feasible_gap < math.inf for s in analysis.summaries):
        yield "Feasible gap is the mean over the feasible runs alone, without the failures."


def _coverage_notes(analysis: Analysis) -> Iterator[str]:
    if any(summary.failed for summary in analysis.summaries):
        yield "There is no mean over a failed run: leaving it out would flatter the method."
    yield from _feasible_notes(analysis)
    if hidden := len(analysis.whole.methods) - len(analysis.methods):
        yield (
            f"A grid is shown by its best combination, which choosing it on these instances "
            f"flatters. For the other {hidden:,}: routegap report --table summary"
        )
    if partial := [s.method for s in analysis.summaries if not s.complete]:
        yield f"Not run on every instance, so summarised over fewer: {listing(partial)}."
    gapless = [case.name for case in analysis.scored if case.has_plan_without_gap]
    if analysis.uneven:
        condition = "a gap from every run" if gapless else "no run failed or missing"
        shared = count(len(analysis.shared), "instance")
        lost = [s.method for s in analysis.summaries if math.isinf(s.shared_gap)]
        aside = f", {listing(lost)} aside" if lost else ""
        yield f"Shared is the mean gap on the {shared} with {condition}{aside}."
    if gapless:
        yield (
            "A cost above a reference of 0 has no gap in percent, so its method has no mean gap. "
            f"Compare the costs on {listing(gapless)}."
        )
    yield from weak_bounds(analysis.runs)
    yield from _own_bound_notes(analysis)
    if certified := sum(case.certificate is not None for case in analysis.cases):
        yield f"Certified, for {count(certified, 'reference')}: {words.CERTIFIED}."
    if infeasible := [case.name for case in analysis.cases if case.infeasible]:
        yield f"Proven infeasible, so in no gap or hit rate: {listing(infeasible)}."


def _late_notes(analysis: Analysis) -> Iterator[str]:
    late = Counter(run["method"] for run in analysis.runs if is_late(run))
    for method, runs in late.items():
        yield f"{method} went well past its time limit in {count(runs, 'run')}, which flatters it."
    cut = Counter(run["method"] for run in analysis.runs if "short of its iter" in run["message"])
    for method, runs in cut.items():
        yield f"{method} was stopped short of its iterations in {count(runs, 'run')}."


def _checker_notes(analysis: Analysis) -> Iterator[str]:
    for summary in analysis.summaries:
        runs = [run for cell in summary.cells for run in cell.runs]
        if spoilt := list(filter(rejected_plans, runs)):
            fault = spoilt[0]["details"].get("first_bad_plan")
            yield (
                f"{summary.method} gave {count(summary.rejected, 'rejected plan')} in "
                f"{count(len(spoilt), 'run')}, which count in no cost or gap."
            ) + (f" On {spoilt[0]['instance']}: {fault}" if fault else "")
            failed = [run["details"] for run in spoilt if run["cost"] is None]
            if misses := misses_text(details.get(MISSES, {}) for details in failed):
                rest = f" The rest have a mean gap of {words.percent(summary.feasible_gap)}."
                yield (
                    f"{summary.method} has an infeasible plan in {len(failed):,} of "
                    f"{count(summary.runs, 'run')}: {misses}."
                ) + rest * math.isfinite(summary.feasible_gap)
        if ignoring := [run for run in runs if "ignored_rules" in run["details"]]:
            first = ignoring[0]
            yield f"{summary.method} on {first['instance']}: {first['details']['ignored_rules']}"
        if wrong := list(filter(misstates_cost, runs)):
            yield (
                f"{summary.method} stated a wrong cost in {count(len(wrong), 'run')}, so the "
                f"true one is used. On {wrong[0]['instance']}: {wrong[0]['message']}"
            )


def _cell_notes(analysis: Analysis) -> Iterator[str]:
    yield from _checker_notes(analysis)
    yield from _late_notes(analysis)
    for cell in analysis.cells:
        case = cell.case
        if case.kind == "best-known" and cell.best_gap < 0:
            yield f"{cell.method} beats the best known on {case.name}: {words.cost(cell.best)}."
        elif case.kind in CLAIMS.values() and cell.best_gap < 0:
            yield f"{cell.method} beats the table's claim on {case.name}, so the table is wrong."


def warnings(analysis: Analysis) -> list[str]:
    """Return what went wrong, worst last, for a user who may not have the tables in view."""
    doubts = _cut_short(list(_cell_notes(analysis)))
    return [*weak_bounds(analysis.runs), *doubts, *failures(analysis), *alarms(analysis)]


def references(analysis: Analysis) -> str:
    """Return the kinds of reference behind a summary's gaps, with their numbers of instances."""
    kinds = [f"{kind} ({count(number, 'instance')})" for kind, number in analysis.kinds.items()]
    return f"References: {', '.join(kinds) or 'none'}."


def _cut_short(lines: list[str]) -> list[str]:
    if len(lines) <= MOST_LISTED:
        return lines
    return [*lines[:MOST_LISTED], f"... and {len(lines) - MOST_LISTED:,} more like these."]
