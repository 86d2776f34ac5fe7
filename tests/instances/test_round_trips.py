"""Whatever is written reads back as the same problem or the same plan."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from routegap import Instance, export, read, read_plan, write_plan
from routegap.core.metrics import METRICS, ROUNDINGS
from routegap.instances import vrplib_writer as writer
from support.awkward import awkward_instance
from support.inputs import assert_same_problem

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
