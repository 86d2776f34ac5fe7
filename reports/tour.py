"""What the tour of ``routegap compare`` shows, in plain sentences. Each figure is of its runs."""

import math
from collections.abc import Sequence

from ..compare.analysis import Analysis, MethodSummary
from ..compare.campaign.defaults import TOUR_INSTANCES, TOUR_METHODS
from ..core.text import count
from . import words


def is_tour(analysis: Analysis) -> bool:
    """A tour that was cut short, or given another problem, is reported as any campaign is."""
    return (
        analysis.baseline is None
        and sorted(analysis.methods) == sorted(TOUR_METHODS)
        and sorted(case.name for case in analysis.cases) == sorted(TOUR_INSTANCES)
        and all(case.kind == "proven" for case in analysis.cases)
        and all(summary.complete for summary in analysis.summaries)
        and not any(cell.errors for cell in analysis.cells)
        and all(summary.comparable for summary in _methods(analysis)[2:])
    )


def headline(analysis: Analysis) -> str:
    model, prover, _, tabu = _methods(analysis)
    return (
        f"The lifted MTZ model proves {_share(model)} optima, routegap's prover proves "
        f"{_share(prover)}, and the tabu search has a mean gap of {words.percent(tabu.mean_gap)}."
    )


def story(analysis: Analysis) -> list[str]:
    model, prover, savings, tabu = _methods(analysis)
    return [
        f"That textbook model, {model.method}, {_reach(model)}{_shortfall(model)}",
        f"In the same run, the prover {_reach(prover)} It ran as {prover.method}, the part of it "
        "that needs no compiler.",
        "The heuristics prove nothing, so their gaps are measured from the proven optima. "
        f"{tabu.method} finds the optimum in {tabu.hits} of {count(tabu.runs, 'run')} and is "
        f"{words.percent(tabu.worst_gap)} above it at worst. {savings.method} is "
        f"{words.percent(savings.mean_gap)} above it on average.",
    ]


def _methods(analysis: Analysis) -> list[MethodSummary]:
    return sorted(analysis.summaries, key=lambda summary: TOUR_METHODS.index(summary.method))


def _share(summary: MethodSummary) -> str:
    proofs, tried = len(summary.proofs), len(summary.cells)
    return f"all {tried}" if proofs == tried else f"{proofs or 'none'} of {tried}"


def _reach(summary: MethodSummary) -> str:
    if not summary.proofs:
        return "proves no optimum in the time that it has."
    largest = max(summary.proofs, key=lambda cell: cell.case.customers)
    return (
        f"reaches {count(largest.case.customers, 'customer')}, with a proof that takes "
        f"{words.seconds(largest.mean_seconds)} s."
    )


def _shortfall(model: MethodSummary) -> str:
    if not (unproven := [cell for cell in model.cells if cell not in model.proofs]):
        return ""
    sizes = _span([cell.case.customers for cell in unproven])
    below = _span([-cell.case.gap(cell.bound or 0) for cell in unproven], "%")
    above = max(cell.worst_gap for cell in unproven)
    plans = f" and its plans up to {above:.0f}% above it" * (1 <= above < math.inf)
    return (
        f" With {sizes} customers it runs out of time, with its bound {below} below the "
        f"optimum{plans}."
    )


def _span(values: Sequence[float], unit: str = "") -> str:
    return " to ".join(dict.fromkeys(f"{end(values):.0f}{unit}" for end in (min, max)))
