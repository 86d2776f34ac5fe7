"""Rebuild instances/catalogue/data/public.csv from copies of the public sets.

    python benchmarks/build_catalogue.py FOLDER [FOLDER ...] [--only SET ...]

A set's files lie anywhere below SET in one of the folders. The first folder has a table
best-known.csv with the columns set, name, fleet, vehicles, cost and proven_optimal. An instance
that it lacks gets the cost of its published plan, which must pass the checker at the cost that it
states. A set without plans has a table best-known.csv of its own, with a name and a cost in each
row. Where a plan of ours is bundled that is as good, its exact cost is taken. Only facts are taken
from the public files: sizes, costs, digests and checksums. With --only, other sets keep their rows.
"""

import argparse
import csv
import hashlib
import sys
from pathlib import Path

from routegap.core import Fleet, Instance, check
from routegap.core.result import Reference
from routegap.core.text import plain_number
from routegap.instances import read
from routegap.instances.catalogue.entries import BUNDLED, DATA, INSTANCE_SUFFIXES, SUFFIXES
from routegap.instances.catalogue.fingerprints import data_digest
from routegap.instances.plans.files import read_stated_plan

CITIES = ("Leuven", "Antwerp", "Ghent", "Brussels", "Flanders")
LOGGI = ("n401-k23", "n501-k24", "n601-k19", "n601-k42", "n901-k42", "n1001-k31")
ORTEC = ("n242-k12", "n323-k21", "n405-k18", "n455-k41", "n510-k23", "n701-k64")
SOLOMON = {"C1": 9, "C2": 8, "R1": 12, "R2": 11, "RC1": 8, "RC2": 8}
HFVRP = (
    "101-FSMFD 106-FSMD 110-HD 115-HVRP 120-FSMF 125-HVRP 129-FSMFD 134-FSMD 139-HD 143-FSMF "
    "148-HVRP 153-FSMFD 157-HD 162-FSMD 167-FSMF 172-HVRP 176-FSMFD 181-HD 186-FSMD 190-FSMF "
    "195-FSMF 200-HD"
)
VRPB = "n524-50-k125 n536-80-k77 n573-50-k22 n599-66-k61 n701-66-k30 n1001-66-k28"
TSPLIB = (
    "eil51 berlin52 st70 eil76 pr76 rat99 kroA100 kroB100 kroC100 kroD100 kroE100 rd100 eil101 "
    "lin105 pr107 pr124 bier127 ch130 pr136 pr144 ch150 kroA150 kroB150 pr152 u159 rat195 d198 "
    "kroA200 kroB200 br17 ftv33 ftv35 ftv38 p43 ftv44 ftv47 ry48p ft53 ftv55 ftv64 ft70 ftv70 "
    "kro124p ftv170"
)
DETHLOFF = [f"{kind}-{n}" for kind in ("CON3", "CON8", "SCA3", "SCA8") for n in range(10)]
# These have the fleet that their files state, or else a free one.
FURTHER_SETS = {
    "XXL": [f"{city}{number}" for city in CITIES for number in (1, 2)],
    "CMT": [f"CMT{number}" for number in range(1, 15)],
    "Taillard": [f"tai{size}{kind}" for size in (75, 100, 150) for kind in "abcd"] + ["tai385"],
    "Golden": [f"Golden_{number}" for number in range(1, 21)],
    "Li": [f"Li_{number}" for number in range(21, 33)],
    "DIMACS": [f"Loggi-{size}" for size in LOGGI] + [f"ORTEC-{size}" for size in ORTEC],
    "Solomon": [f"{kind}{n:02}" for kind, last in SOLOMON.items() for n in range(1, last + 1)],
    "GH200": [f"{kind}_2_{number}" for kind in SOLOMON for number in range(1, 11)],
    "HFVRP": [f"X{name}" for name in HFVRP.split()],
    "Cordeau": [f"p{n:02}" for n in range(1, 24)] + [f"pr{n:02}" for n in range(1, 11)],
    "MDVRPTW": [f"PR{number}{kind}" for number in (11, 17, 21) for kind in "AB"],
    "Dethloff": DETHLOFF[1:],  # CON3-0 is damaged at the source.
    "VRPB": [f"X-{name}" for name in VRPB.split()],
    "PCVRPTW": [f"{kind}_10_1" for kind in SOLOMON],
    "SDVRPTW": [f"SD-PR{number:02}" for number in range(1, 11)],  # Cordeau's set has a pr01.
    "TSPLIB": TSPLIB.split(),
}
UNROUNDED = ("CMT", "Taillard", "Golden", "Li", "HFVRP", "Cordeau", "MDVRPTW", "SDVRPTW")
ROUNDINGS = dict.fromkeys(UNROUNDED, "none")
ROUNDINGS |= dict.fromkeys(("Solomon", "GH200", "PCVRPTW"), "dimacs")
PROVEN_SETS = ("Solomon", "TSPLIB")


