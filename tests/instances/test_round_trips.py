"""Whatever is written reads back as the same problem or the same plan."""

import csv
import json
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from routegap import Instance, VehicleType, export, read, read_plan, write_plan
from routegap.core.network import METRICS, ROUNDINGS
from routegap.instances import fingerprint
from routegap.instances import vrplib_writer as writer
from support.awkward import awkward_instance
from support.inputs import assert_same_problem
from support.ruled import cargo_instance, ruled_instance, ruled_optimum

SEEDS = range(32)
LETTERS = st.characters(categories=("Ll", "Nd", "P", "Sm"), include_characters=" =+-@',;\"")
NAMES = st.text(LETTERS, min_size=1, max_size=8).map(str.strip).filter(bool)


def options_of(instance):
    return {"capacity": instance.capacity, "fleet": instance.fleet}


def frames_of(instance, seed):
    """Return the stops and a matrix whose rows and columns are each shuffled."""
    names = [f"Stop {node}" for node in range(instance.size)]
    stops = pd.DataFrame({"name": names, "demand": instance.demands})
    matrix = pd.DataFrame(instance.distances, names, names)
    return stops, matrix.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=1)


def test_vrplib(tmp_path):
    for instance in map(awkward_instance, SEEDS):
        (tmp_path / "out.vrp").unlink(missing_ok=True)
        export(instance, tmp_path / "out.vrp")
        assert_same_problem(read(tmp_path / "out.vrp"), instance)


@pytest.mark.parametrize("spelled_out", [0, 100])
def test_vrplib_with_every_metric_and_rounding(tmp_path, monkeypatch, spelled_out):
    monkeypatch.setattr(writer, "_LARGEST_SPELLED_OUT", spelled_out)
    points = np.random.default_rng(0).uniform(-80, 80, (5, 2))
    for metric in METRICS:
        for rounding in ROUNDINGS:
            instance = Instance(
                coordinates=points, demands=range(5), capacity=9, metric=metric, rounding=rounding
            )
            (tmp_path / "out.vrp").unlink(missing_ok=True)
            export(instance, tmp_path / "out.vrp")
            assert_same_problem(read(tmp_path / "out.vrp"), instance)


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), ("\t", ".")])
@pytest.mark.parametrize("labelled", [True, False])
def test_tables_with_a_matrix(tmp_path, separator, decimal, labelled):
    style = {"sep": separator, "decimal": decimal}
    for seed in SEEDS:
        instance = awkward_instance(seed)
        stops, matrix = frames_of(instance, seed)
        stops.to_csv(tmp_path / "stops.csv", index=seed % 2, **style)
        matrix = matrix if labelled else pd.DataFrame(instance.distances)
        matrix.to_csv(tmp_path / "matrix.csv", header=labelled, index=labelled, **style)
        found = read(tmp_path / "stops.csv", matrix=tmp_path / "matrix.csv", **options_of(instance))
        assert_same_problem(found, instance)


def test_tables_with_coordinates(tmp_path):
    for instance in map(awkward_instance, SEEDS):
        if not instance.explicit:
            stops = pd.DataFrame(instance.coordinates, columns=["x", "y"])
            stops.assign(demand=instance.demands).to_csv(path := tmp_path / "stops.csv")
            found = read(path, rounding=instance.rounding, **options_of(instance))
            assert_same_problem(found, instance)


@pytest.mark.parametrize(
    ("suffix", "seed"), [(".xlsx", 2), (".xlsx", 7), (".ods", 3), (".ods", 10)]
)
def test_workbooks(tmp_path, suffix, seed):
    instance = awkward_instance(seed)
    with pd.ExcelWriter(path := tmp_path / f"book{suffix}") as book:
        for name, frame in zip(("stops", "roads"), frames_of(instance, seed), strict=True):
            frame.to_excel(book, sheet_name=name)
    assert_same_problem(read(path, matrix=f"{path}#roads", **options_of(instance)), instance)


def test_data_frames_and_json(tmp_path):
    for seed in SEEDS:
        instance = awkward_instance(seed)
        stops, matrix = frames_of(instance, seed)
        assert_same_problem(read(stops, matrix=matrix, **options_of(instance)), instance)
        model = {"distance_matrix": instance.distances.tolist(), "demands": list(stops["demand"])}
        (path := tmp_path / "model.json").write_text(json.dumps(model))
        assert_same_problem(read(path, **options_of(instance)), instance)


