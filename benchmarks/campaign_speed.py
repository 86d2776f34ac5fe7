"""Time the campaign machinery: two jobs against one, the overhead of a run, and large folders.

    python benchmarks/campaign_speed.py [jobs] [overhead] [scale]

Every figure is the wall time of whole ``routegap`` commands, start-up included. Run it on a
quiet machine with at least two cores. It takes about four minutes.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from routegap.compare.campaign.environment import describe_environment
from routegap.compare.campaign.experiment import design_experiment
from routegap.compare.campaign.variants import BudgetRule
from routegap.compare.campaign.writer import open_writer
from routegap.instances import read

INSTANCES = ["aug-n21", "aug-n33", "aug-n46", "uch-n26", "uch-n51"]
METHODS = "tabu,ruin-recreate"
ITERATIONS = 100
SECONDS_OF_WORK = 90


def row(measure: str, figure: str) -> None:
    print(f"| {measure} | {figure} |", flush=True)


def timed(*arguments: object) -> tuple[float, str]:
    command = [sys.executable, "-m", "routegap", *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return time.perf_counter() - started, done.stdout


def timed_runs(*arguments: object) -> tuple[float, list[dict]]:
    seconds, printed = timed("compare", *arguments, "--prove-limit=0", "--json")
    return seconds, json.loads(printed)["runs"]


def jobs(folder: Path) -> None:
    """Use an iteration budget: under a time limit, two jobs would win even on one core."""
    campaign, runs = ["uch-n101", "--methods=ruin-recreate"], 60
    _, (trial,) = timed_runs(*campaign, f"--time-limit={SECONDS_OF_WORK / runs}")
    campaign += [f"--iterations={trial['iterations']}", f"--seeds={runs}"]
    one, alone = timed_runs(*campaign, "--jobs=1")
    two, paired = timed_runs(*campaign, "--jobs=2")
    assert [run["routes"] for run in alone] == [run["routes"] for run in paired]
    slowdown = sum(run["seconds"] for run in paired) / sum(run["seconds"] for run in alone)
    row(f"{runs} runs, one job", f"{one:.1f} s")
    row("The same, two jobs", f"{two:.1f} s")
    row("Speed-up", f"{one / two:.2f}")
    row("A run's own time, two jobs over one", f"{slowdown:.2f}")


def overhead(folder: Path) -> None:
    seconds, runs = timed_runs(*small_campaign(1_000, folder / "overhead"), "--jobs=1")
    outside = seconds - sum(run["seconds"] for run in runs)
    each = f"{1000 * outside / len(runs):.1f} ms"
    row(f"Overhead a run over {len(runs):,} runs, with start-up and report.html", each)


def scale(folder: Path) -> None:
    _, samples = timed_runs(*small_campaign(100, folder / "samples"))
    for runs in (10_000, 100_000):
        out = folder / str(runs)
        fill(out, runs, samples)
        before = (out / "runs.jsonl").read_bytes()
        resume, _ = timed("compare", *small_campaign(runs, out), "--prove-limit=0")
        assert (out / "runs.jsonl").read_bytes() == before, "A stored run was repeated."
        table, _ = timed("report", out)
        row(f"Resuming {runs:,} runs, with report.html", f"{resume:.1f} s")
        row(f"Reporting {runs:,} runs", f"{table:.1f} s")


def small_campaign(runs: int, out: Path) -> list[str]:
    options = [f"--methods={METHODS}", f"--iterations={ITERATIONS}", f"--seeds={seeds_for(runs)}"]
    return [*INSTANCES, *options, f"--out={out}"]


def seeds_for(runs: int) -> int:
    return runs // (len(INSTANCES) * len(METHODS.split(",")))


def fill(out: Path, runs: int, samples: list[dict]) -> None:
    """Make a finished campaign out of copies of real records, which takes less time than runs."""
    experiment = design_experiment(
        INSTANCES, METHODS, seeds_for(runs), BudgetRule(None, ITERATIONS), {}, read
    )
    real = {(run["instance_key"], run["method_key"], run["seed"]): run for run in samples}
    with open_writer(out, experiment), (out / "runs.jsonl").open("w") as file:
        for task in experiment.tasks():
            sample = real[task.slot._replace(seed=task.slot.seed % seeds_for(len(samples)))]
            print(json.dumps(sample | {"key": task.key, "seed": task.slot.seed}), file=file)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (jobs, overhead, scale)}
    machine = describe_environment()
    print(f"{machine['processor']}, {machine['cores']} cores, Python {machine['python']}")
    print("\n| Measure | Result |\n|:---|---:|")
    timed_runs("aug-n21", f"--methods={METHODS}", "--iterations=1")  # Compile first.
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
