"""How far the exact methods reach. Run as ``python benchmarks/proofs.py [PART ...]``.

Each proof runs in a new process, two at a time, with the search for its upper bound on the clock.
The public sets come from ROUTEGAP_DATA. A bound above a known cost stops the benchmark.
"""

import csv
import statistics
import sys
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from typing import Any

from peak_memory import peak_bytes

import routegap

LADDER = ["mtz", "mtz-lifted", "flow", "cuts", "dp", "cp-sat", "bcp"]
SIZES = ["aug-n9", "aug-n13", "aug-n21", "aug-n33", "aug-n46", "aug-n61"]

Record = dict[str, Any]
Task = tuple[str | int, str | None, float]
"""A catalogue name or the seed of 100 generated customers, a method and a time limit."""


def attempt(task: Task) -> Record:
    source, method, limit = task
    instance = routegap.read(source) if isinstance(source, str) else generated(source)
    try:
        record = routegap.prove(instance, method, time_limit=limit).to_record()
    except routegap.InputError:
        return {"status": "refused"}
    known = record["reference"] and record["reference"]["cost"]
    if record["status"] == "error" or record["lower_bound"] > known:
        raise SystemExit(f"{source}: {record['message'] or 'the bound is above a known cost'}")
    print(source, record["method"], record["status"], record["seconds"], file=sys.stderr)
    return record | {"megabytes": peak_bytes() // 2**20}


def generated(seed: int) -> routegap.Instance:
    return routegap.generate(100, seed=seed)


def attempt_all(tasks: Iterable[Task]) -> list[Record]:
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        return list(pool.map(attempt, tasks))


def names_in(sets: str, most_customers: int = 200) -> list[str]:
    with (
        files("routegap.instances.catalogue")
        .joinpath("data/public.csv")
        .open(encoding="utf-8") as table
    ):
        rows = [row for row in csv.DictReader(table) if row["set"] in list(sets)]
    rows.sort(key=lambda row: (row["set"], int(row["customers"]), row["name"]))
    return [row["name"] for row in rows if int(row["customers"]) <= most_customers]


def outcome(record: Record) -> str:
    if record["status"] == "optimal":
        return f"{record['seconds']:.{1 if record['seconds'] >= 1 else 2}f} s"
    if record["status"] == "refused":
        return "too large"
    return f"gap {100 * (record['cost'] / record['lower_bound'] - 1):.2f}%"


def print_table(header: list[str], rows: Iterable[Iterable[object]]) -> None:
    for row in [header, ["---", *["--:"] * (len(header) - 1)], *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def print_each(records: list[Record]) -> None:
    header = ["Instance", "Routes", "Method", "Cost", "Bound", "Proof", "Peak MB"]
    keys = "method", "cost", "lower_bound"
    rows = [
        [r["instance"], len(r["routes"]), *(r[key] for key in keys), outcome(r), r["megabytes"]]
        for r in records
    ]
    print_table(header, rows)


def classic() -> None:
    records = attempt_all((name, None, 120) for name in names_in("ABEP"))
    rows = []
    for letter in "ABEP":
        members = [record for record in records if record["instance"][0] == letter]
        seconds = [record["seconds"] for record in members]
        slowest = max(members, key=lambda record: record["seconds"])
        proven = sum(record["status"] == "optimal" for record in members)
        times = f"{sum(seconds):.0f} s", f"{statistics.median(seconds):.1f} s"
        worst = f"{slowest['instance']}, {outcome(slowest)}"
        rows.append([letter, f"{proven} of {len(members)}", *times, worst])
    print_table(["Set", "Proven", "Together", "Median", "Slowest"], rows)
    print_each([record for record in records if record["seconds"] > 10])


def harder() -> None:
    print_each(attempt_all((name, None, 120) for name in names_in("FM") + names_in("X", 150)))


def uchoa() -> None:
    print_each(attempt_all((seed, None, 60) for seed in range(1, 21)))


def cp_sat() -> None:
    names = names_in("A")[:6]
    records = attempt_all((name, method, 120) for name in names for method in ("bcp", "cp-sat"))
    ours, theirs = records[::2], records[1::2]
    totals = [sum(min(120, record["seconds"]) for record in side) for side in (ours, theirs)]
    rows = [*zip(names, map(outcome, ours), map(outcome, theirs), strict=True)]
    print_table(["Instance", "bcp", "cp-sat"], [*rows, ["All", *(f"{t:.1f} s" for t in totals)]])
    print(f"Ratio: {totals[1] / totals[0]:.0f}\n")


def ladder() -> None:
    records = iter(attempt_all((name, method, 10) for method in LADDER for name in SIZES))
    rows = [[method, *(outcome(next(records)) for _ in SIZES)] for method in LADDER]
    print_table(["Method", *SIZES], rows)


PARTS = {"classic": classic, "uchoa": uchoa, "harder": harder, "cp-sat": cp_sat, "ladder": ladder}

if __name__ == "__main__":
    routegap.prove(routegap.read("aug-n9"))  # Compiles, so that no proof's memory counts that.
    for part in sys.argv[1:] or PARTS:
        print(f"## {part}\n")
        PARTS[part]()
