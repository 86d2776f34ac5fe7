"""How far the exact methods reach. Run as ``python benchmarks/proofs.py [PART ...] [NAME ...]``.

Names of instances limit the parts `x200` and `solomon` to those. ROUTEGAP_BASELINE may name the
Python of another routegap, which `classic` and the parts on Solomon's set then time as well.
"""

import os
import random
import subprocess
import sys
from functools import cache
from statistics import geometric_mean, mean, median

from proof_runs import (
    Record,
    Task,
    attempt,
    in_parallel,
    names_in,
    outcome,
    print_each,
    print_summary,
    print_table,
    proven,
    warm_up,
)

import routegap

# XML100's classes of customers to a route, and how many instances we draw from each.
ROUTE_LENGTHS = {(3, 5): 9, (5, 8): 9, (8, 12): 9, (12.6, 16): 5, (16, 25): 4, (25, 40): 4}
FIRST_SEED = 101  # Lower ones, and those from 600 up, served in tuning.
FIRST_SEED_OF_HUNDRED = 301
LARGE = ["X-n303-k21", "X-n351-k40", "X-n401-k29", "X-n459-k26", "X-n491-k59"]
LARGE += ["X-n573-k30", "X-n655-k131", "X-n783-k48", "X-n895-k37", "X-n1001-k43"]
# Set X to 200 customers, by their numbers of nodes, with about the quickest proofs first.
X_BY_TIME = [101, 110, 115, 148, 157, 106, 172, 129, 125, 139, 195, 176, 181, 162]
X_BY_TIME += [120, 167, 200, 153, 190, 134, 143, 186]
FIXED_COSTS = (1e4, 1e6, 1e9)
# For each name and time limit on its input, it prints the wall time and the status of a proof.
TIMER = """
import sys, time, routegap
routegap.prove(routegap.read("aug-n46"), "bcp"), routegap.prove(routegap.read("aug-n46"), "cuts")
routegap.prove(routegap.read("tw-n51"))
for name, limit in map(str.split, sys.stdin):
    instance, began = routegap.read(name), time.perf_counter()
    result = routegap.prove(instance, time_limit=float(limit), threads=1)
    print(time.perf_counter() - began, result.status.value, flush=True)
"""


def generated() -> list[dict[str, float]]:
    dice = random.Random(FIRST_SEED_OF_HUNDRED)
    lengths = [dice.uniform(*span) for span, count in ROUTE_LENGTHS.items() for _ in range(count)]
    return [
        {"customers": 100, "seed": seed, "route_length": round(length, 1)}
        for seed, length in enumerate(lengths, start=FIRST_SEED_OF_HUNDRED)
    ]


@cache
def baseline() -> subprocess.Popen[str]:
    command = [os.environ["ROUTEGAP_BASELINE"], "-P", "-c", TIMER]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def beside_baseline(task: Task) -> Record:
    """The two take turns on each instance, so that a drift in the machine's speed hits both."""
    if "ROUTEGAP_BASELINE" not in os.environ:
        return attempt(task)
    print(task.source, task.limit, file=baseline().stdin, flush=True)
    seconds, status = baseline().stdout.readline().split()
    record = attempt(task, remark=f"baseline: {status}, {float(seconds):.2f} s with its check")
    return record | {"baseline": float(seconds), "baseline_status": status}


def print_beside_baseline(records: list[Record]) -> None:
    if "ROUTEGAP_BASELINE" not in os.environ:
        return
    theirs = [record for record in records if record["baseline_status"] == "optimal"]
    both = [record for record in theirs if record["status"] == "optimal"]
    print(f"The baseline proves {len(theirs)} of {len(records)}.")
    if both:
        ours, total = (sum(record[key] for record in both) for key in ("wall", "baseline"))
        ratio = geometric_mean(record["wall"] / record["baseline"] for record in both)
        print(f"On the {len(both)} that both prove, over its {total:.1f} s: {ours / total:.2f}.")
        print(f"Geometric mean: {ratio:.2f}\n")


def asked_for(names: list[str]) -> list[str]:
    """Return those of the names that the command line has, or all if it has none."""
    return [name for name in sys.argv[1:] if name in names] or names


