"""How near ruin-recreate comes to the best known costs.

    python benchmarks/search.py [seven] [large] [all-x] [threads] [tight] [cargo] [tours]
        [--scale FACTOR] [--only NAME ...]

Run it on a quiet machine with two cores, with ROUTEGAP_DATA pointing at CVRPLIB's sets X and XXL.
Each run has a fresh process, and two go side by side unless they have two threads. The parts take
about 11, 12, 22 and 16 minutes. ROUTEGAP_BASELINE may name the Python of another routegap, which
`seven` then runs as well.

`tight` compares with that baseline too, in about 15 minutes. `cargo` compares with PyVRP in 2, and
`tours` takes half a minute. These two need the catalogue's other sets. All three keep one process
for all the runs on an instance.
"""

import argparse
import json
import math
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from statistics import mean
from typing import NamedTuple

from proof_runs import names_in, print_table

SEVEN = ["X-n125-k30", "X-n176-k26", "X-n266-k58", "X-n351-k40", "X-n459-k26", "X-n685-k75"]
SEVEN += ["X-n895-k37"]
XXL = [
    city + kind for city in ("Leuven", "Antwerp", "Ghent", "Brussels", "Flanders") for kind in "12"
]
FOR_THREADS = ["X-n536-k96", "X-n685-k75", "X-n856-k95", "X-n895-k37", "X-n936-k151"]
FOR_THREADS += ["Leuven1", "Ghent1"]
TIGHT = ["X-n153-k22", "X-n233-k16", "X-n336-k84", "X-n420-k130", "X-n548-k50", "X-n670-k130"]
TIGHT += ["X-n819-k171", "X-n979-k58"]
OTHERS = ["X-n106-k14", "X-n120-k6", "X-n134-k13", "X-n148-k46", "X-n162-k11", "X-n181-k23"]
OTHERS += ["X-n195-k51", "X-n209-k16", "X-n223-k34", "X-n251-k28"]
CARGO = {
    "Dethloff": ["CON3-5", "SCA8-2", "SCA8-7"],
    "VRPB": ["X-n524-50-k125", "X-n701-66-k30", "X-n1001-66-k28"],
    "PCVRPTW": ["C1_10_1", "C2_10_1", "R2_10_1"],
    "SDVRPTW": ["SD-PR02", "SD-PR06", "SD-PR09"],
}
TOURS = ["bier127", "ch150", "kroA200", "kroB200", "ft70", "ftv70", "p43", "ry48p"]
SEEDS = (1, 2, 3)
SECONDS_PER_CUSTOMER = 0.06
SIZE_CLASSES = (100, 200, 330, 600, 1001)
ONE_RUN = """
import json, sys, routegap
sys.path.append(sys.argv[3])
from peak_memory import peak_bytes
result = routegap.solve(routegap.read(sys.argv[1]), **json.loads(sys.argv[2]))
print(json.dumps([result.gap_percent, result.seconds, peak_bytes() / 1e6]))
"""
MANY_RUNS = """
import json, sys, routegap
instance = routegap.read(sys.argv[1])
print(json.dumps([routegap.solve(instance, **run).gap_percent for run in json.loads(sys.argv[2])]))
"""


class Case(NamedTuple):
    name: str
    seconds: float
    seed: int = SEEDS[0]
    threads: int = 1
    python: str = sys.executable


class Figures(NamedTuple):
    gap: float
    seconds: float
    megabytes: float


def measure(case: Case) -> Figures:
    options = {"time_limit": case.seconds, "seed": case.seed}
    if case.threads > 1:  # A baseline may not know the keyword.
        options["threads"] = case.threads
    command = [
        case.python,
        "-c",
        ONE_RUN,
        case.name,
        json.dumps(options),
        str(Path(__file__).parent),
    ]
    figures = Figures(*json.loads(subprocess.check_output(command)))
    print(*case[:4], f"{figures.gap:.3f}%", file=sys.stderr)
    return figures


def side_by_side(cases: Iterable[Case], jobs: int = 2) -> dict[Case, Figures]:
    cases = list(cases)
    for python in {case.python for case in cases}:  # Or the compiler's memory would be measured.
        measure(Case("X-n1001-k43", 0.1, python=python))
    with ThreadPoolExecutor(jobs) as pool:
        return dict(zip(cases, pool.map(measure, cases), strict=True))


def print_mean_gaps(
    columns: dict[str, Case], names: list[str], seeds: Sequence[int] = SEEDS
) -> list[float]:
    """Run each column's case on each instance with each seed. Return the columns' means."""
    rows = {}
    for name in names:  # One at a time, so that a drift in the machine's speed hits all columns.
        cases = [case._replace(name=name, seed=seed) for seed in seeds for case in columns.values()]
        found = side_by_side(case for case in cases if case.threads == 1)
        found |= side_by_side((case for case in cases if case.threads > 1), jobs=1)
        gaps = [found[case].gap for case in cases]
        rows[name] = [mean(gaps[column :: len(columns)]) for column in range(len(columns))]
    rows["Mean"] = [mean(column) for column in zip(*rows.values(), strict=True)]
    cells = ([name, *(f"{gap:.3f}%" for gap in gaps)] for name, gaps in rows.items())
    print_table(["Instance", *columns], cells)
    return rows["Mean"]


