"""Damage valid files at random. Reading must give a valid instance or routegap's own error.

    python benchmarks/mutate_inputs.py [--mutations 100000] [--seed 0]

Exits with 1 if any file gave another exception, a warning or a slow answer. Such files are kept.
"""

import argparse
import io
import logging
import random
import re
import shutil
import sys
import tempfile
import time
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xlwt

from routegap import InputError, Instance, check
from routegap.core.feasibility import explain_infeasibility
from routegap.instances import fingerprint, read, read_plan, write_plan

INPUTS = Path(__file__).resolve().parents[1] / "tests" / "instances" / "inputs"
RULES = INPUTS.with_name("rules")
CARGO = INPUTS.with_name("cargo")
SLOW_SECONDS = 10
WORKBOOK_SHARE = 0.01  # Each starts a process, which takes as long as a hundred other files.

WORDS = [
    *b"nan inf -inf -1 0 -0 1e999 1e308 1e-320 1e15 2000000000 1.250 1,250 1_0 0x1 null".split(),
    *b"true [] {} [[ ]] \" ' , ; | : = # - . EOF DEPOT_SECTION EXPLICIT GEO EUC_3D Total".split(),
    *b"LOWER_DIAG_ROW VEHICLES:0 DIMENSION:1 FLEET:EXACT demand lat depot id Cost Route".split(),
    *b"8:00 99:59 12pm 8-12 0:00 1h30 2026-02-30T08:00".split(),
    *(text.encode() for text in ("", " ", "\n", "\r", "\t", "\0", "\ufeff", "²", "٣", "\u2028")),
    b"\xff\xfe",
    b"9" * 5000,
]


class Sample(NamedTuple):
    name: str
    content: bytes
    use: Callable[[Path], object]


