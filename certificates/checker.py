"""Check a certificate of a vehicle routing bound: ``python checker.py FILE``.

This folder is the whole checker. It believes nothing in the certificate, and computes with whole
numbers only. It needs NumPy; with Numba it is much faster. The format, and the lemmas that the
functions name, are in routegap's docs/certificates.md. Read naive.py first, then ``decide`` here.

Exit code 0: the claim is proven. 1: a step is false. 2: no certificate, or one beyond the limits.
"""

import argparse
import importlib
import math
import os
import sys
from collections.abc import Callable
from decimal import Context
from fractions import Fraction
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

if not __package__:  # Run as a script: make a package of this folder, whatever its name.
    sys.modules["certificates"] = ModuleType("certificates")
    sys.modules["certificates"].__path__ = [str(Path(__file__).resolve().parent)]
    sys.exit(importlib.import_module("certificates.checker").main())

from .labelling import MOST_UNCOMPILED, compiled_loops
from .limits import Limits, Refusal, Work, at, require, within_memory
from .lowering import lowered
from .parsing import parse, proof_form, with_types
from .paths import path_rows
from .problem import DualStep, Inequality, StatedProblem, cut_row
from .steps import read_step, take


class Conclusion(NamedTuple):
    """What an accepted certificate proves, about the ``instance`` that it holds."""

    status: str  # "optimal", "optimal within tolerance", "bound" or "infeasible"
    lower_bound: Fraction | None  # None: there is no plan
    cost: Fraction | None  # of the certificate's plan, if it has one
    sentence: str
    instance: dict[str, Any]  # as in the file, with numbers as int and Decimal


