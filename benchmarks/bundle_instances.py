"""Regenerate the bundled instances, prove each, and rewrite instances/catalogue/data/bundled.csv.

    python benchmarks/bundle_instances.py [--time-limit SECONDS] [--again]

An optimum and its plan are stored only when the prover's status is optimal. A proof that is
already stored for the very same problem is kept, unless --again is given.
"""

import argparse
import csv
from collections.abc import Iterator

import numpy as np

from routegap.core import Fleet, Instance, Status
from routegap.core.text import plain_number
from routegap.instances import (
    find_reference,
    generate,
    read,
    reference_routes,
    vrplib_text,
    write_plan,
)
from routegap.instances.catalogue.entries import BUNDLED, BUNDLED_RULES, BUNDLED_TOURS, DATA
from routegap.instances.catalogue.fingerprints import data_digest
from routegap.instances.vrplib_writer import tsplib_text

# An instance's seed is its number of nodes, so none was picked for being easy or hard.
AUGERAT_NODES = (9, 13, 21, 33, 46, 61)
UCHOA_TRAITS = {
    11: {"depot": "central", "layout": "random", "demands": "1-10", "route_length": 4},
    16: {"depot": "corner", "layout": "mixed", "demands": "50-100", "route_length": 5},
    26: {"depot": "random", "layout": "clustered", "demands": "unit", "route_length": 7},
    51: {"depot": "central", "layout": "mixed", "demands": "many-small", "route_length": 10},
    76: {"depot": "corner", "layout": "random", "demands": "quadrant", "route_length": 6},
    101: {"depot": "random", "layout": "mixed", "demands": "1-100", "route_length": 5},
}
RULE_TRAITS = {
    "tw-n11": (10, {"windows": 1}),
    "tw-n26": (25, {"windows": 0.75}),
    "tw-n51": (50, {"windows": 1}),
    "fleet-n17": (15, {"types": 3, "depots": 2}),
    "fleet-tw-n32": (30, {"windows": 0.5, "types": 2, "depots": 2}),
}


def generated() -> Iterator[Instance]:
    for nodes in AUGERAT_NODES:
        yield generate(nodes - 1, seed=nodes, style="augerat", name=f"aug-n{nodes}")
    for nodes, traits in UCHOA_TRAITS.items():
        yield generate(nodes - 1, seed=nodes, name=f"uch-n{nodes}", **traits)
    for name, (customers, rules) in RULE_TRAITS.items():
        nodes = customers + rules.get("depots", 1)
        yield generate(customers, seed=nodes, style="augerat", name=name, **rules)


def tours() -> Iterator[tuple[Instance, str]]:
    """Yield tours of generated points, with their comments. The last is one-way."""
    for nodes, name in ((10, "tsp-n10"), (30, "tsp-n30"), (15, "atsp-n15")):
        points = generate(nodes - 1, seed=nodes, depot="random", layout="random").coordinates
        rules = {"coordinates": points, "fleet": Fleet("exact", 1), "name": name}
        tour, about = Instance(**rules, rounding="nearest"), f"{nodes} random points"
        if name.startswith("a"):
            east, north = (axis - axis[:, None] for axis in points.T)
            # One wind everywhere would add the same to a tour in both directions.
            upwind = np.where(points[:, 1, None] > np.median(points[:, 1]), east, north).clip(0)
            tour = Instance(**rules, distances=tour.distances + upwind // 2)
            about += ", with a headwind from the east in the north and from the north in the south"
        yield tour, about


def proven_optimum(instance: Instance, arguments: argparse.Namespace) -> float | None:
    known = find_reference(instance)
    if known and reference_routes(instance) and not arguments.again:
        return known.cost
    plan = DATA / BUNDLED / f"{instance.name}.sol"
    plan.unlink(missing_ok=True)
    if arguments.time_limit == 0:
        return None
    from routegap.methods.prove import prove

    result = prove(instance, time_limit=arguments.time_limit)
    print(result, flush=True)
    if result.status != Status.OPTIMAL:
        return None
    write_plan(plan, instance, result.routes)
    return result.cost


def catalogue_row(instance: Instance, optimum: float | None) -> dict[str, object]:
    plain = BUNDLED if instance.has_loads else BUNDLED_TOURS
    return {
        "set": BUNDLED_RULES if instance.rules else plain,
        "name": instance.name,
        "customers": instance.customers,
        "capacity": plain_number(instance.capacity),
        "fleet": instance.fleet.rule,
        "vehicles": instance.fleet.vehicles,
        "rules": " ".join(instance.describe().get("rules", ())),
        "cost": None if optimum is None else plain_number(optimum),
        "kind": None if optimum is None else "proven",
        "digest": data_digest(instance),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=600, help="for each; 0 proves none")
    parser.add_argument("--again", action="store_true", help="repeat the proofs that are stored")
    arguments = parser.parse_args()
    paths = [DATA / BUNDLED / "jaramillo-11.vrp"]
    for instance in generated():
        paths.append(DATA / BUNDLED / f"{instance.name}.vrp")
        paths[-1].write_bytes(vrplib_text(instance, instance.reading).encode())
    for instance, comment in tours():
        paths.append(DATA / BUNDLED / f"{instance.name}.{instance.name.partition('-')[0]}")
        paths[-1].write_bytes(tsplib_text(instance, comment).encode())
    rows = [catalogue_row(each, proven_optimum(each, arguments)) for each in map(read, paths)]
    with (DATA / "bundled.csv").open("w", encoding="utf-8", newline="") as table:
        writer = csv.DictWriter(table, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