def samples(folder: Path) -> Iterator[Sample]:
    def instance(path: Path, **options: object) -> None:
        exercise(read(path, **options))

    def table(path: Path) -> None:
        instance(path, capacity=18)

    def matrix(path: Path) -> None:
        instance(INPUTS / "orders.csv", capacity=18, matrix=path)

    def day(path: Path) -> None:
        instance(path, capacity=18, speed=40)

    def vehicles(path: Path) -> None:
        instance(RULES / "mixed.csv", vehicle_types=path)

    def durations(path: Path) -> None:
        instance(RULES / "day.csv", capacity=18, durations=path)

    def plan(path: Path) -> None:
        check(places, read_plan(path, places))

    places = read(INPUTS / "lon-first.csv", capacity=18)
    for suffix in (".sol", ".csv", ".geojson"):
        write_plan(folder / f"plan{suffix}", places, [[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    stops = pd.read_csv(INPUTS / "stops.csv")
    stops.to_excel(folder / "stops.xlsx", index=False)
    stops.to_excel(folder / "stops.ods", index=False)
    write_old_excel(folder / "stops.xls", stops)
    stops.to_csv(folder / "stops.tsv", sep="\t", encoding="utf-16")
    pd.DataFrame(places.distances.round(2)).to_csv(folder / "bare.csv", header=False, index=False)
    roads = pd.read_csv(INPUTS / "roads.csv", index_col=0).rename_axis(index="from", columns="to")
    roads.stack().rename("km").to_csv(folder / "pairs.csv")
    ruled = [RULES / "windows-duration-types-depots-1.vrp", *RULES.glob("formats/*")]
    ruled += [CARGO / "prizes-pickups-access-windows-1.vrp", CARGO / "loads-1.vrp"]
    uses = {
        instance: [*INPUTS.glob("[lnpuod]*.vrp"), INPUTS / "data-model.json", *ruled],
        table: [*folder.glob("stops.*"), *(INPUTS / f"{n}.csv" for n in ("excel-es", "lon-first"))],
        matrix: [INPUTS / "roads.csv", folder / "bare.csv", folder / "pairs.csv"],
        day: [RULES / "day.csv", CARGO / "empties.csv", CARGO / "optional.csv"],
        vehicles: [RULES / "lorries.csv"],
        durations: [RULES / "minutes.csv"],
        plan: [*folder.glob("plan.*")],
    }
    for use, paths in uses.items():
        for path in sorted(paths):
            use(path)
            yield Sample(path.name, path.read_bytes(), use)


def write_old_excel(path: Path, frame: pd.DataFrame) -> None:
    book = xlwt.Workbook()
    sheet = book.add_sheet("Stops")
    for row, cells in enumerate([list(frame.columns), *frame.to_numpy().tolist()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(str(path))


def exercise(instance: Instance) -> None:
    """A valid instance can be measured, explained and checked."""
    fingerprint(instance)
    explain_infeasibility(instance)
    assert 0 <= check(instance, [instance.customer_nodes]).cost < float("inf")


def mutate(content: bytes, dice: random.Random) -> bytes:
    if content.startswith(b"PK") and dice.random() < 0.8:
        return mutate_inside(content, dice)
    for _ in range(dice.choice([1, 1, 2, 3, 6])):
        content = mutate_once(content, dice)
    return content


def mutate_once(content: bytes, dice: random.Random) -> bytes:
    place, kind = dice.randint(0, len(content)), dice.randrange(8)
    if kind == 0:
        return content[:place]
    if kind == 1:
        return content[:place] + bytes([dice.randrange(256)]) + content[place + 1 :]
    if kind == 2:
        return content[:place] + content[place + dice.randint(1, 20) :]
    if kind == 3:
        return content[:place] + dice.choice(WORDS) + content[place:]
    parts = content.splitlines(keepends=True) if kind == 4 else re.split(rb"([\w.]+)", content)
    if parts:
        first, second = dice.randrange(len(parts)), dice.randrange(len(parts))
        copied = kind in (4, 5)
        parts[first] = parts[second] * dice.randrange(3) if copied else dice.choice(WORDS)
    return b"".join(parts)


def mutate_inside(content: bytes, dice: random.Random) -> bytes:
    """Damage a workbook's XML and pack it again, or the ZIP's checksum would catch everything."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        names = [name for name in old.namelist() if re.search("sheet|content|Strings|book", name)]
        victim = dice.choice(names)
        for name in old.namelist():
            new.writestr(name, mutate(old.read(name), dice) if name == victim else old.read(name))
    return packed.getvalue()


def outcome(sample: Sample, path: Path) -> str:
    started = time.perf_counter()
    try:
        with warnings.catch_warnings(action="error"):
            sample.use(path)
        result = "read"
    except InputError:
        result = "refused"
    except Exception as error:
        return f"FAULT {error!r:.200}"
    return result if time.perf_counter() - started < SLOW_SECONDS else "FAULT slow"


def run(mutations: int, seed: int, folder: Path) -> Counter[str]:
    """Return how often each outcome came. Files that showed a fault are left in the folder."""
    dice, outcomes = random.Random(seed), Counter[str]()
    books, texts = [], []
    for sample in samples(folder):
        (books if sample.name.endswith((".xlsx", ".xls", ".ods")) else texts).append(sample)
    for number in range(mutations):
        sample = dice.choice(books if dice.random() < WORKBOOK_SHARE else texts)
        path = folder / f"{number}-{sample.name}"
        path.write_bytes(mutate(sample.content, dice))
        result = outcome(sample, path)
        outcomes[result] += 1
        if not result.startswith("FAULT"):
            path.unlink()
        elif outcomes[result] == 1:
            print(path, result, flush=True)
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mutations", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.getLogger("routegap").setLevel(logging.ERROR)
    folder = Path(tempfile.mkdtemp(prefix="routegap-mutations-"))
    outcomes = run(arguments.mutations, arguments.seed, folder)
    faults = outcomes.total() - outcomes["read"] - outcomes["refused"]
    print(f"{outcomes['read']:,} read, {outcomes['refused']:,} refused, {faults:,} faults.")
    if not faults:
        shutil.rmtree(folder)
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