def check(
    certificate: str | os.PathLike | bytes | dict[str, Any],
    limits: Limits | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Conclusion:
    """Return what a certificate proves, or raise FalseStep, NoCertificate or OverLimit.

    ``certificate`` is the path of a file, gzipped or not, its JSON as bytes, or a dict, which means
    what ``json.dumps`` writes for it. ``progress(nodes done, nodes in all)`` is called up to ten
    times a second, also within a long step, and may raise to end the check.
    """
    work = Work(limits or Limits(), progress)
    with within_memory():
        parsed, instance = parse(certificate, work)
        return decide(parsed, StatedProblem(instance, work), work)


def decide(parsed: dict[str, Any], problem: StatedProblem, work: Work) -> Conclusion:
    """Check the plan and the proof. A bound of None is infinity: there is no plan."""
    claim, cost, tolerated = as_bound(parsed["lower_bound"]), None, Fraction(0)
    if parsed["routes"] is not None:
        with at("the plan"):
            cost, travel = problem.cost_of(parsed["routes"], parsed["route_types"])
            below = f"it costs {written(cost)}, which is less than the lower bound"
            require(claim is not None and claim <= cost, below)
        if claim != cost and not problem.whole_costs:
            tolerated = (travel or min(cost, problem.cheapest_road)) / 10**7
    to_prove = claim
    if "lowering" in parsed and needs_proof(claim, problem):
        to_prove = as_bound(parsed["lowering"]["lower_bound"])
        problem, lifted = lowered(problem, parsed["lowering"], to_prove, work)
        if lifted is not None:
            short = f"the lowering gives only {written(lifted)}, which is less than the lower bound"
            require(claim is not None and claim <= lifted, short)
    if needs_proof(to_prove, problem):
        types = len(problem.vehicles) if parsed["format"] > 1 else 0
        proof_form(parsed["proof"], problem.size, types, parsed["format"], work)
        follow(parsed["proof"], problem, to_prove, work)
    if work.progress:
        work.progress(work.total, work.total)
    status, sentence = conclusion(claim, cost, tolerated)
    return Conclusion(status, claim, cost, sentence, parsed["instance"])


def as_bound(stated: Any) -> Fraction | None:
    return None if stated == "infinity" else Fraction(stated)


def needs_proof(bound: Fraction | None, problem: StatedProblem) -> bool:
    return not problem.infeasible and (bound is None or bound > 0)


def follow(
    proof: dict[str, Any], problem: StatedProblem, claim: Fraction | None, work: Work
) -> None:
    """Lemma 15: if every leaf is closed, no plan has a rounded cost below the target."""
    target, arcs = problem.rounded(claim, proof["scale"])
    prizes = problem.rounded_prizes(proof["scale"])
    rows, sets, work.total = [], 0, len(proof["tree"])
    path_row = path_rows(problem, work)
    for number, cut in enumerate(proof["cuts"]):
        work.tick()
        with at(f"cut {number}"):
            rows.append(path_row(cut) if cut["kind"] == "path" else cut_row(cut, problem))
        sets += 2 if cut["kind"] == "path" else len(rows[-1].sets)
        work.limits.hold("memory", sets * problem.size // 10**6)
    branches: list[Inequality] = []
    # For each node to come: its depth, its own side of a branch, what is left for it (None
    # below a closed node), and the bytes that the nodes above it hold on to.
    waiting: list[tuple[int, list[Inequality], Any, int]] = [(0, [], arcs, 0)]
    for number, node in enumerate(proof["tree"]):
        work.done = number
        work.tick()
        with at(f"node {number}"):
            depth, side, left, held = waiting.pop()
            branches[depth - len(side) :] = side
            steps, branch = node["steps"], node["branch"]
            shortfall = "it has no step"
            for count, raw in enumerate(steps):
                with at(f"step {count}"):
                    work.tick()
                    step = read_step(raw, problem, rows, branches, proof["neighbourhoods"], prizes)
                    if left is not None:
                        bound, left = take(step, left, problem, target, work)
                        left = None if bound >= target else left
                        shortfall = f"step {count} ({step.kind}) gives {bound}, below {target}"
            if branch is None:
                require(left is None, f"it has no branch and is not closed: {shortfall}")
                continue
            inside, twice = (problem.marks(branch["customers"]),), 2 * branch["at_most"]
            weights = problem.only_types(branch["types"]) if "types" in branch else None
            visited = branch["customers"] if branch.get("visits") else ()
            weights = problem.only_types([]) if visited else weights  # No crossing counts.
            if steps and left is not None:
                held += sum(part.nbytes for part in left)
            work.limits.hold("memory", (held := held + problem.size) // 10**6)
            for sign, least in (1, twice + 2), (-1, -twice):
                row = Inequality("branch", sign, least, inside, weights=weights, visited=visited)
                waiting.append((depth + 1, [row], left, held))
    require(not waiting, f"node {work.total} is missing, so the tree leaves a case out")


def conclusion(
    claim: Fraction | None, cost: Fraction | None, tolerated: Fraction
) -> tuple[str, str]:
    if claim is None:
        return "infeasible", "Proven: there is no plan."
    floor = f"no plan costs less than {written(claim)}"
    if cost is None:
        return "bound", f"Proven: {floor}."
    plan = f"Proven: the plan costs {written(cost)}"
    if cost <= max(claim, Fraction(0)):
        return "optimal", f"{plan} and is optimal."
    if claim >= cost - tolerated:
        within = "optimal to within one part in ten million"
        return "optimal within tolerance", f"{plan} and is {within}: {floor}."
    gap = written(Fraction(math.ceil((cost - max(claim, Fraction(0))) / cost * 10**6), 10**4))
    return "bound", f"{plan}, and {floor}. The gap is at most {gap}% of the plan's cost."


def written(number: Fraction) -> str:
    """A sum of decimals, in full."""
    digits = number.numerator.bit_length() + number.denominator.bit_length()
    return format(Context(prec=digits).divide(number.numerator, number.denominator), "f")


def warm_up(customers: int) -> None:
    """Load or compile the loops, if so many customers will need them."""
    if customers > MOST_UNCOMPILED and compiled_loops():
        fleet = {"rule": "free", "vehicles": None}
        plain = {"distances": [[0, 1], [1, 0]], "demands": [0, 1], "capacity": 1, "fleet": fleet}
        problem = StatedProblem(with_types(plain), work := Work(Limits()))
        step = DualStep("routes", 0, [0, 0], [0, 0], [], [], [[], []], False)
        take(step, problem.rounded(None, 0)[1], problem, 3, work)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="the certificate: JSON, or gzipped JSON")
    for name, limit in Limits.__dataclass_fields__.items():
        words = f"at most N {limit.metadata['meaning']} (default: {limit.default:,})"
        flag, default = f"--max-{name}", limit.default
        parser.add_argument(flag, dest=name, type=int, default=default, metavar="N", help=words)
    options = vars(parser.parse_args(arguments))
    sys.set_int_max_str_digits(0)  # --max-digits takes the place of Python's own limit.
    try:
        print(check(options.pop("file"), Limits(**options)).sentence)
    except Refusal as refusal:
        print(f"{refusal.opening}: {refusal}.", file=sys.stderr)
        return refusal.exit_code
    except KeyboardInterrupt:
        print("Not checked: interrupted.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
