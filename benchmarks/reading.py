"""Measure reading: speed beside the vrplib package, growth with size, and refusal past the limits.

    python benchmarks/reading.py [--largest]

--largest also reads a 5,000 × 5,000 matrix. The refusals run under a 1 GB memory cap, so they
need a POSIX system.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import vrplib

from routegap import Instance
from routegap.instances import generate, read, write_vrplib
from routegap.instances.reading.common import limits

Reading = Callable[[], object]

UNDER_A_CAP = """
import sys, time
if sys.platform == "linux":  # Windows has no such cap, and macOS does not enforce it.
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
from routegap import InputError
from routegap.instances import read
started = time.perf_counter()
try:
    read(sys.argv[1], capacity=10, matrix=sys.argv[2] or None)
    message = "NOT REFUSED"
except InputError as error:
    message = str(error).partition(": ")[2][:90]
print(f"{time.perf_counter() - started:.2f} | {message}")
"""


def seconds(reading: Reading, repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        reading()
        times.append(time.perf_counter() - started)
    return min(times)


def peak_megabytes(reading: Reading) -> float:
    tracemalloc.start()
    reading()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def point_files(folder: Path, customers: int) -> Iterator[tuple[str, Path, Reading]]:
    instance = generate(customers, layout="random")
    write_vrplib(path := folder / f"points-{customers}.vrp", instance)
    yield "VRPLIB coordinates", path, partial(read, path)
    places = zip(instance.ids, instance.coordinates + 0.25, instance.demands, strict=True)
    rows = [f"Stop {node},{x},{y},{demand:g}\n" for node, (x, y), demand in places]
    (path := folder / "points.csv").write_text("name,x,y,demand\n" + "".join(rows))
    yield "CSV coordinates", path, partial(read, path, capacity=1000)
    timed = [f"{row[:-1]},{8 + k % 4}:{k % 60:02},17:00,Note {k}\n" for k, row in enumerate(rows)]
    (path := folder / "hours.csv").write_text(
        "name,x,y,demand,opens,closes,notes\n" + "".join(timed)
    )
    yield "CSV with hours", path, partial(read, path, capacity=1000, speed=1000)


def matrix_files(folder: Path, nodes: int) -> Iterator[tuple[str, Path, Reading]]:
    distances = np.random.default_rng(0).integers(1, 10_000, (nodes, nodes))
    demands = [0] + [1] * (nodes - 1)
    instance = Instance(distances=distances, demands=demands, capacity=10)
    write_vrplib(path := folder / f"matrix-{nodes}.vrp", instance)
    yield "VRPLIB matrix", path, partial(read, path)
    (stops := folder / "stops.csv").write_text(
        "id,demand\n" + "".join(f"{k},{q}\n" for k, q in enumerate(demands))
    )
    np.savetxt(path := folder / "matrix.csv", distances, fmt="%d", delimiter=",")
    yield "CSV matrix", path, partial(read, stops, capacity=10, matrix=path)
    model = {"distance_matrix": distances.tolist(), "demands": demands, "vehicle_capacity": 10}
    (path := folder / "matrix.json").write_text(json.dumps(model))
    yield "JSON matrix", path, partial(read, path)


def print_growth(folder: Path) -> None:
    print("| File | Size | MB | Seconds | Peak MB |\n|---|--:|--:|--:|--:|")
    for files, sizes in ((point_files, (3_000, 30_000)), (matrix_files, (316, 1_000))):
        for size in sizes:
            for kind, path, reading in files(folder, size):
                figures = f"{seconds(reading):.3f} | {peak_megabytes(reading):.1f}"
                print(f"| {kind} | {size:,} | {path.stat().st_size / 1e6:.2f} | {figures} |")


def print_race(path: Path) -> None:
    ours, theirs = seconds(partial(read, path)), seconds(partial(vrplib.read_instance, path))
    print(f"\nA 1,000 × 1,000 matrix: routegap {ours:.3f} s, vrplib {theirs:.3f} s.")
    print(f"Ratio of speeds: {theirs / ours:.2f}.\n")


def oversize_files(folder: Path) -> Iterator[tuple[str, Path, Path | str]]:
    def saved(name: str, text: str) -> Path:
        (folder / name).write_text(text)
        return folder / name

    os.truncate(path := saved("large.vrp", ""), limits.FILE_BYTES + 1)
    yield "File size", path, ""
    yield "DIMENSION", saved("nodes.vrp", "DIMENSION : 2000000000\n"), ""
    rows = "".join(f"{node} 1\n" for node in range(2_000_000))
    yield "VRPLIB rows", saved("rows.vrp", f"EDGE_WEIGHT_TYPE: GEO\nDEMAND_SECTION\n{rows}"), ""
    yield "CSV rows", saved("rows.csv", "x,y,demand\n" + "1,2,3\n" * 5_000_000), ""
    yield "CSV empty rows", saved("empty.csv", "x,y,demand\n" + "\n" * 30_000_000), ""
    yield "CSV line", saved("line.csv", "x,y,demand\n" + "1," * 20_000_000), ""
    wide = saved("wide.csv", (",".join(["1"] * 7_000) + "\n") * 1_000)
    yield "Matrix width", saved("two.csv", "id,demand\na,0\nb,1\n"), wide
    yield "JSON nesting", saved("deep.json", "[ " * 5_000_000), ""
    yield "JSON list", saved("long.json", '{"demands": [' + "1," * 20_000_000 + "1]}"), ""
    path = folder / "packed.xlsx"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(1 + limits.UNPACKED_WORKBOOK_BYTES // 10**6):
            sheet.write(b" " * 10**6)
    yield "Unpacked workbook", path, ""


def print_refusals(folder: Path) -> None:
    print("| Past the limit on | Seconds | Message |\n|---|--:|---|")
    for limit, path, matrix in oversize_files(folder):
        done = subprocess.run(
            [sys.executable, "-c", UNDER_A_CAP, path, matrix],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            text=True,
        )
        print(f"| {limit} | {(done.stdout or done.stderr).strip()} |")
        path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", action="store_true")
    largest = parser.parse_args().largest
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_growth(folder)
        print_race(folder / "matrix-1000.vrp")
        print_refusals(folder)
        for kind, _, reading in matrix_files(folder, 5_000) if largest else ():
            print(f"{kind} of 5,000 × 5,000: {seconds(reading, repeats=1):.1f} s")


if __name__ == "__main__":
    main()