def classic() -> None:
    names = names_in("ABEP")
    plain, rows = in_parallel(beside_baseline, [Task(name, 120) for name in names]), []
    for letter in "ABEP":
        members = [record for record in plain if record["instance"][0] == letter]
        seconds = [record["seconds"] for record in members]
        slowest = max(members, key=lambda record: record["seconds"])
        times = f"{sum(seconds):.0f} s", f"{median(seconds):.2f} s"
        rows.append([letter, proven(members), *times, f"{slowest['instance']}, {outcome(slowest)}"])
    print_table(["Set", "Proven", "Together", "Median", "Slowest"], rows)
    print_summary(plain)
    shares = {
        r["instance"]: r["details"]["check_seconds"] / r["seconds"] for r in plain if r["checked"]
    }
    worst = max(shares, key=shares.__getitem__)
    print("Over the proof's time, the check takes in the median")
    print(f"{median(shares.values()):.2f}, and at worst {shares[worst]:.2f}, on {worst}.")
    ours, unchecked = (sum(record[key] for record in plain) for key in ("wall", "seconds"))
    print(f"{ours:.1f} s with the check, and {unchecked:.1f} s without.")
    print_beside_baseline(plain)


def fixed() -> None:
    """Set A under its published fleet rule, and with a free fleet whose vehicles cost much."""
    names = names_in("A")
    costs = [None, *FIXED_COSTS]
    tasks = [Task(name, 120, fixed_cost=cost) for name in names for cost in costs]
    records, rows = in_parallel(attempt, tasks), []
    published = records[:: len(costs)]
    for place, cost in enumerate(costs):
        runs = records[place :: len(costs)]
        for run, plain in zip(runs, published, strict=True):
            assert run["cost"] == plain["cost"] + (cost or 0) * len(plain["routes"]), run[
                "instance"
            ]
        seconds, usual = (sum(run["wall"] for run in side) for side in (runs, published))
        checked = sum(run["checked"] for run in runs)
        rows.append(
            [cost or "None", proven(runs), checked, f"{seconds:.1f} s", f"{seconds / usual:.2f}"]
        )
    print_table(["Fixed cost", "Proven", "Checked", "Together", "Ratio"], rows)


@cache
def shared_runs(part: str) -> list[tuple[Task, Record]]:
    """Parts share these runs."""
    tasks = {
        "hundred": [Task(source, 60) for source in generated()[::-1]],
        "harder": [Task(name, 120, certify=True) for name in names_in("FM") + names_in("X", 150)],
    }[part]
    return list(zip(tasks, in_parallel(attempt, tasks), strict=True))


def hundred() -> None:
    print_each([record for _, record in shared_runs("hundred")])


def harder() -> None:
    print_each([record for _, record in shared_runs("harder")])


def x200() -> None:
    names = {int(name.split("-")[1][1:]): name for name in names_in("X", 200)}
    chosen = asked_for([names[nodes] for nodes in X_BY_TIME])
    print_each(in_parallel(attempt, [Task(name, 300) for name in chosen]))


def large() -> None:
    records = in_parallel(attempt, [Task(name, 120) for name in LARGE])

    def below(record: Record, seconds: float) -> float:
        bound = max(bound for when, bound in [(0, 0), *record["bound_history"]] if when <= seconds)
        return 100 * (1 - bound / record["reference"]["cost"])

    gaps = [[below(record, seconds) for seconds in (30, 60, 121)] for record in records]
    gaps.append([mean(column) for column in zip(*gaps, strict=True)])
    named = zip([*LARGE, "Mean"], gaps, strict=True)
    rows = [[name, *(f"{gap:.1f}%" for gap in row)] for name, row in named]
    print_table(["Instance", "30 s", "60 s", "120 s"], rows)
    print(f"Peak: {max(record['megabytes'] for record in records)} MB.\n")


