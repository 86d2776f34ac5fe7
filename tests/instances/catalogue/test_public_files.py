"""Other people's files, where they are at hand."""

import csv
import hashlib
import os

import numpy as np
import pytest
import vrplib

from routegap import Fleet, check, prove, read, read_plan
from routegap.instances import find_reference, reference_routes
from routegap.instances.catalogue import entries as catalogue
from routegap.instances.plans.files import read_stated_plan
from support.shared import CVRPLIB, FORMATS, needs_cvrplib, needs_formats, public_file

PUBLIC_SETS = ["A", "B", "E", "F", "M", "P", "X"]
FURTHER_SETS = {"XXL": 10, "CMT": 14, "Taillard": 13, "Golden": 20, "Li": 12, "DIMACS": 12}
FURTHER_SETS |= {"Solomon": 56, "GH200": 60, "HFVRP": 22, "Cordeau": 33, "MDVRPTW": 6}
FURTHER_SETS |= {"Dethloff": 39, "VRPB": 6, "PCVRPTW": 6, "SDVRPTW": 10, "TSPLIB": 44}
BENCHMARKS = CVRPLIB.parent / "benchmarks"
WRONG_SOLUTIONS = {"B-n50-k8", "B-n57-k7", "E-n30-k3"}


def assert_reads_as_vrplib_does(instance, path):
    theirs = vrplib.read_instance(path, compute_edge_weights=instance.size < 300)
    assert instance.capacity == theirs["capacity"]
    np.testing.assert_array_equal(instance.demands, theirs["demand"])
    if "node_coord" in theirs:
        np.testing.assert_array_equal(instance.coordinates, theirs["node_coord"])
    if instance.size < 300:
        # vrplib does not round, and in set F a true 14.5 falls on either side.
        assert instance.whole_distances
        assert np.abs(instance.distances - theirs["edge_weight"]).max() < 0.5 + 1e-9


@needs_cvrplib
@pytest.mark.parametrize("name", PUBLIC_SETS)
def test_a_public_set_agrees_with_vrplib_the_catalogue_and_its_solutions(name):
    entries = catalogue.entries_of_set(name)
    assert len(entries) == len(list((CVRPLIB / name / "Instances").glob("*.vrp")))
    for entry in entries:
        files = {suffix: CVRPLIB / entry.relative_path(suffix) for suffix in (".vrp", ".sol")}
        for suffix, path in files.items():
            assert hashlib.sha256(path.read_bytes()).hexdigest() == entry.checksums[suffix]
        instance = read(files[".vrp"])
        assert_reads_as_vrplib_does(instance, files[".vrp"])
        assert (instance.fleet, find_reference(instance)) == (entry.fleet, entry.reference)
        plan = read_stated_plan(files[".sol"], instance)
        verdict = check(instance, plan.routes)
        passed = verdict.feasible and not plan.misstates(verdict.cost)
        assert passed == (entry.name not in WRONG_SOLUTIONS), entry.name
        assert verdict.cost >= entry.reference.cost or not verdict.feasible


@needs_cvrplib
@pytest.mark.skipif(
    not BENCHMARKS.is_dir(), reason="Not ours to ship; none in ../shared/benchmarks"
)
@pytest.mark.parametrize("name", FURTHER_SETS)
def test_a_further_set_is_read_under_the_convention_of_its_solutions(name, monkeypatch):
    monkeypatch.setenv("ROUTEGAP_DATA", f"{CVRPLIB}{os.pathsep}{BENCHMARKS}")
    entries = catalogue.entries_of_set(name)
    assert len(entries) == FURTHER_SETS[name]
    for entry in entries:
        for suffix, checksum in entry.checksums.items():
            assert hashlib.sha256(entry.find_file(suffix).read_bytes()).hexdigest() == checksum
    # The script that builds the catalogue checks them all.
    for entry in entries[:: 1 if os.environ.get("ROUTEGAP_ALL_SETS") else 5]:
        instance = read(entry.name)
        assert (instance.fleet, find_reference(instance)) == (entry.fleet, entry.reference)
        assert instance.rules == entry.rules
        assert instance.whole_distances == (name in ("XXL", "DIMACS", "Dethloff", "VRPB", "TSPLIB"))
        if path := entry.find_file(".sol"):
            assert (
                entry.reference.gap_percent(check(instance, reference_routes(instance)).cost) == 0
            )
            plan = read_stated_plan(path, instance)
            assert plan.cost is not None
            assert not plan.misstates(plan.verdict(instance).cost)
        if name == "XXL":
            assert_reads_as_vrplib_does(instance, entry.find_file())


@needs_formats
@needs_cvrplib
def test_the_same_numbers_are_two_problems_in_sets_cmt_and_e():
    assert find_reference(read(FORMATS / "CMT1.vrp")).cost == pytest.approx(524.611, abs=5e-4)
    assert find_reference(read(public_file("E-n51-k5"))).cost == 521
    assert read(public_file("E-n51-k5"), rounding="none").fleet == Fleet("exact", 5)


@needs_cvrplib
def test_the_catalogue_holds_the_published_values():
    with (CVRPLIB / "best-known.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            entry = catalogue.entry_named(row["name"])
            assert (entry.reference.cost, entry.fleet.rule) == (float(row["cost"]), row["fleet"])
            assert (entry.reference.kind != "best-known") == (row["proven_optimal"] == "true")


@needs_cvrplib
def test_a_public_name_is_looked_up_in_the_data_folder(monkeypatch):
    monkeypatch.setenv("ROUTEGAP_DATA", str(CVRPLIB))
    assert read("a-n32-k5").fleet == Fleet("exact", 5)
    assert find_reference(read(public_file("A-n32-k5"), fleet="free")) is None


@needs_formats
@needs_cvrplib
def test_a_triangle_is_read_as_labelled():
    by_columns, by_rows = read(FORMATS / "eil13.vrp"), read(public_file("E-n13-k4"))
    above = np.triu_indices(13, 1)
    np.testing.assert_array_equal(
        by_columns.distances[above], by_rows.distances[np.tri(13, k=-1) > 0]
    )
    assert find_reference(by_columns) is None
    assert read(FORMATS / "eil7.vrp").customers == 6


@needs_formats
def test_tsplib_files():
    assert prove(read(FORMATS / "eil22.vrp")).cost == 375
    assert read(FORMATS / "att48.vrp").distances[0, 1] == 816  # √((869² + 2427²) / 10), up.


@needs_formats
def test_unrounded_distances_give_the_published_cost():
    instance = read(FORMATS / "CMT1.vrp", rounding="none")
    assert round(check(instance, read_plan(FORMATS / "CMT1.sol", instance)).cost, 2) == 524.61


@needs_formats
def test_a_matrix_gives_the_costs_and_coordinates_draw():
    instance = read(FORMATS / "ORTEC-n242-k12.vrp")
    plan = read_stated_plan(FORMATS / "ORTEC-n242-k12.sol", instance)
    assert check(instance, plan.routes).cost == plan.cost
    assert instance.explicit
    assert instance.coordinates.shape == (242, 2)


@needs_formats
def test_a_list_of_depots_is_never_read_as_one():
    assert read(FORMATS / "gil262.vrp").depots == 13