@given(st.lists(NAMES, min_size=2, max_size=8, unique=True), st.randoms(use_true_random=False))
def test_any_names_go_from_a_table_to_a_plan_and_back(tmp_path_factory, names, dice):
    folder = tmp_path_factory.mktemp("names")
    with (folder / "stops.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(name, k, k, k) for k, name in enumerate(names)]
        csv.writer(file).writerows([("name", "lat", "lon", "demand"), *rows])
    instance = read(folder / "stops.csv", capacity=99)
    order, cut = dice.sample(range(1, len(names)), len(names) - 1), dice.randrange(len(names))
    routes = [route for route in (order[:cut], order[cut:]) if route]
    for suffix in (".csv", ".sol", ".geojson"):
        write_plan(folder / f"plan{suffix}", instance, routes)
        assert read_plan(folder / f"plan{suffix}", instance) == routes


@pytest.mark.parametrize("fleets", [False, True])
def test_every_rule_survives_vrplib(fleets, tmp_path):
    for seed in range(int(os.environ.get("ROUTEGAP_ROUND_TRIPS", "60"))):
        instance = ruled_instance(seed, fleets=fleets)
        (tmp_path / "ruled.vrp").unlink(missing_ok=True)
        export(instance, tmp_path / "ruled.vrp")
        again = read(tmp_path / "ruled.vrp")
        if len(again.vehicle_types) < len(instance.vehicle_types):  # Only their names differed.
            assert ruled_optimum(again) == ruled_optimum(instance), seed
            continue
        assert fingerprint(again) == fingerprint(instance), seed
        assert (again.rules, again.open_routes) == (instance.rules, instance.open_routes)


@pytest.mark.parametrize("whole", [False, True])
def test_pickups_loads_skills_shifts_ends_and_prizes_survive_vrplib(whole, tmp_path):
    for seed in range(int(os.environ.get("ROUTEGAP_ROUND_TRIPS", "40"))):
        instance, path = cargo_instance(seed), tmp_path / "cargo.vrp"
        path.write_text(writer.vrplib_text(instance, whole=whole))
        again = read(path)
        costs = [*instance.of_each_type("fixed_cost"), *np.ravel(instance.prizes)]
        if whole and any(cost and float(f"{cost:.12g}") != cost for cost in costs):
            # Scaled by a multiple of ten, a cost with endless decimals may lose its last bit.
            optimum = ruled_optimum(instance)
            assert ruled_optimum(again) == (optimum and pytest.approx(optimum, rel=1e-14)), seed
        # Types that differ only in name fold, and skills that bar nobody are no rule.
        elif (
            len(again.vehicle_types) < len(instance.vehicle_types) or again.rules != instance.rules
        ):
            assert ruled_optimum(again) == ruled_optimum(instance), seed
        else:
            assert fingerprint(again) == fingerprint(instance), seed
        assert fingerprint(read(instance, rounding=instance.rounding)) == fingerprint(instance)


def test_a_speed_becomes_travel_times_and_the_clock_is_kept(tmp_path):
    stops = {"coordinates": [[0, 0], [3, 4], [9, 1]], "demands": [0, 1, 1], "capacity": 2}
    instance = Instance(**stops, speed=45, clock="12h", time_windows=[(480, None)] * 3)
    (tmp_path / "timed.vrp").unlink(missing_ok=True)
    export(instance, tmp_path / "timed.vrp")
    again = read(tmp_path / "timed.vrp")
    assert (fingerprint(again), again.timing.clock) == (fingerprint(instance), "12h")


def test_pyvrp_reads_the_vehicles_that_we_write(tmp_path):
    pyvrp = pytest.importorskip("pyvrp")
    types = [VehicleType(5, 2, fixed_cost=7), VehicleType(9, 1, depot=1, distance_cost=3)]
    instance = Instance(
        coordinates=[[0, 0], [9, 9], [3, 4], [9, 1], [5, 5]],
        demands=[0, 0, 1, 2, 3],
        rounding="nearest",
        vehicle_types=types,
        time_windows=[(0, 99), (0, 80), (5, 9), (0, 50), (7, 60)],
        max_duration=70,
    )
    (tmp_path / "fleet.vrp").unlink(missing_ok=True)
    export(instance, tmp_path / "fleet.vrp")
    data = pyvrp.read(tmp_path / "fleet.vrp")
    fields = "num_available capacity start_depot fixed_cost unit_distance_cost"
    fields += " shift_duration tw_late"
    found = [[getattr(each, field) for field in fields.split()] for each in data.vehicle_types()]
    assert found == [[2, [5], 0, 7, 1, 70, 99], [1, [9], 1, 0, 3, 70, 80]]
    assert [client.tw_late for client in data.clients()] == [9, 50, 60]
