"""Rebuild instances/catalogue/data/public.csv from copies of the public sets.

    python benchmarks/build_catalogue.py FOLDER [FOLDER ...]

A set's files lie anywhere below SET in one of the folders. The first folder has a table
best-known.csv with the columns set, name, fleet, vehicles, cost and proven_optimal. An instance
that it lacks gets the cost of its published plan, which must pass the checker at the cost that it
states. Only facts are taken: sizes, costs, digests and checksums.
"""

import csv
import hashlib
import sys
from pathlib import Path

from routegap.core import Instance, check
from routegap.core.text import plain_number
from routegap.instances import read
from routegap.instances.catalogue.entries import DATA
from routegap.instances.catalogue.fingerprints import data_digest
from routegap.instances.plans.files import read_stated_plan

CITIES = ("Leuven", "Antwerp", "Ghent", "Brussels", "Flanders")
LOGGI = ("n401-k23", "n501-k24", "n601-k19", "n601-k42", "n901-k42", "n1001-k31")
ORTEC = ("n242-k12", "n323-k21", "n405-k18", "n455-k41", "n510-k23", "n701-k64")
# All have a free fleet. The rest of CMT and Golden limits the length of a route.
FURTHER_SETS = {
    "XXL": [f"{city}{number}" for city in CITIES for number in (1, 2)],
    "CMT": [f"CMT{number}" for number in (1, 2, 3, 4, 5, 11, 12)],
    "Taillard": [f"tai{size}{kind}" for size in (75, 100, 150) for kind in "abcd"] + ["tai385"],
    "Golden": [f"Golden_{number}" for number in range(9, 21)],
    "DIMACS": [f"Loggi-{size}" for size in LOGGI] + [f"ORTEC-{size}" for size in ORTEC],
}
UNROUNDED_SETS = ("CMT", "Taillard", "Golden")


def describe(folders: list[Path], known: dict[str, str]) -> dict[str, object]:
    problem, solution = (find(folders, known, suffix) for suffix in (".vrp", ".sol"))
    rounding = "none" if known["set"] in UNROUNDED_SETS else None
    instance = read(problem, rounding=rounding, fleet="free")
    return {
        "set": known["set"],
        "name": known["name"],
        "customers": instance.customers,
        "capacity": plain_number(instance.capacity),
        "fleet": known.get("fleet", "free"),
        "vehicles": known.get("vehicles"),
        "rounding": rounding,
        "cost": known.get("cost") or checked_cost(instance, solution),
        "kind": "published-optimum" if known.get("proven_optimal") == "true" else "best-known",
        "digest": data_digest(instance),
        ".vrp": hashlib.sha256(problem.read_bytes()).hexdigest(),
        ".sol": hashlib.sha256(solution.read_bytes()).hexdigest(),
    }


def find(folders: list[Path], known: dict[str, str], suffix: str) -> Path:
    for folder in folders:
        for path in (folder / known["set"]).rglob(known["name"] + suffix):
            return path
    sys.exit(f"No folder has {known['name']}{suffix} below {known['set']}.")


def checked_cost(instance: Instance, solution: Path) -> float:
    """Keep every digit: against a rounded figure, the published plan would seem to beat itself."""
    plan = read_stated_plan(solution, instance)
    verdict = check(instance, plan.routes)
    if not verdict.feasible or plan.cost is None or plan.misstates(verdict.cost):
        sys.exit(f"{solution} is not a feasible plan at the cost that it states.")
    return plain_number(verdict.cost)


def main(folders: list[Path]) -> None:
    with (folders[0] / "best-known.csv").open(encoding="utf-8") as table:
        listed = {known["name"]: known for known in csv.DictReader(table)}
    for set_name, names in FURTHER_SETS.items():
        for name in names:
            listed[name] = listed.pop(name, {"set": set_name, "name": name})
    rows = [describe(folders, known) for known in listed.values()]
    with (DATA / "public.csv").open("w", encoding="utf-8", newline="") as table:
        writer = csv.DictWriter(table, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    print(f"Catalogued {len(rows)} instances.")


if __name__ == "__main__":
    main([Path(folder) for folder in sys.argv[1:]])