def seven(scale: float, only: list[str]) -> None:
    case = Case("", 30 * scale)
    columns = {f"Gap at {case.seconds:g} s": case}
    if baseline := os.environ.get("ROUTEGAP_BASELINE"):
        columns["Baseline"] = case._replace(python=baseline)
    ours, *theirs = print_mean_gaps(columns, only or SEVEN)
    if any(theirs):
        print(f"The mean gap is {ours / theirs[0]:.2f} of the baseline's.\n")


def large(scale: float, only: list[str]) -> None:
    for names, seconds in ((["Leuven1", "Ghent1"], 60 * scale), (XXL, 120 * scale)):
        found = side_by_side(Case(name, seconds) for name in only or names)
        rows = [
            [case.name, f"{each.gap:.2f}%", f"{each.seconds:.1f}", f"{each.megabytes:.0f}"]
            for case, each in found.items()
        ]
        rows.append(["Mean", f"{mean(each.gap for each in found.values()):.2f}%", "", ""])
        print_table(["Instance", f"Gap at {seconds:g} s", "Seconds", "Peak memory, MB"], rows)


def all_x(scale: float, only: list[str]) -> None:
    each = SECONDS_PER_CUSTOMER * scale
    sizes = {name: int(name.split("-")[1][1:]) - 1 for name in only or names_in("X", 1000)}
    found = side_by_side(Case(name, each * size) for name, size in reversed(sizes.items()))
    rows = []
    for low, high in (*pairwise(SIZE_CLASSES), (SIZE_CLASSES[0], SIZE_CLASSES[-1])):
        gaps = {case.name: found[case].gap for case in found if low <= sizes[case.name] < high}
        if gaps:
            worst = max(gaps, key=gaps.__getitem__)
            figures = f"{mean(gaps.values()):.3f}%", f"{worst}, {gaps[worst]:.2f}%"
            rows.append([f"{low} to {high - 1:,}", len(gaps), *figures])
    print_table(["Customers", "Instances", f"Mean gap at {each:g} s a customer", "Worst"], rows)


def threads(scale: float, only: list[str]) -> None:
    cases = Case("", 30 * scale), Case("", 18 * scale, threads=2)
    columns = {f"{case.seconds:g} s, threads: {case.threads}": case for case in cases}
    print_mean_gaps(columns, only or FOR_THREADS, seeds=(1, 2, 3, 4))


def gaps_of(python: str, name: str, runs: list[dict[str, object]]) -> list[float]:
    command = [python, "-P", "-c", MANY_RUNS, name, json.dumps(runs)]
    gaps = [
        math.inf if gap is None else gap for gap in json.loads(subprocess.check_output(command))
    ]
    print(name, python, runs[0]["method"], *(f"{gap:.3f}%" for gap in gaps), file=sys.stderr)
    return gaps


def print_race(
    title: str, columns: dict[str, tuple[str, str]], seconds: dict[str, float], seeds: Sequence[int]
) -> None:
    """Each column is a Python and a method. They take each instance at about the same time."""
    jobs = [
        (python, name, [{"method": method, "time_limit": limit, "seed": seed} for seed in seeds])
        for name, limit in seconds.items()
        for python, method in columns.values()
    ]
    with ThreadPoolExecutor(2) as pool:
        gaps = map(mean, pool.map(lambda job: gaps_of(*job), jobs))
        rows = {name: [next(gaps) for _ in columns] for name in seconds}
    ours, *theirs = rows["Mean"] = [mean(column) for column in zip(*rows.values(), strict=True)]
    cells = ([name, *(f"{gap:.3f}%" for gap in row)] for name, row in rows.items())
    print_table([title, *columns], cells)
    if any(theirs):
        print(f"The ratio of the mean gaps is {ours / theirs[0]:.2f}.\n", flush=True)


OURS = {"ruin-recreate": (sys.executable, "ruin-recreate")}


def tight(scale: float, only: list[str]) -> None:
    baseline = os.environ.get("ROUTEGAP_BASELINE")
    columns = OURS | ({"Baseline": (baseline, "ruin-recreate")} if baseline else {})
    for title, names in ({"Chosen": only} if only else {"Tight": TIGHT, "Others": OTHERS}).items():
        seconds = {name: 0.03 * scale * (int(name.split("-")[1][1:]) - 1) for name in names}
        print_race(title, columns, seconds, range(1, 6))


def cargo(scale: float, only: list[str]) -> None:
    columns = OURS | {"pyvrp": (sys.executable, "pyvrp")}
    for title, names in ({"Chosen": only} if only else CARGO).items():
        print_race(title, columns, dict.fromkeys(names, 10 * scale), [1])


def tours(scale: float, only: list[str]) -> None:
    print_race("Tour", OURS, dict.fromkeys(only or TOURS, 5 * scale), [1])


PARTS = {"seven": seven, "large": large, "all-x": all_x, "threads": threads}
PARTS |= {"tight": tight, "cargo": cargo, "tours": tours}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"Of {', '.join(PARTS)}. Default: all.")
    parser.add_argument("--scale", type=float, default=1.0, help="Multiplies every time limit.")
    parser.add_argument("--only", nargs="+", default=[], help="Instances in place of a part's own.")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"Unknown part {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
    for part in arguments.parts or PARTS:
        print(f"## {part}\n")
        PARTS[part](arguments.scale, arguments.only)
