"""VRPLIB's, LKH's and TSPLIB's ways to state pickups, loads, access, prizes and single tours."""

import numpy as np
import pytest

from routegap import Fleet, check, export, read, read_plan
from routegap.instances import fingerprint
from support.inputs import CARGO, refusal, saved

POINTS = "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n"
PLAIN = POINTS + "CAPACITY : 9\nDEMAND_SECTION\n1 0\n2 4\n3 0\n"
BACKHAULS = PLAIN + "BACKHAUL_SECTION\n1 0\n2 0\n3 5\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 99\n2 0 99\n3 0 99\n"
LKH = POINTS + (
    "CAPACITY : 9\nPICKUP_AND_DELIVERY_SECTION\n"
    "1 0 0 10000000 0 0 0\n2 0 0 10000000 0 1 4\n3 0 0 10000000 0 5 2\n"
)
ONE_WAY = "TYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_SECTION\n9999 1 2 3\n9999 4 5 6 9999\nEOF\n"


@pytest.fixture
def read_text(tmp_path):
    return lambda text, name="a.vrp", **options: read(saved(tmp_path, name, text), **options)


@pytest.mark.parametrize("path", sorted(CARGO.glob("*.vrp")), ids=lambda path: path.name)
def test_pyvrp_gives_each_plan_the_same_verdict(path):
    pyvrp = pytest.importorskip("pyvrp")
    instance, data, rng = read(path), pyvrp.read(path), np.random.default_rng(0)
    verdicts = set()
    for _ in range(60):
        served = [x for x in rng.permutation(7) + 1 if instance.required[x] or rng.random() < 0.6]
        route, kind = served[: rng.integers(1, 5)], int(rng.integers(len(instance.vehicle_types)))
        theirs = pyvrp.Route(data, [int(stop) - 1 for stop in route], kind)
        faults = [x for x in check(instance, [route], [kind]).faults if x.startswith("Route")]
        assert (theirs.is_feasible() and theirs.distance() < 1e12) == (not faults), route
        verdicts.add(not faults)
    assert verdicts == {True, False}
    assert [client.required for client in data.clients()] == instance.required[1:].tolist()


@pytest.mark.parametrize(
    ("text", "options", "order"),
    [
        (BACKHAULS, {}, False),
        (BACKHAULS.replace("DEMAND", "LINEHAUL"), {"deliveries_first": True}, True),
        ("TYPE : VRPB\n" + BACKHAULS, {}, "classical"),
        ("TYPE : VRPB\n" + BACKHAULS, {"assume": "any-order"}, False),
        ("TYPE : VRPBTW\n" + BACKHAULS + WINDOWS, {"deliveries_first": "classical"}, "classical"),
        ("TYPE : VRPB\n" + PLAIN.replace("3 0", "3 5") + "BACKHAUL_SECTION\n3 -1", {}, "classical"),
    ],
)
def test_the_order_of_backhauls(read_text, text, options, order):
    found = read_text(text, **options)
    assert (found.demands.tolist(), found.pickups[:, 0].tolist()) == ([0, 4, 0], [0, 0, 5])
    assert found.deliveries_first == order


def test_lkhs_rows_end_with_the_pickup_and_the_delivery(read_text):
    found = read_text("TYPE : VRPSPD\n" + LKH)
    assert (found.demands.tolist(), found.pickups[:, 0].tolist()) == ([0, 4, 2], [0, 1, 5])
    assert found.timing is None
    timed = read_text("TYPE : VRPSPD\n" + LKH.replace("10000000 0 5", "30 7 5")).timing
    assert (timed.closes[2], timed.service[2]) == (30, 7)


def test_a_tour_needs_no_options(read_text, tmp_path):
    found = read_text(ONE_WAY)
    assert (found.fleet, found.has_loads, found.assumed) == (Fleet("exact", 1), False, ())
    tour = saved(tmp_path, "a.tour", "TYPE : TOUR\nDIMENSION : 3\nTOUR_SECTION\n3\n2\n1\n-1\n")
    assert check(found, read_plan(tour, found)).cost == 2 + 6 + 3
    for place, each in enumerate(
        (found, read_text(POINTS, "a.tsp"), read_text("TYPE : TSP (Bo)\n" + POINTS))
    ):
        export(each, path := tmp_path / f"{place}.tsp")
        assert fingerprint(read(path)) == fingerprint(each)
    assert read_text(ONE_WAY, capacity=1, vehicles=2, assume="unit-demands").demands.sum() == 2
    assert "cannot have demands" in refusal(export, read_text(PLAIN), tmp_path / "b.tsp")


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("TYPE : PDPTW\n" + LKH, {}, "paired pickup and delivery"),
        ("TYPE : CVRP\n" + LKH, {}, "paired pickup and delivery"),
        ("TYPE : VRPSPD\n" + LKH.replace("2 0 0", "2 3 0"), {}, "a demand beside its pickup"),
        ("TYPE : VRPBTW\n" + BACKHAULS + WINDOWS, {}, "--classical-backhauls"),
        ("TYPE : VRPB\n" + PLAIN, {}, "no BACKHAUL_SECTION"),
        ("TYPE : PCVRP\n" + PLAIN, {}, "no PRIZE_SECTION"),
        ("TYPE : SDVRPTW\n" + PLAIN + WINDOWS, {}, "split deliveries"),
        (PLAIN + "BACKHAUL_SECTION\n1 0 0\n2 0 1\n3 5 1", {}, "as many numbers"),
        (PLAIN + "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 7", {}, "there is no node 7"),
        (PLAIN + "PRIZE_SECTION\n1 0\n2 5", {}, "no row for node 3"),
        (POINTS + "CAPACITY : 9\n", {}, "cut short"),
        (POINTS + "CAPACITY : 9\nDEMAND_SECTION\n1 0 0\n2 4 1\n3 1 1", {}, "have 2 loads"),
        (ONE_WAY, {"capacity": 5}, "--assume no-demands"),
    ],
    ids=lambda value: str(value)[:16],
)
def test_a_fault_is_named(read_text, text, options, words):
    assert words in refusal(read_text, text, **options)
