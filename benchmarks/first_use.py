"""Time ``routegap prove`` with an empty cache of machine code and with a full one.

    python benchmarks/first_use.py [--repeats N] [INSTANCE ...]

The last line is a proof that must wait for the whole prover. It runs first, to fill the cache.
ROUTEGAP_BASELINE may name the Python of another routegap, whose warm times are then compared.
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

FIVE_STOPS = """name,lat,lon,demand
Depot,6.244,-75.581,0
Bello,6.337,-75.558,7
Envigado,6.171,-75.587,6
Rionegro,6.155,-75.374,9
Caldas,6.091,-75.636,5
"""
NEEDS_THE_PROVER = ["aug-n33", "--method", "bcp"]
Timing = tuple[float, float, str]


def timed(arguments: list[str], folder: str, cache: str, python: str = sys.executable) -> Timing:
    """Return the wall and processor seconds of one command, and how it ended."""
    caches = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME"], cache)
    command = [python, "-m", "routegap", "prove", *arguments, "--json"]
    before = os.times()
    done = subprocess.run(
        command, cwd=folder, env=os.environ | caches, capture_output=True, check=True
    )
    after, record = os.times(), json.loads(done.stdout)
    processor = sum(after[2:4]) - sum(before[2:4])
    return after.elapsed - before.elapsed, processor, "{status} {cost} by {method}".format(**record)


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
    options = parser.parse_args()
    pythons = [sys.executable, *filter(None, [os.environ.get("ROUTEGAP_BASELINE")])]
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


if __name__ == "__main__":
    main()