def threads() -> None:
    """On each proof of the parts `hundred` and `harder` that took over 10 s."""
    runs = shared_runs("hundred") + shared_runs("harder")
    slow = [(task, one) for task, one in runs if one["status"] == "optimal" and one["seconds"] > 10]
    names, ones = zip(*((one["instance"], one) for _, one in slow), strict=True)
    twos = in_parallel(attempt, [task._replace(threads=2) for task, _ in slow], jobs=1)
    ratios = [one["seconds"] / two["seconds"] for one, two in zip(ones, twos, strict=True)]
    columns = names, map(outcome, ones), map(outcome, twos), (f"{ratio:.2f}" for ratio in ratios)
    print_table(["Instance", "One thread", "Two", "Ratio"], zip(*columns, strict=True))
    print(f"Geometric mean: {geometric_mean(ratios):.2f}\n")


def solomon() -> None:
    names = asked_for(names_in(["Solomon"])[::-1])
    records = in_parallel(beside_baseline, [Task(name, 60) for name in names])
    print_each(records)
    print_beside_baseline(records)


def solomon1() -> None:
    """Solomon's 29 with short routes, beside the routegap of ROUTEGAP_BASELINE."""
    names = [name for name in names_in(["Solomon"]) if name.lstrip("RC").startswith("1")]
    records = in_parallel(beside_baseline, [Task(name, 120) for name in names])
    print_each(records)
    print_beside_baseline(records)


def dethloff() -> None:
    """SCA3-0, SCA8-2, CON3-2 and CON8-1 served in tuning pricing."""
    print_each(in_parallel(attempt, [Task(name, 60) for name in names_in(["Dethloff"])]))


def wide_day(seed: int, windows: bool = True) -> routegap.Instance:
    """100 stops of three minutes, for two vans. Their ten hours begin in the first 2, 3 or 4."""
    dice, latest = random.Random(seed), 60 * (2 + seed % 3)
    points = [(50, 50), *((dice.randint(0, 100), dice.randint(0, 100)) for _ in range(100))]
    demands = [0, *(dice.randint(1, 9) for _ in range(100))]
    opens = [dice.randint(0, latest) for _ in range(100)]
    hours = [(0, latest + 720), *((start, start + 600) for start in opens)]
    return routegap.Instance(
        name=f"wide-{seed}",
        coordinates=points,
        rounding="nearest",
        demands=demands,
        capacity=300,
        time_windows=hours if windows else None,
        service_times=3,
    )


def wide() -> None:
    """The optimum without the windows shows how much they bind."""
    seeds = range(FIRST_SEED, FIRST_SEED + 10)
    records = in_parallel(attempt, [Task(wide_day(seed), 60, certify=True) for seed in seeds])
    plain = in_parallel(attempt, [Task(wide_day(seed, windows=False), 60) for seed in seeds])
    keys = "method", "cost", "lower_bound"
    rows = [
        [r["instance"], len(r["routes"]), other["cost"], *(r[key] for key in keys), outcome(r)]
        for r, other in zip(records, plain, strict=True)
    ]
    print_table(["Instance", "Routes", "Without windows", "Method", "Cost", "Bound", "Proof"], rows)
    print_summary(records)


def tsplib() -> None:
    records = in_parallel(attempt, [Task(name, 60, certify=True) for name in names_in(["TSPLIB"])])
    print_each(records)
    published = sum(record["cost"] == record["reference"]["cost"] for record in records)
    print(f"{published} are at the published optimum.\n")


def depots() -> None:
    names = [f"p{number:02}" for number in (1, 2, 3, 4, 5, 6, 7, 12)]
    print_each(in_parallel(attempt, [Task(name, 120, certify=True) for name in names]))


def types() -> None:
    sources = [{"customers": 50, "seed": FIRST_SEED + seed, "types": 3} for seed in range(20)]
    print_each(in_parallel(attempt, [Task(source, 60, certify=True) for source in sources]))


def hfvrp() -> None:
    print_each(in_parallel(attempt, [Task(name, 30) for name in names_in(["HFVRP"], 150)]))


PLAIN = classic, fixed, hundred, harder, x200, large, threads
RULED = solomon, solomon1, wide, dethloff, depots, types, hfvrp
PARTS = {part.__name__: part for part in (*PLAIN, tsplib, *RULED)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - {*PARTS, *names_in(["X", "Solomon"])}:
        raise SystemExit(f"Neither a part nor an instance: {', '.join(sorted(unknown))}")
    warm_up()
    for part in asked_for([*PARTS]):
        print(f"## {part}\n")
        PARTS[part]()
