"""Running proofs for the benchmarks, two at a time, and printing them.

The search for an upper bound is on the clock. The public sets come from ROUTEGAP_DATA. A bound
above a known cost, or a certificate that fails, stops the benchmark.
"""

import csv
import sys
import tempfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

from peak_memory import peak_bytes

import routegap

Record = dict[str, Any]


class Task(NamedTuple):
    source: str | dict[str, Any] | routegap.Instance
    """An instance, its name in the catalogue, or the arguments of `routegap.generate`."""
    limit: float
    method: str | None = None
    certify: bool = False
    threads: int = 1
    fixed_cost: float | None = None
    """With one, the fleet is free."""


def instance_of(source: str | dict[str, Any] | routegap.Instance) -> routegap.Instance:
    if isinstance(source, routegap.Instance):
        return source
    return routegap.read(source) if isinstance(source, str) else routegap.generate(**source)


def attempt(task: Task, remark: str = "") -> Record:
    instance = instance_of(task.source)
    if task.fixed_cost:
        instance = routegap.read(task.source, fleet="free", fixed_cost=task.fixed_cost)
    with tempfile.TemporaryDirectory() as folder:
        path, began = Path(folder, "proof.json.gz") if task.certify else None, perf_counter()
        try:
            result = routegap.prove(
                instance, task.method, time_limit=task.limit, certificate=path, threads=task.threads
            )
        except routegap.InputError:
            return {"status": "refused"}
        record = result.to_record() | {"wall": perf_counter() - began}
        known = record["reference"] and record["reference"]["cost"]
        if record["status"] == "error" or record["lower_bound"] > known * (1 + 1e-12):
            raise SystemExit(f"{task.source}: {record['message'] or 'the bound is too high'}")
        record["megabytes"] = peak_bytes() // 2**20
        if path is not None:
            began = perf_counter()
            if routegap.verify(instance, path).lower_bound < record["lower_bound"] * (1 - 1e-12):
                raise SystemExit(f"{task.source}: the certificate proves less than was reported")
            record |= {"checking": perf_counter() - began, "kilobytes": path.stat().st_size / 1000}
    check = record.get("checking", record["details"].get("check_seconds"))
    words = [f"{len(result.routes)} routes", result.method, outcome(record)]
    words += [f"checked in {check:.2f} s"] if check is not None else []
    words += [remark] if remark else []
    print(f"{instance.name}: {', '.join(words)}", file=sys.stderr, flush=True)
    return record


def warm_up() -> None:
    """Compile or load the prover and the checker, so that no task's clock counts that."""
    attempt(Task("aug-n46", 60, certify=True))
    attempt(Task({"customers": 40, "windows": 1}, 60, certify=True))


def in_parallel(work: Callable[[Any], Record], tasks: Iterable[Any], jobs: int = 2) -> list[Record]:
    with ProcessPoolExecutor(jobs, initializer=warm_up) as pool:
        return list(pool.map(work, tasks))


def names_in(sets: Iterable[str], most_customers: int = 200) -> list[str]:
    table = files("routegap.instances.catalogue").joinpath("data/public.csv")
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines())
    chosen = [(row["set"], int(row["customers"]), row["name"]) for row in rows]
    return [name for of, size, name in sorted(chosen) if of in [*sets] and size <= most_customers]


def outcome(record: Record) -> str:
    if record["status"] == "optimal":
        return f"{record['seconds']:.{1 if record['seconds'] >= 1 else 2}f} s"
    if record["status"] == "refused":
        return "too large"
    return f"gap {gap_percent(record):.2f}%"


def gap_percent(record: Record) -> float:
    return 100 * (record["cost"] / record["lower_bound"] - 1)


def proven(records: list[Record]) -> str:
    return f"{sum(record['status'] == 'optimal' for record in records)} of {len(records)}"


def print_each(records: list[Record]) -> None:
    keys = "method", "cost", "lower_bound"
    rows = [
        [r["instance"], len(r["routes"]), *(r[key] for key in keys), outcome(r)] for r in records
    ]
    print_table(["Instance", "Routes", "Method", "Cost", "Bound", "Proof"], rows)
    print_summary(records)


def print_summary(records: list[Record]) -> None:
    widest = max(map(gap_percent, records))
    slowest = max(record["details"].get("check_seconds", 0) for record in records)
    print(f"Proven: {proven(records)}. Largest remaining gap: {widest:.2f}%.")
    print(f"Median time: {median(record['seconds'] for record in records):.2f} s.")
    print(f"Checked: {sum(r['checked'] for r in records)}, in up to {slowest:.1f} s.", end=" ")
    print(f"Peak: {max(r['megabytes'] for r in records)} MB.\n")


def print_table(header: list[str], rows: Iterable[Iterable[object]]) -> None:
    for row in [header, ["---", *["--:"] * (len(header) - 1)], *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
