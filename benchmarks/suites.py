"""True gaps of RouteFinder's published plans: the first three instances of its 48 variants.

    python benchmarks/suites.py FOLDER

FOLDER holds files such as ``vrptw50.npz``, each with its ``vrptw50_sol_pyvrp.npz``. Each proof has
30 s on one core, and two run at a time. For one whole test set:

  routegap compare vrptw50.npz --methods pyvrp=sol:vrptw50_sol_pyvrp.npz --prove-limit 60 --out out
"""

import argparse
import re
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import routegap
from routegap.instances.reading.batches.tours import read_tours

PLANS = "_sol_pyvrp"
# Each variant is in one of the first six, and in as many of the others as it has letters for.
FAMILIES = {
    "One depot, no backhauls": r"^(c|o)?vrp(?!m?b)",
    "One depot, B": r"^o?vrpb",
    "One depot, MB": r"^o?vrpmb",
    "Three depots, no backhauls": r"^md(c|o)?vrp(?!m?b)",
    "Three depots, B": r"^mdo?vrpb",
    "Three depots, MB": r"^mdo?vrpmb",
    "With O": "ovrp",
    "With L": r"l(tw)?\d",
    "With TW": r"tw\d",
    "Without TW": r"(vrp|b|l)\d",
    "All": "",
}


class Proof(NamedTuple):
    name: str
    status: str
    cost: float | None
    lower_bound: float | None
    seconds: float
    published: float | None
    """None if the published plan is infeasible."""


def attempt(file: Path, row: int, seconds: float) -> Proof:
    instance = routegap.read(f"{file}#{row}")
    result = routegap.prove(instance, time_limit=seconds, threads=1)
    tour = read_tours(file.with_stem(file.stem + PLANS)).by_seed[0][row]
    published = routegap.check(instance, *tour.plan_for(instance))
    bound = result.lower_bound
    if published.feasible and (bound or 0) > published.cost * (1 + 1e-9):
        raise SystemExit(f"{instance.name}: the bound {bound} is above a published plan.")
    theirs = published.cost if published.feasible else None
    return Proof(instance.name, result.status.value, result.cost, bound, result.seconds, theirs)


def figure(values: list[float], digits: int, unit: str = "") -> str:
    return f"{fmean(values):.{digits}f}{unit}" if values else "–"


def print_families(proofs: list[Proof]) -> None:
    print("\nMeans are over the proven instances, and gaps over their feasible published plans.\n")
    print("| Family | Proven | Mean optimum | True gap | Infeasible plans | Mean seconds |")
    print("|---|--:|--:|--:|--:|--:|")
    for family, pattern in FAMILIES.items():
        own = [each for each in proofs if re.search(pattern, each.name)]
        proven = [each for each in own if each.status == "optimal"]
        gaps = [100 * max(0, x.published / x.cost - 1) for x in proven if x.published and x.cost]
        cells = [
            family,
            f"{len(proven)} of {len(own)}",
            figure([each.cost or 0 for each in proven], 4),
            figure(gaps, 3, "%"),
            str(sum(each.published is None for each in own)),
            figure([each.seconds for each in proven], 1),
        ]
        print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--first", type=int, default=3, help="instances of each variant")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--only", default="", help="a pattern for the files' names")
    given = parser.parse_args()
    answered = sorted(given.folder.glob(f"*{PLANS}.npz"))
    files = [file.with_stem(file.stem.removesuffix(PLANS)) for file in answered]
    files = [file for file in files if re.search(given.only, file.stem)]
    if not files:
        parser.error(f"{given.folder} has no such file with its {PLANS}.npz.")
    proofs = []
    with ProcessPoolExecutor(2) as pool:
        tasks = [(file, row, given.seconds) for row in range(given.first) for file in files]
        for done in as_completed([pool.submit(attempt, *task) for task in tasks]):
            proofs.append(proof := done.result())
            theirs = f"{proof.published:.4f}" if proof.published else "infeasible"
            print(
                f"{proof.name:22} {proof.status:9} {proof.cost or 0:8.4f}, bound "
                f"{proof.lower_bound or 0:8.4f}, {proof.seconds:5.1f} s, published {theirs}",
                flush=True,
            )
    print_families(proofs)


if __name__ == "__main__":
    main()