def describe(folders: list[Path], known: dict[str, str]) -> dict[str, object]:
    stem = known["name"].removeprefix("SD-")
    files = {suffix: find(folders, known["set"], stem + suffix) for suffix in SUFFIXES}
    if not (problem := next(filter(None, map(files.get, INSTANCE_SUFFIXES)), None)):
        sys.exit(f"No folder has {known['name']} below {known['set']}.")
    rounding = ROUNDINGS.get(known["set"])
    instance = read(problem, rounding=rounding)
    fleet = instance.fleet if instance.rules or not instance.has_loads else Fleet()
    instance = instance.with_fleet(fleet)
    if not (cost := known.get("cost")):
        solution = files[".sol"]
        cost = checked_cost(instance, solution) if solution else tabled_cost(instance, problem)
    proven = known.get("proven_optimal") == "true" or known["set"] in PROVEN_SETS
    return {
        "set": known["set"],
        "name": known["name"],
        "customers": instance.customers,
        "capacity": plain_number(instance.capacity),
        "fleet": known.get("fleet", fleet.rule),
        "vehicles": known.get("vehicles", fleet.vehicles),
        "rules": " ".join(instance.describe().get("rules", ())),
        "rounding": rounding,
        "cost": cost,
        "kind": "published-optimum" if proven else "best-known",
        "digest": data_digest(instance),
        "public_name": stem * (stem != known["name"]),
    } | {key: path and hashlib.sha256(path.read_bytes()).hexdigest() for key, path in files.items()}


def find(folders: list[Path], set_name: str, file_name: str) -> Path | None:
    return next((path for folder in folders for path in (folder / set_name).rglob(file_name)), None)


def checked_cost(instance: Instance, solution: Path) -> float:
    """Keep every digit: against a rounded figure, the published plan would seem to beat itself."""
    plan = read_stated_plan(solution, instance)
    verdict = plan.verdict(instance)
    if not verdict.feasible or plan.cost is None or plan.misstates(verdict.cost):
        sys.exit(f"{solution} is not a feasible plan at the cost that it states.")
    cost = check(instance, plan.routes).cost  # Other vehicles may drive the same routes for less.
    return plain_number(round(cost, 1) if instance.rounding == "dimacs" else cost)


def tabled_cost(instance: Instance, problem: Path) -> float:
    with problem.with_name("best-known.csv").open(encoding="utf-8") as table:
        rows = csv.DictReader(table)
        (cost,) = (plain_number(float(x["cost"])) for x in rows if problem.stem in x.values())
    if (own := DATA / BUNDLED / f"{problem.stem}.sol").exists():
        if (exact := checked_cost(instance, own)) > Reference(cost, "best-known").highest:
            sys.exit(f"{own} is worse than the published {cost}.")
        return exact
    return cost


def main(folders: list[Path], only: list[str] | None) -> None:
    with (folders[0] / "best-known.csv").open(encoding="utf-8") as table:
        listed = {known["name"]: known for known in csv.DictReader(table)}
    for set_name, names in FURTHER_SETS.items():
        for name in names:
            listed[name] = listed.pop(name, {"set": set_name, "name": name})
    with (DATA / "public.csv").open(encoding="utf-8") as table:
        kept = {
            row["name"]: row for row in csv.DictReader(table) if only and row["set"] not in only
        }
    rows = [kept.get(name) or describe(folders, known) for name, known in listed.items()]
    with (DATA / "public.csv").open("w", encoding="utf-8", newline="") as table:
        writer = csv.DictWriter(table, max(rows, key=len), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    print(f"Catalogued {len(rows)} instances.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--only", nargs="+", metavar="SET")
    main(**vars(parser.parse_args()))
