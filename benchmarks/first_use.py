"""Time ``routegap prove``, or the tour, with an empty cache of machine code and with a full one.

    python benchmarks/first_use.py [--repeats N] [INSTANCE ...]
    python benchmarks/first_use.py [--repeats N] --tour
    python benchmarks/first_use.py [--repeats N] --prover

The last line is a proof that must wait for the whole prover. It runs first, to fill the cache.
ROUTEGAP_BASELINE may name the Python of another routegap, whose times are then compared.
The tour, or that proof by itself, is timed with an empty cache only, in turn with the baseline's.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

FIVE_STOPS = """name,lat,lon,demand
Depot,6.244,-75.581,0
Bello,6.337,-75.558,7
Envigado,6.171,-75.587,6
Rionegro,6.155,-75.374,9
Caldas,6.091,-75.636,5
"""
NEEDS_THE_PROVER = ["aug-n61", "--method", "bcp"]
Timing = tuple[float, float, str]


def routegap(
    arguments: list[str], folder: str, cache: str, python: str
) -> tuple[float, float, Any]:
    """Return the wall and processor seconds of one command, and its JSON."""
    caches = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], cache)
    command = [python, "-m", "routegap", *arguments, "--json"]
    before = os.times()
    done = subprocess.run(
        command, cwd=folder, env=os.environ | caches, capture_output=True, check=True
    )
    after = os.times()
    processor = sum(after[2:4]) - sum(before[2:4])
    return after.elapsed - before.elapsed, processor, json.loads(done.stdout)


def timed(arguments: list[str], folder: str, cache: str, python: str = sys.executable) -> Timing:
    wall, processor, record = routegap(["prove", *arguments], folder, cache, python)
    return wall, processor, "{status} {cost} by {method}".format(**record)


def time_the_tour(pythons: list[str], repeats: int) -> None:
    print("| Tour, empty cache | Wall | Instances with an optimal run |\n|---|---|---|")
    walls: dict[str, list[float]] = {}
    for _ in range(repeats):
        for name, python in zip(["This routegap", "Baseline"], pythons, strict=False):
            with tempfile.TemporaryDirectory() as folder:
                wall, _, report = routegap(["compare", "--jobs", "2"], folder, folder, python)
            tried = {run["instance"] for run in report["runs"]}
            proven = {run["instance"] for run in report["runs"] if run["status"] == "optimal"}
            print(f"| {name} | {wall:.2f} s | {len(proven)} of {len(tried)} |", flush=True)
            walls.setdefault(name, []).append(wall)
    if "Baseline" in walls:
        ours, theirs = map(median, walls.values())
        print(f"Median over the baseline's median: {ours / theirs:.2f}")


def time_the_prover(pythons: list[str], repeats: int) -> None:
    print("| Whole prover, empty cache | Wall | Processor |\n|---|---|---|")
    runs: dict[str, list[tuple[float, float]]] = {}
    for _ in range(repeats):
        for name, python in zip(["This routegap", "Baseline"], pythons, strict=False):
            with tempfile.TemporaryDirectory() as folder:
                wall, processor, _ = timed(NEEDS_THE_PROVER, folder, folder, python)
            print(f"| {name} | {wall:.1f} s | {processor:.1f} s |", flush=True)
            runs.setdefault(name, []).append((wall, processor))
    if "Baseline" in runs:
        ours, theirs = ([*map(median, zip(*each, strict=True))] for each in runs.values())
        print(f"| Ratio of medians | {ours[0] / theirs[0]:.2f} | {ours[1] / theirs[1]:.2f} |")


def report(arguments: list[str], *series: list[Timing]) -> None:
    cells, walls = [" ".join(arguments)], []
    for runs in series:
        walls.append(median(run[0] for run in runs))
        cells.append(f"{walls[-1]:.2f} s ({median(run[1] for run in runs):.1f}), {runs[-1][2]}")
    print(f"| {' | '.join(cells)} | {walls[0] / walls[1]:.1f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=["jaramillo-11", "aug-n33"])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--tour", action="store_true")
    parser.add_argument("--prover", action="store_true")
    options = parser.parse_args()
    pythons = [sys.executable, *filter(None, [os.environ.get("ROUTEGAP_BASELINE")])]
    if options.tour or options.prover:
        (time_the_tour if options.tour else time_the_prover)(pythons, options.repeats)
        return
    warm_columns = ["Full cache", "Baseline, full cache"][: len(pythons)]
    header = ["prove", "Empty cache: wall (processor)", *warm_columns, "Empty over full"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "stops.csv").write_text(FIVE_STOPS)
        full, repeats = tempfile.mkdtemp(dir=folder), range(options.repeats)
        filling = [timed(NEEDS_THE_PROVER, folder, full, python) for python in pythons]

        def warm(case: list[str]) -> Iterator[list[Timing]]:
            """Take turns, so that a drift in the machine's speed hits both."""
            turns = [[timed(case, folder, full, python) for python in pythons] for _ in repeats]
            return map(list, zip(*turns, strict=True))

        for case in [["stops.csv", "--capacity", "18"], *([name] for name in options.instances)]:
            cold = [timed(case, folder, tempfile.mkdtemp(dir=folder)) for _ in repeats]
            report(case, cold, *warm(case))
        report(NEEDS_THE_PROVER, filling[:1], *warm(NEEDS_THE_PROVER))
        for wall, processor, _ in filling[1:]:
            print(
                f"\nWith an empty cache, the baseline takes {wall:.2f} s ({processor:.1f}).",
                end=" ",
            )
            print(f"Ours over that: {filling[0][0] / wall:.2f} ({filling[0][1] / processor:.2f}).")


if __name__ == "__main__":
    main()
